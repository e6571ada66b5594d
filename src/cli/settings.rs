//! The options that become the settings of a datapath or a network.

use super::network::{ArrayOptions, refuse_for_network};
use super::options::{DesignOptions, PortOptions};
use super::{advice, console};
use crate::datapath::{Arithmetic, CompiledDatapath, Datapath, Form, Settings};
use crate::error::{Result, require};
use crate::network::{CompiledNetwork, Network, NetworkSettings};
use crate::target::choice::lanes::fitted;
use crate::target::family::Family;
use crate::tools::board::Board;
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
    #[command(flatten)]
    pub array: ArrayOptions,
    /// The chip's family, if the command knows it.
    #[arg(skip)]
    pub family: Option<Family>,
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

    /// Returns a datapath's settings: `base`, changed by every option that the user gave.
    pub fn over(&self, base: Settings) -> Settings {
        let usual_bits = self.form.family.map_or(Settings::DSP_BITS, Family::dsp_bits);
        Settings {
            arithmetic: self.form.arithmetic.or(base.arithmetic),
            interval: self.form.interval.or(base.interval),
            dsp_bits: self.form.dsp.map(|bits| bits.unwrap_or(usual_bits)).or(base.dsp_bits),
            form: self.form.form.unwrap_or(base.form),
            radix: self.radix.or(base.radix),
            fast: self.fast || base.fast,
            tight: self.form.tight || base.tight,
            within: self.form.within.map_or(base, |units| base.within(units)).within,
            io: self.io.unwrap_or(base.io),
            enable: self.enable || base.enable,
        }
    }

    pub fn compile(&self, file: &Path) -> Result<CompiledDatapath> {
        self.form.array.refuse()?;
        let (equations, settings) = (Datapath::read(file)?, self.over(Settings::default()));
        let datapath = equations.compile(settings)?;
        console::notes(datapath.notes());
        console::notes(advice::smaller_design(&equations, settings, &datapath));
        Ok(datapath)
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
            ("--dsp=BITS", form.dsp.flatten().is_some()),
        ])?;
        Ok(NetworkSettings {
            lanes: form.array.lanes.or(base.lanes),
            arithmetic: form.arithmetic.or(base.arithmetic),
            never_stops: form.array.no_early_stop || base.never_stops,
            dsp: form.dsp.is_some() || base.dsp,
        })
    }

    /// Compiles a network's file, with the lanes that fit `board` if there is one.
    pub fn array(&self, file: &Path, board: Option<&Board>) -> Result<CompiledNetwork> {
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
