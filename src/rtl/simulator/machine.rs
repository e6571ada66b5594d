//! Runs a tape.

use super::memory::{Memory, Pins};
use super::plane::Plane;
use super::single::{self, Lookup};
use super::tape::{Instruction, Source, Tape};
use crate::rtl::hdl::Storage;

/// The flip-flops and RAMs of one copy of the design, between two cycles.
#[derive(Clone)]
pub(crate) struct State {
    bits: Vec<bool>,
    rams: Vec<Storage>,
}

impl State {
    /// Returns the state with every register at zero, and every RAM at its initial contents.
    pub fn initial(tape: &Tape) -> Self {
        Self {
            bits: vec![false; tape.state_end - 1 - tape.inputs],
            rams: tape.rams.iter().map(|ram| Storage::new(ram.contents.clone())).collect(),
        }
    }
}

/// Up to 64 · `W` copies of a design. A cycle is: set the inputs, [`settle`](Self::settle), read
/// the outputs, [`tick`](Self::tick).
pub(crate) struct Machine<'a, const W: usize> {
    tape: &'a Tape,
    slots: Vec<Plane<W>>,
    rams: Vec<Memory<W>>,
    /// The levels on one RAM's inputs. They are kept here so that a cycle allocates nothing.
    pins: Vec<Plane<W>>,
    /// The tape in the form that is faster for a single copy, if only one runs.
    lookups: Option<Vec<Lookup>>,
}

#[inline(always)]
fn flipped<const W: usize>(plane: &Plane<W>, flip: i8) -> Plane<W> {
    let mut plane = *plane;
    for word in &mut plane {
        *word ^= flip as u64;
    }
    plane
}

impl<'a, const W: usize> Machine<'a, W> {
    /// Makes a machine that runs `copies` copies of the design, each beginning in `state`.
    pub fn new(tape: &'a Tape, state: &State, copies: usize) -> Self {
        let lookups = (copies == 1 && W == 1).then(|| single::lookups(tape)).flatten();
        let mut slots = vec![[0; W]; if lookups.is_some() { single::SLOTS } else { tape.slots }];
        for (slot, &high) in slots[1 + tape.inputs..].iter_mut().zip(&state.bits) {
            *slot = [u64::from(high).wrapping_neg(); W];
        }
        let rams = state.rams.iter().map(|ram| Memory::new(ram.clone(), copies)).collect();
        Self { tape, slots, rams, pins: Vec::new(), lookups }
    }

    pub fn into_state(self, copy: usize) -> State {
        let planes = &self.slots[1 + self.tape.inputs..self.tape.state_end];
        let bits = planes.iter().map(|plane| plane[copy / 64] >> (copy % 64) & 1 == 1).collect();
        State { bits, rams: self.rams.into_iter().map(|ram| ram.into_storage(copy)).collect() }
    }

    #[inline]
    pub fn inputs_mut(&mut self) -> &mut [Plane<W>] {
        &mut self.slots[1..=self.tape.inputs]
    }

    #[inline]
    pub fn output(&self, index: usize) -> Plane<W> {
        self.read(self.tape.outputs[index])
    }

    #[inline]
    fn read(&self, source: Source) -> Plane<W> {
        flipped(&self.slots[source.slot as usize], source.flip)
    }

    pub fn settle(&mut self) {
        if let (Some(lookups), Ok(slots)) =
            (&self.lookups, self.slots.as_flattened_mut().try_into())
        {
            let slots: &mut [u64; single::SLOTS] = slots;
            // A lookup needs 0 or 1 in each slot, but an inversion also sets the bits of the unused
            // copies.
            slots[..self.tape.state_end].iter_mut().for_each(|slot| *slot &= 1);
            return single::settle(lookups, slots);
        }
        let slots = &mut self.slots[..];
        for Instruction { from, flips, to } in &self.tape.instructions {
            let read = |pin: usize| flipped(&slots[from[pin] as usize], flips[pin]);
            let (mut a, b, c, d) = (read(0), read(1), read(2), read(3));
            for word in 0..W {
                a[word] = a[word] & b[word] | c[word] & d[word];
            }
            slots[*to as usize] = a;
        }
    }

    /// Applies a rising clock edge.
    pub fn tick(&mut self) {
        let (tape, slots) = (self.tape, &mut self.slots[..]);
        for (ports, ram) in tape.rams.iter().zip(&mut self.rams) {
            let level = |pin: &Source| flipped(&slots[pin.slot as usize], pin.flip);
            self.pins.clear();
            for pins in [&ports.read, &ports.write, &ports.d] {
                self.pins.extend(pins.iter().map(level));
            }
            let (read, rest) = self.pins.split_at(ports.read.len());
            let (write, d) = rest.split_at(ports.write.len());
            ram.tick(Pins { read, write, d }, &mut slots[ports.q.clone()]);
        }
        let first = 1 + tape.inputs;
        for (index, source) in tape.next.iter().enumerate().rev() {
            slots[first + index] = flipped(&slots[source.slot as usize], source.flip);
        }
    }
}
