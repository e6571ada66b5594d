//! An operator behind its ports, and all that works from that alone.
//!
//! A [`Computation`] is the bare core. A [`Unit`] puts it behind a list of named operands and results,
//! each with a format, a length and a time. `streaming` is what a unit has in common with a network's
//! array. `drive` simulates any of them, and `export` writes its Verilog and its bench.

mod admission;
mod axis;
mod binary;
pub(crate) mod computation;
mod contract;
pub(crate) mod drive;
pub(crate) mod export;
mod formula;
mod hardware;
mod io;
mod parameters;
mod placement;
mod ports;
pub(crate) mod streaming;

pub(crate) use computation::{
    Challenge, Computation, Memory, ModelState, Modelled, Operands, Placed, Promise, Sequenced,
    Serial, Signature, TableRun, Taken, Value, Write,
};
pub(crate) use contract::{Channel, Contract, Pacing};
pub(crate) use formula::Formula;
pub use io::Io;
pub(crate) use parameters::{
    ParameterMap, WRITE_ADDRESS, WRITE_DATA, WRITE_PORTS, WRITE_READY, WRITE_VALID,
};
pub(crate) use placement::{Pace, Placement, Slot, lasting};
pub use ports::{Direction, Port};

use crate::error::{Result, counted, require};
use crate::number::{Digits, ErrorBound, Format, Fraction, Operand};
use serde::Serialize;
use std::collections::HashSet;
use std::sync::Arc;

/// When a design's results come, and how often it can start. Cycle 0 is the cycle in which digit 1,
/// or the whole word, is on the inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// The cycle in which result digit 1, or the whole result word, is on the outputs.
    pub latency: usize,
    /// The cycles from cycle 0 to the last result digit, both included.
    pub span: usize,
    /// The fewest cycles from the start of one operation to the start of the next.
    pub interval: usize,
    /// The cycles after a reset in which the design takes no operation, as it clears its RAM.
    #[serde(skip_serializing_if = "num_traits::Zero::is_zero")]
    pub waking: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Unit {
    /// The arguments that ask for this unit on the command line.
    pub title: String,
    pub core: Arc<dyn Computation>,
    /// The core's own signature, before any staircase or converter.
    pub bare: Signature,
    /// The form of the ports, or `None` for a digit-serial design.
    pub io: Option<Io>,
    /// Whether the unit has the input `ce`.
    pub enable: bool,
    pub operands: Vec<Placement>,
    pub results: Vec<Placement>,
    /// The parameters' write port, if any operand is a parameter.
    pub parameters: Option<ParameterMap>,
    /// The function and the error bound of each term of each result.
    pub promises: Vec<Promise>,
    pub timing: Timing,
}

impl Unit {
    pub fn new(
        title: String,
        core: Arc<dyn Computation>,
        io: Option<Io>,
        enable: bool,
    ) -> Result<Self> {
        require!(
            !enable || io != Some(Io::Axis),
            "--enable does not apply to --io axis, which stalls on m_axis_tready"
        );
        let bare = core.signature();
        let binary = io.is_some_and(Io::is_binary);
        // All results that are whole words leave in one cycle, once the last of them is complete.
        let complete = |value: &Value| value.last_cycle() + bare.conversion_cycles(value, binary);
        let last = bare.results.iter().map(complete).max().unwrap_or(0);
        let at_ports = |values: &[Value], cycle: usize| {
            let at_port = |value: &Value| match io {
                None | Some(Io::Skewed) => *value,
                Some(Io::Digits) => value.at(cycle),
                Some(_) if value.format == Format::Unsigned => value.at(cycle),
                Some(_) => Value { format: Format::Binary, ..value.at(cycle) },
            };
            values.iter().map(at_port).collect::<Vec<Value>>()
        };
        let operands = Placement::of(&at_ports(&bare.operands, 0), io, "s_axis_tdata");
        let results = Placement::of(&at_ports(&bare.results, last), io, "m_axis_tdata");
        let latency = results.iter().map(|result| result.value.cycle).min().unwrap_or(0);
        let waking = core.sequenced().map_or(0, |sequenced| sequenced.waking);
        let unit = Self {
            timing: Timing { latency, span: last + 1, interval: bare.interval, waking },
            promises: bare.promises.clone(),
            parameters: ParameterMap::of(&bare.operands, &core.initial_parameters()),
            core,
            title,
            bare,
            io,
            enable,
            operands,
            results,
        };
        for Placement { value, .. } in &unit.operands {
            value
                .fixed
                .iter()
                .try_for_each(|constant| check_range("the constant", value, constant))?;
        }
        Ok(unit)
    }

    pub fn stops_early(&self) -> bool {
        self.bare.serial.is_some_and(|serial| serial.stops_early)
    }

    /// Whether the unit has the output `in_ready`, or lowers `s_axis_tready` between samples.
    pub fn paces_samples(&self) -> bool {
        self.core.ignores_early_starts() && self.timing.interval > 1 || self.parameters.is_some()
    }

    /// Returns the first cycle of a sample in which a parameter may be written, if no other sample
    /// follows it. Where the results are out by the end of the interval, that is the interval.
    pub fn first_write_cycle(&self) -> usize {
        let Timing { span, interval, .. } = self.timing;
        if span - 1 <= interval { interval } else { span }
    }

    /// Whether the core keeps its own time. Such a core may take thousands of cycles for a sample.
    pub fn is_sequenced(&self) -> bool {
        self.core.sequenced().is_some()
    }

    /// Whether results depend on earlier operations.
    pub fn remembers(&self) -> bool {
        self.lookback() != Some(0)
    }

    /// Returns how many earlier operations a result depends on, or `None` if a loop makes it depend
    /// on them all.
    pub fn lookback(&self) -> Option<usize> {
        self.core.lookback()
    }

    /// Yields each result's placement once for each of its terms.
    pub fn result_terms(&self) -> impl Iterator<Item = &Placement> {
        self.results.iter().flat_map(|result| std::iter::repeat_n(result, result.value.terms))
    }

    /// Yields each result, with an error bound that holds for all its terms.
    pub fn bounds(&self) -> impl Iterator<Item = (&Value, ErrorBound)> {
        let mut promises = self.promises.iter();
        self.results.iter().map(move |Placement { value, .. }| {
            let bounds = promises.by_ref().take(value.terms).map(|promise| promise.bound.clone());
            let both = |a: ErrorBound, b: ErrorBound| {
                ErrorBound::new(a.low.min(b.low), a.high.max(b.high))
            };
            (value, bounds.reduce(both).unwrap_or_default())
        })
    }

    /// Returns the corner cases that every test runs. Each has one value for each operand, which
    /// all its terms take. Any two neighbouring operands meet in every pair of their extremes.
    pub fn corners(&self) -> Vec<Vec<Operand>> {
        let values: Vec<&Value> = self.operands.iter().map(|placed| &placed.value).collect();
        let extremes: Vec<_> = values.iter().map(|value| value.extremes()).collect();
        let most = extremes.iter().map(Vec::len).max().unwrap_or(0);
        let pair = |number: usize| {
            let picks = [number / most, number % most].into_iter().cycle();
            extremes
                .iter()
                .zip(picks)
                .map(|(choices, pick)| choices[pick % choices.len()])
                .collect()
        };
        let legal = |corner: Vec<Operand>| {
            let each = corner
                .into_iter()
                .zip(&values)
                .map(|(operand, value)| value.fixed.or(value.holds(&operand).then_some(operand)));
            each.collect::<Option<Vec<Operand>>>()
        };
        let mut seen = HashSet::new();
        let all = (0..most * most).map(pair).chain(self.core.corners()).filter_map(legal);
        let related = |corner: &Vec<Operand>| {
            values.iter().zip(corner).all(|(value, own)| value.keeps_below(own, |at| corner[at]))
        };
        all.filter(|corner| related(corner) && seen.insert(corner.clone())).collect()
    }

    pub fn check(&self, operands: Operands) -> Result<()> {
        require!(
            operands.len() == self.operands.len(),
            "{} takes {}",
            self.title,
            counted(self.operands.len(), "operand")
        );
        for (Placement { value, .. }, terms) in self.operands.iter().zip(operands) {
            let name = value.name;
            require!(
                terms.len() == value.terms,
                "{name} has {} operands; the design takes {}",
                terms.len(),
                value.terms
            );
            terms.iter().try_for_each(|term| check_range(format_args!("{name} ="), value, term))?;
            if let Some(constant) = value.fixed.map(|constant| constant.value()) {
                require!(
                    terms[0].value() == constant,
                    "{name} is fixed at {constant} in this design"
                );
            }
        }
        for (Placement { value, .. }, terms) in self.operands.iter().zip(operands) {
            let Some(limit) = value.smaller_than else { continue };
            require!(
                value.keeps_below(&terms[0], |at| operands[at][0]),
                "|{}| = {} must be below {} = {}",
                value.name,
                terms[0].value().abs(),
                self.operands[limit].value.name,
                operands[limit][0].value()
            );
        }
        Ok(())
    }

    /// Makes an operation from the library's x and y. A design with one operand takes an empty y.
    pub fn operation<'a>(&self, both: &'a [&'a [Operand]; 2]) -> Operands<'a> {
        &both[..if self.operands.len() == 1 && both[1].is_empty() { 1 } else { 2 }]
    }

    /// Returns the exact value of each term of each result, for the first operation after a reset.
    pub fn exact(&self, operands: Operands) -> Result<Vec<Fraction>> {
        self.exact_next(operands, &mut Memory::default())
    }

    pub fn exact_next(&self, operands: Operands, memory: &mut Memory) -> Result<Vec<Fraction>> {
        self.check(operands)?;
        let exact = self.exact_unchecked(operands, memory);
        memory.stray.take().map_or(Ok(exact), |why| Err(crate::error::Error::Hardware(why)))
    }

    /// Does what [`Self::exact_next`] does, for legal operands. It passes over an `approx` that is
    /// wrong, and takes the nearest value in its place.
    pub fn exact_unchecked(&self, operands: Operands, memory: &mut Memory) -> Vec<Fraction> {
        self.core.exact_next(&self.bare, operands, memory)
    }

    /// Returns what the ports give for the first operation after a reset, from software that does
    /// not run the RTL.
    pub fn model(&self, operands: Operands) -> Result<Modelled> {
        self.model_next(operands, &mut Memory::default())
    }

    pub fn model_next(&self, operands: Operands, memory: &mut Memory) -> Result<Modelled> {
        self.check(operands)?;
        Ok(self.model_unchecked(operands, memory))
    }

    /// Runs the model on any bits that the ports can carry. Outside the operands' ranges the digits
    /// mean nothing, but they are still the hardware's.
    pub fn model_unchecked(&self, operands: Operands, memory: &mut Memory) -> Modelled {
        if !self.io.is_some_and(Io::is_binary) {
            return self.core.model_next(operands, memory);
        }
        let recode = |(value, terms): (&Value, &&[Operand])| {
            terms.iter().map(|term| binary::recoded(value, term)).collect()
        };
        let recoded: Vec<Vec<Operand>> =
            self.bare.operands.iter().zip(operands).map(recode).collect();
        let mut modelled =
            self.core.model_next(&recoded.iter().map(Vec::as_slice).collect::<Vec<_>>(), memory);
        for (result, placed) in modelled.results.iter_mut().zip(self.result_terms()) {
            if placed.value.format == Format::Binary {
                *result = Digits::word(&result.value(), placed.value.digits);
            }
        }
        modelled
    }

    /// Returns the cycles from the start of an operation until the next may start.
    pub fn interval_after(&self, modelled: &Modelled) -> usize {
        self.timing.interval.min(modelled.stopped_in.unwrap_or(usize::MAX))
    }
}

impl Signature {
    /// Returns the cycles from a result's last digit to the word that the ports give.
    fn conversion_cycles(&self, result: &Value, binary: bool) -> usize {
        if binary && result.format.is_online() { 1 + usize::from(self.spare_cycle) } else { 0 }
    }
}

fn check_range(what: impl std::fmt::Display, value: &Value, operand: &Operand) -> Result<()> {
    require!(
        value.format.holds(operand, value.digits),
        "{what} {} is not in {} with {} digits",
        operand.value(),
        value.format.range(),
        value.digits
    );
    if let Some((low, high)) = value.range {
        require!(
            value.holds(operand),
            "{what} {} is not in [{}, {}]",
            operand.value(),
            low.value(),
            high.value()
        );
    }
    Ok(())
}
