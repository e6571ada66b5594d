//! Turns each node into words, as early as its operands allow.

mod outputs;

use super::complex::ComplexProducts;
use super::digits::{DigitPorts, is_worth_a_stage};
use super::goal::goal;
use super::sharing::Sharing;
use crate::arithmetic::words::{
    self, Frame, Goal, Keep, Number, Pipeline, Rules, StateId, Terms, Weighted, WordId, WordNode,
    Words,
};
use crate::datapath::account::NodeShape;
use crate::datapath::{
    Fixed, Graph, Interval, Jump, Node, NodeId, NodeRun, Op, PerNode, Product, Rational,
};
use crate::error::{Result, require};
use crate::unit::Taken;
use index_vec::index_vec;
use num_bigint::BigInt;
use num_traits::Zero;
use std::collections::{BTreeMap, HashMap, VecDeque};

const MOST_WORDS: usize = 4_000_000;

#[derive(Debug)]
pub(in crate::datapath) struct WordPlan {
    pub pipeline: Pipeline,
    pub interval: usize,
    /// The cycle of each output, or of its first digit.
    pub cycles: Vec<usize>,
    pub(super) ports: Option<DigitPorts>,
    /// The error that each node adds.
    pub errors: PerNode<Rational>,
    pub shapes: PerNode<NodeShape>,
    /// The first node of the loop that sets the interval, if a loop does.
    pub(super) slowest_loop: Option<NodeId>,
    /// For the model, the pipeline with one more output for each `approx`, and their numbers.
    pub(super) watched: Option<(Pipeline, Vec<usize>)>,
}

impl WordPlan {
    /// Does what [`Pipeline::model`] does, and puts the value of each `approx` in `taken`.
    pub fn model(
        &self,
        inputs: &[BigInt],
        memory: &mut Vec<VecDeque<BigInt>>,
        taken: &mut Taken,
    ) -> Vec<BigInt> {
        let Some((pipeline, numbers)) = &self.watched else {
            return self.pipeline.model(inputs, memory);
        };
        let mut outputs = pipeline.model(inputs, memory);
        taken.extend(numbers.iter().copied().zip(outputs.split_off(outputs.len() - numbers.len())));
        outputs
    }
}

/// What all attempts at one datapath have in common.
pub(super) struct Brief<'g> {
    pub graph: &'g Graph,
    /// The bits of a wide digit, or 0 in a conventional design.
    pub digit_bits: usize,
    /// Whether a node has one stage for all its steps.
    pub reused: bool,
    pub gives_digits: PerNode<bool>,
    pub ports: Option<DigitPorts>,
    pub sharing: Sharing,
    pub complex: ComplexProducts,
}

pub(super) enum Attempt {
    Planned(Box<WordPlan>),
    /// The interval is too short for a stage, which takes this many cycles.
    StageTakes(usize),
    /// The interval is too short for the loop that begins at this node.
    LoopIsOpen(NodeId),
}

pub(super) struct Planner<'g> {
    brief: &'g Brief<'g>,
    graph: &'g Graph,
    words: Words,
    /// For each word, the number of the node that made it, which is its section in the pipeline.
    owners: Vec<usize>,
    /// For each input, the first of its words among those of all ports.
    offsets: Vec<usize>,
    /// The output that each node goes to as digits.
    digit_outputs: HashMap<NodeId, usize>,
    /// For each node, the number of sums that give it a weight.
    weights: PerNode<usize>,
    /// For each node, whether a delay reads it.
    delayed: PerNode<bool>,
    /// For each node, whether all its readers only drop bits. That takes no time, so the register
    /// comes after them instead.
    is_trimmed_next: PerNode<bool>,
    /// For each node, the word or the digits that it gives.
    numbers: PerNode<Number>,
    errors: PerNode<Rational>,
    /// The register after each node that has one, which a delay of that node takes as its state.
    kept: HashMap<NodeId, WordId>,
    /// For each sum on a loop, the cycle in which its register is loaded.
    loads: BTreeMap<NodeId, usize>,
    states: BTreeMap<StateId, WordId>,
}

impl<'g> Planner<'g> {
    pub fn run(brief: &'g Brief, rules: Rules) -> Result<Attempt> {
        let (graph, count) = (brief.graph, brief.graph.nodes.len());
        let mut weights: PerNode<usize> = index_vec![0; count];
        let mut delayed: PerNode<bool> = index_vec![false; count];
        let mut trimmed: PerNode<Option<bool>> = index_vec![None; count];
        for node in &graph.nodes {
            let trims = matches!(
                node.op,
                Op::Jump(Jump::Wrap(_) | Jump::Floor(_) | Jump::Approx { .. }, _)
            );
            node.op.operands().into_iter().for_each(|a| *trimmed[a].get_or_insert(true) &= trims);
            match &node.op {
                Op::Sum { linear, .. } => linear.iter().for_each(|(_, a)| weights[*a] += 1),
                Op::Delay(a) => delayed[*a] = true,
                _ => {}
            }
        }
        let words = |index: usize| {
            let port = brief.ports.as_ref().and_then(|ports| ports.inputs[index].as_ref());
            port.map_or(1, |port| 2 * port.wide.digits())
        };
        let lengths =
            graph.inputs.iter().enumerate().map(|(index, input)| input.length * words(index));
        let outputs = graph.outputs.iter().enumerate().filter(|_| brief.ports.is_some());
        let mut planner = Self {
            brief,
            graph,
            words: Words::new(rules),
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
            numbers: index_vec![Number::Word(WordId::new(0)); count],
            errors: index_vec![Rational::zero(); count],
            kept: HashMap::new(),
            loads: BTreeMap::new(),
            states: BTreeMap::new(),
        };
        for node in graph.nodes.indices() {
            match graph.ring_of(node) {
                None => planner.node(node)?,
                Some(ring) if ring.start == node && !planner.close(ring)? => {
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
    fn close(&mut self, ring: NodeRun) -> Result<bool> {
        let (before, graph) = (self.words.list.next_idx(), self.graph);
        let fed_back = |node: NodeId| match graph.nodes[node].op {
            Op::Delay(source) if source > node => Some((node, source)),
            _ => None,
        };
        let states: Vec<(NodeId, NodeId)> = ring.iter().filter_map(fed_back).collect();
        self.loads = match graph.loop_of(ring.start) {
            Some(linear) => linear.sums.iter().map(|sum| (*sum, 0)).collect(),
            None => states.iter().map(|(_, source)| (*source, 0)).collect(),
        };
        for round in 0..self.words.rules.interval.min(16) + self.loads.len().min(8) + 3 {
            let assumed = self.loads.clone();
            self.forget(ring, before);
            ring.iter().try_for_each(|node| self.node(node))?;
            if self.loads == assumed {
                self.states.extend(
                    states
                        .iter()
                        .map(|(delay, source)| (StateId::from_foreign(*delay), self.kept[source])),
                );
                return Ok(true);
            }
            if round == 0 && self.always_slips(ring, before)? {
                break;
            }
        }
        Ok(false)
    }

    /// Tells after a loop's first plan whether more are in vain. A sum is quickest for the operand
    /// that comes last. So the loop is planned once with its states later than all else, and if
    /// every load slips even then, no schedule can close it.
    fn always_slips(&mut self, ring: NodeRun, first_word: WordId) -> Result<bool> {
        let latest = self.loads.values().copied().max().unwrap_or(0);
        if latest <= self.words.rules.interval {
            return Ok(false);
        }
        let first = self.loads.clone();
        self.loads.values_mut().for_each(|load| *load += latest);
        self.forget(ring, first_word);
        ring.iter().try_for_each(|node| self.node(node))?;
        let slips = self.loads.iter().all(|(sum, load)| *load > first[sum] + latest);
        self.loads = first;
        Ok(slips)
    }

    /// Drops all that was planned for `nodes`, whose words begin at `first_word`. The next attempt
    /// gives those numbers to other words, so nothing may still point at them.
    fn forget(&mut self, nodes: NodeRun, first_word: WordId) {
        self.words.truncate(first_word);
        self.owners.truncate(first_word.index());
        for node in nodes.iter() {
            self.kept.remove(&node);
            self.states.remove(&StateId::from_foreign(node));
        }
    }

    fn node(&mut self, index: NodeId) -> Result<()> {
        let (node, reused) = (&self.graph.nodes[index], self.brief.reused);
        let operands: Vec<WordId> = match node.op {
            Op::Sum { .. } | Op::Delay(_) => Vec::new(),
            _ => node.op.operands().into_iter().map(|operand| self.word(operand)).collect(),
        };
        let exact = |word| (Number::Word(word), Rational::zero());
        let rounded = |(word, error)| (Number::Word(word), error);
        let (number, error) = match node.op {
            Op::Input { input, element } => (self.input(node, input, element), Rational::zero()),
            Op::Sum { .. } => self.sum(index),
            Op::Relu(_) => exact(self.words.relu(operands[0])),
            Op::Abs(_) => exact(self.words.abs(operands[0])),
            Op::Delay(a) => exact(self.delay(index, a)),
            Op::LongDelay(_, samples) => {
                exact(self.delayed_word(index, operands[0], Keep::Line(samples)))
            }
            Op::Jump(ref jump, _) => rounded(self.words.jump(node, jump, &operands, reused)),
            Op::Divide(_, b) => rounded(self.words.quotient(
                node,
                [operands[0], operands[1]],
                &self.graph.nodes[b].reach,
                reused,
            )),
            Op::Sqrt(_) => rounded(self.words.root(node, operands[0], reused)),
        };
        self.numbers[index] = match number {
            Number::Word(mut word) => {
                // The bits below a bit-true node's grid are zeros, which would pass for a rounding.
                if let Some(places) =
                    node.places.filter(|&it| node.is_bit_true && it < self.words[word].places())
                {
                    word = self.words.cut(word, 0, places);
                }
                Number::Word(self.registered(index, word))
            }
            digits => digits,
        };
        self.errors[index] = error;
        self.owners.resize(self.words.list.len(), index.index());
        require!(self.owners.len() <= MOST_WORDS, "the design is too large to build");
        Ok(())
    }

    fn input(&mut self, node: &Node, input: usize, element: usize) -> Number {
        let (first, format) = (self.offsets[input], self.graph.inputs[input].format);
        if let Some(port) = self.brief.ports.as_ref().and_then(|ports| ports.inputs[input].as_ref())
        {
            return Number::Digits(self.words.stream_input(
                first + 2 * port.wide.digits() * element,
                &port.frame,
                &node.range,
            ));
        }
        let port =
            self.words.insert(WordNode::input(first + element, format, node.range.clone(), 0..=0));
        Number::Word(self.words.narrowed(port, format.fraction, &node.range))
    }

    /// Returns a node's result as a word, which takes a conversion if the node gives digits.
    fn word(&mut self, node: NodeId) -> WordId {
        match self.numbers[node].clone() {
            Number::Word(word) => word,
            digits => {
                let goal = self.words.exactly(&digits, self.words.places(&digits));
                let (word, _) = self.words.sum(&goal, &Terms::of(digits));
                self.words.registered(word)
            }
        }
    }

    fn terms(&mut self, index: NodeId) -> Terms {
        let Op::Sum { constant, linear, products } = &self.graph.nodes[index].op else {
            return Terms::default();
        };
        let number = |node: NodeId| self.numbers[node].clone();
        let on_loop = |a: &NodeId| self.graph.ring_of(index).is_some_and(|ring| ring.contains(*a));
        let weighted = |(weight, a): &(Rational, NodeId)| Weighted {
            weight: weight.clone(),
            number: number(*a),
            sharers: if on_loop(a) { 0 } else { self.weights[*a] },
        };
        let factors = |&Product { negative, shift, a, b }: &Product<NodeId>| Product {
            negative,
            shift,
            a: number(a),
            b: number(b),
        };
        let (linear, products) =
            (linear.iter().map(weighted).collect(), products.iter().map(factors).collect());
        let terms = Terms { constant: constant.clone(), linear, products, ..Terms::default() };
        let terms = self.brief.complex.applied(&mut self.words, &self.numbers, index, terms);
        self.brief.sharing.applied(&mut self.words, &self.numbers, index, terms)
    }

    fn sum(&mut self, index: NodeId) -> (Number, Rational) {
        if let Some(word) = self.words.wired_sum(&self.graph.nodes[index], &self.numbers) {
            return (Number::Word(word), Rational::zero());
        }
        let (terms, brief, node) = (self.terms(index), self.brief, &self.graph.nodes[index]);
        let (goal, bits, words) = (goal(node), brief.digit_bits, &mut self.words);
        let port = brief.ports.as_ref().zip(self.digit_outputs.get(&index));
        let in_digits = match port {
            Some((ports, &output)) => words.online_sum(&goal, &terms, &ports.outputs[output].frame),
            None if !brief.gives_digits[index] => None,
            None if brief.reused => {
                words.reused_online_sum(&goal, &terms, &Frame::fitting(bits, &goal, None))
            }
            None => Some(words.online_sum_in(&goal, &terms, bits)),
        };
        if let Some(sum) = in_digits {
            return (Number::Digits(sum.stream), sum.error.magnitude());
        }
        let (word, error) = match brief.reused && is_worth_a_stage(&node.op) {
            true => words.reused_sum(&goal, &terms, bits),
            false => words.sum(&goal, &terms),
        };
        (Number::Word(word), error.magnitude())
    }

    /// Adds the register after a node's last logic, which also serves as the state of a delay that
    /// reads the node. Returns the word for its other readers, which do not wait for the register
    /// if the cycle has room for more logic.
    fn registered(&mut self, index: NodeId, mut word: WordId) -> WordId {
        let (WordNode { from, levels, .. }, reused) = (self.words[word].clone(), self.brief.reused);
        let has_room = levels < self.words.rules.levels && !reused;
        let load = match self.loads.get_mut(&index) {
            Some(assumed) => {
                *assumed = from.max(*assumed);
                let (load, (format, range)) = (*assumed, self.loop_word(index));
                word = self.words.push(words::Op::Shift { of: word, shift: 0 }, format, range);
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
        let kept = self.words.store(word, load, keep);
        self.kept.insert(index, kept);
        if has_room && self.words.rules.levels > 1 { word } else { kept }
    }

    /// Returns the format and the range of a sum on a loop. Such a sum is read before it is
    /// planned, so only the graph decides them.
    fn loop_word(&self, sum: NodeId) -> (Fixed, Interval) {
        let goal = goal(&self.graph.nodes[sum]);
        (Fixed::covering(&goal.range(), goal.places), goal.range())
    }

    fn delay(&mut self, index: NodeId, operand: NodeId) -> WordId {
        if operand > index {
            let (format, range) = self.loop_word(operand);
            return self.words.previous(
                StateId::from_foreign(index),
                self.loads[&operand],
                format,
                &range,
            );
        }
        let word = self.kept.get(&operand).copied().unwrap_or_else(|| self.word(operand));
        self.delayed_word(index, word, Keep::State)
    }

    /// Gives the delay `index` a state that keeps `word`, and returns the delayed word.
    fn delayed_word(&mut self, index: NodeId, word: WordId, keep: Keep) -> WordId {
        let WordNode { op, format, range, from, until, .. } = self.words[word].clone();
        let (state, load) = match op {
            words::Op::Store { load, keep: own, .. } if own == keep => (word, load),
            // A row of delays steps together, except on a loop, which wants old values early.
            words::Op::Previous(_) if self.graph.ring_of(index).is_none() => {
                (self.words.store(word, until, keep), until)
            }
            _ => (self.words.store(word, from, keep), from),
        };
        self.states.insert(StateId::from_foreign(index), state);
        self.words.previous(StateId::from_foreign(index), load, format, &range)
    }
}

impl Words {
    /// Returns the goal of converting `number` with no error. It must be a multiple of 2^-`places`.
    fn exactly(&self, number: &Number, places: i32) -> Goal {
        Goal { places, tolerance: Rational::zero(), reach: self.range(number), least_cut: places }
    }
}
