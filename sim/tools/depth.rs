//! The levels of logic between two registers, which unlike a clock rate do not depend on a seed.

use crate::common::{Folder, Outcome};
use rayon::prelude::*;

/// Returns the most LUTs on any path between registers, once the design is mapped to iCE40.
fn depth(yosys: &str, design: &str) -> usize {
    let folder = Folder::new();
    folder.run(&format!("verilog {design} --name core -o core.v")).succeeded();
    let script =
        "read_verilog core.v; synth_ice40 -top core; tee -q -o depth.txt ltp w:* t:SB_LUT4";
    Outcome::of(folder.program(yosys, "-q -p").arg(script)).succeeded();
    let report = folder.read("depth.txt");
    let length = report.split_once("(length=").and_then(|(_, rest)| rest.split_once(')'));
    length.unwrap_or_else(|| panic!("{report}")).0.parse().unwrap()
}

#[test]
#[ignore = "needs YoWASP"]
fn the_fast_designs_are_no_deeper_than_they_were() {
    let tools = Folder::new().run("tools --toolchain yowasp --json").json();
    let yosys = tools["tools"][0]["path"].as_str().unwrap();
    let limits = [
        ("ss-pipe --fast", 2),
        ("sp-pipe --fast", 2),
        ("dot -n 8 --fast", 4),
        ("sp-pipe --radix 4 --fast", 1),
        ("ss-pipe --radix 4 --fast", 3),
    ];
    let found: Vec<_> =
        limits.par_iter().map(|&(design, _)| (design, depth(yosys, design))).collect();
    assert!(
        found.iter().zip(limits).all(|(found, limit)| (1..=limit.1).contains(&found.1)),
        "{found:?}"
    );
}
