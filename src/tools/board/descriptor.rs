//! The nine bytes in which a board says what it holds. docs/protocol.md describes them.

use super::protocol::{DESCRIPTOR_BYTES, VERSION};
use super::trial::Trial;
use crate::arithmetic::radix2::schedule::Slices;
use crate::datapath::{Arithmetic, CompiledDatapath, Form, Settings};
use crate::error::{Result, require};
use crate::network::{CompiledNetwork, NetworkSettings};
use crate::operators::design::{Design, Spec};
use crate::operators::{Operator, Options, Weights};
use crate::unit::{Io, Timing};
use sha2::{Digest, Sha256};

/// A datapath's descriptor has this in place of an operator's code.
const DATAPATH: u8 = 255;
const NETWORK: u8 = 254;
const SHARED: u8 = 253;
/// This is the code of a conventional datapath with `--max-dsp`, which changes how it rounds.
const LIMITED_DSP: u8 = 252;

/// The hash in a shared design's descriptor covers its results for this many samples.
const HASHED_SAMPLES: usize = 256;

/// A position in this list is a code on the wire.
const SLICES: [Option<Slices>; 4] =
    [None, Some(Slices::Full), Some(Slices::Paper), Some(Slices::Lean)];

/// A position in this list is a code on the wire too. A larger code is the bits of `--dsp`.
const SHARED_RADICES: [Option<usize>; 5] = [None, Some(2), Some(4), Some(16), Some(256)];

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

/// Returns a datapath's descriptor: its options, and the start of a hash of its equations.
pub(super) fn datapath_descriptor(datapath: &CompiledDatapath) -> [u8; DESCRIPTOR_BYTES] {
    if datapath.settings().form == Form::Shared {
        return shared_descriptor(datapath);
    }
    let (settings, hash) = (datapath.settings(), Sha256::digest(datapath.graph().digest_text()));
    if let Some((bits, blocks)) = settings.dsp_bits.zip(settings.max_dsp) {
        let flags = bits as u8 | u8::from(settings.fast) << 7;
        let [blocks, interval] =
            [blocks, settings.interval.unwrap_or(0)].map(|it| u8::try_from(it).unwrap_or(u8::MAX));
        return [VERSION, LIMITED_DSP, flags, blocks, interval, hash[0], hash[1], hash[2], hash[3]];
    }
    let flags = u8::from(settings.fast)
        | u8::from(settings.form == Form::Serial) << 1
        | u8::from(settings.tight) << 2
        | radix_flags(settings.radix)
        | u8::from(settings.is_conventional()) << 6
        | u8::from(settings.dsp_bits.is_some()) << 7;
    [VERSION, DATAPATH, flags, hash[0], hash[1], hash[2], hash[3], hash[4], hash[5]]
}

/// Returns a shared design's descriptor: its options, and four bytes of a hash of what it does. The
/// options alone would not tell, since another version may round or schedule differently.
fn shared_descriptor(datapath: &CompiledDatapath) -> [u8; DESCRIPTOR_BYTES] {
    let (settings, unit) = (datapath.settings(), &datapath.unit);
    let Timing { latency, interval, waking, .. } = unit.timing;
    let mut hash = Sha256::new_with_prefix(datapath.graph().digest_text());
    hash.update(format!("{latency} {interval} {waking}\n"));
    for promise in &unit.promises {
        hash.update(format!("{} {}\n", promise.bound.low, promise.bound.high));
    }
    for levels in (Trial { operations: HASHED_SAMPLES, ..Trial::new(unit) }).results() {
        hash.update(Vec::from_iter(levels.into_iter().map(u8::from)));
    }
    let radix = SHARED_RADICES.iter().position(|&radix| radix == settings.radix);
    let flags = settings.dsp_bits.or(radix).unwrap_or(0) as u8 | u8::from(settings.fast) << 7;
    let [low, high] =
        u16::try_from(settings.interval.unwrap_or(0)).unwrap_or(u16::MAX).to_le_bytes();
    let hash = hash.finalize();
    [VERSION, SHARED, flags, low, high, hash[0], hash[1], hash[2], hash[3]]
}

/// Returns whether a board with `descriptor` gives the results of `datapath`.
pub(super) fn holds_datapath(descriptor: &[u8], datapath: &CompiledDatapath) -> bool {
    let (own, settings) = (datapath_descriptor(datapath), datapath.settings());
    if settings.io != Io::Binary || settings.enable {
        return false;
    }
    match own[1] {
        // Many options lead to the same shared design, and its hash says which they led to.
        SHARED => descriptor[1] == SHARED && descriptor[5..] == own[5..],
        // The other descriptors cannot vouch for a closer error limit.
        _ => descriptor == own && settings.within.is_none(),
    }
}

/// Returns the options of the datapath that a descriptor names, if it names one.
pub(super) fn described_settings(bytes: &[u8]) -> Option<Settings> {
    if let &[_, SHARED, flags, low, high, ..] = bytes {
        let (lanes, interval) = (usize::from(flags & 127), u16::from_le_bytes([low, high]));
        return Some(Settings {
            radix: SHARED_RADICES.get(lanes).copied().flatten(),
            dsp_bits: (lanes >= SHARED_RADICES.len()).then_some(lanes),
            interval: (interval > 0).then_some(interval.into()),
            ..Settings::default().form(Form::Shared).fast(flags & 128 != 0).tight(true)
        });
    }
    if let &[_, LIMITED_DSP, flags, blocks, interval, ..] = bytes {
        let conventional = Settings::default().arithmetic(Arithmetic::Conventional).tight(true);
        return Some(Settings {
            interval: (interval > 0).then_some(interval.into()),
            ..conventional
                .dsp_bits((flags & 127).into())
                .max_dsp(blocks.into())
                .fast(flags & 128 != 0)
        });
    }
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
