//! The hidden file in which an output grows until it is complete.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The paths of all temporary files that exist. They are made, moved and removed only under this
/// lock.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A temporary file, which is removed when it is dropped or when a signal ends the program.
pub(super) struct Temporary(PathBuf);

impl Temporary {
    pub fn create_in(folder: &Path) -> io::Result<(File, Self)> {
        let mut unfinished = unfinished();
        #[cfg(unix)]
        super::interrupt::defer(|end| {
            // The lock is held to the end, so that no new file appears.
            let unfinished = self::unfinished();
            unfinished.iter().for_each(|path| drop(fs::remove_file(path)));
            end();
        });
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let (file, path) =
            tempfile::Builder::new().prefix(".online-arith-").make_in(folder, create)?.keep()?;
        unfinished.push(path.clone());
        Ok((file, Self(path)))
    }

    pub fn replace(self, target: &Path) -> io::Result<()> {
        // Ctrl-C also ends whatever feeds standard input, so after a signal the result may only
        // look complete, and must not replace the target.
        #[cfg(unix)]
        super::interrupt::wait_if_ending();
        let mut unfinished = unfinished();
        fs::rename(&self.0, target)?;
        unfinished.retain(|path| *path != self.0);
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut unfinished = unfinished();
        if let Some(place) = unfinished.iter().position(|path| *path == self.0) {
            let _ = fs::remove_file(unfinished.swap_remove(place));
        }
        #[cfg(unix)]
        if unfinished.is_empty() {
            super::interrupt::stop_deferring();
        }
    }
}
