//! Adders that synthesis puts on the carry chain.

use super::glue::Not;
use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};

#[derive(LogicBlock)]
struct ChainAdder {
    a: Bus<In>,
    b: Bus<In>,
    carry_in: Bus<In>,
    sum: Bus<Out>,
}

impl Logic for ChainAdder {
    #[hdl_gen]
    fn update(&mut self) {
        self.sum.next = self.a.val() + self.b.val() + self.carry_in.val();
    }
}

part!(ChainAdder, "chain_adder", "An adder.", inputs: [a, b, carry_in], outputs: [sum], style: Inline);

/// Places an adder for two words of one width. The sum wraps round. `carry_in` may have no wire.
pub(crate) fn add(
    b: &mut Builder,
    name: &str,
    first: &Wire,
    second: &Wire,
    carry_in: &Wire,
) -> Wire {
    let width = first.width();
    if width > Word::BITS {
        // A sum that one bus cannot hold hands its carry from piece to piece.
        let [x, y] = [first, second].map(|word| word.low(Word::BITS - 1).low(Word::BITS));
        let low = add(b, name, &x, &y, carry_in);
        let [x, y] = [first, second].map(|word| word.slice(Word::BITS - 1..width));
        return Wire::join([&add(b, name, &x, &y, &low.place(1)), &low.low(Word::BITS - 1)]);
    }
    let adder = ChainAdder {
        a: Bus::new(width),
        b: Bus::new(width),
        carry_in: Bus::new(carry_in.width()),
        sum: Bus::new(width),
    };
    let [sum] = b.place(name, adder, &[first, second, carry_in]);
    sum
}

/// A subtracter is a part of its own, because an ECP5's carry chain subtracts with no inverters.
#[derive(LogicBlock)]
struct ChainSubtracter {
    a: Bus<In>,
    b: Bus<In>,
    difference: Bus<Out>,
}

impl Logic for ChainSubtracter {
    #[hdl_gen]
    fn update(&mut self) {
        self.difference.next = self.a.val() - self.b.val();
    }
}

part!(ChainSubtracter, "chain_subtracter", "A subtracter.", inputs: [a, b], outputs: [difference], style: Inline);

/// Places a subtracter for two words of one width. The difference wraps round.
pub(crate) fn subtract(b: &mut Builder, name: &str, first: &Wire, second: &Wire) -> Wire {
    let width = first.width();
    if width > Word::BITS {
        let [inverse] = b.place_bitwise(name, Not::new, &[second]);
        return add(b, name, first, &inverse, &Wire::one());
    }
    let part =
        ChainSubtracter { a: Bus::new(width), b: Bus::new(width), difference: Bus::new(width) };
    let [difference] = b.place(name, part, &[first, second]);
    difference
}

/// Places an adder for two unsigned rows whose sum fits `width` bits. `carry_in` may have no wire.
/// Low columns that only one row has take no adder.
pub(crate) fn add_unsigned(
    b: &mut Builder,
    name: &str,
    rows: [&Wire; 2],
    carry_in: &Wire,
    width: usize,
) -> Wire {
    let [first, second] = rows.map(|row| row.low(width));
    let empty = |row: &Wire| (0..width - 1).take_while(|&bit| row.bit(bit).is_zero()).count();
    let alone = if carry_in.width() > 0 { 0 } else { empty(&first).max(empty(&second)) };
    let below = if empty(&first) < alone { first.low(alone) } else { second.low(alone) };
    let bits = width - alone;
    let sum = add(b, name, &first.top(bits), &second.top(bits), carry_in);
    Wire::join([&sum, &below])
}
