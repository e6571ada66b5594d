//! The value on a bus.

use ruint::aliases::U192;
use rust_hdl::prelude::{Bits, Synth, TypeDescriptor, TypeKind, VCDValue, VerilogLiteral};
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Neg, Not, Shl, Shr, Sub};

/// An integer wider than any bus. Operators wrap, and a bus keeps the low bits of what it is given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Word(pub U192);

impl Word {
    pub const BITS: usize = 192;
    pub const LIMBS: usize = 3;
    pub const ZERO: Self = Self(U192::ZERO);

    /// Returns a word with the low `count` bits set.
    pub fn ones(count: usize) -> Self {
        Self(!(U192::MAX << count))
    }

    /// Returns the low [`Self::BITS`] bits of `value`.
    pub fn of(value: &num_bigint::BigUint) -> Self {
        let mut limbs = [0; Self::LIMBS];
        limbs.iter_mut().zip(value.iter_u64_digits()).for_each(|(limb, digit)| *limb = digit);
        Self(U192::from_limbs(limbs))
    }

    pub fn from_bits(is_set: impl Fn(usize) -> bool) -> Self {
        (0..Self::BITS)
            .filter(|&index| is_set(index))
            .fold(Self::ZERO, |word, index| word | Self::bit(index))
    }

    /// Returns a word with only bit `index` set.
    pub fn bit(index: usize) -> Self {
        Self(U192::ONE << index)
    }

    #[inline]
    pub fn low(self) -> u64 {
        self.0.as_limbs()[0]
    }

    // `hdl_gen` recognises `get_bit`, `any` and `xor` by name, so they must keep these names.

    #[inline]
    pub fn get_bit(self, index: impl Into<Self>) -> bool {
        self.0.bit(index.into().low() as usize)
    }

    #[inline]
    pub fn any(self) -> bool {
        self.0.as_limbs().iter().any(|&limb| limb != 0)
    }

    #[inline]
    pub fn xor(self) -> bool {
        self.0.count_ones() % 2 == 1
    }

    /// Reads a word from the value that a RustHDL probe sees.
    pub fn from_vcd(value: &VCDValue) -> Self {
        let VCDValue::Vector(levels) = value else { panic!("{value:?} is no word") };
        let mut limbs = [0; Self::LIMBS];
        for (index, &level) in levels.iter().rev().enumerate() {
            limbs[index / 64] |= u64::from(level == vcd::Value::V1) << (index % 64);
        }
        Self(U192::from_limbs(limbs))
    }

    pub fn vcd_bits(self, width: usize) -> VCDValue {
        VCDValue::Vector((0..width).rev().map(|index| self.0.bit(index).into()).collect())
    }
}

/// `hdl_gen` reads `to_bits` as a change of type only. `-bit.to_bits()` repeats the bit on every wire.
pub(crate) trait BitToWord {
    fn to_bits(self) -> Word;
}

impl BitToWord for bool {
    #[inline]
    fn to_bits(self) -> Word {
        u64::from(self).into()
    }
}

impl From<u64> for Word {
    #[inline]
    fn from(value: u64) -> Self {
        Self(U192::from_limbs([value, 0, 0]))
    }
}

impl From<usize> for Word {
    #[inline]
    fn from(value: usize) -> Self {
        (value as u64).into()
    }
}

/// Converts the literals in `hdl_gen` bodies, which are never negative.
impl From<i32> for Word {
    #[inline]
    fn from(value: i32) -> Self {
        u64::from(value.unsigned_abs()).into()
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident |$left:ident, $right:ident| $body:expr;)+) => {$(
        impl<T: Into<Word>> $trait<T> for Word {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: T) -> Self {
                let ($left, $right) = (self.0, other.into().0);
                Self($body)
            }
        }
    )+};
}

operators! {
    BitAnd bitand |a, b| a & b;
    BitOr bitor |a, b| a | b;
    BitXor bitxor |a, b| a ^ b;
    Add add |a, b| a.wrapping_add(b);
    Sub sub |a, b| a.wrapping_sub(b);
    Mul mul |a, b| a.wrapping_mul(b);
    Shl shl |a, b| a.wrapping_shl(b.as_limbs()[0] as usize);
    Shr shr |a, b| a.wrapping_shr(b.as_limbs()[0] as usize);
}

impl Not for Word {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        Self(!self.0)
    }
}

impl Neg for Word {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self(self.0.wrapping_neg())
    }
}

impl PartialEq<i32> for Word {
    fn eq(&self, literal: &i32) -> bool {
        self.0 == Self::from(*literal).0
    }
}

impl Synth for Word {
    const BITS: usize = Self::BITS;

    fn descriptor() -> TypeDescriptor {
        TypeDescriptor { name: "Word".into(), kind: TypeKind::Bits(Self::BITS) }
    }

    fn vcd(self) -> VCDValue {
        self.vcd_bits(Self::BITS)
    }

    fn verilog(self) -> VerilogLiteral {
        let copy = |bits: Bits<{ Word::BITS }>, index| bits.replace_bit(index, self.0.bit(index));
        (0..Self::BITS).fold(Bits::default(), copy).into()
    }
}
