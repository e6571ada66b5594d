//! The speed targets, in CPU time and as ratios within one run: `cargo bench --bench speed`.
//! They need Linux, Verilator and GNU time.

mod measure;
mod scaling;
mod simulation;

use std::process::ExitCode;

fn main() -> ExitCode {
    let (scratch, mut targets) = (tempfile::tempdir().unwrap(), measure::Targets::default());
    let folder = scratch.path();
    std::fs::copy(env!("CARGO_BIN_EXE_online-arith"), folder.join("online-arith")).unwrap();
    simulation::check(folder, &mut targets);
    scaling::check(folder, &mut targets);
    if targets.missed { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}
