//! What the shared form makes of whole jobs, and of intervals from ample to tight.

use super::hardware::{check_model, check_rtl};
use crate::datapath::{CompiledDatapath, Datapath, Form, Settings};

fn job(name: &str, settings: Settings) -> CompiledDatapath {
    let path = format!("{}/examples/jobs/{name}.oa", env!("CARGO_MANIFEST_DIR"));
    Datapath::read(path).unwrap().compile(settings.form(Form::Shared)).unwrap()
}

fn kinds(datapath: &CompiledDatapath) -> Vec<&'static str> {
    datapath.back_end().stages().iter().map(|stage| stage.kind).collect()
}

#[test]
fn each_job_takes_one_machine_and_keeps_to_its_equations() {
    for (name, interval, dsp_bits, lanes) in [
        ("fir127", 500, None, 1),
        ("fir127", 24, Some(16), 8),
        ("loadable127", 250, Some(16), 1),
        ("stereo255", 1000, Some(16), 1),
        ("biquad4", 250, None, 1),
        ("eq5", 250, Some(16), 1),
        ("foc", 600, Some(16), 1),
    ] {
        let datapath = job(name, Settings { dsp_bits, ..Settings::default().interval(interval) });
        let [stage] = &datapath.back_end().stages()[..] else { panic!("{name} has stages") };
        assert_eq!(stage.machine.as_ref().map(|it| it.lanes), Some(lanes), "{name}");
        check_model(&datapath.unit, 1, 20, name);
        check_rtl(&datapath.unit, 1, 4, name);
    }
}

#[test]
fn a_tight_interval_takes_more_stages_and_then_none() {
    let with = |interval| kinds(&job("eq5", Settings::default().dsp_bits(16).interval(interval)));
    assert_eq!(with(120), ["machine"; 2]);
    assert!(with(60).len() > 2);
    assert_eq!(with(4), [""; 0]);
}

#[test]
fn a_quotient_gets_a_stage_only_if_the_program_is_too_slow_for_it() {
    let text = "input x: s12.11
        input gain: u12.8 in [1, 15]
        let level = sum([1 / (k + 9) for k in 0..24] * delay(x, 0..24))
        output y: s14.11 = level / gain";
    let with = |settings: Settings| {
        let datapath = Datapath::parse(text, "agc.oa").unwrap();
        let datapath = datapath.compile(settings.form(Form::Shared).dsp_bits(16)).unwrap();
        check_rtl(&datapath.unit, 1, 6, text);
        kinds(&datapath)
    };
    assert_eq!(with(Settings::default()), ["machine"]);
    assert_eq!(with(Settings::default().interval(40))[..2], ["machine", "recurrence"]);
}

#[test]
fn words_may_be_as_wide_as_a_port() {
    let text = "input a, b: s100.90
        let slow = 0.5 * delay(slow) + a / 3
        output y: u110.90 = relu(slow * b - delay(a, 3))";
    for dsp_bits in [None, Some(18), Some(64)] {
        let settings =
            Settings { dsp_bits, always_shares: true, ..Settings::default().form(Form::Shared) };
        let datapath = Datapath::parse(text, "wide.oa").unwrap().compile(settings).unwrap();
        assert_eq!(kinds(&datapath), ["machine"]);
        check_model(&datapath.unit, 1, 10, text);
        check_rtl(&datapath.unit, 1, 4, text);
    }
}

#[test]
fn each_row_of_the_program_has_a_comment() {
    let datapath = job("fir127", Settings::default().dsp_bits(16));
    let verilog =
        crate::unit::streaming::Streaming::unchecked_verilog(&datapath, &datapath.default_name());
    let rows =
        Vec::from_iter(verilog.lines().filter(|line| line.contains("initial controls_words[")));
    assert_eq!(rows.len(), datapath.timing().interval);
    assert!(rows.iter().all(|row| row.contains("; // cycle ")));
    assert!(rows.iter().any(|row| row.contains("read delay(x, 124); sum += 52 * delay(x, 126)")));
}
