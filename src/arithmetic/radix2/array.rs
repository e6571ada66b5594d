//! `ss-pipe` and `sp-pipe`: every step has hardware of its own (the paper's Fig. 14), truncated to
//! the schedule's slices (its Fig. 7).

use super::multiplicand::Multiplicand;
use super::schedule::{Layout, Term};
use super::stage::{self, Addend, Cuts, Residual};
use crate::arithmetic::wires::{DigitWires, Passage};
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{CarrySaveAdder, Converter, one_below};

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
    residual: Residual,
}

impl Prefix {
    fn new(q: Wire, qm: Wire) -> Self {
        Self { q, qm }
    }

    /// Returns the prefix cut to at most `bits` fraction bits. For 0 bits, the sign is dropped too.
    fn leading(&self, b: &mut Builder, bits: usize, with_qm: bool) -> Self {
        let width = if bits == 0 { 0 } else { self.q.width().min(bits + 1) };
        Self::new(b.keep_top(&self.q, width), b.keep_top(&self.qm, if with_qm { width } else { 0 }))
    }

    fn through(&self, b: &mut Builder, name: &str, passage: impl Passage) -> Self {
        Self::new(
            passage(b, &format!("{name}_q"), &self.q),
            passage(b, &format!("{name}_qm"), &self.qm),
        )
    }
}

/// Returns the prefix of the names in step `index`.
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
        let about = "The unrolled online multiplier: one step for each digit, on skewed words.";
        b.module(name, &format!("array_{}", x.width()), about, |b| {
            let steps = self.layout.steps.len();
            let decoded = |b: &mut Builder, name, digits: DigitWires| {
                // A result that stops early does not depend on the last digits.
                let digits = digits.map(|wire| b.keep_top(wire, steps.min(wire.width())));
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
            let residual = Residual { top: Wire::zeros(3), ..Residual::default() };
            let mut state = State { x: x_prefix, y: y_prefix, residual };
            let step = |index: usize| {
                b.section(&step_name(index), &self.heading(index), |b| {
                    self.step(b, index, &mut state, &x, y.as_ref())
                })
            };
            let digits: Vec<DigitWires> = (0..steps).map(step).collect();
            DigitWires::word(&digits).through(b, "z", Builder::export)
        })
    }

    fn heading(&self, index: usize) -> String {
        let (shape, digit) = (&self.layout.shape, index + 1);
        let takes = (digit <= shape.n).then(|| format!("takes operand digit {digit}"));
        let gives = (digit > shape.delay())
            .then(|| format!("gives result digit {}", digit - shape.delay()));
        let jobs: Vec<String> = takes.into_iter().chain(gives).collect();
        format!("Step {digit} {}.", jobs.join(", and "))
    }

    fn step(
        &self,
        b: &mut Builder,
        index: usize,
        state: &mut State,
        x: &DigitWires,
        y: Option<&DigitWires>,
    ) -> DigitWires {
        let step = &self.layout.steps[index];
        let mut addends = Vec::new();
        if step.row != CarrySaveAdder::None {
            let y_digit = y.map(|y| y.place(index + 1));
            addends = self.select(b, index, state, &x.place(index + 1), y_digit.as_ref());
        }
        let mute = Wire::constant(u64::from(index < self.layout.shape.delay()), 1);
        let digit;
        (state.residual, digit) = stage::place(
            b,
            step,
            self.cuts,
            &addends,
            &state.residual,
            &mute,
            &Residual::default(),
        );
        digit
    }

    /// Forms the addends of step `index`, and moves the operands on to their next registers.
    fn select(
        &self,
        b: &mut Builder,
        index: usize,
        state: &mut State,
        x_digit: &DigitWires,
        y_digit: Option<&DigitWires>,
    ) -> Vec<Addend> {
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
            prefix.leading(b, bits, converts_on).through(b, name, Builder::register)
        };

        let Some(y_digit) = y_digit else {
            let only = addend(b, "y_selector", step.terms[0], x_digit, &state.y.q);
            state.y = held(b, "y_held", &state.y, later_bits);
            return vec![only.cut(b, "addend", self.cuts)];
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
            state.y = y.leading(b, later_bits, converts_on);
            addend(b, "y_selector", step.terms[1], &x_digit, &y.q)
        } else {
            state.y = held(b, "y_held", &y, later_bits);
            addend(b, "y_selector", step.terms[1], x_digit, &y.q)
        };
        vec![first, second]
    }

    /// Returns `prefix` with the digit of step `index` appended, cut to at most `bits` fraction
    /// bits.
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
        let (q, mut qm) = (prefix.q.top(known), b.keep_top(&prefix.qm, known));
        // Q and QM differ in their last bit only while no bit has been cut off. After that they may
        // be equal.
        if known == index + 1 && prefix.q.width() == known {
            qm = one_below(b, name, &q, &qm);
        }
        let inputs = [&digit.plus, &digit.minus, &q, &qm];
        let [q, qm] = b.place(name, Converter::new(known), &inputs);
        Prefix::new(b.keep_top(&q, width), b.keep_top(&qm, width))
    }
}
