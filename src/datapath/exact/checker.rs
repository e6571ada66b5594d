//! Holds a stream of results against their exact values, fast enough to keep up with a simulator.

use super::integer::Integer;
use super::precision::MACHINE_BITS;
use super::reference::{EXTRA_PLACES, Reference, strayed};
use super::tape::Tape;
use crate::error::{Error, Result};
use crate::number::Fraction;
use crate::unit::Taken;
use num_bigint::BigInt;
use std::collections::BTreeMap;

/// The bits of magnitude that a value may have in an `i64`, with room for a carry and a rounding.
const SHORT_BITS: i32 = 60;

/// A checker's samples and results are port bits: sample after sample, a `u128` for each element of
/// each port, with the port's integer, sign-extended if its format is signed.
pub(crate) struct Checker {
    plan: CheckPlan,
    state: AnyState,
    design: Design,
}

/// Takes the next sample, and returns the values that a design's `approx`s have in it.
type Design = Box<dyn FnMut(&[u128]) -> Taken + Send>;

struct CheckPlan {
    tape: Tape,
    /// For each element of the inputs, whether its format is signed.
    signed: Vec<bool>,
    outputs: Vec<Element>,
    /// What a message calls each `approx`, by its number.
    approximations: BTreeMap<usize, String>,
}

struct Element {
    name: String,
    signed: bool,
    /// The fraction bits at which it is compared, and how many of those lie below its unit.
    places: i32,
    extra_places: i32,
}

enum AnyState {
    Short(State<i64>),
    Machine(State<i128>),
    Big(State<BigInt>),
}

struct State<N> {
    slots: Vec<N>,
    samples: usize,
    /// The largest error so far of each element of the outputs, in units of its last compared
    /// place.
    largest_errors: Vec<N>,
}

impl Checker {
    /// Makes a checker that starts from a reset. `names` names each element of the outputs.
    pub(in crate::datapath) fn new(reference: &Reference, names: Vec<String>) -> Self {
        let formats = || reference.graph.output_elements().map(|(port, _)| port.format);
        let wanted: Vec<i32> = formats().map(|format| format.fraction + EXTRA_PLACES).collect();
        let precision = reference.precision(&wanted);
        let tape = Tape::new(&reference.written, &precision);
        let mut bits: Vec<i32> = precision
            .tops
            .iter()
            .zip(&precision.places)
            .map(|(top, places)| top + places)
            .collect();
        let mut outputs = Vec::new();
        for (element, (format, name)) in formats().zip(names).enumerate() {
            let places = tape.output_places(element).clamp(format.fraction, wanted[element]);
            let extra_places = places - format.fraction;
            let exact_top = precision.tops.get(reference.written.outputs[element]);
            bits.push(exact_top.map_or(i32::MAX, |top| top + places));
            bits.push(format.width as i32 + extra_places);
            outputs.push(Element { name, signed: format.signed, places, extra_places });
        }
        let signed = reference.input_ports().iter().map(|port| port.format.signed).collect();
        let plan =
            CheckPlan { tape, signed, outputs, approximations: reference.approximations.clone() };
        // An operand is shifted to its result's scale, so any top may meet any places. A jump or
        // an `approx` brings numbers of its own.
        let most = |all: &[i32]| all.iter().copied().fold(0, i32::max);
        let is_short = most(&precision.tops) + most(&precision.places) <= SHORT_BITS
            && reference.written.jumps.is_empty()
            && reference.approximations.is_empty();
        let state = match most(&bits) {
            ..=SHORT_BITS if is_short => AnyState::Short(State::new(&plan)),
            ..=MACHINE_BITS => AnyState::Machine(State::new(&plan)),
            _ => AnyState::Big(State::new(&plan)),
        };
        Self { plan, state, design: Box::new(|_| Taken::new()) }
    }

    /// Lets the exact values follow the `approx`s of a design, and checks each of those too.
    pub(in crate::datapath) fn following(
        self,
        design: impl FnMut(&[u128]) -> Taken + Send + 'static,
    ) -> Self {
        Self { design: Box::new(design), ..self }
    }

    /// Takes the next samples, each inside its inputs' ranges, and their results. Fails at the first
    /// result that is a whole unit from its exact value.
    pub fn check(&mut self, samples: &[u128], results: &[u128]) -> Result<()> {
        let (inputs, outputs) = (self.plan.signed.len(), self.plan.outputs.len());
        assert_eq!(samples.len() * outputs, results.len() * inputs, "a result for each sample");
        match &mut self.state {
            AnyState::Short(state) => state.check(&self.plan, &mut self.design, samples, results),
            AnyState::Machine(state) => state.check(&self.plan, &mut self.design, samples, results),
            AnyState::Big(state) => state.check(&self.plan, &mut self.design, samples, results),
        }
    }

    /// Returns the largest error so far, in units of each output's last bit.
    pub fn largest_error(&self) -> Fraction {
        match &self.state {
            AnyState::Short(state) => state.largest_error(&self.plan),
            AnyState::Machine(state) => state.largest_error(&self.plan),
            AnyState::Big(state) => state.largest_error(&self.plan),
        }
    }

    #[cfg(test)]
    pub(super) fn uses_machine_integers(&self) -> bool {
        !matches!(self.state, AnyState::Big(_))
    }
}

impl<N: Integer + Into<BigInt>> State<N> {
    fn new(plan: &CheckPlan) -> Self {
        let largest_errors = vec![N::zero(); plan.outputs.len()];
        Self { slots: plan.tape.slots(), samples: 0, largest_errors }
    }

    fn check(
        &mut self,
        plan: &CheckPlan,
        design: &mut Design,
        samples: &[u128],
        results: &[u128],
    ) -> Result<()> {
        let samples = samples.chunks_exact(plan.signed.len());
        for (sample, results) in samples.zip(results.chunks_exact(plan.outputs.len())) {
            let input = |element: usize| N::from_port(sample[element], plan.signed[element]);
            let stray = plan.tape.run(&mut self.slots, self.samples, input, &design(sample));
            self.samples += 1;
            if let Some(number) = stray {
                return Err(Error::Hardware(strayed(&plan.approximations[&number], self.samples)));
            }
            for (index, (element, &bits)) in plan.outputs.iter().zip(results).enumerate() {
                let result = N::from_port(bits, element.signed).shifted(element.extra_places);
                let error = (plan.tape.output(&self.slots, index, element.places) - result).abs();
                if error <= self.largest_errors[index] {
                    continue;
                }
                if error >= N::one().shifted(element.extra_places) {
                    let ulps = Fraction::new(error, -element.extra_places).to_f64();
                    return Err(Error::Hardware(format!(
                        "in sample {}, {} is {ulps:.3} ulp from its exact value",
                        self.samples, element.name
                    )));
                }
                self.largest_errors[index] = error;
            }
        }
        Ok(())
    }

    fn largest_error(&self, plan: &CheckPlan) -> Fraction {
        let each = self.largest_errors.iter().zip(&plan.outputs);
        let ulps = each.map(|(error, element)| Fraction::new(error.clone(), -element.extra_places));
        ulps.max().unwrap_or_default()
    }
}
