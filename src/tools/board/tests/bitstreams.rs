//! Builds with the real programs, and runs the host's client against the result.
#![cfg(unix)]

use super::gates::{self, LOCK_CYCLES};
use super::simulated::{SimulatedBoard, exercise, survive_each_fault};
use crate::network::tests::digits;
use crate::tools::board::{Board, Build, Client, Clocking, Payload, SerialLine, board_spec};
use crate::tools::flow::Toolchain;
use crate::{Datapath, Form, Network, NetworkSettings, Operator, Settings, Spec};
use serialport::{SerialPort, TTYPort};
use std::io::{Read, Write};
use std::path::Path;
use std::time::Duration;

/// Builds in a folder with a space in its name. Returns the board after it has passed its self-test.
fn tested(board: &str, spec: Spec, mhz: Option<f64>, toolchain: Toolchain) -> SimulatedBoard {
    loaded(board, &Payload::from(&board_spec(spec).unwrap().build().unwrap()), mhz, toolchain)
}

fn loaded(
    board: &str,
    payload: &Payload,
    mhz: Option<f64>,
    toolchain: Toolchain,
) -> SimulatedBoard {
    let board = Board::find(Path::new(board)).unwrap();
    let scratch = tempfile::tempdir().unwrap();
    let build = Build {
        payload,
        board: &board,
        clocking: Clocking::new(&board, mhz).unwrap(),
        folder: scratch.path().join("my build"),
        toolchain,
    };
    let built = build.run(&|_| {}).unwrap();
    assert!(built.mhz >= mhz.unwrap_or(board.clock.mhz) && !built.reused);
    assert!(build.run(&|_| {}).unwrap().reused);

    let simulated = gates::powered_up(&build);
    assert_eq!(simulated.leds, (true, false), "the LEDs for pass and fail");
    assert!(mhz.is_none() || simulated.dark_cycles > LOCK_CYCLES, "it did not wait for lock");
    simulated
}

fn answers_at_once(board: SimulatedBoard) {
    let mut client = Client::connect(board).unwrap();
    exercise(&mut client, 4).unwrap();
    assert_eq!(client.line().requests, 2);
}

fn fast_multiplier() -> Spec {
    Spec::new(Operator::SpPipe).digits(16).fast(true)
}

#[test]
#[ignore = "needs native Yosys, nextpnr-ice40, IceStorm and Verilator"]
fn the_hx8k_bitstream_multiplies_at_150_mhz() {
    answers_at_once(tested("hx8k-breakout", fast_multiplier(), Some(150.0), Toolchain::Native));
}

#[test]
#[ignore = "needs YoWASP and Verilator"]
fn the_ulx3s_netlist_multiplies_at_200_mhz() {
    answers_at_once(tested("ulx3s-25f", fast_multiplier(), Some(200.0), Toolchain::Yowasp));
}

/// A retry takes 2,048 bit times, so the PLL runs slowly here.
#[test]
#[ignore = "needs YoWASP, IceStorm and Verilator"]
fn the_icebreaker_bitstream_on_its_pll_survives_each_fault_on_the_line() {
    let board =
        tested("icebreaker", Spec::new(Operator::Sp).digits(4), Some(16.5), Toolchain::Yowasp);
    survive_each_fault(&mut Client::connect(board).unwrap());
}

#[test]
#[ignore = "needs YoWASP, IceStorm and Verilator"]
fn a_bitstream_with_dot_sums_products_behind_a_pseudo_terminal() {
    let spec = Spec::new(Operator::Dot).digits(8).terms(4);
    behind_a_terminal(tested("icebreaker", spec, None, Toolchain::Yowasp), |port| {
        let line = SerialLine::open(port, Duration::from_secs(20)).unwrap();
        let mut client = Client::connect(line).unwrap();
        assert_eq!(client.design().spec(), board_spec(spec).unwrap().build().unwrap().spec());
        exercise(&mut client, 8).unwrap();
    });
}

#[test]
#[ignore = "needs native Yosys, nextpnr-ice40, IceStorm and Verilator"]
fn a_datapaths_bitstream_answers_run_and_refuses_another_file() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name).to_str().unwrap().to_owned()
    };
    let equations = "input x: u8 in [0, 200]\noutput y: u10.2 = 0.75 * delay(y) + 0.25 * x";
    let (mean, other) =
        (file("mean.oa", equations), file("other.oa", &equations.replace("0.75", "0.5")));
    let (samples, results) = (file("in.csv", "200\n100\n0\n7\n"), file("out.csv", ""));
    let run = |datapath: &str, options: &[&str]| {
        let ran = crate::cli::call(
            &[&["run", datapath, "-i", &samples, "-o", &results], options].concat(),
        );
        ran.map(|()| std::fs::read_to_string(&results).unwrap())
    };
    let datapath =
        Datapath::read(&mean).unwrap().compile(Settings::default().form(Form::Serial)).unwrap();
    behind_a_terminal(
        loaded("hx8k-breakout", &Payload::from(&datapath), None, Toolchain::Native),
        |port| {
            let on_board = ["--engine", "board", "--timeout", "20000", "--port", port];
            assert_eq!(run(&mean, &on_board).unwrap(), run(&mean, &["--form", "serial"]).unwrap());
            assert!(
                run(&other, &on_board).unwrap_err().to_string().contains("holds other equations")
            );
        },
    );
}

#[test]
#[ignore = "needs native Yosys, nextpnr-ice40, IceStorm and Verilator"]
fn run_with_a_rate_finds_the_pick_on_the_board_and_refuses_another() {
    let folder = tempfile::tempdir().unwrap();
    let [file, samples, results] = ["long.oa", "in.csv", "out.csv"]
        .map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    let equations =
        "input x: s8.7\noutput y: s13.7 = sum([cos(k) for k in 0..32] * delay(x, 0..32))";
    std::fs::write(&file, equations).unwrap();
    std::fs::write(&samples, "0.5\n0\n-0.75\n0.3\n").unwrap();
    let run = |rate: &str, engine: &[&str]| {
        let asked =
            ["run", &file, "-i", &samples, "-o", &results, "--board", "icebreaker", "--rate", rate];
        crate::cli::call(&[&asked, engine].concat())
            .map(|()| std::fs::read_to_string(&results).unwrap())
    };
    let mut target = crate::Target::new(crate::Family::Ice40).rate(96e3);
    let board = crate::tools::board::Board::find("icebreaker".as_ref()).unwrap();
    target.site.board = Some(std::sync::Arc::new(board));
    let choice = Datapath::read(&file).unwrap().choose(target).unwrap();
    let payload = Payload::from(choice.pick().datapath());
    behind_a_terminal(loaded("icebreaker", &payload, None, Toolchain::Native), |port| {
        let on_board = ["--engine", "board", "--timeout", "20000", "--port", port];
        assert_eq!(run("96k", &on_board).unwrap(), run("96k", &["--engine", "model"]).unwrap());
        assert!(run("12M", &on_board).unwrap_err().to_string().contains("the board holds"));
    });
}

/// Builds a loadable filter for the iCEBreaker, and runs it with new taps and then with its first.
fn loadable_filter_answers_run(settings: Settings) {
    let folder = tempfile::tempdir().unwrap();
    let [file, samples, results] = ["taps.oa", "in.csv", "out.csv"]
        .map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    let equations = "input x: s12.11 in [-0.75, 0.75]\nparameter h[8]: s12.11 = 0.125
        output y: s15.11 = sum(h * delay(x, 0..8))";
    std::fs::write(&file, equations).unwrap();
    std::fs::write(&samples, "0.5\n0\n0\n-0.75\n0.3\n0.01\n0\n0.7\n-0.2\n0\n").unwrap();
    let run = |options: &[&str], set: &[&str]| {
        let ran = crate::cli::call(
            &[&["run", &file, "-i", &samples, "-o", &results], options, set].concat(),
        );
        ran.map(|()| std::fs::read_to_string(&results).unwrap())
    };
    let datapath = Datapath::read(&file).unwrap().compile(settings).unwrap();
    assert!(datapath.unit.is_sequenced());
    let flashed = settings.to_string();
    let modelled = Vec::from_iter(flashed.split(' ').chain(["--engine", "model"]));
    behind_a_terminal(
        loaded("icebreaker", &Payload::from(&datapath), None, Toolchain::Native),
        |port| {
            let on_board = ["--engine", "board", "--timeout", "20000", "--port", port];
            let taps = ["--set", "h=0.9,-0.8,0.7,-0.6,0.5,-0.4,0.3,-1"];
            let [with_new, with_first] = [&taps[..], &[]].map(|set| {
                let results = run(&on_board, set).unwrap();
                assert_eq!(results, run(&modelled, set).unwrap());
                results
            });
            assert_ne!(with_new, with_first);
            let refusal = run(&on_board, &["--interval", "8"]).unwrap_err().to_string();
            assert!(refusal.contains("not with those options"), "{refusal}");
        },
    );
}

#[test]
#[ignore = "needs native Yosys, nextpnr-ice40, IceStorm and Verilator"]
fn a_shared_filters_bitstream_takes_new_taps_and_answers_run() {
    let settings = Settings::default().form(Form::Shared).interval(250);
    loadable_filter_answers_run(settings);
}

#[test]
#[ignore = "needs native Yosys, nextpnr-ice40, IceStorm and Verilator"]
fn a_shared_filters_netlist_with_a_dsp_block_takes_new_taps_and_answers_run() {
    let settings = Settings::default().form(Form::Shared).interval(250).dsp_bits(16);
    loadable_filter_answers_run(settings);
}

#[test]
#[ignore = "needs native Yosys, nextpnr-ice40, IceStorm and Verilator"]
fn a_networks_bitstream_answers_run() {
    let (folder, (model, images)) = (tempfile::tempdir().unwrap(), digits());
    let [file, samples, results] = ["digits.onnx", "in.csv", "out.csv"]
        .map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    let row = |image: &Vec<f32>| Vec::from_iter(image.iter().map(f32::to_string)).join(",") + "\n";
    std::fs::write(&samples, images[..3].iter().map(row).collect::<String>()).unwrap();
    std::fs::write(&file, model).unwrap();
    let run = |options: &[&str]| {
        crate::cli::call(&[&["run", &file, "-i", &samples, "-o", &results], options].concat())
            .unwrap();
        std::fs::read_to_string(&results).unwrap()
    };
    let array = Network::read(&file).unwrap().compile(NetworkSettings::default().lanes(9)).unwrap();
    behind_a_terminal(
        loaded("icebreaker", &Payload::from(&array), None, Toolchain::Native),
        |port| {
            assert_eq!(
                run(&["--engine", "board", "--timeout", "20000", "--port", port]),
                run(&["--engine", "model"])
            );
        },
    );
}

/// Puts `board` behind a pseudo-terminal, and calls `host` with the name of that port.
fn behind_a_terminal(mut board: SimulatedBoard, host: impl FnOnce(&str) + Send) {
    let (mut master, slave) = TTYPort::pair().unwrap();
    master.set_timeout(Duration::from_millis(1)).unwrap();
    std::thread::scope(|scope| {
        let host = scope.spawn(|| host(&slave.name().unwrap()));
        while !host.is_finished() {
            let mut bytes = [0; 256];
            let count = master.read(&mut bytes).unwrap_or(0);
            bytes[..count].iter().for_each(|&byte| board.cable.send(byte));
            board.run(4096, false);
            master.write_all(&Vec::from_iter(board.cable.from_board.drain(..))).unwrap();
        }
    });
}
