//! Signals whose width is chosen at run time.

use super::word::{BitToWord, Word};
use rust_hdl::core::signal::get_signal_id;
use rust_hdl::prelude::{
    Atom, AtomKind, Block, Constant, Direction, Logic, PinConstraint, Probe, Synth, TypeDescriptor,
    TypeKind, VCDValue, VerilogLiteral,
};
use std::marker::PhantomData;

/// RustHDL's `Signal`, with two differences. The width is a value, and `val` sees an assignment
/// at once, as in a Verilog `always @*` block, so that one pass evaluates a part.
pub(crate) struct Net<D, V> {
    pub next: V,
    mask: V,
    settled: V,
    width: usize,
    id: usize,
    changed: bool,
    connected: bool,
    direction: PhantomData<D>,
}

/// A bus. One of no width is an absent port: it reads as zero and is not exported.
pub(crate) type Bus<D> = Net<D, Word>;

/// One wire.
pub(crate) type Pin<D> = Net<D, bool>;

/// What a [`Net`] can carry.
pub(crate) trait Value: Synth + std::ops::BitAnd<Output = Self> {
    fn from_word(word: Word) -> Self;
    fn to_word(self) -> Word;
}

impl Value for Word {
    #[inline]
    fn from_word(word: Word) -> Self {
        word
    }
    #[inline]
    fn to_word(self) -> Word {
        self
    }
}

impl Value for bool {
    #[inline]
    fn from_word(word: Word) -> Self {
        word.get_bit(0)
    }
    #[inline]
    fn to_word(self) -> Word {
        BitToWord::to_bits(self)
    }
}

impl<D, V: Value> Net<D, V> {
    fn with_width(width: usize) -> Self {
        assert!(width <= Word::BITS, "a bus of {width} bits");
        Self {
            next: V::default(),
            mask: V::from_word(Word::ones(width)),
            settled: V::default(),
            width,
            id: get_signal_id(),
            changed: false,
            connected: false,
            direction: PhantomData,
        }
    }

    #[inline(always)]
    pub fn val(&self) -> V {
        self.next & self.mask
    }
}

impl<D> Bus<D> {
    pub fn new(width: usize) -> Self {
        Self::with_width(width)
    }

    /// Makes a bus of one wire if `present`, and else an absent port.
    pub fn optional(present: bool) -> Self {
        Self::with_width(present.into())
    }
}

impl<D> Default for Pin<D> {
    fn default() -> Self {
        Self::with_width(1)
    }
}

/// Makes a constant for an `hdl_gen` body: a mask, a shift distance or a count.
pub(crate) fn constant(value: impl Into<Word>) -> Constant<Word> {
    Constant::new(value.into())
}

/// A port as a circuit sees it, whatever its type.
pub(crate) trait Terminal {
    fn width(&self) -> usize;
    fn load(&mut self, word: Word);
    fn read(&self) -> Word;
}

impl<D, V: Value> Terminal for Net<D, V> {
    #[inline]
    fn width(&self) -> usize {
        self.width
    }
    #[inline]
    fn load(&mut self, word: Word) {
        self.next = V::from_word(word);
    }
    #[inline]
    fn read(&self) -> Word {
        self.val().to_word()
    }
}

impl<D: Direction, V: Value> Atom for Net<D, V> {
    fn bits(&self) -> usize {
        self.width
    }
    fn connected(&self) -> bool {
        self.connected
    }
    fn changed(&self) -> bool {
        self.changed
    }
    fn kind(&self) -> AtomKind {
        D::KIND
    }
    fn descriptor(&self) -> TypeDescriptor {
        TypeDescriptor { name: V::descriptor().name, kind: TypeKind::Bits(self.width) }
    }
    fn vcd(&self) -> VCDValue {
        self.read().vcd_bits(self.width)
    }
    fn id(&self) -> usize {
        self.id
    }
    fn verilog(&self) -> VerilogLiteral {
        self.val().verilog()
    }
    fn constraints(&self) -> Vec<PinConstraint> {
        Vec::new()
    }
}

impl<D, V> Logic for Net<D, V> {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.connected = true;
    }
}

impl<D: Direction, V: Value> Block for Net<D, V> {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {
        self.changed = self.settled != self.val();
        self.settled = self.val();
    }

    fn has_changed(&self) -> bool {
        self.changed
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        if self.width > 0 {
            probe.visit_atom(name, self);
        }
    }
}
