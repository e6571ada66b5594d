//! What released versions promised. `recorded/` holds what commit 58736f9 gave. Its folders
//! `a892969/` and `924ec3a/` hold what those commits added. All these tests pass on 924ec3a. Add to
//! them; never change them to fit new code.

mod api;
mod back_ends;
mod boards;
#[allow(dead_code, reason = "the other test programs use the rest")]
#[path = "../common.rs"]
mod common;
mod datapath_api;
mod datapath_ports;
mod datapaths;
mod designs;
mod fir;
mod json;
mod networks;
mod random;
#[cfg(unix)]
mod stand_ins;

use std::path::{Path, PathBuf};

fn recorded(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("sim/release/recorded").join(name)
}

/// Holds `lines` against `recorded/{name}`. A file that is not there yet is written, and fails once.
#[track_caller]
fn holds(name: &str, lines: &[String]) {
    let path = recorded(name);
    let Ok(recorded) = std::fs::read_to_string(&path) else {
        std::fs::write(&path, lines.join("\n") + "\n").unwrap();
        panic!("{} was missing and has been recorded", path.display());
    };
    let found: std::collections::HashSet<&str> = lines.iter().map(String::as_str).collect();
    let lost: Vec<&str> = recorded.lines().filter(|line| !found.contains(line)).collect();
    assert!(lost.is_empty(), "{name} no longer holds:\n{}", lost.join("\n"));
}
