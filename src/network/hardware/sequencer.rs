//! Goes through the table of passes. Its first row takes a sample in, and its last gives the
//! results out.

use super::table::{Table, index_bits};
use crate::network::pass::Pass;
use crate::network::plan::ArrayPlan;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Loop, add, all, any, when};

#[derive(Clone, Copy)]
pub(super) enum Row<'a> {
    Load,
    /// A pass, with its index among the passes.
    Pass(usize, &'a Pass),
    Unload,
}

impl Row<'_> {
    /// Returns this row's index in a table of so many `rows`.
    pub fn number(self, rows: usize) -> usize {
        match self {
            Self::Load => 0,
            Self::Pass(index, _) => index + 1,
            Self::Unload => rows - 1,
        }
    }
}

pub(super) struct Sequencer<'a> {
    pub plan: &'a ArrayPlan,
    pub rows: Vec<Row<'a>>,
    pub table: Table,
    /// High in a row's first cycle.
    pub begun: Wire,
    pub loading: Wire,
    pub unloading: Wire,
    finished: Wire,
    rst: Wire,
}

impl<'a> Sequencer<'a> {
    /// Begins the sequencer. Everything that is placed after it is reset between two rows, for two
    /// cycles.
    pub fn new(b: &mut Builder, plan: &'a ArrayPlan, rst: &Wire) -> Self {
        let finished = b.pending("finished", 1);
        let ends = any(b, "ends", &[&finished, rst]);
        let switching = b.register("switching", &ends);
        let clears = any(b, "clears", &[&ends, &switching]);
        let clear = b.register("clear", &clears);
        b.share("rst", clear.clone());
        let begins = when(b, "begins", &[&clear], &[&clears]);
        let begun = b.register("begun", &begins);

        let passes = plan.passes.iter().enumerate().map(|(index, pass)| Row::Pass(index, pass));
        let rows = Vec::from_iter([Row::Load].into_iter().chain(passes).chain([Row::Unload]));
        let mut table = Table::new(rows.len());
        let [loading, unloading] =
            [0, rows.len() - 1].map(|own| table.flag(b, |row| Some(row == own)));
        Self { plan, rows, table, begun, loading, unloading, finished, rst: rst.clone() }
    }

    pub fn column(
        &mut self,
        b: &mut Builder,
        width: usize,
        value: impl Fn(Row) -> Option<i64>,
    ) -> Wire {
        self.table.column(b, width, |row| value(self.rows[row]).map(i128::from))
    }

    /// Adds a column that has a value only in the rows of passes.
    pub fn of_passes(
        &mut self,
        b: &mut Builder,
        width: usize,
        value: impl Fn(usize, &Pass) -> i64,
    ) -> Wire {
        self.column(b, width, |row| {
            if let Row::Pass(index, pass) = row { Some(value(index, pass)) } else { None }
        })
    }

    /// Places a counter whose length depends on the row. Returns its index, which has no wire if
    /// every count is 1, and whether that index is the last.
    pub fn counter(
        &mut self,
        b: &mut Builder,
        name: &str,
        step: &Wire,
        count: impl Fn(Row) -> Option<usize>,
    ) -> [Wire; 2] {
        let most = self.rows.iter().filter_map(|&row| count(row)).fold(1, usize::max);
        if most == 1 {
            b.discard(step);
            return [Wire::default(), Wire::one()];
        }
        let width = index_bits(most);
        let before_last = self.column(b, width, |row| Some(count(row)?.checked_sub(2)? as i64));
        let single = self.column(b, 1, |row| Some((count(row)? == 1).into()));
        b.place(name, Loop::new(width), &[step, &before_last, &single])
    }

    pub fn pass_counter(
        &mut self,
        b: &mut Builder,
        name: &str,
        step: &Wire,
        count: impl Fn(&Pass) -> usize,
    ) -> [Wire; 2] {
        self.counter(b, name, step, |row| {
            if let Row::Pass(_, pass) = row { Some(count(pass)) } else { None }
        })
    }

    /// Places the table, now that it has all its columns. `finishing` is high four cycles before
    /// the next row begins.
    pub fn finish(&self, b: &mut Builder, finishing: &Wire) {
        b.heading("The table of passes: a row of loop bounds and addresses for each.");
        let clear = b.rst();
        let finishes = when(b, "finishes", &[finishing], &[&clear, &self.rst]);
        let finished = b.register("finished", &finishes);
        b.drive(&self.finished, &finished);

        let row = b.pending("row", index_bits(self.rows.len()));
        let wraps = all(b, "wraps", &[&finished, &self.unloading]);
        let restarts = any(b, "restarts", &[&wraps, &self.rst]);
        let next = add(b, "next_row", &row, &finished.low(row.width()), Wire::NONE);
        let stored = b.register_cleared("row", &next, &restarts);
        b.drive(&row, &stored);
        self.table.place(b, "pass", &Wire::one(), &row);
    }
}
