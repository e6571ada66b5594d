//! Reads the header of a NumPy .npy file.

use super::binary::{BinarySource, Encoding, Kind};
use super::hints::Hints;
use super::notation::COMPLEX_REMEDY;
use super::problem::{problem, too_many};
use super::source::Contents;
use crate::error::Result;
use crate::operators::matmul::Matrix;
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use std::io::{self, Read};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// NumPy itself refuses longer headers unless told to trust the file.
const LONGEST_HEADER: usize = 10_000;

pub(super) fn open(
    name: &str,
    mut input: impl Read + 'static,
    size: Option<u64>,
    hints: Hints,
) -> Result<Contents> {
    let broken = |cause: io::Error| {
        let cause = cause.to_string();
        problem(name, format!("the .npy header is broken: {}", cause.lines().next().unwrap_or("")))
    };
    let bytes = screened_header(&mut input).map_err(broken)?;
    let header = NpyHeader::from_reader(&bytes[..]).map_err(broken)?;
    let (rows, width) = match *header.shape() {
        [] => (1, 1),
        [length] if hints.one_column => (length, 1),
        [length] => (1, length),
        [rows, columns] => (rows, columns),
        [rows, ref others @ ..] if hints.any_rank => (rows, others.iter().product()),
        ref more => {
            let what = format!("the array has {} dimensions; at most 2 can be read", more.len());
            return Err(problem(name, what));
        }
    };
    let encoding = encoding(&header.dtype()).map_err(|what| problem(name, what))?;
    let promised = (rows * width).saturating_mul(encoding.bytes as u64);
    let held = size.map(|size| size.saturating_sub(bytes.len() as u64));
    if let Some(held) = held.filter(|&held| held != promised) {
        return Err(problem(
            name,
            format!("the header promises {promised} bytes of numbers, but the file holds {held}"),
        ));
    }
    let by_columns = header.order() == Order::Fortran;
    if (if by_columns { rows * width } else { width }) > Matrix::MAX_NUMBERS as u64 {
        return Err(too_many(name, Matrix::MAX_NUMBERS));
    }
    let input: Box<dyn Read> = if by_columns {
        let mut all = vec![0; promised as usize];
        input.read_exact(&mut all).map_err(|cause| problem(name, cause))?;
        // In Fortran's order the first axis runs fastest.
        let place = |mut index: u64| {
            let inwards = |place: u64, &size: &u64| {
                let step = index % size;
                index /= size;
                place * size + step
            };
            header.shape().iter().rev().fold(0, inwards) as usize * encoding.bytes
        };
        let numbers = (0..rows * width).flat_map(|index| &all[place(index)..][..encoding.bytes]);
        Box::new(io::Cursor::new(numbers.copied().collect::<Vec<u8>>()))
    } else {
        Box::new(input)
    };
    let mut contents = BinarySource::open(name, input, encoding, width as usize, Some(rows));
    contents.description.row_shape = header.shape().iter().skip(1).map(|&it| it as usize).collect();
    Ok(Contents { is_vector: header.shape().len() < 2, ..contents })
}

fn encoding(dtype: &DType) -> Result<Encoding, String> {
    let DType::Plain(plain) = dtype else {
        return Err("the array holds records, not numbers".into());
    };
    let only = "only integers and floats of up to 64 bits can be read";
    let kind = match (plain.type_char(), plain.size_field()) {
        (TypeChar::Bool, 1) => Kind::Boolean,
        (TypeChar::Int, 1 | 2 | 4 | 8) => Kind::Signed,
        (TypeChar::Uint, 1 | 2 | 4 | 8) => Kind::Unsigned,
        (TypeChar::Float, 2 | 4 | 8) => Kind::Float,
        (TypeChar::Complex, _) => {
            return Err(format!("the array holds complex numbers, and {only}; {COMPLEX_REMEDY}"));
        }
        (TypeChar::ByteStr | TypeChar::UnicodeStr, _) => {
            return Err(format!("the array holds text; {only}"));
        }
        _ => return Err(format!("the array holds {plain}; {only}")),
    };
    let big_endian = plain.endianness() == Endianness::Big;
    Ok(Encoding { kind, bytes: plain.size_field() as usize, big_endian })
}

/// Returns the header's bytes, once it is known that parsing them cannot take long, recurse deeply
/// or overflow.
fn screened_header(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut header = vec![0; 12];
    input.read_exact(&mut header)?;
    let (start, length) = match header[6] {
        1 => (10, u16::from_le_bytes([header[8], header[9]]).into()),
        _ => (12, u32::from_le_bytes([header[8], header[9], header[10], header[11]]) as usize),
    };
    if !(2..=LONGEST_HEADER).contains(&length) {
        return Err(io::Error::other(format!("it claims a length of {length} bytes")));
    }
    header.resize(start + length, 0);
    input.read_exact(&mut header[12..])?;

    let text = String::from_utf8_lossy(&header[start..]);
    let numbers = text
        .split(|symbol: char| !symbol.is_ascii_digit())
        .filter_map(|figures| figures.parse::<f64>().ok());
    if numbers.map(|number| number.max(1.0)).product::<f64>() > 1e18 {
        return Err(io::Error::other("it claims more numbers than any file holds"));
    }
    if text.matches(['(', '[', '{']).count() > 8 {
        return Err(io::Error::other("it describes no plain array of numbers"));
    }
    drop_python2_marks(&mut header[start..]);
    Ok(header)
}

/// Blanks out what Python 2 added to a header: it wrote long integers as `3L`, and some strings as
/// `u'<f8'`.
fn drop_python2_marks(header: &mut [u8]) {
    let mut in_string = false;
    for place in 1..header.len() {
        match (header[place - 1], header[place]) {
            (b'0'..=b'9', b'L') if !in_string => header[place] = b' ',
            (b'u', b'\'') if !in_string => header[place - 1] = b' ',
            _ => {}
        }
        in_string ^= header[place] == b'\'';
    }
}
