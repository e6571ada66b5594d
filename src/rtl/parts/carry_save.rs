//! Rows of full adders with no carry chain.

use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};

/// The [3:2] row: a + b + c + carry_in = sum + carry + overflow · 2^width.
#[derive(LogicBlock)]
pub(crate) struct Csa32 {
    pub a: Bus<In>,
    pub b: Bus<In>,
    pub c: Bus<In>,
    pub carry_in: Pin<In>,
    pub sum: Bus<Out>,
    pub carry: Bus<Out>,
    pub overflow: Pin<Out>,
    majority: Bus<Local>,
    top: Constant<Word>,
}

impl Csa32 {
    pub fn new(width: usize) -> Self {
        Self {
            a: Bus::new(width),
            b: Bus::new(width),
            c: Bus::new(width),
            carry_in: Pin::default(),
            sum: Bus::new(width),
            carry: Bus::new(width),
            overflow: Pin::default(),
            majority: Bus::new(width),
            top: constant(width - 1),
        }
    }
}

impl Logic for Csa32 {
    #[hdl_gen]
    fn update(&mut self) {
        self.sum.next = self.a.val() ^ self.b.val() ^ self.c.val();
        // Sharing a ^ b with the sum maps to 4 % fewer LUTs than a | b does.
        self.majority.next =
            (self.a.val() & self.b.val()) | ((self.a.val() ^ self.b.val()) & self.c.val());
        self.carry.next = (self.majority.val() << 1) | self.carry_in.val().to_bits();
        self.overflow.next = self.majority.val().get_bit(self.top.val());
    }
}

part!(
    Csa32, "csa32", "A [3:2] row of full adders: a + b + c + carry_in = sum + {overflow, carry}.",
    inputs: [a, b, c, carry_in],
    outputs: [sum, carry, overflow]
);

/// Reduces three unsigned rows of any widths to a sum row and a carry row. The carry row is one bit
/// wider than the widest input.
pub(crate) fn compress(
    b: &mut Builder,
    name: &str,
    rows: [&Wire; 3],
    carry_in: &Wire,
) -> (Wire, Wire) {
    let width = rows.map(Wire::width).into_iter().max().unwrap_or(0);
    let (mut sums, mut carries, mut carry_in) = (Vec::new(), Vec::new(), carry_in.clone());
    for low in (0..width).step_by(Word::BITS) {
        let [first, second, third] =
            rows.map(|row| row.low(width).slice(low..width.min(low + Word::BITS)));
        let [sum, carry, overflow] =
            b.place(name, Csa32::new(first.width()), &[&first, &second, &third, &carry_in]);
        sums.push(sum);
        carries.push(carry);
        carry_in = overflow;
    }
    (sums.into_iter().collect(), carries.into_iter().chain([carry_in]).collect())
}

/// The [4:2] row of the paper's Fig. 10: two levels of full adders, with `d` entering at the second.
/// Each bit of `carry_in` weighs 1, and each bit of `overflow` 2^width.
#[derive(LogicBlock)]
pub(crate) struct Csa42 {
    pub a: Bus<In>,
    pub b: Bus<In>,
    pub c: Bus<In>,
    pub d: Bus<In>,
    pub carry_in: Bus<In>,
    pub sum: Bus<Out>,
    pub carry: Bus<Out>,
    pub overflow: Bus<Out>,
    first: Csa32,
    second: Csa32,
}

impl Csa42 {
    pub fn new(width: usize) -> Self {
        Self {
            a: Bus::new(width),
            b: Bus::new(width),
            c: Bus::new(width),
            d: Bus::new(width),
            carry_in: Bus::new(2),
            sum: Bus::new(width),
            carry: Bus::new(width),
            overflow: Bus::new(2),
            first: Csa32::new(width),
            second: Csa32::new(width),
        }
    }
}

impl Logic for Csa42 {
    #[hdl_gen]
    fn update(&mut self) {
        self.first.a.next = self.a.val();
        self.first.b.next = self.b.val();
        self.first.c.next = self.c.val();
        self.first.carry_in.next = self.carry_in.val().get_bit(0);
        self.second.a.next = self.first.sum.val();
        self.second.b.next = self.first.carry.val();
        self.second.c.next = self.d.val();
        self.second.carry_in.next = self.carry_in.val().get_bit(1);
        self.sum.next = self.second.sum.val();
        self.carry.next = self.second.carry.val();
        self.overflow.next =
            (self.second.overflow.val().to_bits() << 1) | self.first.overflow.val().to_bits();
    }
}

part!(
    Csa42, "csa42", "A [4:2] row: two levels of full adders, with d entering at the second.",
    inputs: [a, b, c, d, carry_in],
    outputs: [sum, carry, overflow],
    parts: [first, second]
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rtl::hdl::testing::for_every_input;

    #[test]
    fn the_3_2_row_keeps_the_total() {
        for_every_input(Csa32::new(3), |[a, b, c, carry_in], [sum, carry, overflow]| {
            assert_eq!(sum + carry + 8 * overflow, a + b + c + carry_in);
        });
    }

    #[test]
    fn the_4_2_row_keeps_the_total() {
        for_every_input(Csa42::new(3), |[a, b, c, d, carry_in], [sum, carry, overflow]| {
            let ones = |bits: i64| i64::from(bits.count_ones());
            assert_eq!(sum + carry + 8 * ones(overflow), a + b + c + d + ones(carry_in));
        });
    }
}
