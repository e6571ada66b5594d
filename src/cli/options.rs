//! The options that several commands share.

use super::console;
use super::help::TEXT_FILES;
use crate::arithmetic::radix2::schedule::Slices;
use crate::error::Result;
use crate::io::rows::{DecimalMark, Delimiter, Hints};
use crate::operators::design::{Design, Spec};
use crate::operators::{Options, Weights};
use crate::tools::flow::Toolchain;
use crate::unit::Io;
use anyhow::Context;
use clap::{Args, ValueEnum};

#[derive(Args, Clone)]
pub(super) struct Width {
    /// Digits of each operand, 4 to 128 [default: 16]
    #[arg(short, long = "digits", value_name = "DIGITS", allow_negative_numbers = true)]
    pub n: Option<usize>,
}

/// The options of a design, apart from its width and its ports.
#[derive(Args, Clone, Default)]
pub(super) struct DesignOptions {
    /// The radix of the digits; 16 and 256 use carry chains. -n and --out-digits count bits [default: 2, but 4 for a .oa file]
    #[arg(long, value_name = "2|4|16|256", allow_negative_numbers = true)]
    pub radix: Option<usize>,
    /// Bit slices of each step [default: lean]
    #[arg(long, value_enum)]
    pub slices: Option<Slices>,
    /// More registers for a higher clock rate; a few more cycles of delay
    #[arg(long)]
    pub fast: bool,
    /// Terms of an inner product, 1 to 1024 [default: 16; matmul: the inner size]
    #[arg(long, value_name = "K", allow_negative_numbers = true)]
    pub terms: Option<usize>,
    /// How an inner product takes y [default: parallel]
    #[arg(long, value_enum)]
    pub weights: Option<Weights>,
    /// Digits of the result [default: n, plus log2 K for an inner product]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    pub out_digits: Option<usize>,
    /// dot gives max(0, sum), and stops a sum once it is known to be negative
    #[arg(long)]
    pub relu: bool,
}

impl DesignOptions {
    /// Returns `base`, changed by every option that the user gave.
    pub fn over(&self, base: Spec, n: Option<usize>) -> Spec {
        let (spec, base) = (base, base.options);
        spec.with(Options {
            n: n.unwrap_or(base.n),
            radix: self.radix.or(base.radix),
            slices: self.slices.or(base.slices),
            fast: self.fast || base.fast,
            terms: self.terms.or(base.terms),
            weights: self.weights.or(base.weights),
            out_digits: self.out_digits.or(base.out_digits),
            relu: self.relu || base.relu,
            ..base
        })
    }
}

#[derive(Args, Clone, Default)]
pub(super) struct PortOptions {
    /// Ports of a pipelined design [default: skewed; baselines and datapaths: binary]
    #[arg(long, value_enum)]
    pub io: Option<Io>,
    /// Fix y of sp or sp-pipe
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    pub constant: Option<String>,
    /// Add a clock enable, ce. While it is low nothing changes, but rst still works
    #[arg(long)]
    pub enable: bool,
}

impl PortOptions {
    pub fn over(&self, base: Spec) -> anyhow::Result<Spec> {
        let spec = base.with(Options { io: self.io, enable: self.enable, ..base.options });
        let Some(text) = &self.constant else { return Ok(spec) };
        // A design with the constant 0 shows whether the option applies, and the format of y.
        let probe = spec.constant(Default::default()).build()?;
        let read = probe.y_format().parse(text, spec.options.n).context("--constant")?;
        console::notes(
            (!read.exact).then(|| format!("the constant was rounded to {}", read.operand.value())),
        );
        Ok(spec.constant(read.operand))
    }
}

/// Builds a design, and tells the user how it had to depart from what was asked.
pub(super) fn build(spec: Spec) -> Result<Design> {
    let design = spec.build()?;
    console::notes(design.notes());
    Ok(design)
}

/// The files of `matmul` that an option applies to.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Side {
    A,
    B,
    Both,
}

#[derive(Args)]
#[command(next_help_heading = TEXT_FILES)]
pub(super) struct TextOptions {
    /// What separates the fields [default: found from the file]
    #[arg(long, value_enum)]
    delimiter: Option<Delimiter>,
    /// The decimal mark [default: found from the file]
    #[arg(long, value_enum)]
    decimal: Option<DecimalMark>,
    /// The first row is a header, even if it holds numbers; in every file, or in one of matmul's
    #[arg(
        long,
        value_enum,
        value_name = "FILE",
        num_args = 0..=1,
        require_equals = true,
        default_missing_value = "both"
    )]
    header: Option<Side>,
    /// The first column is an index; in every file, or in one of matmul's
    #[arg(
        long,
        value_enum,
        value_name = "FILE",
        num_args = 0..=1,
        require_equals = true,
        default_missing_value = "both"
    )]
    index: Option<Side>,
    /// Lines above the table, such as an instrument's settings; for one of matmul's files, a=N or b=N
    #[arg(long, value_name = "N", value_parser = lines_to_skip)]
    skip: Vec<(Side, u64)>,
}

fn lines_to_skip(text: &str) -> Result<(Side, u64), String> {
    let (side, count) = text.split_once('=').unwrap_or(("both", text));
    let count = count.parse().map_err(|_| "it must be a count of lines")?;
    Ok((Side::from_str(side, true).map_err(|_| "the files are a and b")?, count))
}

impl TextOptions {
    /// Returns the hints for one of `matmul`'s files, or with `None` for a command's only file.
    pub fn hints(&self, file: Option<Side>) -> Hints {
        let applies = |side: Side| side == file.unwrap_or(Side::A) || side == Side::Both;
        Hints {
            delimiter: self.delimiter,
            decimal: self.decimal,
            header: self.header.is_some_and(applies),
            index: self.index.is_some_and(applies),
            skip: self.skip.iter().rfind(|&&(side, _)| applies(side)).map(|&(_, lines)| lines),
            letter: file.map(|side| if side == Side::A { 'a' } else { 'b' }),
            ..Hints::default()
        }
    }

    pub fn are_given(&self) -> bool {
        let given = |side| Hints { letter: None, ..self.hints(Some(side)) } != Hints::default();
        given(Side::A) || given(Side::B)
    }
}

#[derive(Args)]
pub(super) struct ToolOptions {
    /// Where Yosys, nextpnr and the packers come from
    #[arg(long, value_enum, default_value_t)]
    pub toolchain: Toolchain,
}
