//! The bytes between host and board. docs/protocol.md describes them.

use crate::design::{Design, Io, Operator, Spec, Weights};
use crate::error::{Result, require};
use crate::number::{Digit, Digits, Format, Operand};
use crate::schedule::Slices;

pub(super) const VERSION: u8 = 1;
pub(super) const REQUEST: u8 = 0xA5;
pub(super) const REPLY: u8 = 0x5A;
pub(super) const DESCRIPTOR_BYTES: usize = 9;
/// The sequence number, the status and the design's fingerprint.
pub(super) const TRAILER_BYTES: usize = 6;
pub(super) const CHECK_BYTES: usize = 4;
pub(super) const STATUS_REQUEST_INTACT: u8 = 1;
pub(super) const STATUS_SELF_TEST_PASSED: u8 = 2;
/// After this many bit times of silence, the board drops an unfinished request.
pub(super) const IDLE_BITS: usize = 2048;

/// A position in these lists is a code on the wire.
const OPERATORS: [Operator; 8] = [
    Operator::Ss,
    Operator::Sp,
    Operator::SsPipe,
    Operator::SpPipe,
    Operator::Add,
    Operator::AddPipe,
    Operator::Dot,
    Operator::DotPipe,
];
const SLICES: [Option<Slices>; 4] =
    [None, Some(Slices::Full), Some(Slices::Paper), Some(Slices::Lean)];

/// `spec` with the ports that the wrapper uses.
pub(crate) fn board_spec(spec: Spec) -> Result<Spec> {
    require!(
        OPERATORS.contains(&spec.operator),
        "{} is a baseline; only the online designs go on a board",
        spec.operator
    );
    Ok(if spec.operator.is_serial() { spec } else { spec.io(Io::Digits) })
}

/// CRC-32 without the final inversion, so that a frame with its check leaves zero.
pub(super) fn checksum(bytes: &[u8]) -> u32 {
    !crc32fast::hash(bytes)
}

/// What the board says that it holds.
pub(super) fn descriptor(design: &Design) -> [u8; DESCRIPTOR_BYTES] {
    let spec = design.spec();
    let operator =
        OPERATORS.iter().position(|&operator| operator == spec.operator).unwrap_or(usize::MAX)
            as u8;
    let slices =
        SLICES.iter().position(|&slices| slices == spec.slices).unwrap_or(usize::MAX) as u8;
    let flags = u8::from(spec.fast)
        | u8::from(spec.weights == Some(Weights::Serial)) << 1
        | u8::from(spec.relu) << 2;
    let [terms, digits] =
        [spec.terms, spec.out_digits].map(|count| (count.unwrap_or(0) as u16).to_le_bytes());
    [VERSION, operator, spec.n as u8, slices, flags, terms[0], terms[1], digits[0], digits[1]]
}

/// The design that a descriptor of this version names, if it names one.
pub(super) fn described(bytes: &[u8]) -> Option<Design> {
    let &[_, operator, n, slices, flags, terms_low, terms_high, digits_low, digits_high] = bytes
    else {
        return None;
    };
    let count =
        |low, high| Some(usize::from(u16::from_le_bytes([low, high]))).filter(|&count| count > 0);
    let spec = Spec {
        slices: *SLICES.get(usize::from(slices))?,
        terms: count(terms_low, terms_high),
        out_digits: count(digits_low, digits_high),
        weights: (flags & 2 != 0).then_some(Weights::Serial),
        ..Spec::new(*OPERATORS.get(usize::from(operator))?)
            .digits(n.into())
            .fast(flags & 1 != 0)
            .relu(flags & 4 != 0)
    };
    board_spec(spec).and_then(Spec::build).ok().filter(|design| descriptor(design) == bytes)
}

/// The sizes of one design's operations and results on the wire.
#[derive(Clone)]
pub(super) struct Records {
    n: usize,
    out_digits: usize,
    /// The operand ports, from bit 0 up.
    pub fields: Vec<(&'static str, usize)>,
}

impl Records {
    pub fn new(design: &Design) -> Self {
        let (n, terms) = (design.digits(), design.terms());
        let y = if design.y_format() == Format::Digits {
            vec![("y_p", terms * n), ("y_m", terms * n)]
        } else {
            vec![("y", terms * (n + 1))]
        };
        Self {
            n,
            out_digits: design.out_digits(),
            fields: [vec![("x_p", terms * n), ("x_m", terms * n)], y].concat(),
        }
    }

    pub fn operand_bytes(&self) -> usize {
        self.fields.iter().map(|(_, bits)| bits).sum::<usize>().div_ceil(8)
    }

    pub fn result_bytes(&self) -> usize {
        (2 * self.out_digits).div_ceil(8)
    }

    /// With leading padding, an operation takes longer to arrive than its result takes to leave,
    /// even if the host's clock is the faster. So the board needs no queue.
    pub fn request_bytes(&self) -> usize {
        self.operand_bytes().max(self.result_bytes() * 17 / 16 + 1)
    }

    pub fn encode(&self, x: &[Operand], y: &[Operand]) -> Vec<u8> {
        let n = self.n;
        let mut bits = Vec::new();
        for &(port, _) in &self.fields {
            for operand in if port.starts_with('x') { x } else { y } {
                match port {
                    "y" => bits.extend((0..=n).map(|bit| operand.twos_complement(n).bit(bit))),
                    "x_p" | "y_p" => bits.extend((0..n).map(|bit| operand.wires(n - bit).0)),
                    _ => bits.extend((0..n).map(|bit| operand.wires(n - bit).1)),
                }
            }
        }
        [vec![0; self.request_bytes() - self.operand_bytes()], pack(&bits)].concat()
    }

    /// The operands x and y in the last [`Self::operand_bytes`] of `bytes`.
    pub fn operands(&self, bytes: &[u8]) -> (Vec<Operand>, Vec<Operand>) {
        let (n, bytes) = (self.n, &bytes[bytes.len() - self.operand_bytes()..]);
        let word = |low: usize, width: usize| {
            (low..low + width).rev().fold(ruint::aliases::U192::ZERO, |word, index| {
                word << 1 | ruint::aliases::U192::from(bit(bytes, index))
            })
        };
        let side = self.fields[0].1;
        let digits = |low: usize| {
            Operand::from_wires(word(low, n).wrapping_to(), word(low + side, n).wrapping_to(), n)
        };
        let y = |term: usize| match self.fields[2].0 {
            "y" => Operand::from_twos_complement(word(2 * side + term * (n + 1), n + 1), n),
            _ => digits(2 * side + term * n),
        };
        (0..side / n).map(|term| (digits(term * n), y(term))).unzip()
    }

    /// The plus wires, then the minus wires, each from the last digit up.
    pub fn result_bits(digits: &Digits) -> Vec<bool> {
        [Digit::Plus, Digit::Minus]
            .iter()
            .flat_map(|sign| digits.as_slice().iter().rev().map(move |digit| digit == sign))
            .collect()
    }

    pub fn decode(&self, bytes: &[u8]) -> Digits {
        (0..self.out_digits)
            .rev()
            .map(|index| Digit::from_wires(bit(bytes, index), bit(bytes, self.out_digits + index)))
            .collect()
    }
}

pub(super) fn bit(bytes: &[u8], index: usize) -> bool {
    bytes[index / 8] >> (index % 8) & 1 == 1
}

fn pack(bits: &[bool]) -> Vec<u8> {
    bits.chunks(8)
        .map(|byte| byte.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit)))
        .collect()
}
