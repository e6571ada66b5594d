//! The formats in which hardware takes its operands.

use super::{Decimal, Digits, Operand, WideRadix};
use crate::error::{Result, quoted, require};
use num_bigint::BigInt;

/// How a design takes one of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// n signed digits: (-1, 1).
    Digits,
    /// n+1 bits of two's complement: [-1, 1).
    Parallel,
    /// n bits of two's complement: [-1/2, 1/2).
    Binary,
    /// n/2 digits from -2 to 2: (-2/3, 2/3).
    Radix4,
    /// n bits with no sign: [0, 1).
    Unsigned,
    /// n bits as digits from -6 to 10: (-2/5, 2/3).
    Radix16,
    /// n bits as digits from -86 to 170: (-86/255, 2/3).
    Radix256,
}

/// An operand read from text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rounded {
    /// The nearest operand that the format holds.
    pub operand: Operand,
    /// Whether the operand equals the text.
    pub exact: bool,
}

impl WideRadix {
    pub fn format(self) -> Format {
        if self.bits == 4 { Format::Radix16 } else { Format::Radix256 }
    }
}

impl Format {
    /// Returns the values that the format holds, in interval notation.
    pub fn range(self) -> &'static str {
        match self {
            Self::Digits => "(-1, 1)",
            Self::Parallel => "[-1, 1)",
            Self::Binary => "[-1/2, 1/2)",
            Self::Radix4 => "(-2/3, 2/3)",
            Self::Unsigned => "[0, 1)",
            Self::Radix16 => "(-2/5, 2/3)",
            Self::Radix256 => "(-86/255, 2/3)",
        }
    }

    /// Returns the radix of the format's digits, which is 2 for a word.
    pub(crate) fn radix(self) -> usize {
        match self {
            Self::Radix4 => 4,
            Self::Radix16 => 16,
            Self::Radix256 => 256,
            Self::Digits | Self::Parallel | Self::Binary | Self::Unsigned => 2,
        }
    }

    pub(crate) fn wide(self) -> Option<WideRadix> {
        WideRadix::of(self.radix())
    }

    /// Returns the largest e for which the range reaches 2^e in magnitude, on each side of zero
    /// that it has.
    pub(crate) fn limit(self) -> i32 {
        match self {
            Self::Radix16 | Self::Radix256 => -2,
            Self::Binary | Self::Radix4 => -1,
            Self::Digits | Self::Parallel | Self::Unsigned => 0,
        }
    }

    /// Whether `operand` fits this format at `n` digits.
    pub fn holds(self, operand: &Operand, n: usize) -> bool {
        if n > Operand::MAX_DIGITS || !operand.ends_by(n) {
            return false;
        }
        match self {
            Self::Digits => *operand != Operand::MINUS_ONE,
            Self::Parallel => true,
            Self::Radix16 | Self::Radix256 => {
                self.wide().is_some_and(|wide| wide.holds(operand, n))
            }
            Self::Unsigned => !operand.twos_complement(n).bit(n),
            Self::Radix4 => {
                let (plus, minus) = operand.buses(Operand::MAX_DIGITS);
                n.is_multiple_of(2)
                    && *operand != Operand::MINUS_ONE
                    && plus.abs_diff(minus) <= u128::MAX / 3 * 2
            }
            Self::Binary => {
                let word = operand.twos_complement(Operand::MAX_DIGITS);
                word.bit(Operand::MAX_DIGITS) == word.bit(Operand::MAX_DIGITS - 1)
            }
        }
    }

    /// Whether `number` × 2^`power` lies in the range.
    pub(crate) fn covers(self, number: &Decimal, power: i32) -> bool {
        if self == Self::Radix4 {
            return number.times(3).magnitude().is_none_or(|magnitude| magnitude + power <= 1);
        }
        if let Some(wide) = self.wide() {
            // The ends of the range are the lowest and the highest digit, divided by r - 1.
            let (units, _) =
                number.times((wide.base() - 1) as u8).round(power + 2 * Operand::MAX_DIGITS as i32);
            let [below, above] = [wide.bias(), wide.base() - wide.bias()]
                .map(|it| BigInt::from(it) << (2 * Operand::MAX_DIGITS));
            return -below < units && units < above;
        }
        let from_bottom =
            number.cmp_power(if self == Self::Unsigned { 0 } else { -1 }, self.limit() - power);
        let above_bottom = from_bottom.is_gt() || (from_bottom.is_eq() && self != Self::Digits);
        above_bottom && number.cmp_power(1, self.limit() - power).is_lt()
    }

    /// Returns the operand nearest to `number` × 2^`power`, which the range must cover.
    pub(crate) fn nearest(self, number: &Decimal, power: i32, n: usize) -> Rounded {
        let (units, exact) = number.round(power + n as i32);
        let (lowest, highest) = self.ends(n);
        Rounded { operand: self.of_units(&units.clamp(lowest, highest), n), exact }
    }

    /// Returns the lowest and the highest value, in units of 2^-n.
    pub(crate) fn ends(self, n: usize) -> (BigInt, BigInt) {
        if let Some(wide) = self.wide() {
            let [below, above] = wide.ends(n).map(|end| BigInt::from(end.to::<u128>()));
            return (-below, above);
        }
        let end = BigInt::from(1) << (n as i32 + self.limit());
        match self {
            Self::Digits => (1 - &end, end - 1),
            Self::Parallel | Self::Binary => (-&end, end - 1),
            Self::Radix4 => (-(&end * 4u8 / 3u8), end * 4u8 / 3u8),
            _ => (BigInt::ZERO, end - 1),
        }
    }

    /// Returns `units` / 2^n, which the format must hold, in the format's own digits.
    pub(crate) fn of_units(self, units: &BigInt, n: usize) -> Operand {
        let operand = Operand::from_units(units, n);
        match self.wide() {
            Some(wide) => wide.operand(wide.codes(&operand, n).into_iter(), n),
            None if self == Self::Radix4 => Operand::from_radix4(operand.radix4(n).into_iter()),
            None => operand,
        }
    }

    /// Writes `operand` as [`Self::parse`] would take it.
    pub(crate) fn spell(self, operand: &Operand, n: usize) -> String {
        match self {
            Self::Digits => format!("sd:{}", operand.digits(n)),
            Self::Radix4 => Digits::in_radix(super::Radix::Four, &operand.radix4(n)).to_string(),
            _ if let Some(wide) = self.wide() => {
                Digits::wide(wide, &wide.codes(operand, n), n).to_string()
            }
            _ => operand.value().to_string(),
        }
    }

    /// Reads a decimal, rounded to the nearest of `n` digits, or a digit string after `sd:`, `r4:`,
    /// `r16:` or `r256:`.
    ///
    /// ```
    /// use online_arith::Format;
    ///
    /// let read = Format::Digits.parse("0.3", 4)?;
    /// assert_eq!((read.operand.value().to_string().as_str(), read.exact), ("0.3125", false));
    /// assert!(Format::Digits.parse("sd:1T", 4)?.exact);
    /// assert!(Format::Digits.parse("-1", 4).is_err());
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    pub fn parse(self, text: &str, n: usize) -> Result<Rounded> {
        require!(
            (1..=Operand::MAX_DIGITS).contains(&n),
            "an operand has 1 to {} digits",
            Operand::MAX_DIGITS
        );
        let outside = || format!("{} is outside {}", quoted(text), self.range());
        require!(
            self.radix() == 2 || n.is_multiple_of(2),
            "in radix {}, n must be even",
            self.radix()
        );
        let with_radix = Some(text.trim())
            .filter(|text| ["r4:", "r16:", "r256:"].iter().any(|it| text.starts_with(it)));
        let Some(symbols) = text.trim().strip_prefix("sd:").or(with_radix) else {
            let number = text.parse()?;
            require!(self.covers(&number, 0), "{}", outside());
            return Ok(self.nearest(&number, 0, n));
        };
        let digits: Digits = symbols.parse()?;
        let (count, bits) = (digits.wide_values().len(), digits.radix().ilog2() as usize);
        let most = if bits > 2 { n.div_ceil(bits) } else { n / bits };
        require!(
            (1..=most).contains(&count),
            "{} has {count} digits; the design takes 1 to {most} (see -n)",
            quoted(text)
        );
        let operand = match digits.wide_codes() {
            Some((wide, codes)) => wide.operand(
                codes.into_iter().chain(std::iter::repeat(wide.zero_code())).take(most),
                n,
            ),
            None => Operand::from_digits(&digits)?,
        };
        require!(
            operand.value() == digits.value(),
            "the last digit of {} goes past bit {n} (see -n)",
            quoted(text)
        );
        require!(self.holds(&operand, n), "{}", outside());
        Ok(Rounded { operand, exact: true })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(format: Format, text: &str, n: usize) -> Option<String> {
        format.parse(text, n).ok().map(|read| read.operand.value().to_string())
    }

    #[test]
    fn each_format_ends_where_it_says() {
        assert_eq!(read(Format::Digits, "0.9999", 4).unwrap(), "0.9375");
        assert_eq!(read(Format::Digits, "-0.9999", 4).unwrap(), "-0.9375");
        assert_eq!(read(Format::Parallel, "-0.9999", 4).unwrap(), "-1");
        assert_eq!(read(Format::Parallel, "-1", 128).unwrap(), "-1");
        assert_eq!(read(Format::Binary, "-0.5", 4).unwrap(), "-0.5");
        assert_eq!(read(Format::Binary, "sd:1T", 4).unwrap(), "0.25");
        for (format, text) in [
            (Format::Digits, "1"),
            (Format::Parallel, "1"),
            (Format::Parallel, "-1.0001"),
            (Format::Binary, "0.5"),
            (Format::Binary, "sd:1"),
            (Format::Digits, "sd:10101"),
            (Format::Digits, "sd:"),
        ] {
            assert_eq!(read(format, text, 4), None, "{text}");
        }
    }
}
