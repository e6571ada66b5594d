//! A machine's RTL.
//!
//! ```text
//!           +-> data RAM ------- word --+
//! inputs -+ |                           x --> tree --> accumulator -+-> outputs
//! tables -+-+   program, or a factor ---+   (one x for each lane)   |
//!         +---------------------------- mask <----------------------+
//! ```

mod adders;
mod booth;
mod lane;
mod ports;
mod sequencer;
mod words;

use super::controls::{Control, Load};
use super::layout::Layout;
use super::program::Program;
use super::rom::Rom;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Not, add, all, any, equal, masked, select, stored};
use crate::unit::{Placed, Write};
use adders::{Orders, accumulate};
use lane::Lane;
use ports::Ports;
use sequencer::Sequencer;
use words::shifted;

/// What a machine is built from.
pub(super) struct Parts<'a> {
    pub layout: &'a Layout,
    pub program: &'a Program,
    pub tables: Option<&'a Rom>,
    /// A comment for each row of the program.
    pub notes: Vec<String>,
}

impl Parts<'_> {
    /// `elements` has the wires of each element of the inputs, and none for those of parameters.
    pub fn place(
        &self,
        b: &mut Builder,
        start: &Wire,
        elements: &[Wire],
        parameters: &Write,
    ) -> Placed {
        let (layout, word_bits) = (self.layout, self.layout.points.word_bits);
        let unread =
            elements.iter().chain([&parameters.taken, &parameters.address, &parameters.data]);
        unread.for_each(|wire| b.discard(wire));

        b.heading("The sequencer and the program");
        let [ending, is_swept] = ["ending", "is_swept"].map(|name| b.pending(name, 1));
        let sequencer = Sequencer::new(self.program.rom.address_bits());
        let [row, is_idle, is_wiping, steps_base, is_done] =
            b.place("sequencer", sequencer, &[start, &ending, &is_swept]);
        b.discard(&Wire::join([&is_wiping, &steps_base]));
        let controls = self.program.place(b, &row, &self.notes);
        b.drive(&ending, &controls[&Control::Ending]);
        let base = layout.map.rotates.then(|| base(b, layout.map.address_bits, &steps_base));
        let swept = base
            .as_ref()
            .map_or(Wire::one(), |base| equal(b, "base_is_last", base, (1 << base.width()) - 1));
        b.drive(&is_swept, &swept);

        let (word, writes) = (b.pending("stored_word", word_bits), b.pending("writes", 1));
        let [reads] = b.place("reads", Not::new(1), &[&writes]);
        let lane = Lane {
            layout,
            controls: &controls,
            base: base.as_ref(),
            word: &word,
            writes: &writes,
            reads: &reads,
            parameters,
        };
        let place = |index: usize| {
            b.section(&format!("lane{index}"), &format!("Lane {index}"), |b| lane.place(b, index))
        };
        let (rows, from_parameters): (Vec<_>, Vec<_>) = (0..layout.lanes.count).map(place).unzip();
        let [keep, shift, constant] =
            [Control::Keep, Control::Shift, Control::Constant].map(|it| &controls[&it]);
        let sum = accumulate(b, layout, rows.concat(), &Orders { keep, shift, constant });
        let result = shifted(&sum, true, -layout.points.foot.max(0), sum.width());

        b.heading("The ports, and the way back to the RAM");
        let ports = Ports { layout, elements, is_idle: &is_idle, result: &result };
        let loads =
            Vec::from_iter(self.program.loads.iter().zip(controls[&Control::Load].fields(1)));
        let steps = loads.iter().find(|(load, _)| **load == Load::WaitingInput);
        let (waiting, results) =
            ports.place(b, steps.map_or(Wire::NONE, |it| &it.1), &controls[&Control::Emit]);
        let mut sources = vec![(
            Wire::one(),
            masked(b, "kept", &result.signed(word_bits), &controls[&Control::Mask]),
        )];
        sources.extend(
            layout.schedule.inputs.first().map(|&input| (is_idle.clone(), ports.word(input))),
        );
        for (load, is_chosen) in loads {
            let source = match (*load, self.tables) {
                (Load::Parameter(format, point), _) => shifted(
                    &from_parameters[0].low(format.width),
                    format.signed,
                    point - format.fraction,
                    word_bits,
                ),
                (Load::Table, Some(tables)) => {
                    tables.place(b, "tables", &result.signed(tables.address_bits()), &[])
                }
                _ => waiting.clone(),
            };
            sources.push((is_chosen, source));
        }
        let chosen = select(b, "source", &sources);
        b.drive(&word, &chosen);

        let mut causes = vec![controls[&Control::Write].bit(0)];
        causes.extend(layout.schedule.inputs.first().map(|_| start.clone()));
        causes.extend(layout.map.rotates.then_some(is_wiping));
        if !controls[&Control::Test].is_zero() {
            let flag = stored(b, "was_negative", &sum.place(1), &controls[&Control::Test], false);
            causes.push(all(b, "writes_instead", &[&controls[&Control::Write].bit(1), &flag]));
        }
        let is_written = any(b, "is_written", &Vec::from_iter(&causes));
        b.drive(&writes, &is_written);
        Placed { results, flag: Some(is_done), ready: Some(is_idle) }
    }
}

/// Places the pointer that all delays share.
fn base(b: &mut Builder, bits: usize, steps: &Wire) -> Wire {
    let base = b.pending("base", bits);
    let next = add(b, "next_base", &base, &Wire::constant(1, bits), Wire::NONE);
    let held = stored(b, "held_base", &next, steps, true);
    b.drive(&base, &held);
    held
}
