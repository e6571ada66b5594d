//! A signature of the self-test's results.

use super::crc::POLYNOMIAL;
use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};

const BITS: usize = 32;
/// So many words are folded in a cycle, since one LUT has so many inputs.
const WORDS_A_CYCLE: usize = 4;

/// Returns the signature after one more result.
pub(super) fn extended(signature: u32, result: &[bool]) -> u32 {
    let fold = |word, (index, &bit): (usize, &bool)| word ^ u32::from(bit) << (index % BITS);
    signature >> 1 ^ (POLYNOMIAL * (signature & 1)) ^ result.iter().enumerate().fold(0, fold)
}

/// Returns a wire that is high while the signature is `expected`, and the cycles by which that
/// lags behind `done`.
pub(super) fn place(b: &mut Builder, expected: u32, done: &Wire, result: &Wire) -> (Wire, usize) {
    let (mut words, mut levels) = (result.clone(), 0);
    while levels == 0 || words.width() > BITS {
        let groups = words.fields(WORDS_A_CYCLE * BITS);
        let fold = |(index, group)| folded(b, &format!("fold{levels}_{index}"), group);
        let folded = groups.iter().enumerate().map(fold).collect();
        words = b.register(&format!("folded{levels}"), &folded);
        levels += 1;
    }
    let coming = b.delay_flag("folding", done, levels - 1);
    let [matches] = b.place("signature", Signature::new(expected), &[&coming, &words]);
    (matches, levels + 3)
}

fn folded(b: &mut Builder, name: &str, words: &Wire) -> Wire {
    let fold = |folded: Wire, (index, word): (usize, Wire)| {
        let gates = Fold { a: Bus::new(BITS), b: Bus::new(BITS), out: Bus::new(BITS) };
        let [folded] = b.place(&format!("{name}_{index}"), gates, &[&folded, &word.low(BITS)]);
        folded
    };
    words.fields(BITS).into_iter().enumerate().skip(1).fold(words.low(BITS), fold)
}

#[derive(LogicBlock)]
struct Fold {
    a: Bus<In>,
    b: Bus<In>,
    out: Bus<Out>,
}

impl Logic for Fold {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = self.a.val() ^ self.b.val();
    }
}

part!(
    Fold, "fold", "XOR gates.",
    inputs: [a, b],
    outputs: [out],
    style: Inline
);

#[derive(LogicBlock)]
struct Signature {
    clk: Pin<In>,
    rst: Pin<In>,
    /// High in the cycle before `word` holds a result.
    coming: Pin<In>,
    word: Bus<In>,
    matches: Pin<Out>,
    changing: Register,
    clearing: Register,
    value: Register,
    wrong_bytes: Register,
    right: Register,
    difference: Bus<Local>,
    polynomial: Constant<Word>,
    expected: Constant<Word>,
}

impl Signature {
    fn new(expected: u32) -> Self {
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            coming: Pin::default(),
            word: Bus::new(BITS),
            matches: Pin::default(),
            changing: Register::new(1),
            clearing: Register::new(1),
            value: Register::new(BITS).with_hold(true),
            wrong_bytes: Register::new(4),
            right: Register::new(1),
            difference: Bus::new(BITS),
            polynomial: constant(u64::from(POLYNOMIAL)),
            expected: constant(u64::from(expected)),
        }
    }
}

impl Logic for Signature {
    #[hdl_gen]
    fn update(&mut self) {
        self.matches.next = self.right.q.val().any();
        self.changing.clk.next = self.clk.val();
        self.changing.d.next = (self.coming.val() | self.rst.val()).to_bits();
        // The reset's last change comes a cycle after it, and must not take in `word`.
        self.clearing.clk.next = self.clk.val();
        self.clearing.d.next = self.rst.val().to_bits();
        self.value.clk.next = self.clk.val();
        self.value.hold.next = !self.changing.q.val();
        self.value.d.next = -(!self.clearing.q.val().any()).to_bits()
            & ((self.value.q.val() >> 1)
                ^ (self.polynomial.val() & -self.value.q.val().get_bit(0).to_bits())
                ^ self.word.val());

        self.difference.next = self.value.q.val() ^ self.expected.val();
        self.wrong_bytes.clk.next = self.clk.val();
        self.wrong_bytes.d.next = (self.difference.val() & 255).any().to_bits()
            | (((self.difference.val() >> 8) & 255).any().to_bits() << 1)
            | (((self.difference.val() >> 16) & 255).any().to_bits() << 2)
            | ((self.difference.val() >> 24).any().to_bits() << 3);
        self.right.clk.next = self.clk.val();
        self.right.d.next = (!self.wrong_bytes.q.val().any()).to_bits();
    }
}

part!(
    Signature, "signature", "Compresses results into a signature, and compares that.",
    inputs: [clk, rst, coming, word],
    outputs: [matches],
    parts: [changing, clearing, value, wrong_bytes, right],
    registered: true
);
