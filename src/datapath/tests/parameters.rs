//! Parameters in the language, in the library and behind the write port.

use crate::datapath::{Arithmetic, CompiledDatapath, Datapath, Form, Settings};
use crate::rtl::hdl::Frame;
use crate::rtl::lowered::lower;
use crate::rtl::simulator::Player;
use crate::tools::flow::icarus;
use crate::unit::drive::{
    Engine, EngineKind, Exercise, HandshakeDriver, Pinout, Simulator, Stalls, Vectors,
};
use crate::unit::streaming::Streaming;
use crate::unit::{Direction, Io};

const FILTER: &str = "parameter spare: u3 = 5\ninput x: s5\nparameter h[3]: s4.1 = [1, -2, 0.5]
    parameter bias: u6 in [1, 40] = 7\noutput y = sum(h * delay(x, 0..3)) + bias";
const LOOP: &str = "input x: s5\nparameter a: s4.3 = 0.5
    output y = clamp(floor(a * delay(y)) + x, -20, 20)";

fn compile(text: &str, settings: Settings) -> crate::Result<CompiledDatapath> {
    Datapath::parse(text, "test.oa")?.compile(settings)
}

fn every_form() -> [Settings; 7] {
    let (plain, conventional) = (Settings::default(), Arithmetic::Conventional);
    [
        plain.enable(true),
        plain.io(Io::Skewed),
        plain.form(Form::Serial).io(Io::Axis),
        plain.radix(16).io(Io::Skewed),
        plain.arithmetic(conventional).io(Io::Axis),
        plain.arithmetic(conventional).interval(4).enable(true),
        plain.form(Form::Shared),
    ]
}

#[test]
fn a_run_has_the_initial_values_until_others_are_set() {
    for settings in every_form() {
        let mut core = compile(FILTER, settings).unwrap();
        assert_eq!(core.input_names(), ["x"]);
        assert_eq!(core.parameter_names(), ["spare", "h[0]", "h[1]", "h[2]", "bias"]);
        let impulse = [[2.0], [0.0], [0.0]];
        assert_eq!(core.run_f64(impulse, EngineKind::Rtl).unwrap(), [[9.0], [3.0], [8.0]]);
        core.set_parameter_f64("h", &[-4.0, 3.5, 0.0]).unwrap();
        core.set_parameter_f64("bias", &[40.0]).unwrap();
        let expected = [[32.0], [47.0], [40.0]];
        assert_eq!(core.exact_f64(impulse).unwrap(), expected);
        for engine in [EngineKind::Rtl, EngineKind::Model] {
            assert_eq!(core.run_f64(impulse, engine).unwrap(), expected, "{settings}");
        }
    }
}

#[test]
fn a_bad_value_is_refused_and_changes_nothing() {
    let mut core = compile(FILTER, Settings::default()).unwrap();
    for (name, numbers, cause) in [
        ("x", &[1.0][..], "there is no parameter \"x\""),
        ("h", &[1.0, 2.0], "h takes 3 numbers, not 2"),
        ("h", &[0.0, 0.0, 4.0], "h[2] = 4 is outside its range"),
        ("bias", &[f64::NAN], "NaN is not a number"),
    ] {
        let refusal = core.set_parameter_f64(name, numbers).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
    assert_eq!(core.exact_f64([[2.0]]).unwrap(), [[9.0]]);
}

#[test]
fn all_engines_agree_on_results_and_cycles_while_the_parameters_change() {
    for (text, settings) in [FILTER, LOOP].into_iter().cycle().zip(every_form()) {
        let unit = compile(text, settings).unwrap().unit;
        let mut vectors = Vectors::new(&unit, 1);
        let operations = Vec::from_iter((0..60).map(|_| vectors.random()));
        let run = |engine: &mut dyn Engine| {
            operations.iter().for_each(|operation| engine.push(&operation.operands()).unwrap());
            (engine.flush().unwrap(), Vec::from_iter(std::iter::from_fn(|| engine.pop())))
        };
        let expected = run(&mut *EngineKind::Model.start(&unit));
        assert!(run(&mut *EngineKind::Rtl.start(&unit)) == expected, "{settings}");
        assert!(run(&mut Simulator::new(&unit)) == expected, "{settings}");
    }
}

/// Each fault is made by changing the inputs on their way to sound hardware.
#[test]
fn the_exercise_catches_a_broken_write_port() {
    let settings = Settings::default().arithmetic(Arithmetic::Conventional).enable(true);
    let unit = compile(FILTER, settings).unwrap().unit;
    let (netlist, pins) = (unit.netlist(), Pinout::of(&unit, Direction::Input));
    let [rst, ce, valid, address, data] =
        ["rst", "ce", "param_valid", "param_address", "param_data"].map(|port| pins.field(port));
    let passes = |fault: &dyn Fn(&mut [u64])| {
        let run = Exercise::new(&unit, 1).run(3000, |frames| {
            let mut frames = frames.to_vec();
            frames.chunks_mut(pins.words).for_each(fault);
            Ok(Player::new(&netlist).play(&frames))
        });
        run.is_ok()
    };
    assert!(passes(&|_| {}));
    assert!(!passes(&|frame| frame.set_bit(data, 3, false)), "a bit is lost");
    let past_the_end = |frame: &mut [u64]| {
        frame.set_bit(address, 2, frame.bit(address, 2) && !frame.bit(address, 1));
    };
    assert!(!passes(&past_the_end), "the addresses 6 and 7 reach 2 and 3");
    let despite_ce = |frame: &mut [u64]| {
        frame.set_bit(ce, 0, frame.bit(ce, 0) || frame.bit(valid, 0));
    };
    assert!(!passes(&despite_ce), "a write overrides ce");
    let despite_rst = |frame: &mut [u64]| {
        frame.set_bit(rst, 0, frame.bit(rst, 0) && !frame.bit(valid, 0));
    };
    assert!(!passes(&despite_rst), "a write overrides rst");
}

#[test]
fn the_contract_has_the_write_port() {
    let unit = compile(LOOP, Settings::default()).unwrap().unit;
    let driver = HandshakeDriver::new(unit.contract(), &unit.ports(), &lower(&unit.netlist()), 0);
    // A beat has the address in bit 0, and then the data. The second write finds no element.
    let writes = [2 << 1, 7 << 1 | 1];
    let (results, _) =
        driver.run(&writes, &[vec![12], vec![0]], Stalls::Random(1), &|_| {}).unwrap();
    assert_eq!(results, [[12], [3]]);
}

#[test]
fn mistakes_are_named() {
    for (declarations, cause) in [
        ("parameter g: u4 in [1, 9]", "2:11: g starts at 0, which is outside its range, [1, 9]"),
        ("parameter g[2]: s4.3 = [0, 1]", "g[1] starts at 1, which is outside its range"),
        ("parameter g[2]: u4 = [1, 2, 3]", "g has 2 elements, but its initial value has 3"),
        ("parameter g: u4 = x", "an initial value must be a constant"),
        ("parameter g = 3", "as in parameter gain: s16.12 = 0.5"),
        ("input g: u4 = 3", "an input has no initial value"),
        ("input param_data: u4\nparameter g: u4", "need a port called param_data"),
        ("parameter g: u4\ninput param_ready: u4", "a port cannot be called param_ready"),
    ] {
        let text = format!("input x: u4\n{declarations}\noutput y = x * g");
        let refusal = compile(&text, Settings::default()).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
    let refusal = compile("parameter g: u4\noutput y = g", Settings::default()).unwrap_err();
    assert!(refusal.to_string().contains("no input, only parameters"), "{refusal}");
}

#[test]
fn files_without_parameters_keep_their_names() {
    let text = "input param_data: u4\nlet parameter = 3\noutput y = param_data *\nparameter";
    let core = compile(text, Settings::default()).unwrap();
    assert_eq!(core.run_f64([[5.0]], EngineKind::Rtl).unwrap(), [[15.0]]);
}

#[test]
fn initial_values_are_rounded_and_tell_datapaths_apart() {
    let digest = |declaration: &str| {
        let text = format!("input x: u4\n{declaration}\noutput y = x * g");
        Datapath::parse(&text, "test.oa").unwrap().analyse().unwrap().digest_text()
    };
    for (written, rounded) in
        [("2.5", "2"), ("3.5", "4"), ("-2.5", "-2"), ("-2.6", "-3"), ("pi", "3")]
    {
        let [written, rounded] =
            [written, rounded].map(|it| digest(&format!("parameter g: s4 = {it}")));
        assert_eq!(written, rounded);
    }
    assert_ne!(digest("parameter g: s4"), digest("parameter g: s4 = 1"));
    assert_ne!(digest("parameter g: s4"), digest("input g: s4"));
}

#[test]
#[ignore = "needs Icarus"]
fn the_bench_passes_in_every_form_and_catches_a_broken_write_port() {
    let (folder, name) = (tempfile::tempdir().unwrap(), "filter".parse().unwrap());
    for settings in every_form() {
        let unit = compile(FILTER, settings).unwrap().unit;
        let (verilog, bench) = (unit.unchecked_verilog(&name), unit.testbench(&name));
        let passes = |verilog: &str| {
            std::fs::write(folder.path().join("all.v"), format!("{verilog}{bench}")).unwrap();
            icarus::compile(folder.path(), &["all.v"]).unwrap();
            icarus::simulate(folder.path()).is_ok_and(|log| log.contains("PASS"))
        };
        assert!(passes(&verilog), "{settings}");
        // These faults write unasked, write during a reset, take a write while a sample is in flight,
        // and take a sample beside a write.
        for (net, fault) in [
            ("writing", "param_ready"),
            ("writing", "param_valid & (param_ready | rst)"),
            ("quiet", "1'b1"),
            ("taking_samples", "1'b1"),
        ] {
            let (before, rest) = verilog.split_once(&format!(" {net} = ")).expect(net);
            let after = rest.split_once(';').unwrap().1;
            assert!(
                !passes(&format!("{before} {net} = {fault};{after}")),
                "{settings}: {net} = {fault}"
            );
        }
    }
}
