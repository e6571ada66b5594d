//! The one array of a NumPy .npz file, which is a zip archive of .npy files.

use super::hints::Hints;
use super::problem::{LARGEST_FILE, listed, problem, too_large};
use super::source::Contents;
use super::{foreign, npy};
use crate::error::Result;
use crate::io::files::FileFormat;
use std::fmt::Display;
use std::io::{Cursor, Read};
use zip::ZipArchive;

/// An archive begins with its first file, or with its directory's end if it has none.
pub(super) const MAGICS: [&[u8]; 2] = [b"PK\x03\x04", b"PK\x05\x06"];

/// Other formats that are zip archives, each with a file that only it has.
const KIN: [(&str, FileFormat); 5] = [
    ("xl/workbook.xml", FileFormat::EXCEL),
    ("xl/workbook.bin", FileFormat::EXCEL),
    ("META-INF/manifest.xml", FileFormat::OPEN_DOCUMENT),
    ("word/document.xml", FileFormat::DOCUMENT),
    ("data.pkl", FileFormat::PYTORCH),
];

pub(super) fn open(
    name: &str,
    input: impl Read,
    size: Option<u64>,
    hints: Hints,
) -> Result<Contents> {
    let broken = |cause: &dyn Display| {
        problem(
            name,
            format!("this is a zip archive, such as .npz, but it cannot be read: {cause}"),
        )
    };
    if size.is_some_and(|size| size > LARGEST_FILE) {
        return Err(too_large(name, "the archive"));
    }
    // The directory comes last, and a pipe cannot seek to it.
    let mut bytes = Vec::new();
    input.take(LARGEST_FILE + 1).read_to_end(&mut bytes).map_err(|cause| problem(name, cause))?;
    if bytes.len() as u64 > LARGEST_FILE {
        return Err(too_large(name, "the archive"));
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|cause| broken(&cause))?;
    let files: Vec<String> =
        archive.file_names_raw().map(|file| String::from_utf8_lossy(file).into()).collect();
    let mut member = archive.by_index(only_array(name, &files)?).map_err(|cause| broken(&cause))?;

    let stated = member.size();
    if stated > LARGEST_FILE {
        return Err(too_large(name, "the unpacked array"));
    }
    // Only reading to the end tests the checksum.
    let mut array = Vec::new();
    member.by_ref().take(stated + 1).read_to_end(&mut array).map_err(|cause| broken(&cause))?;
    if array.len() as u64 != stated {
        return Err(broken(&"the array does not have the size that the archive states"));
    }
    npy::open(name, Cursor::new(array), Some(stated), hints)
}

/// Returns the place of the array among the archive's files.
fn only_array(name: &str, files: &[String]) -> Result<usize> {
    let array =
        |(place, file): (usize, &String)| Some((place, file.strip_suffix(".npy")?.to_owned()));
    let (places, arrays): (Vec<usize>, Vec<String>) =
        files.iter().enumerate().filter_map(array).unzip();
    match places[..] {
        [place] => Ok(place),
        [] if files.is_empty() => Err(problem(name, "the zip archive holds no array")),
        [] => {
            let kin = KIN.iter().find(|(mark, _)| files.iter().any(|file| file.ends_with(mark)));
            Err(foreign::refusal(name, kin.map_or(FileFormat::ZIP, |&(_, format)| format)))
        }
        _ => Err(problem(
            name,
            format!(
                "this .npz holds {} arrays ({}); save the one to use alone, with numpy.save",
                arrays.len(),
                listed(&arrays)
            ),
        )),
    }
}
