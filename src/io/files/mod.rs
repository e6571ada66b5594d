//! Writes files so that nothing is lost, and nothing is left behind.

mod format;
#[cfg(unix)]
mod interrupt;
mod output;
mod protected;
mod stream;
mod temporary;

pub(crate) use format::FileFormat;
pub(crate) use output::Output;
pub(crate) use protected::protect;

use crate::error::{Error, Result, require};
use std::fs;
use std::path::Path;

/// Refuses a call in which an output would spoil an input or another output.
/// It must come before any file is opened, while every descriptor is still the caller's.
pub(crate) fn check_distinct(inputs: &[Option<&Path>], outputs: &[Option<&Path>]) -> Result<()> {
    let identity = |path: &Path| fs::canonicalize(path).or_else(|_| std::path::absolute(path)).ok();
    let mut taken: Vec<_> = inputs.iter().flatten().map(|path| (identity(path), false)).collect();
    // A device or a pipe loses nothing by being named twice.
    let holds_data = |path: &&&Path| **path != Path::new("-") && (path.is_file() || !path.exists());
    for path in outputs.iter().flatten().filter(holds_data) {
        let (file, is_stream) = (identity(path), stream::is_descriptor(path));
        require!(!is_stream || path.exists(), "{} is not open", path.display());
        require!(
            !taken
                .iter()
                .any(|(other, also_stream)| *other == file && !(is_stream && *also_stream)),
            "{} is named twice: writing the same file would lose what it holds",
            path.display()
        );
        taken.push((file, is_stream));
    }
    Ok(())
}

/// Writes `bytes` to `path`. A file is replaced whole, or left as it was.
pub(crate) fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut output = Output::open(Some(path))?;
    output.put(bytes)?;
    output.commit()
}

pub(crate) fn read_text(path: &Path) -> Result<String> {
    Ok(String::from_utf8_lossy(&fs::read(path).map_err(Error::at(path))?).into_owned())
}

pub(crate) fn create_folder(path: &Path) -> Result<()> {
    require!(!path.is_file(), "{} is a file, but a folder is needed", path.display());
    let meant_as_folder =
        path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
    if let Some(format) = FileFormat::by_ending(path).filter(|_| !meant_as_folder) {
        return Err(Error::Argument(format!(
            "{}: the ending means {format}, but this output is a folder; end its name with / if \
             that is meant",
            path.display()
        )));
    }
    fs::create_dir_all(path).map_err(Error::at(path))
}
