//! A product that synthesis can put on a DSP block.

use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};

#[derive(LogicBlock)]
struct BlockMultiplier {
    a: Bus<In>,
    b: Bus<In>,
    product: Bus<Out>,
}

impl Logic for BlockMultiplier {
    #[hdl_gen]
    fn update(&mut self) {
        self.product.next = self.a.val() * self.b.val();
    }
}

part!(BlockMultiplier, "block_multiplier", "A multiplier.", inputs: [a, b], outputs: [product], style: Inline);

/// Places a multiplier for two words of one width. The product wraps round, so callers extend the
/// operands' signs to its width, and synthesis removes the repeated bits.
pub(crate) fn multiply(b: &mut Builder, name: &str, first: &Wire, second: &Wire) -> Wire {
    let width = first.width();
    let part = BlockMultiplier { a: Bus::new(width), b: Bus::new(width), product: Bus::new(width) };
    let [product] = b.place(name, part, &[first, second]);
    product
}
