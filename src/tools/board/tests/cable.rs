//! The host's end of a serial cable to a simulated board.

use std::collections::VecDeque;

/// A UART, stepped with the board's clock.
pub struct Cable {
    /// The host's bit time, in the board's clock cycles.
    bit_time: f64,
    to_board: VecDeque<bool>,
    sent_for: f64,
    /// The levels since a start bit began.
    heard: Vec<bool>,
    pub from_board: VecDeque<u8>,
}

impl Cable {
    pub fn new(bit_time: f64) -> Self {
        Self {
            bit_time,
            to_board: VecDeque::new(),
            sent_for: 0.0,
            heard: Vec::new(),
            from_board: VecDeque::new(),
        }
    }

    pub fn send(&mut self, byte: u8) {
        let data = (0..8).map(|bit| byte >> bit & 1 == 1);
        self.to_board.extend([false].into_iter().chain(data).chain([true]));
    }

    pub fn cycles_to_send(&self) -> usize {
        (self.to_board.len() as f64 * self.bit_time - self.sent_for).ceil() as usize
    }

    pub fn cycles_of(&self, bits: usize) -> usize {
        (bits as f64 * self.bit_time) as usize
    }

    /// Returns the level on the board's rx in the next cycle.
    pub fn rx(&mut self) -> bool {
        let Some(&level) = self.to_board.front() else { return true };
        self.sent_for += 1.0;
        if self.sent_for >= self.bit_time {
            self.sent_for -= self.bit_time;
            self.to_board.pop_front();
        }
        level
    }

    /// Takes the level on the board's tx in one cycle.
    pub fn listen(&mut self, tx: bool) {
        if tx && self.heard.is_empty() {
            return;
        }
        self.heard.push(tx);
        let middle = |bit: usize| ((bit as f64 + 0.5) * self.bit_time) as usize;
        if self.heard.len() > middle(9) {
            self.from_board.push_back(
                (1..=8).rev().fold(0, |byte, bit| byte << 1 | u8::from(self.heard[middle(bit)])),
            );
            self.heard.clear();
        }
    }
}
