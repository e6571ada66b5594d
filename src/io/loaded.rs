//! The tables that a datapath loads. The datapath's own layer cannot reach the reader of rows, so
//! the methods that open tables are here.

use super::files::{self, FileFormat};
use super::rows::{Hints, RowReader, read_coe};
use crate::datapath::{Datapath, MATRIX_ELEMENTS, Value};
use crate::error::{Error, Result};
use crate::operators::matmul::Matrix;
use std::path::Path;

impl Datapath {
    /// Reads a `.oa` file in UTF-8, UTF-16 or Windows-1252, with any line ends. The paths that it
    /// loads are relative to its folder.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let (path, mut notes) = (path.as_ref(), Vec::new());
        let folder = path.parent().unwrap_or(Path::new(""));
        let load = |name: &str| read_table(&folder.join(name), &mut notes);
        let datapath =
            Self::parse_with(&Self::read_text(path)?, &path.display().to_string(), load)?;
        datapath.add_notes(notes);
        Ok(datapath)
    }

    /// Returns the numbers of a file as constants: a vector if they are one row or one column, and
    /// else a matrix. The file may be text such as CSV, NumPy's .npy or .npz, WAV, or a Xilinx .coe.
    /// [`CompiledDatapath::notes`](crate::CompiledDatapath::notes) says what was skipped or assumed.
    #[track_caller]
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Value<'_>> {
        let mut notes = Vec::new();
        let table = read_table(path.as_ref(), &mut notes)?;
        self.add_notes(notes);
        Ok(self.constant(table))
    }
}

fn read_table(path: &Path, notes: &mut Vec<String>) -> Result<Matrix> {
    // The reader takes a bare - for standard input.
    let path = if path == Path::new("-") { Path::new("./-") } else { path };
    // A pipe or a device could give other numbers each time that the equations are read.
    if !std::fs::metadata(path).map_err(Error::at(path))?.is_file() {
        return Err(Error::Data(format!("{}: only a plain file can be loaded", path.display())));
    }
    files::protect(path);
    let (table, remarks) = if FileFormat::by_ending(path) == Some(FileFormat::COE) {
        read_coe(path, MATRIX_ELEMENTS)?
    } else {
        let hints = Hints { one_column: true, has_no_flags: true, ..Hints::default() };
        let mut reader = RowReader::open_whole(path, hints)?;
        reader.skip_text();
        let (table, reader) = reader.into_matrix(MATRIX_ELEMENTS)?;
        (table, reader.notes())
    };
    notes.extend(remarks);
    Ok(table)
}
