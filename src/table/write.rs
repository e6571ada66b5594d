//! Writes a matrix as CSV or .npy.

use crate::error::counted;
use crate::number::Fraction;
use npyz::WriterBuilder;
use rayon::prelude::*;
use std::io::{self, Write};
use std::path::Path;

/// Enough to keep all cores printing decimals, without holding the whole text.
const VALUES_AT_A_TIME: usize = 1 << 16;

/// Exact decimals, with no header.
pub(crate) fn write_csv(
    mut output: impl Write,
    values: &[Fraction],
    columns: usize,
) -> io::Result<()> {
    let line =
        |row: &[Fraction]| row.iter().map(Fraction::to_string).collect::<Vec<_>>().join(",") + "\n";
    for rows in values.chunks(VALUES_AT_A_TIME.next_multiple_of(columns)) {
        output.write_all(rows.par_chunks(columns).map(line).collect::<String>().as_bytes())?;
    }
    Ok(())
}

pub(crate) fn names_npy(path: Option<&Path>) -> bool {
    path.and_then(Path::extension).is_some_and(|ending| ending.eq_ignore_ascii_case("npy"))
}

/// As `float64`, or as `int64` where only that is exact. Returns a note if values had to be rounded.
pub(crate) fn write_npy(
    output: impl Write,
    values: &[Fraction],
    shape: &[u64],
) -> io::Result<Option<String>> {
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
        _ => write(output, floats, shape).map(|()| {
            (rounded > 0).then(|| {
                format!("float64 rounds {}; CSV keeps every digit", counted(rounded, "value"))
            })
        }),
    }
}
