//! Reads the elements of each window, one a cycle. It never pauses within a window.

use super::sequencer::{Row, Sequencer};
use super::table::index_bits;
use super::walker::{TRACK_CYCLES, Walker};
use crate::network::plan::PLANES;
use crate::network::walks::WINDOW_LOOPS;
use crate::rtl::hdl::{Builder, Ram, Wire};
use crate::rtl::parts::{Tally, add, all, any, choose, flag, stored, when};

/// The write port of the activations.
pub(super) struct Write {
    pub enable: Wire,
    pub address: Wire,
    pub byte: Wire,
}

pub(super) struct Elements {
    /// The newest element, which stays until the next one comes.
    pub byte: Wire,
    /// High in the cycle before a new `byte`.
    pub coming: Wire,
    /// High in the cycle before `coming`, for a window's last element.
    pub window_ends: Wire,
    /// High once the last window of this row of the sequencer's table has begun.
    pub done: Wire,
}

/// Places the gatherer. A pulse on `released` gives it back the queue's room for one window.
pub(super) fn place(
    b: &mut Builder,
    sequencer: &mut Sequencer,
    write: &Write,
    released: &Wire,
) -> Elements {
    let plan = sequencer.plan;
    let go = b.pending("go", 1);
    let walker = Walker::new(b, sequencer, &go, WINDOW_LOOPS, |row| match row {
        Row::Load => None,
        Row::Pass(_, pass) => Some(plan.activations.reads(&plan.program, pass)),
        Row::Unload => Some(plan.activations.reads_out(&plan.program)),
    });
    let [inner_last, outer_last] = [&walker.last[..WINDOW_LOOPS], &walker.last[WINDOW_LOOPS..]]
        .map(|it| it.iter().cloned().collect::<Wire>());
    let (ends, rst) = (all(b, "ends", &[&go, &inner_last]), b.rst());
    let ended = b.history("ended", &ends, TRACK_CYCLES, &rst);
    let goes_on = when(b, "goes_on", &[&go], &[&ends]);
    let begins = b.pending("begins", 1);

    let queued = |row| match row {
        Row::Load => 0,
        Row::Pass(_, pass) => plan.windows_queued(pass),
        Row::Unload => 1,
    };
    let room = sequencer.table.unsigned(b, |row| Some(queued(sequencer.rows[row]) as i128));
    let [has_room] = b.place("room", Tally::new(room.width()), &[&room, released, &begins]);
    let began = b.delay_flag("began", &begins, 1);
    let begins_last = all(b, "begins_last", &[&began, &outer_last]);
    let done = flag(b, "done", &begins_last, &Wire::zeros(1));
    // A window of one element must still wait until the room that it took has been counted.
    let gap = |row: Row| match row {
        Row::Load => None,
        Row::Pass(_, pass) => Some(plan.gap(pass)),
        Row::Unload => Some(PLANES - 1),
    };
    let mut hindrances = vec![done.clone()];
    for (cycles, lately) in [go.clone(), ended.bit(0), ended.bit(1)].iter().enumerate() {
        let rests = sequencer.column(b, 1, |row| Some((gap(row)? > cycles).into()));
        hindrances.push(all(b, &format!("resting{cycles}"), &[lately, &rests]));
    }
    let may_begin = when(b, "may_begin", &[&has_room], &Vec::from_iter(&hindrances));
    let will_go = any(b, "will_go", &[&goes_on, &may_begin]);
    let will_begin = when(b, "will_begin", &[&may_begin], &[&goes_on]);
    for (name, pending, coming) in [("go", &go, will_go), ("begins", &begins, will_begin)] {
        let stored = b.delay_flag(name, &coming, 1);
        b.drive(pending, &stored);
    }

    let depth = plan.activations.depth;
    let address =
        walker.track(b, sequencer, "address", index_bits(depth), |walk| Some(&walk.address));
    let inside = Wire::from_iter([0, 1].map(|axis| inside(b, sequencer, &walker, axis)));
    let ram = Ram::new(address.width(), 8, &[]).in_blocks().with_depth(depth);
    let [word] = b.place(
        "activations",
        ram,
        &[&Wire::one(), &address, &write.enable, &write.address, &write.byte],
    );
    let is_inside = all(b, "is_inside", &[&inside]);
    let padding = sequencer
        .of_passes(b, 8, |_, pass| plan.program.integers.layers[pass.layer].padding.into());
    let element = choose(b, "element_next", &is_inside, &word, &padding);
    let coming = b.delay_flag("coming", &go, TRACK_CYCLES + 1);
    let byte = stored(b, "element", &element, &coming, true);
    Elements { byte, coming, window_ends: ended.place(1), done }
}

/// Returns whether the element's row or column lies in the picture, in the cycle after its address.
fn inside(b: &mut Builder, sequencer: &mut Sequencer, walker: &Walker, axis: usize) -> Wire {
    // The index of a row or column before the picture wraps round to one after it, so one
    // comparison finds both edges.
    let spans = walker.walks().iter().flatten().filter_map(|walk| {
        let (line, size) = walk.edges[axis].as_ref()?;
        Some((walk.end(line) + 1).max(*size as i64 - line.start.min(0)) as usize)
    });
    let Some(width) = spans.max().map(index_bits) else { return Wire::one() };
    let name = ["row", "column"][axis];
    let line =
        walker.track(b, sequencer, name, width, |walk| walk.edges[axis].as_ref().map(|it| &it.0));
    let less_size = sequencer.table.column(b, width + 1, |row| {
        Some(-walker.walks()[row].as_ref()?.edges[axis].as_ref().map_or(1, |edge| edge.1 as i128))
    });
    let beyond = add(b, &format!("{name}_beyond"), &line.low(width + 1), &less_size, Wire::NONE);
    let is_before_end = b.keep_top(&beyond, 1);
    b.register(&format!("{name}_inside"), &is_before_end)
}
