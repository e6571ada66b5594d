//! A counter that flags its last value.

use crate::rtl::hdl::prelude::*;
use crate::rtl::parts::shift_counter;

/// Counts `length` pulses of `step`, and starts over. It is a shift register with feedback, and looks
/// one count ahead, so that there is no carry chain and `at_last` comes straight from a flip-flop.
#[derive(LogicBlock)]
pub(super) struct Counter {
    pub clk: Pin<In>,
    pub clear: Pin<In>,
    pub step: Pin<In>,
    pub at_last: Pin<Out>,
    count: Register,
    arrived: Register,
    /// Whether `count` had its last value but one in the previous cycle.
    was_near: Register,
    is_near: Pin<Local>,
    near: Pin<Local>,
    stays: Pin<Local>,
    moves: Pin<Local>,
    taps: Constant<Word>,
    before_last: Constant<Word>,
    always_last: Constant<Word>,
    spaced: Constant<Word>,
    _length: usize,
}

impl Counter {
    /// Returns a counter for pulses that are two cycles or more apart, and as far from the start of a
    /// clear.
    pub fn new(length: usize) -> Self {
        let (width, taps, before_last) = shift_counter(length - 1);
        Self {
            clk: Pin::default(),
            clear: Pin::default(),
            step: Pin::default(),
            at_last: Pin::default(),
            count: Register::new(width),
            arrived: Register::new(1),
            was_near: Register::new(1),
            is_near: Pin::default(),
            near: Pin::default(),
            stays: Pin::default(),
            moves: Pin::default(),
            taps: constant(taps),
            before_last: constant(before_last),
            always_last: constant(u64::from(length == 1)),
            spaced: constant(1),
            _length: length,
        }
    }

    /// Returns a counter that may get a pulse in every cycle.
    pub fn of_cycles(length: usize) -> Self {
        Self { spaced: constant(0), ..Self::new(length) }
    }

    pub fn length(&self) -> usize {
        self._length
    }
}

impl Logic for Counter {
    #[hdl_gen]
    fn update(&mut self) {
        self.at_last.next = (self.arrived.q.val() | self.always_last.val()).any();
        // The choice is written as gates, since a flip-flop's enable or reset is slower than another
        // LUT.
        self.stays.next = !self.clear.val() & !self.step.val();
        self.moves.next = !self.clear.val() & self.step.val() & !self.at_last.val();
        self.count.clk.next = self.clk.val();
        self.count.d.next = (self.count.q.val() & -self.stays.val().to_bits())
            | (((self.count.q.val() << 1)
                | (!(self.count.q.val() & self.taps.val()).xor()).to_bits())
                & -self.moves.val().to_bits());
        self.is_near.next = self.count.q.val() == self.before_last.val();
        self.was_near.clk.next = self.clk.val();
        self.was_near.d.next = self.is_near.val().to_bits();
        self.near.next = (self.was_near.q.val() & self.spaced.val()).any()
            | (self.is_near.val() & !self.spaced.val().any());
        self.arrived.clk.next = self.clk.val();
        self.arrived.d.next = ((self.at_last.val() & self.stays.val())
            | (self.near.val() & self.moves.val()))
        .to_bits();
    }
}

part!(
    Counter, "counter", "Counts steps up to the number in its name, and round again.",
    inputs: [clk, clear, step],
    outputs: [at_last],
    parts: [count, was_near, arrived],
    registered: true,
    size: |part| part.length()
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rtl::hdl::Parts;

    #[test]
    fn the_last_of_any_number_of_steps_is_flagged() {
        for (length, apart) in (1..140).chain([2048]).flat_map(|length| [(length, 1), (length, 2)])
        {
            let make = if apart == 1 { Counter::of_cycles } else { Counter::new };
            let (mut counter, mut steps) = (make(length), 0);
            for cycle in 1..5 * length {
                counter.step.next = cycle % apart == 0;
                counter.evaluate();
                assert_eq!(counter.at_last.val(), steps % length == length - 1, "of {length}");
                steps += usize::from(counter.step.val());
                counter.tick();
            }
        }
    }
}
