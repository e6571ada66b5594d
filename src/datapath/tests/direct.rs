//! Evaluates the text form as it is written, with no builder and no normal form.

use crate::datapath::language::file;
use crate::datapath::language::syntax::{Expression, Function, Phrase, Statement};
use crate::datapath::rational::{
    from_fraction, integer, minus, over, plus, power, ratio, root_bounds, round_down, times,
};
use crate::datapath::{Fixed, Rational};
use crate::number::{Decimal, Fraction};
use num_traits::{Signed, ToPrimitive, Zero};
use std::collections::HashMap;

/// Roots, and values that grow longer with each sample, are kept to this many bits.
const BITS: i32 = 300;

/// Returns, for each sample, every element of every output.
pub fn evaluate(text: &str, samples: &[Vec<Fraction>]) -> Vec<Vec<Rational>> {
    let (statements, mut history) = (file(text).unwrap().statements, History::default());
    let one_sample = |(time, sample): (usize, &Vec<Fraction>)| {
        let (mut inputs, mut outputs) = (sample.iter().map(from_fraction), Vec::new());
        for statement in &statements {
            match statement {
                Statement::Function(_) => panic!("functions must be spelled out first"),
                Statement::Input { names, .. } => {
                    for (name, length) in names {
                        let value = inputs.by_ref().take(length.first().map_or(1, count)).collect();
                        history.0.insert((name.item, time), value);
                    }
                }
                Statement::Definition { name, output, format, value } => {
                    let mut value = history.value(value, Some(time));
                    for element in &mut value {
                        if element.denom().bits() > 2 * BITS as u64 {
                            *element = round_down(element, BITS);
                        }
                        // Only a saturated value can lie outside.
                        if let Some(format) = format.filter(|_| saturates(statement)) {
                            let range = format.item.parse::<Fixed>().unwrap().range();
                            *element = element.clone().clamp(range.low, range.high);
                        }
                    }
                    outputs.extend(value.iter().filter(|_| *output).cloned());
                    history.0.insert((name.item, time), value);
                }
            }
        }
        outputs
    };
    samples.iter().enumerate().map(one_sample).collect()
}

fn count(expression: &Expression) -> usize {
    History::default().value(expression, Some(0))[0].to_usize().unwrap()
}

fn saturates(statement: &Statement) -> bool {
    matches!(statement, Statement::Definition { value, .. }
        if matches!(value.item, Phrase::Call(Function::Saturate, _)))
}

#[derive(Default)]
struct History<'t>(HashMap<(&'t str, usize), Vec<Rational>>);

impl<'t> History<'t> {
    /// Returns an expression's value in the sample `time`. Before the first sample it is a lone
    /// zero, which goes with a vector of any length.
    fn value(&self, expression: &Expression<'t>, time: Option<usize>) -> Vec<Rational> {
        let Some(now) = time else { return vec![Rational::zero()] };
        let of = |inner: &Expression<'t>| self.value(inner, time);
        match &expression.item {
            Phrase::Number(text) => {
                let (above, below) = text.parse::<Decimal>().unwrap().ratio(0);
                vec![ratio(above, below)]
            }
            Phrase::Name(name) => self.0[&(*name, now)].clone(),
            Phrase::List(elements) => elements.iter().flat_map(of).collect(),
            Phrase::Negated(value) => of(value).iter().map(|it| -it).collect(),
            Phrase::Element(both) => {
                vec![of(&both[0]).iter().cycle().nth(count(&both[1])).unwrap().clone()]
            }
            Phrase::Delay(value, samples) => {
                self.value(value, now.checked_sub(samples.as_deref().map_or(1, count)))
            }
            Phrase::Comprehension(element, clauses) => {
                let (name, Phrase::Range(ends)) = (clauses[0].0.item, &clauses[0].1.item) else {
                    panic!()
                };
                let at = |k: usize| {
                    History([((name, now), vec![integer(k)])].into()).value(element, time)
                };
                (count(&ends[0])..count(&ends[1])).flat_map(at).collect()
            }
            Phrase::Apply(..) | Phrase::Fold(..) | Phrase::Load(_) => {
                panic!("{expression:?} must be spelled out first")
            }
            Phrase::Range(_) | Phrase::Power(_) => {
                panic!("the random datapaths have no {expression:?}")
            }
            Phrase::Wrap(value, format) => {
                let (format, value) = (format.item.parse::<Fixed>().unwrap(), of(value).remove(0));
                let span = format.range().high - format.range().low + format.unit();
                vec![&value - ((&value - format.range().low) / &span).floor() * span]
            }
            Phrase::Select(sign, values) => {
                let symbol =
                    ['<', '=', '>'][(of(&values[0]).cmp(&of(&values[1])) as isize + 1) as usize];
                let is_met = if *sign == "!=" { symbol != '=' } else { sign.contains(symbol) };
                of(&values[if is_met { 2 } else { 3 }])
            }
            Phrase::Chain(first, rest) => rest.iter().fold(of(first), |left, (operator, right)| {
                let operators = [plus, minus, times, over];
                zip(&left, &of(right), operators["+-*/".find(operator.item).unwrap()])
            }),
            Phrase::Call(function, values) => {
                let (a, b) = (of(&values[0]), values.get(1).map(of).unwrap_or_default());
                match function {
                    Function::Sum => vec![a.iter().sum()],
                    Function::Relu => a.into_iter().map(|it| it.max(Rational::zero())).collect(),
                    Function::Abs => a.iter().map(Signed::abs).collect(),
                    Function::Sqrt => a.iter().map(|it| root_bounds(it, BITS).0).collect(),
                    Function::Saturate => a,
                    Function::Clamp => {
                        vec![a[0].clone().clamp(b[0].clone(), of(&values[2]).remove(0))]
                    }
                    Function::Lookup => vec![a[b[0].to_usize().unwrap()].clone()],
                    Function::Round | Function::Floor => {
                        let unit = power(-b.first().map_or(0, |places| places.to_i32().unwrap()));
                        let (count, below) = (&a[0] / &unit, (&a[0] / &unit).floor());
                        let is_up = (count - &below, below.numer().bit(0)) > (power(-1), false);
                        vec![
                            (below + integer(u8::from(is_up && *function == Function::Round)))
                                * unit,
                        ]
                    }
                    Function::Sin
                    | Function::Cos
                    | Function::Exp
                    | Function::Log
                    | Function::Log2
                    | Function::Log10
                    | Function::Tan
                    | Function::Tanh
                    | Function::Atan
                    | Function::Atan2 => {
                        panic!("no rational")
                    }
                    Function::Approx => panic!("only a design knows its value"),
                    Function::Min => zip(&a, &b, |a, b| a.min(b).clone()),
                    Function::Max => zip(&a, &b, |a, b| a.max(b).clone()),
                }
            }
        }
    }
}

fn zip(
    a: &[Rational],
    b: &[Rational],
    with: fn(&Rational, &Rational) -> Rational,
) -> Vec<Rational> {
    (0..a.len().max(b.len())).map(|index| with(&a[index % a.len()], &b[index % b.len()])).collect()
}
