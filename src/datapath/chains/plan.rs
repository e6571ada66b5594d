//! Turns each node into cells, as early as its operands allow.

use super::Plan;
use super::digits::{DigitPorts, is_worth_a_stage};
use super::sharing::Sharing;
use crate::cells::{self as cell, Cell, Cells, Frame, Goal, Keep, Number, Rules, Terms, Weighted};
use crate::datapath::account::NodeShape;
use crate::datapath::rational::floor_log2;
use crate::datapath::{Fixed, Graph, Interval, Jump, Node, Op, Product, Rational};
use crate::error::{Result, require};
use num_traits::Zero;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

const MOST_CELLS: usize = 4_000_000;

/// What all attempts at one datapath have in common.
pub(super) struct Brief<'g> {
    pub graph: &'g Graph,
    /// Of a wide digit, if there are any.
    pub digit_bits: usize,
    /// Whether a node has one stage for all its steps.
    pub reused: bool,
    pub gives_digits: Vec<bool>,
    pub ports: Option<DigitPorts>,
    pub sharing: Sharing,
}

pub(super) enum Attempt {
    Planned(Box<Plan>),
    /// The interval is too short for a stage, or for a loop, by its first node.
    StageTakes(usize),
    LoopIsOpen(usize),
}

pub(super) fn goal(node: &Node) -> Goal {
    let places = node.grid.unwrap_or_else(|| -floor_log2(&node.tolerance).unwrap_or(0));
    Goal { places, tolerance: node.tolerance.clone(), reach: node.reach.clone(), least_cut: places }
}

pub(super) struct Planner<'g> {
    brief: &'g Brief<'g>,
    graph: &'g Graph,
    cells: Cells,
    /// For each cell, the node that made it.
    owners: Vec<usize>,
    /// For each input, the first of its words among those of all ports.
    offsets: Vec<usize>,
    /// The output that each node goes to as digits.
    digit_outputs: HashMap<usize, usize>,
    /// For each node: how many sums give it a weight, and whether a delay reads it.
    weights: Vec<usize>,
    delayed: Vec<bool>,
    /// For each node, whether its only readers drop bits, which takes no time: they get its register.
    is_trimmed_next: Vec<bool>,
    /// For each node: what it gives, and the error that it adds.
    numbers: Vec<Number>,
    errors: Vec<Rational>,
    /// The register after a node that a delay reads.
    kept: HashMap<usize, usize>,
    /// For each sum on a loop, the cycle in which its register is loaded.
    loads: BTreeMap<usize, usize>,
    states: BTreeMap<usize, usize>,
}

impl<'g> Planner<'g> {
    pub fn run(brief: &'g Brief, rules: Rules) -> Result<Attempt> {
        let (graph, count) = (brief.graph, brief.graph.nodes.len());
        let (mut weights, mut delayed) = (vec![0; count], vec![false; count]);
        let mut trimmed: Vec<Option<bool>> = vec![None; count];
        for node in &graph.nodes {
            let trims = matches!(node.op, Op::Jump(Jump::Wrap(_) | Jump::Floor(_), _));
            node.op.operands().into_iter().for_each(|a| *trimmed[a].get_or_insert(true) &= trims);
            match &node.op {
                Op::Sum { linear, .. } => linear.iter().for_each(|(_, a)| weights[*a] += 1),
                Op::Delay(a) => delayed[*a] = true,
                _ => {}
            }
        }
        let words =
            |index: usize| brief.ports.as_ref().map_or(1, |it| 2 * it.inputs[index].wide.digits());
        let lengths =
            graph.inputs.iter().enumerate().map(|(index, input)| input.length * words(index));
        let outputs = graph.outputs.iter().enumerate().filter(|_| brief.ports.is_some());
        let mut planner = Self {
            brief,
            graph,
            cells: Cells::new(rules),
            owners: Vec::new(),
            offsets: lengths
                .scan(0, |next, length| Some(std::mem::replace(next, *next + length)))
                .collect(),
            digit_outputs: outputs
                .flat_map(|(index, it)| it.nodes.iter().map(move |node| (*node, index)))
                .collect(),
            weights,
            delayed,
            is_trimmed_next: trimmed.into_iter().map(Option::unwrap_or_default).collect(),
            numbers: vec![Number::Word(0); count],
            errors: vec![Rational::zero(); count],
            kept: HashMap::new(),
            loads: BTreeMap::new(),
            states: BTreeMap::new(),
        };
        for node in 0..count {
            match graph.ring_of(node) {
                None => planner.node(node)?,
                Some(ring) if ring.start == node && !planner.close(ring.clone())? => {
                    return Ok(Attempt::LoopIsOpen(node));
                }
                Some(_) => {}
            }
        }
        let plan = planner.finish();
        Ok(match plan.pipeline.longest_stage() {
            Some((cycles, _)) if cycles > rules.interval => Attempt::StageTakes(cycles),
            _ => Attempt::Planned(Box::new(plan)),
        })
    }

    /// Plans a loop again and again, each time with its sums as late as they last turned out.
    /// If they keep slipping, the interval is too short.
    fn close(&mut self, ring: Range<usize>) -> Result<bool> {
        let (before, graph) = (self.cells.list.len(), self.graph);
        let fed_back = |node: usize| match graph.nodes[node].op {
            Op::Delay(source) if source > node => Some((node, source)),
            _ => None,
        };
        let states: Vec<(usize, usize)> = ring.clone().filter_map(fed_back).collect();
        self.loads = match graph.loop_of(ring.start) {
            Some(linear) => linear.sums.iter().map(|sum| (*sum, 0)).collect(),
            None => states.iter().map(|(_, source)| (*source, 0)).collect(),
        };
        for _ in 0..self.cells.rules.interval.min(16) + self.loads.len().min(8) + 3 {
            let assumed = self.loads.clone();
            self.forget(ring.clone(), before);
            ring.clone().try_for_each(|node| self.node(node))?;
            if self.loads == assumed {
                self.states
                    .extend(states.iter().map(|(delay, source)| (*delay, self.kept[source])));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Drops all that was planned for `nodes`, whose cells begin at the number `first_cell`. The next
    /// attempt gives those numbers to other cells, so nothing may still point at them.
    fn forget(&mut self, nodes: Range<usize>, first_cell: usize) {
        self.cells.truncate(first_cell);
        self.owners.truncate(first_cell);
        for node in nodes {
            self.kept.remove(&node);
            self.states.remove(&node);
        }
    }

    fn node(&mut self, index: usize) -> Result<()> {
        let (node, reused) = (&self.graph.nodes[index], self.brief.reused);
        let operands: Vec<usize> = match node.op {
            Op::Sum { .. } | Op::Delay(_) => Vec::new(),
            _ => node.op.operands().into_iter().map(|operand| self.word(operand)).collect(),
        };
        let exact = |word| (Number::Word(word), Rational::zero());
        let rounded = |(word, error)| (Number::Word(word), error);
        let (number, error) = match node.op {
            Op::Input { input, element } => (self.input(node, input, element), Rational::zero()),
            Op::Sum { .. } => self.sum(index),
            Op::Relu(_) => exact(self.cells.relu(operands[0])),
            Op::Abs(_) => exact(self.cells.abs(operands[0])),
            Op::Delay(a) => exact(self.delay(index, a)),
            Op::LongDelay(_, samples) => {
                exact(self.delayed_word(index, operands[0], Keep::Line(samples)))
            }
            Op::Jump(ref jump, _) => rounded(self.cells.jump(node, jump, &operands)),
            Op::Divide(_, b) => rounded(self.cells.quotient(
                node,
                [operands[0], operands[1]],
                &self.graph.nodes[b].reach,
                reused,
            )),
            Op::Sqrt(_) => rounded(self.cells.root(node, operands[0], reused)),
        };
        self.numbers[index] = match number {
            Number::Word(mut word) => {
                // The bits below a bit-true node's grid are zeros, which would pass for a rounding.
                if let Some(places) =
                    node.places.filter(|&it| node.is_bit_true && it < self.cells[word].places())
                {
                    word = self.cells.cut(word, 0, places);
                }
                Number::Word(self.registered(index, word))
            }
            digits => digits,
        };
        self.errors[index] = error;
        self.owners.resize(self.cells.list.len(), index);
        require!(self.owners.len() <= MOST_CELLS, "the design is too large to build");
        Ok(())
    }

    fn input(&mut self, node: &Node, input: usize, element: usize) -> Number {
        let (first, format) = (self.offsets[input], self.graph.inputs[input].format);
        if let Some(port) = self.brief.ports.as_ref().map(|ports| &ports.inputs[input]) {
            return Number::Digits(self.cells.stream_input(
                first + 2 * port.wide.digits() * element,
                &port.frame,
                &node.range,
            ));
        }
        let port =
            self.cells.insert(Cell::input(first + element, format, node.range.clone(), [0, 0]));
        Number::Word(self.cells.narrowed(port, format.fraction, &node.range))
    }

    /// What a node gives, converted if that is digits.
    fn word(&mut self, node: usize) -> usize {
        match self.numbers[node].clone() {
            Number::Word(word) => word,
            digits => {
                let goal = self.cells.exactly(&digits, self.cells.places(&digits));
                let (word, _) = self.cells.sum(&goal, &Terms::of(digits));
                self.cells.registered(word)
            }
        }
    }

    fn terms(&mut self, index: usize) -> Terms {
        let Op::Sum { constant, linear, products } = &self.graph.nodes[index].op else {
            return Terms::default();
        };
        let number = |node: usize| self.numbers[node].clone();
        let on_loop = |a: &usize| self.graph.ring_of(index).is_some_and(|ring| ring.contains(a));
        let weighted = |(weight, a): &(Rational, usize)| Weighted {
            weight: weight.clone(),
            number: number(*a),
            sharers: if on_loop(a) { 0 } else { self.weights[*a] },
        };
        let factors = |&Product { negative, shift, a, b }: &Product| Product {
            negative,
            shift,
            a: number(a),
            b: number(b),
        };
        let (linear, products) =
            (linear.iter().map(weighted).collect(), products.iter().map(factors).collect());
        let terms = Terms { constant: constant.clone(), linear, products, ..Terms::default() };
        self.brief.sharing.applied(&mut self.cells, &self.numbers, index, terms)
    }

    fn sum(&mut self, index: usize) -> (Number, Rational) {
        let (terms, brief, node) = (self.terms(index), self.brief, &self.graph.nodes[index]);
        let (goal, bits, cells) = (goal(node), brief.digit_bits, &mut self.cells);
        let port = brief.ports.as_ref().zip(self.digit_outputs.get(&index));
        let in_digits = match port {
            Some((ports, &output)) => cells.online_sum(&goal, &terms, &ports.outputs[output].frame),
            None if !brief.gives_digits[index] => None,
            None if brief.reused => {
                cells.reused_online_sum(&goal, &terms, &Frame::fitting(bits, &goal, None))
            }
            None => Some(cells.online_sum_in(&goal, &terms, bits)),
        };
        if let Some(sum) = in_digits {
            return (Number::Digits(sum.stream), sum.error.magnitude());
        }
        let (word, error) = match brief.reused && is_worth_a_stage(&node.op) {
            true => cells.reused_sum(&goal, &terms, bits),
            false => cells.sum(&goal, &terms),
        };
        (Number::Word(word), error.magnitude())
    }

    /// The register after a node's last logic also serves as the state of a delay that reads it.
    /// Where the cycle has room for more logic, other readers do not wait for it.
    fn registered(&mut self, index: usize, mut word: usize) -> usize {
        let (Cell { from, levels, .. }, reused) = (self.cells[word].clone(), self.brief.reused);
        let has_room = levels < self.cells.rules.levels && !reused;
        let load = match self.loads.get_mut(&index) {
            Some(assumed) => {
                *assumed = from.max(*assumed);
                let (load, (format, range)) = (*assumed, self.loop_word(index));
                word = self.cells.push(cell::Op::Shift { of: word, shift: 0 }, format, range);
                load
            }
            None if levels == 0 || has_room || self.is_trimmed_next[index] => return word,
            None => from,
        };
        let keep = if self.delayed[index] {
            Keep::State
        } else if reused {
            Keep::Held
        } else {
            Keep::OneCycle
        };
        let kept = self.cells.store(word, load, keep);
        self.kept.insert(index, kept);
        if has_room && self.cells.rules.levels > 1 { word } else { kept }
    }

    /// A sum on a loop is read before it is planned, so only the graph decides its format.
    fn loop_word(&self, sum: usize) -> (Fixed, Interval) {
        let goal = goal(&self.graph.nodes[sum]);
        (Fixed::covering(&goal.range(), goal.places), goal.range())
    }

    fn delay(&mut self, index: usize, operand: usize) -> usize {
        if operand > index {
            let (format, range) = self.loop_word(operand);
            return self.cells.previous(index, self.loads[&operand], format, &range);
        }
        let word = self.kept.get(&operand).copied().unwrap_or_else(|| self.word(operand));
        self.delayed_word(index, word, Keep::State)
    }

    /// What the delay `index` gives, if it keeps `word` in this way.
    fn delayed_word(&mut self, index: usize, word: usize, keep: Keep) -> usize {
        let Cell { op, format, range, from, until, .. } = self.cells[word].clone();
        let (state, load) = match op {
            cell::Op::Store { load, keep: own, .. } if own == keep => (word, load),
            // A row of delays steps together, except on a loop, which wants old values early.
            cell::Op::Previous(_) if self.graph.ring_of(index).is_none() => {
                (self.cells.store(word, until, keep), until)
            }
            _ => (self.cells.store(word, from, keep), from),
        };
        self.states.insert(index, state);
        self.cells.previous(index, load, format, &range)
    }

    fn shapes(&self) -> Vec<NodeShape> {
        let cycle = |node: usize| match &self.numbers[node] {
            Number::Word(word) => self.cells[*word].from,
            Number::Digits(stream) => self.cells.first_cycle(stream),
        };
        let shape = |(index, (node, number)): (usize, (&Node, &Number))| NodeShape {
            digits: if let Number::Digits(stream) = number {
                Some(stream.digits.len())
            } else {
                None
            },
            last_weight: -self.cells.places(number),
            start_cycle: node.op.operands().into_iter().map(cycle).max().unwrap_or(0),
            first_cycle: cycle(index),
        };
        self.graph.nodes.iter().zip(&self.numbers).enumerate().map(shape).collect()
    }

    /// The pipeline's outputs, and the cycle of each port.
    fn word_outputs(&mut self) -> (Vec<(usize, usize)>, Vec<usize>) {
        let mut words = Vec::new();
        for (_, node) in self.graph.output_elements() {
            let word = self.word(node);
            words.push(self.cells.registered(word));
            self.owners.resize(self.cells.list.len(), node);
        }
        let latency = words.iter().map(|word| self.cells[*word].from).fold(1, usize::max);
        let mut outputs = Vec::new();
        for ((port, node), word) in self.graph.output_elements().zip(words) {
            let word = self.cells.cut(word, 0, port.format.fraction);
            outputs.push((self.cells.at(word, latency), port.format.width));
            self.owners.resize(self.cells.list.len(), node);
        }
        (outputs, vec![latency; self.graph.outputs.len()])
    }

    fn digit_outputs(&mut self, ports: &DigitPorts) -> (Vec<(usize, usize)>, Vec<usize>) {
        let (mut outputs, mut cycles) = (Vec::new(), Vec::new());
        for (port, output) in ports.outputs.iter().zip(&self.graph.outputs) {
            let stream = |node: &usize| match self.numbers[*node].clone() {
                Number::Digits(stream) => stream,
                word => {
                    let goal = Goal {
                        reach: self.graph.nodes[*node].reach.clone(),
                        ..self.cells.exactly(&word, output.format.fraction)
                    };
                    self.cells
                        .online_sum(&goal, &Terms::of(word), &port.frame)
                        .expect("the frame was made to fit")
                        .stream
                }
            };
            let streams: Vec<_> = output.nodes.iter().map(stream).collect();
            let first =
                streams.iter().map(|stream| self.cells.first_cycle(stream)).fold(1, usize::max);
            outputs.extend(
                streams.iter().flat_map(|stream| port.wide.outputs(&mut self.cells, stream, first)),
            );
            cycles.push(first);
            self.owners.resize(self.cells.list.len(), output.nodes[0]);
        }
        (outputs, cycles)
    }

    fn finish(mut self) -> Plan {
        let (shapes, ports) = (self.shapes(), self.brief.ports.clone());
        let (outputs, cycles) = match &ports {
            Some(ports) => self.digit_outputs(ports),
            None => self.word_outputs(),
        };
        let labels = self.graph.nodes.iter().map(|node| node.label.clone()).collect();
        let interval = self.cells.rules.interval;
        let pipeline = self.cells.finish(&self.owners, labels, &self.states, outputs);
        Plan { pipeline, interval, cycles, ports, errors: self.errors, shapes, slowest_loop: None }
    }
}

impl Cells {
    /// For `number` in another form, which is a multiple of 2^-`places`.
    fn exactly(&self, number: &Number, places: i32) -> Goal {
        Goal { places, tolerance: Rational::zero(), reach: self.range(number), least_cut: places }
    }
}
