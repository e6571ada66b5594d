//! The rows of a multiplier whose radix-4 digits run from -1 to 2.

use crate::rtl::hdl::prelude::*;

/// Forms one row: digit · y, less one if the digit is negative. `code` is the digit plus 1, in
/// two's complement.
#[derive(LogicBlock)]
pub(crate) struct PartialProduct {
    code: Bus<In>,
    once: Bus<In>,
    twice: Bus<In>,
    row: Bus<Out>,
    negated: Pin<Out>,
}

impl PartialProduct {
    pub fn new(code_width: usize, width: usize) -> Self {
        Self {
            code: Bus::new(code_width),
            once: Bus::new(width),
            twice: Bus::new(width),
            row: Bus::new(width),
            negated: Pin::default(),
        }
    }
}

impl Logic for PartialProduct {
    #[hdl_gen]
    fn update(&mut self) {
        self.negated.next = (self.code.val() == 0) | self.code.val().get_bit(2);
        self.row.next = (!self.twice.val() & -self.code.val().get_bit(2).to_bits())
            | (!self.once.val() & -(self.code.val() == 0).to_bits())
            | (self.once.val() & -(self.code.val() == 2).to_bits())
            | (self.twice.val() & -(self.code.val() == 3).to_bits());
    }
}

part!(
    PartialProduct, "multiple",
    "One partial product: code - 1 times y, less one if that digit is negative.",
    inputs: [code, once, twice],
    outputs: [row, negated]
);

/// Forms the row for the pair of bits that takes a wide digit's carry, `up`. The row is (`code` +
/// `up` - 2) · y, less one for the codes 0 and 1, which count as negative even where the digit is
/// zero.
#[derive(LogicBlock)]
pub(crate) struct FiveWayProduct {
    code: Bus<In>,
    up: Pin<In>,
    once: Bus<In>,
    twice: Bus<In>,
    row: Bus<Out>,
    negated: Pin<Out>,
    is_one: Pin<Local>,
    is_two: Pin<Local>,
}

impl FiveWayProduct {
    pub fn new(width: usize) -> Self {
        let (up, negated, is_one, is_two) = Default::default();
        let (once, twice, row) = (Bus::new(width), Bus::new(width), Bus::new(width));
        Self { code: Bus::new(2), up, once, twice, row, negated, is_one, is_two }
    }
}

impl Logic for FiveWayProduct {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_one.next = self.code.val().get_bit(0) ^ self.up.val();
        self.is_two.next =
            ((self.code.val() == 3) & self.up.val()) | ((self.code.val() == 0) & !self.up.val());
        self.negated.next = !self.code.val().get_bit(1);
        self.row.next = ((self.once.val() & -self.is_one.val().to_bits())
            | (self.twice.val() & -self.is_two.val().to_bits()))
            ^ -(!self.code.val().get_bit(1)).to_bits();
    }
}

part!(
    FiveWayProduct, "multiple_up",
    "One partial product: code + up - 2 times y, less one for the codes 0 and 1.",
    inputs: [code, up, once, twice],
    outputs: [row, negated]
);
