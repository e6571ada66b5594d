//! `choose`: the best hardware for a datapath, on one chip and at one sample rate.

use super::console;
use super::facts::merged;
use super::network::is_model;
use super::options::ToolOptions;
use super::purpose::{Purpose, PurposeOptions};
use super::source::datapath_file;
use crate::datapath::{Datapath, Settings};
use crate::error::{counted, shell_word};
use crate::io::files::{self, FileFormat};
use crate::target::choice::rate::{shown_limit, shown_rate};
use crate::target::choice::{Candidate, Choice};
use crate::tools::report;
use crate::tools::route::{ROUTED, route};
use crate::unit::Io;
use clap::builder::{PathBufValueParser, TypedValueParser};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("site").required(true).args(["target", "board"])))]
pub(super) struct Choose {
    /// The datapath
    #[arg(value_name = "FILE.oa", value_parser = PathBufValueParser::new().try_map(datapath_file))]
    file: PathBuf,
    #[command(flatten)]
    purpose: PurposeOptions,
    /// Use at most so many DSP blocks, and logic for the other products; implies --dsp
    #[arg(long, value_name = "BLOCKS", allow_negative_numbers = true)]
    max_dsp: Option<usize>,
    /// Let products go on DSP blocks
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
    /// Give every design a clock enable, ce
    #[arg(long, conflicts_with = "board")]
    enable: bool,
    /// Write a plot of each design's cells against its rate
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
            &[Some(&self.file), self.purpose.board.as_deref()],
            &[self.output.as_deref()],
        )?;
        FileFormat::for_output(self.output.as_deref(), &[FileFormat::Svg])?;
        if is_model(&self.file) {
            let remedy = "choose is for a datapath; for a network, `explain --board` gives the lanes that fit";
            return Err(crate::Error::Argument(remedy.into()).into());
        }
        let purpose = self.purpose.find()?;
        let checked = if self.route { ROUTED } else { 1 };
        let mut choice = purpose.choice(&Datapath::read(&self.file)?, self.common(), checked)?;
        console::notes(choice.candidates.iter().take(1).flat_map(|it| it.datapath.notes()));
        let tried = choice.candidates.len();
        if self.route {
            let bar = console::progress("routing", None);
            route(&mut choice, self.tools.toolchain, &|| bar.inc(1))?;
            bar.finish_and_clear();
        }
        let pick = choice.best()?;
        if let Some(path) = &self.output {
            files::write(path, plot(&choice)?)?;
        }
        let command = self.command(&purpose, pick)?;
        if !self.json {
            return console::print(&text(&choice, &purpose, pick, tried, &command));
        }
        let mut picked = facts(pick);
        picked["command"] = command.into();
        let unbeaten: Vec<Value> = choice.unbeaten().into_iter().map(facts).collect();
        console::print_json(&json!({
            "family": choice.site.family,
            "device": choice.site.chip().device,
            "board": purpose.board.as_ref().map(|board| &board.name),
            "rate": choice.rate,
            "clock_mhz": purpose.clock_option(pick)?.or(purpose.board.as_ref().map(|it| it.clock.mhz)),
            "tried": tried,
            "skipped": choice.skipped,
            "choice": picked,
            "designs": unbeaten,
        }))
    }

    /// Returns the options that go to every design.
    fn common(&self) -> Settings {
        let ports = Settings::default().io(self.io.unwrap_or(Io::Binary)).enable(self.enable);
        let common = ports.within(self.within).dsp(self.dsp);
        self.max_dsp.map_or(common, |blocks| common.max_dsp(blocks))
    }

    /// Returns the command that makes the pick.
    fn command(&self, purpose: &Purpose, pick: &Candidate) -> crate::Result<String> {
        let word = |path: &Path| shell_word(&path.to_string_lossy());
        let design = format!("{} {}", word(&self.file), pick.options());
        let Some(board) = &self.purpose.board else {
            let output = Path::new(self.file.file_name().unwrap_or_default()).with_extension("v");
            return Ok(format!("online-arith verilog {design} -o {}", word(&output)));
        };
        let clock = purpose.clock_option(pick)?.map(|mhz| format!(" --mhz {mhz}"));
        Ok(format!(
            "online-arith build {design} --board {}{}",
            word(board),
            clock.unwrap_or_default()
        ))
    }
}

fn facts(candidate: &Candidate) -> Value {
    let own = json!({
        "share": candidate.share(),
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

/// Says what keeps a design from being the pick, if it is more than its size.
fn remark(design: &Candidate, purpose: &Purpose) -> String {
    let rate = purpose.demands.rate;
    if !design.fits() {
        return "too large".into();
    }
    if !design.keeps_up(rate) {
        return "too slow".into();
    }
    let is_on_pll = rate.is_some() && design.needs_another_clock(rate);
    let mhz = purpose.clock_option(design).ok().flatten().filter(|_| is_on_pll);
    mhz.map(|mhz| format!("needs --mhz {mhz}")).unwrap_or_default()
}

fn text(
    choice: &Choice,
    purpose: &Purpose,
    pick: &Candidate,
    tried: usize,
    command: &str,
) -> String {
    let (site, unbeaten) = (&choice.site, choice.unbeaten());
    let heading = [
        "",
        "options",
        "cells",
        "DSP",
        "RAM",
        "share",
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
        [
            if std::ptr::eq(*it, pick) { "*" } else { "" }.into(),
            it.options(),
            figures.logic_cells.to_string(),
            figures.dsps.to_string(),
            figures.ram_blocks.to_string(),
            format!("{:.1}%", 100.0 * it.share()),
            format!("{:.0}", it.mhz()),
            it.interval.to_string(),
            it.latency.to_string(),
            format!("{:.0}", it.latency_ns()),
            shown_rate(it.rate()),
            format!("{:.1}", it.rate_per_cell() / 1e3),
            remark(it, purpose),
        ]
    };
    let rows: Vec<[String; 13]> = unbeaten.iter().map(row).collect();
    let is_used = |column: &usize| rows.iter().any(|row| !["", "0"].contains(&&row[*column][..]));
    let used = |row: &[String; 13]| {
        (0..row.len()).filter(is_used).map(|column| row[column].clone()).collect()
    };
    let table: Vec<Vec<String>> =
        [heading.map(String::from)].iter().chain(&rows).map(used).collect();
    let source = match pick.is_measured {
        true => format!("Measured on {site}: the best {} of {tried} estimates.", rows.len()),
        false => format!(
            "Estimates for {site}, which --route measures. Of {}, no other beats these.",
            counted(tried, "design")
        ),
    };
    let skipped = (choice.skipped > 0).then(|| {
        format!(
            "\nSkipped {}: with hardware for each operation, these equations are too large to be the pick.",
            counted(choice.skipped, "more design")
        )
    });
    let wrapper = pick.wrapper_mhz.map(|mhz| {
        format!(
            "\nThe board's wrapper adds about {} cells, and allows about {mhz} MHz. flash in place of build also loads the board.",
            pick.wrapper_cells
        )
    });
    let sure_rate = shown_limit(pick.reliable_rate());
    let has_clocks = site.board.is_some() || site.mhz.is_some();
    let clock = pick
        .reliable_mhz()
        .filter(|_| has_clocks)
        .map(|mhz| format!(", at {} MHz", (mhz * 1e3).round() / 1e3));
    let clock = clock.unwrap_or_default();
    let merit = match choice.rate {
        Some(rate) => format!("the smallest that takes {} samples a second", shown_rate(rate)),
        None => "the most results a second per cell".into(),
    };
    format!(
        "{}\n{source}{}{}\nThe pick can be relied on for {sure_rate} samples a second{clock}.\n\n* {merit}:\n    {command}\n",
        console::columns(&table, 2),
        skipped.unwrap_or_default(),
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
