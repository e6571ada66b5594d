//! The lanes, each neuron's partial sum, and its best sum in the present pooling window.
//!
//! Cycles count from that of a step's neuron. With the lanes' latency T:
//!
//! | cycle | what is there |
//! | --- | --- |
//! | 2 | the weights and the digits |
//! | 2 + T | their inner product |
//! | 4 + T | the partial sum |
//! | 5 + T | the most that the sum can still become |
//! | 6 + T | whether that beats zero and the best so far |
//!
//! With no early stop there is no bound to add, and the last of these comes a cycle sooner.

use super::divider::Quotients;
use super::queue::{Queue, indexed};
use super::scanner::Offer;
use super::sequencer::Sequencer;
use super::stepper::{Steps, Verdict};
use super::table::{Table, index_bits, rom};
use super::walker::accumulator;
use crate::blocks::{Gate, Not, add, all, any, choose, stored, when};
use crate::cells::Lanes;
use crate::hdl::prelude::Register;
use crate::hdl::{Builder, Ram, Wire, Word};
use crate::network::pass::FEWEST_STEPS;
use crate::network::plan::{PLANES, Plan, SLOTS};
use num_bigint::BigUint;

/// Delays what belongs to a step, and what belongs to a word of digits.
struct Timing<'a> {
    offer: &'a Offer,
    /// Each at every cycle from 0.
    neuron: Vec<Wire>,
    stepping: Vec<Wire>,
    /// High in the last step of a word, and while there is none.
    ready: Vec<Wire>,
}

impl<'a> Timing<'a> {
    fn new(b: &mut Builder, offer: &'a Offer, steps: &Steps, cycles: usize) -> Self {
        let rst = b.rst();
        let stepping = b.history("stepping", &steps.stepping, cycles + 1, &rst);
        let ready = b.history("ready", &steps.ready, cycles + 1, Wire::NONE);
        let neuron =
            Wire::join([&b.history("neuron", &steps.neuron, cycles, Wire::NONE), &steps.neuron]);
        // Not every array needs the last of these.
        [&stepping, &ready, &neuron].into_iter().for_each(|line| b.discard(line));
        let (stepping, ready) = (stepping.fields(1), ready.fields(1));
        Self { offer, neuron: neuron.fields(steps.neuron.width()), stepping, ready }
    }

    /// A fact of the offer, at cycle 0.
    fn taken(&self, b: &mut Builder, name: &str, fact: &Wire) -> Wire {
        fact.rerouted(|fact| stored(b, name, &fact, &self.offer.taken, false))
    }

    /// Such a fact, brought from one cycle to a later one. It changes every four cycles at most,
    /// so one register does for four.
    fn later(&self, b: &mut Builder, name: &str, fact: &Wire, from: usize, to: usize) -> Wire {
        (from..to).step_by(FEWEST_STEPS).fold(fact.clone(), |fact, cycle| {
            let until = to.min(cycle + FEWEST_STEPS);
            fact.rerouted(|fact| {
                stored(b, &format!("{name}{until}"), &fact, &self.ready[until], false)
            })
        })
    }

    fn at(&self, b: &mut Builder, name: &str, fact: &Wire, cycle: usize) -> Wire {
        let fact = self.taken(b, name, fact);
        self.later(b, name, &fact, 0, cycle)
    }

    /// Whether the last word of the step's window has yet to be taken. After that, a verdict would
    /// fall on the next window.
    fn is_in_time(&self, b: &mut Builder, cycle: usize) -> Wire {
        let stages = (0..cycle)
            .step_by(FEWEST_STEPS)
            .map(|from| &self.ready[cycle.min(from + FEWEST_STEPS)]);
        [&self.offer.taken].into_iter().chain(stages).fold(Wire::one(), |before, takes| {
            let hold = when(b, "in_time_hold", &[], &[takes]);
            let register = Register::new(1).with_hold(true).with_clear(true);
            let [later] =
                b.place("is_in_time", register, &[&hold, &self.offer.window_ends, &before]);
            later
        })
    }
}

/// The RAM of best sums, as the divider sees it.
pub(super) struct Results {
    /// A pulse for each pooling window that is complete.
    pub completed: Wire,
    /// A final sum is being compared, so the divider must wait.
    pub port_busy: Wire,
    pub sum: Wire,
}

pub(super) fn place(
    b: &mut Builder,
    sequencer: &mut Sequencer,
    lanes: &Lanes,
    queue: &Queue,
    offer: &Offer,
    steps: &Steps,
    divider: &Quotients,
) -> (Results, Option<Verdict>) {
    let (plan, product_cycle) = (sequencer.plan, 2 + lanes.latency);
    let timing = Timing::new(b, offer, steps, product_cycle + 4);
    let plane = timing.taken(b, "plane", &offer.plane);
    let product =
        b.section("lanes", "The lanes: a code times a weight each, and a tree of adders.", |b| {
            let (chunk, first) = (
                timing.taken(b, "chunk", &offer.chunk),
                timing.taken(b, "weights", &offer.weights),
            );
            let address =
                add(b, "address_next", &first, &timing.neuron[0].low(first.width()), Wire::NONE);
            let address = b.register("address", &address);
            let (weights, correction) = weights(b, plan, &address);
            let codes = queue.read(b, &offer.taken, &chunk, &plane);
            lanes.place(b, &Vec::from_iter(weights.into_iter().zip(codes)), &correction)
        });

    b.heading("The partial sums.");
    let plane = timing.later(b, "plane", &plane, 0, product_cycle);
    let sum = partial_sum(b, sequencer, &timing, &product, &plane, product_cycle);
    let (upper, read) = if plan.stops_early() {
        let bound = bound(b, sequencer, &timing.neuron[product_cycle], &plane);
        let upper = add(b, "upper_next", &sum, &bound, Wire::NONE);
        (b.register("upper", &upper), product_cycle + 2)
    } else {
        (sum, product_cycle + 1)
    };
    b.heading("The best sums.");
    best(b, plan, &timing, &upper, divider, read)
}

/// Each lane's weight, and their correction if the plan has one.
fn weights(b: &mut Builder, plan: &Plan, address: &Wire) -> (Vec<Wire>, Wire) {
    let [bits, correction_bits] = plan.word_bits();
    let field = |value: i64, bits: usize| BigUint::from((value & ((1 << bits) - 1)) as u64);
    let word = |weights: &Vec<i16>| {
        let above = field(plan.correction(weights), correction_bits);
        weights.iter().rev().fold(above, |word, &weight| word << bits | field(weight.into(), bits))
    };
    let words = Vec::from_iter(plan.words.iter().map(word));
    let word =
        rom(b, "weights", &Wire::one(), address, &words, plan.lanes * bits + correction_bits);
    (word.low(plan.lanes * bits).fields(bits), word.top(correction_bits))
}

/// The neuron's row in a table that has `before` other rows first, if `is_wanted`.
fn table_row(
    b: &mut Builder,
    sequencer: &mut Sequencer,
    name: &str,
    neuron: &Wire,
    before: usize,
    is_wanted: &Wire,
) -> Wire {
    let plan = sequencer.plan;
    let bits = index_bits(before + plan.neurons.len());
    let first = sequencer.of_passes(b, bits, |index, _| (before + plan.first_neuron[index]) as i64);
    let [first] = b.place(&format!("{name}_first"), Gate::new(bits), &[is_wanted, &first]);
    let row = add(b, &format!("{name}_next"), &first, &neuron.low(bits), Wire::NONE);
    b.register(name, &row)
}

/// The RAM has a word for each neuron of a pass, and then every neuron's bias, which a window's
/// first step reads instead. The sum comes two cycles after the product.
fn partial_sum(
    b: &mut Builder,
    sequencer: &mut Sequencer,
    timing: &Timing,
    product: &Wire,
    plane: &Wire,
    cycle: usize,
) -> Wire {
    let (plan, bits) = (sequencer.plan, sequencer.plan.sum_bits);
    b.discard(&product.top(product.width().saturating_sub(bits)));
    let shifted = |plane: usize| {
        Wire::join([product, &Wire::zeros(2 * (plan.planes() - 1 - plane))]).signed(bits)
    };
    let addend = indexed(b, "shifted", plane, &Vec::from_iter((0..plan.planes()).map(shifted)));
    let addend = b.register("addend", &addend);

    let is_fresh = timing.at(b, "is_fresh", &timing.offer.is_fresh, cycle - 1);
    let row = table_row(
        b,
        sequencer,
        "partial_row",
        &timing.neuron[cycle - 1],
        plan.most_steps(),
        &is_fresh,
    );
    let biases = plan.neurons.iter().map(|neuron| Word::from(neuron.bias as u64));
    let contents = Vec::from_iter(vec![Word::ZERO; plan.most_steps()].into_iter().chain(biases));
    let (sum, ram) =
        (b.pending("sum", bits), Ram::new(row.width(), bits, &contents).with_depth(contents.len()));
    let ports = [
        &Wire::one(),
        &row,
        &timing.stepping[cycle + 2],
        &timing.neuron[cycle + 2].low(row.width()),
        &sum,
    ];
    let [before] = b.place("partial", ram, &ports);
    let next = add(b, "sum_next", &before, &addend, Wire::NONE);
    let stored = b.register("sum", &next);
    b.drive(&sum, &stored);
    sum
}

/// What the planes after this one can add, two cycles later.
fn bound(b: &mut Builder, sequencer: &mut Sequencer, neuron: &Wire, plane: &Wire) -> Wire {
    let plan = sequencer.plan;
    let row = table_row(b, sequencer, "bound_row", neuron, 0, &Wire::one());
    let (plane, mut table) =
        (b.register("bound_plane", plane), Table::new(plan.neurons.len() * PLANES));
    let bound = table.column(b, plan.sum_bits, |row| {
        Some(plan.bound(&plan.neurons[row / PLANES], row % PLANES).into())
    });
    table.place(b, "bound", &Wire::one(), &Wire::join([&row, &plane]));
    bound
}

/// The RAM is read in the cycle `read`, and `upper` comes in the next.
fn best(
    b: &mut Builder,
    plan: &Plan,
    timing: &Timing,
    upper: &Wire,
    divider: &Quotients,
    read: usize,
) -> (Results, Option<Verdict>) {
    let (offer, judged, bits) = (timing.offer, read + 2, plan.sum_bits);
    let compares = if plan.stops_early() { &offer.closes } else { &offer.is_final };
    let compares = timing.at(b, "compares", compares, read - 1);
    let compares = all(b, "will_compare", &[&compares, &timing.stepping[read - 1]]);
    let rst = b.rst();
    let comparing = b.history("comparing", &compares, 3, &rst);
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
    // Stored inverted, a sum is subtracted by a plain adder.
    let [inverse] = b.place("inverse", Not::new(bits), &[upper]);
    let (writes, candidate) = (b.pending("writes", 1), b.register("candidate", &inverse));
    let ram = Ram::new(address.width(), bits, &[]);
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
        // Before the last plane, a comparison only saves time, so it gives way to the divider.
        let loses = when(b, "loses", &[&sign], &[&divider.loads]);
        let is_greater = when(b, "beats", &[], &[&loses]);
        let is_greater = b.register("is_greater", &is_greater);
        any(b, "is_better", &[&is_first, &is_greater])
    };
    let is_final = if plan.stops_early() {
        timing.at(b, "is_final", &offer.is_final, judged)
    } else {
        Wire::one()
    };
    let may_write = any(b, "may_write", &[&is_first, &is_final]);
    let will_write = all(b, "writes", &[&comparing.bit(2), &may_write, &is_better]);
    b.drive(&writes, &will_write);

    let verdict = plan.stops_early().then(|| {
        let counts = all(b, "counts", &[&is_better, &candidate.place(1)]);
        let is_in_time = timing.is_in_time(b, judged);
        let stops = when(b, "stops", &[&comparing.bit(2), &is_in_time], &[&counts]);
        Verdict { stops, neuron: timing.neuron[judged].clone() }
    });
    (Results { completed, port_busy, sum }, verdict)
}
