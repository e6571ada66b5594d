//! Chooses each node's scale, digits and hardware, within its share of the error.

use super::shape::{Reading, Shape, port_stream};
use super::station::{Feed, Station, Work};
use super::{Online, overflow};
use crate::arithmetic::sum::{Factor, Layout, Leading, Request, Stream, Term};
use crate::arithmetic::{division, root};
use crate::datapath::limits::DIVISOR_SPAN;
use crate::datapath::rational::{self, ceil_at, floor_at, floor_log2, from_fraction};
use crate::datapath::{Fixed, Interval, NodeId, Op, PerNode, Product, Rational, Sizing};
use crate::error::{Error, Result, require};
use crate::number::{ErrorBound, Fraction, ceil_log2};
use index_vec::index_vec;
use num_traits::{One, Signed, Zero};
use std::collections::HashSet;

/// The most error that a sum may add, and the bits beyond the usual ones that it may spend on that.
struct Aim {
    tolerance: Rational,
    fineness: i32,
}

fn digits_of(node: NodeId, offset: usize) -> Feed {
    Feed { node, reading: Reading::Digits, offset }
}

/// Returns `range`, rounded outwards to multiples of 2^`last`.
fn limits(range: &Interval, last: i32) -> ErrorBound {
    ErrorBound::new(
        Fraction::new(floor_at(&range.low, -last), last),
        Fraction::new(ceil_at(&range.high, -last), last),
    )
}

impl Online {
    pub(super) fn plan_nodes(&mut self) -> Result<()> {
        let graph = self.graph.clone();
        let wrapping = self.wrapping_nodes();
        let mut last_readers: PerNode<NodeId> = index_vec![NodeId::new(0); graph.nodes.len()];
        for (index, node) in graph.nodes.iter_enumerated() {
            node.op.operands().into_iter().for_each(|operand| last_readers[operand] = index);
        }
        while let Some(node) = graph.nodes.get(self.stations.next_idx()) {
            let index = self.stations.next_idx();
            let refusal = |cause: Error| {
                let line = node.line.map(|line| format!("line {line}: ")).unwrap_or_default();
                Error::Data(format!("{line}{} cannot be built: {cause}", node.label))
            };
            if let Some(nodes) = self.island_at(index) {
                for mut station in self.island(nodes, &last_readers).map_err(refusal)? {
                    let index = self.stations.next_idx();
                    station.exact = graph.nodes[index].is_bit_true
                        || station.error.is_zero() && self.has_exact_operands(index);
                    self.stations.push(station);
                }
                continue;
            }
            let like = |source: NodeId| Shape::Digits(self.stream(source));
            let planned = match node.op {
                Op::Input { input, .. } => {
                    Ok(Station::new(self.input_shape(input), Work::Input, Vec::new()))
                }
                Op::Delay(source) if source < index => Ok(Station::new(
                    self.stations[source].shape,
                    Work::Delay,
                    vec![digits_of(source, 0)],
                )),
                Op::Delay(source) => {
                    let shape = Shape::Digits(self.stream_in_loop(source));
                    Ok(Station::new(shape, Work::Delay, vec![digits_of(source, 0)]))
                }
                Op::Relu(source) => {
                    Ok(Station::new(like(source), Work::Relu, vec![digits_of(source, 0)]))
                }
                Op::Abs(source) => {
                    Ok(Station::new(like(source), Work::Abs, vec![digits_of(source, 0)]))
                }
                Op::Sum { ref constant, ref linear, ref products } => {
                    let wraps = wrapping.contains(&index);
                    let sum = |aim| self.sum(index, constant, linear, products, wraps, aim);
                    let usual = Aim { tolerance: node.tolerance.clone(), fineness: 0 };
                    sum(usual).or_else(|cause| self.finer_aim(index).map_or(Err(cause), sum))
                }
                Op::Divide(dividend, divisor) => self.quotient(index, dividend, divisor),
                Op::Sqrt(operand) => self.root(index, operand),
                Op::Jump(..) | Op::LongDelay(..) => unreachable!("it is an island"),
            };
            let mut station = planned.map_err(refusal)?;
            station.exact = station.error.is_zero() && self.has_exact_operands(index);
            self.stations.push(station);
            if graph.sizing == Sizing::Tight && !wrapping.contains(&index) {
                let spare = self.removable_digits(index);
                self.stations[index].remove_leading(spare, self.radix);
            }
        }
        Ok(())
    }

    /// Returns the nodes whose digits may wrap round, which are only those of binary outputs.
    pub(super) fn wrapping_nodes(&self) -> HashSet<NodeId> {
        self.graph.output_elements().map(|(_, node)| node).filter(|_| !self.skewed).collect()
    }

    /// Counts the leading digits that a node's range does not need. A loop has no time to remove
    /// any.
    pub(super) fn removable_digits(&self, node: NodeId) -> usize {
        match self.stations[node] {
            Station { work: Work::Delay, .. } | Station { shape: Shape::Word(_), .. } => 0,
            _ if self.graph.loop_of(node).is_some() => 0,
            _ => {
                let magnitude = self.graph.nodes[node].reach.magnitude();
                overflow::spare_digits(self.stream(node), self.radix, &magnitude)
            }
        }
    }

    fn has_exact_operands(&self, node: NodeId) -> bool {
        let operands = self.graph.nodes[node].op.operands();
        operands
            .iter()
            .all(|&operand| self.stations.get(operand).is_some_and(|station| station.exact))
    }

    fn input_shape(&self, input: usize) -> Shape {
        let input = &self.graph.inputs[input];
        if self.skewed && !input.is_parameter() {
            return Shape::Digits(port_stream(input.format, self.radix));
        }
        Shape::Word(Fixed::covering(&input.range, input.format.fraction))
    }

    /// Returns the power of 2 that the last digit of a sum weighs, if the sum rounds.
    fn rounded_to(&self, node: NodeId) -> i32 {
        let node = &self.graph.nodes[node];
        // A sum needs 13/16 of its last digit as its tolerance.
        let roomy =
            || floor_log2(&(&node.tolerance * Rational::new(16.into(), 13.into()))).unwrap_or(0);
        node.grid.map_or_else(roomy, |grid| -grid)
    }

    /// Returns the digits of a sum on a loop. Such sums are read before they are planned, so their
    /// digits are fixed first, with room to spare.
    fn stream_in_loop(&self, node: NodeId) -> Stream {
        let (last, bits) = (self.rounded_to(node), self.radix.bits());
        let reach = floor_log2(&self.graph.nodes[node].reach.magnitude()).unwrap_or(last).max(last);
        let digits = ((reach + 5 - bits as i32 - last) as usize).div_ceil(bits);
        Stream { signed: true, digits, top: last + (digits * bits) as i32 }
    }

    /// Returns a finer aim for an output's sum, if `--within` leaves it little more than the half
    /// unit of its rounding.
    fn finer_aim(&self, node: NodeId) -> Option<Aim> {
        let (graph, last) = (&self.graph, self.rounded_to(node));
        let (tolerance, half) = (&graph.nodes[node].tolerance, rational::power(last - 1));
        if graph.within.is_one() || *tolerance < half {
            return None;
        }
        // The budget leaves the sum more than half of the room, also where its tolerance is too
        // short to say so.
        let least_spare = rational::scaled(&(&graph.within - rational::power(-1)), last - 1);
        let spare = if *tolerance > half { tolerance - &half } else { least_spare };
        Some(Aim { fineness: (last - floor_log2(&spare)?).max(0), tolerance: half + spare })
    }

    fn sum(
        &self,
        index: NodeId,
        constant: &Rational,
        linear: &[(Rational, NodeId)],
        products: &[Product<NodeId>],
        wraps: bool,
        aim: Aim,
    ) -> Result<Station> {
        let (node, radix) = (&self.graph.nodes[index], self.radix);
        let mut last = self.rounded_to(index);
        let grid = node.places.filter(|_| self.has_exact_operands(index)).map(|places| -places);
        // Digits past the exact value's last would be wasted, but skewed ports promise theirs.
        let exact = grid.is_some_and(|grid| grid >= last);
        if !self.skewed || node.grid.is_none() {
            last = last.max(grid.unwrap_or(last));
        }

        // Weights that are no binary fractions get so many bits that their error hardly counts.
        let (mut rounding, negligible) =
            (Rational::zero(), last - aim.fineness - 10 - ceil_log2(linear.len() + 1) as i32);
        let mut binary = |value: &Rational, magnitude: Rational| {
            let needed = floor_log2(&magnitude).unwrap_or(0) + 1 - negligible;
            let places = rational::places(value).unwrap_or(needed);
            let kept = Fraction::new(floor_at(value, places), -places);
            rounding += (value - from_fraction(&kept)).abs() * magnitude;
            kept
        };
        let mut total = binary(constant, rational::integer(1));
        let mut terms: Vec<(Term, Vec<Feed>)> = Vec::new();
        for (weight, source) in linear {
            let weight = binary(weight, self.graph.nodes[*source].reach.magnitude());
            let shape = self.stations[*source].shape;
            let reading = if let Shape::Word(_) = shape { Reading::Bits } else { Reading::Digits };
            let x = shape.read(reading, radix);
            if let Shape::Word(Fixed { signed: true, .. }) = shape {
                total = total - weight.scaled(x.top - 1);
            }
            let feed = Feed { node: *source, reading, offset: 0 };
            terms.push((Term { x, by: Factor::Constant(weight), first_step: 0 }, vec![feed]));
        }
        terms.extend(products.iter().map(|product| self.product(product)));
        self.stagger(&mut terms);

        let in_loop = self.graph.loop_of(index).is_some();
        let leading = match (in_loop, wraps) {
            (true, _) => Leading::Digits(self.stream_in_loop(index).digits),
            (_, true) => {
                Leading::Wrapped(Fixed::covering(&node.range, -last).width.div_ceil(radix.bits()))
            }
            _ => Leading::Fewest,
        };
        let tolerance = if exact { Rational::zero() } else { aim.tolerance - &rounding };
        let finest = last - aim.fineness - 20;
        let (terms, feeds): (Vec<Term>, Vec<Vec<Feed>>) = terms.into_iter().unzip();
        let request = Request {
            radix,
            reused: self.reused,
            fast: self.fast,
            deep: false,
            lean: true,
            chains: !in_loop,
            terms,
            constant: total,
            range: limits(&node.reach, last - 8),
            last,
            grid: grid.filter(|_| rounding.is_zero()),
            leading,
            tolerance: Fraction::new(floor_at(&tolerance, -finest), finest),
        };
        let layout = Layout::plan_finely(&request, aim.fineness as usize)?;
        let error = from_fraction(&layout.bound.magnitude()) + rounding;
        let shape = Shape::Digits(layout.result());
        Ok(Station { error, ..Station::new(shape, Work::Sum(Box::new(layout)), feeds.concat()) })
    }

    /// Returns a product as a term and its feeds. A word is the multiplicand wherever there is one.
    /// If both factors are words, the wider is, which leaves fewer steps.
    fn product(
        &self,
        &Product { negative: negated, shift, a, b }: &Product<NodeId>,
    ) -> (Term, Vec<Feed>) {
        let width = |node: NodeId| self.stations[node].shape.whole().map(|word| word.bits);
        let (x, y) = if width(a) > width(b) { (b, a) } else { (a, b) };
        let (by, reading) = match self.stations[y].shape.whole() {
            Some(word) => (Factor::Word { word, negated }, Reading::Whole),
            None => (Factor::Stream { stream: self.stream(y), negated }, Reading::Digits),
        };
        let stream = self.stream(x);
        let term = Term { x: Stream { top: stream.top + shift, ..stream }, by, first_step: 0 };
        (term, vec![digits_of(x, 0), Feed { node: y, reading, offset: 0 }])
    }

    /// Lets a term that waits for digits begin as much later as it is smaller than the largest.
    fn stagger(&self, terms: &mut [(Term, Vec<Feed>)]) {
        let largest = terms.iter().filter_map(|(term, _)| term.size()).max().unwrap_or(0);
        for (term, feeds) in terms {
            if let (Some(size), Shape::Digits(_)) =
                (term.size(), self.stations[feeds[0].node].shape)
            {
                term.first_step = (largest - size) as usize / self.radix.bits();
                feeds.iter_mut().for_each(|feed| feed.offset = term.first_step);
            }
        }
    }

    /// Returns the limits of a node's digits as a fraction, where the weight above them is 2^`top`.
    fn as_fraction(&self, node: NodeId, top: i32) -> std::ops::RangeInclusive<Fraction> {
        let reach = &self.graph.nodes[node].reach;
        let smallest = floor_log2(&reach.clearance()).unwrap_or(top);
        let (limits, one) =
            (limits(reach, smallest.min(top) - 16).scaled(-top), Fraction::new(1, 0));
        limits.low.max(-&one)..=limits.high.min(one)
    }

    /// Returns the digits from 2^`top` down to within the node's tolerance.
    fn stream_from(&self, node: NodeId, top: i32) -> Stream {
        let last = floor_log2(&self.graph.nodes[node].tolerance).unwrap_or(top);
        Stream { signed: true, digits: (top - last).max(1) as usize, top }
    }

    fn check_span(&self, node: NodeId, role: &str, bits: i32) -> Result<()> {
        let range = &self.graph.nodes[node].range;
        require!(
            range.magnitude() <= range.clearance() * rational::power(bits),
            "its {role} has the range {range}, whose ends are more than 2^{bits} times apart; \
             declare narrower inputs with `in [LOW, HIGH]`"
        );
        Ok(())
    }

    fn quotient(&self, node: NodeId, dividend: NodeId, divisor: NodeId) -> Result<Station> {
        self.check_span(divisor, "divisor", DIVISOR_SPAN)?;
        let (x, d) = (self.stream(dividend), self.stream(divisor));
        // Zeros before the dividend's digits keep the quotient's below 1.
        let reach = self.graph.nodes[node].reach.magnitude() * Rational::new(33.into(), 32.into());
        let top = floor_log2(&reach).map_or(x.top - d.top, |top| (top + 1).max(x.top - d.top));
        let (zeros, result) = ((top - (x.top - d.top)) as usize, self.stream_from(node, top));
        let plan = division::plan(&division::Spec {
            dividend_digits: x.digits + zeros,
            divisor_digits: d.digits,
            divisor: self.as_fraction(divisor, d.top),
            quotient: self.as_fraction(node, top),
            digits: result.digits,
            unrolled: !self.reused,
            fast: self.fast,
        })?;
        let error = from_fraction(&plan.error().magnitude().scaled(top));
        let feeds = vec![digits_of(dividend, zeros), digits_of(divisor, 0)];
        Ok(Station {
            error,
            ..Station::new(Shape::Digits(result), Work::Divide(Box::new(plan)), feeds)
        })
    }

    fn root(&self, node: NodeId, operand: NodeId) -> Result<Station> {
        self.check_span(operand, "operand", 2 * DIVISOR_SPAN)?;
        let x = self.stream(operand);
        let zeros = x.top.rem_euclid(2);
        let result = self.stream_from(node, (x.top + zeros) / 2);
        let plan = root::plan(&root::Spec {
            operand_digits: x.digits + zeros as usize,
            operand: self.as_fraction(operand, x.top + zeros),
            digits: result.digits,
            unrolled: !self.reused,
        })?;
        let error = from_fraction(&plan.error().magnitude().scaled(result.top));
        let feeds = vec![digits_of(operand, zeros as usize)];
        Ok(Station {
            error,
            ..Station::new(Shape::Digits(result), Work::Root(Box::new(plan)), feeds)
        })
    }
}
