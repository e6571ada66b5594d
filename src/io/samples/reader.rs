//! Reads a file's rows as a datapath's samples.

use super::columns::Chooser;
use super::held::Held;
use super::port::{Fit, PortReading};
use crate::datapath::{CompiledDatapath, Scale};
use crate::error::{Result, counted};
use crate::io::rows::{Row, RowReader};

/// The words in a batch, which are enough to keep all the simulator's copies busy on every core.
const BATCH_WORDS: usize = 1 << 17;

pub(crate) struct SampleReader<'a> {
    pub rows: RowReader,
    held: Held,
    /// The numbers of the present row, if held ones must go between them.
    read: Vec<u128>,
    /// The name of each number that the file gives for a sample.
    names: Vec<String>,
    ports: Vec<PortReading<'a>>,
    row: Row,
    notes: Vec<String>,
    /// How many numbers so far their formats could not hold exactly.
    pub rounded: u64,
    clipped: u64,
}

impl<'a> SampleReader<'a> {
    /// Matches the file's columns with the datapath's inputs that are not `held`. `columns` are the
    /// values of `--column`.
    pub fn new(
        datapath: &'a CompiledDatapath,
        scale: Scale,
        mut rows: RowReader,
        columns: &[String],
        held: Held,
    ) -> Result<Self> {
        let elements = datapath.graph().input_elements().zip(&held.words);
        let free = elements.filter(|(_, word)| word.is_none());
        let (inputs, names): (Vec<_>, Vec<_>) =
            free.map(|((input, element), _)| (input, input.element_name(element))).unzip();
        let chooser = Chooser { reader: &rows, names: &names };
        let mut notes = Vec::new();
        match chooser.choose(columns)? {
            None => notes.extend(chooser.order_note()),
            Some(choice) => {
                notes.extend(choice.note);
                rows.choose(choice.columns);
            }
        }

        let mut ports = Vec::new();
        for ((input, name), &column) in inputs.into_iter().zip(&names).zip(rows.chosen()) {
            let probe = rows.column(column).probe.as_ref();
            if let Some(doubt) = probe.and_then(|probe| probe.doubt()) {
                return Err(rows.problem(&format!("column {}: {doubt}", column + 1)));
            }
            let port = PortReading::new(input, scale, probe, rows.audio());
            if ports.len() < 4 {
                notes.extend(port.notes(name, scale));
            }
            ports.push(port);
        }
        let (read, row) = Default::default();
        Ok(Self { rows, held, read, names, ports, row, notes, rounded: 0, clipped: 0 })
    }

    pub fn notes(&self) -> Vec<String> {
        let clipped = (self.clipped > 0).then(|| {
            let samples = counted(self.clipped, "sample");
            format!("clipped {samples} at full scale, to the nearest value of the input's format")
        });
        let own = self.notes.iter().chain(&clipped).map(|note| self.rows.note(note));
        self.held.notes.iter().cloned().chain(self.rows.notes()).chain(own).collect()
    }

    /// Appends the next samples, and tells whether more may follow. After an error, `batch` has the
    /// samples before it.
    pub fn read_batch(&mut self, batch: &mut Vec<u128>) -> Result<bool> {
        let end = batch.len() + BATCH_WORDS;
        while self.rows.read_row(&mut self.row)? {
            if self.names.len() == self.held.words.len() {
                let before = batch.len();
                self.take_row(batch).inspect_err(|_| batch.truncate(before))?;
            } else {
                let mut read = std::mem::take(&mut self.read);
                read.clear();
                self.take_row(&mut read)?;
                self.held.complete(&read, batch);
                self.read = read;
            }
            if batch.len() >= end || self.rows.may_wait() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Appends the current row, which holds one sample, or all the samples of a single input.
    fn take_row(&mut self, batch: &mut Vec<u128>) -> Result<()> {
        let ports = self.ports.iter().zip(&self.names).cycle();
        for ((column, field), (port, name)) in self.row.fields.iter().zip(ports) {
            let (bits, fit) = port.read(field).map_err(|refusal| {
                self.rows.problem_at(self.row.number, *column, refusal.text(name))
            })?;
            batch.push(bits);
            self.rounded += u64::from(fit != Fit::Exact);
            self.clipped += u64::from(fit == Fit::Clipped);
        }
        Ok(())
    }
}
