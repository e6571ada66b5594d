//! The inner-product array.
//!
//! ```text
//! s_axis -> activations -> gatherer -> queue -> lanes -> partial sums -> best sums -> divider -+
//!               ^             |          |        ^                          |                 |
//!               |           m_axis    scanner -> stepper <---- verdicts -----+                 |
//!               +------------------------------------------------------------------------------+
//! ```
//!
//! It runs one pass at a time. Whatever differs between passes is a column of the sequencer's
//! table, so the logic does not grow with the network's depth.

mod best;
mod divider;
mod gatherer;
mod queue;
mod scanner;
mod sequencer;
mod stepper;
mod sums;
mod table;
mod timing;
mod walker;

use super::Grid;
use super::plan::ArrayPlan;
use crate::arithmetic::words::Lanes;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{all, any, choose, flag, when, xor};
use divider::{Quotients, Results};
use gatherer::Write;
use queue::Queue;
use sequencer::{Row, Sequencer};
use stepper::Verdict;
use table::index_bits;
use walker::{TRACK_CYCLES, Walker};

pub(crate) struct Inputs {
    pub rst: Wire,
    pub s_valid: Wire,
    pub s_data: Wire,
    pub m_ready: Wire,
}

pub(crate) struct Outputs {
    pub s_ready: Wire,
    pub m_valid: Wire,
    pub m_last: Wire,
    pub m_data: Wire,
}

/// Places the array. The module around it must have no reset yet, since the array makes its own.
pub(super) fn place(b: &mut Builder, plan: &ArrayPlan, lanes: &Lanes, ports: &Inputs) -> Outputs {
    let sequencer = &mut Sequencer::new(b, plan, &ports.rst);
    let (neuron_bits, address_bits) =
        (index_bits(plan.most_steps()), index_bits(plan.activations.depth));
    let write = Write {
        enable: b.pending("write", 1),
        address: b.pending("write_address", address_bits),
        byte: b.pending("write_byte", 8),
    };
    let [released, ready] = ["released", "ready"].map(|name| b.pending(name, 1));
    let results = Results {
        completed: b.pending("completed", 1),
        port_busy: b.pending("port_busy", 1),
        sum: b.pending("best", plan.sum_bits),
    };
    let verdict = plan.stops_early().then(|| Verdict {
        stops: b.pending("stops", 1),
        neuron: b.pending("stopped", neuron_bits),
    });

    let elements =
        b.section("gather", "The gatherer reads each window, an element a cycle.", |b| {
            gatherer::place(b, sequencer, &write, &released)
        });
    let queue = b.section("queue", "The queue turns elements into words for all lanes.", |b| {
        Queue::new(b, sequencer, &elements)
    });
    let quotients =
        b.section("divide", "The divider puts each best sum on its layer's grid.", |b| {
            divider::place(b, sequencer, &results)
        });
    let offer =
        b.section("scan", "The scanner finds the words that the lanes must work on.", |b| {
            scanner::place(b, sequencer, &elements, &queue, &ready, &quotients.slot_freed)
        });
    let steps = b.section("step", "The stepper takes the neurons in turn.", |b| {
        stepper::place(b, sequencer, &offer, verdict.as_ref())
    });
    let (found, judged) = b.section("sum", "What the sums need to know of each step.", |b| {
        sums::place(b, sequencer, lanes, &queue, &offer, &steps, &quotients)
    });
    b.drive(&ready, &steps.ready);
    b.drive(&results.completed, &found.completed);
    b.drive(&results.port_busy, &found.port_busy);
    b.drive(&results.sum, &found.sum);
    if let Some((pending, judged)) = verdict.zip(judged) {
        b.drive(&pending.stops, &judged.stops);
        b.drive(&pending.neuron, &judged.neuron);
    }

    let (s_ready, all_written) =
        b.section("write", "Inputs and results go into the activations.", |b| {
            writer(b, sequencer, ports, &quotients, &write)
        });
    b.heading("The results leave, each when the one before has been taken.");
    let m_valid = b.pending("m_valid", 1);
    let sent = all(b, "sent", &[&m_valid, &ports.m_ready]);
    let offers = all(b, "offers", &[&elements.coming, &sequencer.unloading]);
    let is_offered = port_flag(b, "is_offered", &offers, &ports.m_ready, &ports.rst);
    b.drive(&m_valid, &is_offered);
    let releases = any(b, "releases", &[&offer.window_ends, &sent]);
    let releases = b.delay_flag("released", &releases, 1);
    b.drive(&released, &releases);
    let all_sent = all(b, "all_sent", &[&sent, &elements.done]);
    let finishing = any(b, "finishing", &[&all_written, &all_sent]);
    sequencer.finish(b, &finishing);
    let m_data = recoded(b, "m_data", plan.program.output_grid(), &elements.byte);
    Outputs { s_ready, m_valid, m_last: elements.done, m_data }
}

/// Places a flag that is low from the reset's first edge on, as AXI4-Stream asks.
fn port_flag(b: &mut Builder, name: &str, set: &Wire, unset: &Wire, rst: &Wire) -> Wire {
    let set = when(b, &format!("{name}_set"), &[set], &[rst]);
    let unset = any(b, &format!("{name}_unset"), &[unset, rst]);
    flag(b, name, &set, &unset)
}

/// Turns a level into the bits of its integer, or those bits into the level.
fn recoded(b: &mut Builder, name: &str, grid: Grid, byte: &Wire) -> Wire {
    xor(b, name, byte, &Wire::constant(u64::from(grid.recoded(0)), 8))
}

/// Places the logic that writes inputs and results into the activations, and drives `write`.
/// Returns `s_axis_tready`, and a pulse with the last byte of each row of the sequencer's table.
fn writer(
    b: &mut Builder,
    sequencer: &mut Sequencer,
    ports: &Inputs,
    quotients: &Quotients,
    write: &Write,
) -> (Wire, Wire) {
    let (plan, s_ready) = (sequencer.plan, b.pending("s_ready", 1));
    let arrives = all(b, "arrives", &[&ports.s_valid, &s_ready]);
    let step = any(b, "step", &[&arrives, &quotients.valid]);
    let walker = Walker::new(b, sequencer, &step, usize::MAX, |row| match row {
        Row::Load => Some(plan.activations.writes_in(&plan.program, plan.most_steps())),
        Row::Pass(_, pass) => Some(plan.activations.writes(&plan.program, pass)),
        Row::Unload => None,
    });
    let is_last = all(b, "is_last", &[&step, &walker.last.iter().cloned().collect()]);
    let opens = all(b, "opens", &[&sequencer.begun, &sequencer.loading]);
    let is_open = port_flag(b, "is_open", &opens, &is_last, &ports.rst);
    b.drive(&s_ready, &is_open);

    let level = recoded(b, "level", plan.program.integers.input, &ports.s_data);
    let byte = choose(b, "chosen", &sequencer.loading, &level, &quotients.byte);
    let byte = b.delay("byte", &byte, TRACK_CYCLES);
    let address =
        walker.track(b, sequencer, "address", write.address.width(), |walk| Some(&walk.address));
    let enable = b.delay_flag("enable", &step, TRACK_CYCLES);
    for (pending, wire) in [(&write.enable, enable), (&write.address, address), (&write.byte, byte)]
    {
        b.drive(pending, &wire);
    }
    (s_ready, is_last)
}
