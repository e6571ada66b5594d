//! Keeps each step's result under a name made from all that it depends on.

use crate::error::{Error, Result};
use crate::io::files;
use crate::tools::flow::digest;
use crate::tools::flow::fpga::read_json;
use serde::{Serialize, de::DeserializeOwned};
use std::fs::File;
use std::path::{Path, PathBuf};

/// The folder of one subject in one flow, held against other reports while it is in use.
pub(super) struct Entry {
    folder: PathBuf,
    _lock: File,
}

impl Entry {
    /// Opens and locks the folder for `key`, which must hold the sources, the scripts and the
    /// programs' versions.
    pub fn open(key: &[&[u8]]) -> Result<Self> {
        let default = || dirs::cache_dir().unwrap_or_else(std::env::temp_dir).join("online-arith");
        let root = std::env::var_os("ONLINE_ARITH_CACHE").map_or_else(default, PathBuf::from);
        let folder = root.join(digest(&[key, &[env!("CARGO_PKG_VERSION").as_bytes()]].concat()));
        files::create_folder(&folder)?;
        let lock = File::create(folder.join("lock"))
            .and_then(|file| file.lock().map(|()| file))
            .map_err(Error::at(&folder))?;
        Ok(Self { folder, _lock: lock })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn stored<T: DeserializeOwned>(&self, step: &str) -> Option<T> {
        read_json(&self.folder.join(format!("{step}.result"))).ok()
    }

    /// Returns the stored result of `step`, or else the result of `work`, which is then stored.
    pub fn step<T: Serialize + DeserializeOwned>(
        &self,
        step: &str,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        if let Some(result) = self.stored(step) {
            return Ok(result);
        }
        let result = work()?;
        files::write(
            &self.folder.join(format!("{step}.result")),
            serde_json::json!(result).to_string(),
        )?;
        Ok(result)
    }

    /// Deletes a netlist or waveform that is too large to keep. Logs and scripts stay.
    pub fn discard(&self, file: &str) {
        let _ = std::fs::remove_file(self.folder.join(file));
    }
}
