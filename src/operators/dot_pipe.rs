//! `dot-pipe`, the pipelined inner product. In radix 2, pipelined multipliers feed a tree of
//! pipelined adders, digit by digit.

use super::prelude::*;
use super::{adder, higher_radix};
use crate::arithmetic::radix2::array::Array;
use crate::arithmetic::radix2::schedule::{Schedule, Shape};
use crate::arithmetic::radix2::{Cuts, Multiplicand, model};
use crate::number::Fraction;
use crate::operators::radix2_options;

/// The limit on K · n², for K terms of n digits. A design of that size has some ten million LUTs,
/// and takes about 1 GB to simulate.
const LARGEST: usize = 1 << 22;

pub(super) const DOT_PIPE: Definition = Definition {
    family: Family::InnerProduct,
    words: Wording::PRODUCT,
    takes: &[Flag::Radix, Flag::Terms, Flag::Weights, Flag::Slices, Flag::Fast, Flag::OutDigits],
    ports: Io::ALL,
    board_code: Some(7),
    plan,
};

fn plan(options: &Options) -> Result<Box<dyn Computation>> {
    let (n, scale, serial_y) = (options.n, options.sum_scale(), options.serial_weights());
    require!(
        options.term_count() * n * n <= LARGEST,
        "dot-pipe takes at most {} terms of {n} digits; dot has no such limit",
        LARGEST / (n * n)
    );
    if let Some(core) = higher_radix::plan(options, serial_y)? {
        return Ok(core);
    }
    let out_digits = options.result_digits(n + scale, 2 * n + scale)?;
    // The tree adds `scale` digits. Where they are dropped again, two spare product digits keep
    // the products' share of the error to a quarter.
    let digits = out_digits.saturating_sub(scale).max(n.min(out_digits + 2));
    let shape = Shape { serial_y, n, digits: digits.max(n), unrolled: true, sum_scale: None };
    let products = Schedule::new(shape, options.slices.unwrap_or_default(), digits)?;
    let cuts = Cuts::of_multiplier(options, serial_y);
    Ok(Box::new(DotPipe { options: *options, out_digits, products, cuts }))
}

#[derive(Debug)]
struct DotPipe {
    options: Options,
    out_digits: usize,
    /// The schedule of each multiplier.
    products: Schedule,
    cuts: Cuts,
}

impl Computation for DotPipe {
    fn signature(&self) -> Signature {
        let (options, scale) = (&self.options, self.options.sum_scale());
        let latency =
            self.products.delay() + 1 + self.cuts.cycles() + adder::hardware::LATENCY * scale;
        // The mean of the products errs by no more than one of them, and the adders are exact.
        let dropped =
            Fraction::ulp(self.out_digits) - Fraction::ulp(self.products.out_digits() + scale);
        let promise = Promise {
            formula: Formula::InnerProduct(0, 1).scaled(scale),
            bound: self.products.bound().widened(&dropped),
        };
        let z = Value::new("z", Format::Digits, self.out_digits).at(latency);
        Signature {
            spare_cycle: self.cuts.spare_cycle(),
            ..Signature::pipelined(
                radix2_options::operands(options, options.serial_weights()),
                z,
                promise,
            )
        }
    }

    fn place(&self, b: &mut Builder, _: &Wire, operands: &[Vec<Wire>]) -> Placed {
        let layout = &self.products.layout;
        let array = Array { layout, cuts: self.cuts, binary: self.options.is_binary() };
        let (x, y) = Multiplicand::with_multipliers(operands, layout.shape.serial_y);
        let multiply = |(term, (x, y))| array.place(b, &format!("multiplier{term}"), x, y);
        let mut sums: Vec<DigitWires> = x.iter().zip(&y).enumerate().map(multiply).collect();
        for level in 1..=self.options.sum_scale() {
            let zero = DigitWires::zeros(sums[0].width());
            let add = |(index, pair): (usize, &[DigitWires])| {
                let name = format!("adder{level}_{index}");
                adder::hardware::pipelined(b, &name, &pair[0], pair.get(1).unwrap_or(&zero))
            };
            sums = sums.chunks(2).enumerate().map(add).collect();
        }
        sums[0].map(|wire| b.keep_top(wire, self.out_digits)).pair().into()
    }

    fn model(&self, operands: Operands) -> Modelled {
        let multiply = |(x, y)| model::multiply(&self.products.layout, x, y);
        let products = operands[0].iter().zip(operands[1]).map(multiply);
        adder::model::add_tree(products.collect()).prefix(self.out_digits).into()
    }

    fn corners(&self) -> Vec<Vec<Operand>> {
        radix2_options::long_tails(self.options.n)
    }

    fn notes(&self) -> Vec<String> {
        radix2_options::notes(&self.products)
    }
}
