//! On-the-fly conversion from signed digits to two's complement (the paper's Fig. 8). The digits
//! have been through a [`Decoder`](super::Decoder).

use super::glue::Not;
use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};

/// Appends one digit to a prefix, which is kept both as Q and as QM = Q - 1 so that no borrow
/// has to travel. The outputs are one bit longer than the inputs.
#[derive(LogicBlock)]
pub(crate) struct Converter {
    pub plus: Pin<In>,
    pub minus: Pin<In>,
    pub q: Bus<In>,
    pub qm: Bus<In>,
    pub next_q: Bus<Out>,
    pub next_qm: Bus<Out>,
    kept_q: Bus<Local>,
    kept_qm: Bus<Local>,
    nonzero: Pin<Local>,
}

impl Converter {
    pub fn new(width: usize) -> Self {
        Self {
            plus: Pin::default(),
            minus: Pin::default(),
            q: Bus::new(width),
            qm: Bus::new(width),
            next_q: Bus::new(width + 1),
            next_qm: Bus::new(width + 1),
            kept_q: Bus::new(width),
            kept_qm: Bus::new(width),
            nonzero: Pin::default(),
        }
    }
}

impl Logic for Converter {
    #[hdl_gen]
    fn update(&mut self) {
        self.kept_q.next = self.q.val();
        self.kept_qm.next = self.qm.val();
        if self.minus.val() {
            self.kept_q.next = self.qm.val();
        }
        if self.plus.val() {
            self.kept_qm.next = self.q.val();
        }
        self.nonzero.next = self.plus.val() | self.minus.val();
        self.next_q.next = (self.kept_q.val() << 1) | self.nonzero.val().to_bits();
        self.next_qm.next = (self.kept_qm.val() << 1) | (!self.nonzero.val()).to_bits();
    }
}

part!(
    Converter, "converter", "On-the-fly conversion: appends a digit to q, and to qm = q - 1.",
    inputs: [plus, minus, q, qm],
    outputs: [next_q, next_qm]
);

/// Returns `qm` with its last bit replaced by the inverse of `q`'s. Q and Q - 1 always differ in
/// that bit, so `qm` needs no register for it.
pub(crate) fn one_below(b: &mut Builder, name: &str, q: &Wire, qm: &Wire) -> Wire {
    if qm.bit(0).is_constant() {
        return qm.clone();
    }
    let [even] = b.place(&format!("{name}_even"), Not::new(1), &[&q.bit(0)]);
    Wire::join([&b.keep_top(qm, qm.width() - 1), &even])
}

/// The converter of a reused stage, where each digit lands one bit further down a fixed word.
///
/// It keeps -Q, which is QM inverted. Inverting Q instead would turn its unfilled bits to ones,
/// and select other digits than the array does.
#[derive(LogicBlock)]
pub(crate) struct SerialConverter {
    pub plus: Pin<In>,
    pub minus: Pin<In>,
    /// A mask of the bits that earlier digits have filled. It is zero while digit 1 comes.
    pub filled: Bus<In>,
    pub q: Bus<In>,
    pub negative: Bus<In>,
    pub next_q: Bus<Out>,
    pub next_negative: Bus<Out>,
    kept_q: Bus<Local>,
    kept_negative: Bus<Local>,
    appended: Bus<Local>,
    sign: Constant<Word>,
}

impl SerialConverter {
    pub fn new(width: usize) -> Self {
        Self {
            plus: Pin::default(),
            minus: Pin::default(),
            filled: Bus::new(width),
            q: Bus::new(width),
            negative: Bus::new(width),
            next_q: Bus::new(width),
            next_negative: Bus::new(width),
            kept_q: Bus::new(width),
            kept_negative: Bus::new(width),
            appended: Bus::new(width),
            sign: constant(Word::bit(width - 1)),
        }
    }
}

impl Logic for SerialConverter {
    #[hdl_gen]
    fn update(&mut self) {
        self.kept_q.next = self.q.val();
        self.kept_negative.next = self.negative.val();
        if self.minus.val() {
            self.kept_q.next = !self.negative.val();
        }
        if self.plus.val() {
            self.kept_negative.next = !self.q.val();
        }
        self.appended.next = ((self.filled.val() | self.sign.val()) >> 1)
            & -(self.plus.val() | self.minus.val()).to_bits();
        self.next_q.next = (self.filled.val() & self.kept_q.val())
            | (!self.filled.val()
                & (self.appended.val() | (self.sign.val() & -self.minus.val().to_bits())));
        self.next_negative.next = (self.filled.val() & self.kept_negative.val())
            | (!self.filled.val()
                & (self.appended.val() | (self.sign.val() & -self.plus.val().to_bits())));
    }
}

part!(
    SerialConverter, "serial_converter",
    "On-the-fly conversion in place: puts a digit below the filled bits of q and of -q.",
    inputs: [plus, minus, filled, q, negative],
    outputs: [next_q, next_negative]
);

/// Subtracts a borrow from a group of at most five bits, with gates and no carry chain.
#[derive(LogicBlock)]
pub(crate) struct Decrement {
    pub value: Bus<In>,
    pub borrow: Pin<In>,
    pub difference: Bus<Out>,
    /// A bit is high here if a lower bit of `value` is set, so that the borrow stops before it.
    shielded: Bus<Local>,
}

impl Decrement {
    /// The widest group that two levels of four-input LUTs can decrement.
    pub const WIDEST: usize = 5;

    pub fn new(width: usize) -> Self {
        assert!(width <= Self::WIDEST);
        Self {
            value: Bus::new(width),
            borrow: Pin::default(),
            difference: Bus::new(width),
            shielded: Bus::new(width),
        }
    }
}

impl Logic for Decrement {
    #[hdl_gen]
    fn update(&mut self) {
        self.shielded.next = (self.value.val() << 1)
            | (self.value.val() << 2)
            | (self.value.val() << 3)
            | (self.value.val() << 4);
        self.difference.next =
            self.value.val() ^ (!self.shielded.val() & -self.borrow.val().to_bits());
    }
}

part!(
    Decrement, "decrement", "Subtracts a borrow, with no carry chain.",
    inputs: [value, borrow],
    outputs: [difference]
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rtl::hdl::testing::for_every_input;

    #[test]
    fn appending_a_digit_keeps_q_and_qm_one_apart() {
        for_every_input(Converter::new(4), |[plus, minus, q, qm], [next_q, next_qm]| {
            if qm == (q - 1) & 15 && plus & minus == 0 {
                assert_eq!(
                    (next_q, next_qm),
                    ((2 * q + plus - minus) & 31, (2 * q + plus - minus - 1) & 31)
                );
            }
        });
    }

    #[test]
    fn the_serial_converter_keeps_q_and_its_negative() {
        let mut checked = 0;
        for_every_input(SerialConverter::new(4), |[plus, minus, filled, q, negative], next| {
            let (before, weight) = match filled {
                _ if plus & minus == 1 => return,
                0 => (0, 4),
                0b1100 | 0b1110 if q & !filled == 0 && negative == -q & 15 => {
                    (q, (16 - filled) / 2)
                }
                _ => return,
            };
            let after = before + (plus - minus) * weight;
            assert_eq!(next, [after & 15, -after & 15]);
            checked += 1;
        });
        assert_eq!(checked, 3 * (256 + 4 + 8));
    }

    #[test]
    fn the_decrement_subtracts_the_borrow() {
        for_every_input(Decrement::new(5), |[value, borrow], [difference]| {
            assert_eq!(difference, (value - borrow) & 31);
        });
    }
}
