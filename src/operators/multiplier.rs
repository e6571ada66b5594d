//! `ss`, `sp`, `ss-pipe` and `sp-pipe`: z = x · y, most significant digit first.

use super::higher_radix;
use super::prelude::*;
use crate::arithmetic::radix2::array::Array;
use crate::arithmetic::radix2::schedule::{Schedule, Shape};
use crate::arithmetic::radix2::{Cuts, Multiplicand, model, serial};
use crate::operators::radix2_options;

pub(super) const SS: Definition = Definition {
    family: Family::Multiplier,
    words: Wording::PRODUCT,
    takes: &[Flag::Radix, Flag::Slices, Flag::Fast, Flag::OutDigits],
    ports: &[],
    board_code: Some(0),
    plan: |options| plan(options, true),
};
pub(super) const SP: Definition = Definition {
    takes: &[Flag::Radix, Flag::Slices, Flag::Fast, Flag::OutDigits, Flag::Constant],
    board_code: Some(1),
    plan: |options| plan(options, false),
    ..SS
};
pub(super) const SS_PIPE: Definition = Definition { ports: Io::ALL, board_code: Some(2), ..SS };
pub(super) const SP_PIPE: Definition = Definition { ports: Io::ALL, board_code: Some(3), ..SP };

fn plan(options: &Options, serial_y: bool) -> Result<Box<dyn Computation>> {
    if let Some(core) = higher_radix::plan(options, serial_y)? {
        return Ok(core);
    }
    Ok(Box::new(Multiplier::new(options, serial_y)?))
}

#[derive(Debug)]
pub(crate) struct Multiplier {
    options: Options,
    pub schedule: Schedule,
    cuts: Cuts,
}

impl Multiplier {
    pub fn new(options: &Options, serial_y: bool) -> Result<Self> {
        let (n, unrolled) = (options.n, options.io.is_some());
        let shape = Shape { serial_y, n, digits: n, unrolled, sum_scale: None };
        let out_digits = options.result_digits(n, n)?;
        let schedule = Schedule::new(shape, options.slices.unwrap_or_default(), out_digits)?;
        Ok(Self { options: *options, schedule, cuts: Cuts::of_multiplier(options, serial_y) })
    }
}

impl Computation for Multiplier {
    fn signature(&self) -> Signature {
        let (shape, digits) = (self.schedule.layout.shape, self.schedule.out_digits());
        let z = Value::new("z", Format::Digits, digits).at(shape.delay() + 1 + self.cuts.cycles());
        let promise = Promise { formula: Formula::Product(0, 1), bound: self.schedule.bound() };
        let pipelined = Signature::pipelined(
            radix2_options::operands(&self.options, shape.serial_y),
            z,
            promise,
        );
        if shape.unrolled {
            return Signature { spare_cycle: self.cuts.spare_cycle(), ..pipelined };
        }
        let serial = Serial { unflagged_until: shape.delay(), stops_early: false };
        Signature { interval: shape.delay() + digits, serial: Some(serial), ..pipelined }
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Placed {
        let (layout, cuts) = (&self.schedule.layout, self.cuts);
        let x = DigitWires::from_pair(&operands[0][0]);
        let y = Multiplicand::new(&operands[1][0], layout.shape.serial_y);
        if layout.shape.unrolled {
            let array = Array { layout, cuts, binary: self.options.is_binary() };
            array.place(b, "core", &x, &y).pair().into()
        } else {
            serial::multiplier(b, layout, cuts, start, &x, &y).into()
        }
    }

    fn model(&self, operands: Operands) -> Modelled {
        model::multiply(&self.schedule.layout, &operands[0][0], &operands[1][0]).into()
    }

    fn corners(&self) -> Vec<Vec<Operand>> {
        radix2_options::long_tails(self.options.n)
    }

    fn notes(&self) -> Vec<String> {
        radix2_options::notes(&self.schedule)
    }

    /// Returns where a trace finds each step's signals. A fast design's registers put the signals
    /// of one step into different cycles.
    fn steps(&self) -> Vec<StepProbes> {
        let (shape, cuts) = (self.schedule.layout.shape, self.cuts);
        let step = |index: usize| {
            let probe = |lag: usize, path: &[&str]| {
                let mut path: Vec<String> = path.iter().map(|&name| name.into()).collect();
                if shape.unrolled {
                    path[0] = format!(
                        "{}_{}",
                        crate::arithmetic::radix2::array::step_name(index),
                        path[0]
                    );
                    path.insert(0, "core".into());
                }
                Probe { cycle: index + lag, path }
            };
            let y_lag = if shape.serial_y { cuts.before_row() } else { 0 };
            let operand = |lag: usize, selector: &str| {
                let bits = probe(lag, &[selector, "operand"]);
                (index < shape.n).then_some(OperandProbe { bits, inverted: None, whole: 1 })
            };
            let columns = self.schedule.layout.steps[index].columns;
            StepProbes {
                j: index as i32 - shape.delay() as i32,
                x: operand(0, "x_selector"),
                y: operand(y_lag, "y_selector"),
                parts: vec![
                    (probe(cuts.cycles(), &["select", "v", "estimate"]), 2),
                    (probe(cuts.before_row(), &["accumulate", "v_sum"]), columns),
                    (probe(cuts.before_row(), &["accumulate", "v_carry"]), columns),
                ],
                constant: None,
                whole: 2,
            }
        };
        (0..self.schedule.layout.steps.len()).map(step).collect()
    }
}
