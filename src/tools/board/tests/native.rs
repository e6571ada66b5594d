//! The wrapper in the native simulation, with faults on the line.

pub(super) use super::simulated::SimulatedBoard;
use super::simulated::{FAULTS, Fault, exercise, survive_each_fault};
use crate::network::tests::small_network;
use crate::network::{CompiledNetwork, NetworkSettings};
use crate::operators::design::Design;
use crate::rtl::hdl::Circuit;
use crate::tools::board::client::Client;
use crate::tools::board::descriptor::{
    board_spec, datapath_descriptor, descriptor, network_descriptor,
};
use crate::tools::board::link::Line;
use crate::tools::board::wrapper::{self, BitTime, Settings};
use crate::unit::drive::{Engine, EngineKind, Vectors};
use crate::{Arithmetic, Datapath, Form, Operator, Spec, Weights};

const CLOCKS_PER_BIT: usize = 16;

pub(super) fn settings() -> Settings {
    Settings {
        bit_time: Some(BitTime { cycles: CLOCKS_PER_BIT, measured: false }),
        leds_active_low: false,
        blink_cycles: None,
        button_active_low: Some(false),
        waits_for_lock: false,
        reset_cycles: 128,
        ties: Vec::new(),
        pulled_up: Vec::new(),
    }
}

fn circuit(core: &Design, design: &Design, settings: &Settings) -> Circuit {
    Circuit::new(wrapper::netlist(&core.unit, &design.unit, &descriptor(design), settings).unwrap())
}

impl SimulatedBoard {
    pub fn new(core: &Design, design: &Design, host_speed: f64) -> Self {
        Self::native(circuit(core, design, &settings()), CLOCKS_PER_BIT as f64 / host_speed)
    }

    fn native(mut circuit: Circuit, bit_time: f64) -> Self {
        let mut cycle = move |inputs: &[bool; 2]| {
            let mut outputs = [0; 3];
            circuit.inputs_mut()[1..].copy_from_slice(&inputs.map(u64::from));
            circuit.read_outputs(&mut outputs);
            circuit.tick();
            outputs.map(|level| level == 1)
        };
        Self::powered_up(Box::new(move |inputs| inputs.iter().map(&mut cycle).collect()), bit_time)
    }
}

fn design(spec: Spec) -> Design {
    board_spec(spec).unwrap().build().unwrap()
}

fn small_board() -> SimulatedBoard {
    let design = design(Spec::new(Operator::Sp).digits(4));
    SimulatedBoard::new(&design, &design, 1.0)
}

#[test]
fn every_online_design_passes_its_self_test_and_answers_the_host() {
    let plain = [
        Operator::Ss,
        Operator::Sp,
        Operator::SsPipe,
        Operator::SpPipe,
        Operator::Add,
        Operator::AddPipe,
        Operator::Div,
        Operator::DivPipe,
        Operator::Sqrt,
        Operator::SqrtPipe,
    ]
    .map(Spec::new);
    let others = [
        Spec::new(Operator::Sp).out_digits(2).fast(true),
        Spec::new(Operator::Dot).terms(3).relu(true),
        Spec::new(Operator::Dot).terms(1).weights(Weights::Serial).out_digits(18),
        Spec::new(Operator::DotPipe).terms(2).out_digits(19),
    ];
    let radix4 = [
        Spec::new(Operator::Ss),
        Spec::new(Operator::SsPipe).fast(true),
        Spec::new(Operator::Dot).terms(2),
    ];
    let specs = plain.into_iter().chain(others).map(|spec| spec.digits(9));
    let wide = [Spec::new(Operator::Sp).radix(16), Spec::new(Operator::SsPipe).radix(256)];
    let higher = radix4.map(|spec| spec.radix(4)).into_iter().chain(wide);
    for design in specs.chain(higher.map(|spec| spec.digits(8))).map(design) {
        let board = SimulatedBoard::new(&design, &design, 1.0);
        assert_eq!(board.leds, (true, false), "{design}");
        let mut client = Client::connect(board).unwrap();
        assert_eq!(client.design().spec(), design.spec());
        exercise(&mut client, 12).unwrap();
        assert_eq!(client.line().requests, 2, "{design} needed a retry");
    }
}

#[test]
fn long_batches_need_no_retry_with_the_baud_rate_off_by_two_percent() {
    // This design's results are as long as its operands, which is the hardest case for keeping up.
    let design = design(Spec::new(Operator::Dot).digits(8).terms(1).out_digits(16));
    for host_speed in [0.98, 1.02] {
        let mut client =
            Client::connect(SimulatedBoard::new(&design, &design, host_speed)).unwrap();
        exercise(&mut client, 250).unwrap();
        assert_eq!(client.line().requests, 3);
    }
}

#[test]
fn one_fault_anywhere_in_a_frame_ends_in_a_retry() {
    survive_each_fault(&mut Client::connect(small_board()).unwrap());
}

#[test]
fn a_line_that_stays_bad_ends_in_an_error_that_names_it() {
    for (direction, fault, every, message) in [
        (1, Fault::Lost, 1, "no reply"),
        (1, Fault::Lost, 5, "bytes missing"),
        (1, Fault::Corrupt, 5, "corrupt reply"),
    ] {
        let mut client = Client::connect(small_board()).unwrap();
        client.line().faults[direction] =
            Box::new(move |count| (count % every == 0).then_some(fault));
        let error = exercise(&mut client, 2).unwrap_err().to_string();
        assert!(error.starts_with("the simulated port: ") && error.contains(message), "{error}");
        assert_eq!(client.pop(), None);
    }
}

#[test]
fn a_design_loaded_during_a_run_is_noticed() {
    let mut client = Client::connect(small_board()).unwrap();
    let other = design(Spec::new(Operator::Ss).digits(4));
    *client.line() = SimulatedBoard::new(&other, &other, 1.0);
    assert!(exercise(&mut client, 2).unwrap_err().to_string().contains("another design"));
}

#[test]
fn the_self_test_catches_a_broken_multiplier() {
    let sound = design(Spec::new(Operator::SsPipe).digits(12));
    let broken = Design::narrowed(sound.spec(), 1);
    let board = SimulatedBoard::new(&broken, &sound, 1.0);
    assert_eq!(board.leds, (false, true));
    assert!(Client::connect(board).err().unwrap().to_string().contains("failed its self-test"));
}

#[test]
fn a_board_on_its_oscillator_follows_the_host_without_a_retry() {
    let design = design(Spec::new(Operator::Dot).digits(8).terms(1).out_digits(16));
    let bit_time = Some(BitTime { cycles: 52, measured: true });
    let circuit = || circuit(&design, &design, &Settings { bit_time, ..settings() });
    for error in [-0.2, -0.087, 0.01, 0.2] {
        let board = SimulatedBoard::native(circuit(), 52.0 * (1.0 + error));
        let mut client = Client::connect(board).unwrap();
        exercise(&mut client, 12).unwrap();
        assert_eq!(client.line().requests, 2, "off by {error}");
    }

    // Noise gives a wrong measure, and the next request a right one.
    let mut board = SimulatedBoard::native(circuit(), 47.0);
    board.send(&[0x00, 0xFE, 0x80]).unwrap();
    board.run(2000, false);
    let mut client = Client::connect(board).unwrap();
    assert_eq!(client.line().requests, 2);
    client.line().requests = 0;
    let first = std::cell::Cell::new(true);
    client.line().faults[0] = Box::new(move |_| first.replace(false).then_some(Fault::Lost));
    exercise(&mut client, 2).unwrap();
    assert!(client.line().requests > 1);
}

#[test]
fn one_led_is_dark_without_lock_steady_after_a_pass_and_blinks_after_a_failure() {
    let sound = design(Spec::new(Operator::SsPipe).digits(12));
    let settings = Settings {
        bit_time: None,
        blink_cycles: Some(100),
        button_active_low: None,
        waits_for_lock: true,
        ties: vec![("high".into(), true), ("low".into(), false)],
        ..settings()
    };
    for (core, lit_of_400) in [(&sound, 400), (&Design::narrowed(sound.spec(), 1), 200)] {
        let mut circuit = circuit(core, &sound, &settings);
        let mut lit_cycles = |locked: bool, cycles: usize| {
            let mut outputs = [0; 3];
            let cycle = |_| {
                circuit.inputs_mut()[1] = locked.into();
                circuit.read_outputs(&mut outputs);
                circuit.tick();
                assert_eq!(outputs[1..], [1, 0]);
                outputs[0]
            };
            (0..cycles).map(cycle).sum::<u64>()
        };
        assert_eq!(lit_cycles(false, 1400), 0);
        lit_cycles(true, 1400);
        assert_eq!(lit_cycles(true, 400), lit_of_400);
        lit_cycles(false, 10);
        assert_eq!(lit_cycles(false, 400), 0);
    }
}

#[test]
fn a_result_may_take_longer_than_the_check_but_operands_no_longer_than_a_byte() {
    let bit_time =
        |cycles| Settings { bit_time: Some(BitTime { cycles, measured: false }), ..settings() };
    let mut deep = design(Spec::new(Operator::Sp).digits(4));
    // A longer span makes the wrapper wait longer before it takes a serial result.
    deep.unit.timing.span += 700;
    let board = SimulatedBoard::new(&deep, &deep, 1.0);
    assert_eq!(board.leds, (true, false));
    let mut client = Client::connect(board).unwrap();
    exercise(&mut client, 5).unwrap();
    assert_eq!(client.line().requests, 2);

    let slow = design(Spec::new(Operator::Ss).digits(128));
    let error = wrapper::netlist(&slow.unit, &slow.unit, &descriptor(&slow), &bit_time(12));
    assert!(error.err().unwrap().to_string().contains("choose a faster clock with --mhz"));
}

const RATIO: &str =
    "input a: s6 in [-20, 20]\ninput b: u5 in [3, 31]\noutput q: s8.3 = a / b + delay(a) / 4";

#[test]
fn a_datapath_starts_afresh_for_each_client_and_takes_no_sample_twice() {
    let equations = Datapath::parse(RATIO, "ratio.oa").unwrap();
    let (pipe, serial) =
        (crate::Settings::default(), crate::Settings::default().form(Form::Serial));
    for options in [pipe, serial, serial.radix(16), pipe.arithmetic(Arithmetic::Conventional)] {
        let datapath = equations.compile(options).unwrap();
        let (unit, descriptor) = (&datapath.unit, datapath_descriptor(&datapath));
        let netlist = wrapper::netlist(unit, unit, &descriptor, &settings()).unwrap();
        let board = SimulatedBoard::native(Circuit::new(netlist), CLOCKS_PER_BIT as f64);
        assert_eq!(board.leds, (true, false));

        let mut client = Client::for_datapath(board, |held| equations.compile(held)).unwrap();
        let (mut model, mut vectors) = (EngineKind::Model.start(unit), Vectors::new(unit, 1));
        for operation in [(); 5].map(|()| vectors.random()) {
            client
                .push(&operation.operands())
                .and_then(|()| model.push(&operation.operands()))
                .unwrap();
            client.flush().unwrap();
            assert_eq!(client.pop(), model.pop());
        }
        client.line().faults[1] = Box::new(|_| Some(Fault::Corrupt));
        client.push(&vectors.random().operands()).unwrap();
        assert!(client.flush().unwrap_err().to_string().contains("delays are in doubt"));
        assert_eq!(client.line().requests, 7);
    }
}

/// A flashed board must go on matching its file, whatever becomes of the compiler.
#[test]
fn a_datapaths_descriptor_covers_the_values_that_it_loads() {
    for value in ["load('h')[1] * x", "lookup(load('h'), x)", "h[1] * x"] {
        let text = format!("input x: u1\nparameter h[2]: s8 = load('h')\noutput y = {value}");
        let text = if value.contains("load") { text.replace(" = load('h')\n", "\n") } else { text };
        let descriptor = |last: i32| {
            let table = |_: &str| crate::Matrix::new(1, 2, vec![3.into(), last.into()]);
            let datapath = crate::Datapath::parse_with(&text, "y.oa", table).unwrap();
            datapath_descriptor(&datapath.compile(Default::default()).unwrap())
        };
        assert!(descriptor(5) == descriptor(5) && descriptor(5) != descriptor(7), "{value}");
    }
}

#[test]
fn a_datapaths_descriptor_stays_the_same() {
    let datapath = Datapath::parse(RATIO, "ratio.oa").unwrap().compile(crate::Settings::default());
    assert_eq!(datapath_descriptor(&datapath.unwrap()), [1, 255, 0, 201, 31, 91, 121, 60, 167]);
}

fn network_board(core: &CompiledNetwork, array: &CompiledNetwork) -> SimulatedBoard {
    let netlist = wrapper::network::netlist(core, array, &network_descriptor(array), &settings());
    SimulatedBoard::native(Circuit::new(netlist), CLOCKS_PER_BIT as f64)
}

#[test]
fn a_network_answers_the_host_in_spite_of_faults_on_the_line() {
    let network = small_network(1);
    let array = network.compile(NetworkSettings::default().lanes(3)).unwrap();
    let board = network_board(&array, &array);
    assert_eq!(board.leds, (true, false));
    let mut client = Client::for_network(board, |held| network.compile(held)).unwrap();
    for (index, sample) in array.vectors(1, 1 + 2 * FAULTS.len()).iter().enumerate() {
        if let Some(&fault) = FAULTS.get(index / 2) {
            client.line().fail_once(index % 2, 4, fault);
        }
        assert_eq!(client.exchange(sample).unwrap(), array.model(sample).0);
    }
    assert!(client.line().requests > 2 + 4 * FAULTS.len() - 2, "the faults had no effect");
}

#[test]
fn a_board_with_another_network_or_a_broken_one_is_refused() {
    let [ours, other] =
        [1, 2].map(|seed| small_network(seed).compile(NetworkSettings::default()).unwrap());
    let refusal = |board, settings: fn(NetworkSettings) -> NetworkSettings| {
        let client = Client::for_network(board, |held| ours.network().compile(settings(held)));
        client.err().unwrap().to_string()
    };
    assert!(refusal(network_board(&other, &other), |held| held).contains("holds another network"));
    assert!(refusal(network_board(&other, &ours), |held| held).contains("failed its self-test"));
    assert!(
        refusal(network_board(&ours, &ours), |held| held.lanes(99))
            .contains("not with those options")
    );
    assert!(refusal(small_board(), |held| held).contains("which is no network"));
    assert!(
        Client::connect(network_board(&ours, &ours))
            .err()
            .unwrap()
            .to_string()
            .contains("holds a network")
    );
}
