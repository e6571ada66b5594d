//! The multipliers and inner products in radix 4: each is one [sum](super::sum) of its terms.

use super::prelude::*;
use crate::arithmetic::radix2::schedule::Slices;
use crate::arithmetic::sum::{
    Factor, Layout, Leading, Request, Stream, Term, TermDigits, TermWires, Word,
};
use crate::arithmetic::wires::input_window;
use crate::number::{Digits, Fraction, Radix};
use crate::rtl::parts::{Gate, Relu};

#[derive(Debug)]
pub(crate) struct Radix4 {
    options: Options,
    /// Whether y comes digit by digit.
    serial_y: bool,
    pub layout: Layout,
}

impl Radix4 {
    pub fn new(options: &Options, serial_y: bool) -> Result<Self> {
        let (n, scale, bits) = (options.n, options.sum_scale(), options.even_result_bits()?);

        // A binary y is known whole, and needs no converter.
        let serial_y = serial_y && !options.is_binary();
        let stream = Stream { signed: true, digits: n / 2, top: 0 };
        let by = match options.constant {
            Some(constant) => Factor::Constant(constant.value()),
            None if serial_y => Factor::Stream { stream, negated: false },
            None => Factor::Word { word: Word { bits: n, last: -(n as i32) }, negated: false },
        };
        let term = Term { x: Stream { top: -(scale as i32), ..stream }, by, first_step: 0 };
        let layout = Layout::plan(&Request {
            radix: Radix::Four,
            reused: options.io.is_none(),
            fast: options.fast,
            // With binary ports the converter sets the clock rate, and has the spare cycle.
            deep: options.fast && options.io.is_some_and(|io| !io.is_binary()),
            lean: options.slices != Some(Slices::Full),
            chains: true,
            terms: vec![term; options.term_count()],
            constant: Fraction::default(),
            range: ErrorBound::default().widened(&Fraction::ulp(1)),
            last: -(bits as i32),
            grid: None,
            leading: Leading::Digits(bits / 2),
            tolerance: Fraction::ulp(bits) - Fraction::ulp(bits.max(2 * n + scale)),
        })?;
        Ok(Self { options: *options, serial_y, layout })
    }

    fn is_serial(&self) -> bool {
        self.options.io.is_none()
    }

    fn interval(&self) -> usize {
        match self.layout.step_count() {
            _ if !self.is_serial() => 1,
            // A ReLU allows only one start at a time in the pipeline, so that an early stop cannot
            // hit the wrong sum.
            steps if self.options.relu => steps.max(self.layout.latency() + 1),
            steps => steps,
        }
    }

    fn terms(
        operands: &[Vec<Wire>],
        mut each: impl FnMut(String, &Wire) -> Wire,
    ) -> Vec<TermWires> {
        let term = |(index, (x, y)): (usize, (&Wire, &Wire))| {
            let number = if operands[0].len() > 1 { index.to_string() } else { String::new() };
            TermWires { x: each(format!("x{number}"), x), y: each(format!("y{number}"), y) }
        };
        operands[0].iter().zip(&operands[1]).enumerate().map(term).collect()
    }

    fn place_serial(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Placed {
        let (taking, _) = input_window(b, start, self.options.n / 2);
        // After the last digit, only the two low wires are gated. A digit with those low multiplies
        // by zero, so it does not matter what the converters then hold.
        let terms = Self::terms(operands, |name, wire| {
            if wire.width() != 3 {
                return wire.clone();
            }
            let [size] = b.place(&format!("{name}_taken"), Gate::new(2), &[&taking, &wire.low(2)]);
            Wire::join([&wire.bit(2), &size])
        });
        let z = self.layout.place(b, start, &terms);
        let flag = b.delay_flag("z_flag", start, self.layout.latency());
        if !self.options.relu {
            return Placed { flag: Some(flag), ..z.into() };
        }
        let relu = Relu::new(Radix::Four, self.layout.latency(), self.interval());
        let [rectified, ready] = b.place("relu", relu, &[start, &flag, &z]);
        Placed { results: vec![rectified], flag: Some(flag), ready: Some(ready) }
    }
}

impl Computation for Radix4 {
    fn signature(&self) -> Signature {
        let options = &self.options;
        let x = Value { terms: options.term_count(), ..Value::new("x", Format::Radix4, options.n) };
        let format = if self.serial_y { Format::Radix4 } else { Format::Binary };
        let y = Value { name: "y", format, fixed: options.constant, ..x };
        let z = Value::new("z", Format::Radix4, 2 * self.layout.result().digits)
            .at(self.layout.latency());
        let formula = options.sum_of_products();
        Signature {
            interval: self.interval(),
            serial: self
                .is_serial()
                .then_some(Serial { unflagged_until: 0, stops_early: options.relu }),
            spare_cycle: options.fast,
            ..Signature::pipelined([x, y], z, Promise { formula, bound: self.layout.bound.clone() })
        }
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Placed {
        if self.is_serial() {
            return self.place_serial(b, start, operands);
        }
        let about =
            "The unrolled radix-4 sum of products: one step for each digit, on skewed words.";
        b.module("core", &format!("array4_{}", self.options.n), about, |b| {
            let terms = Self::terms(operands, |name, wire| b.import(&name, wire));
            let z = self.layout.place(b, Wire::NONE, &terms);
            b.export("z", &z).into()
        })
    }

    fn model(&self, operands: Operands) -> Modelled {
        let n = self.options.n;
        let digits =
            |terms: &[Operand]| terms.iter().flat_map(|term| term.radix4(n)).collect::<Vec<i8>>();
        let (x, y) =
            (digits(operands[0]), if self.serial_y { digits(operands[1]) } else { Vec::new() });
        let term = |(index, word): (usize, &Operand)| {
            let own = index * n / 2..(index + 1) * n / 2;
            TermDigits {
                x: &x[own.clone()],
                y: y.get(own).unwrap_or_default(),
                word: word.twos_complement(n),
            }
        };
        let mut sum =
            self.layout.model(&operands[1].iter().enumerate().map(term).collect::<Vec<_>>());
        let first = sum.iter().position(|&digit| digit != 0);
        let stop = first.filter(|&first| self.options.relu && sum[first] < 0);
        if stop.is_some() {
            sum.fill(0);
        }
        let stopped_in = stop.map(|first| self.layout.latency() + first + 1);
        Modelled { results: vec![Digits::in_radix(Radix::Four, &sum)], stopped_in }
    }

    fn steps(&self) -> Vec<StepProbes> {
        match (self.options.terms, self.is_serial()) {
            (Some(_), _) => Vec::new(),
            (None, serial) => self.layout.probes(if serial { &[] } else { &["core"] }),
        }
    }
}
