//! Output files that are replaced whole or left as they were.

use crate::error::{Error, Result, require};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// A destination for results. A file only takes its place in [`Output::commit`].
pub(crate) struct Output {
    /// As the user gave it, for messages.
    shown: PathBuf,
    writer: BufWriter<Box<dyn Write + Send>>,
    /// The temporary file, and the one that it will replace.
    replacement: Option<(TempPath, PathBuf)>,
}

impl Output {
    /// The file at `path`, or standard output for none or `-`.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        match path.filter(|path| *path != Path::new("-")) {
            Some(path) => Self::file(path).map_err(Error::at(path)),
            None => Ok(Self::direct(Path::new("standard output"), io::stdout())),
        }
    }

    fn direct(shown: &Path, writer: impl Write + Send + 'static) -> Self {
        Self { shown: shown.into(), writer: BufWriter::new(Box::new(writer)), replacement: None }
    }

    fn file(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.is_some() {
            // Also fails for a folder, and for a file that the user has protected.
            let file = File::options().write(true).open(path)?;
            if !file.metadata()?.is_file() {
                return Ok(Self::direct(path, file));
            }
        }
        // Writing through a symbolic link keeps the link.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder = target
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let (file, temporary) =
            tempfile::Builder::new().prefix(".online-arith-").make_in(folder, create)?.into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { replacement: Some((temporary, target)), ..Self::direct(path, file) })
    }

    /// Names this destination in an error from writing to it.
    pub fn blame(&self) -> impl Fn(io::Error) -> Error + use<> {
        let shown = self.shown.clone();
        move |cause| Error::at(&shown)(cause)
    }

    pub fn put(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.writer.write_all(bytes.as_ref()).map_err(|cause| self.blame()(cause))
    }

    /// Hands the writing to someone else. They must flush before [`Self::commit`].
    pub fn take_writer(&mut self) -> impl Write + Send + 'static {
        std::mem::replace(&mut self.writer, BufWriter::new(Box::new(io::sink())))
    }

    pub fn commit(mut self) -> Result<()> {
        let blame = self.blame();
        self.writer.flush().map_err(&blame)?;
        drop(self.writer);
        self.replacement.map_or(Ok(()), |(temporary, target)| {
            temporary.persist(target).map_err(|failure| blame(failure.error))
        })
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Refuses a call in which an output would replace an input or another output.
pub(crate) fn check_distinct(inputs: &[Option<&Path>], outputs: &[Option<&Path>]) -> Result<()> {
    let identity = |path: &Path| fs::canonicalize(path).or_else(|_| std::path::absolute(path)).ok();
    let mut taken: Vec<_> = inputs.iter().flatten().map(|path| identity(path)).collect();
    // A device or a pipe loses nothing by being named twice.
    let replaceable =
        |path: &&&Path| **path != Path::new("-") && (path.is_file() || !path.exists());
    for path in outputs.iter().flatten().filter(replaceable) {
        require!(
            !taken.contains(&identity(path)),
            "{} is named twice: writing the same file would lose what it holds",
            path.display()
        );
        taken.push(identity(path));
    }
    Ok(())
}

/// Replaces a file whole.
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
    fs::create_dir_all(path).map_err(Error::at(path))
}
