//! Names such as /dev/stdout and /dev/fd/3, which stand for a stream that is already open.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// The longest chain of symbolic links that Linux follows.
const MOST_LINKS: usize = 40;

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Yields `path`, and then each name that its symbolic links lead to.
pub(super) fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS)
}

/// Returns the folder and the number of the file descriptor that `path` leads to, if it leads to
/// one.
fn descriptor(path: &Path) -> Option<(PathBuf, i32)> {
    links(path).find_map(|name| {
        let number = name.file_name()?.to_str()?.parse().ok()?;
        let folder = fs::canonicalize(folder_of(&name)).ok()?;
        let lists_descriptors =
            folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd");
        lists_descriptors.then_some((folder, number))
    })
}

pub(super) fn is_descriptor(path: &Path) -> bool {
    descriptor(path).is_some()
}

/// Opens the stream that `path` stands for, if it stands for one.
pub(super) fn open(path: &Path) -> io::Result<Option<Box<dyn Write + Send>>> {
    match descriptor(path) {
        None => Ok(None),
        // The program's own descriptor is duplicated. Opening its name again would give a second
        // file position, and so write over other text.
        #[cfg(unix)]
        Some((folder, number))
            if folder.starts_with("/dev")
                || fs::canonicalize("/proc/self").is_ok_and(|own| folder.starts_with(own)) =>
        {
            let copy = filedescriptor::FileDescriptor::dup(&number).map_err(io::Error::other)?;
            Ok(Some(Box::new(copy)))
        }
        Some(_) => Ok(Some(Box::new(File::options().append(true).open(path)?))),
    }
}
