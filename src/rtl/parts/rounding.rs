//! Selection by rounding. What leaves the top of the carry-save residual is added to the residual's
//! most significant part (msp), whose top bits are then recoded to a signed digit.
//!
//! ```text
//!             msp:  top  guard bits
//!   carries, bias ---|---->[ round ]--> next_msp
//!                    v         | up
//!                [ recode ]<---+
//!                    +--> digit
//! ```

use crate::number::Radix;
use crate::rtl::hdl::prelude::*;

/// An adder of at most eight bits from gates, which synthesis can merge with its neighbours. A
/// carry chain takes longer to enter and leave than this takes in all.
#[derive(LogicBlock)]
pub(crate) struct SmallAdder {
    pub a: Bus<In>,
    pub b: Bus<In>,
    pub carry_in: Pin<In>,
    pub sum: Bus<Out>,
    pub overflow: Pin<Out>,
    differ: Bus<Local>,
    /// The carry into each bit and out of the last, worked out one bit further in each round.
    carries: Bus<Local>,
    columns: Vec<Constant<Word>>,
    width: Constant<Word>,
}

impl SmallAdder {
    pub const WIDEST: usize = 8;

    pub fn new(width: usize) -> Self {
        assert!(width <= Self::WIDEST);
        Self {
            a: Bus::new(width),
            b: Bus::new(width),
            carry_in: Pin::default(),
            sum: Bus::new(width),
            overflow: Pin::default(),
            differ: Bus::new(width),
            carries: Bus::new(width + 1),
            columns: (0..width).map(|column| constant(Word::bit(column))).collect(),
            width: constant(width),
        }
    }
}

impl Logic for SmallAdder {
    #[hdl_gen]
    fn update(&mut self) {
        self.differ.next = self.a.val() ^ self.b.val();
        self.carries.next = ((self.a.val() & self.b.val()) << 1) | self.carry_in.val().to_bits();
        for i in 0..self.columns.len() {
            self.carries.next = self.carries.val()
                | ((self.carries.val() & self.differ.val() & self.columns[i].val()) << 1);
        }
        self.sum.next = self.differ.val() ^ self.carries.val();
        self.overflow.next = self.carries.val().get_bit(self.width.val());
    }
}

part!(
    SmallAdder, "small_adder", "An adder from gates: a + b + carry_in = {overflow, sum}.",
    inputs: [a, b, carry_in],
    outputs: [sum, overflow]
);

/// Adds the residual's carries and a bias to the msp's guard bits: msp + bias + carries + carry_in
/// = {up, next_msp}. The layout gives enough guard bits that the sum fits.
#[derive(LogicBlock)]
pub(crate) struct Rounding {
    pub msp: Bus<In>,
    pub carries: Bus<In>,
    pub carry_in: Pin<In>,
    pub next_msp: Bus<Out>,
    pub up: Pin<Out>,
    count: SmallAdder,
    total: SmallAdder,
    unused: Pin<Local>,
    bias: Constant<Word>,
}

impl Rounding {
    pub fn new(guard: usize, bias: u64) -> Self {
        Self {
            msp: Bus::new(guard),
            carries: Bus::new(guard.min(2)),
            carry_in: Pin::default(),
            next_msp: Bus::new(guard),
            up: Pin::default(),
            count: SmallAdder::new(guard),
            total: SmallAdder::new(guard),
            unused: Pin::default(),
            bias: constant(bias),
        }
    }
}

impl Logic for Rounding {
    #[hdl_gen]
    fn update(&mut self) {
        self.count.a.next = self.bias.val();
        self.count.b.next = self.carries.val();
        self.count.carry_in.next = false;
        self.unused.next = self.count.overflow.val();

        self.total.a.next = self.msp.val();
        self.total.b.next = self.count.sum.val();
        self.total.carry_in.next = self.carry_in.val();
        self.next_msp.next = self.total.sum.val();
        self.up.next = self.total.overflow.val();
    }
}

part!(
    Rounding, "round", "Adds the accumulator's carries, and a bias, to the msp below the digit.",
    inputs: [msp, carries, carry_in],
    outputs: [next_msp, up],
    parts: [count, total],
    size: |part| crate::rtl::hdl::expansion::Terminal::width(&part.msp)
);

/// Forms the digit top + up - r/2, in the code of its radix r.
#[derive(LogicBlock)]
pub(crate) struct Recode {
    pub top: Bus<In>,
    pub up: Pin<In>,
    pub digit: Bus<Out>,
    wraps: Pin<Local>,
    /// `radix2` and `radix4` are masks that choose the logic: all ones for this part's radix, and
    /// zero for the other.
    radix2: Constant<Word>,
    radix4: Constant<Word>,
}

impl Recode {
    pub fn new(radix: Radix) -> Self {
        let only_in = |wanted: Radix| constant(Word::ones(if radix == wanted { 3 } else { 0 }));
        Self {
            top: Bus::new(radix.bits()),
            up: Pin::default(),
            digit: Bus::new(radix.bits() + 1),
            wraps: Pin::default(),
            radix2: only_in(Radix::Two),
            radix4: only_in(Radix::Four),
        }
    }
}

impl Logic for Recode {
    #[hdl_gen]
    fn update(&mut self) {
        self.wraps.next = self.top.val().get_bit(0) & self.up.val();
        self.digit.next = (self.radix2.val()
            & ((self.wraps.val().to_bits() << 1)
                | (!self.top.val().get_bit(0) & !self.up.val()).to_bits()))
            | (self.radix4.val()
                & (((!self.top.val().get_bit(1) & !self.wraps.val()).to_bits() << 2)
                    | ((!self.top.val().get_bit(1) ^ self.wraps.val()).to_bits() << 1)
                    | (self.top.val().get_bit(0) ^ self.up.val()).to_bits()));
    }
}

part!(
    Recode, "recode", "The digit: top + up, less half the radix.",
    inputs: [top, up],
    outputs: [digit],
    size: |part| 1 << crate::rtl::hdl::expansion::Terminal::width(&part.top)
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rtl::hdl::testing::for_every_input;

    #[test]
    fn the_small_adder_adds() {
        for_every_input(SmallAdder::new(5), |[a, b, carry_in], [sum, overflow]| {
            assert_eq!(sum + 32 * overflow, a + b + carry_in);
        });
    }

    #[test]
    fn rounding_counts_the_carries() {
        for_every_input(Rounding::new(3, 4), |[msp, carries, carry_in], [next_msp, up]| {
            assert_eq!(next_msp + 8 * up, msp + 4 + carries + carry_in);
        });
    }

    #[test]
    fn the_digit_is_centred() {
        for radix in [Radix::Two, Radix::Four] {
            for_every_input(Recode::new(radix), |[top, up], [digit]| {
                assert_eq!(digit as u8, radix.code((top + up) as i8 - radix.largest_digit()));
            });
        }
    }
}
