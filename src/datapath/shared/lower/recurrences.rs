//! Quotients and roots as sums, by the restoring recurrence. They take no hardware of their own.
//!
//! All steps are exact, so the result is the true one rounded down.

use super::Lowering;
use crate::datapath::rational::{floor_at, floor_log2, minus, plus, power, scaled, units};
use crate::datapath::shared::procedure::{Effect, Expression, Tap, ValueId};
use crate::datapath::{Interval, NodeId, Rational};
use num_traits::{One, Signed, Zero};

/// A remainder that is not negative.
struct Remainder {
    terms: Vec<(Rational, Tap)>,
    places: i32,
}

/// What one step would take from the remainder, if that is enough.
struct Trial {
    terms: Vec<(Rational, Tap)>,
    constant: Rational,
    places: i32,
    /// The remainder is below this after the step, and what is taken is no more than this.
    most: Rational,
}

fn exact(constant: Rational, linear: Vec<(Rational, Tap)>, peak: Rational) -> Expression {
    Expression { constant, linear, peak, ..Expression::default() }
}

impl Lowering<'_> {
    /// Takes `trial` from `remainder` unless that leaves less than zero. Returns a term that is 0
    /// if it was taken, and else -2^`step`.
    fn step(
        &mut self,
        remainder: &mut Remainder,
        trial: Trial,
        step: i32,
        last: i32,
    ) -> (Rational, Tap) {
        let taken = trial.terms.into_iter().map(|(weight, tap)| (-weight, tap));
        let terms = remainder.terms.iter().cloned().chain(taken).collect();
        let rest = exact(-trial.constant, terms, trial.most.clone());

        let top = floor_log2(&trial.most).unwrap_or(0) + 1;
        let signs = Interval::new(-power(top), Rational::zero());
        let sign = self.helper(&format!("bit {step}"), &signs, -top);
        self.statement([(rest.clone(), sign, Effect::Store)]);
        if step > last {
            let (range, places) = (
                Interval::new(Rational::zero(), trial.most.clone()),
                remainder.places.max(trial.places),
            );
            let next = self.helper(&format!("remainder {step}"), &range, places);
            let restored = exact(Rational::zero(), remainder.terms.clone(), scaled(&trial.most, 1));
            self.statement([
                (rest, next, Effect::StoreAndTest),
                (restored, next, Effect::StoreIfNegative),
            ]);
            *remainder = Remainder { terms: vec![(Rational::one(), next.into())], places };
        }
        (power(step - top), sign.into())
    }

    /// Rounding down to 2^`last` is an error, unless the node is itself a floor.
    fn note_truncation(&mut self, last: i32) {
        if !self.graph.nodes[self.present].is_bit_true {
            self.procedure.errors[self.present] = power(last);
        }
    }

    pub(super) fn quotient(&mut self, target: ValueId, dividend: NodeId, divisor: NodeId) {
        let (graph, last) = (self.graph, -self.places[self.present]);
        let (reach, divisors) = (&graph.nodes[self.present].reach, &graph.nodes[divisor].reach);
        let sign = divisors.high.signum();
        // The recurrence finds how far the quotient lies above a short constant.
        let coarse = floor_log2(&minus(&reach.high, &reach.low)).unwrap_or(last).max(last);
        let least = units(floor_at(&reach.low, -coarse), -coarse);
        let first = floor_log2(&minus(&reach.high, &least)).unwrap_or(last).max(last);

        let divisor_places = self.places[divisor];
        let mut remainder = Remainder {
            terms: vec![(sign.clone(), self.tap(dividend))],
            places: self.places[dividend],
        };
        if !least.is_zero() {
            remainder.terms.push((-&sign * &least, self.tap(divisor)));
            remainder.places = remainder.places.max(divisor_places - coarse);
        }
        let mut quotient = exact(least, Vec::new(), reach.magnitude());
        for step in (last..=first).rev() {
            let trial = Trial {
                terms: vec![(scaled(&sign, step), self.tap(divisor))],
                constant: Rational::zero(),
                places: divisor_places - step,
                most: scaled(&divisors.magnitude(), step),
            };
            quotient.linear.push(self.step(&mut remainder, trial, step, last));
            quotient.constant = plus(&quotient.constant, &power(step));
        }
        self.statement([(quotient, target, Effect::Store)]);
        self.note_truncation(last);
    }

    pub(super) fn root(&mut self, target: ValueId, operand: NodeId) {
        let (highest, last) =
            (self.graph.nodes[self.present].reach.high.clone(), -self.places[self.present]);
        let first = floor_log2(&highest).unwrap_or(last).max(last);
        let mut remainder = Remainder {
            terms: vec![(Rational::one(), self.tap(operand))],
            places: self.places[operand],
        };
        let (range, mut so_far) = (Interval::new(Rational::zero(), highest.clone()), None::<Tap>);
        for step in (last..=first).rev() {
            // Adding 2^step to the root q adds (2 q + 2^step) 2^step to its square.
            let trial = Trial {
                terms: so_far.map(|root| (power(step + 1), root)).into_iter().collect(),
                constant: power(2 * step),
                places: -2 * step,
                most: scaled(&plus(&scaled(&highest, 1), &power(step)), step),
            };
            let bit = self.step(&mut remainder, trial, step, last);
            let terms =
                so_far.map(|root| (Rational::one(), root)).into_iter().chain([bit]).collect();
            let next = match step > last {
                true => self.helper(&format!("root {step}"), &range, -step),
                false => target,
            };
            self.statement([(exact(power(step), terms, highest.clone()), next, Effect::Store)]);
            so_far = Some(next.into());
        }
        self.note_truncation(last);
    }
}
