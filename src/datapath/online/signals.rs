//! Brings each operand to its node in the cycle in which that needs it, and keeps delayed samples.

use super::Online;
use super::shape::{Reading, Shape};
use super::station::{Feed, Station, Work};
use crate::arithmetic::binary::booth_digits;
use crate::datapath::limits::RAM_SAMPLES;
use crate::datapath::{Fixed, NodeId, PerNode};
use crate::number::Radix;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{
    Booth, Either, Gate, Latch, OneHot, choose, delay_line, skew, stored, xor,
};
use index_vec::index_vec;
use std::collections::HashMap;

pub(super) struct Signals<'a> {
    online: &'a Online,
    /// Flag number i is high i cycles after a sample is taken.
    flags: Vec<Wire>,
    /// Each node's word or digits, in its own cycles.
    pub nodes: PerNode<Wire>,
    needs: PerNode<Needs>,
    ram_lines: RamLines,
    /// For each reading of a node, its wires in the node's own cycle and in each later one.
    lines: HashMap<(NodeId, Reading), Vec<Wire>>,
    /// A word's bits as a stream, before any sign bit is inverted.
    raw: HashMap<NodeId, Wire>,
    /// The wires that are high for a run of cycles, by its first cycle and its length.
    windows: HashMap<(usize, usize), Wire>,
    gated: HashMap<(NodeId, Reading, usize, usize), Wire>,
    /// Each held word, by its node and the cycle at whose end it was stored.
    held: HashMap<(NodeId, usize), Wire>,
}

/// The forms in which a word is read, now or in later samples.
#[derive(Clone, Copy, Default)]
struct Needs {
    word: bool,
    bits: bool,
}

/// The long rows of delayed words with no tap. A row's last node leads to the node before the row,
/// and to its length. A RAM gives the same words in the same cycles.
type RamLines = HashMap<NodeId, (NodeId, usize)>;

fn ram_lines(online: &Online) -> RamLines {
    let stations = &online.stations;
    let source = |node: NodeId| match stations[node] {
        Station { work: Work::Delay, shape: Shape::Word(_), ref feeds, .. } => Some(feeds[0].node),
        _ => None,
    };
    let mut readings: PerNode<usize> = index_vec![0; stations.len()];
    stations.iter().flat_map(|station| &station.feeds).for_each(|feed| readings[feed.node] += 1);
    let mut lines = RamLines::new();
    for (node, before) in stations.indices().filter_map(|node| Some((node, source(node)?))) {
        let earlier = (readings[before] == 1).then(|| lines.remove(&before)).flatten();
        lines.insert(node, earlier.map_or((before, 1), |(head, length)| (head, length + 1)));
    }
    lines.retain(|_, (_, length)| *length >= RAM_SAMPLES);
    lines
}

fn needs(online: &Online, ram_lines: &RamLines) -> PerNode<Needs> {
    let mut needs: PerNode<Needs> = index_vec![Needs::default(); online.stations.len()];
    for (node, station) in online.stations.iter_enumerated().rev() {
        if let Some(&(head, _)) = ram_lines.get(&node) {
            needs[head].word = true;
            continue;
        }
        for feed in &station.feeds {
            let Needs { word, bits } = match (&station.work, feed.reading, online.radix) {
                (Work::Delay, ..) => needs[node],
                (_, Reading::Whole, _) | (_, Reading::Digits, Radix::Four) => {
                    Needs { word: true, bits: false }
                }
                _ => Needs { word: false, bits: true },
            };
            needs[feed.node].word |= word;
            needs[feed.node].bits |= bits;
        }
    }
    needs
}

pub(super) fn name(node: NodeId) -> String {
    node.to_string()
}

impl<'a> Signals<'a> {
    pub fn new(online: &'a Online, start: &Wire) -> Self {
        let ram_lines = ram_lines(online);
        Self {
            online,
            flags: vec![start.clone()],
            nodes: PerNode::new(),
            needs: needs(online, &ram_lines),
            ram_lines,
            lines: HashMap::new(),
            raw: HashMap::new(),
            windows: HashMap::new(),
            gated: HashMap::new(),
            held: HashMap::new(),
        }
    }

    /// Whether `node` is a delayed word that only a RAM holds.
    pub fn is_inside_ram(&self, node: NodeId) -> bool {
        let (Station { work, shape, .. }, Needs { word, bits }) =
            (&self.online.stations[node], self.needs[node]);
        matches!((work, shape), (Work::Delay, Shape::Word(_))) && !word && !bits
    }

    pub fn flag(&mut self, b: &mut Builder, cycle: usize) -> Wire {
        if let Some(missing) =
            (cycle + 1).checked_sub(self.flags.len()).filter(|&missing| missing > 0)
        {
            let (rst, latest) = (b.rst(), self.flags[self.flags.len() - 1].clone());
            let line = b.history(&format!("taken{cycle}"), &latest, missing, &rst);
            self.flags.extend(line.fields(1));
        }
        self.flags[cycle].clone()
    }

    /// Returns a wire that is high for `length` cycles from cycle `first`.
    fn window(&mut self, b: &mut Builder, first: usize, length: usize) -> Wire {
        if length == 1 {
            return self.flag(b, first);
        }
        if let Some(open) = self.windows.get(&(first, length)) {
            return open.clone();
        }
        let name = format!("cycles{first}to{}", first + length - 1);
        let (set, last) = (self.flag(b, first.saturating_sub(1)), self.flag(b, first + length - 1));
        let [mut open] = b.place(&name, Latch::default(), &[&set, &last]);
        if first == 0 {
            [open] = b.place(&name, Either::default(), &[&set, &open]);
        }
        self.windows.insert((first, length), open.clone());
        open
    }

    /// Returns an operand of a node that starts in cycle `start`. A reused node gets at most
    /// `steps` cycles of it, with zeros before and after.
    pub fn feed(&mut self, b: &mut Builder, feed: &Feed, start: usize, steps: usize) -> Wire {
        let (online, cycle) = (self.online, start + feed.offset);
        let length = steps.saturating_sub(feed.offset);
        if online.reused && feed.reading == Reading::Whole {
            return self.hold(b, feed.node, cycle, length);
        }
        let wire = self.at(b, feed.node, feed.reading, cycle);
        if !online.reused {
            return wire;
        }
        let length =
            length.min(online.stations[feed.node].shape.read(feed.reading, online.radix).digits);
        let key = (feed.node, feed.reading, cycle, length);
        if let Some(gated) = self.gated.get(&key) {
            return gated.clone();
        }
        let open = if length == 0 { Wire::zeros(1) } else { self.window(b, cycle, length) };
        let [gated] = b.place(
            &format!("{}_taken", name(feed.node)),
            Gate::new(wire.width()),
            &[&open, &wire],
        );
        self.gated.insert(key, gated.clone());
        gated
    }

    /// Returns a reading of a node whose first digit, or whole word, comes in `cycle`.
    pub fn at(&mut self, b: &mut Builder, node: NodeId, reading: Reading, cycle: usize) -> Wire {
        let mut line = self
            .lines
            .remove(&(node, reading))
            .unwrap_or_else(|| vec![self.read(b, node, reading)]);
        let later = cycle - self.online.stations[node].cycle;
        while line.len() <= later {
            line.push(
                b.register(&format!("{}_after{}", name(node), line.len()), &line[line.len() - 1]),
            );
        }
        let wire = line[later].clone();
        self.lines.insert((node, reading), line);
        wire
    }

    fn read(&mut self, b: &mut Builder, node: NodeId, reading: Reading) -> Wire {
        let (online, name) = (self.online, name(node));
        let Shape::Word(format) = online.stations[node].shape else {
            return self.nodes[node].clone();
        };
        match (reading, online.radix) {
            (Reading::Whole, _) => {
                let word = self.signed_word(node, format);
                word.signed(word.width().max(2))
            }
            (Reading::Bits, _) if !format.signed => self.raw_bits(b, node),
            (Reading::Bits, _) => {
                let (bits, first) = (
                    self.raw_bits(b, node),
                    if online.reused { self.word_flag(b, node) } else { Wire::one() },
                );
                let top = xor(b, &format!("{name}_offset"), &bits.place(1), &first);
                Wire::join([&top, &bits.low(bits.width() - 1)])
            }
            (Reading::Digits, Radix::Two) => {
                let bits = self.raw_bits(b, node);
                let plus = |bit: &Wire| Wire::join([bit, &Wire::zeros(1)]);
                let rest: Wire = bits.low(bits.width() - 1).fields(1).iter().map(plus).collect();
                let (plus, minus) = (plus(&bits.place(1)), bits.place(1).low(2));
                let top = match (format.signed, online.reused) {
                    (false, _) => plus,
                    (true, false) => minus,
                    (true, true) => {
                        let first = self.word_flag(b, node);
                        choose(b, &format!("{name}_digit"), &first, &minus, &plus)
                    }
                };
                Wire::join([&top, &rest])
            }
            (Reading::Digits, Radix::Four) => {
                let word = self.signed_word(node, format);
                let word = word.top(word.width().next_multiple_of(2));
                if !online.reused {
                    return booth_digits(b, &format!("{name}_stairs"), &word);
                }
                let load = self.word_flag(b, node);
                let bits = Self::shifted(b, &format!("{name}_recoded"), &load, &word, 2).top(3);
                let [digit] = b.place(&format!("{name}_booth"), Booth::default(), &[&bits]);
                digit
            }
        }
    }

    /// Returns a wire that is high in the cycle in which a node has its word.
    fn word_flag(&mut self, b: &mut Builder, node: NodeId) -> Wire {
        self.flag(b, self.online.stations[node].cycle)
    }

    /// Returns the word that a delay node has, or no wires if it is only read bit by bit. Those
    /// bits are a delay of its source's, and so need no staircase or shifter of their own.
    pub fn delayed_word(&mut self, b: &mut Builder, node: NodeId) -> Wire {
        let (online, station) = (self.online, &self.online.stations[node]);
        let source = station.feeds[0].node;
        if let Some(&(head, samples)) = self.ram_lines.get(&node) {
            let flag = self.word_flag(b, node);
            return delay_line(b, &name(node), &self.nodes[head], &flag, samples);
        }
        if self.needs[node].bits {
            let digits = station.shape.read(Reading::Bits, online.radix).digits;
            let (name, bits) = (format!("{}_bits", name(node)), self.raw_bits(b, source));
            let delayed = self.delayed(b, &name, &bits, digits, [station.cycle; 2]);
            self.raw.insert(node, delayed);
        }
        if !self.needs[node].word {
            return Wire::default();
        }
        let flag = self.word_flag(b, node);
        stored(b, &name(node), &self.nodes[source], &flag, true)
    }

    fn signed_word(&self, node: NodeId, format: Fixed) -> Wire {
        self.nodes[node].low(format.width + usize::from(!format.signed))
    }

    /// Returns wires that carry `word` while `load` is high, and then move it up by `bits` in each
    /// cycle.
    fn shifted(b: &mut Builder, name: &str, load: &Wire, word: &Wire, bits: usize) -> Wire {
        let rest = b.pending(name, word.width() - bits);
        let present = choose(b, name, load, word, &rest.top(word.width()));
        let held = b.register(&format!("{name}_rest"), &present.low(rest.width()));
        b.drive(&rest, &held);
        present
    }

    fn raw_bits(&mut self, b: &mut Builder, node: NodeId) -> Wire {
        if let Some(known) = self.raw.get(&node) {
            return known.clone();
        }
        let (bits, name) = (self.online.radix.bits(), format!("{}_bits", name(node)));
        let word = self.nodes[node].top(self.nodes[node].width().next_multiple_of(bits));
        let stream = if self.online.reused {
            let load = self.word_flag(b, node);
            Self::shifted(b, &name, &load, &word, bits).top(bits)
        } else {
            skew(b, &name, &word, bits)
        };
        self.raw.insert(node, stream.clone());
        stream
    }

    /// Returns a node's word, held for `length` cycles from `first`, although later samples may
    /// have come.
    fn hold(&mut self, b: &mut Builder, node: NodeId, first: usize, length: usize) -> Wire {
        let known_in = self.online.stations[node].cycle;
        let (mut word, mut stored_in) = (self.at(b, node, Reading::Whole, known_in), known_in);
        let (input, interval) = (word.clone(), self.online.interval);
        loop {
            if !self.held.contains_key(&(node, stored_in)) {
                let flag = self.flag(b, stored_in);
                let held =
                    stored(b, &format!("{}_held{stored_in}", name(node)), &word, &flag, false);
                self.held.insert((node, stored_in), held);
            }
            word = self.held[&(node, stored_in)].clone();
            if first == known_in {
                let fresh = self.word_flag(b, node);
                return choose(b, &format!("{}_word", name(node)), &fresh, &input, &word);
            }
            if stored_in + interval + 1 >= first + length && stored_in + interval >= first {
                return word;
            }
            stored_in = (stored_in + interval).min(first - 1);
        }
    }

    /// Returns the last sample's `digits` of a stream, or zeros after a reset. The first digit is
    /// stored in cycle `written`, and given in cycle `read`.
    pub fn delayed(
        &mut self,
        b: &mut Builder,
        name: &str,
        stream: &Wire,
        digits: usize,
        [written, read]: [usize; 2],
    ) -> Wire {
        let reused = self.online.reused;
        let wires = if reused { stream.width() } else { stream.width() / digits };
        if reused && written == read {
            let (open, line) = (self.window(b, written, digits), b.pending(name, digits * wires));
            let held = stored(b, name, &Wire::join([&line, stream]).low(line.width()), &open, true);
            b.drive(&line, &held);
            return held.top(wires);
        }
        let mut store = |index: usize| {
            let digit =
                if reused { stream.clone() } else { stream.top((index + 1) * wires).low(wires) };
            let flag = self.flag(b, written + index);
            stored(b, &format!("{name}{}", index + 1), &digit, &flag, true)
        };
        let bank: Vec<Wire> = (0..digits).map(&mut store).collect();
        if !reused {
            return Wire::join(&bank);
        }
        let turn: Wire = (0..digits).map(|index| self.flag(b, read + index)).collect();
        let wire = |wire: usize| {
            OneHot::place(
                b,
                &format!("{name}_read{wire}"),
                &turn,
                &bank.iter().map(|digit| digit.bit(wire)).collect(),
            )
        };
        (0..wires).map(wire).collect()
    }
}
