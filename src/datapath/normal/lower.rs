//! Rewrites what the back ends have no operator for.

use super::{Definition, Draft, Fault, Origin, Terms};
use crate::datapath::rational::{over, scaled, twos};
use crate::datapath::{Interval, Jump, Rational};
use num_traits::{One, Signed};
use std::collections::BTreeMap;

impl Draft {
    /// Returns the normal form, given the range and the fraction bits of each operation, and the
    /// most error that guarding a root may add.
    pub fn lowered(
        mut self,
        ranges: &[Interval],
        places: &[Option<i32>],
        root_guard: &Rational,
    ) -> Result<Self, Fault> {
        // A clamp's upper limit looks at the lower one as it was written.
        let selections: Vec<_> = (0..ranges.len())
            .map(|index| places[index].and_then(|_| self.as_selection(index, ranges)))
            .collect();
        for ((index, range), selection) in ranges.iter().enumerate().zip(selections) {
            let form = selection.or_else(|| self.without_comparison(index, ranges));
            let form = form.or_else(|| self.as_floors(index, ranges, places));
            let form = form.or_else(|| self.sized_line(index, ranges));
            if let Some(form) = form.or_else(|| self.guarded(index, ranges, root_guard)) {
                self.ops[index].form = form;
            }
            self.ops[index].known = Some(range.clone());
        }
        let mut draft = self.simplified()?;
        (0..draft.ops.len()).for_each(|index| draft.move_weights_off_products(index));
        draft.move_weights_into_functions();
        draft.give_outputs_their_own_sums();
        draft.ordered()
    }

    /// Guards a root whose operand can be zero. Near zero a root is too steep for any error, but
    /// √(x + ε²) is within ε of √x.
    fn guarded(
        &mut self,
        index: usize,
        ranges: &[Interval],
        guard: &Rational,
    ) -> Option<Definition> {
        let Definition::Sqrt(a) = self.ops[index].form else { return None };
        let raised = Terms {
            constant: guard * guard,
            linear: vec![(Rational::one(), a)],
            products: Vec::new(),
        };
        let origin = self.ops[index].origin.unnamed();
        (!ranges[a].low.is_positive())
            .then(|| Definition::GuardedRoot(self.push(Definition::Sum(raised), origin)))
    }

    /// On a bit-true loop, a comparison of exact values picks one of two words, which is quicker
    /// than sums and `Relu`.
    fn as_selection(&mut self, index: usize, ranges: &[Interval]) -> Option<Definition> {
        if !self.ops[index].is_on_bit_true_loop || ranges[index].low == ranges[index].high {
            return None;
        }
        let origin = self.ops[index].origin.unnamed();
        let if_less = |draft: &mut Self, [a, b]: [usize; 2], below: usize, otherwise: usize| {
            let difference = draft.push(Definition::sum(&[a], &[b]), origin.clone());
            Definition::Jump(Jump::Select, vec![difference, below, otherwise])
        };
        Some(match self.ops[index].form.clone() {
            Definition::Max(a, b) => if_less(self, [a, b], b, a),
            Definition::Min(a, b) => {
                // Both limits of a clamp are tested at once.
                let tested = match self.ops[a].form {
                    Definition::Max(value, low) if ranges[low].high <= ranges[b].low => value,
                    _ => a,
                };
                if_less(self, [b, tested], b, a)
            }
            Definition::Saturate(a, Some(limits)) => {
                let [low, high] = [limits.low, limits.high]
                    .map(|end| self.push(Definition::constant(end), origin.clone()));
                let raised = if_less(self, [a, low], low, a);
                let raised = self.push(raised, origin.clone());
                if_less(self, [high, a], high, raised)
            }
            _ => return None,
        })
    }

    /// Leaves `Relu` and `Abs` as the only comparisons, and only where they can go either way.
    fn without_comparison(&mut self, index: usize, ranges: &[Interval]) -> Option<Definition> {
        let origin = self.ops[index].origin.unnamed();
        if ranges[index].low == ranges[index].high {
            return Some(Definition::constant(ranges[index].low.clone()));
        }
        let never_above = |a: usize, b: usize| ranges[a].high <= ranges[b].low;
        Some(match self.ops[index].form {
            Definition::Relu(a) | Definition::Abs(a) if !ranges[a].low.is_negative() => {
                Definition::copy(a)
            }
            Definition::Jump(Jump::Select, ref operands)
                if ranges[operands[0]].high.is_negative() =>
            {
                Definition::copy(operands[1])
            }
            Definition::Jump(Jump::Select, ref operands)
                if !ranges[operands[0]].low.is_negative() =>
            {
                Definition::copy(operands[2])
            }
            Definition::Abs(a) if !ranges[a].high.is_positive() => Definition::sum(&[], &[a]),
            Definition::Min(a, b) | Definition::Max(b, a) if never_above(a, b) => {
                self.extreme(index, a, b)
            }
            Definition::Min(b, a) | Definition::Max(a, b) if never_above(a, b) => {
                self.extreme(index, a, b)
            }
            Definition::Min(a, b) => {
                let (once, twice) = self.by_cost(a, b);
                Definition::sum(&[twice], &[self.excess(twice, once, ranges, &origin)])
            }
            Definition::Max(a, b) => {
                let (once, twice) = self.by_cost(a, b);
                Definition::sum(&[twice, self.excess(once, twice, ranges, &origin)], &[])
            }
            // The sides are clamped one after the other, so that the operand's error counts once.
            Definition::Saturate(a, Some(ref limits)) => {
                let (Interval { low, high }, mut value) = (limits.as_ref().clone(), a);
                if ranges[a].high > high {
                    let high = self.push(Definition::constant(high), origin.clone());
                    let room = self.excess(high, value, ranges, &origin);
                    value = self.push(Definition::sum(&[high], &[room]), origin.clone());
                }
                if ranges[a].low < low {
                    let low = self.push(Definition::constant(low), origin.clone());
                    let height = self.excess(value, low, ranges, &origin);
                    value = self.push(Definition::sum(&[low, height], &[]), origin);
                }
                Definition::copy(value)
            }
            _ => return None,
        })
    }

    /// Returns what replaces the `Min` or `Max` at `index`, whose operands are known to be in
    /// order.
    fn extreme(&self, index: usize, lesser: usize, greater: usize) -> Definition {
        Definition::copy(if matches!(self.ops[index].form, Definition::Min(..)) {
            lesser
        } else {
            greater
        })
    }

    /// Returns the operand that is dearer to read twice, and then the other. A sum that is read
    /// only once can be fused.
    fn by_cost(&self, a: usize, b: usize) -> (usize, usize) {
        let cost = |op: usize| match &self.ops[op].form {
            Definition::Sum(terms) => 2 * terms.len(),
            _ => 1,
        };
        if cost(a) >= cost(b) { (a, b) } else { (b, a) }
    }

    /// Adds the operations for relu(a - b), and returns the last.
    fn excess(&mut self, a: usize, b: usize, ranges: &[Interval], origin: &Origin) -> usize {
        let difference = self.push(Definition::sum(&[a], &[b]), origin.clone());
        // An operand that is fused into the difference takes its own range with it.
        let range = |op: usize| {
            let constant = || self.ops[op].form.as_constant().map(Interval::point);
            ranges.get(op).cloned().or_else(constant)
        };
        self.ops[difference].implied =
            range(a).zip(range(b)).map(|(a, b)| a.plus(&b.weighted(&-Rational::one())));
        self.push(Definition::Relu(difference), origin.clone())
    }

    /// Products whose weights are no power of two go to inner sums, one for each odd factor.
    fn move_weights_off_products(&mut self, index: usize) {
        let origin = self.ops[index].origin.unnamed();
        let Definition::Sum(mut terms) = self.ops[index].form.clone() else { return };
        let mut by_odd_factor: BTreeMap<Rational, Vec<_>> = BTreeMap::new();
        for product in std::mem::take(&mut terms.products) {
            let odd = scaled(&product.0.abs(), -twos(&product.0));
            by_odd_factor.entry(odd).or_default().push(product);
        }
        terms.products = by_odd_factor.remove(&Rational::one()).unwrap_or_default();
        for mut products in by_odd_factor.into_values() {
            let weight = products[0].0.clone();
            products.iter_mut().for_each(|product| product.0 = over(&product.0, &weight));
            let inner = Definition::Sum(Terms { products, ..Terms::default() });
            terms.linear.push((weight, self.push(inner, origin.clone())));
        }
        self.ops[index].form = Definition::Sum(terms);
    }

    /// Gives a function the weight of its only reader, which its tables take at no cost. A
    /// reader that only adds a small constant, as a clamp does, becomes the function's last sum.
    fn move_weights_into_functions(&mut self) {
        let readings = self.readings();
        for index in 0..self.ops.len() {
            let Definition::Sum(mut terms) = self.ops[index].form.clone() else { continue };
            for (weight, a) in terms.linear.iter_mut().filter(|(_, a)| readings[*a] == 1) {
                let (op, size) = (&mut self.ops[*a], weight.abs());
                if let Definition::Function(curve, _) = &mut op.form
                    && !scaled(&size, -twos(&size)).is_one()
                {
                    op.known = op.known.take().map(|range| range.weighted(&size));
                    (op.origin.name, op.implied, *weight) = (None, None, weight.signum());
                    curve.factor *= &size;
                    curve.offset *= size;
                }
            }
            let joined = self.with_offset(&terms, &readings);
            self.ops[index].form = joined.unwrap_or(Definition::Sum(terms));
        }
    }

    /// Returns `terms` as one function, if they are that of a single reader with a sign and a
    /// constant. A large constant stays apart, since the function's tolerance depends on its size.
    fn with_offset(&self, terms: &Terms, readings: &[usize]) -> Option<Definition> {
        let ([(weight, a)], []) = (&terms.linear[..], &terms.products[..]) else { return None };
        let Definition::Function(curve, operands) = &self.ops[*a].form else { return None };
        let is_small = terms.constant.abs() <= scaled(&self.ops[*a].known.as_ref()?.magnitude(), 1);
        let mut curve = curve.clone();
        curve.is_negated ^= weight.is_negative();
        curve.offset = weight * &curve.offset + &terms.constant;
        let is_joined = readings[*a] == 1 && weight.abs().is_one() && is_small;
        is_joined.then(|| Definition::Function(curve, operands.clone()))
    }

    /// Gives each output and each `approx` a sum that nothing else reads, since its rounding must
    /// reach nothing else.
    fn give_outputs_their_own_sums(&mut self) {
        let readings = self.readings();
        let own_sum = |draft: &mut Self, op: usize| match draft.ops[op].form {
            Definition::Sum(_) if readings[op] == 1 => op,
            _ => draft.push(Definition::copy(op), Origin::default()),
        };
        for op in 0..readings.len() {
            if self.ops[op].form.is_approx() {
                let sum = own_sum(self, self.ops[op].form.operands()[0]);
                self.ops[op].form.renumber(|_| sum);
                self.ops[sum].origin = Origin {
                    name: self.ops[sum].origin.name.take(),
                    ..self.ops[op].origin.unnamed()
                };
            }
        }
        for position in 0..self.outputs.len() {
            let output = self.outputs[position];
            match self.ops[output].form {
                Definition::Relu(a) | Definition::Abs(a) if readings[output] == 1 => {
                    let sum = own_sum(self, a);
                    self.ops[output].form.renumber(|_| sum);
                }
                _ => self.outputs[position] = own_sum(self, output),
            }
        }
    }
}
