//! Runs the outside programs, and reads their reports.

pub(crate) mod fpga;
mod frames;
pub(crate) mod icarus;
pub(crate) mod install;
mod limit;
mod run;
mod tools;
pub(crate) mod verilator;
mod yosys;

pub(crate) use run::{Scratch, failure, failure_at_end};
pub(crate) use tools::{Program, Tool, Toolchain};

use sha2::{Digest, Sha256};

/// Returns a name for some content, which changes when any piece does.
pub(crate) fn digest(pieces: &[&[u8]]) -> String {
    let mut hash = Sha256::new();
    for piece in pieces {
        hash.update((piece.len() as u64).to_le_bytes());
        hash.update(piece);
    }
    hash.finalize().iter().take(12).map(|byte| format!("{byte:02x}")).collect()
}
