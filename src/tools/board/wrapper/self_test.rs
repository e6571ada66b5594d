//! The test at power-up: pseudo-random operations at full rate, and a signature of their results.

use super::adapter::Feed;
use super::counter::Counter;
use super::signature;
use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};
use crate::tools::board::trial::{SEED, Trial};

#[derive(Clone)]
pub(super) struct Verdict {
    pub running: Wire,
    pub passed: Wire,
    pub failed: Wire,
}

/// Places the self-test. An operation's `done` comes at most `result_cycles` after its last byte.
pub(super) fn place(
    b: &mut Builder,
    trial: &Trial,
    result_cycles: usize,
    done: &Wire,
    result: &Wire,
) -> (Verdict, Feed) {
    let extended = |so_far, levels: &Vec<bool>| signature::extended(so_far, levels);
    let (matches, lag) =
        signature::place(b, trial.results().iter().fold(0, extended), done, result);
    let test = SelfTest::new(trial, result_cycles + lag);
    let [running, shift, byte, complete, passed, failed] = b.place("self_test", test, &[&matches]);
    (Verdict { running, passed, failed }, Feed { byte, shift, complete })
}

/// The test shifts one new byte at a time into the operands. Once they are full, each new byte makes
/// an operation.
#[derive(LogicBlock)]
struct SelfTest {
    clk: Pin<In>,
    rst: Pin<In>,
    matches: Pin<In>,
    running: Pin<Out>,
    step: Pin<Out>,
    random_byte: Bus<Out>,
    operates: Pin<Out>,
    passed: Pin<Out>,
    failed: Pin<Out>,
    pace: Counter,
    filling: Counter,
    steps: Counter,
    draining: Counter,
    /// The reset a cycle later, for the counters nearby.
    restart: Register,
    generator: Register,
    /// Three flags, from bit 0: the operands are full, all operations have begun, the test is over.
    progress: Register,
    /// `running` goes far, so it has a flip-flop to itself.
    busy: Register,
    /// Two flags, from bit 0: the test has failed, the test has passed.
    verdict: Register,
    state: Bus<Local>,
    judging: Pin<Local>,
    seed: Constant<Word>,
}

impl SelfTest {
    fn new(trial: &Trial, draining_cycles: usize) -> Self {
        let (interval, operand_bytes) = (trial.unit.timing.interval, trial.records.operand_bytes());
        let of_steps = if interval == 1 { Counter::of_cycles } else { Counter::new };
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            matches: Pin::default(),
            running: Pin::default(),
            step: Pin::default(),
            random_byte: Bus::new(8),
            operates: Pin::default(),
            passed: Pin::default(),
            failed: Pin::default(),
            pace: Counter::of_cycles(interval),
            filling: of_steps(operand_bytes),
            steps: of_steps(operand_bytes - 1 + trial.operations),
            draining: Counter::of_cycles(draining_cycles),
            restart: Register::new(1),
            generator: Register::new(32).with_clear(true),
            progress: Register::new(3).with_clear(true),
            busy: Register::new(1),
            verdict: Register::new(2).with_clear(true),
            state: Bus::new(32),
            judging: Pin::default(),
            seed: constant(u64::from(SEED)),
        }
    }
}

impl Logic for SelfTest {
    #[hdl_gen]
    fn update(&mut self) {
        self.state.next = self.generator.q.val() ^ self.seed.val();
        self.random_byte.next = self.state.val();
        self.running.next = self.busy.q.val().any();
        self.step.next = self.pace.at_last.val();
        self.operates.next = self.step.val()
            & (self.filling.at_last.val() | self.progress.q.val().get_bit(0))
            & !self.progress.q.val().get_bit(1)
            & !self.restart.q.val().any();
        self.failed.next = self.verdict.q.val().get_bit(0);
        self.passed.next = self.verdict.q.val().get_bit(1);

        self.generator.clk.next = self.clk.val();
        self.generator.clear.next = self.rst.val().to_bits();
        self.generator.d.next = self.seed.val()
            ^ (self.state.val() << 8)
            ^ (((self.state.val() >> 24)
                ^ (self.state.val() >> 22)
                ^ (self.state.val() >> 18)
                ^ (self.state.val() >> 17))
                & 255);

        self.restart.clk.next = self.clk.val();
        self.restart.d.next = self.rst.val().to_bits();
        self.pace.clk.next = self.clk.val();
        self.pace.clear.next = self.restart.q.val().any();
        self.pace.step.next = true;
        self.filling.clk.next = self.clk.val();
        self.filling.clear.next = self.restart.q.val().any();
        self.filling.step.next = self.step.val();
        self.steps.clk.next = self.clk.val();
        self.steps.clear.next = self.restart.q.val().any();
        self.steps.step.next = self.step.val();
        self.draining.clk.next = self.clk.val();
        self.draining.clear.next = !self.progress.q.val().get_bit(1);
        self.draining.step.next = true;

        self.busy.clk.next = self.clk.val();
        self.busy.d.next = !(self.progress.q.val() >> 2);
        self.judging.next = !self.progress.q.val().get_bit(2) & self.draining.at_last.val();
        self.progress.clk.next = self.clk.val();
        self.progress.clear.next = self.restart.q.val();
        self.progress.d.next = self.progress.q.val()
            | (self.step.val() & self.filling.at_last.val()).to_bits()
            | ((self.step.val() & self.steps.at_last.val()).to_bits() << 1)
            | (self.draining.at_last.val().to_bits() << 2);
        self.verdict.clk.next = self.clk.val();
        self.verdict.clear.next = self.restart.q.val();
        self.verdict.d.next = self.verdict.q.val()
            | (self.judging.val() & !self.matches.val()).to_bits()
            | ((self.judging.val() & self.matches.val()).to_bits() << 1);
    }
}

part!(
    SelfTest, "self_test", "Runs pseudo-random operations, and judges by their signature.",
    inputs: [clk, rst, matches],
    outputs: [running, step, random_byte, operates, passed, failed],
    parts: [pace, filling, steps, draining, restart, generator, progress, busy, verdict],
    registered: true,
    size: |_| 0
);
