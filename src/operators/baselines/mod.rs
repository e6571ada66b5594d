//! Conventional multipliers to measure against. Each takes two n-bit words and gives the high word.

pub(crate) mod baugh_wooley;
pub(crate) mod sequential;
pub(crate) mod tree;

use crate::hdl::prelude::*;
use crate::hdl::{Builder, Wire};

/// A carry-propagate adder, which synthesis maps to the carry chain.
#[derive(LogicBlock)]
struct CarryAdder {
    a: Bus<In>,
    b: Bus<In>,
    carry_in: Bus<In>,
    sum: Bus<Out>,
}

impl Logic for CarryAdder {
    #[hdl_gen]
    fn update(&mut self) {
        self.sum.next = self.a.val() + self.b.val() + self.carry_in.val();
    }
}

part!(CarryAdder, "carry_adder", inputs: [a, b, carry_in], outputs: [sum]);

/// `carry_in` may have no wire.
fn add(builder: &mut Builder, name: &str, a: &Wire, b: &Wire, carry_in: &Wire) -> Wire {
    let width = a.width();
    let adder = CarryAdder {
        a: Bus::new(width),
        b: Bus::new(width),
        carry_in: Bus::new(carry_in.width()),
        sum: Bus::new(width),
    };
    let [sum] = builder.place(name, adder, &[a, b, carry_in]);
    sum
}
