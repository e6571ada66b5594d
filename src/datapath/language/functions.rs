//! The elementary functions. That of a constant is a constant, and that of a signal is an operation.

use super::constant::{Constant, Function};
use super::record::Record;
use super::value::{IntoValue, Value};
use crate::datapath::curve::Curve;
use crate::datapath::normal::{Definition, Outcome};
use crate::number::elementary::{self, ANGLE_BITS, MOST_EXPONENT, PROVEN_BITS};
use crate::number::functions::Elementary;
use crate::number::rational::{Rational, integer, minus, plus, power, units};
use num_traits::{Signed, ToPrimitive, Zero};

/// A series counts as this many operations, and the tables of a function of a signal as this many.
const SERIES_COST: usize = 64;
const TABLE_COST: usize = 2048;

impl<'d> Value<'d> {
    /// The sine, of an angle in radians.
    #[track_caller]
    pub fn sin(self) -> Self {
        self.function(Elementary::Sin)
    }

    /// The cosine, of an angle in radians.
    #[track_caller]
    pub fn cos(self) -> Self {
        self.function(Elementary::Cos)
    }

    /// The tangent, of an angle in radians whose range holds no pole.
    #[track_caller]
    pub fn tan(self) -> Self {
        self.function(Elementary::Tan)
    }

    /// The hyperbolic tangent.
    #[track_caller]
    pub fn tanh(self) -> Self {
        self.function(Elementary::Tanh)
    }

    /// The arctangent, in radians.
    #[track_caller]
    pub fn atan(self) -> Self {
        self.function(Elementary::Atan)
    }

    /// The angle of the point whose y is this value. It lies in (-π, π], and is 0 at the origin.
    /// Both operands must be exact, unless their ranges avoid the origin and the negative axis.
    #[track_caller]
    pub fn atan2(self, x: impl IntoValue<'d>) -> Self {
        let x = x.into_value(self.datapath);
        self.derive(|record, y| {
            let operands = [y, record.values[x.number].clone()];
            record.element_wise(&operands, |record, ops| record.function(Elementary::Atan2, ops))
        })
    }

    /// Returns e to the power of this value.
    #[track_caller]
    pub fn exp(self) -> Self {
        self.function(Elementary::Exp)
    }

    /// The natural logarithm, of a value that stays above zero.
    #[track_caller]
    pub fn log(self) -> Self {
        self.function(Elementary::Log)
    }

    /// The logarithm to the base 2.
    #[track_caller]
    pub fn log2(self) -> Self {
        self.log() / self.datapath.constant(2).log()
    }

    /// The logarithm to the base 10.
    #[track_caller]
    pub fn log10(self) -> Self {
        self.log() / self.datapath.constant(10).log()
    }

    /// Raises the value to a power. Unless `exponent` is a constant whole number, the value must stay
    /// above zero. A constant power of two with an integer signal as its exponent is an exact shift.
    ///
    /// ```
    /// use online_arith::Datapath;
    ///
    /// let volume = Datapath::new();
    /// let decibels = volume.input("decibels", "s8.1").within(-60, 0);
    /// volume.output("gain", "u13.12", volume.constant(10).pow(decibels / 20));
    /// volume.check()?;
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    #[track_caller]
    pub fn pow(self, exponent: impl IntoValue<'d>) -> Self {
        let exponent = exponent.into_value(self.datapath);
        let constant = exponent.as_constant(Record::decided).and_then(|it| it.ok().flatten());
        if let Some(whole) = constant.filter(Rational::is_integer) {
            return self.powi(whole.to_i32().unwrap_or(i32::MAX));
        }
        if let Some(shift) = self.as_shift(exponent) {
            return shift;
        }
        let base = self.each(|record, op| match record.constants.get(&op) {
            Some(base) if !base.ends()[0].is_positive() => {
                Err("the base of a power that is no constant whole number must be above zero"
                    .into())
            }
            _ => Ok(op),
        });
        (base.log() * exponent).exp()
    }

    #[track_caller]
    fn function(self, function: Elementary) -> Self {
        self.each(|record, op| record.function(function, &[op]))
    }
}

impl Record {
    fn function(&mut self, function: Elementary, operands: &[usize]) -> Outcome<usize> {
        if !operands.iter().all(|op| self.constants.contains_key(op)) {
            self.spend(TABLE_COST)?;
            self.has_later_operation = true;
            return self.op(Definition::Function(Curve::of(function).into(), operands.to_vec()));
        }
        self.spend(SERIES_COST)?;
        let op = operands[0];
        let known = match function {
            Elementary::Sin => Function::Sin(op),
            Elementary::Cos => Function::Cos(op),
            Elementary::Exp => Function::Exp(op),
            Elementary::Log => Function::Log(op),
            Elementary::Tan => {
                let sine = self.function(Elementary::Sin, operands)?;
                let cosine = self.function(Elementary::Cos, operands)?;
                return self.op(Definition::Divide(sine, cosine));
            }
            _ => {
                let [x, second] = [op, operands[operands.len() - 1]].map(|it| &self.constants[&it]);
                return self.constant_op(Function::Other, at_corners(function, x, second), None);
            }
        };
        let result = |of: &Constant| bounds(function, of.ends()).map(Constant::between);
        let basis = self.bases.get(&op).and_then(Option::as_ref).map(result).transpose()?;
        self.constant_op(known, result(&self.constants[&op])?, basis)
    }
}

/// Bounds a sine, a cosine, an exponential or a logarithm of a constant that lies between `ends`.
fn bounds(function: Elementary, ends: [&Rational; 2]) -> Outcome<[Rational; 2]> {
    match function {
        Elementary::Sin => sine(ends, 0),
        Elementary::Cos => sine(ends, 1),
        Elementary::Exp if ends.iter().all(|end| end.abs() <= integer(MOST_EXPONENT)) => {
            Ok(rising(ends, elementary::exponential))
        }
        Elementary::Exp => {
            Err(format!("exp takes a number from -{MOST_EXPONENT} to {MOST_EXPONENT}"))
        }
        _ if ends[0].is_positive() => Ok(rising(ends, elementary::logarithm)),
        _ => Err("log takes a number above zero".into()),
    }
}

/// Bounds a function that has its extremes where its operands have theirs.
fn at_corners(function: Elementary, x: &Constant, second: &Constant) -> Constant {
    let is_zero = x.ends().iter().all(|it| it.is_zero());
    if is_zero && !second.ends()[0].is_negative() {
        return Constant::Exact(Rational::zero());
    }
    let mut values =
        x.ends().map(|x| second.ends().map(|it| function.at(x, it, PROVEN_BITS))).concat();
    values.sort();
    Constant::between([units(&values[0] - 2, PROVEN_BITS), units(&values[3] + 2, PROVEN_BITS)])
}

fn rising(ends: [&Rational; 2], function: fn(&Rational) -> [Rational; 2]) -> [Rational; 2] {
    let [[low, _], [_, high]] = ends.map(function);
    [low, high]
}

/// Bounds a sine over a range of angles, using that it moves no further than its angle does.
fn sine([first, last]: [&Rational; 2], quarter_turns: u32) -> Outcome<[Rational; 2]> {
    if first.abs() >= power(ANGLE_BITS) {
        return Err(format!("an angle must be below 2^{ANGLE_BITS}"));
    }
    let ([low, high], width) = (elementary::sine(first, quarter_turns), minus(last, first));
    Ok([minus(&low, &width), plus(&high, &width)])
}
