//! The two layers of the radix-2 online adder. Each bit of a bus is one digit position.

use crate::rtl::hdl::prelude::*;

/// The online adder's first layer: x + y = 2 · transfer - debt - y_debt. The transfer goes to the
/// position above.
#[derive(LogicBlock)]
pub(crate) struct AdderFirstLevel {
    pub x_p: Bus<In>,
    pub x_m: Bus<In>,
    pub y_p: Bus<In>,
    pub y_m: Bus<In>,
    pub transfer: Bus<Out>,
    pub debt: Bus<Out>,
    pub y_debt: Bus<Out>,
    y_credit: Bus<Local>,
}

impl AdderFirstLevel {
    pub fn new(width: usize) -> Self {
        Self {
            x_p: Bus::new(width),
            x_m: Bus::new(width),
            y_p: Bus::new(width),
            y_m: Bus::new(width),
            transfer: Bus::new(width),
            debt: Bus::new(width),
            y_debt: Bus::new(width),
            y_credit: Bus::new(width),
        }
    }
}

impl Logic for AdderFirstLevel {
    #[hdl_gen]
    fn update(&mut self) {
        // A y digit of 11 is read as 00, so that both spellings of zero give the same result
        // digits.
        self.y_credit.next = self.y_p.val() & !self.y_m.val();
        self.y_debt.next = self.y_m.val() & !self.y_p.val();
        self.debt.next = self.x_p.val() ^ self.x_m.val() ^ self.y_credit.val();
        self.transfer.next = (self.x_p.val() & !self.x_m.val())
            | ((self.x_p.val() | !self.x_m.val()) & self.y_credit.val());
    }
}

part!(
    AdderFirstLevel, "adder_first",
    "The online adder's first layer: x + y = 2 * transfer - debt - y_debt.",
    inputs: [x_p, x_m, y_p, y_m],
    outputs: [transfer, debt, y_debt]
);

/// The online adder's second layer: transfer - debt - y_debt = credit - 2 · borrow. The borrow goes
/// to the position above.
#[derive(LogicBlock)]
pub(crate) struct AdderSecondLevel {
    pub transfer: Bus<In>,
    pub debt: Bus<In>,
    pub y_debt: Bus<In>,
    pub credit: Bus<Out>,
    pub borrow: Bus<Out>,
}

impl AdderSecondLevel {
    pub fn new(width: usize) -> Self {
        Self {
            transfer: Bus::new(width),
            debt: Bus::new(width),
            y_debt: Bus::new(width),
            credit: Bus::new(width),
            borrow: Bus::new(width),
        }
    }
}

impl Logic for AdderSecondLevel {
    #[hdl_gen]
    fn update(&mut self) {
        self.credit.next = self.transfer.val() ^ self.debt.val() ^ self.y_debt.val();
        self.borrow.next = (self.debt.val() & self.y_debt.val())
            | ((self.debt.val() | self.y_debt.val()) & !self.transfer.val());
    }
}

part!(
    AdderSecondLevel, "adder_second",
    "The online adder's second layer: transfer - debt - y_debt = credit - 2 * borrow.",
    inputs: [transfer, debt, y_debt],
    outputs: [credit, borrow]
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rtl::hdl::testing::for_every_input;

    #[test]
    fn each_layer_keeps_the_total() {
        for_every_input(
            AdderFirstLevel::new(2),
            |[x_p, x_m, y_p, y_m], [transfer, debt, y_debt]| {
                assert_eq!(2 * transfer - debt - y_debt, x_p - x_m + y_p - y_m);
            },
        );
        for_every_input(AdderSecondLevel::new(2), |[transfer, debt, y_debt], [credit, borrow]| {
            assert_eq!(credit - 2 * borrow, transfer - debt - y_debt);
        });
    }
}
