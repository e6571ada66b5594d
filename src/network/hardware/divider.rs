//! Turns each best sum into a result, by non-restoring division: a bit a cycle, the top one first.

use super::sequencer::Sequencer;
use super::table::{Table, index_bits};
use super::walker::accumulator;
use crate::network::plan::{DIVIDER_CYCLES, SLOTS};
use crate::rtl::hdl::{Builder, Wire, Word};
use crate::rtl::parts::{Flip, Not, Tally, add, all, choose, flag, stored, when, xor};

/// The RAM of best sums, as the divider sees it.
pub(super) struct Results {
    /// A pulse for each pooling window that is complete.
    pub completed: Wire,
    /// A final sum is being compared, so the divider must wait.
    pub port_busy: Wire,
    pub sum: Wire,
}

pub(super) struct Quotients {
    /// The slot and the neuron of the sum that the divider needs next.
    pub wanted: Wire,
    /// High in the cycle in which the divider reads that sum. `loads` is high in the next, when the
    /// sum arrives.
    pub reads: Wire,
    pub loads: Wire,
    pub slot_freed: Wire,
    pub valid: Wire,
    pub byte: Wire,
}

pub(super) fn place(b: &mut Builder, sequencer: &mut Sequencer, results: &Results) -> Quotients {
    let plan = sequencer.plan;
    let (reads, rst) = (b.pending("reads", 1), b.rst());
    // Bit k of `phase` is high k + 1 cycles after the read.
    let phase =
        b.history("phase", &reads, DIVIDER_CYCLES + if plan.clamps() { 4 } else { 2 }, &rst);
    let (loads, ends) = (phase.bit(0), phase.bit(DIVIDER_CYCLES - 1));
    let [neuron, is_last] = sequencer.pass_counter(b, "neurons", &loads, |pass| pass.neurons());
    let frees_slot = all(b, "frees_slot", &[&reads, &is_last]);
    let slot_freed = b.delay_flag("slot_freed", &frees_slot, 1);
    let slot = accumulator(b, "slot", &slot_freed.low(index_bits(SLOTS)));
    let none = Wire::zeros(index_bits(SLOTS + 1));
    let [has_sums] =
        b.place("waiting", Tally::new(none.width()), &[&none, &results.completed, &slot_freed]);
    let busy = flag(b, "busy", &reads, &phase.bit(DIVIDER_CYCLES - 2));
    let will_read = when(b, "reads", &[&has_sums], &[&busy, &results.port_busy]);
    b.drive(&reads, &will_read);

    let (mut table, of) =
        (Table::new(plan.neurons.len()), |row: usize| plan.neurons[row].requantiser);
    let fraction =
        table.column(b, plan.program.integers.fraction_bits, |row| Some(of(row).fraction.into()));
    let dividend = Wire::join([&results.sum.low(plan.sum_bits - 1), &fraction]);
    let largest = (0..plan.neurons.len()).map(|row| of(row).divisor).fold(1, u128::max);
    // A remainder is below the divisor, and is doubled before the divisor is taken off.
    let width = 1 + (largest.ilog2() as usize + 1).max(dividend.width().saturating_sub(8));
    let less_divisor = table.column(b, width, |row| Some(-(of(row).divisor as i128)));
    let quotient = divide(b, &loads, &dividend.low(width + 8), &less_divisor);

    let is_negative = stored(b, "is_negative", &results.sum.place(1), &loads, false);
    let is_negative = stored(b, "was_negative", &is_negative, &ends, false);
    let saturated = choose(
        b,
        "saturated",
        &quotient.place(1),
        &Wire::constant(Word::ones(8), 8),
        &quotient.low(8),
    );
    let mut byte = choose(b, "rectified", &is_negative, &Wire::zeros(8), &saturated);
    if plan.clamps() {
        let low = table.column(b, 8, |row| Some(of(row).low.into()));
        let room = table.column(b, 8, |row| Some((of(row).high - of(row).low).into()));
        let limits =
            Wire::join([&room, &low]).rerouted(|it| stored(b, "limits", &it, &ends, false));
        byte = clamp(b, &byte, &limits.low(8), &limits.top(8));
    }

    let bits = index_bits(plan.neurons.len());
    let first = sequencer.of_passes(b, bits, |index, _| plan.first_neuron[index] as i64);
    let row = add(b, "row_next", &first, &neuron.low(bits), Wire::NONE);
    let row = b.register("row", &row);
    table.place(b, "neuron", &reads, &row);
    let wanted = Wire::join([&slot, &neuron.low(index_bits(plan.most_steps()))]);
    Quotients { wanted, reads, loads, slot_freed, valid: phase.place(1), byte }
}

/// Places the divider, which gives nine bits of the quotient ten cycles after `loads`. If the top
/// one is set, the quotient is above 255 and the others mean nothing.
///
/// A negative remainder r is kept as -r - 1, its inverse. Adding the divisor to r is then taking it
/// off the inverse, so one adder with no carry in does for both signs.
fn divide(b: &mut Builder, loads: &Wire, dividend: &Wire, less_divisor: &Wire) -> Wire {
    let width = less_divisor.width();
    let (remainder, was_negative) = (b.pending("remainder", width), b.pending("is_inverted", 1));
    let is_negative = xor(b, "overshot", &remainder.place(1), &was_negative);
    let inverted = b.register_cleared("is_inverted", &is_negative, loads);
    b.drive(&was_negative, &inverted);

    // The top one of the dividend's waiting bits is inverted whenever the remainder is.
    let low_bits = b.pending("low_bits", 8);
    let moved_up =
        Wire::join([&xor(b, "top_bit", &low_bits.bit(6), &is_negative), &low_bits.low(6).top(7)]);
    let next = choose(b, "low_bits_next", loads, &dividend.low(8), &moved_up);
    let shifted = b.register("low_bits", &next);
    b.drive(&low_bits, &shifted);

    let [size] =
        b.place("size", Flip::new(width - 1), &[&remainder.place(1), &remainder.low(width - 1)]);
    let doubled = Wire::join([&size, &xor(b, "next_bit", &low_bits.place(1), &remainder.place(1))]);
    let partial = choose(b, "partial", loads, &dividend.top(width), &doubled);
    let next = add(b, "remainder_next", &partial, less_divisor, Wire::NONE);
    let stored = b.register("remainder", &next);
    b.drive(&remainder, &stored);
    let fits = when(b, "fits", &[], &[&is_negative]);
    b.history("quotient", &fits, DIVIDER_CYCLES, Wire::NONE)
}

/// Returns `low + min(byte, room)`, two cycles later.
fn clamp(b: &mut Builder, byte: &Wire, low: &Wire, room: &Wire) -> Wire {
    let byte = b.register("unclamped", byte);
    let [less_room] = b.place("less_room", Not::new(9), &[&room.low(9)]);
    let excess = add(b, "excess", &byte.low(9), &less_room, Wire::NONE);
    let fits = b.keep_top(&excess, 1);
    let lesser = choose(b, "lesser_next", &fits, &byte, room);
    let lesser = b.register("lesser", &lesser);
    add(b, "raised", &lesser, low, Wire::NONE)
}
