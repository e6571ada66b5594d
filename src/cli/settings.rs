//! The options that become the settings of a datapath or a network.

use super::network::{ArrayOptions, refuse_for_network};
use super::options::{DesignOptions, PortOptions};
use super::purpose::Purpose;
use super::{advice, console};
use crate::datapath::{Arithmetic, CompiledDatapath, Datapath, Form, Settings};
use crate::error::{Result, require};
use crate::network::{CompiledNetwork, Network, NetworkSettings};
use crate::rtl::lowered::lower;
use crate::target::choice::lanes::fitted;
use crate::target::estimate::{Estimates, estimate};
use crate::target::family::Family;
use crate::unit::Io;
use clap::Args;
use std::path::Path;

/// The options of a datapath or a network that no built-in design takes.
#[derive(Args, Clone, Copy, Default)]
pub(super) struct FormOptions {
    /// How a datapath or a network computes [default: online, or conventional with --dsp]
    #[arg(long, value_enum)]
    pub arithmetic: Option<Arithmetic>,
    /// How much hardware each operator of a datapath gets [default: pipe]
    #[arg(long, value_enum)]
    pub form: Option<Form>,
    /// Fewer digits inside a datapath; as accurate, but rounding and timing may differ
    #[arg(long)]
    pub tight: bool,
    /// Prove each output of a datapath nearer than U units, above 0.5; 0.55 leaves no bias [default: 1]
    #[arg(long, value_name = "U", allow_negative_numbers = true)]
    pub within: Option<f64>,
    /// Take a sample every N cycles or sooner, at a slower clock if a loop needs that
    #[arg(long, value_name = "N")]
    pub interval: Option<usize>,
    /// Put products on DSP blocks, whose operands have so many bits [default: 18; 16 for an iCE40]
    #[arg(long, value_name = "BITS", num_args = 0..=1, require_equals = true)]
    pub dsp: Option<Option<usize>>,
    /// Use at most so many DSP blocks, and logic for the other products; implies --dsp
    #[arg(long, value_name = "BLOCKS", allow_negative_numbers = true)]
    pub max_dsp: Option<usize>,
    #[command(flatten)]
    pub array: ArrayOptions,
}

/// How a datapath came by its design.
pub(super) enum Origin {
    /// The user's options asked for it.
    Options { equations: Box<Datapath>, asked: Settings },
    /// It is the pick for a rate. `mhz` is its clock, unless that is the board's own.
    Pick { mhz: Option<f64> },
}

impl Origin {
    /// Tells the user if another option gives a far smaller design. A command that has the design's
    /// estimates passes them as `known`, which saves working them out again.
    pub fn advise(&self, datapath: &CompiledDatapath, known: Option<Option<Estimates>>) {
        let Self::Options { equations, asked } = self else { return };
        let all = || known.unwrap_or_else(|| estimate(&lower(&datapath.unit.netlist())));
        let own = || all().map(|it| it.on(Family::Ice40));
        console::notes(advice::smaller_design(equations, *asked, datapath, own));
    }
}

/// The options of a command that takes no built-in design.
#[derive(Args, Clone, Default)]
pub(super) struct DatapathOptions {
    #[command(flatten)]
    pub form: FormOptions,
    /// The radix of online digits; 16 and 256 use carry chains [default: 4, or 2 with division or a root]
    #[arg(long, value_name = "2|4|16|256", allow_negative_numbers = true)]
    pub radix: Option<usize>,
    /// More registers for a higher clock rate
    #[arg(long)]
    pub fast: bool,
    /// The ports [default: binary]
    #[arg(long, value_enum, value_name = "binary|axis|skewed", hide_possible_values = true)]
    pub io: Option<Io>,
    /// Add a clock enable, ce. While it is low nothing changes, but rst still works
    #[arg(long)]
    pub enable: bool,
}

impl DatapathOptions {
    /// Gathers the options that a datapath takes from those of a command that also takes designs.
    /// Returns them with the flags that were given but suit only a design.
    pub fn among(
        form: FormOptions,
        design: &DesignOptions,
        ports: &PortOptions,
    ) -> (Self, Vec<&'static str>) {
        let others = [
            ("--slices", design.slices.is_some()),
            ("--terms", design.terms.is_some()),
            ("--weights", design.weights.is_some()),
            ("--out-digits", design.out_digits.is_some()),
            ("--relu", design.relu),
            ("--constant", ports.constant.is_some()),
        ];
        let taken = Self {
            form,
            radix: design.radix,
            fast: design.fast,
            io: ports.io,
            enable: ports.enable,
        };
        (taken, others.into_iter().filter_map(|(option, given)| given.then_some(option)).collect())
    }

    /// Returns a datapath's settings: `base`, changed by every option that the user gave. The
    /// chip's `family`, if it is known, gives `--dsp` its width.
    pub fn over(&self, base: Settings, family: Option<Family>) -> Settings {
        let usual_bits = family.map_or(Settings::DSP_BITS, Family::dsp_bits);
        let dsp_bits = self.form.dsp.map(|bits| bits.unwrap_or(usual_bits)).or(base.dsp_bits);
        Settings {
            arithmetic: self.form.arithmetic.or(base.arithmetic),
            interval: self.form.interval.or(base.interval),
            dsp_bits: dsp_bits.or(self.form.max_dsp.map(|_| usual_bits)),
            max_dsp: self.form.max_dsp.or(base.max_dsp),
            form: self.form.form.unwrap_or(base.form),
            radix: self.radix.or(base.radix),
            fast: self.fast || base.fast,
            tight: self.form.tight || base.tight,
            within: self.form.within.map_or(base, |units| base.within(units)).within,
            io: self.io.unwrap_or(base.io),
            enable: self.enable || base.enable,
            always_shares: base.always_shares,
        }
    }

    /// Compiles a datapath's file: with `--rate` as `choose` picks, and else as the options say.
    pub fn compile(&self, file: &Path, purpose: &Purpose) -> Result<(CompiledDatapath, Origin)> {
        let (datapath, origin) = self.compile_over(Settings::default(), file, purpose)?;
        console::notes(datapath.notes());
        Ok((datapath, origin))
    }

    /// Does what [`Self::compile`] does from the settings `base`, and prints no note on the equations.
    pub fn compile_over(
        &self,
        base: Settings,
        file: &Path,
        purpose: &Purpose,
    ) -> Result<(CompiledDatapath, Origin)> {
        self.form.array.refuse()?;
        let asked = self.over(base, purpose.family());
        if purpose.demands.rate.is_none() {
            purpose.refuse_without_rate()?;
            let equations = Datapath::read(file)?;
            return Ok((
                equations.compile(asked)?,
                Origin::Options { equations: equations.into(), asked },
            ));
        }
        let other_bits = asked
            .dsp_bits
            .zip(purpose.family())
            .is_some_and(|(bits, family)| bits != family.dsp_bits());
        let decided = [
            ("--arithmetic", asked.arithmetic.is_some()),
            ("--form", self.form.form.is_some() || asked.form != Form::default()),
            ("--radix", asked.radix.is_some()),
            ("--fast", asked.fast),
            ("--tight", asked.tight),
            ("--interval", asked.interval.is_some()),
            ("the width of --dsp", other_bits),
        ];
        for (option, given) in decided {
            require!(
                !given,
                "--rate picks the design, and so decides {option}; give only one of the two"
            );
        }
        let (datapath, mhz) = purpose.pick(&Datapath::read(file)?, asked)?;
        Ok((datapath, Origin::Pick { mhz }))
    }

    /// Returns a network's settings: `base`, changed by every option that the user gave.
    pub fn for_network(&self, base: NetworkSettings) -> Result<NetworkSettings> {
        let form = self.form;
        refuse_for_network([
            ("--radix", self.radix.is_some()),
            ("--fast", self.fast),
            ("--io, unless it is axis,", self.io.is_some_and(|io| io != Io::Axis)),
            ("--enable", self.enable),
            ("--form", form.form.is_some()),
            ("--tight", form.tight),
            ("--within", form.within.is_some()),
            ("--interval", form.interval.is_some()),
            ("--max-dsp", form.max_dsp.is_some()),
            ("--dsp=BITS", form.dsp.flatten().is_some()),
        ])?;
        Ok(NetworkSettings {
            lanes: form.array.lanes.or(base.lanes),
            arithmetic: form.arithmetic.or(base.arithmetic),
            never_stops: form.array.no_early_stop || base.never_stops,
            dsp: form.dsp.is_some() || base.dsp,
        })
    }

    /// Compiles a network's file, with the lanes that fit the board if there is one.
    pub fn array(&self, file: &Path, purpose: &Purpose) -> Result<CompiledNetwork> {
        let board = purpose.board_for_network()?;
        let settings = self.for_network(NetworkSettings::default())?;
        let network = Network::read(file)?;
        let array = match board {
            Some(board) => fitted(&network, settings, board)?,
            None => network.compile(settings)?,
        };
        console::notes(array.notes());
        Ok(array)
    }
}

pub(super) fn refuse_for_datapath(options: &[&str]) -> Result<()> {
    require!(
        options.is_empty(),
        "{} does not apply to a datapath, whose file has the equations and the formats",
        options[0]
    );
    Ok(())
}

/// Refuses any of these options for a built-in design.
pub(super) fn refuse_form(options: FormOptions) -> Result<()> {
    options.array.refuse()?;
    let others = [
        ("--arithmetic", options.arithmetic.is_some()),
        ("--interval", options.interval.is_some()),
        ("--dsp", options.dsp.is_some()),
        ("--max-dsp", options.max_dsp.is_some()),
        ("--within", options.within.is_some()),
    ];
    for (option, given) in others {
        require!(!given, "{option} is for a datapath: write the equation in a .oa file");
    }
    require!(!options.tight, "--tight is for a datapath; a design has --slices for its widths");
    require!(
        options.form.is_none(),
        "--form is for a datapath; a design has its form in its name, as in sp and sp-pipe"
    );
    Ok(())
}
