//! The step table of one multiplication, read from the RTL's signals.

use super::Engine;
use crate::design::{Design, Io};
use crate::error::{Result, require};
use crate::hdl::Circuit;
use crate::number::{Digit, Operand};
use crate::operators::array::step_name;
use serde::Serialize;

/// One step of the recurrence. Numbers are in two's complement, with the bits that the hardware has.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct TraceRow {
    /// The step, from -δ.
    pub j: i32,
    /// x\[j\] at its selector, if the step has one.
    pub x: Option<String>,
    /// y\[j+1\], or Y, at its selector, if the step has one.
    pub y: Option<String>,
    /// v\[j\]: the estimate plus the two carry-save vectors below it.
    pub v: String,
    /// The digit selected, from j = 0 on.
    #[serde(skip)]
    pub digit: Option<Digit>,
}

/// What the signals of one step showed, each in its own cycle.
#[derive(Clone, Default)]
struct Samples {
    x: Vec<bool>,
    y: Vec<bool>,
    sum: Vec<bool>,
    carry: Vec<bool>,
    estimate: Vec<bool>,
}

impl Design {
    /// Multiplies on the RTL of an online multiplier, and returns what each step held.
    pub fn trace(&self, x: Operand, y: Operand) -> Result<Vec<TraceRow>> {
        require!(
            self.operator().is_multiplier() && matches!(self.io(), None | Some(Io::Skewed)),
            "--trace is for the online multipliers: ss, sp, ss-pipe and sp-pipe"
        );
        self.check_operands(&[x], &[y])?;
        let delay = self.schedule().map_or(0, |schedule| schedule.delay());
        let mut steps = vec![Samples::default(); delay + self.out_digits()];
        let mut rtl = self.simulator();
        rtl.feeder.start(&[x], &[y]);
        for cycle in 0..self.timing().span {
            rtl.fed_cycle(|circuit| self.sample(circuit, cycle, &mut steps));
        }

        let digits = rtl.pop().unwrap_or_default();
        let row = |(index, samples): (usize, Samples)| {
            let operand = |bits: &[bool]| {
                (index < self.digits() && !bits.is_empty()).then(|| binary_point(bits, 1))
            };
            TraceRow {
                j: index as i32 - delay as i32,
                x: operand(&samples.x),
                y: operand(&samples.y),
                v: binary_point(&add(&[samples.estimate, samples.sum].concat(), &samples.carry), 2),
                digit: index
                    .checked_sub(delay)
                    .and_then(|place| digits.as_slice().get(place).copied()),
            }
        };
        Ok(steps.into_iter().enumerate().map(row).collect())
    }

    /// A fast design's registers put the parts of one step into different cycles.
    fn sample(&self, circuit: &mut Circuit, cycle: usize, steps: &mut [Samples]) {
        let cuts = self.cuts();
        let mut read = |lag: usize, path: &[&str], field: fn(&mut Samples) -> &mut Vec<bool>| {
            let Some(index) = cycle.checked_sub(lag).filter(|&index| index < steps.len()) else {
                return;
            };
            let name = step_name(index);
            let scope = if self.operator().is_serial() { &[][..] } else { &["core", &name] };
            *field(&mut steps[index]) = circuit.peek(&[scope, path].concat());
        };
        let y_lag = if self.spec.serial_y() { cuts.before_row() } else { 0 };
        read(0, &["x_selector", "operand"], |samples| &mut samples.x);
        read(y_lag, &["y_selector", "operand"], |samples| &mut samples.y);
        read(cuts.before_row(), &["stage", "v_sum"], |samples| &mut samples.sum);
        read(cuts.before_row(), &["stage", "v_carry"], |samples| &mut samples.carry);
        read(cuts.cycles(), &["stage", "v", "estimate"], |samples| &mut samples.estimate);
    }
}

/// Adds two bit strings that end at the same weight, to the length of the first.
fn add(longer: &[bool], shorter: &[bool]) -> Vec<bool> {
    let mut addend = shorter.iter().rev();
    let mut carry = 0;
    let mut sum = longer.to_vec();
    for bit in sum.iter_mut().rev() {
        let total = u8::from(*bit) + u8::from(addend.next() == Some(&true)) + carry;
        (*bit, carry) = (total & 1 == 1, total >> 1);
    }
    sum
}

fn binary_point(bits: &[bool], whole: usize) -> String {
    let mut text: String = bits.iter().map(|&bit| if bit { '1' } else { '0' }).collect();
    text.insert(whole, '.');
    text
}
