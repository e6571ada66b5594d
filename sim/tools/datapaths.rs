//! The example datapaths in the real programs.

use crate::common::{Folder, Outcome};
use crate::flows::{assert_luts_at_most, figure, report};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn with_examples() -> Folder {
    let folder = Folder::new();
    for entry in std::fs::read_dir(format!("{ROOT}/examples/datapaths")).unwrap() {
        let entry = entry.unwrap();
        std::fs::copy(entry.path(), folder.path("").join(entry.file_name())).unwrap();
    }
    folder
}

#[test]
#[ignore = "needs python3 with NumPy and SciPy"]
fn the_fft_agrees_with_numpy_and_the_resonator_with_scipy() {
    let folder = with_examples();
    folder.write("sunspots.csv", include_str!("../../examples/data/sunspots.csv"));
    folder.run("run resonator.oa --input sunspots.csv --index -o resonated.npy").succeeded();
    let sample =
        |time: i32| format!("{},{}\n", time * time % 4096 - 2048, time * 977 % 4096 - 2048);
    folder.write("frames.csv", String::from_iter((0..767).map(sample)));
    folder
        .run("run fft.oa --arithmetic conventional --raw --input frames.csv -o bins.npy")
        .succeeded();
    folder.write("references.py", include_str!("references.py"));
    folder.program("python3", "references.py").assert().success();
}

#[test]
#[ignore = "needs Verilator, Yosys and Icarus"]
fn verify_passes_a_loop_and_a_polynomial() {
    for datapath in [
        "resonator.oa --form serial --io axis",
        "resonator.oa --arithmetic conventional --interval 1",
        "horner.oa --form serial --radix 2",
        "mixer.oa --arithmetic conventional",
        "motor.oa --form shared --interval 600 --dsp",
    ] {
        let answer =
            with_examples().run(&format!("verify {datapath} --vectors 2000 --json")).json();
        assert!(answer["passed"] == true, "{answer:#}");
    }
}

#[test]
#[ignore = "needs YoWASP"]
fn datapaths_stay_small_and_stand_beside_their_twins() {
    let (folder, options) = (with_examples(), "--target ice40 --toolchain yowasp --seeds 0");
    folder.write("product.oa", "input x, y: s16.16\noutput z: s16.16 = x * y");
    let designs =
        ["filter.oa --form serial --radix 2", "product.oa --radix 2", "sp-pipe --io binary"];
    let rows = report(&folder, &designs, &format!("{options} --no-reference"));
    assert_luts_at_most(&rows[..1], &[160]);
    assert!(figure(&rows[1], "luts") <= 1.1 * figure(&rows[2], "luts"));

    let rows = report(&folder, &["resonator.oa --form serial"], options);
    assert_eq!(rows[1]["design"], "resonator.oa: conventional twin");
    assert!(figure(&rows[1], "luts") > 100.0);
    let nearer = report(&folder, &["resonator.oa --form serial --within 0.51"], options);
    assert!(figure(&nearer[1], "luts") > figure(&rows[1], "luts"), "the twin keeps the same bound");
}

#[test]
#[ignore = "needs YoWASP"]
fn estimates_are_near_what_synthesis_gives_and_dsp_blocks_are_inferred() {
    let folder = with_examples();
    let designs = [
        "filter.oa --arithmetic conventional",
        "jacobi.oa --form serial --radix 16",
        "horner.oa --dsp",
    ];
    let rows =
        report(&folder, &designs, "--target ecp5 --toolchain yowasp --seeds 0 --no-reference");
    for (design, row) in designs.iter().zip(&rows) {
        let estimate = &folder.run(&format!("explain {design} --json")).json()["estimate"]["ecp5"];
        let ratio = figure(estimate, "logic_cells") / figure(row, "logic_cells");
        assert!((0.8..1.25).contains(&ratio), "{design}: {estimate} and {row}");
        assert_eq!(figure(estimate, "dsps"), figure(row, "dsps"), "{design}");
    }
    assert!(figure(&rows[2], "dsps") > 0.0);
}

#[test]
#[ignore = "needs YoWASP"]
fn long_delays_go_to_block_ram() {
    let folder = with_examples();
    folder.write("mean.oa", "input x: s16\noutput y: s16 = sum(delay(x, 0..4096)) / 4096");
    let options =
        "--arithmetic conventional --target ice40 --toolchain yowasp --seeds 0 --no-reference";
    let rows = report(&folder, &["sobel.oa", "mean.oa"], options);
    assert_luts_at_most(&rows, &[400, 150]);
    assert_eq!(rows.iter().map(|row| figure(row, "ram_blocks")).collect::<Vec<_>>(), [4.0, 16.0]);
}

#[test]
#[ignore = "needs Icarus"]
fn the_bench_fails_on_any_wrong_entry_of_a_table() {
    let folder = Folder::new();
    folder.write("rom.oa", "input i: u10\noutput y = lookup([k * k + 1 for k in 0..1024], i)");
    folder.run("verilog rom.oa --arithmetic conventional -o rom.v --testbench bench.v").succeeded();
    let good = folder.read("rom.v");
    let run = |verilog: &str| {
        folder.write("rom.v", verilog);
        folder.program("iverilog", "-o bench bench.v rom.v").assert().success();
        Outcome::of(&mut folder.program("vvp", "bench"))
    };
    assert!(run(&good).succeeded().stdout.contains("reading all 1024 table entries"));
    for entry in [3, 500, 777, 1021] {
        let line = good.lines().find(|line| line.contains(&format!("_words[{entry}] = "))).unwrap();
        let zeroed = format!("{}'h0;", line.split_once('\'').unwrap().0);
        assert!(!run(&good.replace(line, &zeroed)).stdout.contains("PASS"), "entry {entry}");
    }
}
