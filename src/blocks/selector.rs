//! A word times one signed digit.

use crate::hdl::prelude::*;

/// product + negated = digit · operand, in two's complement.
#[derive(LogicBlock)]
pub(crate) struct Selector {
    pub plus: Pin<In>,
    pub minus: Pin<In>,
    pub operand: Bus<In>,
    pub product: Bus<Out>,
    /// The +1 that turns the inverted operand into its negative.
    pub negated: Pin<Out>,
    copied: Pin<Local>,
}

impl Selector {
    pub fn new(width: usize) -> Self {
        Self {
            plus: Pin::default(),
            minus: Pin::default(),
            operand: Bus::new(width),
            product: Bus::new(width),
            negated: Pin::default(),
            copied: Pin::default(),
        }
    }
}

impl Logic for Selector {
    #[hdl_gen]
    fn update(&mut self) {
        self.copied.next = self.plus.val() & !self.minus.val();
        self.negated.next = self.minus.val() & !self.plus.val();
        self.product.next = (self.operand.val() & -self.copied.val().to_bits())
            | (!self.operand.val() & -self.negated.val().to_bits());
    }
}

part!(Selector, "selector", inputs: [plus, minus, operand], outputs: [product, negated]);

/// product = digit · operand, for an operand whose negative is at hand.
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
        self.product.next = (self.operand.val() & -(self.plus.val() & !self.minus.val()).to_bits())
            | (self.negative.val() & -(self.minus.val() & !self.plus.val()).to_bits());
    }
}

part!(PairSelector, "pair_selector", inputs: [plus, minus, operand, negative], outputs: [product]);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hdl::testing::{for_every_input, signed};

    #[test]
    fn multiplies_by_the_digit_and_reads_11_as_zero() {
        for_every_input(Selector::new(5), |[plus, minus, operand], [product, negated]| {
            assert_eq!(signed(product, 5) + negated, (plus - minus) * signed(operand, 5));
        });
    }

    #[test]
    fn the_pair_selector_picks_by_the_digit() {
        for_every_input(PairSelector::new(3), |[plus, minus, operand, negative], [product]| {
            assert_eq!(product, [negative, 0, operand][(1 + plus - minus) as usize]);
        });
    }
}
