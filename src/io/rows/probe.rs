//! A bus that a logic analyser has captured: its width, and how its values are written.

use super::hex::is_padded;
use crate::error::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Base {
    #[value(name = "2", aliases = ["bin", "binary"])]
    Binary = 2,
    #[value(name = "8", aliases = ["oct", "octal"])]
    Octal = 8,
    #[value(name = "10", aliases = ["dec", "decimal"])]
    Decimal = 10,
    #[value(name = "16", alias = "hex")]
    Hex = 16,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Radix {
    Figures(Base),
    /// Each value is one character.
    Ascii,
    /// The probe's bits are in these columns, the most significant first.
    BitColumns(Vec<usize>),
    /// The file leaves the radix open. The text says why, and what to do.
    Unknown(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Probe {
    /// The probe's width in bits, if the heading gives it.
    pub width: Option<u32>,
    pub(super) radix: Radix,
}

/// Splits `x[15:0]`, `x[15..0]` or `x(15 downto 0)` into its name, its first bit and its last.
pub(crate) fn split_range(heading: &str) -> Option<(&str, u32, u32)> {
    let (name, range) = heading.strip_suffix([']', ')', '>'])?.rsplit_once(['[', '(', '<'])?;
    let (first, last) = [":", "..", "downto"].iter().find_map(|gap| range.split_once(gap))?;
    let bit = |text: &str| text.trim().parse::<u16>().ok().map(u32::from);
    Some((name.trim(), bit(first)?, bit(last)?))
}

impl Base {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Binary => "binary",
            Self::Octal => "octal",
            Self::Decimal => "decimal",
            Self::Hex => "hex",
        }
    }

    /// Returns how many figures a word of `width` bits has in this base, which must be a power of
    /// two.
    fn length(self, width: u32) -> usize {
        width.div_ceil((self as u32).ilog2()) as usize
    }

    /// Returns the figures of `field`, without the marks of C, Verilog or Quartus, if it is in this
    /// base.
    pub(super) fn figures(self, field: &str) -> Option<String> {
        let (letter, prefix) = match self {
            Self::Binary => ('b', "0b"),
            Self::Octal => ('o', "0o"),
            Self::Decimal => ('d', "-"),
            Self::Hex => ('h', "0x"),
        };
        let field = field.to_ascii_lowercase();
        let marked = field.split_once('\'').and_then(|(_, rest)| rest.strip_prefix(letter));
        let bare = marked.or(field.strip_prefix(prefix)).or(field.strip_suffix(letter));
        let bare = bare.unwrap_or(&field).replace('_', "");
        (!bare.is_empty() && bare.chars().all(|figure| figure.is_digit(self as u32)))
            .then_some(bare)
    }

    /// Returns the base that the values of a probe of `width` bits show, if they show one.
    /// Analysers pad hex, octal and binary to the probe's width, and never pad decimals.
    pub(super) fn shown_by(fields: &[&str], width: u32) -> Option<Self> {
        let length = |base: Self, field: &str| base.figures(field).map(|figures| figures.len());
        let fills = |base: &Self| {
            fields.iter().all(|field| length(*base, field) == Some(base.length(width)))
        };
        let is_decimal =
            |field: &&str| field.parse::<i128>().is_ok() || field.parse::<u128>().is_ok();
        let could_be_decimal = fields.iter().all(|field| is_decimal(field) && !is_padded(field));
        // Below ten, hex and decimal agree.
        if could_be_decimal && fields.iter().all(|field| field.len() == 1) {
            return Some(Self::Decimal);
        }
        match [Self::Hex, Self::Binary, Self::Octal].into_iter().find(fills) {
            Some(Self::Binary) => Some(Self::Binary),
            Some(base) => (!could_be_decimal).then_some(base),
            None if could_be_decimal => Some(Self::Decimal),
            None => {
                let is_hex = fields.iter().all(|field| Self::Hex.figures(field).is_some());
                (is_hex && !fields.iter().all(is_decimal)).then_some(Self::Hex)
            }
        }
    }
}

impl Radix {
    /// Returns the radix to which Vivado or Quartus gives this name.
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name.trim().to_ascii_lowercase().as_str() {
            "hex" | "hexadecimal" => Self::Figures(Base::Hex),
            "bin" | "binary" => Self::Figures(Base::Binary),
            "oct" | "octal" => Self::Figures(Base::Octal),
            "signed" | "unsigned" | "dec" | "decimal" => Self::Figures(Base::Decimal),
            "ascii" => Self::Ascii,
            _ => return None,
        })
    }
}

/// Whether `field` is what an analyser writes where it has no sample.
pub(super) fn is_undefined(field: &str) -> bool {
    !field.is_empty() && field.bytes().all(|byte| byte.eq_ignore_ascii_case(&b'x'))
}

impl Probe {
    /// Whether the values are decimals, which have their own sign.
    pub fn is_decimal(&self) -> bool {
        self.radix == Radix::Figures(Base::Decimal)
    }

    /// Returns why the probe cannot be read, if it cannot.
    pub fn doubt(&self) -> Option<&str> {
        if let Radix::Unknown(doubt) = &self.radix { Some(doubt) } else { None }
    }

    /// Whether the probe, which is in `column`, has no value in this row.
    pub(super) fn is_undefined(&self, row: &[String], column: usize) -> bool {
        match &self.radix {
            Radix::BitColumns(bits) => bits.iter().all(|&bit| is_undefined(&row[bit])),
            Radix::Ascii => false,
            _ => is_undefined(&row[column]),
        }
    }

    /// Returns the bits of a probe that is not in decimal.
    pub(super) fn bits(&self, row: &[String], column: usize) -> Result<u128, String> {
        let (base, field) = match &self.radix {
            Radix::Figures(base) => (*base, row[column].clone()),
            Radix::BitColumns(bits) => {
                (Base::Binary, bits.iter().map(|&bit| row[bit].as_str()).collect())
            }
            Radix::Ascii => return character(&row[column]),
            Radix::Unknown(doubt) => return Err(doubt.clone()),
        };
        let Some(figures) = base.figures(&field) else {
            return Err(format!("{} is not a number in {}", quoted(&field), base.name()));
        };
        let width = self.width.unwrap_or(u128::BITS).min(u128::BITS);
        let bits = u128::from_str_radix(&figures, base as u32).ok();
        bits.filter(|bits| bits.unbounded_shr(width) == 0).ok_or_else(|| {
            format!("{} in {} has more than {width} bits", quoted(&field), base.name())
        })
    }
}

fn character(field: &str) -> Result<u128, String> {
    match field.as_bytes() {
        [code] => Ok((*code).into()),
        _ => Err(format!(
            "{} is not one character: ASCII loses the values that cannot be printed, so export \
             the probe in another radix",
            quoted(field)
        )),
    }
}
