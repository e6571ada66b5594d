//! How a datapath is to be built.

use super::{Graph, Op, Sizing};
use crate::error::{Result, require};
use crate::number::{Decimal, Radix, Rational, rational};
use crate::unit::Io;
use serde::{Deserialize, Serialize};
use std::fmt;

/// How much hardware each operator gets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Form {
    /// A stage for each digit: a sample every cycle, or as often as a loop allows
    #[default]
    Pipe,
    /// One stage, reused for all digits
    Serial,
    /// A few lanes for all operations, with the values in RAM: the least hardware for the interval
    Shared,
}

/// How the numbers inside a datapath are written and worked on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Arithmetic {
    /// Redundant digits, the most significant first, so that dependent operations overlap
    #[default]
    Online,
    /// Whole words in two's complement
    Conventional,
}

/// The back ends, each named after its module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BackEndKind {
    Online,
    Chains,
    Shared,
}

/// The options of [`Datapath::compile`](super::Datapath::compile). The default is a pipeline with
/// binary ports, in radix 4 unless the datapath divides or takes a root.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Settings {
    pub(crate) arithmetic: Option<Arithmetic>,
    pub(crate) form: Form,
    pub(crate) radix: Option<usize>,
    pub(crate) fast: bool,
    pub(crate) tight: bool,
    pub(crate) interval: Option<usize>,
    pub(crate) dsp_bits: Option<usize>,
    pub(crate) max_dsp: Option<usize>,
    /// The bits of an `f64`, which has no `Eq` itself.
    pub(crate) within: Option<u64>,
    pub(crate) io: Io,
    pub(crate) enable: bool,
    /// Tests set this to get a shared design even where the conventional one is smaller.
    pub(crate) always_shares: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            arithmetic: None,
            form: Form::Pipe,
            radix: None,
            fast: false,
            tight: false,
            interval: None,
            dsp_bits: None,
            max_dsp: None,
            within: None,
            io: Io::Binary,
            enable: false,
            always_shares: false,
        }
    }
}

impl Settings {
    /// The bits of a signed operand of an ECP5's DSP block, and of most others.
    pub(crate) const DSP_BITS: usize = 18;

    /// Chooses online arithmetic, the default, or conventional. The latter has no form, radix or
    /// skewed ports.
    ///
    /// ```
    /// use online_arith::{Arithmetic, Datapath, Settings};
    ///
    /// let filter = Datapath::parse("input x: s12.11\noutput y: s12.11 = 0.9 * delay(y) + 0.1 * x", "f.oa")?;
    /// let settings = Settings::default().arithmetic(Arithmetic::Conventional).interval(1);
    /// assert_eq!(filter.compile(settings)?.timing().interval, 1);
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    pub fn arithmetic(self, arithmetic: Arithmetic) -> Self {
        Self { arithmetic: Some(arithmetic), ..self }
    }

    /// Promises a sample every so many `cycles` or sooner, or fails. In conventional arithmetic and
    /// in wide digits, a loop that is too slow gets more logic in each cycle, and so a slower
    /// clock.
    pub fn interval(self, cycles: usize) -> Self {
        Self { interval: Some(cycles), ..self }
    }

    /// Writes products as `*`, in pieces that fit DSP blocks of 18 × 18 bits. This is for
    /// conventional arithmetic, which it makes the default.
    pub fn dsp(self, dsp: bool) -> Self {
        Self {
            dsp_bits: dsp.then_some(Self::DSP_BITS),
            max_dsp: self.max_dsp.filter(|_| dsp),
            ..self
        }
    }

    /// Does what [`Self::dsp`] does, for blocks whose signed operands have so many `bits`: 16 on an
    /// iCE40.
    pub fn dsp_bits(self, bits: usize) -> Self {
        Self { dsp_bits: Some(bits), ..self }
    }

    /// Gives a conventional design at most so many DSP `blocks`. The first products get those, and
    /// the others go to logic. It implies [`Self::dsp`], and results may round differently.
    pub fn max_dsp(self, blocks: usize) -> Self {
        Self { dsp_bits: self.dsp_bits.or(Some(Self::DSP_BITS)), max_dsp: Some(blocks), ..self }
    }

    pub(crate) fn is_conventional(&self) -> bool {
        let is_implied = self.dsp_bits.is_some() && self.form != Form::Shared;
        self.arithmetic.map_or(is_implied, |it| it == Arithmetic::Conventional)
    }

    /// Returns the back end that builds these settings. With no radix, an online design gets 2 or 4.
    pub(super) fn back_end(&self) -> BackEndKind {
        if self.form == Form::Shared {
            return BackEndKind::Shared;
        }
        let is_narrow = !self.is_conventional() && self.radix.is_none_or(|radix| radix <= 4);
        if is_narrow { BackEndKind::Online } else { BackEndKind::Chains }
    }

    /// Returns the conventional design that keeps the same promises as a shared one.
    pub(super) fn unshared(self) -> Self {
        Self { form: Form::Pipe, radix: None, ..self.arithmetic(Arithmetic::Conventional) }
    }

    /// Chooses a pipelined, a digit-serial or a shared design.
    pub fn form(self, form: Form) -> Self {
        Self { form, ..self }
    }

    /// Sets the radix of the digits: 2, 4, 16 or 256.
    pub fn radix(self, radix: usize) -> Self {
        Self { radix: Some(radix), ..self }
    }

    /// Adds registers, for a shorter critical path. The results come later. In radix 2 and 4 they
    /// stay the same; else long adders are cut, and results may round differently.
    pub fn fast(self, fast: bool) -> Self {
        Self { fast, ..self }
    }

    /// Gives inner values fewer digits, by a sharper error analysis. The results are as accurate,
    /// but they may round differently and come in other cycles. A datapath that cannot be built
    /// otherwise gets this unasked.
    pub fn tight(self, tight: bool) -> Self {
        Self { tight, ..self }
    }

    /// Proves every output to be less than so many `units` from its exact value: above 0.5, and at
    /// most the default of 1. Near 0.5, results are all but rounded to the nearest, and have no bias.
    pub fn within(self, units: f64) -> Self {
        Self { within: Some(units.to_bits()).filter(|_| units != 1.0), ..self }
    }

    pub(crate) fn error_limit(&self) -> f64 {
        self.within.map_or(1.0, f64::from_bits)
    }

    /// Returns [`Self::error_limit`] exactly, as the decimal that prints it.
    pub(super) fn exact_error_limit(&self) -> Result<Rational> {
        let units = self.error_limit();
        require!(
            units > 0.5 && units <= 1.0,
            "--within is {units}; it must be above 0.5 and at most 1"
        );
        let (above, below) = units.to_string().parse::<Decimal>()?.ratio(0);
        Ok(rational::ratio(above, below))
    }

    /// Chooses the ports: [`Io::Binary`], [`Io::Axis`], or for a pipeline [`Io::Skewed`].
    pub fn io(self, io: Io) -> Self {
        Self { io, ..self }
    }

    /// Adds the input `ce`. While it is low nothing changes, unless `rst` is high.
    pub fn enable(self, enable: bool) -> Self {
        Self { enable, ..self }
    }

    /// Checks the settings, and fills in the radix and the sizing that `graph` gets.
    pub(super) fn completed(self, graph: &Graph) -> Result<Self> {
        require!(
            self.io != Io::Digits,
            "--io digits does not apply to a datapath; it has binary, axis and skewed"
        );
        require!(self.interval != Some(0), "--interval is 0; it must be 1 or more");
        if let Some(bits) = self.dsp_bits {
            require!(
                (8..=64).contains(&bits),
                "--dsp is {bits}; a block's operands must have 8 to 64 bits"
            );
            require!(
                self.is_conventional() || self.form == Form::Shared,
                "--dsp is for --arithmetic conventional or --form shared: a DSP block multiplies \
                 whole words"
            );
        }
        if self.form == Form::Shared {
            return self.completed_as_shared();
        }
        if self.is_conventional() {
            let online_only = [
                ("--form serial", self.form == Form::Serial),
                ("--radix", self.radix.is_some()),
                ("--io skewed", self.io == Io::Skewed),
            ];
            for (option, given) in online_only {
                require!(
                    !given,
                    "{option} does not apply to conventional arithmetic, which has whole words and no digits"
                );
            }
            return Ok(self.arithmetic(Arithmetic::Conventional).tight(true));
        }
        require!(self.io != Io::Skewed || self.form == Form::Pipe, "--io skewed needs --form pipe");
        let only_radix2 =
            graph.nodes.iter().find(|node| matches!(node.op, Op::Divide(..) | Op::Sqrt(_)));
        let radix = self.radix.unwrap_or(if only_radix2.is_some() { 2 } else { 4 });
        if let (Some(Radix::Four), Some(node)) = (Radix::of(radix)?, only_radix2) {
            require!(
                false,
                "--radix 4 has no division or square root, which {} needs; use --radix 2, 16 or 256",
                node.label
            );
        }
        let too_wide = graph.inputs.iter().find(|input| {
            !input.is_parameter() && input.format.width == 128 && !input.format.signed
        });
        if let (Io::Skewed, 4, Some(input)) = (self.io, radix, too_wide) {
            require!(
                false,
                "{} needs 65 radix-4 digits, and a port has at most 64; use --radix 2",
                input.name
            );
        }
        Ok(self.radix(radix).tight(graph.sizing == Sizing::Tight))
    }

    fn completed_as_shared(self) -> Result<Self> {
        let foreign = [
            ("--arithmetic online", self.arithmetic == Some(Arithmetic::Online)),
            ("--io skewed", self.io == Io::Skewed),
        ];
        for (option, given) in foreign {
            require!(!given, "{option} does not apply to --form shared, which keeps whole words");
        }
        require!(
            self.radix.is_none() || self.dsp_bits.is_none(),
            "--radix is for lanes in logic, and --dsp puts the lanes on DSP blocks; give only one"
        );
        require!(
            self.max_dsp.is_none(),
            "--form shared takes the DSP blocks that its --interval needs; for --max-dsp, give \
             --rate in place of both"
        );
        self.radix.map(Radix::of).transpose()?;
        Ok(Self { arithmetic: None, tight: true, ..self })
    }
}

impl Sizing {
    /// Returns the rules to try first. Any setting that is not named here as an original one is
    /// tight.
    pub(super) fn first_choice(settings: Settings) -> Self {
        // Every field is named, so that a new one has to be decided here.
        let Settings {
            arithmetic: _,
            dsp_bits: _,
            max_dsp: _,
            form,
            radix,
            tight,
            within,
            fast: _,
            interval: _,
            io: _,
            enable: _,
            always_shares: _,
        } = settings;
        match (settings.is_conventional(), form, radix, tight || within.is_some()) {
            (false, Form::Pipe | Form::Serial, None | Some(2 | 4), false) => Self::Original,
            _ => Self::Tight,
        }
    }
}

/// Settings are shown as command-line options.
impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.form {
            Form::Shared => "--form shared",
            _ if self.is_conventional() => "--arithmetic conventional",
            Form::Pipe => "--form pipe",
            Form::Serial => "--form serial",
        })?;
        self.radix.iter().try_for_each(|radix| write!(f, " --radix {radix}"))?;
        f.write_str(if self.fast { " --fast" } else { "" })?;
        // The other back end always sizes tightly, so there the option would say nothing.
        let has_choice = self.back_end() == BackEndKind::Online;
        f.write_str(if self.tight && has_choice { " --tight" } else { "" })?;
        self.interval.iter().try_for_each(|cycles| write!(f, " --interval {cycles}"))?;
        self.within.iter().try_for_each(|_| write!(f, " --within {}", self.error_limit()))?;
        match self.dsp_bits {
            Some(Self::DSP_BITS) => f.write_str(" --dsp")?,
            Some(bits) => write!(f, " --dsp={bits}")?,
            None => {}
        }
        self.max_dsp.iter().try_for_each(|blocks| write!(f, " --max-dsp {blocks}"))?;
        write!(f, " --io {}", self.io)?;
        f.write_str(if self.enable { " --enable" } else { "" })
    }
}
