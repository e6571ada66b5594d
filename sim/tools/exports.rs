//! The exported Verilog and its bench in the tools that users have.

use crate::common::{Folder, Outcome};
use rayon::prelude::*;

/// Asserts that a program succeeded and printed nothing.
#[track_caller]
fn quiet(outcome: Outcome, context: &dyn std::fmt::Display) {
    let printed = outcome.stdout + &outcome.stderr;
    assert!(outcome.code == Some(0) && printed.is_empty(), "{context}: {printed}");
}

fn bench_in_icarus(folder: &Folder) -> Outcome {
    Outcome::of(&mut folder.program("iverilog", "-g2005 -o bench bench.v core.v")).succeeded();
    Outcome::of(&mut folder.program("vvp", "-n bench"))
}

#[test]
#[ignore = "needs Verilator, Icarus and Yosys"]
fn every_export_is_clean_and_passes_its_bench() {
    crate::designs().par_iter().for_each(|design| {
        let folder = Folder::new();
        folder.run(&format!("verilog {design} --name top -o core.v --testbench bench.v")).succeeded();
        quiet(Outcome::of(&mut folder.program("verilator", "--lint-only -Wall -Wno-DECLFILENAME core.v")), design);
        quiet(Outcome::of(&mut folder.program("iverilog", "-g2005 -Wall -o core core.v")), design);
        let script = "read_verilog core.v; hierarchy -check -top top; proc; flatten; check -assert; select -assert-none t:$*latch* a:init";
        quiet(Outcome::of(folder.program("yosys", "-q -p").arg(script)), design);
        assert!(bench_in_icarus(&folder).succeeded().stdout.contains("PASS"), "{design}");
    });
}

#[test]
#[ignore = "needs Verilator and Icarus"]
fn two_exports_compile_together() {
    let folder = Folder::new();
    folder.run("verilog ss-pipe -n 8 --name first -o first.v").succeeded();
    folder.run("verilog ss-pipe -n 8 --slices full --fast --name second -o second.v").succeeded();
    folder.write(
        "both.v",
        "module both (input clk, input rst, input valid, input [7:0] p, input [7:0] m, output done, output [7:0] z_p, output [7:0] z_m);
  wire half_done;
  wire [7:0] square_p, square_m;
  first a (clk, rst, valid, p, m, p, m, half_done, square_p, square_m);
  second b (clk, rst, half_done, square_p, square_m, square_p, square_m, done, z_p, z_m);
endmodule
",
    );
    quiet(
        Outcome::of(
            &mut folder.program("iverilog", "-g2005 -Wall -o both both.v first.v second.v"),
        ),
        &"Icarus",
    );
    quiet(
        Outcome::of(
            &mut folder.program(
                "verilator",
                "--lint-only -Wall -Wno-DECLFILENAME both.v first.v second.v",
            ),
        ),
        &"Verilator",
    );
}

#[test]
#[ignore = "needs Verilator and Icarus"]
fn an_export_compiles_beside_a_timescale_in_any_order_and_leaks_nothing() {
    let folder = Folder::new();
    folder.run("verilog add -n 4 --name core -o core.v --testbench bench.v").succeeded();
    let module = |name: &str| {
        format!("module {name} (input wire a, output wire b);\n  assign b = a;\nendmodule\n")
    };
    folder.write(
        "timed.v",
        format!("`timescale 1ns / 1ps\n`default_nettype none\n{}", module("timed")),
    );
    folder.write("plain.v", module("plain"));
    let lint = |files: &str| {
        let options = "--lint-only --timing -Wno-MULTITOP";
        Outcome::of(&mut folder.program("verilator", &format!("{options} {files}")))
    };
    for files in ["core.v timed.v", "timed.v core.v", "core.v plain.v", "bench.v core.v timed.v"] {
        quiet(lint(files), &files);
        Outcome::of(&mut folder.program("iverilog", &format!("-g2005 -o all {files}"))).succeeded();
    }
    // The user's own mistake must still be reported.
    let mistake = lint("core.v bench.v plain.v timed.v").stderr;
    assert!(mistake.contains("TIMESCALEMOD: plain.v"), "{mistake}");
    assert!(!folder.read("core.v").contains('`'));
}

#[test]
#[ignore = "needs Verilator and Icarus"]
fn the_bench_ends_with_an_error_on_a_broken_gate_in_both_simulators() {
    for (design, broken) in [
        ("ss-pipe", false),
        ("sp-pipe --io axis", false),
        ("dot --terms 2 --relu", false),
        ("ss-pipe", true),
    ] {
        let folder = Folder::new();
        folder
            .run(&format!("verilog {design} -n 6 --name core -o core.v --testbench bench.v"))
            .succeeded();
        if broken {
            folder.write("core.v", folder.read("core.v").replace("? qm : q;", "? q : q;"));
        }
        Outcome::of(&mut folder.program(
            "verilator",
            "--binary -MAKEFLAGS OPT_FAST=-O0 --top-module core_tb bench.v core.v",
        ))
        .succeeded();
        let verilated =
            Outcome::of(&mut folder.program(folder.path("obj_dir/Vcore_tb").to_str().unwrap(), ""));
        for outcome in [bench_in_icarus(&folder), verilated] {
            assert_eq!(outcome.code != Some(0), broken, "{design}: {}", outcome.stdout);
            assert!(
                outcome.stdout.contains(if broken { "outside its bound" } else { "PASS" }),
                "{}",
                outcome.stdout
            );
        }
    }
}

#[test]
#[ignore = "needs Icarus"]
fn a_rusthdl_design_around_a_core_exports_and_runs() {
    let folder = Folder::new();
    let mut example = folder.program(env!("CARGO"), "run --quiet --example embed --");
    let native =
        Outcome::of(example.arg(folder.path("core.v")).current_dir(env!("CARGO_MANIFEST_DIR")))
            .succeeded()
            .stdout;
    folder.write(
        "bench.v",
        "module bench;
  reg clock = 0, reset = 1, valid = 0;
  reg [15:0] sample = 0;
  wire [23:0] total;
  top dut (.clock(clock), .reset(reset), .valid(valid), .sample(sample), .total(total));
  always #5 clock = !clock;
  initial begin
    #20 {reset, valid, sample} = {2'b01, 16'd25600};
    #10 sample = -12800;
    #10 sample = 256;
    #10 sample = -32768;
    #10 valid = 0;
    #400 $display(\"sum to %0d\", total);
    $finish;
  end
endmodule
",
    );
    let exported = bench_in_icarus(&folder).succeeded().stdout;
    assert!(
        native.ends_with("sum to 28885\n") && exported.contains("sum to 28885"),
        "{native}{exported}"
    );
}
