//! `--rate`, `--mhz` and the limits, in `choose` and in the commands that take its pick.

use crate::common::Folder;
use online_arith::{Datapath, Family, Target};
use serde_json::Value;

const GAIN: &str = "input x, gain: s8.7\noutput y: s9.7 = gain * x";

fn with_gain() -> Folder {
    let folder = Folder::new();
    folder.write("gain.oa", GAIN);
    folder
}

fn number(design: &Value, key: &str) -> f64 {
    design[key].as_f64().unwrap()
}

fn command(answer: &Value) -> &str {
    answer["choice"]["command"].as_str().unwrap()
}

#[test]
fn a_dsp_block_counts_for_its_share_of_the_chip() {
    let answer = with_gain().run("choose gain.oa --target ice40 --dsp --rate 1k --json").json();
    let (pick, designs) = (&answer["choice"], answer["designs"].as_array().unwrap());
    for design in designs {
        let parts = [("logic_cells", 5280.0), ("ram_blocks", 30.0), ("dsps", 8.0)];
        let share: f64 = parts.iter().map(|(key, held)| number(design, key) / held).sum();
        assert!((number(design, "share") - share).abs() < 1e-9, "{design}");
        assert!(number(pick, "share") <= number(design, "share"), "{answer}");
    }
    let has_fewer_cells = |it: &Value| number(it, "logic_cells") < number(pick, "logic_cells");
    assert!(pick["dsps"] == 0 && designs.iter().any(has_fewer_cells), "{answer}");
}

#[test]
fn the_boards_own_clock_comes_before_its_pll() {
    let folder = with_gain();
    let choose = |more: &str| folder.run(&format!("choose gain.oa --board icebreaker {more}"));
    // A serial design is smaller, but has too few cycles at 12 MHz.
    let text = choose("--rate 3M").succeeded().stdout;
    assert!(text.ends_with(" --board icebreaker\n") && text.contains("needs --mhz"), "{text}");
    let own = choose("--rate 3M --mhz 48 --json").json();
    assert!(command(&own).ends_with("--mhz 48") && own["choice"]["interval"] != 1, "{own}");
    let fast = choose("--rate 20M --json").json();
    assert!(command(&fast).contains("--mhz") && number(&fast, "clock_mhz") >= 20.0, "{fast}");
    choose("--rate 3M --mhz 13").failed(2, "The nearest rate is --mhz 12");
}

#[test]
fn a_refusal_names_the_limit_and_a_figure_that_can_be_typed_back() {
    let folder = with_gain();
    let choose = |more: &str| folder.run(&format!("choose gain.oa --target ice40 {more}"));
    choose("--rate 48k --max-cells 10").failed(1, "more than --max-cells 10. Try a higher");
    choose("--rate 2M --mhz 1").failed(1, "no design takes 2M samples a second on iCE40 HX8K at 1");
    let refusal = choose("--mhz 900").failed(1, "runs at 900 MHz").stderr;
    choose(&format!("--mhz {}", refusal.split_whitespace().nth_back(1).unwrap())).succeeded();

    let echo = Datapath::parse("input x: s8\noutput y = delay(x, 1000)", "echo.oa").unwrap();
    let refusal = echo.choose(Target::new(Family::Ice40).max_ram(1)).unwrap_err().to_string();
    assert!(refusal.contains("more than --max-ram 1"), "{refusal}");
}

#[test]
fn products_beyond_the_limit_go_to_logic() {
    let folder = Folder::new();
    folder.write("dot.oa", "input a[3], b[3]: s8.7\noutput y: s11.7 = sum(a * b)");
    let pick = &folder.run("choose dot.oa --target ice40 --max-dsp 2 --json").json()["choice"];
    let command = pick["command"].as_str().unwrap().trim_start_matches("online-arith ");
    assert!(pick["dsps"] == 2 && command.contains("--max-dsp 2"), "{pick}");
    let export = folder.run(&format!("{command} --json")).json();
    assert!(export["estimate"]["ice40"]["dsps"] == 2 && export["max_dsp"] == 2, "{export}");
}

#[test]
fn each_command_takes_the_pick_and_names_it() {
    let (folder, asked) = (with_gain(), "gain.oa --board icebreaker --rate 48k --json");
    folder.write("in.csv", "0.5,0.5\n");
    let answer = folder.run(&format!("choose {asked}")).json();
    let (_, design) = command(&answer).split_once("build ").unwrap();
    let design = design.trim_end_matches(" --board icebreaker");
    for command in ["verilog", "explain", "run -i in.csv"] {
        let outcome = folder.run(&format!("{command} {asked}"));
        let options = design.trim_start_matches("gain.oa ");
        assert!(
            outcome.stderr.contains(&format!("picked {options} for 48k")),
            "{}",
            outcome.stderr
        );
        assert_eq!(outcome.json()["design"], format!("{design} --io binary"));
    }
}

#[test]
fn what_contradicts_a_pick_or_needs_one_is_refused() {
    let folder = with_gain();
    for (arguments, what) in [
        ("verilog gain.oa --target ice40 --rate 48k --radix 2", "decides --radix"),
        ("explain gain.oa --target ice40 --rate 48k --form pipe", "decides --form"),
        ("report gain.oa --target ice40 --rate 48k --fast", "decides --fast"),
        ("build gain.oa --board icebreaker --rate 48k --dsp=18", "decides the width of --dsp"),
        ("verify gain.oa --rate 48k", "give --board or --target"),
        ("verilog gain.oa --target ice40", "give --rate too"),
        ("flash gain.oa --board icebreaker --max-ram 2", "give --rate too"),
        ("verilog ss --target ice40 --rate 48k", "--rate is for a datapath"),
        ("explain model.onnx --rate 48k", "--rate does not apply to a network"),
    ] {
        folder.run(arguments).failed(2, what);
    }
}
