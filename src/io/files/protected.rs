//! The files that a datapath has loaded, which no output may replace.
//!
//! The command line does not name them, and they are known only once the equations are read. So the
//! list is kept for the whole program, and every output is held against it.

use crate::error::{Result, require};
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

static LOADED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

pub(crate) fn protect(path: &Path) {
    LOADED.lock().unwrap_or_else(PoisonError::into_inner).extend(fs::canonicalize(path));
}

pub(super) fn check(output: &Path) -> Result<()> {
    let loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
    require!(
        !fs::canonicalize(output).is_ok_and(|file| loaded.contains(&file)),
        "the datapath loads {}: writing that file would lose what it holds",
        output.display()
    );
    Ok(())
}
