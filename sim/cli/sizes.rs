//! What a datapath takes of the chip, where an obvious design takes less.

use crate::common::Folder;
use serde_json::Value;

fn explained(equations: &str, options: &str) -> (Value, String) {
    let folder = Folder::new();
    folder.write("it.oa", equations);
    let outcome = folder.run(&format!("explain it.oa --json {options}"));
    let notes = outcome.stderr.clone();
    (outcome.json()["estimate"]["ice40"].take(), notes)
}

#[test]
fn a_delay_takes_no_more_ram_blocks_than_its_length_needs() {
    let echo = "input x: s16.15\noutput y: s17.15 = x - 0.5 * delay(x, 4200)";
    assert_eq!(explained(echo, "--arithmetic conventional").0["ram_blocks"], 17);
}

#[test]
fn a_choice_among_shifts_takes_no_dsp_block() {
    for (factor, blocks) in [
        ("select(c == 1, 2^-6, 2^-12)", 0),
        ("select(c < 2, -2^-3, select(c == 2, 0, 2^-12))", 0),
        ("lookup([2^-12, 2^-2, -2^-7, 2^-2], c)", 0),
        ("select(c == 1, 3 * 2^-6, 2^-12)", 2),
    ] {
        let equations = format!("input a: s24.23\ninput c: u2\noutput y: s36.35 = {factor} * a");
        assert_eq!(explained(&equations, "--dsp=16").0["dsps"], blocks, "{factor}");
        // An export checks its gates against the equations, so its success shows that the design is
        // right.
        let folder = Folder::new();
        folder.write("it.oa", equations);
        folder.run("verilog it.oa --dsp=16 -o it.v").succeeded();
    }
}

#[test]
fn a_note_names_the_option_that_is_several_times_smaller() {
    let comb = "input x: s16.15\noutput y: s19.15 = x + 0.7 * delay(y, 300)";
    let notes = explained(comb, "").1;
    assert!(notes.contains("with --tight it takes about"), "{notes}");
    assert!(notes.contains("with --arithmetic conventional it takes about"), "{notes}");
    assert!(!explained(comb, "--radix 2").1.contains("conventional"));
    assert_eq!(explained(comb, "--arithmetic conventional").1, "");
}

#[test]
fn a_note_names_the_shared_form_for_much_arithmetic() {
    let dot = "input a[4], b[4]: s16.15\noutput y: s19.15 = sum(a * b)";
    assert!(explained(dot, "").1.contains("try --form shared, or let --rate pick"));
    assert_eq!(explained(dot, "--form shared").1, "");
}
