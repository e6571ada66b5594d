//! `add` and `add-pipe`: z = (x + y) / 2, exactly, with an online delay of 2.

pub(super) mod hardware;
pub(super) mod model;

use super::prelude::*;

pub(super) const ADD: Definition = Definition {
    family: Family::Adder,
    words: Wording { label: "(x+y)/2", ..Wording::PRODUCT },
    takes: &[],
    ports: &[],
    board_code: Some(4),
    plan: |options| Ok(Box::new(Adder { n: options.n, serial: options.io.is_none() })),
};
pub(super) const ADD_PIPE: Definition = Definition { ports: Io::ALL, board_code: Some(5), ..ADD };

#[derive(Debug)]
struct Adder {
    n: usize,
    serial: bool,
}

impl Computation for Adder {
    fn signature(&self) -> Signature {
        let operands = ["x", "y"].map(|name| Value::new(name, Format::Digits, self.n));
        let z = Value::new("z", Format::Digits, self.n + 1).at(hardware::LATENCY);
        let formula = Formula::Sum(0, 1).scaled(1);
        let promise = Promise { formula, bound: ErrorBound::default() };
        Signature {
            interval: if self.serial { self.n + 1 } else { 1 },
            serial: self.serial.then_some(Serial { unflagged_until: 0, stops_early: false }),
            ..Signature::pipelined(operands, z, promise)
        }
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Placed {
        let [x, y] = [0, 1].map(|index| DigitWires::from_pair(&operands[index][0]));
        if self.serial {
            hardware::serial(b, self.n, start, &x, &y).into()
        } else {
            hardware::pipelined(b, "core", &x, &y).pair().into()
        }
    }

    fn model(&self, operands: Operands) -> Modelled {
        model::add(&operands[0][0].digits(self.n), &operands[1][0].digits(self.n)).into()
    }
}
