//! Brings exactly rounded quotients and roots to the two kinds that the back ends build: the floor of
//! a root, and the floor of a quotient by a value above zero.

use super::draft::{Definition, Draft, Origin, Terms};
use crate::datapath::jump::Rounding;
use crate::datapath::rational::{floor_at, floor_log2, integer, over, power, scaled, twos, units};
use crate::datapath::{Interval, Jump, Rational};
use num_traits::{Signed, Zero};

/// An operation with its range, and the p for which it is a multiple of 2^-p.
#[derive(Clone)]
struct Exact {
    op: usize,
    range: Interval,
    places: i32,
}

struct Expansion<'a> {
    draft: &'a mut Draft,
    origin: Origin,
    /// The range and the fraction bits of the result.
    range: &'a Interval,
    places: i32,
}

impl Draft {
    /// Returns what replaces the operation at `index`, if that is a rounded quotient or root.
    pub(super) fn as_floors(
        &mut self,
        index: usize,
        ranges: &[Interval],
        places: &[Option<i32>],
    ) -> Option<Definition> {
        let Definition::Jump(Jump::Quotient(rounding) | Jump::Root(rounding), ref operands) =
            self.ops[index].form
        else {
            return None;
        };
        let exact =
            |&op: &usize| Some(Exact { op, range: ranges[op].clone(), places: places[op]? });
        let operands: Vec<Exact> = operands.iter().map(exact).collect::<Option<_>>()?;
        let origin = self.ops[index].origin.unnamed();
        let mut expansion =
            Expansion { draft: self, origin, range: &ranges[index], places: rounding.places };
        match &operands[..] {
            [a, b] => Some(expansion.quotient([a, b], rounding.is_nearest)),
            _ => rounding.is_nearest.then(|| expansion.nearest_root(&operands[0])),
        }
    }
}

fn down(places: i32) -> Rounding {
    Rounding { places, is_nearest: false }
}

impl Expansion<'_> {
    fn push(&mut self, form: Definition, known: Option<Interval>) -> usize {
        let op = self.draft.push(form, self.origin.clone());
        self.draft.ops[op].known = known;
        op
    }

    fn quotient(&mut self, operands: [&Exact; 2], is_nearest: bool) -> Definition {
        let sign = operands[1].range.high.signum();
        let [a, b] = operands.map(|it| Exact {
            op: self.push(Definition::weighted(sign.clone(), it.op), None),
            range: it.range.weighted(&sign),
            places: it.places,
        });
        if !is_nearest {
            return self.floor_of_quotient(&a, &b, self.places);
        }
        let halves = self.floor_of_quotient(&a, &b, self.places + 1);
        // A tie is a 2^(F + 1) = odd × b, so b must have as many factors of 2 as the left side.
        let most = &b.range.high;
        let most_twos = if b.range.low == *most { Some(twos(most)) } else { floor_log2(most) };
        let may_tie = most_twos > Some(self.places - a.places);
        let largest_rest = scaled(most, -self.places - 1);
        self.nearest(halves, may_tie.then_some((a.op, Some(b.op), largest_rest)))
    }

    fn floor_of_quotient(&mut self, a: &Exact, b: &Exact, places: i32) -> Definition {
        let divisor = &b.range.low;
        if *divisor != b.range.high {
            return Definition::Jump(Jump::Quotient(down(places)), vec![a.op, b.op]);
        }
        // A constant divisor needs no divider. The quotient is a multiple of `gap`, and so is every
        // result. So all values in [quotient, quotient + gap) have the same floor.
        let odd = scaled(divisor, -twos(divisor));
        let gap = over(&power((-places).min(-a.places - twos(divisor))), &odd);
        let margin = floor_log2(&gap).unwrap_or(0) - 1;
        // With this weight the product errs by less than 2^`margin`.
        let bits = floor_log2(&a.range.magnitude()).unwrap_or(0) - margin;
        let weight = units((floor_at(&divisor.recip(), bits + 1) + 1) >> 1, bits);
        let raised =
            Terms { constant: power(margin), linear: vec![(weight, a.op)], products: Vec::new() };
        Definition::Jump(Jump::Floor(places), vec![self.push(Definition::Sum(raised), None)])
    }

    fn nearest_root(&mut self, square: &Exact) -> Definition {
        let finer = self.places + 1;
        let halves = Definition::Jump(Jump::Root(down(finer)), vec![square.op]);
        // The square of a tie has 2 F + 2 fraction bits.
        let may_tie = square.places >= 2 * finer;
        let largest_rest = scaled(&(&self.range.high + power(-self.places)), 1 - finer);
        self.nearest(halves, may_tie.then_some((square.op, None, largest_rest)))
    }

    /// Rounds to the nearest, given the floor with one more bit, `halves`.
    ///
    /// Where a tie is possible, `check` has what tells it from a value just above: the dividend or
    /// the square, the divisor if there is one, and the most that the floor can leave of the first.
    fn nearest(
        &mut self,
        halves: Definition,
        check: Option<(usize, Option<usize>, Rational)>,
    ) -> Definition {
        let half = power(-self.places - 1);
        let halves = self.push(halves, Some(self.range.widened(&half)));
        let Some((whole, divisor, largest_rest)) = check else {
            let raised =
                Terms { constant: half, linear: vec![(integer(1), halves)], products: Vec::new() };
            let raised = self.push(Definition::Sum(raised), None);
            return Definition::Jump(Jump::Floor(self.places), vec![raised]);
        };
        let shortfall = Terms {
            constant: Rational::zero(),
            linear: vec![(integer(-1), whole)],
            products: vec![(integer(1), halves, divisor.unwrap_or(halves))],
        };
        let shortfall = self
            .push(Definition::Sum(shortfall), Some(Interval::point(&-largest_rest).with_zero()));
        // A quarter of a unit stands for whatever follows the half.
        let [quarter, zero] = [scaled(&half, -1), Rational::zero()]
            .map(|it| self.push(Definition::constant(it), None));
        let rest = self.push(Definition::Jump(Jump::Select, vec![shortfall, quarter, zero]), None);
        let value = self.push(Definition::sum(&[halves, rest], &[]), None);
        Definition::Jump(Jump::Round(self.places), vec![value])
    }
}
