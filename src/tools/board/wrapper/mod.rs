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
pub(super) mod network;
mod queue;
mod reset;
mod self_test;
mod signature;
mod uart;

pub(super) use line::BitTime;

use super::clocking::Clocking;
use super::description::Board;
use super::protocol::{BAUD, CHECK_BYTES};
use super::records::Records;
use crate::error::{Result, require};
use crate::rtl::hdl::{Builder, Netlist, Wire};
use crate::rtl::parts::{Either, Not, choose};
use crate::unit::Unit;
use adapter::Feed;
use blinker::Blinker;
use line::Answers;
use reset::PowerOnReset;
use self_test::Verdict;

const SHORTEST_RESET: usize = 128;
/// An iCE40's block RAM reads as zero for about 3 µs after configuration (IceStorm's issue 76).
/// The reset outlasts that several times over.
const SHORTEST_RESET_SECONDS: f64 = 20e-6;
const BLINKS_A_SECOND: f64 = 2.0;
/// The registers that an operation passes on its way to the design, and one to spare.
const FEEDING_CYCLES: usize = 3;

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
    if let Some(available) = settings.bit_time.map(BitTime::shortest_byte) {
        require!(
            unit.timing.interval <= available,
            "{} needs {} cycles for an operation, but the serial line may bring the next byte \
             after {available}; choose a faster clock with --mhz",
            unit.title,
            unit.timing.interval
        );
    }
    let records = Records::new(unit);
    Ok(around(settings, |b, serial| {
        let (done, result) = (&b.pending("done", 1), &b.pending("result", records.result_bits));
        let result_cycles = FEEDING_CYCLES + unit.timing.span;
        let (test, test_feed) = self_test::place(b, unit, &records, result_cycles, done, result);
        let (mut feed, mut core_reset) = (test_feed.joined(), b.rst());
        if let Some((bit_time, rx)) = serial {
            let answered = &b.pending("answered", 1);
            let answers = Answers { descriptor, test: &test, done, result, answered };
            let record_bytes = [records.request_bytes(), records.result_bytes()];
            let requests = line::place(b, bit_time, record_bytes, &rx, &answers);
            // The trailer must not overtake the last result of a deep pipeline.
            let overdue = result_cycles.saturating_sub(CHECK_BYTES * bit_time.shortest_byte());
            let closing = b.delay_flag("closing", &requests.closed, overdue);
            b.drive(answered, &closing);
            feed = choose(b, "source", &test.running, &feed, &requests.feed.joined());
            if unit.remembers() {
                // Every run begins by asking for the descriptor, and must find its delays empty.
                let [either] =
                    b.place("clearing", Either::default(), &[&core_reset, &requests.identify]);
                core_reset = b.register("core_reset", &either);
            }
        }
        let feed = Feed::registered(b, &feed);
        let (finished, digits) = adapter::place(b, core, &records, &feed, &core_reset);
        b.drive(done, &finished);
        b.drive(result, &digits);
        test
    }))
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
