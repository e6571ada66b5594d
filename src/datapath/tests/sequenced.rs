//! A core that keeps its own time, behind every kind of port and in every driver.

use super::hardware::check_rtl;
use crate::arithmetic::words::Pipeline;
use crate::datapath::account::Account;
use crate::datapath::back_end::{BackEnd, DatapathCore};
use crate::datapath::chains::Chains;
use crate::datapath::{Arithmetic, Datapath, Graph, NodeId, Settings};
use crate::number::Digits;
use crate::rtl::gates::{GateNode, flatten};
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::lowered::lower;
use crate::rtl::parts::{Gate, when};
use crate::tools::flow::icarus;
use crate::unit::drive::{HandshakeDriver, Judge, Stalls, Tour};
use crate::unit::streaming::Streaming;
use crate::unit::{Io, ModelState, Operands, Placed, Sequenced, Signature, Unit, Write};
use std::sync::Arc;

const TEXT: &str = "input x: u8\noutput y = x + delay(x)";
const WITH_PARAMETERS: &str = "parameter g[2]: s4 = [3, -2]\ninput x: u4\nparameter c: u6 = 9
    output y = g[0] * x + delay(g[1]) + c";
const WAKING: usize = 7;
/// Each pair is a latency and an interval.
const TIMINGS: [[usize; 2]; 4] = [[6, 9], [6, 6], [12, 6], [14, 4]];
const PORTS: [(Io, bool); 3] = [(Io::Binary, false), (Io::Binary, true), (Io::Axis, false)];

/// A conventional design that is slowed down to a given timing, and gives its own handshakes.
#[derive(Debug)]
struct Slowed {
    inner: Chains,
    graph: Arc<Graph>,
    latency: usize,
    interval: usize,
}

impl BackEnd for Slowed {
    fn signature(&self) -> Signature {
        let mut signature = Signature { interval: self.interval, ..self.inner.signature() };
        signature.results.iter_mut().for_each(|result| result.cycle = self.latency);
        signature
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Vec<Wire> {
        let extra = self.latency - self.inner.signature().results[0].cycle;
        let results = self.inner.place(b, start, operands);
        results.iter().map(|result| b.delay("slowed", result, extra)).collect()
    }

    fn sequenced(&self) -> Option<Sequenced> {
        Some(Sequenced { waking: WAKING })
    }

    fn place_sequenced(
        &self,
        b: &mut Builder,
        start: &Wire,
        operands: &[Vec<Wire>],
        write: &Write,
    ) -> Placed {
        let (rst, flag) = (b.rst(), b.delay_flag("done", start, self.latency));
        let mut operands = operands.to_vec();
        for (index, input) in self.graph.inputs.iter().enumerate() {
            for (initial, address) in
                input.initial_integers().zip(self.graph.first_address(index)..)
            {
                operands[index].push(write.register(
                    b,
                    &input.name,
                    address,
                    input.format.width,
                    &initial,
                ));
            }
        }
        let results = self.place(b, start, &operands);
        let only_with_flag = |result: &Wire| {
            let [gated] = b.place("result", Gate::new(result.width()), &[&flag, result]);
            gated
        };
        let results = results.iter().map(only_with_flag).collect();
        let starts = b.history("starts", start, self.interval - 1, &rst);
        let resets = b.history("resets", &rst, WAKING, Wire::NONE);
        let ready = when(b, "ready", &[&Wire::one()], &[&starts, &resets]);
        Placed { results, flag: Some(flag), ready: Some(ready) }
    }

    fn model_next(&self, operands: Operands, state: &mut ModelState) -> Vec<Digits> {
        self.inner.model_next(operands, state)
    }

    fn accounts(&self) -> Vec<Account> {
        self.inner.accounts()
    }

    fn pipelines(&self) -> Vec<(Option<NodeId>, &Pipeline)> {
        self.inner.pipelines()
    }

    fn bottleneck(&self) -> Option<String> {
        None
    }
}

fn slowed(text: &str, [latency, interval]: [usize; 2], (io, enable): (Io, bool)) -> Unit {
    let settings = Settings::default().arithmetic(Arithmetic::Conventional);
    let plain = Datapath::parse(text, "slow.oa").unwrap().compile(settings).unwrap();
    let reference = plain.core.reference.clone();
    let inner = Chains::plan(reference.graph.clone(), &plain.settings()).unwrap();
    let back_end = Box::new(Slowed { inner, graph: reference.graph.clone(), latency, interval });
    let title = format!("latency {latency}, interval {interval}, {io:?}, enable {enable}");
    Unit::new(title, Arc::new(DatapathCore { reference, back_end }), Some(io), enable).unwrap()
}

fn all_slowed(text: &str) -> impl Iterator<Item = Unit> {
    TIMINGS.into_iter().flat_map(move |timing| PORTS.map(|ports| slowed(text, timing, ports)))
}

#[test]
fn a_sequenced_core_keeps_the_rules_of_every_port() {
    for unit in all_slowed(TEXT) {
        check_rtl(&unit, 1, 200, &unit.title);
        let lowered = lower(&unit.netlist());
        Judge::new(&unit, &lowered).spot_check(1, 1 << 20).unwrap();
        let driver = HandshakeDriver::new(unit.contract(), &unit.ports(), &lowered, 0);
        let (results, _) = driver.run(&[], &[vec![200], vec![57]], Stalls::None, &|_| {}).unwrap();
        assert_eq!(results, [[200, 0], [1, 1]], "{}", unit.title);
    }
}

#[test]
fn a_sequenced_core_is_written_only_between_samples() {
    for unit in all_slowed(WITH_PARAMETERS) {
        check_rtl(&unit, 1, 100, &unit.title);
        Judge::new(&unit, &lower(&unit.netlist())).spot_check(1, 1 << 20).unwrap();
    }
}

#[test]
fn the_ports_of_a_sequenced_core_take_no_flip_flop_for_a_cycle() {
    let flip_flops = |timing, io| {
        let gates = flatten(&lower(&slowed(TEXT, timing, (io, false)).netlist()));
        gates.nodes.iter().filter(|node| matches!(node, GateNode::FlipFlop(_))).count()
    };
    let added = |timing| flip_flops(timing, Io::Axis) - flip_flops(timing, Io::Binary);
    assert_eq!(added([10, 4]), added([100, 40]));
}

#[test]
fn a_tour_keeps_to_its_cycles_and_says_when_it_is_cut_short() {
    let unit = slowed("input x: u8\noutput y = x + delay(x, 60)", [20, 1000], PORTS[0]);
    let tour = |cycles| Tour::within(&unit, 1, cycles).unwrap();
    let lengths = tour(100_000).runs.map(|run| run.len());
    assert!(lengths.iter().sum::<usize>() <= 100 && lengths[2] > 60, "{lengths:?}");
    assert!(tour(100_000).extent().contains("CUT SHORT"));
    assert!(tour(1_000_000).extent().contains("each longer than the 60-sample memory"));
}

#[test]
#[ignore = "needs Icarus"]
fn a_sequenced_core_passes_its_bench_only_if_it_wakes_on_time() {
    let (folder, name) = (tempfile::tempdir().unwrap(), "slow".parse().unwrap());
    for mut unit in all_slowed(TEXT).chain(all_slowed(WITH_PARAMETERS)) {
        for waking in [WAKING, WAKING + 1, WAKING - 1] {
            unit.timing.waking = waking;
            let text = unit.unchecked_verilog(&name) + &unit.testbench(&name);
            std::fs::write(folder.path().join("all.v"), text).unwrap();
            icarus::compile(folder.path(), &["all.v"]).unwrap();
            let log = icarus::simulate(folder.path());
            let has_passed = log.as_ref().is_ok_and(|log| log.contains("PASS"));
            assert_eq!(has_passed, waking == WAKING, "{}: {log:?}", unit.title);
        }
    }
}
