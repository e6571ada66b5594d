//! The wrapper around designs with parameters, and around shared designs.

use super::native::settings;
use super::simulated::{FAULTS, Fault, SimulatedBoard};
use crate::datapath::CompiledDatapath;
use crate::error::Result;
use crate::rtl::simulator::Player;
use crate::tools::board::client::Client;
use crate::tools::board::descriptor::{datapath_descriptor, described_settings, holds_datapath};
use crate::tools::board::records::Records;
use crate::tools::board::wrapper::{self, BitTime};
use crate::unit::drive::{Engine, EngineKind, Operation, Vectors};
use crate::{Arithmetic, Datapath, Form, Settings};

type Host<'a> = Client<&'a mut SimulatedBoard, CompiledDatapath>;

const FILTER: &str = "input x: s7 in [-20, 45]
parameter h[3]: s6.5
parameter bias: s12.2 in [-3, 100] = 2
output y: s12.2 = sum(h * delay(x, 0..3)) + bias";

fn compiled(text: &str, settings: Settings) -> CompiledDatapath {
    Datapath::parse(text, "test.oa").unwrap().compile(settings).unwrap()
}

fn shared() -> Settings {
    Settings { always_shares: true, ..Settings::default().form(Form::Shared) }
}

/// Returns a board that holds `core` and claims to hold `datapath`, with bits of so many `cycles`.
fn board_with(
    core: &CompiledDatapath,
    datapath: &CompiledDatapath,
    cycles: usize,
) -> SimulatedBoard {
    let bit_time = Some(BitTime { cycles, measured: false });
    let (settings, descriptor) =
        (wrapper::Settings { bit_time, ..settings() }, datapath_descriptor(datapath));
    let netlist = wrapper::netlist(&core.unit, &datapath.unit, &descriptor, &settings).unwrap();
    let mut player = Player::new(&netlist);
    let run = move |inputs: &[[bool; 2]]| {
        let frames = inputs.iter().flat_map(|&[rx, pressed]| [false, rx, pressed].map(u64::from));
        let outputs = player.play(&Vec::from_iter(frames));
        outputs.as_chunks().0.iter().map(|frame| frame.map(|level| level == 1)).collect()
    };
    SimulatedBoard::powered_up(Box::new(run), cycles as f64)
}

fn connected<'a>(board: &'a mut SimulatedBoard, datapath: &CompiledDatapath) -> Host<'a> {
    Client::for_datapath(board, |_| Ok(datapath.clone())).unwrap()
}

/// Runs `operations`, and holds the results against those of the model from a reset.
fn agrees(host: &mut Host, operations: &[Operation]) -> Result<()> {
    let mut model = EngineKind::Model.start(&host.design().unit);
    for operation in operations {
        host.push(&operation.operands())?;
        model.push(&operation.operands())?;
    }
    host.flush()?;
    let [given, expected] = [host as &mut dyn Engine, &mut *model]
        .map(|engine| Vec::from_iter(std::iter::from_fn(|| engine.pop())));
    assert_eq!(given, expected);
    Ok(())
}

/// Returns random samples with the initial parameters, and then as many with one set of new ones.
fn before_and_after_a_change(datapath: &CompiledDatapath, count: usize) -> Vec<Operation> {
    let (map, mut vectors) =
        (datapath.unit.parameters.as_ref().unwrap(), Vectors::new(&datapath.unit, 3));
    let new = vectors.uniform().parameters(map);
    let sample = |index| {
        let mut operation = vectors.uniform();
        operation.set_parameters(map, if index < count { &map.initial } else { &new });
        operation
    };
    (0..2 * count).map(sample).collect()
}

fn press_the_button(board: &mut SimulatedBoard) {
    board.run(5, true);
    board.run(board.dark_cycles + 100, false);
}

#[test]
fn a_run_gets_its_own_parameters_whatever_the_board_held() {
    take_parameters([Settings::default().arithmetic(Arithmetic::Conventional), shared()]);
}

#[test]
#[ignore = "takes seconds"]
fn online_designs_take_parameters_too() {
    take_parameters([Settings::default(), Settings::default().form(Form::Serial)]);
}

fn take_parameters(forms: [Settings; 2]) {
    for options in forms {
        let datapath = compiled(FILTER, options);
        // Neither the 18 bits of taps nor the 12 of the bias add to a sample's record.
        assert_eq!(Records::new(&datapath.unit).request_bytes(), 3);
        let mut board = board_with(&datapath, &datapath, 16);
        assert_eq!(board.leds, (true, false), "{datapath}");
        // The first run finds the self-test's parameters, and the second finds the first's.
        for _ in 0..2 {
            let mut host = connected(&mut board, &datapath);
            agrees(&mut host, &before_and_after_a_change(&datapath, 3)).unwrap();
        }
        assert_eq!(board.requests, 2 * 7, "{datapath} needed a retry");
    }
}

const GAIN: &str = "input x: s7\nparameter a, b: s5 = 3\noutput y = a * x + b";

#[test]
fn the_button_spoils_neither_the_verdict_nor_the_parameters() {
    // The second has no value that suits both parameters, so its self-test writes nothing.
    let apart = "input x: s7\nparameter a: u4 in [1, 5] = 2\nparameter b: u4 in [8, 15] = 9
        output y = a * x + b";
    for text in [GAIN, apart] {
        let datapath = compiled(text, Settings::default().arithmetic(Arithmetic::Conventional));
        let mut board = board_with(&datapath, &datapath, 16);
        board.run(20, true);
        assert_eq!(board.leds, (false, false), "with no host yet, the test runs again");
        press_the_button(&mut board);
        assert_eq!(board.leds, (true, false));

        let mut host = connected(&mut board, &datapath);
        let changed = &before_and_after_a_change(&datapath, 2)[2..];
        agrees(&mut host, changed).unwrap();
        press_the_button(host.line());
        agrees(&mut host, changed).unwrap();
        assert_eq!((board.leds, board.requests), ((true, false), 5));
    }
}

#[test]
#[ignore = "takes seconds"]
fn a_fault_on_the_line_leaves_no_wrong_parameter() {
    let datapath = compiled(GAIN, Settings::default().arithmetic(Arithmetic::Conventional));
    let operations = before_and_after_a_change(&datapath, 1);
    let mut board = board_with(&datapath, &datapath, 16);
    let mut host = connected(&mut board, &datapath);
    // After the 7 bytes of the rewind, byte 12 is the first element.
    for (fault, operation) in FAULTS.into_iter().zip(operations.chunks(1).cycle()) {
        let before = host.line().requests;
        host.line().fail_once(0, 12, fault);
        agrees(&mut host, operation).unwrap();
        assert!(host.line().requests > before + 3, "{fault:?} had no effect");
    }
    // A count of 16 that is corrupted to 0 rewinds the parameters.
    host.line().fail_once(0, 2, Fault::Corrupt);
    agrees(&mut host, &vec![operations[1].clone(); 16]).unwrap();
}

#[test]
fn the_self_test_exercises_parameters_that_start_at_zero() {
    let conventional = Settings::default().arithmetic(Arithmetic::Conventional);
    let [sound, broken] =
        [FILTER, &FILTER.replace("0..3", "1..4")].map(|text| compiled(text, conventional));
    assert_eq!(board_with(&broken, &sound, 16).leds, (false, true));
}

#[test]
#[ignore = "takes seconds"]
fn a_shared_design_may_outlast_many_bytes_when_it_computes_or_wakes() {
    const BIT: usize = 32;
    const CHECK: usize = 4 * 10 * BIT;
    let slow = "input x: s40\ninput k: u4 in [3, 11]\nlet d = delay(x, 0..40)
        output y: s40 = sum(d * d) / 2^45 + lookup([i * i for i in 0..12], k)";
    let sleepy = "input x: s8 in [-100, 3]\noutput y = x + 3 * delay(x, 4100) + delay(x)";
    let [slow, sleepy] = [slow, sleepy].map(|text| compiled(text, shared().radix(2)));
    assert!(slow.timing().interval > CHECK, "{:?}", slow.timing());
    assert!(sleepy.timing().waking > 6 * CHECK, "{:?}", sleepy.timing());
    for datapath in [slow, sleepy] {
        let mut board = board_with(&datapath, &datapath, BIT);
        assert_eq!(board.leds, (true, false), "{:?}", datapath.timing());
        let mut vectors = Vectors::new(&datapath.unit, 1);
        agrees(&mut connected(&mut board, &datapath), &[(); 3].map(|()| vectors.random())).unwrap();
        assert_eq!(board.requests, 2);
    }
}

#[test]
fn a_shared_designs_descriptor_gives_its_options_and_tells_other_hardware_apart() {
    let text =
        "input x: s12.11\noutput y: s12.9 = sum([0.31 * k - 1 for k in 0..7] * delay(x, 0..7))";
    let options = [
        shared(),
        shared().interval(20),
        shared().radix(16).interval(60_000),
        shared().dsp_bits(16).fast(true),
        shared().within(0.51),
    ];
    let designs = options.map(|options| compiled(text, options));
    for (index, design) in designs.iter().enumerate() {
        let descriptor = datapath_descriptor(design);
        let named = Settings { always_shares: false, within: None, ..design.settings() };
        assert_eq!(described_settings(&descriptor), Some(named));
        let accepted = designs.each_ref().map(|other| holds_datapath(&descriptor, other));
        assert_eq!(accepted, std::array::from_fn(|other| other == index), "{design}");
        assert!(!holds_datapath(&descriptor, &compiled(text, Settings::default())));
    }
    let as_slow = compiled(text, shared().interval(60_000));
    assert!(holds_datapath(&datapath_descriptor(&designs[0]), &as_slow));
}

#[test]
fn a_limit_on_dsp_blocks_is_in_the_descriptor() {
    let (text, dsp) =
        ("input a[3], b[3]: s8.7\noutput y: s11.7 = sum(a * b)", Settings::default().dsp_bits(16));
    let options = [dsp.max_dsp(1), dsp.max_dsp(2), dsp.max_dsp(2).fast(true).interval(3), dsp];
    let designs = options.map(|options| compiled(text, options));
    for (index, design) in designs.iter().enumerate().take(3) {
        let descriptor = datapath_descriptor(design);
        assert_eq!(described_settings(&descriptor), Some(design.settings()));
        let accepted = designs.each_ref().map(|other| holds_datapath(&descriptor, other));
        assert_eq!(accepted, std::array::from_fn(|other| other == index), "{design}");
    }
}
