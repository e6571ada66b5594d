//! Reads a file's rows as a datapath's samples.

use super::columns::Chooser;
use super::port::{Fit, PortReading, Refusal};
use crate::datapath::{CompiledDatapath, Scale};
use crate::error::{Result, counted};
use crate::io::rows::{Row, RowReader};

/// The words in a batch, which are enough to keep all the simulator's copies busy on every core.
const BATCH_WORDS: usize = 1 << 17;

pub(crate) struct SampleReader<'a> {
    pub rows: RowReader,
    /// The name of each number in a sample.
    names: Vec<String>,
    ports: Vec<PortReading<'a>>,
    row: Row,
    notes: Vec<String>,
    /// How many numbers so far their formats could not hold exactly.
    pub rounded: u64,
    clipped: u64,
}

impl<'a> SampleReader<'a> {
    /// Matches the file's columns with the datapath's inputs. `columns` are the values of
    /// `--column`.
    pub fn new(
        datapath: &'a CompiledDatapath,
        scale: Scale,
        mut rows: RowReader,
        columns: &[String],
    ) -> Result<Self> {
        let names = datapath.input_names();
        let chooser = Chooser { reader: &rows, names: &names };
        let mut notes = Vec::new();
        match chooser.choose(columns)? {
            None => notes.extend(chooser.order_note()),
            Some(choice) => {
                notes.extend(choice.note);
                rows.choose(choice.columns);
            }
        }

        let inputs = datapath.graph().inputs.iter();
        let inputs = inputs.flat_map(|input| std::iter::repeat_n(input, input.length));
        let mut ports = Vec::new();
        for ((input, name), &column) in inputs.zip(&names).zip(rows.chosen()) {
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
        Ok(Self { rows, names, ports, row: Row::default(), notes, rounded: 0, clipped: 0 })
    }

    pub fn notes(&self) -> Vec<String> {
        let clipped = (self.clipped > 0).then(|| {
            let samples = counted(self.clipped, "sample");
            format!("clipped {samples} at full scale, to the nearest value of the input's format")
        });
        let own = self.notes.iter().chain(&clipped).map(|note| self.rows.note(note));
        self.rows.notes().into_iter().chain(own).collect()
    }

    /// Appends the next samples, and tells whether more may follow. After an error, `batch` has the
    /// samples before it.
    pub fn read_batch(&mut self, batch: &mut Vec<u128>) -> Result<bool> {
        let end = batch.len() + BATCH_WORDS;
        while self.rows.read_row(&mut self.row)? {
            let before = batch.len();
            self.take_row(batch).inspect_err(|_| batch.truncate(before))?;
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
                let what = match refusal {
                    Refusal::NoNumber(cause) => cause.to_string(),
                    Refusal::Range(why) => format!("{name} = {why}"),
                };
                self.rows.problem_at(self.row.number, *column, what)
            })?;
            batch.push(bits);
            self.rounded += u64::from(fit != Fit::Exact);
            self.clipped += u64::from(fit == Fit::Clipped);
        }
        Ok(())
    }
}
