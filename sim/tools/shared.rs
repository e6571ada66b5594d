//! The whole jobs of `examples/jobs` in the shared form, through the real programs.

use crate::common::Folder;
use crate::flows::{figure, report};

fn job(name: &str) -> String {
    format!("{}/examples/jobs/{name}.oa", env!("CARGO_MANIFEST_DIR"))
}

#[test]
#[ignore = "needs YoWASP"]
fn the_jobs_have_not_grown() {
    let folder = Folder::new();
    for (name, options, most) in [
        ("fir127", "--interval 250 --dsp=16", [130, 1, 2]),
        ("fir127", "--interval 500", [175, 0, 2]),
        ("eq5", "--interval 250 --dsp=16", [390, 2, 5]),
    ] {
        let all = format!(
            "--form shared {options} --target ice40 --toolchain yowasp --seeds 0 --no-reference"
        );
        let row = &report(&folder, &[&job(name)], &all)[0];
        for (key, most) in ["logic_cells", "dsps", "ram_blocks"].into_iter().zip(most) {
            assert!(figure(row, key) <= f64::from(most), "more than {most} {key}: {row}");
        }
    }
}

#[test]
#[ignore = "needs Yosys and nextpnr"]
fn a_motor_controller_goes_from_its_equations_to_a_bitstream() {
    let folder = Folder::new();
    folder.write("foc.oa", std::fs::read(job("foc")).unwrap());
    let outcome = folder.run("build foc.oa --board icebreaker --rate 20k --dsp");
    assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
    assert!(outcome.stderr.contains("picked --form shared"), "{}", outcome.stderr);
}
