//! One stage of hardware for many steps.
//!
//! Each step has words of its own, as in an unrolled array, and so has its own proof. But their
//! operands take turns on shared wires, and equal logic on equal wires is placed once. Steps that
//! differ would only cost more hardware: they cannot make it wrong.

use super::word::{GroupId, Op, Rules, Turn, WordId, WordNode, Words};
use crate::number::{Fixed, Interval};
use crate::rtl::hdl::{Builder, Lead, Wire};
use crate::rtl::parts::{Gate, Not, OneHot, choose};
use std::collections::{BTreeMap, HashMap};

impl Words {
    pub fn new_group(&mut self) -> GroupId {
        self.groups += 1;
        GroupId::new(self.groups)
    }

    /// Puts `of` on the shared wires for this `turn`. `range` and `places` must give all words of a
    /// group one width.
    pub fn turn(&mut self, turn: Turn, of: Option<WordId>, places: i32, range: Interval) -> WordId {
        let cycle = turn.cycle;
        let of = of.map(|of| self.in_stage(|words| words.at(of, cycle)));
        let (op, format) = (Op::Turn { turn, of }, Fixed::covering(&range, places));
        self.insert(WordNode { op, format, range, from: cycle, until: cycle, levels: 0 })
    }

    /// Builds with registers that move on in every cycle, as all steps can share those.
    pub fn in_stage<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let outside = self.rules;
        self.rules = Rules { interval: 1, cuts_adders: false, ..outside };
        let result = body(self);
        self.rules = outside;
        result
    }
}

/// The flags of a sample's cycles, and the wires that are shared.
pub(super) struct Turns {
    restarts: bool,
    /// Flag k is high k cycles after a sample came. Flags are made as they are needed.
    flags: Vec<Wire>,
    /// For each first cycle of a group, the flags of the later cycles. They go low when a newer
    /// sample reaches that first cycle.
    newest: HashMap<usize, Vec<Wire>>,
    /// For each group: its wires, and what goes on them in which cycle.
    groups: BTreeMap<GroupId, (Wire, BTreeMap<usize, Wire>)>,
}

impl Turns {
    pub fn new(valid: &Wire, restarts: bool) -> Self {
        let (newest, groups) = Default::default();
        Self { restarts, flags: vec![valid.clone()], newest, groups }
    }

    pub fn flag(&mut self, b: &mut Builder, cycle: usize) -> Wire {
        for next in self.flags.len()..=cycle {
            let flag = b.delay_flag(&format!("valid{next}"), &self.flags[next - 1], 1);
            self.flags.push(flag);
        }
        self.flags[cycle].clone()
    }

    fn flag_of_newest(&mut self, b: &mut Builder, first: usize, cycle: usize) -> Wire {
        if !self.restarts || cycle == first {
            return self.flag(b, cycle);
        }
        let begins = self.flag(b, first);
        // Entry 0 of the line is the inverse of `begins`, which gates the later entries.
        let line = self.newest.entry(first).or_insert_with(|| {
            b.place::<1>(&format!("after{first}"), Not::new(1), &[&begins]).into()
        });
        for age in line.len()..=cycle - first {
            let (name, before) = (format!("turn{first}_{age}"), &line[age - 1]);
            let later =
                b.delay_flag(&format!("{name}_due"), if age == 1 { &begins } else { before }, 1);
            let [newest] = b.place(&name, Gate::new(1), &[&line[0], &later]);
            line.push(newest);
        }
        line[cycle - first].clone()
    }

    /// Returns the wires of `group`, and notes that they are to carry `value` in `cycle`.
    pub fn take(
        &mut self,
        b: &mut Builder,
        Turn { group, cycle }: Turn,
        width: usize,
        value: Option<Wire>,
    ) -> Wire {
        let open = || (b.pending(&format!("shared{}", group.index()), width), BTreeMap::new());
        let (shared, values) = self.groups.entry(group).or_insert_with(open);
        values.extend(value.map(|value| (cycle, value)));
        shared.clone()
    }

    /// Places the multiplexers. The most common value of a group needs none.
    pub fn close(&mut self, b: &mut Builder) {
        for (group, (shared, values)) in std::mem::take(&mut self.groups) {
            let first = values.keys().next().copied().unwrap_or(0);
            let mut alike: Vec<(Wire, Vec<usize>)> = Vec::new();
            for (cycle, value) in values {
                match alike.iter_mut().find(|(known, _)| *known == value) {
                    Some((_, cycles)) => cycles.push(cycle),
                    None => alike.push((value, vec![cycle])),
                }
            }
            alike.sort_by_key(|(_, cycles)| cycles.len());
            let usual = alike.pop().map_or(Wire::zeros(shared.width()), |(value, _)| value);
            let mut leads: Vec<Lead> = usual.leads().to_vec();
            for (value, cycles) in alike {
                let name = format!("shared{}_in{}", group.index(), cycles[0]);
                let flags: Wire =
                    cycles.iter().map(|it| self.flag_of_newest(b, first, *it)).collect();
                let now = match flags.width() {
                    1 => flags,
                    _ => OneHot::place(b, &format!("{name}_now"), &flags, &flags),
                };
                let bits: Vec<usize> =
                    (0..leads.len()).filter(|&bit| value.bit(bit) != usual.bit(bit)).collect();
                let [yes, no] =
                    [value.leads(), &leads].map(|all| bits.iter().map(|&bit| all[bit]).collect());
                let chosen = choose(b, &name, &now, &yes, &no);
                bits.iter().zip(chosen.leads()).for_each(|(&bit, &lead)| leads[bit] = lead);
            }
            b.drive(&shared, &leads.into_iter().collect());
        }
    }
}
