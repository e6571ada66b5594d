//! Fixed-point formats, written `sW.F` and `uW.F`.

use super::interval::Interval;
use super::rational::{Rational, ceil_at, floor_at, power, units};
use crate::error::{counted, quoted};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use std::fmt;
use std::str::FromStr;

/// The most bits, and the most fraction bits, of a format that a user writes.
pub(crate) const PORT_WIDTH: usize = 128;
pub(crate) const PORT_FRACTION: i32 = 512;

/// A word of `width` bits, whose value is its integer / 2^`fraction`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fixed {
    pub signed: bool,
    pub width: usize,
    pub fraction: i32,
}

impl Fixed {
    /// Returns the narrowest format with this `fraction` whose range covers `range`.
    pub fn covering(range: &Interval, fraction: i32) -> Self {
        let (low, high) = (floor_at(&range.low, fraction), ceil_at(&range.high, fraction));
        let bits = |end: BigInt| if end.is_negative() { !end } else { end }.bits() as usize;
        let signed = low.is_negative();
        Self { signed, width: (bits(low).max(bits(high)) + usize::from(signed)).max(1), fraction }
    }

    /// Returns the weight of the last bit.
    pub fn unit(&self) -> Rational {
        power(-self.fraction)
    }

    /// Returns a hint for a user who may have meant Qm.n, in which m counts only the whole bits.
    pub fn q_notation(&self) -> Option<String> {
        let meant = Self { width: self.width + self.fraction as usize, ..*self };
        let is_likely = self.width < self.fraction as usize
            && (self.width <= 4 || [16, 24, 32].contains(&meant.width));
        let Self { width, fraction, .. } = *self;
        is_likely.then(|| {
            format!("{self} has {} in all; Q{width}.{fraction} is {meant}", counted(width, "bit"))
        })
    }

    /// Returns the lowest and the highest value.
    pub fn range(&self) -> Interval {
        let end = BigInt::one() << (self.width - usize::from(self.signed));
        let low = if self.signed { -&end } else { BigInt::zero() };
        Interval { low: units(low, self.fraction), high: units(end - 1, self.fraction) }
    }
}

impl FromStr for Fixed {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = |figures: &str| {
            let plain = !figures.is_empty() && figures.bytes().all(|byte| byte.is_ascii_digit());
            plain.then(|| figures.parse().unwrap_or(usize::MAX))
        };
        let sizes = |letters: [char; 2]| {
            let sizes = text.strip_prefix(letters)?;
            let (width, fraction) = sizes.split_once('.').unwrap_or((sizes, "0"));
            number(width).zip(number(fraction))
        };
        let shown = quoted(text);
        if let Some((whole, fraction)) = sizes(['Q', 'q']) {
            // Q15 gives only its fraction bits.
            let (whole, fraction) = if text.contains('.') { (whole, fraction) } else { (1, whole) };
            let width = whole.saturating_add(fraction);
            return Err(format!(
                "a format counts all its bits: for {shown}, write s{width}.{fraction}"
            ));
        }
        match sizes(['s', 'u']) {
            None if text.contains(".-") => Err(format!(
                "{shown} has a negative count of fraction bits: use an integer, and scale the value in the equation"
            )),
            None => Err(format!(
                "{shown} is no format: write s or u, the width, and any fraction bits, \
                 as in u8 or s16.12"
            )),
            Some((width, _)) if !(1..=PORT_WIDTH).contains(&width) => {
                Err(format!("the width of {shown} is not from 1 to {PORT_WIDTH} bits"))
            }
            Some((_, fraction)) if fraction > PORT_FRACTION as usize => {
                Err(format!("{shown} has more than {PORT_FRACTION} fraction bits"))
            }
            Some((width, fraction)) => {
                Ok(Self { signed: text.starts_with('s'), width, fraction: fraction as i32 })
            }
        }
    }
}

impl fmt::Display for Fixed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.signed { 's' } else { 'u' };
        match self.fraction {
            0 => f.pad(&format!("{sign}{}", self.width)),
            fraction => f.pad(&format!("{sign}{}.{fraction}", self.width)),
        }
    }
}
