//! An eight-tap low-pass filter from constant multipliers and online adders, on yearly sunspot
//! numbers. Samples stay digit streams from the input to the output.

use online_arith::{Core, Digit, Digits, Format, Fraction, Operand, Operator, Spec, ports};
use rust_hdl::prelude::*;
use std::error::Error;

const N: usize = 12;
const TAPS: usize = 8;
/// The digits of an output. Each of the three levels of adders adds a digit, and halves the sum.
const OUT_DIGITS: usize = N + 3;
/// The cycles of one sample: what the last adder needs.
const PERIOD: usize = OUT_DIGITS;
/// A Hann window that sums to 4. With the adders' division by 8, the filter's gain is 1/2.
const COEFFICIENTS: [&str; TAPS] =
    ["0.104", "0.3673", "0.6667", "0.862", "0.862", "0.6667", "0.3673", "0.104"];
/// Sunspot numbers are divided by 2 to this power, to lie below 1.
const SCALE: i32 = 8;

/// Delays a digit stream by one sample.
#[derive(LogicBlock)]
struct SampleDelay {
    pub clock: Signal<In, Clock>,
    pub digit: Signal<In, Bits<2>>,
    pub delayed: Signal<Out, Bits<2>>,
    line: DFF<Bits<{ 2 * PERIOD }>>,
    oldest: Constant<Bits<5>>,
}

impl Default for SampleDelay {
    fn default() -> Self {
        let oldest = Constant::new((2 * PERIOD - 2).to_bits());
        Self {
            clock: Signal::default(),
            digit: Signal::default(),
            delayed: Signal::default(),
            line: DFF::default(),
            oldest,
        }
    }
}

impl Logic for SampleDelay {
    #[hdl_gen]
    fn update(&mut self) {
        self.line.clock.next = self.clock.val();
        self.line.d.next =
            (self.line.q.val() << 2) | bit_cast::<{ 2 * PERIOD }, 2>(self.digit.val());
        self.delayed.next = self.line.q.val().get_bits::<2>(self.oldest.val().index());
    }
}

/// The filter's hardware. Each digit is two bits: plus, then minus.
#[derive(LogicBlock)]
struct Filter {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub start: Signal<In, Bit>,
    pub digit: Signal<In, Bits<2>>,
    pub z_start: Signal<Out, Bit>,
    pub z_p: Signal<Out, Bit>,
    pub z_m: Signal<Out, Bit>,
    delays: Vec<SampleDelay>,
    taps: Vec<Core<ports::SerialConstant>>,
    /// The adder tree, stored as a heap: adder i sums adders 2i+1 and 2i+2, and the last four sum
    /// the taps.
    adders: Vec<Core<ports::Serial>>,
}

impl Logic for Filter {
    #[hdl_gen]
    fn update(&mut self) {
        self.delays[0].clock.next = self.clock.val();
        self.delays[0].digit.next = self.digit.val();
        for i in 1..self.delays.len() {
            self.delays[i].clock.next = self.clock.val();
            self.delays[i].digit.next = self.delays[i - 1].delayed.val();
        }
        self.taps[0].x_p.next = self.digit.val().get_bit(1);
        self.taps[0].x_m.next = self.digit.val().get_bit(0);
        for i in 1..self.taps.len() {
            self.taps[i].x_p.next = self.delays[i - 1].delayed.val().get_bit(1);
            self.taps[i].x_m.next = self.delays[i - 1].delayed.val().get_bit(0);
        }
        for i in 0..self.taps.len() {
            self.taps[i].clk.next = self.clock.val();
            self.taps[i].rst.next = self.reset.val();
            self.taps[i].start.next = self.start.val();
        }

        for i in 0..self.adders.len() {
            self.adders[i].clk.next = self.clock.val();
            self.adders[i].rst.next = self.reset.val();
        }
        for i in 0..4 {
            self.adders[i + 3].start.next = self.taps[2 * i].z_start.val();
            self.adders[i + 3].x_p.next = self.taps[2 * i].z_p.val();
            self.adders[i + 3].x_m.next = self.taps[2 * i].z_m.val();
            self.adders[i + 3].y_p.next = self.taps[2 * i + 1].z_p.val();
            self.adders[i + 3].y_m.next = self.taps[2 * i + 1].z_m.val();
        }
        for i in 0..3 {
            self.adders[i].start.next = self.adders[2 * i + 1].z_start.val();
            self.adders[i].x_p.next = self.adders[2 * i + 1].z_p.val();
            self.adders[i].x_m.next = self.adders[2 * i + 1].z_m.val();
            self.adders[i].y_p.next = self.adders[2 * i + 2].z_p.val();
            self.adders[i].y_m.next = self.adders[2 * i + 2].z_m.val();
        }
        self.z_start.next = self.adders[0].z_start.val();
        self.z_p.next = self.adders[0].z_p.val();
        self.z_m.next = self.adders[0].z_m.val();
    }
}

impl Filter {
    fn new(coefficients: &[Operand]) -> online_arith::Result<Self> {
        let tap = |&coefficient| {
            Core::new(&Spec::new(Operator::Sp).digits(N).constant(coefficient).build()?)
        };
        let adder = |node: usize| {
            Core::new(
                &Spec::new(Operator::Add).digits(N + 2 - (node + 1).ilog2() as usize).build()?,
            )
        };
        Ok(Self {
            clock: Signal::default(),
            reset: Signal::default(),
            start: Signal::default(),
            digit: Signal::default(),
            z_start: Signal::default(),
            z_p: Signal::default(),
            z_m: Signal::default(),
            delays: (1..TAPS).map(|_| SampleDelay::default()).collect(),
            taps: coefficients.iter().map(tap).collect::<Result<_, _>>()?,
            adders: (0..TAPS - 1).map(adder).collect::<Result<_, _>>()?,
        })
    }

    /// Streams the samples through. Returns the outputs, and the cycle of the very first digit.
    fn run(&mut self, samples: &[Operand]) -> (Vec<Fraction>, usize) {
        let (mut digits, mut first_digit) = (Vec::new(), None);
        for cycle in 0..(samples.len() + 1) * PERIOD {
            let (plus, minus) = samples
                .get(cycle / PERIOD)
                .map_or((false, false), |sample| sample.wires(cycle % PERIOD + 1));
            self.start.next = cycle % PERIOD == 0;
            self.digit.next = (2 * u64::from(plus) + u64::from(minus)).into();
            for level in [false, true] {
                self.clock.next = level.into();
                assert!(simulate(self, 20), "the filter did not settle");
            }
            first_digit = first_digit.or(self.z_start.val().then_some(cycle + 1));
            digits.extend(first_digit.map(|_| Digit::from_wires(self.z_p.val(), self.z_m.val())));
        }
        (
            digits
                .chunks_exact(OUT_DIGITS)
                .map(|word| Digits::from(word.to_vec()).value())
                .collect(),
            first_digit.unwrap_or(0),
        )
    }
}

#[test]
fn a_filter_wired_by_hand_keeps_its_timing_and_its_bound() -> Result<(), Box<dyn Error>> {
    let read = |format: Format, text: &str| format.parse(text, N).map(|read| read.operand);
    let coefficients = COEFFICIENTS
        .iter()
        .map(|text| read(Format::Parallel, text))
        .collect::<Result<Vec<_>, _>>()?;
    let table: Vec<(&str, &str)> = include_str!("../../examples/data/sunspots.csv")
        .lines()
        .filter_map(|line| line.split_once(','))
        .collect();
    let mut samples = Vec::new();
    for (_, count) in &table {
        samples
            .push(read(Format::Digits, &(count.parse::<f64>()? / 2f64.powi(SCALE)).to_string())?);
    }

    let mut filter = Filter::new(&coefficients)?;
    filter.connect_all();
    let (outputs, first_digit) = filter.run(&samples);
    let exact = |index: usize| {
        samples[..=index]
            .iter()
            .rev()
            .zip(&coefficients)
            .map(|(x, y)| x.value() * y.value())
            .sum::<Fraction>()
            .scaled(-3)
    };
    let worst = (0..samples.len())
        .map(|index| (exact(index) - &outputs[index]).abs())
        .max()
        .unwrap_or_default();

    assert_eq!(outputs.len(), samples.len());
    assert_eq!(first_digit, 12);
    assert!(worst < Fraction::ulp(N));
    assert!(generate_verilog(&filter).contains("module top"));
    Ok(())
}
