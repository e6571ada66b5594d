//! A signed digit can spell zero as 00 or as 11 on its two wires. The decoder leaves only 00.

use crate::rtl::hdl::prelude::*;

/// Turns 11 into 00, in each position of a word. Converters and selectors take only such digits.
#[derive(LogicBlock)]
pub(crate) struct Decoder {
    pub any_plus: Bus<In>,
    pub any_minus: Bus<In>,
    pub plus: Bus<Out>,
    pub minus: Bus<Out>,
}

impl Decoder {
    pub fn new(width: usize) -> Self {
        Self {
            any_plus: Bus::new(width),
            any_minus: Bus::new(width),
            plus: Bus::new(width),
            minus: Bus::new(width),
        }
    }
}

impl Logic for Decoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.plus.next = self.any_plus.val() & !self.any_minus.val();
        self.minus.next = self.any_minus.val() & !self.any_plus.val();
    }
}

part!(
    Decoder, "decoder", "Spells the digit zero as 00 only.",
    inputs: [any_plus, any_minus],
    outputs: [plus, minus]
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rtl::hdl::testing::for_every_input;

    #[test]
    fn keeps_the_value_and_never_gives_11() {
        for_every_input(Decoder::new(2), |[any_plus, any_minus], [plus, minus]| {
            assert_eq!((plus - minus, plus & minus), (any_plus - any_minus, 0));
        });
    }
}
