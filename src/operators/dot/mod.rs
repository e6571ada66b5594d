//! `dot`: z = (x₀·y₀ + x₁·y₁ + …) / 2^L, one digit a cycle, from one residual.

mod hardware;
mod model;
mod tree;

use super::higher_radix;
use super::prelude::*;
use crate::arithmetic::radix2::schedule::{Schedule, Shape};
use crate::arithmetic::radix2::{Cuts, Multiplicand};
use crate::number::{Digit, Radix};
use crate::operators::radix2_options;
use crate::rtl::parts::Relu;
use tree::CompressorTree;

pub(super) const DOT: Definition = Definition {
    family: Family::InnerProduct,
    words: Wording::PRODUCT,
    takes: &[
        Flag::Radix,
        Flag::Terms,
        Flag::Weights,
        Flag::Slices,
        Flag::Fast,
        Flag::OutDigits,
        Flag::Relu,
    ],
    ports: &[],
    board_code: Some(6),
    plan: |options| match higher_radix::plan(options, options.serial_weights())? {
        Some(core) => Ok(core),
        None => Ok(Box::new(Dot::new(options)?)),
    },
};

#[derive(Debug)]
struct Dot {
    options: Options,
    schedule: Schedule,
    tree: CompressorTree,
    cuts: Cuts,
}

impl Dot {
    fn new(options: &Options) -> Result<Self> {
        let (n, scale, serial_y) = (options.n, options.sum_scale(), options.serial_weights());
        let digits = options.result_digits(n + scale, 2 * n + scale)?;
        let shape = Shape { serial_y, n, digits, unrolled: false, sum_scale: Some(scale) };
        Ok(Self {
            options: *options,
            schedule: Schedule::new(shape, options.slices.unwrap_or_default(), digits)?,
            tree: CompressorTree::new(options.term_count() * if serial_y { 2 } else { 1 }),
            // The addends need no cut, because the tree has a register after the selectors anyway.
            cuts: Cuts {
                digits: options.fast && serial_y,
                addends: false,
                selection: options.fast,
            },
        })
    }

    fn latency(&self) -> usize {
        self.tree.cycles() + self.schedule.delay() + 1 + self.cuts.cycles()
    }

    fn interval(&self) -> usize {
        let steps = self.schedule.layout.steps.len();
        // A ReLU allows only one start at a time in the pipeline, so that an early stop cannot hit
        // the wrong sum.
        if self.options.relu { steps.max(self.latency() + 1) } else { steps }
    }
}

impl Computation for Dot {
    fn signature(&self) -> Signature {
        let (options, schedule) = (&self.options, &self.schedule);
        let z = Value::new("z", Format::Digits, schedule.out_digits()).at(self.latency());
        let sum = Formula::InnerProduct(0, 1).scaled(options.sum_scale());
        let promise = Promise { formula: sum.rectified_if(options.relu), bound: schedule.bound() };
        Signature {
            interval: self.interval(),
            serial: Some(Serial { unflagged_until: schedule.delay(), stops_early: options.relu }),
            ..Signature::pipelined(
                radix2_options::operands(options, options.serial_weights()),
                z,
                promise,
            )
        }
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Placed {
        let layout = &self.schedule.layout;
        let (x, y) = Multiplicand::with_multipliers(operands, layout.shape.serial_y);
        let sum = hardware::place(b, layout, &self.tree, self.cuts, start, &x, &y);
        if !self.options.relu {
            return sum.into();
        }
        let relu = Relu::new(Radix::Two, self.latency(), self.interval());
        let [rectified, ready] = b.place("relu", relu, &[start, &sum.start, &sum.digit.pair()]);
        Placed { results: vec![rectified], flag: Some(sum.start), ready: Some(ready) }
    }

    fn model(&self, operands: Operands) -> Modelled {
        let sum = model::dot(&self.schedule.layout, &self.tree, operands[0], operands[1]);
        match sum.as_slice().iter().position(|&digit| digit != Digit::Zero) {
            Some(first) if self.options.relu && sum.as_slice()[first] == Digit::Minus => Modelled {
                results: vec![vec![Digit::Zero; sum.as_slice().len()].into()],
                stopped_in: Some(self.latency() + first + 1),
            },
            _ => sum.into(),
        }
    }

    fn corners(&self) -> Vec<Vec<Operand>> {
        radix2_options::long_tails(self.options.n)
    }

    fn notes(&self) -> Vec<String> {
        radix2_options::notes(&self.schedule)
    }
}
