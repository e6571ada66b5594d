//! Goes through a window plane by plane and chunk by chunk, and offers the lanes each word of
//! digits that is not all zero. A word takes it two cycles to judge, while the lanes work on the one before.

use super::gatherer::Elements;
use super::queue::{Queue, indexed};
use super::sequencer::Sequencer;
use super::table::index_bits;
use crate::network::plan::SLOTS;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Tally, add, all, any, choose, flag, stored, when};

/// A word of digits that the lanes may take. Its fields are valid while `offered` is high, and in
/// the cycle of `taken`.
pub(super) struct Offer {
    pub offered: Wire,
    /// High in the cycle after the lanes took the word.
    pub taken: Wire,
    /// High with `taken`, if the word is its window's last.
    pub window_ends: Wire,
    /// The word's place in the queue.
    pub chunk: Wire,
    /// The word's plane, which has no wire if the lanes take whole bytes.
    pub plane: Wire,
    /// The address of the first neuron's weights for this word.
    pub weights: Wire,
    /// High if the word is the first that its window offers.
    pub is_fresh: Wire,
    /// High if the word is its window's last.
    pub is_final: Wire,
    /// High if the word's window is the first of its pooling window.
    pub is_first_candidate: Wire,
    pub is_last_candidate: Wire,
}

/// Places the scanner. The lanes take an offer while they are `ready`, and `slot_freed` gives back
/// a slot of best sums.
pub(super) fn place(
    b: &mut Builder,
    sequencer: &mut Sequencer,
    elements: &Elements,
    queue: &Queue,
    ready: &Wire,
    slot_freed: &Wire,
) -> Offer {
    let plan = sequencer.plan;
    let moved = b.pending("moved", 1);
    let [chunk_index, closes] = sequencer.pass_counter(b, "chunks", &moved, |pass| pass.chunks);
    let plane_ends = all(b, "plane_ends", &[&moved, &closes]);
    let [plane, last_plane] = sequencer.pass_counter(b, "planes", &plane_ends, |_| plan.planes());
    let (is_final, window_ends) =
        (all(b, "is_final", &[&closes, &last_plane]), b.pending("window_ends", 1));
    let [candidate, is_last_candidate] =
        sequencer.pass_counter(b, "candidates", &window_ends, |pass| pass.candidates);
    b.discard(&Wire::join([&chunk_index, &candidate]));
    let is_first_candidate = match candidate.width() {
        0 => Wire::one(),
        _ => {
            let goes_on = when(b, "pool_goes_on", &[], &[&is_last_candidate]);
            let is_later = stored(b, "is_later_candidate", &goes_on, &window_ends, true);
            when(b, "is_first_candidate", &[], &[&is_later])
        }
    };

    let begins = begins(b, sequencer, elements, &window_ends, &is_first_candidate, slot_freed);
    let goes_on = when(b, "goes_on", &[&moved], &[&window_ends]);
    let addresses = any(b, "addresses", &[&begins, &goes_on]);
    let deciding = b.delay_flag("deciding", &addresses, 1);

    let (chunk, bits) = (b.pending("chunk", index_bits(plan.queue)), index_bits(plan.queue));
    let back = sequencer.of_passes(b, bits, |_, pass| 1 - pass.chunks as i64);
    let rewinds = when(b, "rewinds", &[&closes], &[&last_plane]);
    let stride = choose(b, "stride_next", &rewinds, &back, &Wire::constant(1usize, bits));
    let stride = b.register("stride", &stride);
    let next = add(b, "chunk_next", &chunk, &stride, Wire::NONE);
    let (coming, rst) = (choose(b, "chunk_coming", &moved, &next, &chunk), b.rst());
    let stored_chunk = b.register_cleared("chunk", &coming, &rst);
    b.drive(&chunk, &stored_chunk);

    let taken = b.pending("taken", 1);
    let wanted = if plan.skips() {
        let flags = queue.flags(b, elements, &coming).fields(1);
        let nonzero = indexed(b, "nonzero_here", &plane, &flags);
        // The last word completes the sums, so it is never skipped.
        any(b, "wanted", &[&nonzero, &is_final])
    } else {
        Wire::one()
    };
    let offers = all(b, "offers", &[&deciding, &wanted]);
    let offered = flag(b, "offered", &offers, ready);
    let takes = all(b, "takes", &[&offered, ready]);
    let skips = when(b, "skips", &[&deciding], &[&wanted]);
    let moves = any(b, "moves", &[&takes, &skips]);
    let ends = all(b, "ends", &[&takes, &is_final]);
    for (name, pending, coming) in
        [("moved", &moved, moves), ("taken", &taken, takes), ("window_ends", &window_ends, ends)]
    {
        let pulse = b.delay_flag(name, &coming, 1);
        b.drive(pending, &pulse);
    }

    let is_fresh = flag(b, "is_fresh", &begins, &taken);
    let weights = weights(b, sequencer, &moved, &closes);
    Offer {
        offered,
        taken,
        window_ends,
        chunk,
        plane,
        weights,
        is_fresh,
        is_final,
        is_first_candidate,
        is_last_candidate,
    }
}

/// Returns a pulse once a window is in the queue and its pooling window has a slot.
fn begins(
    b: &mut Builder,
    sequencer: &mut Sequencer,
    elements: &Elements,
    window_ends: &Wire,
    is_first_candidate: &Wire,
    slot_freed: &Wire,
) -> Wire {
    let (plan, begins) = (sequencer.plan, b.pending("begins", 1));
    let most = plan.passes.iter().map(|pass| plan.windows_queued(pass)).fold(1, usize::max);
    let (none, all_slots) =
        (Wire::zeros(index_bits(most + 1)), Wire::constant(SLOTS, index_bits(SLOTS + 1)));
    let arrives = when(b, "arrives", &[&elements.window_ends], &[&sequencer.unloading]);
    let [arrived, began] =
        [("arrived", &arrives), ("began", &begins)].map(|(name, it)| b.delay_flag(name, it, 1));
    let [has_window] = b.place("windows", Tally::new(none.width()), &[&none, &arrived, &began]);
    let takes_slot = all(b, "takes_slot", &[&begins, is_first_candidate]);
    let takes_slot = b.delay_flag("took_slot", &takes_slot, 1);
    let [has_slot] =
        b.place("slots", Tally::new(all_slots.width()), &[&all_slots, slot_freed, &takes_slot]);
    let lacks_slot = when(b, "lacks_slot", &[is_first_candidate], &[&has_slot]);
    let busy = flag(b, "busy", &begins, window_ends);
    let may_begin = when(b, "begins", &[&has_window], &[&busy, &lacks_slot]);
    b.drive(&begins, &may_begin);
    begins
}

fn weights(b: &mut Builder, sequencer: &mut Sequencer, moved: &Wire, closes: &Wire) -> Wire {
    let plan = sequencer.plan;
    let address = b.pending("weights", index_bits(plan.words.len()));
    let first = sequencer.of_passes(b, address.width(), |index, _| plan.first_word[index] as i64);
    let stride = sequencer.of_passes(b, address.width(), |_, pass| pass.neurons() as i64);
    let following = add(b, "weights_following", &address, &stride, Wire::NONE);
    let following = b.register("following", &following);
    let restarts = any(b, "weights_restart", &[closes, &sequencer.begun]);
    let next = choose(b, "weights_next", &restarts, &first, &following);
    let changes = any(b, "weights_change", &[moved, &sequencer.begun]);
    let stored = stored(b, "weights", &next, &changes, false);
    b.drive(&address, &stored);
    address
}
