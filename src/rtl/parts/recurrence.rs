//! The parts that division and square root add to those of the multipliers.
//!
//! ```text
//!   sum, carry (top columns) --[ assimilate ]--+--[ threshold ]--> digit
//!                                              +-----------------> top of the next sum
//! ```

use crate::rtl::hdl::prelude::*;

/// Adds the top columns of a carry-save residual: the only carry chain of a step.
#[derive(LogicBlock)]
pub(crate) struct Assimilate {
    pub sum: Bus<In>,
    pub carry: Bus<In>,
    pub estimate: Bus<Out>,
}

impl Assimilate {
    pub fn new(width: usize) -> Self {
        Self { sum: Bus::new(width), carry: Bus::new(width), estimate: Bus::new(width) }
    }
}

impl Logic for Assimilate {
    #[hdl_gen]
    fn update(&mut self) {
        self.estimate.next = self.sum.val() + self.carry.val();
    }
}

part!(
    Assimilate, "assimilate", "Adds the top columns of a carry-save residual.",
    inputs: [sum, carry],
    outputs: [estimate]
);

/// Selects a digit: 1 if estimate ≥ `above`, -1 if estimate < -`below`, and else 0.
///
/// The two limits are tied to constants. They are compared by gates, because a synthesiser would
/// put `>=` on a second carry chain.
#[derive(LogicBlock)]
pub(crate) struct Threshold {
    pub estimate: Bus<In>,
    pub above: Bus<In>,
    pub below: Bus<In>,
    /// Forces the digit to 0, even while `one` is high.
    pub mute: Pin<In>,
    /// Forces the digit to 1.
    pub one: Pin<In>,
    pub plus: Pin<Out>,
    pub minus: Pin<Out>,
    negative: Pin<Local>,
    /// The estimate, or -1 - estimate if that is larger.
    distance: Bus<Local>,
    limit: Bus<Local>,
    larger: Bus<Local>,
    outside: Pin<Local>,
    sign: Constant<Word>,
    limit_bits: Constant<Word>,
}

impl Threshold {
    /// Returns the width of `above` and `below` for an estimate of `width` bits.
    pub fn limit_bits(width: usize) -> usize {
        (width - 1).min(4)
    }

    pub fn new(width: usize) -> Self {
        let limit_bits = Self::limit_bits(width);
        Self {
            estimate: Bus::new(width),
            above: Bus::new(limit_bits),
            below: Bus::new(limit_bits),
            mute: Pin::default(),
            one: Pin::default(),
            plus: Pin::default(),
            minus: Pin::default(),
            negative: Pin::default(),
            distance: Bus::new(width - 1),
            limit: Bus::new(limit_bits),
            larger: Bus::new(limit_bits - 1),
            outside: Pin::default(),
            sign: constant(width - 1),
            limit_bits: constant(limit_bits),
        }
    }
}

impl Logic for Threshold {
    #[hdl_gen]
    fn update(&mut self) {
        self.negative.next = self.estimate.val().get_bit(self.sign.val());
        self.distance.next = self.estimate.val() ^ -self.negative.val().to_bits();
        self.limit.next = self.above.val();
        if self.negative.val() {
            self.limit.next = self.below.val();
        }
        // distance < limit if the limit has a bit that the distance lacks, and no higher bit is set
        // in the distance alone.
        self.larger.next = (self.distance.val() & !self.limit.val()) >> 1;
        self.outside.next = (self.distance.val() >> self.limit_bits.val()).any()
            | !(self.limit.val()
                & !self.distance.val()
                & !(self.larger.val() | (self.larger.val() >> 1) | (self.larger.val() >> 2)))
                .any();
        self.plus.next =
            !self.mute.val() & (self.one.val() | (self.outside.val() & !self.negative.val()));
        self.minus.next =
            !self.mute.val() & !self.one.val() & self.outside.val() & self.negative.val();
    }
}

part!(
    Threshold, "threshold",
    "The digit is 1 for an estimate from `above` up, -1 for one under -`below`, and else 0.",
    inputs: [estimate, above, below, mute, one],
    outputs: [plus, minus]
);

/// Puts a decoded digit in the place of a word's sign bit: total = plus - minus - sign, in two bits.
#[derive(LogicBlock)]
pub(crate) struct Head {
    pub plus: Pin<In>,
    pub minus: Pin<In>,
    pub sign: Pin<In>,
    pub total: Bus<Out>,
}

impl Default for Head {
    fn default() -> Self {
        Self {
            plus: Pin::default(),
            minus: Pin::default(),
            sign: Pin::default(),
            total: Bus::new(2),
        }
    }
}

impl Logic for Head {
    #[hdl_gen]
    fn update(&mut self) {
        self.total.next = ((self.minus.val() | (self.sign.val() & !self.plus.val())).to_bits()
            << 1)
            | ((self.plus.val() | self.minus.val()) ^ self.sign.val()).to_bits();
    }
}

part!(
    Head, "head", "Adds a digit to a word's sign bit: total = plus - minus - sign.",
    inputs: [plus, minus, sign],
    outputs: [total],
    size: |_| 0
);

/// The addend of a reused root: -digit · (S + digit · u), where u is the last bit of `mask`.
/// S and -S have only zeros in the mask's last two bits and below.
#[derive(LogicBlock)]
pub(crate) struct RootSelector {
    pub plus: Pin<In>,
    pub minus: Pin<In>,
    pub mask: Bus<In>,
    pub root: Bus<In>,
    pub negative: Bus<In>,
    pub product: Bus<Out>,
}

impl RootSelector {
    pub fn new(width: usize) -> Self {
        Self {
            plus: Pin::default(),
            minus: Pin::default(),
            mask: Bus::new(width),
            root: Bus::new(width),
            negative: Bus::new(width),
            product: Bus::new(width),
        }
    }
}

impl Logic for RootSelector {
    #[hdl_gen]
    fn update(&mut self) {
        self.product.next = self.mask.val()
            & ((!self.root.val() & -self.plus.val().to_bits())
                | (!self.negative.val() & -self.minus.val().to_bits()));
    }
}

part!(
    RootSelector, "root_selector",
    "Gives -digit * (root + digit * u), where u is the last bit of the mask.",
    inputs: [plus, minus, mask, root, negative],
    outputs: [product]
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rtl::hdl::testing::{for_every_input, signed};

    #[test]
    fn the_thresholds_split_the_estimates_in_three() {
        for width in [3, 5, 6] {
            for_every_input(Threshold::new(width), |[bits, above, below, mute, one], digit| {
                let estimate = signed(bits, width as u32);
                let free = [estimate >= above, estimate < -below].map(i64::from);
                let forced = if one == 1 { [1, 0] } else { free };
                assert_eq!(digit, if mute == 1 { [0, 0] } else { forced });
            });
        }
    }

    #[test]
    fn the_head_is_the_digit_less_the_sign() {
        for_every_input(Head::default(), |[plus, minus, sign], [total]| {
            if plus & minus == 0 {
                assert_eq!(signed(total, 2), plus - minus - sign);
            }
        });
    }

    #[test]
    fn the_root_selector_gives_the_step_of_the_square() {
        let mut checked = 0;
        for_every_input(RootSelector::new(4), |[plus, minus, mask, root, negative], [product]| {
            let (digit, unit) = (plus - minus, 16 - mask);
            if plus & minus == 0 && unit <= 2 && root % (4 * unit) == 0 && negative == -root & 15 {
                assert_eq!(product, (-digit * (root + digit * unit)) & 15);
                checked += 1;
            }
        });
        assert_eq!(checked, 3 * (4 + 2));
    }
}
