//! `--engine`: what computes a command's results.

use super::options::build;
use super::purpose::Purpose;
use super::settings::DatapathOptions;
use crate::datapath::{CompiledDatapath, Datapath, Settings};
use crate::error::{Error, Result, require};
use crate::operators::design::{Design, Spec};
use crate::target::family::Family;
use crate::tools::board::{Client, SerialLine};
use crate::unit::drive::{Engine, EngineKind};
use clap::{Args, ValueEnum};
use std::path::Path;
use std::time::Duration;

const DEFAULT_TIMEOUT_MS: u64 = 500;

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(super) enum EngineName {
    /// The RTL, simulated cycle by cycle
    #[default]
    Rtl,
    /// The software model: the same digits, from arithmetic that shares no logic with the RTL
    Model,
    /// An FPGA that `flash` has loaded
    Board,
}

#[derive(Args)]
pub(super) struct EngineOptions {
    /// What computes the results
    #[arg(long, value_enum, default_value_t)]
    pub engine: EngineName,
    /// The board's serial port, such as /dev/ttyUSB1
    #[arg(long, value_name = "DEVICE", required_if_eq("engine", "board"))]
    pub port: Option<String>,
    /// How long the board may stay silent before a retry [default: 500]
    #[arg(
        long,
        value_name = "MILLISECONDS",
        requires = "port",
        value_parser = clap::value_parser!(u64).range(50..=600_000)
    )]
    pub timeout: Option<u64>,
}

impl EngineName {
    pub fn label(self) -> &'static str {
        match self {
            Self::Rtl => "rtl",
            Self::Model => "model",
            Self::Board => "board",
        }
    }

    /// Returns the words that tell where a count of cycles comes from.
    pub fn cycle_source(self) -> &'static str {
        if self == Self::Rtl {
            "counted on the RTL"
        } else {
            "worked out by the model; the RTL did not run"
        }
    }

    pub fn describe_cycles(self, cycles: Option<u64>) -> String {
        cycles.map_or("not counted on a board".into(), |cycles| {
            format!("{cycles} ({})", self.cycle_source())
        })
    }

    pub fn in_software(self) -> EngineKind {
        if self == Self::Model { EngineKind::Model } else { EngineKind::Rtl }
    }
}

impl EngineOptions {
    pub fn line(&self) -> Result<Option<SerialLine>> {
        let Some(port) = &self.port else { return Ok(None) };
        require!(self.engine == EngineName::Board, "--port is for --engine board");
        let timeout = Duration::from_millis(self.timeout.unwrap_or(DEFAULT_TIMEOUT_MS));
        SerialLine::open(port, timeout).map(Some)
    }

    /// Compiles a datapath's file, and starts the engine that runs it. With a board, the options
    /// that the user left out are those of the design that it holds, unless `--rate` picks them all.
    pub fn datapath(
        &self,
        file: &Path,
        options: &DatapathOptions,
        purpose: &Purpose,
    ) -> Result<(CompiledDatapath, Box<dyn Engine>)> {
        let as_asked = || options.compile_over(Settings::default(), file, purpose).map(|it| it.0);
        let Some(line) = self.line()? else {
            let datapath = as_asked()?;
            let engine = self.engine.in_software().start(&datapath.unit);
            return Ok((datapath, engine));
        };
        let board = if purpose.demands.rate.is_some() {
            let pick = as_asked()?;
            Client::for_datapath(line, |_| Ok(pick))?
        } else {
            options.form.array.refuse().and(purpose.refuse_without_rate())?;
            let equations = Datapath::read(file)?;
            Client::for_datapath(line, |held| {
                // A bare `--dsp` means the blocks that the board's design was built for.
                let family =
                    Family::ALL.into_iter().find(|it| Some(it.dsp_bits()) == held.dsp_bits);
                equations.compile(options.over(held, family))
            })?
        };
        Ok((board.design().clone(), Box::new(board)))
    }

    /// Returns the design to run, and the board if that is the engine. `asked` applies the user's
    /// options to `default`, or to the design that the board holds. In the second case it is an
    /// error if they change that design.
    pub fn design(
        &self,
        default: Spec,
        asked: impl Fn(Spec) -> Spec,
    ) -> Result<(Design, Option<Box<dyn Engine>>)> {
        let (Some(line), Some(port)) = (self.line()?, &self.port) else {
            return Ok((build(asked(default))?, None));
        };
        let board = Client::connect(line)?;
        let held = board.design().spec();
        let wanted = asked(held);
        let spelled_out = |spec: Spec| {
            spec.build().ok().map(|design| design.spec().out_digits(design.out_digits()))
        };
        if spelled_out(wanted) != spelled_out(held) {
            let [held, wanted] =
                [held, wanted.without_what_does_not_apply()].map(Spec::without_ports);
            return Err(Error::Hardware(format!(
                "{port} holds {held}, not what was asked for; drop the options, or run \
                 `online-arith flash {wanted}`"
            )));
        }
        Ok((board.design().clone(), Some(Box::new(board))))
    }
}
