//! Nested loops, and the addresses that move with them.

use super::sequencer::{Row, Sequencer};
use crate::network::walks::{Track, Walk};
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{add, all, select, when};

/// The cycles from a turn of the loops to the value that a track has for it.
pub(super) const TRACK_CYCLES: usize = 2;

pub(super) struct Walker {
    /// The walk of each row of the sequencer's table, if that row has one.
    walks: Vec<Option<Walk>>,
    /// Whether each loop is at its last index.
    pub last: Vec<Wire>,
    /// Each loop that ever moves, with a wire that is high if it was the outermost to move in the
    /// cycle before.
    moved: Vec<(usize, Wire)>,
}

impl Walker {
    /// Places the loops' counters. The loops from `first_slow` on advance four cycles apart or
    /// more, so they may count a cycle late.
    pub fn new(
        b: &mut Builder,
        sequencer: &mut Sequencer,
        step: &Wire,
        first_slow: usize,
        walk: impl Fn(Row) -> Option<Walk>,
    ) -> Self {
        let walks = Vec::from_iter(sequencer.rows.iter().map(|&row| walk(row)));
        let (mut last, mut moved) = (Vec::new(), Vec::new());
        for level in 0..walks.iter().flatten().map(|walk| walk.counts.len()).max().unwrap_or(0) {
            if walks.iter().flatten().all(|walk| walk.counts[level] == 1) {
                last.push(Wire::one());
                continue;
            }
            let (fast, slow) = last.split_at(level.min(first_slow));
            let [fast, slow] = [fast, slow].map(|flags| flags.iter().cloned().collect::<Wire>());
            let slow = slow.rerouted(|flags| {
                let are_last = all(b, &format!("slow_last{level}"), &[&flags]);
                let count = flags.width();
                b.register_if(count > 1, &format!("slow_were_last{level}"), &are_last).signed(count)
            });
            let steps = all(b, &format!("steps{level}"), &[step, &fast, &slow]);
            let delay = usize::from(level >= first_slow);
            let counts = b.delay_flag(&format!("counts{level}"), &steps, delay);
            let count = |row: Row| Some(walks[row.number(walks.len())].as_ref()?.counts[level]);
            let [index, is_last] = sequencer.counter(b, &format!("loop{level}"), &counts, count);
            b.discard(&index);
            let moves = when(b, &format!("moves{level}"), &[&steps], &[&is_last]);
            moved.push((level, b.delay_flag(&format!("moved{level}"), &moves, 1)));
            last.push(is_last);
        }
        Self { walks, last, moved }
    }

    pub fn walks(&self) -> &[Option<Walk>] {
        &self.walks
    }

    /// Places a number that moves with the loops, and wraps round. In a row that has a walk but no
    /// such track, it stays 0.
    pub fn track(
        &self,
        b: &mut Builder,
        sequencer: &mut Sequencer,
        name: &str,
        width: usize,
        track: impl Fn(&Walk) -> Option<&Track>,
    ) -> Wire {
        let mut column = |value: &dyn Fn(&Walk, &Track) -> Option<i64>| {
            sequencer.table.column(b, width, |row| {
                let walk = self.walks[row].as_ref()?;
                track(walk).map_or(Some(0), |track| value(walk, track)).map(i128::from)
            })
        };
        let start = column(&|_, track| Some(track.start));
        let case = |&(level, ref moved): &(usize, Wire)| {
            (
                moved.clone(),
                column(&|walk, track| (walk.counts[level] > 1).then(|| walk.jump(track, level))),
            )
        };
        let mut cases = Vec::from_iter(self.moved.iter().map(case));
        // The first jump is from zero to the start, which saves a multiplexer after the adder.
        cases.push((sequencer.begun.clone(), start));
        for (unneeded, _) in cases.iter().filter(|(_, jump)| jump.is_zero()) {
            b.discard(unneeded);
        }
        let jump = select(b, &format!("{name}_jump_next"), &cases);
        let jump = b.register(&format!("{name}_jump"), &jump);
        accumulator(b, name, &jump)
    }
}

/// Places a register that adds up all that `step` has been since the reset, and wraps round.
pub(super) fn accumulator(b: &mut Builder, name: &str, step: &Wire) -> Wire {
    let value = b.pending(name, step.width());
    let next = add(b, &format!("{name}_next"), &value, step, Wire::NONE);
    let rst = b.rst();
    let stored = b.register_cleared(name, &next, &rst);
    b.drive(&value, &stored);
    value
}
