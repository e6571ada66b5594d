//! Runs each design's own bench on what Yosys makes of it with iCE40 DSP blocks.

use crate::common::{Folder, Outcome};
use rayon::prelude::*;

/// Each design's equations, options and DSP blocks. Without the export's guards, Yosys 0.71 gives
/// wrong results for the first two.
const DESIGNS: [(&str, &str, usize); 3] = [
    // The adder has 33 bits.
    ("input a, b, c, d: s16.15\noutput y = a * b + c * d", "", 2),
    // A product's register is also what another block adds.
    ("input a[4], b[4]: s14.13\noutput y = sum(a * b)", "", 4),
    (
        "input x: s12.11\nparameter h[16]: s12.11\noutput y = sum(h * delay(x, 0..16))",
        "--form shared --interval 16",
        2,
    ),
];

/// The script stops once the blocks are packed, since the rest is slow to run and to simulate.
const SCRIPT: &str = "read_verilog core.v; synth_ice40 -dsp -top core -run :map_ram; \
                      write_verilog -noattr packed.v; write_file cells.v +/ice40/cells_sim.v; \
                      write_file words.v +/simlib.v";

#[test]
#[ignore = "needs YoWASP and Icarus"]
fn designs_still_pass_their_benches_once_packed_into_dsp_blocks() {
    let tools = Folder::new().run("tools --toolchain yowasp --json").json();
    let yosys = tools["tools"][0]["path"].as_str().unwrap();
    DESIGNS.par_iter().for_each(|&(equations, options, blocks)| {
        let folder = Folder::new();
        folder.write("core.oa", equations);
        let files = "--name core -o core.v --testbench bench.v";
        folder.run(&format!("verilog core.oa --dsp=16 {options} {files}")).succeeded();
        Outcome::of(folder.program(yosys, "-q -p").arg(SCRIPT)).succeeded();
        assert_eq!(folder.read("packed.v").matches("SB_MAC16 #").count(), blocks, "{equations}");

        let sources = "-DNO_ICE40_DEFAULT_ASSIGNMENTS -s core_tb bench.v packed.v cells.v words.v";
        Outcome::of(&mut folder.program("iverilog", &format!("-g2012 -o bench {sources}")))
            .succeeded();
        let printed = Outcome::of(&mut folder.program("vvp", "bench")).stdout;
        assert!(printed.contains("PASS"), "{equations}\n{printed}");
    });
}
