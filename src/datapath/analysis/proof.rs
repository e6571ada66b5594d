//! Carries the errors that nodes add to the outputs, in exact arithmetic that only rounds up.

use super::transfer::plus_product;
use crate::datapath::graph::{Function, Role};
use crate::datapath::limits::RANGE_BITS;
use crate::datapath::rational::{
    floor_log2, is_short, minus, over, plus, power, root_bounds, round_up, scaled, shown, times,
};
use crate::datapath::{Graph, NodeId, Op, PerNode, Rational};
use crate::error::{Error, Result, require};
use index_vec::index_vec;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

/// 2^-this of each output's unit is never given out. It covers a range that passes its format,
/// and the stand-ins of irrational constants.
pub(super) const RESERVE_PLACES: i32 = 16;

#[derive(Clone, Debug)]
pub(crate) struct Proof {
    /// For each node, the most by which its computed value differs from its exact one.
    pub errors: PerNode<Rational>,
    /// For each output, by node, the most error that the node gives to an element of it, as a
    /// share of the output's unit. Nodes that give none are left out.
    pub shares: Vec<BTreeMap<NodeId, Rational>>,
}

/// Whether gains allow for the errors of the operands that they depend on.
#[derive(Clone, Copy)]
pub(super) enum Order {
    First,
    Full,
}

impl Graph {
    /// Proves that every output and every `approx` errs by less than its limit, if each node adds at
    /// most its `own` error and its guard, and every rounding sum lands on its grid.
    /// The budget leaves room for all
    /// that, so a failure is a back end's fault, and is an [`Error::Hardware`].
    pub fn prove(&self, own: &PerNode<Rational>) -> Result<Proof> {
        require!(own.len() == self.nodes.len(), "the proof needs an error for each node");
        let unproven = |node: NodeId, why: String| {
            Error::Hardware(format!(
                "the accuracy of {} is not proven: {why}",
                self.nodes[node].label
            ))
        };
        if let Some(node) =
            own.indices().find(|&it| self.nodes[it].is_bit_true && !own[it].is_zero())
        {
            return Err(unproven(node, "it must be exact, and is rounded".into()));
        }
        let is_overspent = |&it: &NodeId| {
            matches!(self.nodes[it].role, Role::Inner) && own[it].abs() > self.nodes[it].tolerance
        };
        if let Some(node) = own.indices().find(is_overspent) {
            return Err(unproven(node, "it errs by more than its function allows for".into()));
        }
        let own = &PerNode::from_iter(
            own.iter().zip(&self.nodes).map(|(own, node)| plus(own, &node.guard)),
        );
        let mut errors = self
            .carry_forward(own, Order::Full)
            .map_err(|node| unproven(node, "the error of its operands is too large".into()))?;
        for it in self.approximations() {
            // The result is on the grid, so less than a unit off is exact where the operand is on it.
            let units = plus(&scaled(&errors[it.sum], it.places), &stand_ins_share(&self.within));
            if units >= self.within {
                return Err(unproven(it.node, format!("it may err by {} units", shown(&units))));
            }
        }
        let mut shares = Vec::new();
        for output in &self.outputs {
            let mut most: BTreeMap<NodeId, Rational> = BTreeMap::new();
            for &node in &output.nodes {
                let beyond = self.nodes[node].range.overshoot(&output.format.range());
                let doubt = self.doubts.get(&node).cloned().unwrap_or_default();
                let in_units = |size: &Rational| scaled(size, output.format.fraction);
                let units = in_units(&plus(&errors[node], &doubt));
                // A result beyond its format would be a whole unit past the format's end.
                if units >= self.within || plus(&units, &in_units(&beyond)) >= Rational::one() {
                    return Err(unproven(node, format!("it may err by {} units", shown(&units))));
                }
                let sum = self.rounding_sum(node);
                if self.nodes[sum].places.is_some_and(|places| places <= output.format.fraction) {
                    // Both values are on the grid, and less than a unit apart.
                    (errors[sum], errors[node]) = (Rational::zero(), Rational::zero());
                    continue;
                }
                let seed = BTreeMap::from([(node, power(output.format.fraction))]);
                for (from, gain) in self.carry_back(seed, Some(&errors)) {
                    let share = times(&gain, &own[from]);
                    if most.get(&from).map_or(share.is_positive(), |most| share > *most) {
                        most.insert(from, share);
                    }
                }
            }
            shares.push(most);
        }
        self.doubts.iter().for_each(|(node, doubt)| errors[*node] = plus(&errors[*node], doubt));
        Ok(Proof { errors, shares })
    }

    /// Returns the total error of each node, or the first node whose error has no bound.
    pub(super) fn carry_forward(
        &self,
        own: &PerNode<Rational>,
        order: Order,
    ) -> Result<PerNode<Rational>, NodeId> {
        let mut errors = index_vec![Rational::zero(); own.len()];
        let gather = |errors: &PerNode<Rational>, node: NodeId| {
            let known = matches!(order, Order::Full).then_some(errors);
            let gains =
                self.gains(node, known, |operand| !errors[operand].is_zero()).ok_or(node)?;
            let parts = gains.iter().map(|(operand, gain)| times(gain, &errors[*operand]));
            let total = parts.fold(own[node].abs(), |total, part| short(plus(&total, &part)));
            let bounded = known.is_none() || floor_log2(&total) < Some(2 * RANGE_BITS);
            if bounded { Ok(total) } else { Err(node) }
        };
        // `entering` has what each node adds itself, and what it takes from its operands by other
        // ways than its transfers.
        let mut entering = index_vec![Rational::zero(); own.len()];
        let with_transfers = |error: Rational, node: NodeId, entering: &PerNode<Rational>| {
            let sources = self.transfers.sources(node).iter();
            sources.fold(error, |all, (source, gain)| plus_product(&all, gain, &entering[*source]))
        };
        let mut next = NodeId::new(0);
        while next < own.len() {
            if let Some(found) = self.loop_of(next) {
                // The loop's own errors are still zero, which leaves what enters from outside.
                let sizes = found.sums.iter().map(|sum| gather(&errors, *sum));
                let sizes = sizes.collect::<Result<Vec<_>, _>>()?;
                for node in found.nodes.iter() {
                    let sum = self.taps[node].0;
                    let carried = found.gains.carry(&sizes, found.nodes.place(node));
                    errors[node] = with_transfers(carried, sum, &entering);
                }
                found.sums.iter().zip(sizes).for_each(|(sum, size)| entering[*sum] = size);
                next = found.nodes.end;
            } else {
                entering[next] = gather(&errors, next)?;
                errors[next] = with_transfers(entering[next].clone(), next, &entering);
                next += 1;
            }
        }
        Ok(errors)
    }

    /// Returns by how much an error that each node adds moves the sum of the `weighted` nodes'
    /// errors. With `errors`, the gains allow for them, and nodes that have none are passed over.
    pub(super) fn carry_back(
        &self,
        mut weighted: BTreeMap<NodeId, Rational>,
        errors: Option<&PerNode<Rational>>,
    ) -> Vec<(NodeId, Rational)> {
        let mut found = Vec::new();
        // `transferred` has the weight that each node gets through its transfers to the nodes that
        // are done.
        let mut transferred: BTreeMap<NodeId, Rational> = BTreeMap::new();
        while let Some(&last) = weighted.keys().next_back() {
            let feedback = self.loop_of(last);
            let start = feedback.map_or(last, |feedback| feedback.nodes.start);
            let here = weighted.split_off(&start);
            for (&node, weight) in here.iter().filter(|(_, weight)| !weight.is_zero()) {
                let node = if feedback.is_some() { self.taps[node].0 } else { node };
                for (source, gain) in self.transfers.sources(node) {
                    let total = transferred.entry(*source).or_default();
                    *total = plus_product(total, weight, gain);
                    weighted.entry(*source).or_default();
                }
            }
            let reached: Vec<(NodeId, Rational)> = match feedback {
                None => here.into_iter().collect(),
                Some(feedback) => {
                    let through = |(source, sum): (usize, &NodeId)| {
                        let parts =
                            here.iter().map(|(to, by)| times(by, feedback.gain(source, *to)));
                        (
                            *sum,
                            parts.fold(Rational::zero(), |all, it| round_up(&plus(&all, &it), 64)),
                        )
                    };
                    feedback.sums.iter().enumerate().map(through).collect()
                }
            };
            let wanted = |it: NodeId| it < start && errors.is_none_or(|all| !all[it].is_zero());
            for (node, weight) in reached {
                let weight =
                    transferred.remove(&node).map(|it| plus(&it, &weight)).unwrap_or(weight);
                for (operand, gain) in self.gains(node, errors, wanted).unwrap_or_default() {
                    let total = weighted.entry(operand).or_default();
                    *total = plus_product(total, &weight, &gain);
                }
                found.push((node, weight));
            }
        }
        found
    }

    /// Returns, for each `wanted` operand of `node`, the most that the result moves for each unit
    /// of that operand's error, beyond its transfers. It returns `None` if `errors` could take a
    /// divisor or a root's operand to zero.
    fn gains(
        &self,
        node: NodeId,
        errors: Option<&PerNode<Rational>>,
        wanted: impl Fn(NodeId) -> bool,
    ) -> Option<Vec<(NodeId, Rational)>> {
        match &self.nodes[node].role {
            Role::Plain => {}
            Role::Inner => return Some(Vec::new()),
            Role::Function(function) => return self.gains_of_function(function, errors, wanted),
        }
        let size = |node: NodeId| self.nodes[node].range.magnitude();
        let error = |node: NodeId| errors.map_or_else(Rational::zero, |all| all[node].clone());
        let clearance = |node: NodeId| {
            Some(minus(&self.nodes[node].range.clearance(), &error(node)))
                .filter(Signed::is_positive)
        };
        let (mut gains, mut reading) = (Vec::new(), 0);
        let mut add = |operand: NodeId, gain: &dyn Fn() -> Rational| {
            if wanted(operand) {
                gains.push((operand, self.transfers.uncovered(node, reading, gain())));
            }
            reading += 1;
        };
        match self.nodes[node].op {
            // All that a bit-true node reads is bit-true too, as is what decides a jump. The result
            // of an `approx` is exact by definition.
            _ if self.nodes[node].is_bit_true => {}
            Op::Input { .. } => {}
            Op::Jump(_, ref operands) => operands.iter().for_each(|a| add(*a, &Rational::one)),
            Op::Relu(a) | Op::Abs(a) | Op::Delay(a) | Op::LongDelay(a, _) => add(a, &Rational::one),
            Op::Sum { ref linear, ref products, .. } => {
                linear.iter().for_each(|(weight, a)| add(*a, &|| weight.abs()));
                // With A and B as computed, A B - a b = B (A - a) + a (B - b).
                for it in products {
                    add(it.a, &|| scaled(&plus(&size(it.b), &error(it.b)), it.shift));
                    add(it.b, &|| scaled(&size(it.a), it.shift));
                }
            }
            // A / B - a / b = ((A - a) - (a / b)(B - b)) / B.
            Op::Divide(a, b) => {
                let least = clearance(b)?;
                add(a, &|| round_up(&least.recip(), 64));
                add(b, &|| round_up(&over(&size(node), &least), 64));
            }
            // √A - √a = (A - a) / (√A + √a).
            Op::Sqrt(a) => {
                let least = clearance(a)?;
                add(a, &|| round_up(&scaled(&root_bounds(&least, 64).0, 1).recip(), 64));
            }
        }
        Some(gains)
    }

    /// Does what [`Self::gains`] does for a function, by the mean value theorem.
    fn gains_of_function(
        &self,
        Function { curve, operands, .. }: &Function,
        errors: Option<&PerNode<Rational>>,
        wanted: impl Fn(NodeId) -> bool,
    ) -> Option<Vec<(NodeId, Rational)>> {
        let may_err = |it: &NodeId| wanted(*it) && !self.nodes[*it].is_bit_true;
        let moving = Vec::from_iter(operands.iter().copied().filter(may_err));
        if moving.is_empty() {
            return Some(Vec::new());
        }
        let reach = |&it: &NodeId| {
            self.nodes[it].range.widened(&errors.map_or_else(Rational::zero, |all| all[it].clone()))
        };
        let slope = curve.slope(&Vec::from_iter(operands.iter().map(reach)))?;
        Some(moving.into_iter().map(|operand| (operand, slope.clone())).collect())
    }
}

/// Returns the part of an output's unit that the stand-ins may take, which is half of the reserve.
pub(super) fn stand_ins_share(within: &Rational) -> Rational {
    scaled(&minus(within, &power(-1)), -RESERVE_PLACES)
}

fn short(error: Rational) -> Rational {
    let is_brief = is_short(&error) && error.numer().bits() <= 128;
    if is_brief { error } else { round_up(&error, 64) }
}
