//! A simulated board at the end of a serial line that can have faults.

use super::cable::Cable;
use crate::error::Result;
use crate::tools::board::client::Client;
use crate::tools::board::link::Line;
use crate::tools::board::protocol::IDLE_BITS;
use crate::unit::drive::{Engine, Vectors};
use std::io;

/// Runs one cycle for each pair of `rx` and whether the button is pressed. Gives for each `tx`,
/// and whether the LEDs for pass and fail are lit.
pub type Hardware = Box<dyn FnMut(&[[bool; 2]]) -> Vec<[bool; 3]>>;

/// What happens to one byte on its way.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    Lost,
    Corrupt,
    Extra,
    /// The button is pressed as the byte passes.
    Reset,
}

pub const FAULTS: [Fault; 4] = [Fault::Lost, Fault::Corrupt, Fault::Extra, Fault::Reset];

/// Returns the fault for a byte, given how many went before it in the same direction.
type Faults = Box<dyn Fn(usize) -> Option<Fault>>;

pub struct SimulatedBoard {
    hardware: Hardware,
    pub cable: Cable,
    /// The faults on the way to the board, and those on the way from it.
    pub faults: [Faults; 2],
    counts: [usize; 2],
    delivered: Vec<u8>,
    /// Whether the LEDs for pass and for fail are lit.
    pub leds: (bool, bool),
    pub requests: usize,
    /// An upper limit of the cycles from power-up until an LED was lit.
    pub dark_cycles: usize,
}

impl SimulatedBoard {
    /// Runs until the self-test has ended. `bit_time` is the host's, in the board's cycles.
    pub fn powered_up(hardware: Hardware, bit_time: f64) -> Self {
        let mut board = Self {
            hardware,
            cable: Cable::new(bit_time),
            faults: [Box::new(|_| None), Box::new(|_| None)],
            counts: [0; 2],
            delivered: Vec::new(),
            leds: (false, false),
            requests: 0,
            dark_cycles: 0,
        };
        while board.leds == (false, false) {
            assert!(board.dark_cycles < 100_000, "the self-test does not end");
            board.run(100, false);
            board.dark_cycles += 100;
        }
        board
    }

    pub fn run(&mut self, cycles: usize, pressed: bool) {
        let inputs: Vec<_> = (0..cycles).map(|_| [self.cable.rx(), pressed]).collect();
        for [tx, pass, fail] in (self.hardware)(&inputs) {
            self.cable.listen(tx);
            self.leds = (pass, fail);
        }
    }

    /// The fault strikes one of the coming bytes: to the board in direction 0, and from it in 1.
    pub fn fail_once(&mut self, direction: usize, position: usize, fault: Fault) {
        self.counts = [0; 2];
        self.faults = [Box::new(|_| None), Box::new(|_| None)];
        self.faults[direction] = Box::new(move |count| (count == position).then_some(fault));
    }

    /// Returns the bytes that arrive for `byte`.
    fn through_faults(&mut self, direction: usize, byte: u8) -> Vec<u8> {
        self.counts[direction] += 1;
        match self.faults[direction](self.counts[direction] - 1) {
            None => vec![byte],
            Some(Fault::Lost) => vec![],
            Some(Fault::Corrupt) => vec![byte ^ 0x10],
            Some(Fault::Extra) => vec![0xA5, byte],
            Some(Fault::Reset) => {
                self.run(1, true);
                vec![byte]
            }
        }
    }
}

impl Line for SimulatedBoard {
    fn name(&self) -> &str {
        "the simulated port"
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.requests += 1;
        for &byte in bytes {
            self.through_faults(0, byte).into_iter().for_each(|byte| self.cable.send(byte));
            self.run(self.cable.cycles_to_send(), false);
        }
        Ok(())
    }

    fn receive(&mut self) -> io::Result<Option<u8>> {
        let mut silent_bits = 0;
        while self.delivered.is_empty() && silent_bits < IDLE_BITS + 100 {
            if let Some(byte) = self.cable.from_board.pop_front() {
                self.delivered = self.through_faults(1, byte);
            } else {
                // A prompt host is the harder case, and a long wait is faster in large steps.
                let bits = if silent_bits < 40 { 1 } else { 20 };
                self.run(self.cable.cycles_of(bits), false);
                silent_bits += bits;
            }
        }
        Ok((!self.delivered.is_empty()).then(|| self.delivered.remove(0)))
    }
}

/// A borrowed board serves one client after another.
impl Line for &mut SimulatedBoard {
    fn name(&self) -> &str {
        (**self).name()
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        (**self).send(bytes)
    }

    fn receive(&mut self) -> io::Result<Option<u8>> {
        (**self).receive()
    }
}

/// Runs `count` random operations, and holds the results against the model.
pub fn exercise(client: &mut Client<impl Line>, count: usize) -> Result<()> {
    let mut vectors = Vectors::new(&client.design().unit, 5);
    let operations: Vec<_> = (0..count).map(|_| vectors.random()).collect();
    operations.iter().try_for_each(|operation| client.push(&operation.operands()))?;
    client.flush()?;
    for operation in operations {
        assert_eq!(client.pop(), client.design().unit.model(&operation.operands())?.results.pop());
    }
    Ok(())
}

/// Every kind of fault in every field of a frame must end in a retry, and in right results.
pub fn survive_each_fault(client: &mut Client<SimulatedBoard>) {
    // With two operations, these are the marker, the count or a result, a record or the trailer, and the check.
    for (direction, position) in
        [0, 1].into_iter().flat_map(|direction| [0, 2, 4, 10].map(|position| (direction, position)))
    {
        for fault in FAULTS {
            client.line().fail_once(direction, position, fault);
            exercise(client, 2).unwrap_or_else(|error| {
                panic!("{fault:?} at byte {position} in direction {direction}: {error}")
            });
        }
    }
    assert!(client.line().requests > 50, "the faults had no effect");
}
