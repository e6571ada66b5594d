//! `build`: a design in the board wrapper, as a bitstream.

use super::console;
use super::facts::{merged, of_network};
use super::options::{PortOptions, ToolOptions};
use super::purpose::{Demands, Purpose};
use super::source::NamedSource;
use crate::network::CompiledNetwork;
use crate::tools::board::{Board, Build, Built, Clocking, Payload, board_spec};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(super) struct BuildCommand {
    #[command(flatten)]
    design: NamedSource,
    #[arg(
        long,
        help = format!("One of {}; or a board's .toml file", Board::built_in_names().join(", "))
    )]
    board: PathBuf,
    #[command(flatten)]
    demands: Demands,
    /// The revision printed on the board, where pins depend on it [ULX3S default: 3.0]
    #[arg(long)]
    revision: Option<String>,
    /// The build folder [default: build/BOARD-DESIGN-N, or build/BOARD-FILE]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    pub tools: ToolOptions,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

impl BuildCommand {
    pub fn run(self) -> anyhow::Result<()> {
        let (payload, board, mhz) = self.choices()?;
        let build = self.plan(&payload, &board, mhz)?;
        let built = run_with_progress(&build)?;
        if self.json {
            console::print_json(&json(&build, &built))
        } else {
            console::print(&summary(&build, &built))
        }
    }

    /// Returns what is to be loaded, the board, and the clock rate unless it is the board's own.
    pub fn choices(&self) -> anyhow::Result<(Payload, Board, Option<f64>)> {
        let board = self.board()?;
        let purpose = Purpose {
            board: Some(board.clone()),
            target: None,
            demands: self.demands,
            own_options: &["--board", "--mhz"],
        };
        let chosen = self.design.build(&PortOptions::default(), &purpose, board_spec)?;
        chosen.advise(None);
        let payload = chosen.payload()?;
        let has_blocks = board.chip().capacity().dsps > 0;
        console::notes((payload.dsp && !has_blocks).then(|| {
            format!(
                "the {} has no DSP block, so --dsp only makes the design slower",
                board.chip().device
            )
        }));
        Ok((payload, board, self.demands.mhz.or(chosen.mhz())))
    }

    fn board(&self) -> anyhow::Result<Board> {
        let mut board = Board::find(&self.board)?;
        if let Some(revision) = &self.revision {
            board.choose_revision(revision)?;
        }
        Ok(board)
    }

    pub fn plan<'a>(
        &self,
        payload: &'a Payload,
        board: &'a Board,
        mhz: Option<f64>,
    ) -> anyhow::Result<Build<'a>> {
        let default = || Path::new("build").join(format!("{}-{}", board.name, payload.stem));
        let clocking = Clocking::new(board, mhz)?;
        console::notes(clocking.substitution_note(mhz.unwrap_or(board.clock.mhz)));
        Ok(Build {
            payload,
            board,
            clocking,
            folder: self.output.clone().unwrap_or_else(default),
            toolchain: self.tools.toolchain,
        })
    }
}

pub(super) fn run_with_progress(build: &Build) -> anyhow::Result<Built> {
    let spinner = console::progress("", None);
    let step = |step: &str| {
        if spinner.is_hidden() { console::say(step) } else { spinner.set_message(step.to_owned()) }
    };
    let built = build.run(&step)?;
    spinner.finish_and_clear();
    build.warnings(&built).iter().for_each(|warning| console::say(&format!("warning: {warning}")));
    Ok(built)
}

pub(super) fn summary(build: &Build, built: &Built) -> String {
    let cells: Vec<String> = built
        .usage
        .iter()
        .map(|usage| format!("{} of {} {}", usage.used, usage.available, usage.cell))
        .collect();
    let board = build.board;
    let rated = board.chip().rated_mhz(built.hard_blocks());
    let facts = [
        ("design", build.payload.name.clone()),
        (
            "board",
            if board.description.is_empty() {
                board.name.clone()
            } else {
                board.description.clone()
            },
        ),
        (
            "bitstream",
            format!(
                "{}{}",
                build.bitstream().display(),
                if built.reused { " (up to date)" } else { "" }
            ),
        ),
        ("cells", cells.join(", ")),
        ("clock", format!("{:.1} MHz reached, {rated} rated; {}", built.mhz, clock(build))),
    ];
    let self_test_only = || ("serial line", "none: this board runs the self-test only".into());
    console::facts(
        facts
            .into_iter()
            .chain(build.payload.network().map(|array| ("sample", time_of_a_sample(array, build))))
            .chain(revision(board).map(|text| ("revision", text)))
            .chain(board.uart.is_none().then(self_test_only)),
    )
}

fn time_of_a_sample(array: &CompiledNetwork, build: &Build) -> String {
    let milliseconds = array.full_cycles() as f64 / build.clocking.mhz / 1e3;
    let fewer = if array.settings().skips() {
        ", less what early stop saves; `run` counts that"
    } else {
        ""
    };
    format!("{} cycles or {milliseconds:.3} ms{fewer}", array.full_cycles())
}

fn clock(Build { clocking, board, .. }: &Build) -> String {
    let (rate, tolerance) = (clocking.rate(), clocking.tolerance(board.family));
    match (clocking.pll, clocking.oscillator) {
        (None, None) => format!("the board runs at {rate} MHz"),
        (Some(_), None) => format!("the PLL runs at {rate} MHz"),
        (None, Some(_)) => format!("the oscillator runs at {rate} MHz, {tolerance}"),
        (Some(_), Some(_)) => format!("the PLL runs at {rate} MHz, {tolerance}"),
    }
}

/// Names the board's revisions that the bitstream suits, and those that need another bitstream.
fn revision(board: &Board) -> Option<String> {
    let mut names: Vec<String> = board.revisions.iter().map(|one| one.names.join(", ")).collect();
    let chosen = (names.len() > 1).then(|| names.remove(board.revision))?;
    Some(format!("{chosen}; for {}, give --revision", names.join(", ")))
}

pub(super) fn json(build: &Build, built: &Built) -> Value {
    let facts = json!({
        "design": build.payload.name,
        "board": build.board.name,
        "bitstream": build.bitstream().to_string_lossy(),
        "up_to_date": built.reused,
        "cells": built.usage,
        "mhz": built.mhz,
        "rated_mhz": build.board.chip().rated_mhz(built.hard_blocks()),
        "warnings": build.warnings(built),
        "board_mhz": build.board.clock.mhz,
        "clock_mhz": build.clocking.mhz,
        "pll": build.clocking.pll_json(build.board.family),
        "revisions": build.board.revisions.get(build.board.revision).map(|one| &one.names),
        "self_test_only": build.board.uart.is_none(),
    });
    merged(facts, build.payload.network().map_or(json!({}), of_network))
}
