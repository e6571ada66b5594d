//! `choose`: the best hardware for a datapath, on one chip and at one sample rate.

use super::console;
use super::facts::merged;
use super::network::is_model;
use super::options::ToolOptions;
use super::source::datapath_file;
use crate::datapath::{CompiledDatapath, Datapath};
use crate::error::shell_word;
use crate::io::files::{self, FileFormat};
use crate::target::choice::faults::silence_contained_panics;
use crate::target::choice::rate::{parse_rate, shown_limit, shown_rate};
use crate::target::choice::{Candidate, Choice, Target};
use crate::target::family::Family;
use crate::tools::board::Board;
use crate::tools::report;
use crate::tools::route::{ROUTED, route};
use crate::unit::Io;
use clap::builder::{PathBufValueParser, TypedValueParser};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("site").required(true).args(["target", "board"])))]
pub(super) struct Choose {
    /// The datapath
    #[arg(value_name = "FILE.oa", value_parser = PathBufValueParser::new().try_map(datapath_file))]
    file: PathBuf,
    /// For an iCE40 HX8K (with --dsp a UP5K) or an ECP5 85F
    #[arg(long, value_enum)]
    target: Option<Family>,
    #[arg(long, help = format!("For a board that it must fit: {}; or a .toml file", Board::built_in_names().join(", ")))]
    board: Option<PathBuf>,
    /// Pick the smallest that keeps up, as with 48k or 100M [default: the most results a second per cell]
    #[arg(long, value_name = "SAMPLES_A_SECOND", value_parser = parse_rate, allow_hyphen_values = true)]
    rate: Option<f64>,
    /// Also try products on DSP blocks
    #[arg(long)]
    dsp: bool,
    /// Prove each output nearer than U units, above 0.5
    #[arg(long, value_name = "U", default_value_t = 1.0, allow_negative_numbers = true)]
    within: f64,
    /// Measure the best few with Yosys and nextpnr, and pick among those
    #[arg(long)]
    route: bool,
    /// The ports [default: binary]
    #[arg(
        long,
        value_enum,
        value_name = "binary|axis",
        hide_possible_values = true,
        conflicts_with = "board"
    )]
    io: Option<Io>,
    /// With a clock enable, ce
    #[arg(long, conflicts_with = "board")]
    enable: bool,
    /// Also plot cells against rate
    #[arg(short, long, value_name = "PLOT.svg")]
    output: Option<PathBuf>,
    #[command(flatten)]
    tools: ToolOptions,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Choose {
    pub fn run(self) -> anyhow::Result<()> {
        files::check_distinct(
            &[Some(&self.file), self.board.as_deref()],
            &[self.output.as_deref()],
        )?;
        FileFormat::for_output(self.output.as_deref(), &[FileFormat::Svg])?;
        if is_model(&self.file) {
            let remedy = "choose is for a datapath; for a network, `explain --board` gives the lanes that fit";
            return Err(crate::Error::Argument(remedy.into()).into());
        }
        let board = self.board.as_deref().map(Board::find).transpose()?;
        let family =
            board.as_ref().map(|board| board.family).or(self.target).unwrap_or(Family::Ecp5);
        let equations = Datapath::read(&self.file)?;
        let target = self.target(family, board.clone());
        let site = target.site.clone();
        let lacks_dsp = self.dsp && site.chip().capacity().dsps == 0;
        console::notes(lacks_dsp.then(|| format!("{site} has no DSP block")));
        silence_contained_panics();
        let mut choice = Choice::estimated(&equations, target)?;
        console::notes(choice.candidates.iter().take(1).flat_map(|it| it.datapath.notes()));
        let tried = choice.candidates.len();
        choice.confirm(if self.route { ROUTED } else { 1 }, &CompiledDatapath::check);
        console::notes(choice.notes());
        if self.route {
            let bar = console::progress("routing", None);
            route(&mut choice, self.tools.toolchain, &|| bar.inc(1))?;
            bar.finish_and_clear();
        }
        let pick = choice.best()?;
        if let Some(path) = &self.output {
            files::write(path, plot(&choice)?)?;
        }
        let command = self.command(board.as_ref(), pick)?;
        if !self.json {
            return console::print(&text(&choice, pick, tried, &command));
        }
        let mut picked = facts(pick);
        picked["command"] = command.into();
        let unbeaten: Vec<Value> = choice.unbeaten().into_iter().map(facts).collect();
        console::print_json(&json!({
            "family": family,
            "device": site.chip().device,
            "board": board.as_ref().map(|board| &board.name),
            "rate": self.rate,
            "tried": tried,
            "choice": picked,
            "designs": unbeaten,
        }))
    }

    fn target(&self, family: Family, board: Option<Board>) -> Target {
        let mut target = Target::new(family).dsp(self.dsp).io(self.io.unwrap_or(Io::Binary));
        target.rate = self.rate;
        target.site.board = board.map(|board| Arc::new(board) as _);
        target.enable(self.enable).within(self.within)
    }

    /// Returns the command that makes the pick.
    fn command(&self, board: Option<&Board>, pick: &Candidate) -> crate::Result<String> {
        let word = |path: &Path| shell_word(&path.to_string_lossy());
        let design = format!("{} {}", word(&self.file), pick.options());
        let Some((name, board)) = self.board.as_ref().zip(board) else {
            let output = Path::new(self.file.file_name().unwrap_or_default()).with_extension("v");
            return Ok(format!("online-arith verilog {design} -o {}", word(&output)));
        };
        let clock = board.clock_option(pick, self.rate)?.map(|mhz| format!(" --mhz {mhz}"));
        Ok(format!(
            "online-arith build {design} --board {}{}",
            word(name),
            clock.unwrap_or_default()
        ))
    }
}

fn facts(candidate: &Candidate) -> Value {
    let own = json!({
        "interval": candidate.interval,
        "latency": candidate.latency,
        "latency_ns": candidate.latency_ns(),
        "samples_per_second": candidate.rate(),
        "measured": candidate.is_measured,
        "wrapper_cells": candidate.wrapper_mhz.map(|_| candidate.wrapper_cells),
        "wrapper_mhz": candidate.wrapper_mhz,
        "fits": candidate.fits(),
        "reliable_samples_per_second": candidate.reliable_rate(),
    });
    let options = candidate.options();
    let first =
        merged(json!({ "options": Vec::from_iter(options.split(' ')) }), json!(candidate.figures));
    merged(first, own)
}

fn text(choice: &Choice, pick: &Candidate, tried: usize, command: &str) -> String {
    let (site, unbeaten) = (&choice.site, choice.unbeaten());
    let heading = [
        "",
        "options",
        "cells",
        "DSP",
        "RAM",
        "MHz",
        "interval",
        "latency",
        "ns",
        "samples/s",
        "k/s/cell",
        "",
    ];
    let row = |it: &&Candidate| {
        let figures = it.figures;
        let remark = if !it.fits() {
            "too large"
        } else if !it.keeps_up(choice.rate) {
            "too slow"
        } else {
            ""
        };
        [
            if std::ptr::eq(*it, pick) { "*" } else { "" }.into(),
            it.options(),
            figures.logic_cells.to_string(),
            figures.dsps.to_string(),
            figures.ram_blocks.to_string(),
            format!("{:.0}", it.mhz()),
            it.interval.to_string(),
            it.latency.to_string(),
            format!("{:.0}", it.latency_ns()),
            shown_rate(it.rate()),
            format!("{:.1}", it.rate_per_cell() / 1e3),
            remark.into(),
        ]
    };
    let rows: Vec<[String; 12]> = unbeaten.iter().map(row).collect();
    let is_used = |column: &usize| rows.iter().any(|row| !["", "0"].contains(&&row[*column][..]));
    let used = |row: &[String; 12]| {
        (0..row.len()).filter(is_used).map(|column| row[column].clone()).collect()
    };
    let table: Vec<Vec<String>> =
        [heading.map(String::from)].iter().chain(&rows).map(used).collect();
    let source = match pick.is_measured {
        true => format!("Measured on {site}: the best {} of {tried} estimates.", rows.len()),
        false => format!(
            "Estimates for {site}, which --route measures. Of {tried} designs, no other beats these."
        ),
    };
    let wrapper = pick.wrapper_mhz.map(|mhz| {
        format!(
            "\nThe board's wrapper adds about {} cells, and allows about {mhz} MHz. flash in place of build also loads the board.",
            pick.wrapper_cells
        )
    });
    let sure_rate = shown_limit(pick.reliable_rate());
    let clock = if wrapper.is_some() { ", at the clock that such a --rate would set" } else { "" };
    let merit = match choice.rate {
        Some(rate) => format!("the smallest that takes {} samples a second", shown_rate(rate)),
        None => "the most results a second per cell".into(),
    };
    format!(
        "{}\n{source}{}\nThe pick can be relied on for {sure_rate} samples a second{clock}.\n\n* {merit}:\n    {command}\n",
        console::columns(&table, 2),
        wrapper.unwrap_or_default()
    )
}

fn plot(choice: &Choice) -> crate::Result<String> {
    let point = |it: &Candidate| (it.rate() / 1e6, it.figures.logic_cells.max(1) as f64);
    let unbeaten = choice.unbeaten();
    let labels: Vec<String> = unbeaten.iter().map(|it| it.options()).collect();
    let mut series: Vec<_> =
        labels.iter().zip(&unbeaten).map(|(label, it)| (&label[..], vec![point(it)])).collect();
    let beaten = choice
        .candidates
        .iter()
        .filter(|it| !unbeaten.iter().any(|shown| std::ptr::eq(*shown, *it)));
    series.push(("beaten by one of these", beaten.map(point).collect()));
    report::scatter(["million samples a second", "logic cells"], &series)
}
