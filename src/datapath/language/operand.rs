//! What can stand beside a value in an expression.

use super::record::{Datapath, Elements, Record};
use super::value::{IntoValue, Value};
use crate::datapath::limits::CONSTANT_BITS;
use crate::datapath::normal::{Definition, Outcome};
use crate::datapath::rational::{Rational, integer, ratio};
use crate::error::quoted;
use crate::number::Decimal;
use num_bigint::{BigInt, BigUint};

#[track_caller]
fn constant(datapath: &Datapath, number: Outcome<Rational>) -> Value<'_> {
    datapath.value(|record| Ok(Elements::single(record.op(Definition::constant(number?))?)))
}

fn decimal(text: &str) -> Outcome<Rational> {
    let (above, below) = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(figures) => (
            hexadecimal(figures).ok_or_else(|| format!("{} is not a number", quoted(text)))?,
            1.into(),
        ),
        None => text.parse::<Decimal>().map_err(|error| error.to_string())?.ratio(0),
    };
    if above.bits().max(below.bits()) > CONSTANT_BITS {
        let text = quoted(text);
        return Err(format!("{text} needs more than {CONSTANT_BITS} bits: use fewer figures"));
    }
    Ok(ratio(above, below))
}

impl Record {
    /// Records a number of a table as a constant.
    pub fn decimal(&mut self, number: &Decimal) -> Outcome<usize> {
        let (above, below) = number.ratio(0);
        if above.bits().max(below.bits()) > CONSTANT_BITS {
            return Err(format!("a number of this table needs more than {CONSTANT_BITS} bits"));
        }
        self.op(Definition::constant(ratio(above, below)))
    }
}

fn hexadecimal(figures: &str) -> Option<BigInt> {
    BigUint::parse_bytes(figures.as_bytes(), 16).map(BigInt::from)
}

macro_rules! constants {
    ($($number:ty),+ => |$value:ident| $exact:expr) => {$(
        impl<'d> IntoValue<'d> for $number {
            fn into_value(self, datapath: &'d Datapath) -> Value<'d> {
                let $value = self;
                constant(datapath, $exact)
            }
        }
    )+};
}

constants!(i8, i16, i32, i64, i128, u8, u16, u32, u64, u128, usize => |value| Ok(integer(value)));
constants!(f32, f64 => |value| decimal(&format!("{value:e}")));
constants!(&str => |value| decimal(value));
constants!(String => |value| decimal(&value));

impl<'d, Element: IntoValue<'d>> IntoValue<'d> for Vec<Element> {
    fn into_value(self, datapath: &'d Datapath) -> Value<'d> {
        datapath.vector(self)
    }
}

impl<'d, Element: IntoValue<'d>, const LENGTH: usize> IntoValue<'d> for [Element; LENGTH] {
    fn into_value(self, datapath: &'d Datapath) -> Value<'d> {
        datapath.vector(self)
    }
}

impl<'d, Element: IntoValue<'d> + Clone> IntoValue<'d> for &[Element] {
    fn into_value(self, datapath: &'d Datapath) -> Value<'d> {
        datapath.vector(self.iter().cloned())
    }
}

impl<'d, Borrowed: IntoValue<'d> + Clone> IntoValue<'d> for &Borrowed {
    fn into_value(self, datapath: &'d Datapath) -> Value<'d> {
        self.clone().into_value(datapath)
    }
}
