//! `ss-pipe` and `sp-pipe`: every step has hardware of its own, cut to the schedule's slices.

use super::{Addend, DigitWires, Multiplicand, Passage, StageAddends};
use crate::blocks::{Converter, Cuts, Stage, StagePlace};
use crate::hdl::{Builder, Wire};
use crate::schedule::{Layout, Row, Term};

/// One unrolled multiplier. Operands and result are skewed: digit i comes i - 1 cycles after digit 1.
#[derive(Clone, Copy)]
pub(crate) struct Array<'a> {
    pub layout: &'a Layout,
    pub cuts: Cuts,
    /// Whether the digits are the bits of two's complement words, which need no converter.
    pub binary: bool,
}

/// The leading digits of an operand in two's complement: a sign bit, then the fraction.
#[derive(Clone)]
struct Prefix {
    q: Wire,
    /// `q` less one unit. It has no wires once no conversion is left.
    qm: Wire,
}

/// What one step hands to the next.
struct State {
    x: Prefix,
    y: Prefix,
    top: Wire,
    sum: Wire,
    carry: Wire,
}

impl Prefix {
    fn new(q: Wire, qm: Wire) -> Self {
        Self { q, qm }
    }

    /// At most `bits` fraction bits. For none, not even the sign is needed.
    fn leading(&self, bits: usize, with_qm: bool) -> Self {
        let width = if bits == 0 { 0 } else { self.q.width().min(bits + 1) };
        Self::new(self.q.top(width), self.qm.top(if with_qm { width } else { 0 }))
    }

    fn through(&self, b: &mut Builder, name: &str, step: impl Passage) -> Self {
        Self::new(step(b, &format!("{name}_q"), &self.q), step(b, &format!("{name}_qm"), &self.qm))
    }
}

impl State {
    fn through(&self, b: &mut Builder, stem: &str, step: impl Passage) -> Self {
        Self {
            x: self.x.through(b, &format!("{stem}x"), step),
            y: self.y.through(b, &format!("{stem}y"), step),
            top: step(b, &format!("{stem}top"), &self.top),
            sum: step(b, &format!("{stem}sum"), &self.sum),
            carry: step(b, &format!("{stem}carry"), &self.carry),
        }
    }
}

/// The instance name of step `index`.
pub(crate) fn step_name(index: usize) -> String {
    format!("step{}", index + 1)
}

impl Array<'_> {
    pub fn place(
        &self,
        b: &mut Builder,
        name: &str,
        x: &DigitWires,
        y: &Multiplicand,
    ) -> DigitWires {
        b.module(name, "array", |b| {
            let decoded = |b: &mut Builder, name, digits: DigitWires| {
                if self.binary { digits } else { digits.decoded(b, name) }
            };
            let x = x.through(b, "x", Builder::import);
            let x = decoded(b, "x_decoder", x);
            let zero = Prefix::new(Wire::zeros(1), Wire::one());
            let none = Prefix::new(Wire::default(), Wire::default());
            let (y, x_prefix, y_prefix) = match y.import(b) {
                Multiplicand::Digits(digits) => {
                    (Some(decoded(b, "y_decoder", digits)), zero.clone(), zero)
                }
                Multiplicand::Parallel(word) => (None, none.clone(), Prefix { q: word, ..none }),
            };
            let mut state = State {
                x: x_prefix,
                y: y_prefix,
                top: Wire::zeros(3),
                sum: Wire::default(),
                carry: Wire::default(),
            };
            let mut digits = Vec::new();
            for index in 0..self.layout.steps.len() {
                let digit;
                (state, digit) = b.module(&step_name(index), "step", |b| {
                    self.step(b, index, &state, &x, y.as_ref())
                });
                digits.push(digit);
            }
            DigitWires::word(&digits).through(b, "z", Builder::export)
        })
    }

    fn step(
        &self,
        b: &mut Builder,
        index: usize,
        state: &State,
        x: &DigitWires,
        y: Option<&DigitWires>,
    ) -> (State, DigitWires) {
        let step = &self.layout.steps[index];
        let mut state = state.through(b, "", Builder::import);
        let mut addends = StageAddends::default();
        if step.row != Row::None {
            let x_digit = x.place(index + 1).through(b, "x", Builder::import);
            let y_digit = y.map(|y| y.place(index + 1).through(b, "y", Builder::import));
            addends = self.select(b, index, &mut state, &x_digit, y_digit.as_ref());
        }

        let place = StagePlace {
            received: self.layout.received(index),
            selects: index >= self.layout.shape.delay(),
            reused: false,
            stalls: b.stalling(),
            cuts: self.cuts,
        };
        let inputs = [
            &addends.first,
            &addends.second,
            &addends.carry_in,
            &state.top,
            &state.sum,
            &state.carry,
            Wire::NONE,
        ];
        let [top, sum, carry, z] = b.place("stage", Stage::new(step, place), &inputs);
        let next = State { top, sum, carry, ..state }.through(b, "next_", Builder::export);
        (next, DigitWires::from_pair(&z).through(b, "z", Builder::export))
    }

    /// Forms the addends of step `index`, and moves the operands on to their next registers.
    fn select(
        &self,
        b: &mut Builder,
        index: usize,
        state: &mut State,
        x_digit: &DigitWires,
        y_digit: Option<&DigitWires>,
    ) -> StageAddends {
        let step = &self.layout.steps[index];
        let later_bits = self.layout.steps[index + 1..]
            .iter()
            .map(|later| later.operand_bits)
            .max()
            .unwrap_or(0);
        let addend =
            |b: &mut Builder, name: &str, term: Term, digit: &DigitWires, operand: &Wire| {
                let width = step.operand_bits + 1;
                if term == Term::Absent {
                    return Addend { word: Wire::zeros(width), carry_in: Wire::zeros(1) };
                }
                let selected = Addend::select(b, name, digit, &operand.top(width));
                if term == Term::Exact {
                    return selected;
                }
                Addend { carry_in: Wire::constant(u64::from(term == Term::Biased), 1), ..selected }
            };

        let converts_on = y_digit.is_some() && !self.binary && index + 1 < self.layout.converted;
        let held = |b: &mut Builder, name: &str, prefix: &Prefix, bits: usize| {
            prefix.leading(bits, converts_on).through(b, name, Builder::register)
        };

        let Some(y_digit) = y_digit else {
            let only = addend(b, "y_selector", step.terms[0], x_digit, &state.y.q);
            state.y = held(b, "y_held", &state.y, later_bits);
            return StageAddends::new(&[only.cut(b, "addend", self.cuts)]);
        };
        let first =
            addend(b, "x_selector", step.terms[0], y_digit, &state.x.q).cut(b, "first", self.cuts);
        let y_bits = later_bits.max(step.operand_bits);
        let x = self.append(b, "x_converter", index, &state.x, x_digit, later_bits);
        let y = self.append(b, "y_converter", index, &state.y, y_digit, y_bits);
        state.x = held(b, "x_held", &x, later_bits);
        let second = if self.cuts.addends {
            // This selector follows its converter, and feeds only the row's second level. So the
            // cut goes before it, where y has a register already.
            let (y, x_digit) =
                (held(b, "y_held", &y, y_bits), x_digit.through(b, "x_late", Builder::register));
            state.y = y.leading(later_bits, converts_on);
            addend(b, "y_selector", step.terms[1], &x_digit, &y.q)
        } else {
            state.y = held(b, "y_held", &y, later_bits);
            addend(b, "y_selector", step.terms[1], x_digit, &y.q)
        };
        StageAddends::new(&[first, second])
    }

    /// `prefix` with the digit of step `index` taken in, to at most `bits` fraction bits.
    fn append(
        &self,
        b: &mut Builder,
        name: &str,
        index: usize,
        prefix: &Prefix,
        digit: &DigitWires,
        bits: usize,
    ) -> Prefix {
        if bits == 0 || index >= self.layout.converted {
            return prefix.clone();
        }
        let width = bits.min(index + 1) + 1;
        if self.binary {
            let longer = if index == 0 {
                digit.minus.signed(2)
            } else {
                Wire::join([&prefix.q, &digit.plus])
            };
            return Prefix::new(longer.top(width), Wire::default());
        }
        let known = width.min(index + 1);
        let inputs = [&digit.plus, &digit.minus, &prefix.q.top(known), &prefix.qm.top(known)];
        let [q, qm] = b.place(name, Converter::new(known), &inputs);
        Prefix::new(q.top(width), qm.top(width))
    }
}
