//! The queue of gathered windows. Elements enter one at a time, and leave as one word for all lanes.

use super::gatherer::Elements;
use super::sequencer::Sequencer;
use super::table::index_bits;
use super::walker::accumulator;
use crate::network::plan::ArrayPlan;
use crate::rtl::hdl::{Builder, Ram, Wire};
use crate::rtl::parts::{Gate, add, all, any, choose, equal, flag, stored};

/// Returns the entry of `words` that `index` chooses.
pub(super) fn indexed(b: &mut Builder, name: &str, index: &Wire, words: &[Wire]) -> Wire {
    let halved = |words: Vec<Wire>, bit: Wire| {
        let pair = |pair: &[Wire]| match pair {
            [even, odd] => choose(b, name, &bit, odd, even),
            _ => pair[0].clone(),
        };
        words.chunks(2).map(pair).collect()
    };
    index.fields(1).into_iter().fold(words.to_vec(), halved).remove(0)
}

/// Returns a byte's code in each plane, the top one first.
fn digits(plan: &ArrayPlan, byte: &Wire) -> Vec<Wire> {
    byte.fields(plan.settings.kind().code_bits()).into_iter().rev().collect()
}

pub(super) struct Queue<'a> {
    plan: &'a ArrayPlan,
    /// The enable and the word of each bank's write port.
    writes: Vec<(Wire, Wire)>,
    address: Wire,
    chunk: Wire,
    /// High with a chunk's last element.
    chunk_ends: Wire,
}

impl<'a> Queue<'a> {
    pub fn new(b: &mut Builder, sequencer: &mut Sequencer<'a>, elements: &Elements) -> Self {
        let plan = sequencer.plan;
        let fills = fills(b, sequencer, elements);
        let chunk_ends = b.delay_flag("chunk_ends", &fills[fills.len() - 1], 1);
        let (writes, plane, advances) = match plan.is_transposed() {
            true => as_planes(b, plan, &elements.byte, &fills),
            false => {
                (as_bytes(b, plan, &elements.byte, &fills), Wire::default(), chunk_ends.clone())
            }
        };
        b.discard(&chunk_ends);
        let chunk = accumulator(b, "written", &advances.low(index_bits(plan.queue)));
        Self { plan, writes, address: Wire::join([&chunk, &plane]), chunk, chunk_ends }
    }

    /// Returns a flag for each plane of `chunk`, in the next cycle. It is high if the plane has a
    /// digit that is not zero.
    pub fn flags(&self, b: &mut Builder, elements: &Elements, chunk: &Wire) -> Wire {
        let (before, is_new) =
            (b.pending("flags", self.plan.planes()), b.delay_flag("is_new", &elements.coming, 1));
        let plane = |(digit, before): (Wire, Wire)| any(b, "flag", &[&digit, &before]);
        let flags = Wire::from_iter(
            digits(self.plan, &elements.byte).into_iter().zip(before.fields(1)).map(plane),
        );
        let [kept] = b.place("flags_kept", Gate::new(flags.width()), &[&is_new, &flags]);
        let kept = b.register_cleared("flags", &kept, &self.chunk_ends);
        b.drive(&before, &kept);
        let ports = [&Wire::one(), chunk, &self.chunk_ends, &self.chunk, &flags];
        let [flags] =
            b.place("nonzero", Ram::new(chunk.width(), flags.width(), &[]).in_blocks(), &ports);
        flags
    }

    /// Returns each lane's code, from three cycles after `taken`. `chunk` and `plane` come a cycle
    /// after that pulse.
    pub fn read(&self, b: &mut Builder, taken: &Wire, chunk: &Wire, plane: &Wire) -> Vec<Wire> {
        let lately = b.history("taken", taken, 2, Wire::NONE);
        let picks_digits = self.plan.planes() > 1 && !self.plan.is_transposed();
        let read = lately.bit(if picks_digits { 0 } else { 1 });
        let address = Wire::join([chunk, &plane.low(self.address.width() - chunk.width())]);
        let mut codes = Vec::new();
        for (write, word) in &self.writes {
            // The RAM starts as zeros. Lanes before a window's first element have weights of zero,
            // but in a Verilog simulator an undefined word times zero is still undefined.
            let ram = Ram::new(address.width(), word.width(), &[0.into()]).in_blocks();
            let [word] = b.place("bank", ram, &[&read, &address, write, &self.address, word]);
            codes.extend(word.fields(self.plan.queued_bits()));
        }
        if !picks_digits {
            return codes;
        }
        let picked = codes
            .iter()
            .map(|byte| indexed(b, "picked", plane, &digits(self.plan, byte)))
            .collect();
        stored(b, "digits", &picked, &lately.bit(1), false).fields(2)
    }
}

/// Returns a pulse for each bank, in the cycle before that bank's last element.
fn fills(b: &mut Builder, sequencer: &mut Sequencer, elements: &Elements) -> Vec<Wire> {
    let plan = sequencer.plan;
    let lane = b.pending("lane", index_bits(plan.lanes));
    let fill = |bank: &std::ops::Range<usize>| {
        let is_last = equal(b, "at_bank_end", &lane, bank.end - 1);
        all(b, "fills", &[&elements.coming, &is_last])
    };
    let fills = Vec::from_iter(plan.banks.iter().map(fill));

    // A window must end in the last lane, so it begins after the lanes that it leaves idle.
    let first = sequencer.of_passes(b, lane.width(), |_, pass| pass.idle_lanes(plan.lanes) as i64);
    let restarts = any(b, "restarts", &[&elements.window_ends, &sequencer.begun]);
    let restarts = b.register("restarting", &restarts);
    let next = add(b, "lane_after", &lane, &elements.coming.low(lane.width()), Wire::NONE);
    let next =
        choose(b, "lane_wrapped", &fills[fills.len() - 1], &Wire::zeros(lane.width()), &next);
    let next = choose(b, "lane_next", &restarts, &first, &next);
    let stored = b.register("lane", &next);
    b.drive(&lane, &stored);
    fills
}

/// Returns the last `count` values of `wire` in the order in which they came, the present one last.
fn lately(b: &mut Builder, name: &str, wire: &Wire, count: usize) -> Vec<Wire> {
    let mut values = vec![wire.clone()];
    for age in 1..count {
        values.insert(0, b.register(&format!("{name}{age}"), &values[0]));
    }
    values
}

fn newest(values: &[Wire], count: usize) -> Wire {
    values[values.len() - count..].iter().cloned().collect()
}

fn widest(plan: &ArrayPlan) -> usize {
    plan.banks.iter().map(|bank| bank.len()).max().unwrap_or(1)
}

fn as_bytes(b: &mut Builder, plan: &ArrayPlan, byte: &Wire, fills: &[Wire]) -> Vec<(Wire, Wire)> {
    let bytes = lately(b, "element", byte, widest(plan));
    let banks = plan.banks.iter().zip(fills);
    banks
        .map(|(bank, fills)| (b.delay_flag("writing", fills, 1), newest(&bytes, bank.len())))
        .collect()
}

/// Returns each bank's write enable and word, the plane being written, and a pulse with a chunk's
/// last write. A bank takes its four planes in four cycles, so each plane's digits wait a cycle
/// longer than those above.
fn as_planes(
    b: &mut Builder,
    plan: &ArrayPlan,
    byte: &Wire,
    fills: &[Wire],
) -> (Vec<(Wire, Wire)>, Wire, Wire) {
    let (turn, widest) = (b.pending("turn", 2), widest(plan));
    let line = |(plane, digit): (usize, &Wire)| {
        lately(b, &format!("plane{plane}_age"), digit, widest + plane)[..widest]
            .iter()
            .cloned()
            .collect()
    };
    let planes = Vec::from_iter(digits(plan, byte).iter().enumerate().map(line));
    let word = indexed(b, "transposed", &turn, &planes).fields(2);

    let is_last = all(b, "last_turn", &[&turn]);
    let writing = Vec::from_iter(fills.iter().map(|fills| flag(b, "writing", fills, &is_last)));
    let is_writing = any(b, "is_writing", &Vec::from_iter(&writing));
    let counted = accumulator(b, "turn", &is_writing.low(2));
    b.drive(&turn, &counted);
    let advances = all(b, "advances", &[&is_last, &writing[writing.len() - 1]]);
    let banks = plan.banks.iter().zip(writing);
    (banks.map(|(bank, writing)| (writing, newest(&word, bank.len()))).collect(), turn, advances)
}
