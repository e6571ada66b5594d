//! WAV samples as a port's numbers. Full scale is 1.0, but integer ports and `--raw` have the
//! file's own integers.

use crate::datapath::{Fixed, Scale};
use crate::error::{Error, Result, counted, require};
use crate::io::files::Output;
use crate::io::rows::{Audio, Pcm, Spool};

const USUAL_RATE: u32 = 48_000;

/// Returns the power of two and the offset that take a fraction of full scale to the port's
/// integer.
pub(super) fn reading(audio: Audio, format: Fixed, scale: Scale) -> (i32, i128) {
    match scale.places(format) {
        0 => {
            let bits = audio.bits.unwrap_or(format.width as u32);
            (bits as i32 - 1, offset(bits, format))
        }
        places => (places, 0),
    }
}

/// Returns the integer that stands for silence at the port. An unsigned port keeps the 128 of an
/// eight-bit file.
fn offset(bits: u32, format: Fixed) -> i128 {
    if bits == 8 && !format.signed { 128 } else { 0 }
}

/// A WAV file with a channel for each output.
pub(super) struct Recording {
    pcm: Pcm,
    formats: Vec<Fixed>,
    scale: Scale,
    spool: Spool,
    is_rate_assumed: bool,
    clipped: u64,
    rounded: u64,
}

impl Recording {
    /// Begins a recording of outputs with these `formats`. `source` describes the input, if that is
    /// a WAV file too.
    pub fn new(
        formats: &[Fixed],
        scale: Scale,
        source: Option<Audio>,
        rate: Option<u32>,
    ) -> Result<Self> {
        let needed = |format: &Fixed| match scale.places(*format) {
            0 => format.width + usize::from(!format.signed && format.width != 8),
            places => (places as usize + 1).min(32),
        };
        let needed = formats.iter().map(needed).max().unwrap_or(0);
        require!(
            needed <= 32,
            "a WAV file holds integers of up to 32 bits, but an output needs {needed}"
        );
        let least = source.and_then(|audio| audio.bits).unwrap_or(16).min(32);
        let bits = (needed as u32).max(least).next_multiple_of(8);
        let rate = rate.or(source.map(|audio| audio.rate));
        let pcm = Pcm { rate: rate.unwrap_or(USUAL_RATE), bits, channels: formats.len() };
        require!(
            pcm.header(0).is_some(),
            "a WAV file cannot hold {} at {} Hz",
            counted(formats.len(), "channel"),
            pcm.rate
        );
        let (formats, spool, is_rate_assumed) = (formats.to_vec(), Spool::new()?, rate.is_none());
        Ok(Self { pcm, formats, scale, spool, is_rate_assumed, clipped: 0, rounded: 0 })
    }

    pub fn write(&mut self, batch: &[u128]) -> Result<()> {
        let (mut bytes, full_scale) = (Vec::new(), 1i128 << (self.pcm.bits - 1));
        for (&bits, &format) in batch.iter().zip(self.formats.iter().cycle()) {
            let integer =
                if format.signed { bits as i128 } else { bits.try_into().unwrap_or(i128::MAX) };
            let sample = match self.scale.places(format) {
                0 => integer - offset(self.pcm.bits, format),
                places if places < self.pcm.bits as i32 => {
                    integer.saturating_mul(full_scale >> places)
                }
                places => {
                    let dropped = places as u32 + 1 - self.pcm.bits;
                    let nearest = integer.unbounded_shr(dropped - 1).saturating_add(1) >> 1;
                    self.rounded += u64::from(nearest.unbounded_shl(dropped) != integer);
                    nearest
                }
            };
            let held = sample.clamp(-full_scale, full_scale - 1);
            self.clipped += u64::from(held != sample);
            self.pcm.encode(held as i32, &mut bytes);
        }
        self.spool.put(&bytes)
    }

    /// Writes the file. Returns notes on what was assumed, and on what the file could not hold.
    pub fn finish(self, output: &mut Output) -> Result<Vec<String>> {
        let (length, blame) = (self.spool.length, output.blame());
        let too_long = || Error::Data("a WAV file holds at most 4 GiB; write .npy".into());
        output.put(self.pcm.header(length).ok_or_else(too_long)?)?;
        std::io::copy(&mut self.spool.into_reader().map_err(&blame)?, output).map_err(&blame)?;
        output.put(&[0][..length as usize % 2])?;

        let lost = |count: u64, how: &str| {
            (count > 0).then(|| {
                format!(
                    "the WAV file has {} {how}; CSV keeps every digit",
                    counted(count, "result")
                )
            })
        };
        let rate = self
            .is_rate_assumed
            .then(|| format!("the WAV file plays at {USUAL_RATE} Hz; --sample-rate changes that"));
        let notes =
            [rate, lost(self.clipped, "clipped at ±1"), lost(self.rounded, "rounded to 32 bits")];
        Ok(notes.into_iter().flatten().collect())
    }
}
