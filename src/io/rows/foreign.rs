//! Recognises the formats that are not read, so that none is taken for rows of decimals.

use super::lines::decode;
use super::notation::{COMPLEX_REMEDY, is_complex};
use super::problem::problem;
use crate::error::{Error, Result};
use crate::io::files::FileFormat;
use std::path::Path;

const MAGICS: &[(&[u8], FileFormat)] = &[
    (b"\x1f\x8b", FileFormat::GZIP),
    (b"BZh91AY", FileFormat::BZIP2),
    (b"\xfd7zXZ\0", FileFormat::XZ),
    (b"\x28\xb5\x2f\xfd", FileFormat::ZSTANDARD),
    (b"MATLAB 5.0 MAT-file", FileFormat::MATLAB),
    (b"MATLAB 7.3 MAT-file", FileFormat::MATLAB),
    (b"Octave-1-", FileFormat::Foreign("Octave's binary format")),
    (b"\x89HDF\r\n", FileFormat::HDF5),
    (b"\xd0\xcf\x11\xe0", FileFormat::EXCEL),
    (b"PAR1\x15", FileFormat::PARQUET),
    (b"ARROW1\0", FileFormat::ARROW),
    (b"\x80\x02", FileFormat::PICKLE),
    (b"\x80\x03", FileFormat::PICKLE),
    (b"\x80\x04", FileFormat::PICKLE),
    (b"\x80\x05", FileFormat::PICKLE),
    (b"SQLite format 3\0", FileFormat::SQLITE),
    (b"\x89PNG", FileFormat::IMAGE),
    (b"\xff\xd8\xff", FileFormat::IMAGE),
    (b"%PDF-", FileFormat::PDF),
    (b"fLaC\0", FileFormat::OTHER_AUDIO),
    (b"OggS\0", FileFormat::OTHER_AUDIO),
    (b"ID3\x03", FileFormat::OTHER_AUDIO),
    (b"ID3\x04", FileFormat::OTHER_AUDIO),
];

/// The beginnings of lines that declare a format above the data, in lower case and without spaces.
const DECLARATIONS: &[(&str, FileFormat)] = &[
    ("%%matrixmarket", FileFormat::MATRIX_MARKET),
    ("%matrixmarketmatrix", FileFormat::MATRIX_MARKET),
    ("memory_initialization_", FileFormat::COE),
    ("coefdata=", FileFormat::COE),
    ("address_radix=", FileFormat::MIF),
    ("data_radix=", FileFormat::MIF),
    ("contentbegin", FileFormat::MIF),
    ("//memorydatafile", FileFormat::MEMORY_IMAGE),
    ("//0x00000000", FileFormat::MEMORY_IMAGE),
    ("v2.0raw", FileFormat::HEX_WORDS),
    ("v3.0hex", FileFormat::HEX_WORDS),
    ("<?xml", FileFormat::MARKUP),
    ("<!doctype", FileFormat::MARKUP),
    ("<html", FileFormat::MARKUP),
    ("<table", FileFormat::MARKUP),
    ("{\\rtf", FileFormat::DOCUMENT),
    ("%yaml", FileFormat::YAML),
    ("{\"", FileFormat::Json),
];

const COMPLEX: FileFormat = FileFormat::Foreign("a list of complex numbers");

/// The endings that may hold plain rows after all: MATLAB and Octave save such rows under them, and
/// people paste rows there.
const MAY_BE_PLAIN: [&str; 3] = ["mat", "m", "md"];

pub(super) fn refusal(name: &str, format: FileFormat) -> Error {
    problem(name, format!("this is {format}, which is not read; {}", way_out(format)))
}

fn way_out(format: FileFormat) -> &'static str {
    match format {
        FileFormat::GZIP => "unpack it, or pipe it in with `gzip -dc` and the name -",
        FileFormat::BZIP2 | FileFormat::XZ | FileFormat::ZSTANDARD | FileFormat::ZIP => "unpack it",
        FileFormat::MATLAB => "save the matrix as CSV, with writematrix or csvwrite",
        FileFormat::MATRIX_MARKET => "load it with scipy.io.mmread, and save it dense as .npy",
        FileFormat::EXCEL | FileFormat::OPEN_DOCUMENT => "save the sheet as CSV",
        FileFormat::OTHER_AUDIO => "convert it to PCM WAV",
        FileFormat::RAW_BINARY => {
            "with no header, nothing says what the numbers are: load them with numpy.fromfile \
             and save them as .npy, or convert them to WAV"
        }
        COMPLEX => COMPLEX_REMEDY,
        _ => "save the numbers as CSV, in decimal, or as .npy",
    }
}

/// Whether the first bytes are no text in any encoding. Small 16-bit samples pass for UTF-16, but
/// then show as control codes.
fn is_raw_binary(start: &[u8]) -> bool {
    let text = decode(start);
    let text = text.trim_end_matches('\0');
    let count = |test: fn(char) -> bool| text.chars().filter(|&symbol| test(symbol)).count();
    let controls = count(|symbol| symbol.is_control() && !"\t\n\x0c\x1a\x1b".contains(symbol));
    let (odd, figures) = (count(|symbol| !symbol.is_ascii()), count(|symbol| symbol.is_numeric()));
    let is_garbled = str::from_utf8(start).is_err_and(|fault| fault.error_len().is_some())
        && odd > 8 * figures
        && odd > 40 * count(|symbol| symbol == '\n');
    let length = text.chars().count();
    length == 0 && start.len() > 3 || 16 * controls > length || is_garbled && 3 * odd > length
}

/// Refuses a file that is neither NumPy's nor WAV, if its first bytes or its ending show that it
/// holds no rows of decimals.
pub(super) fn check_start(name: &str, path: &Path, start: &[u8]) -> Result<()> {
    if let Some(&(_, format)) = MAGICS.iter().find(|(magic, _)| start.starts_with(magic)) {
        return Err(refusal(name, format));
    }
    let ending = path.extension().unwrap_or_default();
    let may_be_plain = MAY_BE_PLAIN.iter().any(|plain| ending.eq_ignore_ascii_case(plain));
    // The oldest kind of .mat has no magic, but begins with small 32-bit numbers.
    let is_binary = start.windows(3).any(|bytes| bytes == [0; 3]);
    let rename = "if it is a table of decimals after all, rename it to .txt";
    match FileFormat::by_ending(path) {
        None | Some(FileFormat::Csv | FileFormat::Tsv | FileFormat::RAW_BINARY)
            if is_raw_binary(start) =>
        {
            Err(refusal(name, FileFormat::RAW_BINARY))
        }
        None | Some(FileFormat::Csv | FileFormat::Tsv) => Ok(()),
        Some(_) if may_be_plain && !is_binary => Ok(()),
        Some(format @ (FileFormat::Npy | FileFormat::Npz | FileFormat::Wav)) => Err(problem(
            name,
            format!("the ending means {format}, but the file does not begin like one; {rename}"),
        )),
        Some(format) if is_binary => Err(refusal(name, format)),
        Some(format) => Err(problem(
            name,
            format!(
                "the ending means {format}, which is not read; {}, or {rename}",
                way_out(format)
            ),
        )),
    }
}

/// Returns the format that a line above the data declares.
pub(super) fn declared_by(line: &str) -> Option<FileFormat> {
    if is_complex(line) {
        return Some(COMPLEX);
    }
    let squeezed = line.chars().filter(|symbol| !symbol.is_whitespace()).take(200);
    let line: String = squeezed.map(|symbol| symbol.to_ascii_lowercase()).collect();
    if let Some(&(_, format)) = DECLARATIONS.iter().find(|(start, _)| line.starts_with(start)) {
        return Some(format);
    }
    let is_hex = |text: &str| text.bytes().all(|byte| byte.is_ascii_hexdigit());
    let has_words =
        |text: &str| text.contains(|symbol: char| symbol.is_alphabetic() && symbol != 'e');
    match line.split_at_checked(1)? {
        // A header may have units in brackets.
        ("[", rest) if rest.starts_with(['[', '{', '"']) || is_array(rest) && !has_words(rest) => {
            Some(FileFormat::Foreign("JSON, or an array as a program prints it"))
        }
        ("{", "") => Some(FileFormat::Json),
        ("r", rest) if rest.starts_with("adix=") && rest.ends_with(';') => Some(FileFormat::COE),
        ("@", rest) if !rest.is_empty() && is_hex(rest) => Some(FileFormat::MEMORY_IMAGE),
        (":", rest) if rest.len() >= 10 && is_hex(rest) => Some(FileFormat::INTEL_HEX),
        _ => None,
    }
}

fn is_array(after_bracket: &str) -> bool {
    let unsigned = after_bracket.trim_start_matches(['-', '.']);
    unsigned.chars().next().is_none_or(|first| first.is_ascii_digit())
}
