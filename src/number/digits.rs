//! Signed digits and strings of them.

use super::{Fraction, Radix, WideRadix};
use crate::error::{Error, Result, quoted};
use num_bigint::BigInt;
use std::fmt;
use std::str::FromStr;

/// One radix-2 signed digit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Digit {
    /// -1, written `T`.
    Minus = -1,
    /// 0.
    #[default]
    Zero = 0,
    /// +1.
    Plus = 1,
}

impl Digit {
    /// Returns the digit on a pair of wires: plus - minus, so 00 and 11 are both zero.
    pub fn from_wires(plus: bool, minus: bool) -> Self {
        match (plus, minus) {
            (true, false) => Self::Plus,
            (false, true) => Self::Minus,
            _ => Self::Zero,
        }
    }

    /// Returns the plus and minus wires, with zero as 00.
    pub fn wires(self) -> (bool, bool) {
        (self == Self::Plus, self == Self::Minus)
    }
}

impl fmt::Display for Digit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Minus => "T",
            Self::Zero => "0",
            Self::Plus => "1",
        })
    }
}

/// A fraction as signed digits, most significant first. Digit 1 weighs 1/2.
///
/// A radix-4 word is written `r4:21U0T`, where T is -1 and U is -2. Its [`values`](Self::values) are
/// its digits. All other methods count bits, and see each of its digits as two of radix 2.
///
/// Radix 16 and 256 are written `r256:12:-3+:170+`, where `+` marks a digit whose `up` wire is high,
/// which is already in its value. [`wide_values`](Self::wide_values) gives those digits.
///
/// ```
/// use online_arith::Digits;
///
/// let digits: Digits = "10T".parse()?;
/// assert_eq!(digits.value().to_string(), "0.375");
///
/// let digits: Digits = "r4:2U".parse()?;
/// assert_eq!((digits.radix(), digits.values()), (4, vec![2, -2]));
/// assert_eq!(digits.value().to_string(), "0.375");
/// # Ok::<(), online_arith::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Digits(Vec<Digit>, Grouping);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Grouping {
    Narrow(Radix),
    /// A wide radix, with each digit's `up`.
    Wide(WideRadix, Vec<bool>),
}

impl Default for Grouping {
    fn default() -> Self {
        Self::Narrow(Radix::Two)
    }
}

/// The symbols of the digits from -2 to 2.
const SYMBOLS: [char; 5] = ['U', 'T', '0', '1', '2'];

impl Digits {
    pub(crate) fn in_radix(radix: Radix, values: &[i8]) -> Self {
        let bits = |&value: &i8| {
            let bit =
                move |weight: usize| Digit::from_wires(value == 1 << weight, -value == 1 << weight);
            (0..radix.bits()).rev().map(bit)
        };
        Self(values.iter().flat_map(bits).collect(), Grouping::Narrow(radix))
    }

    /// Returns a number of `n` bits with these codes.
    pub(crate) fn wide(radix: WideRadix, codes: &[u16], n: usize) -> Self {
        let bits = |&code: &u16| {
            let value = radix.value(code);
            let is_set = move |weight: usize| value.abs() >> weight & 1 == 1;
            (0..radix.bits).rev().map(move |weight| {
                Digit::from_wires(is_set(weight) && value > 0, is_set(weight) && value < 0)
            })
        };
        let ups = codes.iter().map(|code| code & 1 == 1).collect();
        Self(codes.iter().flat_map(bits).take(n).collect(), Grouping::Wide(radix, ups))
    }

    /// Returns the radix and the digits' codes, if the radix is a wide one.
    pub(crate) fn wide_codes(&self) -> Option<(WideRadix, Vec<u16>)> {
        let Grouping::Wide(radix, ups) = &self.1 else { return None };
        let code =
            |(value, &up): (i16, &bool)| (2 * (value + radix.bias() as i16) - i16::from(up)) as u16;
        Some((*radix, self.wide_values().into_iter().zip(ups).map(code).collect()))
    }

    /// Returns the radix: 2, 4, 16 or 256.
    pub fn radix(&self) -> usize {
        match self.1 {
            Grouping::Narrow(radix) => radix.base() as usize,
            Grouping::Wide(radix, _) => radix.base().into(),
        }
    }

    /// Returns the digits in their own radix, most significant first. Those of radix 256 do not fit
    /// an `i8`, so each of them comes as eight of radix 2.
    pub fn values(&self) -> Vec<i8> {
        match self.radix() {
            256 => self.0.iter().map(|&digit| digit as i8).collect(),
            _ => self.wide_values().into_iter().map(|value| value as i8).collect(),
        }
    }

    /// Returns the digits in their own radix, whichever that is. Digit i weighs radix^-i, also if
    /// it is a last one with fewer bits.
    pub fn wide_values(&self) -> Vec<i16> {
        let count = self.radix().ilog2() as usize;
        let value = |bits: &[Digit]| {
            bits.iter().fold(0, |value, &bit| 2 * value + bit as i16) << (count - bits.len())
        };
        self.0.chunks(count).map(value).collect()
    }

    /// Returns each digit as it is written.
    pub(crate) fn symbols(&self) -> Vec<String> {
        let symbol = |(index, value): (usize, i16)| match &self.1 {
            Grouping::Narrow(_) => SYMBOLS[(value + 2) as usize].into(),
            Grouping::Wide(_, ups) => format!("{value}{}", if ups[index] { "+" } else { "" }),
        };
        self.wide_values().into_iter().enumerate().map(symbol).collect()
    }

    fn parse_wide(radix: WideRadix, symbols: &str, text: &str) -> Result<Self> {
        let (lowest, highest) = (-(radix.bias() as i16), (radix.base() - radix.bias()) as i16);
        let code = |(symbol, place): (&str, usize)| {
            let value = symbol.strip_suffix('+').unwrap_or(symbol).parse::<i16>().ok();
            let up = symbol.ends_with('+') || value == Some(highest);
            let value = value.filter(|value| (lowest + i16::from(up)..=highest).contains(value));
            value.map(|value| (2 * (value - lowest) - i16::from(up)) as u16).ok_or_else(|| {
                let (text, symbol) = (quoted(text), quoted(symbol));
                Error::Argument(format!(
                    "digit {place} of {text} is {symbol}; the digits are {lowest} to {highest}, with a colon \
                     between them, and all but the lowest may have a + after them"
                ))
            })
        };
        let codes = symbols.split(':').zip(1..).map(code).collect::<Result<Vec<_>>>()?;
        Ok(Self::wide(radix, &codes, codes.len() * radix.bits))
    }

    /// Returns the digits, most significant first.
    pub fn as_slice(&self) -> &[Digit] {
        &self.0
    }

    /// Returns the first `count` digits, or all of them if there are fewer.
    pub fn prefix(&self, count: usize) -> Self {
        let grouping = match &self.1 {
            _ if !count.is_multiple_of(self.radix().ilog2() as usize) => Grouping::default(),
            Grouping::Wide(radix, ups) => {
                Grouping::Wide(*radix, ups.iter().copied().take(count / radix.bits).collect())
            }
            narrow => narrow.clone(),
        };
        Self(self.0.iter().copied().take(count).collect(), grouping)
    }

    /// Returns the exact value.
    pub fn value(&self) -> Fraction {
        let mantissa = self.0.chunks(62).fold(BigInt::ZERO, |high, chunk| {
            let low = chunk.iter().fold(0i64, |sum, &digit| 2 * sum + digit as i64);
            (high << chunk.len()) + low
        });
        Fraction::new(mantissa, -(self.0.len() as i32))
    }

    /// Returns the `bits` bits of `value` in two's complement, rounded down.
    pub(crate) fn word(value: &Fraction, bits: usize) -> Self {
        let word = value.scaled(bits as i32).floor();
        Self::from_twos_complement((0..bits as u64).rev().map(|index| word.bit(index)))
    }

    /// Turns a two's complement word into digits. Its top bit weighs -1/2.
    pub(crate) fn from_twos_complement(bits_from_top: impl Iterator<Item = bool>) -> Self {
        bits_from_top
            .enumerate()
            .map(|(i, bit)| Digit::from_wires(bit && i > 0, bit && i == 0))
            .collect()
    }
}

impl FromIterator<Digit> for Digits {
    fn from_iter<I: IntoIterator<Item = Digit>>(digits: I) -> Self {
        Self(digits.into_iter().collect(), Grouping::default())
    }
}

impl From<Vec<Digit>> for Digits {
    fn from(digits: Vec<Digit>) -> Self {
        Self(digits, Grouping::default())
    }
}

impl FromStr for Digits {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some((base @ ("r16" | "r256"), symbols)) = text.split_once(':') {
            return Self::parse_wide(
                WideRadix { bits: if base == "r16" { 4 } else { 8 } },
                symbols,
                text,
            );
        }
        let (radix, symbols, legal) = match text.strip_prefix("r4:") {
            Some(symbols) => (Radix::Four, symbols, "2, 1, 0, T and U"),
            None => (Radix::Two, text, "1, 0 and T"),
        };
        let digit = |(index, symbol): (usize, char)| {
            let position = SYMBOLS.iter().position(|known| known.eq_ignore_ascii_case(&symbol));
            let value = position.map(|position| position as i8 - 2);
            value.filter(|value| value.abs() <= radix.largest_digit()).ok_or_else(|| {
                let (place, text) = (index + 1, quoted(text));
                Error::Argument(format!(
                    "digit {place} of {text} is {symbol:?}; the digits are {legal}"
                ))
            })
        };
        Ok(Self::in_radix(
            radix,
            &symbols.chars().enumerate().map(digit).collect::<Result<Vec<_>>>()?,
        ))
    }
}

impl fmt::Display for Digits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self.radix() {
            2 => self.symbols().concat(),
            4 => format!("r4:{}", self.symbols().concat()),
            radix => format!("r{radix}:{}", self.symbols().join(":")),
        })
    }
}
