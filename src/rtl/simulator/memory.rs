//! One RAM in all copies of a design.
//!
//! Copies mostly have the same address, since they run the same program and rotate the same delay
//! lines. So words are kept as planes, and one access serves every copy that has its address.

use super::plane::{Plane, planes_of, words_of};
use crate::rtl::hdl::{Storage, Word};
use ruint::aliases::U192;
use std::array::from_fn;

/// The levels on a RAM's inputs. `read` and `write` each hold that port's enable, followed by its
/// address. A ROM has neither `write` nor `d`.
pub(super) struct Pins<'a, const W: usize> {
    pub read: &'a [Plane<W>],
    pub write: &'a [Plane<W>],
    pub d: &'a [Plane<W>],
}

pub(super) struct Memory<const W: usize> {
    copies: usize,
    /// A plane with a bit set for each copy that is in use.
    in_use: Plane<W>,
    /// The words that all copies began with. A lone copy also writes here.
    common: Storage,
    /// The planes of the word at each address. An address that no copy has written has none.
    written: Vec<Box<[Plane<W>]>>,
}

impl<const W: usize> Memory<W> {
    pub fn new(common: Storage, copies: usize) -> Self {
        let mut in_use = [0; W];
        (0..copies).for_each(|copy| in_use[copy / 64] |= 1 << (copy % 64));
        Self { copies, in_use, common, written: Vec::new() }
    }

    pub fn into_storage(mut self, copy: usize) -> Storage {
        for (address, planes) in self.written.iter().enumerate().filter(|it| !it.1.is_empty()) {
            self.common.tick(None, Some((address, word_in(planes, copy))));
        }
        self.common
    }

    /// Applies a clock edge. `q` changes in the copies that read.
    pub fn tick(&mut self, pins: Pins<W>, q: &mut [Plane<W>]) {
        if self.copies == 1 {
            return self.tick_alone(pins, q);
        }
        let (reading, from) = (both(pins.read[0], self.in_use), &pins.read[1..]);
        let Some((writing, to)) = pins.write.split_first() else {
            return self.look_up(reading, from, q);
        };
        for (address, readers) in by_address(reading, from) {
            match self.written.get(address).filter(|planes| !planes.is_empty()) {
                Some(planes) => replace(q, readers, |bit| planes[bit]),
                None => replace(q, readers, in_all_copies(self.common.word(address))),
            }
        }
        let writing = both(*writing, self.in_use);
        for (address, writers) in by_address(writing, to) {
            replace(self.planes_at(address, q.len()), writers, |bit| pins.d[bit]);
        }
        // A read of the word that is being written gives its inverse, as in `Storage::tick`.
        let agreeing =
            |copies, (from, to): (&Plane<W>, &Plane<W>)| without(copies, xor(*from, *to));
        let colliding = from.iter().zip(to).fold(both(reading, writing), agreeing);
        if colliding != [0; W] {
            q.iter_mut().for_each(|plane| *plane = xor(*plane, colliding));
        }
    }

    fn tick_alone(&mut self, pins: Pins<W>, q: &mut [Plane<W>]) {
        let address = |port: &[Plane<W>]| {
            (port.first()?[0] & 1 == 1).then(|| limb_in(&port[1..], 0) as usize)
        };
        let write = address(pins.write).map(|address| (address, word_in(pins.d, 0)));
        if let Some(word) = self.common.tick(address(pins.read), write) {
            replace(q, [u64::MAX; W], in_all_copies(word));
        }
    }

    /// Reads a ROM. In a table each copy has its own address, and then it is faster to turn the
    /// planes into a word for each copy, and back.
    fn look_up(&self, reading: Plane<W>, from: &[Plane<W>], q: &mut [Plane<W>]) {
        let Some((address, readers)) = by_address(reading, from).next() else { return };
        if readers == reading {
            return replace(q, readers, in_all_copies(self.common.word(address)));
        }
        let mut words = [[Word::ZERO; 64]; W];
        let words = words.as_flattened_mut();
        words_of(from, self.copies, |copy, at| words[copy] = self.common.word(at as usize));
        for (limb, q) in q.chunks_mut(64).enumerate() {
            let mut planes = [[0; W]; 64];
            planes_of(&mut planes, self.copies, |copy| words[copy].0.as_limbs()[limb]);
            replace(q, reading, |bit| planes[bit]);
        }
    }

    /// Returns the planes of the word at `address`, for a write.
    fn planes_at(&mut self, address: usize, width: usize) -> &mut [Plane<W>] {
        if self.written.len() <= address {
            self.written.resize_with(address + 1, Box::default);
        }
        let planes = &mut self.written[address];
        if planes.is_empty() {
            *planes = (0..width).map(in_all_copies(self.common.word(address))).collect();
        }
        planes
    }
}

/// Yields each address that any of `copies` has on `wires`, and the copies that have it.
fn by_address<const W: usize>(
    mut copies: Plane<W>,
    wires: &[Plane<W>],
) -> impl Iterator<Item = (usize, Plane<W>)> {
    std::iter::from_fn(move || {
        let word = copies.iter().position(|&word| word != 0)?;
        let address = limb_in(wires, 64 * word + copies[word].trailing_zeros() as usize);
        let mut alike = copies;
        for (bit, wire) in wires.iter().enumerate() {
            alike = without(alike, xor(*wire, [(address >> bit & 1).wrapping_neg(); W]));
        }
        copies = without(copies, alike);
        Some((address as usize, alike))
    })
}

/// Gives each of `planes` the levels of `new(its position)` in `copies`, and leaves the others.
#[inline]
fn replace<const W: usize>(
    planes: &mut [Plane<W>],
    copies: Plane<W>,
    new: impl Fn(usize) -> Plane<W>,
) {
    for (bit, plane) in planes.iter_mut().enumerate() {
        *plane = xor(*plane, both(xor(*plane, new(bit)), copies));
    }
}

/// Returns a function that gives the plane of each bit of `word`.
#[inline]
fn in_all_copies<const W: usize>(word: Word) -> impl Fn(usize) -> Plane<W> {
    let limbs = word.0.into_limbs();
    move |bit| [(limbs[bit / 64] >> (bit % 64) & 1).wrapping_neg(); W]
}

/// Returns the bits that one copy has in up to 64 planes.
#[inline]
fn limb_in<const W: usize>(planes: &[Plane<W>], copy: usize) -> u64 {
    planes.iter().rev().fold(0, |limb, plane| limb << 1 | plane[copy / 64] >> (copy % 64) & 1)
}

fn word_in<const W: usize>(planes: &[Plane<W>], copy: usize) -> Word {
    let mut limbs = planes.chunks(64).map(|planes| limb_in(planes, copy));
    Word(U192::from_limbs(from_fn(|_| limbs.next().unwrap_or(0))))
}

#[inline(always)]
fn both<const W: usize>(a: Plane<W>, b: Plane<W>) -> Plane<W> {
    from_fn(|word| a[word] & b[word])
}

#[inline(always)]
fn without<const W: usize>(a: Plane<W>, b: Plane<W>) -> Plane<W> {
    from_fn(|word| a[word] & !b[word])
}

#[inline(always)]
fn xor<const W: usize>(a: Plane<W>, b: Plane<W>) -> Plane<W> {
    from_fn(|word| a[word] ^ b[word])
}
