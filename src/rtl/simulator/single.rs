//! Runs a tape for a single copy of the design, as a datapath with feedback needs.
//!
//! A wire is then 0 or 1, so an instruction can look its result up in a table that has its
//! inversions built in.

use super::tape::{Instruction, Tape};

/// With this many slots, every 16-bit index is in range and needs no bounds check.
pub(super) const SLOTS: usize = 1 << 16;

pub(super) struct Lookup {
    from: [u16; 4],
    table: u16,
    to: u16,
}

/// Turns each instruction of `tape` into a lookup. Returns `None` if the tape has more than
/// [`SLOTS`] slots.
pub(super) fn lookups(tape: &Tape) -> Option<Vec<Lookup>> {
    let lookup = |Instruction { from, flips, to }: &Instruction| {
        let pins = [0xaaaa, 0xcccc, 0xf0f0, 0xff00u16];
        let [a, b, c, d] = std::array::from_fn(|pin| pins[pin] ^ flips[pin] as u16);
        Lookup { from: from.map(|slot| slot as u16), table: a & b | c & d, to: *to as u16 }
    };
    (tape.slots <= SLOTS).then(|| tape.instructions.iter().map(lookup).collect())
}

pub(super) fn settle(lookups: &[Lookup], slots: &mut [u64; SLOTS]) {
    for Lookup { from, table, to } in lookups {
        let [a, b, c, d] = from.map(|slot| slots[usize::from(slot)] as u32);
        slots[usize::from(*to)] =
            u32::from(*table).wrapping_shr(a + 2 * b + 4 * (c + 2 * d)) as u64 & 1;
    }
}
