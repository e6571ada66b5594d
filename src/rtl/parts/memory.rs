//! Delay lines and tables in block RAM.

use super::carry_chain::{add, subtract};
use super::glue::Gate;
use super::sample::stored;
use crate::number::ceil_log2;
use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Ram, Wire};
use num_bigint::BigUint;

/// The addresses of a ring of words in RAM. It may have any length, so that it takes no more blocks
/// than it needs.
#[derive(LogicBlock)]
struct Ring {
    clk: Pin<In>,
    rst: Pin<In>,
    step: Pin<In>,
    /// `newest` is the address to write. `oldest` is the one after it, which was written longest
    /// ago.
    newest: Bus<Out>,
    oldest: Bus<Out>,
    /// This output is high once the ring has read a word that was written since the reset.
    is_filled: Pin<Out>,
    position: Register,
    at_end: Register,
    filled: Register,
    before_end: Constant<Word>,
}

impl Ring {
    fn new(length: usize) -> Self {
        let register = |width| Register::new(width).with_hold(true).with_clear(true);
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            step: Pin::default(),
            newest: Bus::new(ceil_log2(length)),
            oldest: Bus::new(ceil_log2(length)),
            is_filled: Pin::default(),
            position: register(ceil_log2(length)),
            at_end: register(1),
            filled: register(1),
            before_end: constant(length - 2),
        }
    }
}

impl Logic for Ring {
    #[hdl_gen]
    fn update(&mut self) {
        self.newest.next = self.position.q.val();
        self.is_filled.next = self.filled.q.val().any();
        self.oldest.next = self.newest.val() + 1;
        // Counting up, `before_end` is the first address with ones in all of its set bits, so the
        // other bits need no comparison.
        self.at_end.d.next =
            ((self.newest.val() & self.before_end.val()) == self.before_end.val()).to_bits();
        if self.at_end.q.val().any() {
            self.oldest.next = 0.into();
            self.at_end.d.next = 0.into();
        }
        self.position.d.next = self.oldest.val();
        self.filled.d.next = self.filled.q.val() | self.at_end.q.val();

        self.position.clk.next = self.clk.val();
        self.position.clear.next = self.rst.val().to_bits();
        self.position.hold.next = (!self.step.val()).to_bits();
        self.at_end.clk.next = self.clk.val();
        self.at_end.clear.next = self.rst.val().to_bits();
        self.at_end.hold.next = (!self.step.val()).to_bits();
        self.filled.clk.next = self.clk.val();
        self.filled.clear.next = self.rst.val().to_bits();
        self.filled.hold.next = (!self.step.val()).to_bits();
    }
}

part!(
    Ring, "ring", "The addresses of a delay line in RAM.",
    inputs: [clk, rst, step],
    outputs: [newest, oldest, is_filled],
    parts: [position, at_end, filled],
    registered: true
);

/// Places a delay line in RAM. It acts as a row of `samples` registers, which all take a word while
/// `step` is high and which the reset clears. `samples` must be at least three.
pub(crate) fn delay_line(
    b: &mut Builder,
    name: &str,
    d: &Wire,
    step: &Wire,
    samples: usize,
) -> Wire {
    // The RAM's own output register and the one after it are the last two of the row. The ring has
    // one word to spare, so that no word is read while it is written.
    let length = samples - 1;
    b.prefixed(name, |b| {
        let [newest, oldest, is_filled] = b.place("ring", Ring::new(length), &[step]);
        let piece = |d: &Wire| {
            let ram = Ram::new(newest.width(), d.width(), &[]).with_depth(length);
            let [word] = b.place("line", ram, &[step, &oldest, step, &newest, d]);
            // No reset clears a RAM, so its words count as zero until the oldest has been written.
            let [word] = b.place("counted", Gate::new(d.width()), &[&is_filled, &word]);
            stored(b, "last", &word, step, true)
        };
        d.fields(Word::BITS).iter().map(piece).collect()
    })
}

/// Tells whether a ring has the word of `lag` samples ago.
#[derive(LogicBlock)]
struct Recall {
    lag: Bus<In>,
    is_too_long: Pin<In>,
    /// `wraps` is high if that word lies beyond the ring's start, where only a filled ring has one.
    wraps: Pin<In>,
    is_filled: Pin<In>,
    is_there: Pin<Out>,
}

impl Logic for Recall {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_there.next = self.lag.val().any()
            & !self.is_too_long.val()
            & (self.is_filled.val() | !self.wraps.val());
    }
}

part!(
    Recall, "recall", "Says whether a delay line in RAM has the word that is asked for.",
    inputs: [lag, is_too_long, wraps, is_filled],
    outputs: [is_there]
);

/// Places a delay line in RAM that takes `d` while `step` is high. In the next cycle it gives the
/// word that it took `lag` steps before. It gives zero if that was before the reset, or unless `lag`
/// is from 1 to `most`. `lag` has just the bits that hold `most`.
pub(crate) fn variable_delay(
    b: &mut Builder,
    name: &str,
    d: &Wire,
    step: &Wire,
    lag: &Wire,
    most: usize,
) -> Wire {
    // The ring has one word to spare, so that no word is needed while it is written.
    let (length, bits) = (most + 1, lag.width());
    b.prefixed(name, |b| {
        let [newest, oldest, is_filled] = b.place("ring", Ring::new(length), &[step]);
        b.discard(&oldest);
        let long_lag = lag.low(bits + 1);
        let back = subtract(b, "back", &newest.low(bits + 1), &long_lag);
        let (wraps, mut address, mut is_too_long) = (back.top(1), back.low(bits), Wire::zeros(1));
        if !length.is_power_of_two() {
            let turn =
                Wire::from_iter((0..bits).map(|bit| {
                    if length >> bit & 1 == 1 { wraps.clone() } else { Wire::zeros(1) }
                }));
            address = add(b, "address", &address, &turn, Wire::NONE);
            let spare = subtract(b, "spare", &Wire::of(&most.into(), bits + 1), &long_lag);
            is_too_long = b.keep_top(&spare, 1);
        }
        let recall = Recall {
            lag: Bus::new(bits),
            is_too_long: Pin::default(),
            wraps: Pin::default(),
            is_filled: Pin::default(),
            is_there: Pin::default(),
        };
        let [is_there] = b.place("recall", recall, &[lag, &is_too_long, &wraps, &is_filled]);
        let was_there = b.register("was_there", &is_there);
        let piece = |d: &Wire| {
            let ram = Ram::new(bits, d.width(), &[]).with_depth(length);
            let [word] = b.place("line", ram, &[&is_there, &address, step, &newest, d]);
            let [word] = b.place("counted", Gate::new(d.width()), &[&was_there, &word]);
            word
        };
        d.fields(Word::BITS).iter().map(piece).collect()
    })
}

/// Places a table in RAM, and returns the entry that `index` chose in the cycle before. An index
/// past the last entry gives zero.
pub(crate) fn table_in_ram(
    b: &mut Builder,
    name: &str,
    index: &Wire,
    entries: &[BigUint],
    width: usize,
) -> Wire {
    let piece = |low: usize| {
        let words: Vec<Word> = entries.iter().map(|entry| Word::of(&(entry >> low))).collect();
        let table = Ram::read_only(index.width(), (width - low).min(Word::BITS), &words);
        let [entry] =
            b.place(name, table, &[&Wire::one(), index, Wire::NONE, Wire::NONE, Wire::NONE]);
        entry
    };
    (0..width).step_by(Word::BITS).map(piece).collect()
}
