//! Exact numbers: signed digits, binary fractions and decimal text.

mod bound;
mod code;
mod decimal;
mod digits;
pub(crate) mod elementary;
mod fixed;
mod format;
mod fraction;
pub(crate) mod functions;
mod interval;
mod operand;
mod radix;
pub(crate) mod rational;
mod short;
pub(crate) mod symbolic;
mod wide;
mod word;

pub use bound::ErrorBound;
pub(crate) use code::{Code, Coding};
pub use decimal::Decimal;
pub use digits::{Digit, Digits};
pub(crate) use fixed::{Fixed, PORT_FRACTION, PORT_WIDTH};
pub use format::{Format, Rounded};
pub use fraction::Fraction;
pub(crate) use interval::Interval;
pub use operand::Operand;
pub(crate) use operand::sum_of_products;
pub(crate) use radix::Radix;
pub(crate) use rational::Rational;
pub(crate) use wide::WideRadix;
pub(crate) use {short::ShortNumber, word::Word};

/// Returns the bits needed to tell `count` things apart.
pub(crate) fn ceil_log2(count: usize) -> usize {
    count.next_power_of_two().ilog2() as usize
}
