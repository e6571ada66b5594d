//! Where a WAV file's samples lie in words that have more bits than they do.
//!
//! The format puts the samples at the top of their words, above zeros. ALSA's `arecord -f S24_LE`
//! puts them at the bottom, below zeros or copies of the sign, and its header does not say so.

use super::binary::{Encoding, Kind, lower_bits, unsigned};

/// Works out the alignment from a file's first `samples`, whose header gives each so many `bits`.
/// `is_oversize` tells that the header also has more bytes for each than its own word size needs,
/// as ALSA's has. Returns their kind, and a note for the user if one is due.
pub(super) fn find(
    encoding: Encoding,
    bits: u32,
    is_oversize: bool,
    samples: &[u8],
) -> Result<(Kind, Option<String>), String> {
    let whole = 8 * encoding.bytes as u32;
    let words = samples.chunks_exact(encoding.bytes).map(|it| unsigned(it, encoding.big_endian));
    let fit_below = |bits| words.clone().all(|word| lower_bits(word, bits, whole).is_some());
    let fit_above = |bits| words.clone().all(|word| word.trailing_zeros() >= whole - bits);
    if bits == whole {
        let is_faint = bits == 32 && fit_below(24) && !fit_below(16);
        let note = "the samples use only the lower 24 of their 32 bits, and are read as that \
                    faint; if arecord -f S24_LE wrote them, record with -f S24_3LE instead";
        return Ok((Kind::Pcm, is_faint.then(|| note.into())));
    }
    let note = |end| Some(format!("read each sample from the {end} {bits} of its {whole} bits"));
    match (fit_below(bits), fit_above(bits)) {
        (true, above) if is_oversize || !above => Ok((Kind::LowPcm { bits }, note("lower"))),
        (false, false) if is_oversize => Err(format!(
            "the header gives each sample {bits} of its {whole} bits, but they fill both ends; \
             convert the file to PCM of {bits} bits with no padding"
        )),
        _ => Ok((Kind::Pcm, note("upper").filter(|_| is_oversize))),
    }
}
