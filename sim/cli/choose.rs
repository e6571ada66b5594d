//! `choose`, and the conventional design.

use crate::common::Folder;
use online_arith::{Datapath, Family, Target};
use serde_json::{Value, json};

fn with_filter() -> Folder {
    let folder = Folder::new();
    folder.write("fir.oa", include_str!("../../examples/bench/fir.oa"));
    folder
}

fn number(design: &Value, key: &str) -> f64 {
    design[key].as_f64().unwrap()
}

fn options(design: &Value) -> String {
    let words = design["options"].as_array().unwrap().iter().map(|it| it.as_str().unwrap());
    words.collect::<Vec<_>>().join(" ")
}

#[test]
fn the_pick_is_the_densest_or_the_smallest_that_keeps_up() {
    let folder = with_filter();
    let choose =
        |more: &str| folder.run(&format!("choose fir.oa --target ecp5 --json {more}")).json();
    let (densest, slow, quick) =
        (choose("-o plot.svg"), choose("--rate 48k"), choose("--rate 100M"));
    let per_cell = |it: &Value| number(it, "samples_per_second") / number(it, "logic_cells");
    for design in densest["designs"].as_array().unwrap() {
        assert!(per_cell(design) <= per_cell(&densest["choice"]));
        assert!(number(design, "share") >= number(&slow["choice"], "share"));
    }
    assert!(number(&slow["choice"], "interval") > 1.0);
    assert!(number(&quick["choice"], "samples_per_second") >= 100e6);
    assert!(folder.read("plot.svg").contains("logic cells"));

    for pick in [&slow["choice"], &quick["choice"]] {
        let export = folder.run(&format!("verilog fir.oa {} --json", options(pick))).json();
        assert_eq!(export["estimate"]["ecp5"]["logic_cells"], pick["logic_cells"]);
        assert_eq!(export["timing"]["interval"], pick["interval"]);
    }
}

#[test]
fn the_library_chooses_and_estimates_as_the_command_does() {
    let (folder, text) = (Folder::new(), "input a, b: s6.5\noutput y: s7.5 = a * b");
    folder.write("product.oa", text);
    let product = Datapath::parse(text, "product.oa").unwrap();
    let slow = Target::new(Family::Ice40).rate(48e3).enable(true);
    for (family, target, flags) in [
        (Family::Ice40, slow, "--target ice40 --rate 48k --enable"),
        (Family::Ecp5, Target::new(Family::Ecp5).dsp(true), "--target ecp5 --dsp"),
    ] {
        let said = folder.run(&format!("choose product.oa {flags} --json")).json();
        let choice = product.choose(target).unwrap();
        let (pick, theirs) = (choice.pick(), &said["choice"]);
        assert_eq!(pick.settings().to_string().replace(" --io binary", ""), options(theirs));
        for (key, figure) in json!(pick.estimate()).as_object().unwrap() {
            assert_eq!(&theirs[key], figure, "{key}");
        }
        assert_eq!(
            pick.reliable_rate().round(),
            number(theirs, "reliable_samples_per_second").round()
        );
        assert_eq!(said["tried"], choice.candidates().len());
        assert_eq!(pick.datapath().estimate(family).unwrap(), pick.estimate());
    }
    for (rate, cause) in [(f64::NAN, "above 0"), (0.0, "above 0"), (1e10, "no design takes 10G")] {
        let error = product.choose(Target::new(Family::Ecp5).rate(rate)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_board_gets_a_build_command_or_the_size_of_the_shortfall() {
    let folder = with_filter();
    let text = folder.run("choose fir.oa --board icebreaker --rate 48k").succeeded().stdout;
    assert!(text.contains("online-arith build fir.oa --form s"), "{text}");
    folder.run("choose fir.oa --board icebreaker --rate 1G").failed(1, "no design takes 1G");
    folder.write("big.oa", "input x[12], w[12]: s32.31\noutput y: s36.31 = sum(x * w)");
    folder.run("choose big.oa --board icebreaker --rate 20M").failed(1, "more than the");
}

#[test]
fn a_pick_for_a_target_fits_its_chip_or_every_passed_limit_is_named() {
    let folder = Folder::new();
    folder.write("nine.oa", "input a[9], b[9]: s6.5\noutput y: s10.5 = sum(a * b)");
    let answer = folder.run("choose nine.oa --target ice40 --dsp --json").json();
    assert!(number(&answer["choice"], "dsps") <= 8.0 && answer["choice"]["fits"] == true);
    let designs = answer["designs"].as_array().unwrap();
    assert!(designs.iter().any(|it| it["dsps"] == 9 && it["fits"] == false), "{answer}");

    folder.write("echo.oa", "input x: s16.15\noutput y: s17.15 = x - 0.5 * delay(x, 48000)");
    let refusal = folder.run("choose echo.oa --target ice40").failed(1, "the nearest, --").stderr;
    assert!(refusal.contains("more than the chip's 32. Try --target ecp5"), "{refusal}");

    let board = include_str!("../../fpga/icestick.toml");
    folder.write("tiny.toml", board.replace("hx1k", "lp384"));
    let refusal =
        folder.run("choose echo.oa --board tiny.toml --rate 1G").failed(1, "no design fits");
    for limit in ["logic cells with the board's wrapper", "RAM blocks", "relied on for only"] {
        assert!(refusal.stderr.contains(limit), "{}", refusal.stderr);
    }
}

#[test]
fn the_wrappers_clock_limits_a_design_that_is_faster() {
    let folder = Folder::new();
    folder.write("add.oa", "input a, b: s4\noutput y = a + b");
    let choose =
        |rate: &str| folder.run(&format!("choose add.oa --board icebreaker --json --rate {rate}"));
    let refusal = choose("101M").failed(1, "held back by the board's wrapper").stderr;
    let pick = &choose(refusal.split_whitespace().last().unwrap()).json()["choice"];
    let asked = pick["command"].as_str().unwrap().rsplit_once("--mhz ").unwrap().1;
    assert!(asked.parse::<f64>().unwrap() < number(pick, "wrapper_mhz"), "{pick}");
    assert!(number(pick, "wrapper_mhz") < number(pick, "mhz"), "{pick}");
}

#[test]
fn what_conventional_arithmetic_lacks_is_refused() {
    let folder = with_filter();
    folder.write("mean.oa", "input x: s12.11\noutput y: s12.11 = 0.9 * delay(y) + 0.1 * x");
    for (arguments, what) in [
        ("fir.oa --arithmetic conventional --radix 4", "--radix does not apply"),
        ("fir.oa --arithmetic conventional --form serial", "--form serial does not apply"),
        ("fir.oa --arithmetic conventional --io skewed", "--io skewed does not apply"),
        ("fir.oa --arithmetic online --dsp", "--dsp is for --arithmetic conventional"),
        ("mean.oa --interval 1", "--arithmetic conventional can close a loop sooner"),
        ("sp --arithmetic conventional", "--arithmetic is for a datapath"),
    ] {
        folder.run(&format!("verilog {arguments}")).failed(2, what);
    }
    let closed = folder.run("explain mean.oa --arithmetic conventional --interval 1 --json").json();
    assert_eq!(closed["timing"]["interval"], 1);
}
