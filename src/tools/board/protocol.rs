//! The bytes between host and board. docs/protocol.md describes them.

use crate::arithmetic::radix2::schedule::Slices;
use crate::datapath::{Arithmetic, CompiledDatapath, Form, Settings};
use crate::error::{Result, require};
use crate::network::{CompiledNetwork, NetworkSettings};
use crate::operators::design::{Design, Spec};
use crate::operators::{Operator, Options, Weights};
use crate::unit::Io;
use sha2::{Digest, Sha256};

pub(super) const VERSION: u8 = 1;
pub(super) const REQUEST: u8 = 0xA5;
pub(super) const REPLY: u8 = 0x5A;
pub(super) const BAUD: u32 = 115_200;
/// With this many cycles a bit, the baud rate is within 1.25 %, and any operation ends within one
/// byte's time.
pub(super) const FEWEST_CLOCKS_PER_BIT: usize = 40;
pub(super) const DESCRIPTOR_BYTES: usize = 9;
/// A trailer holds the sequence number, the status and the design's fingerprint.
pub(super) const TRAILER_BYTES: usize = 6;
pub(super) const CHECK_BYTES: usize = 4;
pub(super) const STATUS_REQUEST_INTACT: u8 = 1;
pub(super) const STATUS_SELF_TEST_PASSED: u8 = 2;
/// After this many bit times of silence, the board drops an unfinished request.
pub(super) const IDLE_BITS: usize = 2048;

/// A datapath's descriptor has this in place of an operator's code.
const DATAPATH: u8 = 255;
const NETWORK: u8 = 254;

/// A position in this list is a code on the wire.
const SLICES: [Option<Slices>; 4] =
    [None, Some(Slices::Full), Some(Slices::Paper), Some(Slices::Lean)];

/// Each radix above 2, and its flag.
const RADICES: [(usize, u8); 3] = [(4, 8), (16, 16), (256, 32)];

fn radix_flags(radix: Option<usize>) -> u8 {
    RADICES.iter().find(|known| Some(known.0) == radix).map_or(0, |known| known.1)
}

fn flagged_radix(flags: u8) -> Option<usize> {
    RADICES.iter().find(|known| flags & known.1 != 0).map(|known| known.0)
}

/// Returns `spec` with the ports that the wrapper uses.
pub(crate) fn board_spec(spec: Spec) -> Result<Spec> {
    require!(
        spec.operator.definition().board_code.is_some(),
        "{} is a baseline; only the online designs go on a board",
        spec.operator
    );
    Ok(if spec.operator.is_serial() { spec } else { spec.io(Io::Digits) })
}

/// Returns the CRC-32 without the final inversion, so that a frame with its check leaves zero.
pub(super) fn checksum(bytes: &[u8]) -> u32 {
    !crc32fast::hash(bytes)
}

/// Returns what the board says that it holds.
pub(super) fn descriptor(design: &Design) -> [u8; DESCRIPTOR_BYTES] {
    let spec = design.spec().options;
    let operator = design.operator().definition().board_code.unwrap_or(u8::MAX);
    let slices =
        SLICES.iter().position(|&slices| slices == spec.slices).unwrap_or(usize::MAX) as u8;
    let flags = u8::from(spec.fast)
        | u8::from(spec.weights == Some(Weights::Serial)) << 1
        | u8::from(spec.relu) << 2
        | radix_flags(spec.radix);
    let [terms, digits] =
        [spec.terms, spec.out_digits].map(|count| (count.unwrap_or(0) as u16).to_le_bytes());
    [VERSION, operator, spec.n as u8, slices, flags, terms[0], terms[1], digits[0], digits[1]]
}

/// Returns the design that a descriptor of this version names, if it names one.
pub(super) fn described(bytes: &[u8]) -> Option<Design> {
    let &[_, operator, n, slices, flags, terms_low, terms_high, digits_low, digits_high] = bytes
    else {
        return None;
    };
    let count =
        |low, high| Some(usize::from(u16::from_le_bytes([low, high]))).filter(|&count| count > 0);
    let known =
        Operator::ALL.iter().find(|known| known.definition().board_code == Some(operator))?;
    let spec = Spec::new(*known).with(Options {
        n: n.into(),
        slices: *SLICES.get(usize::from(slices))?,
        terms: count(terms_low, terms_high),
        out_digits: count(digits_low, digits_high),
        radix: flagged_radix(flags),
        fast: flags & 1 != 0,
        weights: (flags & 2 != 0).then_some(Weights::Serial),
        relu: flags & 4 != 0,
        ..Options::default()
    });
    board_spec(spec).and_then(Spec::build).ok().filter(|design| descriptor(design) == bytes)
}

/// Returns a datapath's descriptor: its options, and six bytes of a hash of its equations.
pub(super) fn datapath_descriptor(datapath: &CompiledDatapath) -> [u8; DESCRIPTOR_BYTES] {
    let (settings, hash) = (datapath.settings(), Sha256::digest(datapath.graph().digest_text()));
    let flags = u8::from(settings.fast)
        | u8::from(settings.form == Form::Serial) << 1
        | u8::from(settings.tight) << 2
        | radix_flags(settings.radix)
        | u8::from(settings.is_conventional()) << 6
        | u8::from(settings.dsp_bits.is_some()) << 7;
    [VERSION, DATAPATH, flags, hash[0], hash[1], hash[2], hash[3], hash[4], hash[5]]
}

/// Returns the options of the datapath that a descriptor names, if it names one.
pub(super) fn described_settings(bytes: &[u8]) -> Option<Settings> {
    let &[_, DATAPATH, flags, ..] = bytes else { return None };
    let form = if flags & 2 != 0 { Form::Serial } else { Form::Pipe };
    let settings = Settings::default().fast(flags & 1 != 0).form(form).tight(flags & 4 != 0);
    Some(match flags & 64 {
        0 => settings.arithmetic(Arithmetic::Online).radix(flagged_radix(flags).unwrap_or(2)),
        _ => settings.arithmetic(Arithmetic::Conventional).dsp(flags & 128 != 0),
    })
}

/// Returns a network's descriptor: its options, and five bytes of a hash of its layers.
pub(super) fn network_descriptor(array: &CompiledNetwork) -> [u8; DESCRIPTOR_BYTES] {
    let (settings, hash) = (array.settings(), Sha256::digest(array.identity()));
    let flags = u8::from(settings.skips())
        | u8::from(settings.planes() == 1) << 6
        | u8::from(settings.dsp) << 7;
    [
        VERSION,
        NETWORK,
        flags,
        (array.lanes() - 1) as u8,
        hash[0],
        hash[1],
        hash[2],
        hash[3],
        hash[4],
    ]
}

/// Returns the options of the network's array that a descriptor names, if it names one.
pub(super) fn described_array(bytes: &[u8]) -> Option<NetworkSettings> {
    let &[_, NETWORK, flags, lanes, ..] = bytes else { return None };
    let settings =
        NetworkSettings::default().lanes(usize::from(lanes) + 1).early_stop(flags & 1 != 0);
    Some(match flags & 64 {
        0 => settings,
        _ => settings.arithmetic(Arithmetic::Conventional).dsp(flags & 128 != 0),
    })
}

/// Returns what a descriptor names, in a few words.
pub(super) fn held_kind(descriptor: &[u8]) -> String {
    match described(descriptor) {
        Some(design) => design.spec().without_ports().to_string(),
        None if described_array(descriptor).is_some() => "a network".into(),
        None if described_settings(descriptor).is_some() => "a datapath".into(),
        None => "a design".into(),
    }
}
