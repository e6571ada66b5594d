//! A datapath in software, node by node. It gives the same digits as the RTL.

use super::shape::{Reading, Shape, port_stream};
use super::station::{Feed, Work};
use super::{Online, overflow};
use crate::arithmetic::binary::booth_values;
use crate::arithmetic::sum::{Factor, TermDigits};
use crate::datapath::{Fixed, NodeId, Op, PerNode, ports};
use crate::number::{Digit, Digits, Fraction, Operand, Radix};
use crate::unit::{Operands, Taken};
use num_bigint::BigInt;
use ruint::aliases::U192;
use std::borrow::Cow;
use std::collections::{HashMap, VecDeque};

/// What earlier samples have left in the delays.
#[derive(Default)]
pub(super) struct State {
    /// Each delay's digits, or its bits if it holds a word.
    held: PerNode<Vec<i8>>,
    /// The state of each island's pipeline, by its first node.
    islands: HashMap<NodeId, Vec<VecDeque<BigInt>>>,
}

/// Returns the results of the next sample.
pub(super) fn run(
    online: &Online,
    operands: Operands,
    state: &mut State,
    taken: &mut Taken,
) -> Vec<Digits> {
    let (graph, held, mut words) = (&online.graph, &mut state.held, HashMap::new());
    held.resize(graph.nodes.len(), Vec::new());
    let mut sample = Sample { online, values: PerNode::with_capacity(graph.nodes.len()) };
    for (node, station) in online.stations.iter_enumerated() {
        if let Work::Island(island) = &station.work {
            let inputs: Vec<BigInt> =
                station.feeds.iter().map(|feed| sample.units(feed.node)).collect();
            let outputs = island.plan.model(&inputs, state.islands.entry(node).or_default(), taken);
            words.extend(island.outputs.iter().copied().zip(outputs));
        }
        let value = match graph.nodes[node].op {
            _ if let (Work::Island(_) | Work::Ashore, Shape::Word(format)) =
                (&station.work, station.shape) =>
            {
                let word: BigInt = words.remove(&node).unwrap_or_default();
                (0..format.width as u64).rev().map(|bit| word.bit(bit).into()).collect()
            }
            Op::Input { input, element } => {
                sample.input(station.shape, input, &operands[input][element])
            }
            Op::Delay(_) if held[node].is_empty() => match station.shape {
                Shape::Word(format) => vec![0; format.width],
                Shape::Digits(stream) => vec![0; stream.digits],
            },
            Op::Delay(_) => std::mem::take(&mut held[node]),
            _ => sample.compute(&station.work, &station.feeds),
        };
        sample.values.push(overflow::model(value, station.spare_digits));
    }
    for (node, held) in graph.nodes.iter().zip(held) {
        if let Op::Delay(source) = node.op {
            held.clone_from(&sample.values[source]);
        }
    }

    let mut results = Vec::new();
    for output in &graph.outputs {
        let port = online.skewed.then(|| online.digit_port(&output.nodes).0);
        results.extend(output.nodes.iter().map(|&node| match port {
            Some(port) => {
                let zeros = vec![0; port.digits - sample.values[node].len()];
                Digits::in_radix(online.radix, &[&zeros[..], &sample.values[node]].concat())
            }
            None => ports::word(output.format, &sample.wrapped(node)),
        }));
    }
    results
}

struct Sample<'a> {
    online: &'a Online,
    /// Each node's digits, or a word's bits, the most significant first.
    values: PerNode<Vec<i8>>,
}

impl Sample<'_> {
    fn input(&self, shape: Shape, input: usize, operand: &Operand) -> Vec<i8> {
        let (port, radix) = (self.online.graph.inputs[input].format, self.online.radix);
        let bits = port_stream(port, radix).digits * radix.bits();
        match (shape, radix) {
            (Shape::Word(format), _) => {
                let word = operand.twos_complement(port.width);
                (0..format.width).rev().map(|bit| word.bit(bit).into()).collect()
            }
            (_, Radix::Four) => operand.radix4(bits),
            (_, Radix::Two) => operand.digits(bits).values(),
        }
    }

    fn read(&self, feed: &Feed) -> Cow<'_, [i8]> {
        let (value, radix) = (&self.values[feed.node], self.online.radix);
        let Shape::Word(Fixed { signed, .. }) = self.online.stations[feed.node].shape else {
            return value.into();
        };
        let mut bits = value.clone();
        match (feed.reading, radix) {
            (Reading::Whole, _) => bits.clear(),
            (Reading::Bits, _) => {
                bits[0] ^= i8::from(signed);
                bits.resize(bits.len().next_multiple_of(radix.bits()), 0);
                bits = bits
                    .chunks(radix.bits())
                    .map(|bits| bits.iter().fold(0, |digit, bit| 2 * digit + bit))
                    .collect();
            }
            (Reading::Digits, Radix::Two) => bits[0] *= if signed { -1 } else { 1 },
            (Reading::Digits, Radix::Four) => {
                bits.splice(..0, (!signed).then_some(0));
                bits.resize(bits.len().next_multiple_of(2), 0);
                bits = booth_values(bits.len(), |bit| bits[bits.len() - 1 - bit] == 1).collect();
            }
        }
        bits.into()
    }

    /// Returns a node's value in units of its last digit. A word's bits are read as unsigned.
    fn units(&self, node: NodeId) -> BigInt {
        let is_word = matches!(self.online.stations[node].shape, Shape::Word(_));
        let bits = if is_word { 1 } else { self.online.radix.bits() };
        self.values[node].iter().fold(BigInt::ZERO, |units, &digit| (units << bits) + digit)
    }

    fn word(&self, node: NodeId) -> U192 {
        let (bits, shape) = (&self.values[node], self.online.stations[node].shape);
        let negative = matches!(shape, Shape::Word(Fixed { signed: true, .. })) && bits[0] == 1;
        bits.iter().fold(if negative { U192::MAX } else { U192::ZERO }, |word, &bit| {
            word << 1 | U192::from(bit)
        })
    }

    fn compute(&self, work: &Work, feeds: &[Feed]) -> Vec<i8> {
        let read: Vec<Cow<[i8]>> = feeds.iter().map(|feed| self.read(feed)).collect();
        let in_radix2 = |index: usize| -> Vec<Digit> {
            let digits = std::iter::repeat_n(&0, feeds[index].offset).chain(read[index].iter());
            digits.map(|&digit| Digit::from_wires(digit > 0, digit < 0)).collect()
        };
        let is_negative =
            || read[0].iter().find(|&&digit| digit != 0).is_some_and(|&digit| digit < 0);
        match work {
            Work::Sum(layout) => {
                let mut operands = feeds.iter().zip(&read);
                let mut terms = Vec::new();
                for factor in layout.factors() {
                    let x = operands.next().map_or(&[][..], |(_, digits)| digits);
                    let second =
                        (!matches!(factor, Factor::Constant(_))).then(|| operands.next()).flatten();
                    let word = second
                        .filter(|(feed, _)| feed.reading == Reading::Whole)
                        .map(|(feed, _)| self.word(feed.node));
                    terms.push(TermDigits {
                        x,
                        y: second.map_or(&[], |(_, digits)| digits),
                        word: word.unwrap_or_default(),
                    });
                }
                layout.model(&terms)
            }
            Work::Relu if is_negative() => vec![0; read[0].len()],
            Work::Abs if is_negative() => read[0].iter().map(|digit| -digit).collect(),
            Work::Divide(plan) => plan.model(&in_radix2(0), &in_radix2(1)).values(),
            Work::Root(plan) => plan.model(&in_radix2(0)).values(),
            Work::Relu | Work::Abs | Work::Input | Work::Delay | Work::Island(_) | Work::Ashore => {
                read[0].to_vec()
            }
        }
    }

    /// Returns the value of an output's digits, wrapped round into the bits that its range needs.
    fn wrapped(&self, node: NodeId) -> Fraction {
        let (format, stream) = (self.online.word_of(node), self.online.stream(node));
        let value = Digits::in_radix(self.online.radix, &self.values[node]).value();
        ports::word(format, &value.scaled(stream.top))
            .value()
            .scaled(format.width as i32 - format.fraction)
    }
}
