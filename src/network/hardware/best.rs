//! Each neuron's best sum in a pooling window, and the verdict on those that cannot beat it.
//!
//! The RAM has a *slot* for each of several pooling windows, so it is also the divider's queue.

use super::divider::{Quotients, Results};
use super::stepper::Verdict;
use super::table::index_bits;
use super::timing::Timing;
use super::walker::accumulator;
use crate::network::plan::{ArrayPlan, SLOTS};
use crate::rtl::hdl::{Builder, Ram, Wire};
use crate::rtl::parts::{Not, add, all, any, choose, when};

/// Places the RAM of best sums. It is read in the cycle `read`, and `upper`, the most that the
/// step's sum can still become, comes in the next.
pub(super) fn place(
    b: &mut Builder,
    plan: &ArrayPlan,
    timing: &Timing,
    upper: &Wire,
    divider: &Quotients,
    read: usize,
) -> (Results, Option<Verdict>) {
    let (offer, judged, bits) = (timing.offer, read + 2, plan.sum_bits);
    let is_final = timing.at(b, "is_final", &offer.is_final, judged);
    let needs_best = when(b, "needs_best", &[&offer.is_final], &[&offer.is_first_candidate]);
    let needs_best = timing.at(b, "needs_best", &needs_best, read - 1);
    let needs_port = all(b, "needs_port", &[&needs_best, &timing.stepping[read - 1]]);
    let port_busy = b.delay_flag("port_busy", &needs_port, 1);
    let completes = all(b, "completes", &[&offer.is_final, &offer.is_last_candidate]);
    let completes = timing.at(b, "completes", &completes, read);
    let completed = all(b, "completed", &[&completes, &timing.stepping[read], &timing.ready[read]]);
    let slot = accumulator(b, "slot", &completed.low(index_bits(SLOTS)));

    let own = Wire::join([&slot, &timing.neuron[read]]);
    let address = choose(b, "best_address", &divider.reads, &divider.wanted, &own);
    let written = Wire::join([&b.delay("slot", &slot, 2), &timing.neuron[judged]]);
    // A sum is stored inverted, so that a plain adder subtracts it.
    let [inverse] = b.place("inverse", Not::new(bits), &[upper]);
    let (writes, candidate) = (b.pending("writes", 1), b.register("candidate", &inverse));
    let ram = Ram::new(address.width(), bits, &[]).in_blocks();
    let [less_best] =
        b.place("best", ram, &[&Wire::one(), &address, &writes, &written, &candidate]);
    let [sum] = b.place("best_sum", Not::new(bits), &[&less_best]);

    // The first candidate is always written. If it stops early, that leaves a negative sum, as it should.
    let is_first = timing.at(b, "is_first", &offer.is_first_candidate, judged);
    let is_better = if is_first.is_constant() {
        Wire::one()
    } else {
        let margin =
            add(b, "margin", &less_best.signed(bits + 1), &upper.signed(bits + 1), Wire::NONE);
        let sign = b.keep_top(&margin, 1);
        // Before the last word, a comparison only saves time, so it gives way to the divider.
        let loses = when(b, "loses", &[&sign], &[&divider.loads]);
        let is_greater = when(b, "beats", &[], &[&loses]);
        let is_greater = b.register("is_greater", &is_greater);
        any(b, "is_better", &[&is_first, &is_greater])
    };
    let may_write = any(b, "may_write", &[&is_first, &is_final]);
    let will_write = all(b, "writes", &[&timing.stepping[judged], &may_write, &is_better]);
    b.drive(&writes, &will_write);

    let verdict = plan.stops_early().then(|| {
        let counts = all(b, "counts", &[&is_better, &candidate.place(1)]);
        let is_in_time = timing.is_in_time(b, judged);
        let stops = when(b, "stops", &[&timing.stepping[judged], &is_in_time], &[&counts]);
        Verdict { stops, neuron: timing.neuron[judged].clone() }
    });
    (Results { completed, port_busy, sum }, verdict)
}
