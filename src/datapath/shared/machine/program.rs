//! The memory that gives the controls of each cycle.
//!
//! A row is read a cycle before its use. A group of controls that takes few distinct values may be
//! stored as a short code instead, a further cycle ahead, which a *dictionary* expands. Row 0 and
//! code 0 are all zeros, and serve while the machine is idle.

use super::controls::{Control, Controls, Load};
use super::rom::{Column, Rom, agree, level, merge};
use crate::number::ceil_log2;
use crate::rtl::hdl::{Builder, Wire};
use std::collections::BTreeMap;

/// A larger dictionary would take more logic than its code saves.
const MOST_ENTRIES: usize = 64;

/// Controls that are coded together or not at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    /// An address is needed too early to be coded.
    Addresses,
    Digit(usize),
    Constant,
    Others,
}

/// One way to store a group.
#[derive(Clone, Debug)]
struct Stored {
    buses: Vec<(Control, usize)>,
    columns: Vec<Column>,
    dictionary: Option<Rom>,
}

#[derive(Debug)]
pub(super) struct Program {
    pub rom: Rom,
    groups: Vec<Stored>,
    pub loads: Vec<Load>,
    pub cost: usize,
}

impl Group {
    fn of(control: Control) -> Self {
        match control {
            Control::Offset(_) | Control::FactorOffset(_) | Control::ParameterAddress(_) => {
                Self::Addresses
            }
            Control::Digit(lane) => Self::Digit(lane),
            Control::Constant => Self::Constant,
            _ => Self::Others,
        }
    }

    fn name(self) -> String {
        match self {
            Self::Addresses => "addresses".into(),
            Self::Digit(lane) => format!("digits{lane}"),
            Self::Constant => "constants".into(),
            Self::Others => "commands".into(),
        }
    }

    /// Returns the bit that says, in a choice of codings, whether this group is coded.
    fn bit(self) -> usize {
        match self {
            Self::Addresses => 0,
            Self::Digit(_) => 1,
            Self::Constant => 2,
            Self::Others => 4,
        }
    }
}

/// Returns the rows of a column whose levels are stored `ahead` cycles before their use.
fn rows(column: &Column, ahead: usize) -> Column {
    let idle = Some(level(column).unwrap_or(false));
    let busy = column[ahead + 1..].iter().copied();
    [idle].into_iter().chain(busy).chain(std::iter::repeat_n(idle, ahead)).collect()
}

/// Returns the columns of a code for `columns`, and the dictionary that expands it.
fn coded(columns: &[&Column]) -> Option<(Vec<Column>, Rom)> {
    let columns: Vec<Column> = columns.iter().map(|column| rows(column, 2)).collect();
    let (mut entries, mut codes) = (Vec::<Column>::new(), Vec::new());
    for row in 0..columns.first()?.len() {
        let wanted: Column = columns.iter().map(|column| column[row]).collect();
        let code = entries.iter().position(|entry| agree(entry, &wanted)).unwrap_or(entries.len());
        codes.push(wanted.iter().any(Option::is_some).then_some(code));
        match entries.get_mut(code) {
            Some(entry) => merge(entry, &wanted),
            None if code == MOST_ENTRIES => return None,
            None => entries.push(wanted),
        }
    }
    let code_bit =
        |bit: usize| codes.iter().map(|code| code.map(|it| it >> bit & 1 == 1)).collect();
    let expanded = |column: usize| entries.iter().map(|entry| entry[column]).collect();
    let dictionary = Rom::new(entries.len(), &Vec::from_iter((0..columns.len()).map(expanded)));
    Some(((0..ceil_log2(entries.len().max(2))).map(code_bit).collect(), dictionary))
}

impl Program {
    /// Tries each choice of the groups to code, and keeps the cheapest.
    pub fn new(controls: Controls, cycles: usize) -> Self {
        let mut groups: BTreeMap<Group, Vec<(Control, &Vec<Column>)>> = BTreeMap::new();
        for (&control, columns) in &controls.buses {
            groups.entry(Group::of(control)).or_default().push((control, columns));
        }
        let both_ways = |(group, members): (Group, Vec<(Control, &Vec<Column>)>)| {
            let buses = Vec::from_iter(members.iter().map(|(control, bus)| (*control, bus.len())));
            let all = Vec::from_iter(members.iter().flat_map(|(_, bus)| bus.iter()));
            let coded = (group != Group::Addresses).then(|| coded(&all)).flatten();
            let coded = coded.map(|(columns, rom)| Stored {
                buses: buses.clone(),
                columns,
                dictionary: Some(rom),
            });
            let columns = all.into_iter().map(|column| rows(column, 1)).collect();
            (group, Stored { buses, columns, dictionary: None }, coded)
        };
        let ways = Vec::from_iter(groups.into_iter().map(both_ways));
        let possible =
            ways.iter().filter(|way| way.2.is_some()).fold(0, |all, way| all | way.0.bit());
        let with = |choice: usize| {
            let pick = |(group, plain, coded): &(Group, Stored, Option<Stored>)| {
                coded.as_ref().filter(|_| choice & group.bit() != 0).unwrap_or(plain).clone()
            };
            let groups = Vec::from_iter(ways.iter().map(pick));
            let rom =
                Rom::new(cycles, &Vec::from_iter(groups.iter().flat_map(|it| it.columns.clone())));
            let cost = rom.cost
                + groups.iter().flat_map(|it| &it.dictionary).map(|it| it.cost).sum::<usize>();
            Self { rom, groups, loads: controls.loads.clone(), cost }
        };
        let choices = (0..=possible).filter(|choice| choice & !possible == 0);
        choices.map(with).min_by_key(|program| program.cost).expect("no group has to be coded")
    }

    /// Places the program, and returns the controls of the present cycle. `row` counts the cycles
    /// since the start, and `notes` explain the rows.
    pub fn place(&self, b: &mut Builder, row: &Wire, notes: &[String]) -> BTreeMap<Control, Wire> {
        let (stored, mut controls) = (self.rom.place(b, "controls", row, notes), BTreeMap::new());
        let mut first = 0;
        for Stored { buses, columns, dictionary } in &self.groups {
            let mut wires = stored.slice(first..first + columns.len());
            first += columns.len();
            if let Some(dictionary) = dictionary {
                wires = dictionary.place(b, &Group::of(buses[0].0).name(), &wires, &[]);
            }
            let mut low = 0;
            for &(control, width) in buses {
                controls.insert(control, wires.slice(low..low + width));
                low += width;
            }
            b.discard(&wires);
        }
        controls
    }
}
