//! Places each node, and turns the outputs' digits into words.

use super::shape::{Reading, Shape};
use super::signals::{Signals, name};
use super::station::{Feed, Island, Station, Work};
use super::{Online, overflow};
use crate::arithmetic::binary::to_word;
use crate::arithmetic::sum::{Factor, Layout, TermWires};
use crate::arithmetic::wires::DigitWires;
use crate::datapath::graph::Role;
use crate::datapath::{Fixed, NodeId, Op, Output};
use crate::number::Radix;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Append, Gate, Legal4, Negate, Not, SignWatch, choose, split_digit};
use std::collections::{HashMap, HashSet};

/// Places the whole design, and returns the wires of each element of each output.
pub(super) fn place(
    online: &Online,
    b: &mut Builder,
    start: &Wire,
    operands: &[Vec<Wire>],
) -> Vec<Wire> {
    let graph = &online.graph;
    // An equation need not use all of its inputs, or every bit of one with a narrow range.
    operands.iter().flatten().for_each(|wire| b.discard(wire));
    let mut placer = Placer {
        online,
        signals: Signals::new(online, start),
        feedback: Vec::new(),
        words: HashMap::new(),
    };
    // A function that is flat over its operand's range becomes a constant.
    let may_be_unread =
        HashSet::<NodeId>::from_iter(graph.nodes.iter().flat_map(|node| match &node.role {
            Role::Function(function) => function.operands.clone(),
            _ => Vec::new(),
        }));
    for (node, station) in online.stations.iter_enumerated() {
        let wire = match graph.nodes[node].op {
            Op::Input { input, element } => placer.input(b, node, &operands[input][element]),
            _ if matches!(station.work, Work::Ashore) => placer.node(b, node, station),
            _ if placer.signals.is_inside_ram(node) => Wire::default(),
            _ => {
                let about = format!(
                    "{} is {}, from cycle {}.",
                    name(node),
                    graph.nodes[node].label,
                    station.cycle
                );
                b.heading(&about);
                placer.node(b, node, station)
            }
        };
        let wire = placer.without_spare_digits(b, node, wire);
        if online.is_plain_constant(node) || may_be_unread.contains(&node) {
            b.discard(&wire);
        }
        placer.signals.nodes.push(wire);
    }
    for (source, pending) in placer.feedback.drain(..) {
        b.drive(&pending, &placer.signals.nodes[source]);
    }
    b.heading("The outputs.");
    graph.outputs.iter().flat_map(|output| placer.output(b, output)).collect()
}

impl Online {
    /// Returns the bits that an output's element needs of its digits.
    pub(super) fn word_of(&self, node: NodeId) -> Fixed {
        let stream = self.stream(node);
        let needed = Fixed::covering(&self.graph.nodes[node].range, -stream.last(self.radix));
        Fixed { width: needed.width.min(stream.digits * self.radix.bits()), ..needed }
    }
}

struct Placer<'a> {
    online: &'a Online,
    signals: Signals<'a>,
    /// Wires that a later node drives.
    feedback: Vec<(NodeId, Wire)>,
    /// The words of the islands that have been placed, by node.
    words: HashMap<NodeId, Wire>,
}

/// Splits radix-2 digits, which each have their two wires together, into a plus and a minus bus.
fn buses(digits: &Wire) -> DigitWires {
    let bus = |wire: usize| digits.fields(2).iter().map(|digit| digit.bit(wire)).collect();
    DigitWires { plus: bus(1), minus: bus(0) }
}

fn paired(digits: &DigitWires) -> Wire {
    (0..digits.width())
        .map(|bit| Wire::join([&digits.plus.bit(bit), &digits.minus.bit(bit)]))
        .collect()
}

impl Placer<'_> {
    fn input(&self, b: &mut Builder, node: NodeId, port: &Wire) -> Wire {
        let station = &self.online.stations[node];
        let port = b.delay(&format!("{}_late", name(node)), port, station.start);
        match (station.shape, self.online.radix) {
            (Shape::Word(format), _) => b.keep_low(&port, format.width),
            (_, Radix::Four) => port,
            (_, Radix::Two) => {
                paired(&DigitWires::from_pair(&port).decoded(b, &format!("{}_decoder", name(node))))
            }
        }
    }

    fn node(&mut self, b: &mut Builder, node: NodeId, station: &Station) -> Wire {
        let (name, start) = (name(node), station.start);
        let operand = |placer: &mut Self, b: &mut Builder, feed: &Feed, steps: usize| {
            let digits = placer.signals.feed(b, feed, start, steps);
            b.discard(&digits);
            // An array takes its leading zeros as digits, and a reused stage as cycles.
            buses(
                &digits
                    .low(digits.width() + if placer.online.reused { 0 } else { 2 * feed.offset }),
            )
        };
        let flag = if self.online.reused { self.signals.flag(b, start) } else { Wire::zeros(1) };
        match &station.work {
            Work::Input | Work::Delay => self.delay(b, node, station),
            Work::Island(island) => {
                let words = self.island(b, node, station, island);
                self.words.extend(island.outputs.iter().copied().zip(words));
                self.words.remove(&node).unwrap_or_default()
            }
            Work::Ashore => self.words.remove(&node).unwrap_or_default(),
            Work::Sum(layout) => self.sum(b, &name, station, layout, &flag),
            Work::Relu | Work::Abs => self.by_sign(b, node, station, &flag),
            Work::Divide(plan) => {
                let steps = if self.online.reused { plan.interval() } else { 0 };
                let [x, d] = [0, 1].map(|index| operand(self, b, &station.feeds[index], steps));
                paired(&b.prefixed(&name, |b| plan.place(b, &flag, &x, &d)))
            }
            Work::Root(plan) => {
                let x = operand(
                    self,
                    b,
                    &station.feeds[0],
                    if self.online.reused { plan.interval() } else { 0 },
                );
                paired(&b.prefixed(&name, |b| plan.place(b, &flag, &x)))
            }
        }
    }

    fn island(
        &mut self,
        b: &mut Builder,
        node: NodeId,
        station: &Station,
        island: &Island,
    ) -> Vec<Wire> {
        let (online, name) = (self.online, name(node));
        let mut word = |(feed, format): (&Feed, &Fixed)| {
            let digits = online.stream(feed.node).digits;
            let steps = feed.offset + if feed.reading == Reading::Whole { 1 } else { digits };
            let (wire, name) = (
                self.signals.feed(b, feed, station.start, steps),
                format!("{name}_word{}", feed.node.index()),
            );
            // A zero before the digits makes room for their sign.
            let word = match feed.reading {
                Reading::Whole => wire,
                _ if online.reused => converter(b, &name, online.radix, &wire, digits + 1),
                _ => to_word(
                    b,
                    &name,
                    online.radix,
                    &wire.low(wire.width() + online.radix.bits() + 1),
                    online.fast,
                ),
            };
            b.keep_low(&word.signed(word.width().max(format.width)), format.width)
        };
        let words: Vec<Wire> = station.feeds.iter().zip(&island.formats).map(&mut word).collect();
        let valid = self.signals.flag(b, station.start + island.conversion);
        b.prefixed(&name, |b| island.plan.pipeline.place(b, &valid, &words))
    }

    fn without_spare_digits(&mut self, b: &mut Builder, node: NodeId, digits: Wire) -> Wire {
        let (online, name) = (self.online, format!("{}_leading", name(node)));
        let (station, cut) = (&online.stations[node], online.is_cut_after_spares(node));
        match station.spare_digits {
            0 => digits,
            _ if online.reused => {
                let last_spare = self.signals.flag(b, station.cycle - 1 - usize::from(cut));
                let digit = b.prefixed(&name, |b| {
                    overflow::place_reused(b, online.radix, &digits, &last_spare)
                });
                b.register_if(cut, &name, &digit)
            }
            spare => {
                b.prefixed(&name, |b| overflow::place_unrolled(b, online.radix, &digits, spare))
            }
        }
    }

    fn delay(&mut self, b: &mut Builder, node: NodeId, station: &Station) -> Wire {
        let (source, online) = (station.feeds[0].node, self.online);
        let Shape::Digits(stream) = station.shape else {
            return self.signals.delayed_word(b, node);
        };
        let wires = stream.wires(online.radix) * if online.reused { 1 } else { stream.digits };
        let digits = self.signals.nodes.get(source).cloned().unwrap_or_else(|| {
            let pending = b.pending(&name(source), wires);
            self.feedback.push((source, pending.clone()));
            pending
        });
        let times = [online.stations[source].cycle, station.cycle];
        self.signals.delayed(b, &format!("{}_digit", name(node)), &digits, stream.digits, times)
    }

    fn sum(
        &mut self,
        b: &mut Builder,
        name: &str,
        station: &Station,
        layout: &Layout,
        start: &Wire,
    ) -> Wire {
        let mut wires = station
            .feeds
            .iter()
            .map(|feed| self.signals.feed(b, feed, station.start, layout.step_count()));
        let term = |factor: &Factor| TermWires {
            x: wires.next().unwrap_or_default(),
            y: (!matches!(factor, Factor::Constant(_)))
                .then(|| wires.next())
                .flatten()
                .unwrap_or_default(),
        };
        let terms: Vec<TermWires> = layout.factors().map(term).collect();
        let about = "A sum of products in one residual, most significant digit first.";
        b.module(name, &format!("sum_{}", layout.result().digits), about, |b| {
            let import = |(index, term): (usize, &TermWires)| TermWires {
                x: b.import(&format!("x{index}"), &term.x),
                y: b.import(&format!("y{index}"), &term.y),
            };
            let terms: Vec<TermWires> = terms.iter().enumerate().map(import).collect();
            let start = b.import("start", start);
            let digits = layout.place(b, &start, &terms);
            b.export("z", &digits)
        })
    }

    /// Places `relu` or `abs`. A value has the sign of its first digit that is not zero.
    fn by_sign(&mut self, b: &mut Builder, node: NodeId, station: &Station, start: &Wire) -> Wire {
        let (online, source) = (self.online, station.feeds[0].node);
        let digits = self
            .signals
            .at(b, source, Reading::Digits, station.start)
            .fields(online.radix.bits() + 1);
        let is_recoded =
            online.radix == Radix::Four && matches!(online.stations[source].shape, Shape::Word(_));
        let mut outputs = Vec::new();
        let looped = b.pending("sign", if online.reused { 2 } else { 0 });
        let mut state = match online.reused {
            true => choose(b, &format!("{}_before", name(node)), start, &Wire::zeros(2), &looped),
            false => Wire::zeros(2),
        };
        for (index, digit) in digits.iter().rev().enumerate() {
            let (name, mut digit) = (format!("{}_{}", name(node), index + 1), digit.clone());
            if is_recoded {
                [digit] = b.place(&format!("{name}_legal"), Legal4::default(), &[&digit]);
            }
            let [sign] =
                b.place(&format!("{name}_watch"), SignWatch::new(online.radix), &[&digit, &state]);
            let output = if let Work::Relu = station.work {
                let [open] = b.place(&format!("{name}_open"), Not::new(1), &[&sign.bit(0)]);
                // A digit that is always zero needs no gate.
                b.discard(&open);
                b.place::<1>(&format!("{name}_relu"), Gate::new(digit.width()), &[&open, &digit])[0]
                    .clone()
            } else {
                let [negated] =
                    b.place(&format!("{name}_negate"), Negate::new(online.radix), &[&digit]);
                choose(b, &format!("{name}_abs"), &sign.bit(0), &negated, &digit)
            };
            outputs.push(b.register_if(online.fast, &format!("{name}_digit"), &output));
            let passed =
                b.keep_top(&sign, if online.reused || index + 1 < digits.len() { 2 } else { 0 });
            state = b.register(&format!("{name}_sign"), &passed);
        }
        b.drive(&looped, &state);
        Wire::join(&outputs)
    }

    fn output(&mut self, b: &mut Builder, output: &Output) -> Vec<Wire> {
        let online = self.online;
        if online.skewed {
            let (port, cycle) = online.digit_port(&output.nodes);
            let element = |&node: &NodeId| {
                let zeros = port.digits - online.stream(node).digits;
                let digits = self
                    .signals
                    .at(b, node, Reading::Digits, cycle + zeros)
                    .low(port.digits * port.wires(online.radix));
                if online.radix == Radix::Two { buses(&digits).pair() } else { digits }
            };
            return output.nodes.iter().map(element).collect();
        }
        let due = online.word_cycle();
        let element = |&node: &NodeId| {
            let (format, word) = (online.word_of(node), self.word(b, node, due));
            let word = b.keep_low(&word, format.width);
            let word = word.top(word.width() + (output.format.fraction - format.fraction) as usize);
            b.discard(&word.top(word.width().saturating_sub(output.format.width)));
            if format.signed {
                word.signed(output.format.width)
            } else {
                word.low(output.format.width)
            }
        };
        output.nodes.iter().map(element).collect()
    }

    /// Returns a node's digits as a word that wraps round, in cycle `due`.
    fn word(&mut self, b: &mut Builder, node: NodeId, due: usize) -> Wire {
        let (online, name) = (self.online, format!("{}_binary", name(node)));
        let (count, radix) = (online.stream(node).digits, online.radix);
        if !online.reused {
            let word = to_word(b, &name, radix, &self.signals.nodes[node], online.fast);
            let complete = online.stations[node].cycle + count + usize::from(online.fast);
            return b.delay(&format!("{name}_waiting"), &word, due - complete);
        }
        let digit = self.signals.at(b, node, Reading::Digits, due - count);
        converter(b, &name, radix, &digit, count)
    }
}

/// Converts the last `count` digits on these wires to a word that wraps round. Earlier ones are
/// shifted out.
fn converter(b: &mut Builder, name: &str, radix: Radix, digit: &Wire, count: usize) -> Wire {
    let width = count * radix.bits();
    let (negative, tail) = split_digit(b, &format!("{name}_tail"), radix, digit);
    let kept = (width - radix.bits()).max(1);
    let (word, mask) = (b.pending("word", kept), b.pending("mask", kept));
    let (next_word, next_mask) =
        Append::place(b, &format!("{name}_converter"), &negative, &tail, &word, &mask);
    let [next_word, next_mask] =
        [(next_word, width), (next_mask, kept)].map(|(next, width)| b.keep_low(&next, width));
    let (held, held_mask) =
        (b.register(name, &next_word), b.register(&format!("{name}_mask"), &next_mask));
    b.drive(&word, &held.low(kept));
    b.drive(&mask, &held_mask);
    held
}
