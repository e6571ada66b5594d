//! The steps of one multiplication's recurrence, read from the RTL's signals.

use super::engine::Engine;
use super::simulator::Simulator;
use crate::arithmetic::probes::{OperandProbe, Probe, StepProbes};
use crate::error::Result;
use crate::number::{Digit, Fraction};
use crate::unit::{Operands, Unit};
use serde::Serialize;
use std::collections::HashMap;

/// One step of the recurrence. Numbers are in two's complement, with the bits that the hardware has.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct TraceRow {
    /// The step's index, which starts at -δ, where δ is the online delay.
    pub j: i32,
    /// x\[j\] at its selector, if the step has one.
    pub x: Option<String>,
    /// y\[j+1\], or Y, at its selector, if the step has one.
    pub y: Option<String>,
    /// v\[j\]: the estimate plus the two carry-save vectors below it. In radix 4, the estimate alone.
    /// In radix 16 and 256 it is unsigned: the carry into the digit before, the chunk, and the residual.
    pub v: String,
    /// The radix-2 digit selected, from j = 0 on.
    #[serde(skip)]
    pub digit: Option<Digit>,
    /// The value of the digit selected, in radix 2, 4 or 16.
    #[serde(skip)]
    pub selected: Option<i8>,
    /// The value of the digit selected, in any radix up to 256.
    #[serde(skip)]
    pub wide_selected: Option<i16>,
}

/// Runs one operation, and reads each of `steps` in its cycles.
pub(crate) fn trace(
    unit: &Unit,
    steps: &[StepProbes],
    operands: Operands,
) -> Result<Vec<TraceRow>> {
    unit.check(operands)?;
    let mut samples: HashMap<&Probe, Vec<bool>> =
        steps.iter().flat_map(probes).map(|probe| (probe, Vec::new())).collect();
    let mut rtl = Simulator::new(unit);
    rtl.feeder.start(operands);
    for cycle in 0..unit.timing.span {
        rtl.fed_cycle(|circuit| {
            for (probe, bits) in samples.iter_mut().filter(|(probe, _)| probe.cycle == cycle) {
                *bits = circuit.peek(&probe.path.iter().map(String::as_str).collect::<Vec<_>>());
            }
        })?;
    }

    let digits = rtl.pop().unwrap_or_default();
    let (values, is_radix2) = (digits.wide_values(), digits.radix() == 2);
    let operand = |probe: &OperandProbe| {
        let inverted = probe.inverted.as_ref().is_some_and(|sign| samples[sign].contains(&true));
        let bits: Vec<bool> = samples[&probe.bits].iter().map(|&bit| bit != inverted).collect();
        // A word in [-1/2, 1/2) has its sign after the point.
        let sign = bits.first().copied()?;
        Some(binary_point(&[&vec![sign; 1 - probe.whole][..], &bits].concat(), 1))
    };
    let row = |step: &StepProbes| {
        let selected = usize::try_from(step.j).ok().and_then(|place| values.get(place).copied());
        let part = |(probe, places): &(Probe, usize)| {
            let units = samples[probe]
                .iter()
                .fold(num_bigint::BigInt::ZERO, |units, &bit| units * 2 + u8::from(bit));
            Fraction::new(units, -(*places as i32))
        };
        let added =
            step.constant.iter().map(|constant| constant + Fraction::new(selected.unwrap_or(0), 0));
        let places = step.parts.iter().map(|&(_, places)| places).max().unwrap_or(0);
        let v = step
            .parts
            .iter()
            .map(part)
            .chain(added)
            .sum::<Fraction>()
            .scaled(places as i32)
            .floor();
        let bits: Vec<bool> =
            (0..step.whole + places).rev().map(|index| v.bit(index as u64)).collect();
        TraceRow {
            j: step.j,
            x: step.x.as_ref().and_then(operand),
            y: step.y.as_ref().and_then(operand),
            v: binary_point(&bits, step.whole),
            digit: selected
                .filter(|_| is_radix2)
                .map(|value| Digit::from_wires(value > 0, value < 0)),
            selected: selected.filter(|_| digits.radix() < 256).map(|value| value as i8),
            wide_selected: selected,
        }
    };
    Ok(steps.iter().map(row).collect())
}

fn probes(step: &StepProbes) -> impl Iterator<Item = &Probe> {
    let operands = step.x.iter().chain(&step.y);
    let operands = operands.flat_map(|operand| operand.inverted.iter().chain([&operand.bits]));
    operands.chain(step.parts.iter().map(|(probe, _)| probe))
}

fn binary_point(bits: &[bool], whole: usize) -> String {
    let mut text: String = bits.iter().map(|&bit| if bit { '1' } else { '0' }).collect();
    text.insert(whole, '.');
    text
}
