//! Turns a field into the bits of one input.

use crate::datapath::rational::{floor_at, units};
use crate::datapath::{Input, Scale};
use crate::error::counted;
use crate::io::rows::{Audio, Field, Probe};
use crate::number::{Decimal, Word};
use num_bigint::BigInt;
use num_traits::Signed;
use std::ops::RangeInclusive;

/// Floats in a WAV file may pass full scale. Past this many times full scale, they are taken to be
/// in some other unit.
const MOST_OVERLOAD: u8 = 16;

/// How near a port's bits come to the number that was read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fit {
    Exact,
    Rounded,
    /// A WAV sample at or past full scale got the port's last value.
    Clipped,
}

impl Fit {
    fn of(is_exact: bool) -> Self {
        if is_exact { Self::Exact } else { Self::Rounded }
    }
}

pub(super) struct PortReading<'a> {
    input: &'a Input,
    scale: Scale,
    /// A number times 2^`power`, plus `offset`, is the port's integer.
    power: i32,
    offset: i128,
    /// The bits of the bus that a logic analyser saw.
    probe_width: Option<u32>,
    /// Whether the analyser wrote decimals, which have their own sign.
    is_decimal_probe: bool,
    is_audio: bool,
    /// The port's legal integers, as far as they fit an `i128`.
    range: RangeInclusive<i128>,
}

impl<'a> PortReading<'a> {
    pub fn new(
        input: &'a Input,
        scale: Scale,
        probe: Option<&Probe>,
        audio: Option<Audio>,
    ) -> Self {
        let format = input.format;
        // An analyser sees wires, not the values that they stand for.
        let scale = if probe.is_some() { Scale::Raw } else { scale };
        let (power, offset) = match audio {
            Some(audio) => super::audio::reading(audio, format, scale),
            None => (scale.places(format), 0),
        };
        let end = |end| i128::try_from(floor_at(end, format.fraction)).unwrap_or(i128::MAX);
        let range = end(&input.range.low)..=end(&input.range.high);
        let probe_width = probe.map(|probe| probe.width.unwrap_or(format.width as u32).min(128));
        let (is_decimal_probe, is_audio) = (probe.is_some_and(Probe::is_decimal), audio.is_some());
        Self { input, scale, power, offset, probe_width, is_decimal_probe, is_audio, range }
    }

    /// Returns notes on what a user might not expect of the way that this input is read.
    pub fn notes(&self, name: &str, asked: Scale) -> Vec<String> {
        let (Some(width), format) = (self.probe_width, self.input.format) else {
            return Vec::new();
        };
        let sign = (format.signed && width as usize != format.width).then(|| {
            let reading = match self.pattern_width() {
                Some(_) => "of which the top one is taken as the sign".into(),
                None => format!(
                    "not the {} of its port, so its decimals stand as they are",
                    format.width
                ),
            };
            format!("the probe of {name} has {}, {reading}", counted(width, "bit"))
        });
        let scale = (asked != Scale::Raw && format.fraction != 0).then(|| {
            format!(
                "read the probe of {name} as the bits of {format}; --raw writes the results so too"
            )
        });
        sign.into_iter().chain(scale).collect()
    }

    /// Returns the port's bits and how well they hold the number, or why the number is refused.
    pub fn read(&self, field: &Field) -> Result<(u128, Fit), Refusal> {
        if let (Field::Number(number), None) = (field, self.probe_width)
            && let Some((integer, exact)) = number.round(self.power)
            && let Some(integer) = integer.checked_add(self.offset)
            && self.range.contains(&integer)
            && integer < i128::MAX
        {
            return Ok((integer as u128, Fit::of(exact)));
        }
        let number = match field {
            Field::Number(number) => number.to_decimal(),
            Field::Text(text) => text.parse().map_err(Refusal::NoNumber)?,
            Field::Bits(bits) => Decimal::new((*bits).into(), 0, 0),
        };
        let (integer, exact) = number.round(self.power);
        let integer = self.with_ports_sign(integer) + self.offset;
        if self.input.range.contains(&units(integer.clone(), self.input.format.fraction)) {
            return Ok((Word::bits_of(&integer), Fit::of(exact)));
        }
        if let Some(last) = self.clipped(&integer) {
            return Ok((Word::bits_of(&last), Fit::Clipped));
        }
        let is_as_written =
            self.power == self.scale.places(self.input.format) && self.probe_width.is_none();
        let (scale, number) = match is_as_written {
            true => (self.scale, number),
            false => (Scale::Raw, Decimal::new(integer, 0, 0)),
        };
        Err(Refusal::Range(scale.refusal(&number, self.input)))
    }

    /// Returns the port's last value, for a WAV sample that lies past it. A port that stops short
    /// of full scale is the wrong one for the file, and clips nothing.
    fn clipped(&self, integer: &BigInt) -> Option<BigInt> {
        if !self.is_audio {
            return None;
        }
        let (range, places) = (&self.input.range, self.input.format.fraction);
        let [low, high] = [&range.low, &range.high].map(|end| floor_at(end, places));
        let full_scale = BigInt::from(1) << self.power;
        let (last, reach) = match *integer > high {
            true => (high.clone(), high + 1 - self.offset),
            false => (low.clone(), self.offset - low),
        };
        let is_near = (integer - self.offset).abs() <= &full_scale * MOST_OVERLOAD;
        (reach >= full_scale && is_near).then_some(last)
    }

    /// Returns the width of a probe whose values are a pattern of bits, so that the port says
    /// whether they have a sign. Decimals are such a pattern only if the probe is as wide as the
    /// port.
    fn pattern_width(&self) -> Option<u32> {
        let port_width = self.input.format.width;
        self.probe_width.filter(|&width| !self.is_decimal_probe || width as usize == port_width)
    }

    fn with_ports_sign(&self, integer: BigInt) -> BigInt {
        let format = self.input.format;
        let Some(width) = self.pattern_width() else { return integer };
        let (whole, half) = (BigInt::from(1) << width, BigInt::from(1) << (width - 1));
        match format.signed {
            true if half <= integer && integer < whole => integer - whole,
            false if -half <= integer && integer < BigInt::ZERO => integer + whole,
            _ => integer,
        }
    }
}

pub(super) enum Refusal {
    NoNumber(crate::Error),
    /// The number is out of range. In a message, this text follows the input's name and an equals
    /// sign.
    Range(String),
}

impl Refusal {
    /// Returns the message for a number that was meant for the element `name`.
    pub fn text(self, name: &str) -> String {
        match self {
            Self::NoNumber(cause) => cause.to_string(),
            Self::Range(why) => format!("{name} = {why}"),
        }
    }
}
