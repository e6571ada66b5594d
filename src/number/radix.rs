//! The two digit sets, and their codes on wires.

/// Signed digits from -r/2 to r/2.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Radix {
    /// Radix 2, whose digit has two wires: plus, then minus.
    #[default]
    Two,
    /// Radix 4, whose digit has three wires, in two's complement.
    Four,
}

impl Radix {
    /// Returns the radix that a user means by `base`, unless that is a wide one.
    pub fn of(base: usize) -> crate::Result<Option<Self>> {
        let known = [2, 4, 16, 256].contains(&base);
        crate::error::require!(known, "--radix is {base}; it must be 2, 4, 16 or 256");
        Ok((base <= 4).then_some(if base == 4 { Self::Four } else { Self::Two }))
    }

    /// Returns the number of bits that one digit stands for.
    pub fn bits(self) -> usize {
        if self == Self::Two { 1 } else { 2 }
    }

    pub fn base(self) -> i8 {
        1 << self.bits()
    }

    pub fn largest_digit(self) -> i8 {
        self.base() / 2
    }

    pub fn code(self, digit: i8) -> u8 {
        match self {
            Self::Two => 2 * u8::from(digit > 0) + u8::from(digit < 0),
            Self::Four => digit as u8 & 7,
        }
    }

    /// Returns a mask of the wire that is high for negative digits, and only for them.
    pub fn sign_wire(self) -> u8 {
        if self == Self::Two { 1 } else { 4 }
    }

    /// Returns the digit of a code. Any code makes one: in radix 4, an odd code is ±1, and 100 is
    /// zero.
    pub fn digit(self, code: u8) -> i8 {
        match self {
            Self::Two => [0, -1, 1, 0][usize::from(code & 3)],
            Self::Four => [0, 1, 2, 1, 0, -1, -2, -1][usize::from(code & 7)],
        }
    }
}
