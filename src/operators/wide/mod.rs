//! The multipliers and inner products in radix 16 and 256, on carry chains. Each is one sum of
//! products in a pipeline of [words](crate::arithmetic::words), which also works out its widths, its cycles and
//! its error.
//!
//! ```text
//! cycle     0    1    2    3    4    5    6    7    8        sp-pipe -n 32 --radix 256
//! x         x1   x2   x3   x4
//! y         Y
//! step 1    rows tree tree add
//! step 2         rows tree tree add
//! z                                  z1   z2   z3   z4
//! ```

mod plan;
mod port;
#[cfg(all(test, feature = "cli"))]
mod tests;

pub(crate) use port::WidePort;

use super::prelude::*;
use crate::arithmetic::words::Pipeline;
use crate::number::{Digits, Fraction};
use crate::rtl::parts::{OneHot, Relu, choose};
use num_bigint::BigInt;

#[derive(Debug)]
pub(crate) struct Wide {
    options: Options,
    /// The port of x, if x comes as digits. `y` is such a port too, and `z` is that of the result.
    x: Option<WidePort>,
    y: Option<WidePort>,
    z: WidePort,
    /// Its outputs are the result, then with `--relu` each digit's value, then the parts of `steps`.
    pipeline: Pipeline,
    latency: usize,
    interval: usize,
    pub bound: ErrorBound,
    steps: Vec<StepProbes>,
}

impl Wide {
    fn is_serial(&self) -> bool {
        self.options.io.is_none()
    }

    /// Applies `each` to x and then to y of every term, and joins the results.
    fn inputs<Term, T>(
        &self,
        operands: [&[Term]; 2],
        mut each: impl FnMut(Option<WidePort>, &Term) -> Vec<T>,
    ) -> Vec<T> {
        let terms =
            operands[0].iter().zip(operands[1]).flat_map(|(x, y)| [(self.x, x), (self.y, y)]);
        terms.flat_map(|(port, term)| each(port, term)).collect()
    }

    /// Places the ReLU. Returns the digit, which is zero for a negative sum, and `ready`. `value`
    /// is the digit's value in two's complement.
    fn rectified(
        &self,
        b: &mut Builder,
        [start, flag]: [&Wire; 2],
        digit: &Wire,
        value: &Wire,
    ) -> [Wire; 2] {
        let relu =
            Relu::on_wires(value.width(), 1 << self.z.radix.bits, self.latency, self.interval);
        let [value, ready] = b.place("relu", relu, &[start, flag, value]);
        let counts = OneHot::place(b, "z_counts", &value, &value);
        let zero = Wire::constant(usize::from(self.z.radix.zero_code()), digit.width());
        [choose(b, "z_rectified", &counts, digit, &zero), ready]
    }
}

impl Computation for Wide {
    fn signature(&self) -> Signature {
        let options = &self.options;
        let format =
            |port: Option<WidePort>| port.map_or(Format::Binary, |port| port.radix.format());
        let x = Value { terms: options.term_count(), ..Value::new("x", format(self.x), options.n) };
        let y = Value { name: "y", format: format(self.y), fixed: options.constant, ..x };
        let z = Value::new("z", x.format, self.z.bits).at(self.latency);
        let promise = Promise { formula: options.sum_of_products(), bound: self.bound.clone() };
        Signature {
            interval: self.interval,
            serial: self
                .is_serial()
                .then_some(Serial { unflagged_until: 0, stops_early: options.relu }),
            ..Signature::pipelined([x, y], z, promise)
        }
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Placed {
        b.heading(
            "Each step makes a row for every pair of its digit's bits, and adds them to the residual, whose top is a digit of z.",
        );
        let inputs = self.inputs([&operands[0], &operands[1]], |port, wire| match port {
            Some(port) => port.input_wires(b, wire),
            None => vec![wire.clone()],
        });
        let mut outputs = self.pipeline.place(b, start, &inputs);
        for (probe, _) in self.steps.iter().flat_map(|step| &step.parts).rev() {
            let wire = outputs.pop().unwrap_or_default();
            b.discard(&wire);
            b.label(&probe.path[0], &wire);
        }
        if !self.is_serial() {
            return Wire::join(&outputs).into();
        }
        // All digits take turns on the wires of the first.
        let (z, flag) = (Wire::join(&outputs[..2]), b.delay_flag("z_flag", start, self.latency));
        if !self.options.relu {
            return Placed { flag: Some(flag), ..z.into() };
        }
        let [z, ready] = self.rectified(b, [start, &flag], &z, &outputs[2 * self.z.digits()]);
        Placed { results: vec![z], flag: Some(flag), ready: Some(ready) }
    }

    fn model(&self, operands: Operands) -> Modelled {
        let inputs: Vec<BigInt> =
            self.inputs([operands[0], operands[1]], |port, term| match port {
                Some(port) => port.input_values(term).collect(),
                None => vec![term.value().scaled(self.options.n as i32).floor()],
            });
        let mut outputs = self.pipeline.model(&inputs, &mut Vec::new());
        if self.x.is_none() {
            let value = Fraction::new(outputs.swap_remove(0), -(self.z.bits as i32));
            return Digits::word(&value, self.z.bits).into();
        }
        let (radix, mut codes) = (self.z.radix, self.z.codes(&outputs));
        let first = codes.iter().position(|&code| radix.value(code) != 0);
        let stop = first.filter(|&first| self.options.relu && radix.value(codes[first]) < 0);
        if self.options.relu {
            let is_zero = |code: &&mut u16| stop.is_some() || radix.value(**code) == 0;
            codes.iter_mut().filter(is_zero).for_each(|code| *code = radix.zero_code());
        }
        Modelled {
            results: vec![self.z.result(&codes)],
            stopped_in: stop.map(|first| self.latency + first + 1),
        }
    }

    fn steps(&self) -> Vec<StepProbes> {
        self.steps.clone()
    }
}
