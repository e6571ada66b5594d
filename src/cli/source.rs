//! What a command works on: a built-in design, a datapath's file, or a network's.

use super::chosen::Chosen;
use super::network::{ArrayOptions, ForBoard, is_model, refuse_for_network};
use super::options::{DesignOptions, PortOptions, Width, build};
use super::{advice, console};
use crate::datapath::{Arithmetic, CompiledDatapath, Datapath, Form, Settings};
use crate::error::{Result, require};
use crate::operators::Operator;
use crate::operators::design::Spec;
use crate::tools::board::Board;
use crate::tools::flow::fpga::Family;
use crate::unit::Io;
use clap::builder::{EnumValueParser, PossibleValue, TypedValueParser};
use clap::{Args, ValueEnum};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub(super) enum Source {
    Design(Operator),
    File(PathBuf),
}

impl Source {
    /// A design's name wins over a file of that name.
    pub fn names_file(text: &OsStr) -> bool {
        let path = Path::new(text);
        path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("oa"))
            || is_model(path)
            || !names_design(text) && path.is_file()
    }
}

fn names_design(text: &OsStr) -> bool {
    text.to_str().is_some_and(|text| Operator::from_str(text, false).is_ok())
}

/// The datapath's file, if the user has left out its ending.
fn with_ending(text: &OsStr) -> Option<PathBuf> {
    Some(Path::new(text).with_extension("oa")).filter(|path| path.is_file())
}

#[derive(Clone)]
pub(super) struct SourceParser;

impl TypedValueParser for SourceParser {
    type Value = Source;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        text: &OsStr,
    ) -> Result<Source, clap::Error> {
        if Source::names_file(text) {
            return Ok(Source::File(text.into()));
        }
        if let Some(meant) = with_ending(text).filter(|_| !names_design(text)) {
            let hint =
                format!("there is no such design; for the datapath, write {}", meant.display());
            return Err(clap::Error::raw(clap::error::ErrorKind::InvalidValue, hint));
        }
        EnumValueParser::new().parse_ref(command, argument, text).map(Source::Design)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let file = PossibleValue::new("FILE.oa").help("A datapath: your own equations");
        let model = PossibleValue::new("MODEL.onnx").help("A network, as `quantize` writes it");
        Some(Box::new(
            [file, model]
                .into_iter()
                .chain(Operator::ALL.iter().filter_map(Operator::to_possible_value)),
        ))
    }
}

/// The argument of a command that takes no built-in design.
pub(super) fn datapath_file(path: PathBuf) -> Result<PathBuf, String> {
    match with_ending(path.as_os_str()) {
        _ if path.exists() => Ok(path),
        Some(meant) => Err(format!("write {}", meant.display())),
        None if names_design(path.as_os_str()) => {
            let name = path.display();
            Err(format!("this command takes a datapath's file; to run {name}, use mul or matmul"))
        }
        None => Ok(path),
    }
}

/// The options that a design has not.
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
    /// Of online digits; 16 and 256 use carry chains [default: 4, or 2 with division or a root]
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
    /// The options of a design that a datapath takes too, and those that it does not.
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

    /// `base` with every option that the user gave.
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
}

pub(super) fn refuse_for_datapath(options: &[&str]) -> Result<()> {
    require!(
        options.is_empty(),
        "{} does not apply to a datapath, whose file has the equations and the formats",
        options[0]
    );
    Ok(())
}

/// A design, a datapath or a network, as the commands that name one take it.
#[derive(Args, Clone)]
pub(super) struct NamedSource {
    /// The design, a datapath's file, or a network's
    #[arg(value_name = "DESIGN", value_parser = SourceParser, default_value = "ss-pipe")]
    source: Source,
    #[command(flatten)]
    width: Width,
    #[command(flatten)]
    options: DesignOptions,
    #[command(flatten)]
    form: FormOptions,
}

impl NamedSource {
    /// Lets `--dsp` suit the chip.
    pub fn on(mut self, family: Family) -> Self {
        self.form.family = Some(family);
        self
    }

    pub fn file(&self) -> Option<&Path> {
        if let Source::File(path) = &self.source { Some(path) } else { None }
    }

    /// `board` is the one that a network's array must fit, and `adjust` has the last word on a
    /// design's options.
    pub fn build(
        &self,
        ports: &PortOptions,
        board: Option<&Board>,
        adjust: fn(Spec) -> Result<Spec>,
    ) -> anyhow::Result<Chosen> {
        let (options, mut others) = DatapathOptions::among(self.form, &self.options, ports);
        others.extend(self.width.n.map(|_| "-n"));
        Ok(match &self.source {
            Source::Design(operator) => {
                refuse_form(self.form)?;
                let spec = ports.over(self.options.over(Spec::new(*operator), self.width.n))?;
                Chosen::Design(build(adjust(spec)?)?)
            }
            Source::File(path) if is_model(path) => {
                refuse_for_network(others.into_iter().map(|option| (option, true)))?;
                Chosen::Network(options.array(path, board)?)
            }
            Source::File(path) => {
                refuse_for_datapath(&others)?;
                Chosen::Datapath(options.compile(path)?)
            }
        })
    }

    /// Builds it for a command whose `--board` is only there to size a network's array.
    pub fn build_beside(&self, ports: &PortOptions, board: &ForBoard) -> anyhow::Result<Chosen> {
        let found = board.find()?;
        if !self.file().is_some_and(is_model) {
            board.refuse()?;
        }
        self.build(ports, found.as_ref(), Ok)
    }
}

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
