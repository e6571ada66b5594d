//! The online adder, serial and pipelined.

use crate::arithmetic::wires::{DigitWires, Stream, gated, input_window};
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{AdderFirstLevel, AdderSecondLevel};

/// The cycles from digit 1 of the operands to digit 1 of the sum.
pub(crate) const LATENCY: usize = 3;

/// Places the serial adder, which reuses one digit position. A register passes each value on to the
/// next position.
pub(crate) fn serial(
    b: &mut Builder,
    n: usize,
    start: &Wire,
    x: &DigitWires,
    y: &DigitWires,
) -> Stream {
    let (taking, _) = input_window(b, start, n);
    let (x, y) = (gated(b, "x_gate", &taking, x), gated(b, "y_gate", &taking, y));
    let (transfer, debts) = first_level(b, &x, &y);
    // The position above digit 1 has no debts, so the start clears those of the last operation.
    let debts = b.register_cleared("waiting", &debts, start);
    let (credit, borrow) = second_level(b, &transfer, &debts);
    let credit = b.register("credit", &credit);
    Stream { start: b.delay_flag("z_flag", start, LATENCY), digit: output(b, &credit, &borrow) }
}

/// Places the pipelined adder, which takes skewed words and has one position for each digit.
pub(crate) fn pipelined(b: &mut Builder, name: &str, x: &DigitWires, y: &DigitWires) -> DigitWires {
    let about = "The online adder on skewed words: z = (x + y) / 2, three cycles later.";
    b.module(name, &format!("adder_{}", x.width()), about, |b| {
        let (x, y) = (x.through(b, "x", Builder::import), y.through(b, "y", Builder::import));
        let (transfer, debts) = first_level(b, &x, &y);
        let debts = b.register("waiting", &debts);
        let (credit, borrow) =
            second_level(b, &Wire::join([&transfer, &Wire::zeros(1)]).low(x.width()), &debts);
        // The transfer out of digit 1 is the credit of the new top position.
        let credit = b.register("credit", &Wire::join([&transfer.place(1), &credit]));
        output(b, &credit, &borrow.top(x.width() + 1)).through(b, "z", Builder::export)
    })
}

/// Places the first layer. Returns the transfers, and both debts side by side, from registers.
fn first_level(b: &mut Builder, x: &DigitWires, y: &DigitWires) -> (Wire, Wire) {
    let inputs = [&x.plus, &x.minus, &y.plus, &y.minus];
    let [transfer, debt, y_debt] = b.place_bitwise("first", AdderFirstLevel::new, &inputs);
    (b.register("transfer", &transfer), b.register("debts", &Wire::join([&debt, &y_debt])))
}

fn second_level(b: &mut Builder, transfer: &Wire, debts: &Wire) -> (Wire, Wire) {
    let width = transfer.width();
    let [credit, borrow] = b.place_bitwise(
        "second",
        AdderSecondLevel::new,
        &[transfer, &debts.top(width), &debts.low(width)],
    );
    (credit, borrow)
}

fn output(b: &mut Builder, credit: &Wire, borrow: &Wire) -> DigitWires {
    let digit = DigitWires { plus: credit.clone(), minus: borrow.clone() };
    digit.decoded(b, "digit").through(b, "sum", Builder::register)
}
