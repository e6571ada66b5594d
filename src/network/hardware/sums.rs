//! The lanes, each neuron's partial sum, and the most that this can still become.
//!
//! Cycle 0 is the one in which the stepper gives a step's neuron. T is the latency of the lanes:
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

use super::best;
use super::divider::{Quotients, Results};
use super::queue::{Queue, indexed};
use super::scanner::Offer;
use super::sequencer::Sequencer;
use super::stepper::{Steps, Verdict};
use super::table::{Table, index_bits, rom};
use super::timing::Timing;
use crate::arithmetic::words::Lanes;
use crate::network::plan::ArrayPlan;
use crate::rtl::hdl::{Builder, Ram, Wire, Word};
use crate::rtl::parts::{Gate, add};
use num_bigint::BigUint;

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
    let first = timing.taken(b, "weights", &offer.weights);
    let product =
        b.section("lanes", "The lanes: a code times a weight each, and a tree of adders.", |b| {
            let chunk = timing.taken(b, "chunk", &offer.chunk);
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
        let bound = bound(b, plan, &timing, &first, &plane, product_cycle);
        let upper = add(b, "upper_next", &sum, &bound, Wire::NONE);
        (b.register("upper", &upper), product_cycle + 2)
    } else {
        (sum, product_cycle + 1)
    };
    b.heading("The best sums.");
    best::place(b, plan, &timing, &upper, divider, read)
}

/// Places the RAM of weights. Returns each lane's weight, and their correction if the plan has one.
fn weights(b: &mut Builder, plan: &ArrayPlan, address: &Wire) -> (Vec<Wire>, Wire) {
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

/// Returns `word` shifted to the weight of its plane, a cycle later.
fn weighted(b: &mut Builder, name: &str, plan: &ArrayPlan, word: &Wire, plane: &Wire) -> Wire {
    let bits = word.width();
    let shifted = |below: usize| Wire::join([word, &Wire::zeros(2 * below)]).low(bits);
    let choices = Vec::from_iter((0..plan.planes()).rev().map(shifted));
    let chosen = indexed(b, &format!("{name}_next"), plane, &choices);
    b.register(name, &chosen)
}

/// Places the partial sums. Their RAM has a word for each neuron of a pass, and then every neuron's
/// bias, which a window's first step reads instead. The sum comes two cycles after the product.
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
    let addend = weighted(b, "addend", plan, &product.signed(bits), plane);

    let is_fresh = timing.at(b, "is_fresh", &timing.offer.is_fresh, cycle - 1);
    let row_bits = index_bits(plan.most_steps() + plan.neurons.len());
    let first = sequencer
        .of_passes(b, row_bits, |index, _| (plan.most_steps() + plan.first_neuron[index]) as i64);
    let [first] = b.place("first_row", Gate::new(row_bits), &[&is_fresh, &first]);
    let row = add(b, "row_next", &first, &timing.neuron[cycle - 1].low(row_bits), Wire::NONE);
    let row = b.register("row", &row);
    let biases = plan.neurons.iter().map(|neuron| Word::from(neuron.bias as u64));
    let contents = Vec::from_iter(vec![Word::ZERO; plan.most_steps()].into_iter().chain(biases));
    let (sum, ram) = (
        b.pending("sum", bits),
        Ram::new(row.width(), bits, &contents).in_blocks().with_depth(contents.len()),
    );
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

/// Returns the most that the window's later steps can add, two cycles after the product. `first` is
/// the address of the first neuron's weights.
fn bound(
    b: &mut Builder,
    plan: &ArrayPlan,
    timing: &Timing,
    first: &Wire,
    plane: &Wire,
    cycle: usize,
) -> Wire {
    let first = timing.later(b, "first_bound", first, 0, cycle - 1);
    let row =
        add(b, "bound_row_next", &first, &timing.neuron[cycle - 1].low(first.width()), Wire::NONE);
    let (row, plane) = (b.register("bound_row", &row), b.register("bound_plane", plane));
    let mut table = Table::new(plan.bounds.len());
    let entry = table.column(b, plan.sum_bits, |row| Some(plan.bounds[row].into()));
    table.place(b, "bounds", &Wire::one(), &row);
    weighted(b, "bound", plan, &entry, &plane)
}
