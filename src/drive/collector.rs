//! Gathers results from what the output ports carry, cycle by cycle.

use super::Pinout;
use crate::design::{Design, Direction, Io};
use crate::hdl::{Field, Frame};
use crate::number::{Digit, Digits};
use std::collections::VecDeque;

pub(crate) struct Collector {
    digits: usize,
    io: Option<Io>,
    flag: Field,
    /// Or the binary word.
    plus: Field,
    minus: Field,
    ready: Option<Field>,
    /// Results that have begun, the oldest first.
    under_way: VecDeque<Vec<Digit>>,
}

impl Collector {
    pub fn new(design: &Design) -> Self {
        let pinout = Pinout::of(design, Direction::Output);
        Self {
            digits: design.out_digits(),
            io: design.io(),
            flag: pinout.find(&["z_start", "out_valid", "m_axis_tvalid"]).unwrap_or_default(),
            plus: pinout.find(&["z_p", "z", "m_axis_tdata"]).unwrap_or_default(),
            minus: pinout.find(&["z_m"]).unwrap_or_default(),
            ready: pinout.find(&["ready"]),
            under_way: VecDeque::new(),
        }
    }

    /// The `ready` output, if the design has one.
    pub fn ready(&self, frame: &[u64]) -> Option<bool> {
        self.ready.map(|ready| frame.bit(ready, 0))
    }

    /// Takes one cycle's outputs, and passes each result that they complete to `done`.
    pub fn observe(&mut self, frame: &[u64], mut done: impl FnMut(Digits)) {
        let (digits, begins) = (self.digits, frame.bit(self.flag, 0));
        let digit =
            |bit: usize| Digit::from_wires(frame.bit(self.plus, bit), frame.bit(self.minus, bit));
        match self.io {
            Some(Io::Digits) if begins => done((0..digits).rev().map(digit).collect()),
            Some(Io::Binary | Io::Axis) if begins => done(Digits::from_twos_complement(
                (0..digits).rev().map(|bit| frame.bit(self.plus, bit)),
            )),
            Some(Io::Digits | Io::Binary | Io::Axis) => {}
            None | Some(Io::Skewed) => {
                // A serial result that the next one cuts short was stopped as negative: the rest is zeros.
                if begins
                    && self.io.is_none()
                    && let Some(mut stopped) = self.under_way.pop_front()
                {
                    stopped.resize(digits, Digit::Zero);
                    done(stopped.into());
                }
                if begins {
                    self.under_way.push_back(Vec::with_capacity(digits));
                }
                for result in &mut self.under_way {
                    result.push(digit(if self.io.is_none() {
                        0
                    } else {
                        digits - 1 - result.len()
                    }));
                }
                if let Some(complete) = self.under_way.pop_front_if(|result| result.len() == digits)
                {
                    done(complete.into());
                }
            }
        }
    }
}
