//! The second half of a radix-2 stage: the paper's V, SELM and M (its Fig. 12 and 13). Their buses
//! count in quarters.
//!
//! ```text
//!   spill --[ offset ]--[ V ]--+--[ SELM ]--+--> z
//!                         |    +--[  M   ]--+
//!                        top         +-------> next_top
//! ```

use crate::rtl::hdl::prelude::*;

/// Picks a digit from the estimate of v, and takes it off. `top` is the residual's bits of weight
/// -1, 1/2 and 1/4.
#[derive(LogicBlock)]
pub(crate) struct Selection {
    pub top: Bus<In>,
    /// What the lower columns add to 2 · `top`. From the top, the bits weigh 2, -2 and 1 quarters.
    pub gain: Bus<In>,
    /// Forces the digit to zero, as in the initial steps.
    pub mute: Pin<In>,
    pub next_top: Bus<Out>,
    /// The selected digit, with its plus wire above its minus wire.
    pub z: Bus<Out>,
    v: Estimate,
    selm: Selm,
    m: Subtract,
}

impl Default for Selection {
    fn default() -> Self {
        Self {
            top: Bus::new(3),
            gain: Bus::new(3),
            mute: Pin::default(),
            next_top: Bus::new(3),
            z: Bus::new(2),
            v: Estimate::default(),
            selm: Selm::default(),
            m: Subtract::default(),
        }
    }
}

impl Logic for Selection {
    #[hdl_gen]
    fn update(&mut self) {
        self.v.top.next = self.top.val();
        self.v.pair.next = self.gain.val().get_bit(2);
        self.v.borrow.next = self.gain.val().get_bit(1);
        self.v.odd.next = self.gain.val().get_bit(0);

        self.selm.halves.next = self.v.estimate.val() >> 1;
        self.selm.mute.next = self.mute.val();
        self.z.next = (self.selm.plus.val().to_bits() << 1) | self.selm.minus.val().to_bits();

        self.m.estimate.next = self.v.estimate.val();
        self.m.plus.next = self.selm.plus.val();
        self.m.minus.next = self.selm.minus.val();
        self.next_top.next = self.m.top.val();
    }
}

part!(
    Selection, "select", "Estimates v, selects a digit from it, and takes that digit off.",
    inputs: [top, gain, mute],
    outputs: [next_top, z],
    parts: [v, selm, m],
    size: |_| 0
);

/// Takes off the 1/4 by which the addends were offset: single + late - 1 = odd - 2 · borrow.
///
/// Four bits of weight 1/4 leave the carry-save vectors in each step. A full adder has added the
/// three that come early: its sum is `single`, and its carry goes straight to V. The fourth bit is
/// `late`.
#[derive(LogicBlock, Default)]
pub(crate) struct Offset {
    pub single: Pin<In>,
    pub late: Pin<In>,
    pub borrow: Pin<Out>,
    pub odd: Pin<Out>,
}

impl Logic for Offset {
    #[hdl_gen]
    fn update(&mut self) {
        self.borrow.next = !self.single.val() & !self.late.val();
        self.odd.next = !(self.single.val() ^ self.late.val());
    }
}

part!(
    Offset, "offset",
    "Takes off the 1/4 that the inverted sign bits added: single + late - 1 = odd - 2 * borrow.",
    inputs: [single, late],
    outputs: [borrow, odd]
);

/// V: estimate = 2 · (top + pair - borrow) + odd.
///
/// The two upper bits of `top` move by at most one, and `halves` tells which way. So SELM and M
/// depend on four signals only, and digit selection is two levels of LUTs.
#[derive(LogicBlock)]
struct Estimate {
    pub top: Bus<In>,
    pub pair: Pin<In>,
    pub borrow: Pin<In>,
    pub odd: Pin<In>,
    pub estimate: Bus<Out>,
    halves: Pin<Local>,
    moves: Pin<Local>,
    sign: Pin<Local>,
}

impl Default for Estimate {
    fn default() -> Self {
        Self {
            top: Bus::new(3),
            pair: Pin::default(),
            borrow: Pin::default(),
            odd: Pin::default(),
            estimate: Bus::new(4),
            halves: Pin::default(),
            moves: Pin::default(),
            sign: Pin::default(),
        }
    }
}

impl Logic for Estimate {
    #[hdl_gen]
    fn update(&mut self) {
        self.halves.next = self.top.val().get_bit(0) ^ self.pair.val() ^ self.borrow.val();
        // ABC is sensitive here: equal forms of these lines cost a level, or 4 % more LUTs.
        self.moves.next = self.top.val().get_bit(0) & self.pair.val();
        if self.halves.val() {
            self.moves.next = !self.top.val().get_bit(0) & !self.pair.val();
        }
        self.sign.next = self.top.val().get_bit(2)
            ^ (self.moves.val() & (self.top.val().get_bit(1) ^ self.halves.val()));
        self.estimate.next = (self.sign.val().to_bits() << 3)
            | ((self.top.val().get_bit(1) ^ self.moves.val()).to_bits() << 2)
            | (self.halves.val().to_bits() << 1)
            | self.odd.val().to_bits();
    }
}

part!(
    Estimate, "v", "V: estimate = 2 * (top + pair - borrow) + odd, in quarters.",
    inputs: [top, pair, borrow, odd],
    outputs: [estimate],
    size: |_| 0
);

/// SELM: the digit is 1 from 1/2 up, -1 from -3/4 down, and else 0.
#[derive(LogicBlock)]
struct Selm {
    /// The estimate without its last bit, so that it counts in halves.
    pub halves: Bus<In>,
    pub mute: Pin<In>,
    pub plus: Pin<Out>,
    pub minus: Pin<Out>,
}

impl Default for Selm {
    fn default() -> Self {
        Self {
            halves: Bus::new(3),
            mute: Pin::default(),
            plus: Pin::default(),
            minus: Pin::default(),
        }
    }
}

impl Logic for Selm {
    #[hdl_gen]
    fn update(&mut self) {
        self.plus.next =
            !self.mute.val() & !self.halves.val().get_bit(2) & (self.halves.val() != 0);
        self.minus.next =
            !self.mute.val() & self.halves.val().get_bit(2) & (self.halves.val() != 7);
    }
}

part!(
    Selm, "selm", "SELM: the digit is 1 from 1/2 up, -1 from -3/4 down, and else 0.",
    inputs: [halves, mute],
    outputs: [plus, minus],
    size: |_| 0
);

/// M: top = estimate - digit. The result fits three bits, where ±1 only flips the top one.
#[derive(LogicBlock)]
struct Subtract {
    /// The estimate without its top bit.
    pub estimate: Bus<In>,
    pub plus: Pin<In>,
    pub minus: Pin<In>,
    pub top: Bus<Out>,
}

impl Default for Subtract {
    fn default() -> Self {
        Self {
            estimate: Bus::new(3),
            plus: Pin::default(),
            minus: Pin::default(),
            top: Bus::new(3),
        }
    }
}

impl Logic for Subtract {
    #[hdl_gen]
    fn update(&mut self) {
        self.top.next = self.estimate.val() ^ ((self.plus.val() | self.minus.val()).to_bits() << 2);
    }
}

part!(
    Subtract, "m", "M: top = estimate - digit.",
    inputs: [estimate, plus, minus],
    outputs: [top],
    size: |_| 0
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rtl::hdl::testing::{for_every_input, signed};

    /// This test runs under RustHDL's own scheduler, which repeats until nothing changes.
    #[test]
    fn the_digit_and_the_next_top_make_up_the_estimate() {
        let mut selection = Selection::default();
        for (top, gain) in (-4..4i64).flat_map(|top| (0..8i64).map(move |gain| (top, gain))) {
            selection.top.next = (top as u64).into();
            selection.gain.next = (gain as u64).into();
            assert!(rust_hdl::prelude::simulate(&mut selection, 10));
            let estimate = 2 * (top + (gain >> 2) - (gain >> 1 & 1)) + (gain & 1);
            let [next_top, z] =
                [&selection.next_top, &selection.z].map(|bus| bus.val().low() as i64);
            if (-8..8).contains(&estimate) {
                assert_eq!(signed(next_top, 3) + 4 * (z / 2 - z % 2), estimate);
            }
        }
    }

    #[test]
    fn the_offset_takes_one_off() {
        for_every_input(Offset::default(), |[single, late], [borrow, odd]| {
            assert_eq!(odd - 2 * borrow, single + late - 1);
        });
    }

    #[test]
    fn v_adds_the_spilled_bits_to_the_doubled_top() {
        for_every_input(Estimate::default(), |[top, pair, borrow, odd], [estimate]| {
            assert_eq!(estimate, (2 * (top + pair - borrow) + odd) & 15);
        });
    }

    #[test]
    fn selm_follows_the_papers_table() {
        for_every_input(Selm::default(), |[halves, mute], [plus, minus]| {
            let digit = [0, 1, 1, 1, -1, -1, -1, 0][halves as usize] * (1 - mute);
            assert_eq!((plus, minus), (i64::from(digit == 1), i64::from(digit == -1)));
        });
    }

    #[test]
    fn m_subtracts_the_digit() {
        for_every_input(Subtract::default(), |[estimate, plus, minus], [top]| {
            if plus & minus == 0 {
                assert_eq!(top, (estimate - 4 * (plus - minus)) & 7);
            }
        });
    }
}
