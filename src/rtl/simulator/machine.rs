//! Runs a tape.

use super::plane::{Plane, planes_of, words_of};
use super::single::{self, Lookup};
use super::tape::{Instruction, RamPorts, Source, Tape};
use crate::rtl::hdl::{Storage, Word};
use ruint::aliases::U192;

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
    /// The RAMs of each copy that is in use.
    rams: Vec<Vec<Storage>>,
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
        Self { tape, slots, rams: vec![state.rams.clone(); copies], lookups }
    }

    pub fn into_state(mut self, copy: usize) -> State {
        let planes = &self.slots[1 + self.tape.inputs..self.tape.state_end];
        let bits = planes.iter().map(|plane| plane[copy / 64] >> (copy % 64) & 1 == 1).collect();
        State { bits, rams: self.rams.swap_remove(copy) }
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
        let tape = self.tape;
        tape.rams.iter().enumerate().for_each(|(index, ram)| self.tick_ram(index, ram));
        let (slots, first) = (&mut self.slots[..], 1 + tape.inputs);
        for (index, source) in tape.next.iter().enumerate().rev() {
            slots[first + index] = flipped(&slots[source.slot as usize], source.flip);
        }
    }

    /// Clocks one RAM. Each copy has its own address, so the planes are turned into a word for each
    /// copy, and back.
    fn tick_ram(&mut self, index: usize, ram: &RamPorts) {
        let copies = self.rams.len();
        let words = |planes: &[Plane<W>]| {
            let mut limbs = vec![[0; Word::LIMBS]; copies];
            for (limb, planes) in planes.chunks(64).enumerate() {
                words_of(planes, copies, |copy, word| limbs[copy][limb] = word);
            }
            limbs
        };
        let [read, write, d] = [&ram.read, &ram.write, &ram.d]
            .map(|pins| words(&pins.iter().map(|&pin| self.read(pin)).collect::<Vec<_>>()));
        let mut q = words(&self.slots[ram.q.clone()]);
        let address = |port: u64| (port & 1 == 1).then_some((port >> 1) as usize);
        for (copy, rams) in self.rams.iter_mut().enumerate() {
            let write = address(write[copy][0]).map(|at| (at, Word(U192::from_limbs(d[copy]))));
            if let Some(word) = rams[index].tick(address(read[copy][0]), write) {
                q[copy] = word.0.into_limbs();
            }
        }
        for (limb, planes) in self.slots[ram.q.clone()].chunks_mut(64).enumerate() {
            planes_of(planes, copies, |copy| q[copy][limb]);
        }
    }
}
