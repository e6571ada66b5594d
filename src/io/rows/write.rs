//! Writes a matrix as CSV, TSV, .npy or .npz.

use crate::error::counted;
use crate::io::files::FileFormat;
use crate::number::Fraction;
use npyz::WriterBuilder;
use rayon::prelude::*;
use std::io::{self, Write};
use zip::write::{SimpleFileOptions, ZipWriter};

/// This many values keep all cores printing decimals, without holding the whole text in memory.
const VALUES_AT_A_TIME: usize = 1 << 16;

/// Writes the values as exact decimals, with no header.
pub(crate) fn write_rows(
    mut output: impl Write,
    delimiter: &str,
    values: &[Fraction],
    columns: usize,
) -> io::Result<()> {
    let line = |row: &[Fraction]| {
        row.iter().map(Fraction::to_string).collect::<Vec<_>>().join(delimiter) + "\n"
    };
    for rows in values.chunks(VALUES_AT_A_TIME.next_multiple_of(columns)) {
        output.write_all(rows.par_chunks(columns).map(line).collect::<String>().as_bytes())?;
    }
    Ok(())
}

/// Writes the values as .npy, or as a .npz that holds it. Returns a note if values had to be
/// rounded.
pub(crate) fn write_array(
    mut output: impl Write,
    format: FileFormat,
    values: &[Fraction],
    shape: &[u64],
) -> io::Result<Option<String>> {
    maybe_archived(&mut output, format, |output| write_npy(output, values, shape))
}

/// Writes rows of one length, as float32 or as the shortest decimals that give them back.
pub(crate) fn write_floats(
    mut output: impl Write,
    format: FileFormat,
    rows: &[&[f32]],
) -> io::Result<()> {
    if matches!(format, FileFormat::Npy | FileFormat::Npz) {
        let shape = [rows.len(), rows.first().map_or(0, |row| row.len())].map(|size| size as u64);
        return maybe_archived(&mut output, format, |output| write(output, rows.concat(), &shape));
    }
    let delimiter = if format == FileFormat::Tsv { "\t" } else { "," };
    let line =
        |row: &&[f32]| Vec::from_iter(row.iter().map(|value| format!("{value:?}"))).join(delimiter);
    rows.iter().try_for_each(|row| writeln!(output, "{}", line(row)))
}

fn maybe_archived<T>(
    output: &mut dyn Write,
    format: FileFormat,
    array: impl FnOnce(&mut dyn Write) -> io::Result<T>,
) -> io::Result<T> {
    if format != FileFormat::Npz {
        return array(output);
    }
    // An archive's writer goes back to fill in sizes, which a pipe cannot do.
    let mut archive = ZipWriter::new(io::Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default()
        .compression_method(zip::CompressionMethod::Stored)
        .large_file(true);
    // This is what `numpy.savez` calls an array that has no name.
    archive.start_file("arr_0.npy", options)?;
    let outcome = array(&mut archive)?;
    output.write_all(archive.finish()?.get_ref())?;
    Ok(outcome)
}

fn write<T: npyz::AutoSerialize>(
    output: impl Write,
    values: Vec<T>,
    shape: &[u64],
) -> io::Result<()> {
    let mut writer =
        npyz::WriteOptions::new().default_dtype().shape(shape).writer(output).begin_nd()?;
    writer.extend(values)?;
    writer.finish()
}

/// Writes the values as `float64`, or as `int64` where only that is exact.
fn write_npy(output: impl Write, values: &[Fraction], shape: &[u64]) -> io::Result<Option<String>> {
    let floats: Vec<f64> = values.iter().map(Fraction::to_f64).collect();
    if floats.iter().any(|float| !float.is_finite()) {
        return Err(io::Error::other("a value is too large for float64; write CSV"));
    }
    let is_exact =
        |(value, &float): (&Fraction, &f64)| Fraction::from_f64(float).as_ref() == Some(value);
    let rounded = values.iter().zip(&floats).filter(|&pair| !is_exact(pair)).count();
    let integer = |value: &Fraction| {
        i64::try_from(value.floor()).ok().filter(|_| value.floor() == value.ceil())
    };
    match values.iter().map(integer).collect::<Option<Vec<i64>>>() {
        Some(integers) if rounded > 0 => write(output, integers, shape).map(|()| None),
        _ => write(output, floats, shape).map(|()| rounding_note(rounded as u64)),
    }
}

pub(super) fn rounding_note(rounded: u64) -> Option<String> {
    (rounded > 0)
        .then(|| format!("float64 rounds {}; CSV keeps every digit", counted(rounded, "value")))
}
