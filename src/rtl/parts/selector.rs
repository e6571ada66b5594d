//! The selector of the paper's Fig. 9: a word times one signed digit, which has been through a
//! [`Decoder`](super::Decoder).

use crate::rtl::hdl::prelude::*;

/// Multiplies a two's complement word by a digit: product + minus = digit · operand. The digit -1
/// only inverts, so the caller adds `minus`.
#[derive(LogicBlock)]
pub(crate) struct Selector {
    pub plus: Pin<In>,
    pub minus: Pin<In>,
    pub operand: Bus<In>,
    pub product: Bus<Out>,
}

impl Selector {
    pub fn new(width: usize) -> Self {
        Self {
            plus: Pin::default(),
            minus: Pin::default(),
            operand: Bus::new(width),
            product: Bus::new(width),
        }
    }
}

impl Logic for Selector {
    #[hdl_gen]
    fn update(&mut self) {
        self.product.next = (self.operand.val() & -self.plus.val().to_bits())
            | (!self.operand.val() & -self.minus.val().to_bits());
    }
}

part!(
    Selector, "selector", "Multiplies by one digit: product + minus = (plus - minus) * operand.",
    inputs: [plus, minus, operand],
    outputs: [product]
);

/// Multiplies a word by a digit, given the word's negative too: product = digit · operand.
#[derive(LogicBlock)]
pub(crate) struct PairSelector {
    pub plus: Pin<In>,
    pub minus: Pin<In>,
    pub operand: Bus<In>,
    pub negative: Bus<In>,
    pub product: Bus<Out>,
}

impl PairSelector {
    pub fn new(width: usize) -> Self {
        Self {
            plus: Pin::default(),
            minus: Pin::default(),
            operand: Bus::new(width),
            negative: Bus::new(width),
            product: Bus::new(width),
        }
    }
}

impl Logic for PairSelector {
    #[hdl_gen]
    fn update(&mut self) {
        self.product.next = (self.operand.val() & -self.plus.val().to_bits())
            | (self.negative.val() & -self.minus.val().to_bits());
    }
}

part!(
    PairSelector, "pair_selector",
    "Multiplies by one digit, for an operand whose negative is at hand.",
    inputs: [plus, minus, operand, negative],
    outputs: [product]
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rtl::hdl::testing::{for_every_input, signed};

    #[test]
    fn multiplies_by_the_digit() {
        for_every_input(Selector::new(5), |[plus, minus, operand], [product]| {
            if plus & minus == 0 {
                assert_eq!(signed(product, 5) + minus, (plus - minus) * signed(operand, 5));
            }
        });
    }

    #[test]
    fn the_pair_selector_picks_by_the_digit() {
        for_every_input(PairSelector::new(3), |[plus, minus, operand, negative], [product]| {
            if plus & minus == 0 {
                assert_eq!(product, [negative, 0, operand][(1 + plus - minus) as usize]);
            }
        });
    }
}
