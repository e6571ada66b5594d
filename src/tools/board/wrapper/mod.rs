//! The hardware around a design on a board.
//!
//! ```text
//! rx -> Receiver -> Deframer -+                           +-> Framer -> Transmitter -> tx
//!                             +-> operands -> the design -+
//!                   SelfTest -+                           +-> Signature -> LEDs
//! ```
//!
//! It shares the design's clock, and should not be what limits it. So a path has two LUTs at
//! most, and whatever controls a wide register comes straight from a flip-flop.

mod adapter;
mod bit_time;
mod blinker;
mod counter;
mod crc;
mod deframer;
mod framer;
mod line;
mod loading;
pub(super) mod network;
mod preparation;
mod queue;
mod reset;
mod self_test;
mod signature;
mod timer;
mod uart;

pub(super) use line::BitTime;

use super::clocking::Clocking;
use super::description::Board;
use super::protocol::{BAUD, CHECK_BYTES, KEEP_DELAYS_BIT};
use super::trial::Trial;
use crate::error::{Result, require};
use crate::rtl::hdl::{Builder, Netlist, Wire};
use crate::rtl::parts::{Either, Not, any, choose, when};
use crate::unit::{Timing, Unit};
use adapter::{Drive, Feed};
use blinker::Blinker;
use line::{Answers, Requests};
use loading::Loading;
use preparation::RESET_LAG;
use reset::PowerOnReset;
use self_test::Verdict;
use timer::Timer;

const SHORTEST_RESET: usize = 128;
/// An iCE40's block RAM reads as zero for about 3 µs after configuration (IceStorm's issue 76).
/// The reset outlasts that several times over.
const SHORTEST_RESET_SECONDS: f64 = 20e-6;
const BLINKS_A_SECOND: f64 = 2.0;
/// The registers that an operation passes on its way to the design, and one to spare.
const FEEDING_CYCLES: usize = 3;
/// A pulse that must wait longer than this takes fewer cells in a timer than in a row of flip-flops.
const LONGEST_ROW: usize = 16;

/// What the wrapper needs to know of a board.
#[derive(Clone)]
pub(super) struct Settings {
    /// The length of a bit on the serial line, if the board has one.
    pub bit_time: Option<BitTime>,
    pub leds_active_low: bool,
    /// The cycles between the changes of a blinking LED, if the board has only one LED.
    pub blink_cycles: Option<usize>,
    /// Whether the reset button is active low, if there is one.
    pub button_active_low: Option<bool>,
    pub waits_for_lock: bool,
    pub reset_cycles: usize,
    /// Outputs that stay at one level.
    pub ties: Vec<(String, bool)>,
    /// Inputs that nothing reads.
    pub pulled_up: Vec<String>,
}

impl Settings {
    pub fn new(board: &Board, clocking: &Clocking) -> Self {
        let cycles = |seconds: f64| (clocking.mhz * 1e6 * seconds).round() as usize;
        let measured = clocking.oscillator.is_some();
        let bit_time = BitTime { cycles: cycles(1.0 / f64::from(BAUD)), measured };
        let reset_seconds = clocking.settling_seconds().max(SHORTEST_RESET_SECONDS);
        Self {
            bit_time: board.uart.as_ref().map(|_| bit_time),
            leds_active_low: board.leds.active_low && !board.leds.rgb_driver,
            blink_cycles: board.leds.fail.is_none().then(|| cycles(0.5 / BLINKS_A_SECOND)),
            button_active_low: board.button.as_ref().map(|button| button.active_low),
            waits_for_lock: clocking.pll.is_some(),
            reset_cycles: cycles(reset_seconds).max(SHORTEST_RESET),
            ties: board.ties().map(|(port, _, level)| (port, level)).collect(),
            pulled_up: board.pulled_up().map(|(port, _)| port).collect(),
        }
    }
}

/// Returns the wrapper's top module. Its inputs are `clk` and, as far as the board has them, `rx`,
/// `button`, `locked` and the pins with a pull-up. Its outputs are those of `tx`, `led_pass`,
/// `led_fail` and the ties that the board has. It holds `core`, and its self-test expects what the
/// model of `unit` gives.
pub(super) fn netlist(
    core: &Unit,
    unit: &Unit,
    descriptor: &[u8],
    settings: &Settings,
) -> Result<Netlist> {
    let trial = &Trial::new(unit);
    if let Some(byte_cycles) = settings.bit_time.map(BitTime::shortest_byte) {
        let available = byte_cycles * trial.records.pacing_bytes;
        require!(
            unit.timing.interval <= available,
            "{} needs {} cycles for an operation, but the serial line may bring the next byte \
             after {available}; choose a faster clock with --mhz",
            unit.title,
            unit.timing.interval
        );
    }
    Ok(around(settings, |b, serial| {
        let records = &trial.records;
        let (done, result) = (&b.pending("done", 1), &b.pending("result", records.result_bits));
        let loading = unit.parameters.as_ref().map(|map| Loading::place(b, trial, map));
        let (loading, result_cycles) = (loading.as_ref(), FEEDING_CYCLES + unit.timing.span);
        let held = preparation::place(b, unit, loading);
        let (test, test_feed) =
            b.reset_by(&held, |b| self_test::place(b, trial, result_cycles, done, result));
        let (mut feed, mut rst, mut identify) = (test_feed.joined(), b.rst(), Wire::zeros(1));
        if let Some((bit_time, rx)) = serial {
            let answered = &b.pending("answered", 1);
            let (mut heard, mut replies) = (test.clone(), done.clone());
            if let Some(loading) = loading {
                // A write is answered as a sample is, so that the host notices one that is lost.
                replies = any(b, "replies", &[done, &loading.written]);
                let deaf = any(b, "is_deaf", &[&test.running, &rst]);
                heard.running = b.register("deaf", &deaf);
            }
            let answers = Answers { descriptor, test: &heard, done: &replies, result, answered };
            let record_bytes = [records.request_bytes(), records.result_bytes()];
            let requests = line::place(b, bit_time, record_bytes, &rx, &answers);
            let closing = closing(b, unit, bit_time, &requests);
            b.drive(answered, &closing);
            feed = choose(b, "source", &test.running, &feed, &requests.feed.joined());
            rst = core_reset(b, unit, &requests);
            identify = requests.identify;
        }
        loading.iter().for_each(|loading| b.drive(&loading.identify, &identify));
        let drive =
            Drive { feed: Feed::registered(b, &feed), rst, testing: &test.running, loading };
        let (finished, digits) = adapter::place(b, core, trial, &drive);
        b.drive(done, &finished);
        b.drive(result, &digits);
        test
    }))
}

/// Returns the pulse that lets a reply end. The trailer must not overtake the last result, and once
/// the host has it, the design must be ready for anything, even if the request has reset it.
fn closing(b: &mut Builder, unit: &Unit, bit_time: BitTime, requests: &Requests) -> Wire {
    let Timing { span, interval, waking, .. } = unit.timing;
    let busy = FEEDING_CYCLES + span.max(interval).max(waking + RESET_LAG);
    let overdue = busy.saturating_sub(CHECK_BYTES * bit_time.shortest_byte());
    if overdue <= LONGEST_ROW {
        return b.delay_flag("closing", &requests.closed, overdue);
    }
    let rst = b.rst();
    let cancel = any(b, "closing_cancelled", &[&rst, &requests.opened]);
    let [ended] = b.place("closing", Timer::new(overdue), &[&requests.closed, &cancel]);
    ended
}

/// Returns the design's reset. Every run begins by asking for the descriptor, and must find its
/// delays empty.
fn core_reset(b: &mut Builder, unit: &Unit, requests: &Requests) -> Wire {
    let rst = b.rst();
    if !unit.remembers() {
        return rst;
    }
    let clears = match unit.parameters {
        Some(_) => {
            when(b, "clears", &[&requests.identify], &[&requests.sequence.bit(KEEP_DELAYS_BIT)])
        }
        None => requests.identify.clone(),
    };
    let [either] = b.place("clearing", Either::default(), &[&rst, &clears]);
    b.register("core_reset", &either)
}

/// Builds the reset, the LEDs and the board's other pins. `inside` gets the bit time and `rx`, if
/// there is a line.
fn around(
    settings: &Settings,
    inside: impl FnOnce(&mut Builder, Option<(BitTime, Wire)>) -> Verdict,
) -> Netlist {
    let mut builder = Builder::new();
    let b = &mut builder;
    let serial = settings.bit_time.map(|bit_time| (bit_time, b.input("rx", 1)));
    place_reset(b, settings);
    let test = inside(b, serial);
    place_leds(b, settings, &test.passed, &test.failed);
    for (port, level) in &settings.ties {
        b.output(port, &Wire::constant(u64::from(*level), 1));
    }
    for port in &settings.pulled_up {
        let level = b.input(port, 1);
        b.discard(&level);
    }
    builder.finish()
}

fn place_reset(b: &mut Builder, settings: &Settings) {
    let pressed = settings.button_active_low.map_or(Wire::zeros(1), |active_low| {
        let button = b.input("button", 1);
        inverted_if(b, "pressed", active_low, &button)
    });
    let locked = if settings.waits_for_lock { b.input("locked", 1) } else { Wire::one() };
    let [rst] = b.place("power_on", PowerOnReset::new(settings.reset_cycles), &[&pressed, &locked]);
    b.share("rst", rst);
}

fn place_leds(b: &mut Builder, settings: &Settings, passed: &Wire, failed: &Wire) {
    let [lit] = match settings.blink_cycles {
        Some(cycles) => b.place("blinker", Blinker::new(cycles), &[passed, failed]),
        None => [Wire::join([failed, passed])],
    };
    // The pins may be far from the self-test.
    let lit = b.register("lit", &lit);
    let levels = inverted_if(b, "leds", settings.leds_active_low, &lit);
    for (port, level) in ["led_pass", "led_fail"].into_iter().zip(levels.fields(1)) {
        b.output(port, &level);
    }
}

fn inverted_if(b: &mut Builder, name: &str, invert: bool, wire: &Wire) -> Wire {
    if invert {
        b.place::<1>(name, Not::new(wire.width()), &[wire])[0].clone()
    } else {
        wire.clone()
    }
}
