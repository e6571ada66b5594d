//! How each format puts a number on wires.

use super::{Digit, Digits, Format, Operand, Radix, WideRadix};
use ruint::aliases::U192;
use std::ops::RangeInclusive;

/// The bits on each of a format's buses, with the last digit at bit 0.
pub(crate) type Code = [U192; 2];

/// A number's wires. Each bus has the same pieces, and a piece is what can come in one cycle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coding {
    /// The suffix that each bus adds to the number's name.
    pub buses: &'static [&'static str],
    pub pieces: usize,
    pub piece_bits: usize,
}

impl Coding {
    pub fn bus_bits(self) -> usize {
        self.pieces * self.piece_bits
    }
}

impl Format {
    pub(crate) fn coding(self, n: usize) -> Coding {
        match self {
            Self::Digits => Coding { buses: &["_p", "_m"], pieces: n, piece_bits: 1 },
            Self::Parallel => Coding { buses: &[""], pieces: 1, piece_bits: n + 1 },
            Self::Binary | Self::Unsigned => Coding { buses: &[""], pieces: 1, piece_bits: n },
            Self::Radix4 => Coding { buses: &[""], pieces: n / 2, piece_bits: 3 },
            Self::Radix16 => Coding { buses: &[""], pieces: n.div_ceil(4), piece_bits: 5 },
            Self::Radix256 => Coding { buses: &[""], pieces: n.div_ceil(8), piece_bits: 9 },
        }
    }

    /// Whether a number can come one digit at a time.
    pub(crate) fn is_online(self) -> bool {
        self == Self::Digits || self.radix() > 2
    }

    /// Returns the wires of one piece of the number 0.
    pub(crate) fn zero_piece(self) -> u16 {
        self.wide().map_or(0, WideRadix::zero_code)
    }

    pub(crate) fn encode(self, operand: &Operand, n: usize) -> Code {
        match self {
            Self::Digits => <[u128; 2]>::from(operand.buses(n)).map(U192::from),
            Self::Radix4 => {
                let append =
                    |code: U192, digit: i8| code << 3 | U192::from(Radix::Four.code(digit));
                [operand.radix4(n).into_iter().fold(U192::ZERO, append), U192::ZERO]
            }
            _ if let Some(wide) = self.wide() => {
                let append = |all: U192, code: u16| all << (wide.bits + 1) | U192::from(code);
                [wide.codes(operand, n).into_iter().fold(U192::ZERO, append), U192::ZERO]
            }
            _ => {
                let unused = U192::MAX << self.coding(n).piece_bits;
                [operand.twos_complement(n) & !unused, U192::ZERO]
            }
        }
    }

    /// Returns the operand on these buses. Any bits make one, and those above the buses are
    /// ignored.
    pub(crate) fn decode(self, [first, second]: Code, n: usize) -> Operand {
        match self {
            Self::Digits => Operand::from_wires(first.wrapping_to(), second.wrapping_to(), n),
            Self::Unsigned => Operand::from_wires(first.wrapping_to(), 0, n),
            Self::Radix4 => Operand::from_radix4(
                (0..n / 2).rev().map(|index| Radix::Four.digit((first >> (3 * index)).byte(0))),
            ),
            Self::Parallel => Operand::from_twos_complement(first, n),
            _ if let Some(wide) = self.wide() => {
                let code = |index: usize| (first >> ((wide.bits + 1) * index)).wrapping_to();
                wide.operand((0..n.div_ceil(wide.bits)).rev().map(code), n)
            }
            _ => {
                let sign = U192::from(first.bit(n - 1)) << n;
                Operand::from_twos_complement(first & !(U192::MAX << n) | sign, n)
            }
        }
    }

    /// Returns bit `index` of one bus of a result. Unlike an operand, a result can have any length.
    pub(crate) fn result_bit(self, result: &Digits, bus: usize, index: usize) -> bool {
        let digits = result.as_slice();
        let digit = |index: usize| digits[digits.len() - 1 - index];
        match self {
            Self::Digits => digit(index) == [Digit::Plus, Digit::Minus][bus],
            Self::Radix4 => {
                let value = 2 * digit(index / 3 * 2 + 1) as i8 + digit(index / 3 * 2) as i8;
                Radix::Four.code(value) >> (index % 3) & 1 == 1
            }
            _ if let Some((wide, codes)) = result.wide_codes() => {
                codes[codes.len() - 1 - index / (wide.bits + 1)] >> (index % (wide.bits + 1)) & 1
                    == 1
            }
            _ => digit(index) != Digit::Zero,
        }
    }

    /// Returns the result of `n` digits whose wires `bit(bus, index)` gives, unless it has a code
    /// that no result may have.
    pub(crate) fn result(self, n: usize, bit: impl Fn(usize, usize) -> bool) -> Option<Digits> {
        let from_top = (0..n).rev();
        match self {
            Self::Digits => from_top
                .map(|index| (bit(0, index), bit(1, index)))
                .map(|(plus, minus)| (!plus || !minus).then(|| Digit::from_wires(plus, minus)))
                .collect(),
            Self::Radix4 => {
                let digit = |index: usize| {
                    let code = (0..3).map(|wire| u8::from(bit(0, 3 * index + wire)) << wire).sum();
                    Some(Radix::Four.digit(code)).filter(|&digit| Radix::Four.code(digit) == code)
                };
                let digits: Vec<i8> = (0..n / 2).rev().map(digit).collect::<Option<_>>()?;
                Some(Digits::in_radix(Radix::Four, &digits))
            }
            Self::Unsigned => {
                Some(from_top.map(|index| Digit::from_wires(bit(0, index), false)).collect())
            }
            _ if let Some(wide) = self.wide() => {
                let wires = wide.bits + 1;
                let code = |index: usize| {
                    (0..wires).map(|wire| u16::from(bit(0, wires * index + wire)) << wire).sum()
                };
                let codes: Vec<u16> = (0..n.div_ceil(wide.bits)).rev().map(code).collect();
                let is_tidy =
                    codes.iter().zip(0..).all(|(&code, index)| wide.tidied(code, index, n) == code);
                is_tidy.then(|| Digits::wide(wide, &codes, n))
            }
            _ => Some(Digits::from_twos_complement(from_top.map(|index| bit(0, index)))),
        }
    }

    /// Returns how many places an operand has, and the symbols that each can hold: digits, or bits.
    pub(crate) fn alphabet(self, n: usize) -> (usize, RangeInclusive<i8>) {
        match self {
            Self::Digits => (n, -1..=1),
            Self::Parallel => (n + 1, 0..=1),
            Self::Binary | Self::Unsigned => (n, 0..=1),
            Self::Radix4 => (n / 2, -2..=2),
            Self::Radix16 => (n + n / 4, 0..=1),
            Self::Radix256 => (n + n / 8, 0..=1),
        }
    }

    /// Returns the operand with `symbol(place)` in each place. `symbol` is asked for place 0, the
    /// top one, first.
    pub(crate) fn spelled(self, n: usize, mut symbol: impl FnMut(usize) -> i8) -> Operand {
        if self == Self::Radix4 {
            return Operand::from_radix4((0..n / 2).map(symbol));
        }
        let places = self.alphabet(n).0;
        let [first, second] = (0..places).fold(Code::default(), |[first, second], place| {
            let symbol = symbol(place);
            [first << 1 | U192::from(symbol > 0), second << 1 | U192::from(symbol < 0)]
        });
        // A narrow last digit has wires that do not count.
        self.decode([first << (self.coding(n).bus_bits() - places), second], n)
    }

    /// Returns zero, and the largest, the smallest and the most awkward operands.
    pub(crate) fn extremes(self, n: usize) -> Vec<Operand> {
        let (places, symbols) = self.alphabet(n);
        let (low, high) = symbols.into_inner();
        let ends = [low, 0, high];
        let mut extremes: Vec<Operand> = Vec::new();
        for (first, rest) in ends.into_iter().flat_map(|first| ends.map(|rest| (first, rest))) {
            extremes.push(self.spelled(n, |place| if place == 0 { first } else { rest }));
        }
        for last in [low.signum(), 1] {
            extremes.push(self.spelled(n, |place| if place + 1 == places { last } else { 0 }));
        }
        extremes.push(self.spelled(n, |place| if place % 2 == 0 { low } else { high }));
        extremes.push(self.decode([U192::MAX; 2], n));
        if self.wide().is_some() {
            extremes.extend([0, 1, -1].map(|units| self.of_units(&units.into(), n)));
        }
        let mut seen = std::collections::HashSet::new();
        extremes.retain(|&operand| seen.insert(operand));
        extremes
    }
}
