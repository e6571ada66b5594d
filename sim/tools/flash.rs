//! Tests `flash`. A stand-in takes the programmer's place, so that no attached board is ever
//! written. It prints what openFPGALoader prints in each case, and ends with the same status.

use crate::common::{Folder, Outcome};
use crate::stand_in::first_on_path;

const FLASH_WRITTEN: &str =
    r"printf 'Erasing: [= ] 50%%\rErasing: [==] 100%%\nDone\nWriting: [==] 100%%\nDone\n'";

fn flash(folder: &Folder, options: &str, programmer: &str) -> Outcome {
    let path = first_on_path(folder, "openFPGALoader", programmer);
    Outcome::of(folder.command(&format!("flash add -n 4 {options}")).env("PATH", path))
}

#[test]
#[ignore = "needs YoWASP"]
fn an_ecp5_gets_a_fresh_bitstream_and_failures_have_a_cause() {
    let folder = Folder::new();
    let flash = |options: &str, programmer: &str| {
        let options = format!("--board ulx3s-25f -o out --toolchain yowasp {options}");
        flash(&folder, &options, programmer)
    };
    let bitstream = std::fs::canonicalize(folder.path("")).unwrap().join("out/board.bit");
    assert_eq!(
        flash("--dry-run", "exit 1").succeeded().stdout,
        format!("openFPGALoader -b ulx3s {}\n", bitstream.display())
    );
    assert_eq!(flash("--persist --json", "echo \"$@\"").json()["up_to_date"], true);
    assert!(folder.read("out/openFPGALoader.log").starts_with("-b ulx3s -f /"));

    let cabled = flash("--cable ft2232", "echo \"$@\"; echo 'error : ft2232 not found'; exit 1");
    cabled.failed(1, "there is no cable ft2232").failed(1, "-b ulx3s -c ft2232 /");

    folder.write("out/board.bit", "something else");
    let answer = flash("--json", "echo 'SRAM erase: DONE'").json();
    assert!(answer["up_to_date"] == false && answer["writes_flash"] == false);
    flash("", "echo 'unable to open ftdi device: -3 (device not found)'; exit 1")
        .failed(1, "USB permissions");
    let wrong_size = r#"echo "mismatch between target's idcode and bitstream idcode"
        printf '\tbitstream has 0x41111043 hardware requires 0x41113043\n'
        echo 'Error: Failed to program FPGA: std::exception'; exit 1"#;
    flash("", wrong_size)
        .failed(1, "the board has an ECP5 85k, but the bitstream for ulx3s-25f is for the 25k")
        .failed(1, "hardware requires 0x41113043");
}

#[test]
#[ignore = "needs Yosys, nextpnr-ice40 and IceStorm"]
fn an_ice40_counts_as_loaded_only_if_it_was() {
    let folder = Folder::new();
    let board = include_str!("../../fpga/hx8k-breakout.toml");
    folder.write("my.toml", board);
    let flash = |options: &str, programmer: &str| {
        flash(&folder, &format!("--board my.toml -o failed-error {options}"), programmer)
    };
    let loaded = flash("", &format!("echo \"$@\"; {FLASH_WRITTEN}; echo 'Wait for CDONE DONE'"));
    assert!(loaded.succeeded().stdout.starts_with("Loaded to flash"));

    for (output, cause) in [
        (r"Wait for CDONE FAIL", "did not start"),
        (r"Wait for CDONE \033[31mFAIL\033[0m", "did not start"),
        (r"Reset and Wait for CDONE:\nFail", "did not start"),
        (r"Error: block protection is set\nWait for CDONE DONE", "write-protected"),
        (r"flash overflow\nWait for CDONE DONE", "flash overflow"),
        (r"write en: Error\nWait for CDONE DONE", "write en: Error"),
        (r"Erasing: [= ]\nFail\nReset and Wait for CDONE:\nDone", "failed to load"),
    ] {
        let outcome = flash("--json", &format!(r"printf '{output}\n'")).failed(1, cause);
        assert_eq!(outcome.stdout, "");
    }
    flash("", "exit 3").failed(1, "exit status: 3");

    folder.write("my.toml", board.replace("volatile = false", "volatile = true"));
    let answer = flash("--json", "echo 'Loading to CRAM: Done'").json();
    assert!(answer["command"][3] == "-m" && answer["writes_flash"] == false, "{answer}");
    assert_eq!(flash("--json --persist", "").json()["command"][3], "-f");
    // Old versions take -m, and write the flash all the same.
    let outcome = flash("", FLASH_WRITTEN).succeeded();
    assert!(outcome.stdout.starts_with("Loaded to flash") && outcome.stderr.contains("although"));
    assert_eq!(flash("--json", FLASH_WRITTEN).json()["writes_flash"], true);
}
