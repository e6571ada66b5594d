//! The level of every control wire in every cycle of a sample.
//!
//! Each control stands in the cycle that needs it, so none has to pass registers on its way.

use super::layout::Layout;
use super::rom::Column;
use super::schedule::{Action, Cycle, Store};
use super::shape::NOTICE_OF_THE_END;
use crate::datapath::Fixed;
use crate::datapath::shared::procedure::{Effect, Source, Tap, ValueId};
use crate::number::ceil_log2;
use std::collections::BTreeMap;

/// A bus of control wires. Those with a number belong to that lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Control {
    Offset(usize),
    FactorOffset(usize),
    ParameterAddress(usize),
    Digit(usize),
    /// Which digit of the factor the lane takes.
    Field(usize),
    /// Whether it takes the digit's lower bits, and whether it takes its sign.
    UseField(usize),
    /// Whether the accumulator keeps a sum that is not negative, and whether it keeps one that is.
    Keep,
    Shift,
    Constant,
    Test,
    /// Whether the RAM is written, and whether it is written if the flag is set.
    Write,
    /// The bits of the result that go to the RAM.
    Mask,
    /// One wire for each [`Load`].
    Load,
    /// One more than the element of the outputs that takes the result, or zero.
    Emit,
    Ending,
}

/// A source of the RAM's words other than the accumulator and the first input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Load {
    WaitingInput,
    Table,
    /// A parameter in this format, with so many fraction bits in the data RAM.
    Parameter(Fixed, i32),
}

#[derive(Debug)]
pub(super) struct Controls {
    /// The columns of each bus, from bit 0, with one level for each cycle.
    pub buses: BTreeMap<Control, Vec<Column>>,
    pub loads: Vec<Load>,
}

struct Writer<'a> {
    layout: &'a Layout,
    controls: Controls,
}

impl Layout {
    fn load_of(&self, Store { value, pass }: Store) -> Option<Load> {
        match (self.procedure.values[value].source, pass.map(|it| self.procedure.passes[it].effect))
        {
            (Source::Input { .. }, _) if value != self.schedule.inputs[0] => {
                Some(Load::WaitingInput)
            }
            (Source::Parameter { format, .. }, _) => {
                Some(Load::Parameter(format, self.points.of[value]))
            }
            (_, Some(Effect::Lookup { .. })) => Some(Load::Table),
            _ => None,
        }
    }

    fn control_widths(&self, loads: usize) -> Vec<(Control, usize)> {
        let (address, fields) = (self.map.address_bits, self.planes.fields.len());
        let mut widths = vec![
            (Control::Keep, 2),
            (Control::Shift, 1),
            (Control::Constant, self.planes.accumulator_bits),
            (Control::Test, 1),
            (Control::Write, 2),
            (Control::Mask, self.points.word_bits),
            (Control::Load, loads),
            (Control::Emit, ceil_log2(self.procedure.outputs.len())),
            (Control::Ending, 1),
        ];
        for lane in 0..self.lanes.count {
            widths.extend([
                (Control::Offset(lane), address),
                (Control::FactorOffset(lane), if self.lanes.has_factor_ram { address } else { 0 }),
                (Control::ParameterAddress(lane), self.parameter_address_bits()),
                (Control::Digit(lane), self.lanes.multiplier.digit_bits),
                (Control::Field(lane), ceil_log2(fields.max(1))),
                (Control::UseField(lane), if fields > 0 { 2 } else { 0 }),
            ]);
        }
        widths
    }
}

impl Controls {
    pub fn new(layout: &Layout) -> Self {
        let (cycles, mut loads) = (&layout.schedule.cycles, Vec::new());
        for load in cycles.iter().filter_map(|cycle| layout.load_of(cycle.write?)) {
            loads.extend((!loads.contains(&load)).then_some(load));
        }
        let open = |(control, width)| (control, vec![vec![None; cycles.len()]; width]);
        let buses = layout.control_widths(loads.len()).into_iter().map(open).collect();
        let mut writer = Writer { layout, controls: Self { buses, loads } };
        for (now, cycle) in cycles.iter().enumerate() {
            writer.accumulate(now, cycle);
            writer.finish(now, cycle);
        }
        writer.controls
    }
}

impl Writer<'_> {
    fn set_bits(&mut self, control: Control, cycle: usize, bit: impl Fn(usize) -> bool) {
        let columns = self.controls.buses.get_mut(&control).into_iter().flatten();
        columns.enumerate().for_each(|(index, column)| column[cycle] = Some(bit(index)));
    }

    fn set(&mut self, control: Control, cycle: usize, value: usize) {
        self.set_bits(control, cycle, |bit| value.unbounded_shr(bit as u32) & 1 == 1);
    }

    /// Makes the RAM see the address of `tap` in `cycle`. A base is added to it in the cycle before.
    fn address(&mut self, control: Control, cycle: usize, tap: Tap) {
        let (map, cycles) = (&self.layout.map, self.layout.schedule.cycles.len());
        self.set(control, (cycle + cycles - usize::from(map.rotates)) % cycles, map.offset(tap));
    }

    /// Sets all that leads to the accumulator's action in the cycle `slot`.
    fn accumulate(&mut self, slot: usize, cycle: &Cycle) {
        let (layout, lanes) = (self.layout, self.layout.lanes);
        let keep = match cycle.action {
            Action::Clear => return self.set(Control::Keep, slot, 0),
            Action::Add | Action::ShiftAndAdd => 0b11,
            Action::Clip { keeps_negative } => 1 << usize::from(keeps_negative),
        };
        self.set(Control::Keep, slot, keep);
        self.set(Control::Shift, slot, usize::from(cycle.action == Action::ShiftAndAdd));
        let constant_due = slot - usize::from(lanes.takes_constants_early());
        self.set_bits(Control::Constant, constant_due, |bit| cycle.constant.bit(bit as u64));

        // A digit that can come from a factor passes a register, and so is chosen a cycle sooner.
        let read = slot - lanes.depth();
        let digit_due = read + usize::from(layout.planes.fields.is_empty());
        for lane in 0..lanes.count {
            let work = cycle.work.get(lane);
            let (digit, factor) = (work.map_or(0, |it| it.digit), work.and_then(|it| it.factor));
            self.set_bits(Control::Digit(lane), digit_due, |bit| digit >> bit & 1 == 1);
            let used = factor.map_or(0, |factor| 1 + 2 * usize::from(factor.is_signed));
            self.set(Control::UseField(lane), digit_due, used);
            if let Some(work) = work {
                self.address(Control::Offset(lane), read, work.word);
            }
            let Some(factor) = factor else { continue };
            self.set(Control::Field(lane), digit_due, factor.field);
            match layout.procedure.as_parameter(factor.tap) {
                Some((address, _)) => self.set(Control::ParameterAddress(lane), read - 1, address),
                None if lanes.has_factor_ram => {
                    self.address(Control::FactorOffset(lane), read - 1, factor.tap)
                }
                None => self.address(Control::Offset(lane), read - 1, factor.tap),
            }
        }
    }

    /// Sets what becomes of a result in the cycle `now`, and what else the RAM takes.
    fn finish(&mut self, now: usize, cycle: &Cycle) {
        let layout = self.layout;
        let finished = cycle.finished.map(|pass| &layout.procedure.passes[pass]);
        self.set(Control::Test, now, usize::from(finished.is_some_and(|pass| pass.tests())));
        let (emit, write) = match finished.map(|pass| pass.effect) {
            Some(Effect::Emit(element)) => (element + 1, 1),
            Some(Effect::StoreIfNegative) => (0, 2),
            _ => (0, 1),
        };
        self.set(Control::Emit, now, emit);
        self.set(
            Control::Ending,
            now,
            usize::from(now + NOTICE_OF_THE_END == layout.schedule.cycles.len()),
        );
        // The first input is written by the start itself.
        self.set(Control::Write, now, if now > 0 && cycle.write.is_some() { write } else { 0 });
        let load = cycle.write.and_then(|store| layout.load_of(store));
        let place = self.controls.loads.iter().position(|known| Some(*known) == load);
        self.set_bits(Control::Load, now, |bit| Some(bit) == place);
        if now == 0 {
            self.set(Control::Mask, 0, 0);
        }
        let Some(store) = cycle.write else { return };
        let kept =
            store.pass.filter(|_| load.is_none()).map(|it| &layout.planes.courses[it].kept_bits);
        self.set_bits(Control::Mask, now, |bit| kept.is_some_and(|kept| kept.contains(&bit)));
        self.write_address(now, store.value);
    }

    fn write_address(&mut self, now: usize, value: ValueId) {
        for lane in 0..self.layout.lanes.count {
            for control in [Control::Offset(lane), Control::FactorOffset(lane)] {
                self.address(control, now, value.into());
                if now == 0 {
                    self.set(control, 0, 0);
                }
            }
        }
        if let Some((address, _)) = self.layout.procedure.as_parameter(value.into()) {
            self.set(Control::ParameterAddress(0), now - 1, address);
        }
    }
}
