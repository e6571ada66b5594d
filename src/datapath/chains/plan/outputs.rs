//! Brings the planned nodes to the output ports, and finishes the plan.

use super::{Planner, WordPlan};
use crate::arithmetic::words::{
    Goal, Number, OutputWord, Pipeline, State, StateId, Terms, Value, WordId,
};
use crate::datapath::account::NodeShape;
use crate::datapath::chains::digits::DigitPorts;
use crate::datapath::{Node, NodeId, PerNode};
use std::collections::BTreeMap;

impl Planner<'_> {
    fn shapes(&self) -> PerNode<NodeShape> {
        let cycle = |node: NodeId| match &self.numbers[node] {
            Number::Word(word) => self.words[*word].from,
            Number::Digits(stream) => self.words.first_cycle(stream),
        };
        let shape = |((index, node), number): ((NodeId, &Node), &Number)| NodeShape {
            digits: if let Number::Digits(stream) = number {
                Some(stream.digits.len())
            } else {
                None
            },
            last_weight: -self.words.places(number),
            start_cycle: node.op.operands().into_iter().map(cycle).max().unwrap_or(0),
            first_cycle: cycle(index),
        };
        self.graph.nodes.iter_enumerated().zip(&self.numbers).map(shape).collect()
    }

    /// Returns the pipeline's outputs, and the cycle of each port.
    fn word_outputs(&mut self) -> (Vec<OutputWord>, Vec<usize>) {
        let mut words = Vec::new();
        for (_, node) in self.graph.output_elements() {
            let word = self.word(node);
            words.push(self.words.registered(word));
            self.owners.resize(self.words.list.len(), node.index());
        }
        let latency = words.iter().map(|word| self.words[*word].from).fold(1, usize::max);
        let mut outputs = Vec::new();
        for ((port, node), word) in self.graph.output_elements().zip(words) {
            let word = self.words.cut(word, 0, port.format.fraction);
            let word = self.words.at(word, latency);
            outputs.push(OutputWord { word, width: port.format.width, cycle: latency });
            self.owners.resize(self.words.list.len(), node.index());
        }
        (outputs, vec![latency; self.graph.outputs.len()])
    }

    fn digit_outputs(&mut self, ports: &DigitPorts) -> (Vec<OutputWord>, Vec<usize>) {
        let (mut outputs, mut cycles) = (Vec::new(), Vec::new());
        for (port, output) in ports.outputs.iter().zip(&self.graph.outputs) {
            let stream = |node: &NodeId| match self.numbers[*node].clone() {
                Number::Digits(stream) => stream,
                word => {
                    let goal = Goal {
                        reach: self.graph.nodes[*node].reach.clone(),
                        ..self.words.exactly(&word, output.format.fraction)
                    };
                    self.words
                        .online_sum(&goal, &Terms::of(word), &port.frame)
                        .expect("the frame was made to fit")
                        .stream
                }
            };
            let streams: Vec<_> = output.nodes.iter().map(stream).collect();
            let first =
                streams.iter().map(|stream| self.words.first_cycle(stream)).fold(1, usize::max);
            outputs.extend(
                streams.iter().flat_map(|stream| port.wide.outputs(&mut self.words, stream, first)),
            );
            cycles.push(first);
            self.owners.resize(self.words.list.len(), output.nodes[0].index());
        }
        (outputs, cycles)
    }

    /// Pairs each state with the value that its delay is to keep. That value comes from the graph
    /// and from what each node gives, never from `kept`, so the verifier can tell if they differ.
    fn finished_states(&mut self) -> BTreeMap<StateId, State> {
        let states = std::mem::take(&mut self.states);
        let finished = |(key, register): (StateId, WordId)| {
            let node = self.graph.nodes[NodeId::from_foreign(key)].op.operands()[0];
            let word = self.word(node);
            let value = Some(Value::of(word, |it| &self.words[it]));
            (key, State { register, node: node.index(), value })
        };
        states.into_iter().map(finished).collect()
    }

    /// Returns a pipeline that gives the word of each `approx` after its `outputs`, and their
    /// numbers. The pipeline that is built may have dropped such a word, if nothing depends on it.
    fn watched(
        &mut self,
        states: &BTreeMap<StateId, State>,
        outputs: &[OutputWord],
    ) -> Option<(Pipeline, Vec<usize>)> {
        let (mut outputs, mut numbers) = (outputs.to_vec(), Vec::new());
        for it in self.graph.approximations() {
            let word = self.word(it.node);
            let (width, cycle) = (self.words[word].format.width, self.words[word].from);
            outputs.push(OutputWord { word, width, cycle });
            numbers.push(it.number);
        }
        (!numbers.is_empty()).then(|| {
            (self.words.clone().finish_with(&[], Vec::new(), states.clone(), outputs), numbers)
        })
    }

    pub(super) fn finish(mut self) -> WordPlan {
        let (shapes, ports) = (self.shapes(), self.brief.ports.clone());
        let (outputs, cycles) = match &ports {
            Some(ports) => self.digit_outputs(ports),
            None => self.word_outputs(),
        };
        let labels = self.graph.nodes.iter().map(|node| node.label.clone()).collect();
        let interval = self.words.rules.interval;
        let states = self.finished_states();
        let watched = self.watched(&states, &outputs);
        let pipeline = self.words.finish_with(&self.owners, labels, states, outputs);
        WordPlan {
            pipeline,
            interval,
            cycles,
            ports,
            errors: self.errors,
            shapes,
            slowest_loop: None,
            watched,
        }
    }
}
