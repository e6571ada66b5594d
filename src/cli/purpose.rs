//! What the hardware is for: the chip or the board, the sample rate, the clock and the limits.

use super::console;
use crate::datapath::{CompiledDatapath, Datapath, Settings};
use crate::error::{Error, Result, require};
use crate::target::choice::faults::silence_contained_panics;
use crate::target::choice::rate::{parse_rate, shown_rate};
use crate::target::choice::site::Limits;
use crate::target::choice::{Candidate, Choice, Target};
use crate::target::family::Family;
use crate::tools::board::Board;
use clap::Args;
use std::path::PathBuf;
use std::sync::Arc;

/// What a datapath's design must keep to.
#[derive(Args, Clone, Copy, Default)]
pub(super) struct Demands {
    /// Pick the design that keeps up with the least of the chip, as with 48k or 100M
    #[arg(long, value_name = "SAMPLES_A_SECOND", value_parser = parse_rate, allow_hyphen_values = true)]
    pub rate: Option<f64>,
    /// The design's clock, which a board makes with its PLL [default: a board's own clock, if that suits]
    #[arg(long, value_name = "F", allow_negative_numbers = true)]
    pub mhz: Option<f64>,
    /// Pick a design of at most so many logic cells
    #[arg(long, value_name = "CELLS", allow_negative_numbers = true)]
    max_cells: Option<usize>,
    /// Pick a design of at most so many RAM blocks
    #[arg(long, value_name = "BLOCKS", allow_negative_numbers = true)]
    max_ram: Option<usize>,
}

/// The options that name a chip or a board, in a command that builds no bitstream.
#[derive(Args)]
pub(super) struct PurposeOptions {
    /// For an iCE40 HX8K (with --dsp a UP5K) or an ECP5 85F
    #[arg(long, value_enum, conflicts_with = "board")]
    pub target: Option<Family>,
    #[arg(long, help = format!("For a board that it must fit: {}; or a .toml file", Board::built_in_names().join(", ")))]
    pub board: Option<PathBuf>,
    #[command(flatten)]
    demands: Demands,
}

impl PurposeOptions {
    pub fn find(&self) -> Result<Purpose> {
        let board = self.board.as_deref().map(Board::find).transpose()?;
        Ok(Purpose { board, target: self.target, demands: self.demands, own_options: &[] })
    }
}

pub(super) struct Purpose {
    pub board: Option<Board>,
    pub target: Option<Family>,
    pub demands: Demands,
    /// The options that the command has a use for even without `--rate`.
    pub own_options: &'static [&'static str],
}

impl Purpose {
    pub fn family(&self) -> Option<Family> {
        self.board.as_ref().map(|board| board.family).or(self.target)
    }

    /// Returns the options that were given, and that only a pick has a use for.
    fn given(&self) -> impl Iterator<Item = &'static str> {
        let Demands { rate, mhz, max_cells, max_ram } = self.demands;
        let all = [
            ("--rate", rate.is_some()),
            ("--max-cells", max_cells.is_some()),
            ("--max-ram", max_ram.is_some()),
            ("--mhz", mhz.is_some()),
            ("--target", self.target.is_some()),
            ("--board", self.board.is_some()),
        ];
        let unused = all.into_iter().filter(|it| it.1 && !self.own_options.contains(&it.0));
        unused.map(|(option, _)| option)
    }

    /// Refuses the options of a pick, for a datapath that has no `--rate`.
    pub fn refuse_without_rate(&self) -> Result<()> {
        self.given().next().map_or(Ok(()), |option| {
            Err(Error::Argument(format!(
                "this command's {option} serves to pick a datapath's design, so give --rate too"
            )))
        })
    }

    pub fn refuse_for_design(&self) -> Result<()> {
        self.given().next().map_or(Ok(()), |option| {
            Err(Error::Argument(format!(
                "this command's {option} is for a datapath: write the equation in a .oa file"
            )))
        })
    }

    /// Returns the board that a network's array must fit, and refuses the other options.
    pub fn board_for_network(&self) -> Result<Option<&Board>> {
        let unused = self.given().find(|option| *option != "--board");
        require!(unused.is_none(), "{} does not apply to a network", unused.unwrap_or_default());
        Ok(self.board.as_ref())
    }

    /// Estimates the designs, and checks the best `count`. Of `common`, the options for the ports,
    /// the error and the DSP blocks go to every design.
    pub fn choice(&self, equations: &Datapath, common: Settings, count: usize) -> Result<Choice> {
        let family = self.family().ok_or_else(|| {
            Error::Argument("--rate picks a design for one chip; give --board or --target".into())
        })?;
        let Demands { rate, mhz, max_cells, max_ram } = self.demands;
        let mut target = Target::new(family).dsp(common.dsp_bits.is_some()).io(common.io);
        target = target.enable(common.enable).within(common.error_limit());
        (target.rate, target.site.mhz) = (rate, mhz);
        target.site.board = self.board.clone().map(|board| Arc::new(board) as _);
        target.site.limits =
            Limits { logic_cells: max_cells, ram_blocks: max_ram, dsps: common.max_dsp };
        let site = &target.site;
        let lacks_dsp = site.with_dsp && site.chip().capacity().dsps == 0;
        console::notes(lacks_dsp.then(|| format!("{site} has no DSP block")));
        silence_contained_panics();
        let mut choice = Choice::estimated(equations, target)?;
        choice.confirm(count, &CompiledDatapath::check);
        console::notes(choice.notes());
        Ok(choice)
    }

    /// Returns the value of `--mhz` that `design` needs, unless the board's own clock suits it.
    pub fn clock_option(&self, design: &Candidate) -> Result<Option<f64>> {
        match (self.demands.mhz, &self.board) {
            (None, Some(board)) => board.clock_option(design, self.demands.rate),
            (mhz, _) => Ok(mhz),
        }
    }

    /// Returns the design that `choose` picks with its [`Self::clock_option`], and tells the user.
    pub fn pick(
        &self,
        equations: &Datapath,
        common: Settings,
    ) -> Result<(CompiledDatapath, Option<f64>)> {
        let choice = self.choice(equations, common, 1)?;
        let (pick, rate) = (choice.best()?, self.demands.rate.unwrap_or(0.0));
        let mhz = self.clock_option(pick)?;
        let clock = match mhz.or(self.board.as_ref().map(|board| board.clock.mhz)) {
            Some(mhz) => format!("{mhz} MHz"),
            None => format!("{} MHz or more", (rate * pick.interval as f64 / 1e3).ceil() / 1e3),
        };
        console::notes([format!(
            "picked {} for {} samples a second at {clock}; it takes about {} of {}",
            pick.options(),
            shown_rate(rate),
            super::estimates::size(&pick.figures),
            choice.site
        )]);
        Ok((pick.datapath.clone(), mhz))
    }
}
