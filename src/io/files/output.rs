//! Output files that are replaced whole or left as they were, and streams that are written
//! as they are.

use super::temporary::Temporary;
use super::{protected, stream};
use crate::error::{Error, Result};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// A destination for results. A file only takes its place in [`Output::commit`].
pub(crate) struct Output {
    /// The destination's name as the user gave it, for messages.
    shown: PathBuf,
    writer: BufWriter<Box<dyn Write + Send>>,
    /// The temporary file, and the one that it will replace.
    replacement: Option<(Temporary, PathBuf)>,
}

impl Output {
    /// Opens the file at `path`, or standard output if `path` is `None` or `-`.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        match path.filter(|path| *path != Path::new("-")) {
            Some(path) => {
                protected::check(path)?;
                Self::file(path).map_err(Error::at(path))
            }
            None => Ok(Self::direct(Path::new("standard output"), io::stdout())),
        }
    }

    fn direct(shown: &Path, writer: impl Write + Send + 'static) -> Self {
        Self { shown: shown.into(), writer: BufWriter::new(Box::new(writer)), replacement: None }
    }

    fn file(path: &Path) -> io::Result<Self> {
        if let Some(stream) = stream::open(path)? {
            return Ok(Self::direct(path, stream));
        }
        let existing = fs::metadata(path).ok();
        if existing.is_some() {
            // Opening the path shows whether it is a device or a pipe. It fails for a folder, and
            // for a file that the user has protected.
            let file = File::options().write(true).open(path)?;
            if !file.metadata()?.is_file() {
                return Ok(Self::direct(path, file));
            }
        }
        // Writing through a symbolic link keeps the link.
        let target = stream::links(path).last().unwrap_or_else(|| path.into());
        let (file, temporary) = Temporary::create_in(stream::folder_of(&target))?;
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { replacement: Some((temporary, target)), ..Self::direct(path, file) })
    }

    /// Returns a function that turns a write error into one that names this destination.
    pub fn blame(&self) -> impl Fn(io::Error) -> Error + use<> {
        let shown = self.shown.clone();
        move |cause| Error::at(&shown)(cause)
    }

    pub fn put(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.writer.write_all(bytes.as_ref()).map_err(|cause| self.blame()(cause))
    }

    /// Gives the writer to the caller, who must flush it before [`Self::commit`].
    pub fn take_writer(&mut self) -> impl Write + Send + 'static {
        std::mem::replace(&mut self.writer, BufWriter::new(Box::new(io::sink())))
    }

    pub fn commit(mut self) -> Result<()> {
        let blame = self.blame();
        self.writer.flush().map_err(&blame)?;
        drop(self.writer);
        self.replacement
            .map_or(Ok(()), |(temporary, target)| temporary.replace(&target).map_err(blame))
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
