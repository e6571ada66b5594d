//! Area, period and power with a standard-cell library: Yosys, ABC, Icarus and OpenSTA.

use super::cache::Entry;
use super::figures::{Column, Measurement};
use super::liberty::Library;
use super::mapping::Mapping;
use super::measure::Flow;
use super::scripts::{SCRIPTS, SKLANSKY, Script, preparation};
use super::subject::Subject;
use super::{activity, sta};
use crate::error::{Error, Result, counted};
use crate::io::files;
use crate::tools::flow::{Program, Tool, Toolchain, digest};
use clap::builder::PossibleValuesParser;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::time::Duration;

const COLUMNS: &[Column] = &[
    Column::new("period_ns", "period ns", 3).plotted("period, ns"),
    Column::new("first_digit_cycles", "", 0),
    Column::new("latency_cycles", "latency", 0),
    Column::new("latency_ns", "ns", 2),
    Column::new("interval_cycles", "", 0),
    Column::new("area_um2", "area um2", 0).plotted("area, square micrometres"),
    Column::new("power_mw", "mW", 2),
    Column::new("energy_pj", "pJ/product", 2).plotted("energy per product, pJ"),
    Column::new("edp_zjs", "EDP zJ.s", 2),
    Column::new("million_products_per_second", "M/s", 1),
    Column::new("thousand_products_per_second_per_um2", "k/s/um2", 1)
        .plotted("thousand products a second per square micrometre"),
    Column::new("toggles_per_product", "toggles", 0),
    Column::new("wires_per_operand", "", 0),
    Column::words("note", ""),
    Column::words("script", "script"),
];

/// The library's cells as Verilog that Icarus can simulate. Flip-flops start at 0: in restructured
/// logic, a simulator's x can outlive a reset that clears any real value.
const CELL_MODELS: &str = "\
read_liberty -ignore_miss_func library.lib
zinit -all
write_verilog -noattr cells.v
";

// The options of `report` that only a standard-cell library takes.
#[derive(clap::Args)]
pub(crate) struct AsicOptions {
    /// Leave the cells of this name out of the mapping; * and ? are wildcards. Can be repeated
    #[arg(long, value_name = "PATTERN", conflicts_with = "target")]
    dont_use: Vec<String>,
    /// Map with this script, not with the best of all. Can be repeated
    #[arg(
        long,
        value_name = "NAME",
        conflicts_with = "target",
        value_parser = PossibleValuesParser::new(SCRIPTS.iter().map(|script| script.name))
    )]
    script: Vec<String>,
    /// Stop a mapping script after this long [default: 120, or more for a large design]
    #[arg(
        long,
        value_name = "SECONDS",
        conflicts_with = "target",
        value_parser = clap::value_parser!(u32).range(1..)
    )]
    time_limit: Option<u32>,
}

pub(crate) struct AsicFlow {
    path: PathBuf,
    library: Library,
    scripts: Vec<&'static Script>,
    time_limit: Option<Duration>,
    yosys: Tool,
    sta: Tool,
    versions: String,
    /// A digest of all that a result depends on, except the design.
    setup_digest: String,
}

#[derive(Serialize, Deserialize)]
struct Power {
    watts: f64,
    toggles_per_cycle: f64,
}

impl AsicFlow {
    pub fn new(path: &Path, options: &AsicOptions, toolchain: Toolchain) -> Result<Self> {
        let library = Library::read(path, &options.dont_use)?;
        let [yosys, sta, iverilog] = [Program::Yosys, Program::OpenSta, Program::Iverilog]
            .map(|program| toolchain.find(program));
        let (yosys, sta) = (yosys?, sta?);
        let versions =
            format!("{}; OpenSTA {}; {}", yosys.identity(), sta.identity(), iverilog?.identity());
        let is_wanted = |script: &&Script| {
            options.script.is_empty() || options.script.iter().any(|name| name == script.name)
        };
        let scripts: Vec<&Script> = SCRIPTS.iter().filter(is_wanted).collect();
        let texts: String = scripts.iter().map(|script| script.text()).collect();
        let fixed = [&preparation(None), SKLANSKY, CELL_MODELS, sta::TIMING, sta::POWER].concat();
        Ok(Self {
            path: path.into(),
            setup_digest: digest(&[&library.text, &versions, &texts, &fixed].map(String::as_bytes)),
            library,
            scripts,
            time_limit: options.time_limit.map(|seconds| Duration::from_secs(seconds.into())),
            yosys,
            sta,
            versions,
        })
    }

    /// Simulates the netlist that `script` made, which also checks it against the model.
    fn power(&self, entry: &Entry, subject: &Subject, script: &str) -> Result<Power> {
        let folder = entry.folder();
        self.yosys.run_script(folder, "cells", CELL_MODELS)?;
        let rates = activity::toggle_rates(folder, script, subject)?;
        let watts = sta::watts(&self.sta, folder, script, &rates)?;
        Ok(Power { watts, toggles_per_cycle: rates.values().sum() })
    }

    /// Says which design could not be mapped, and that missing cells may be why.
    fn unmapped(&self, subject: &Subject, cause: Error) -> Error {
        let Error::Tool(cause) = cause else { return cause };
        let hint = match self.library.left_out {
            0 => String::new(),
            count => format!(
                "\n  with {} left out, the library must still have a flip-flop, an inverter, \
                 a buffer and a two-input gate",
                counted(count, "cell")
            ),
        };
        let (label, n) = (&subject.label, subject.workload.size());
        Error::Tool(format!("{label}, n = {n}, could not be mapped: {cause}{hint}"))
    }
}

impl Flow for AsicFlow {
    fn method(&self) -> String {
        let left_out = match self.library.left_out {
            0 => String::new(),
            count => format!(" without {count} of its cells"),
        };
        let choice = match self.scripts[..] {
            [only] => format!("the script {} alone", only.name),
            _ => format!("of {} scripts, the one with the most k/s/um2", self.scripts.len()),
        };
        format!(
            "{}{left_out}, no wire load; {}; {choice}",
            self.path.file_name().unwrap_or_default().display(),
            self.versions,
        )
    }

    fn columns(&self) -> &'static [Column] {
        COLUMNS
    }

    fn measure(&self, subject: &Subject) -> Result<Measurement> {
        let entry = Entry::open(&[subject.verilog.as_bytes(), self.setup_digest.as_bytes()])?;
        // The files get fixed names, so that no path of the user's ever enters a script.
        files::write(&entry.folder().join("library.lib"), &self.library.text)?;
        files::write(&entry.folder().join("core.v"), &subject.verilog)?;

        let Self { yosys, sta, scripts, time_limit, .. } = self;
        let mapping = Mapping {
            yosys,
            sta,
            entry: &entry,
            scripts,
            soft_multiplier: subject.soft_multiplier,
            time_limit: *time_limit,
        };
        let best = mapping.best().map_err(|cause| self.unmapped(subject, cause))?;
        let (script, area, period_ns) = (best.script, best.mapped.area, best.mapped.period_ns);
        let power = entry.step(&format!("{script}-power"), || self.power(&entry, subject, script));
        let power = power.map_err(|error| match (error, best.failure) {
            // On a library that the other scripts refuse, `amap` can give a wrong netlist.
            (Error::Hardware(_), Some(cause)) => self.unmapped(subject, cause),
            (error, _) => error,
        })?;
        ["library.lib", &format!("{script}.json"), "activity.vcd", "simulation.vvp"]
            .into_iter()
            .for_each(|file| entry.discard(file));

        let products_per_ns = subject.workload.per_cycle() / period_ns;
        let picojoules = 1e3 * power.watts / products_per_ns;
        let mut row = subject.workload.row(&subject.label, Some(period_ns));
        row.set("period_ns", period_ns);
        row.set("area_um2", area);
        row.set("power_mw", 1e3 * power.watts);
        row.set("energy_pj", picojoules);
        row.set("edp_zjs", picojoules / products_per_ns);
        row.set("thousand_products_per_second_per_um2", 1e6 * products_per_ns / area);
        row.set("toggles_per_product", power.toggles_per_cycle / subject.workload.per_cycle());
        row.say("note", best.note);
        row.say("script", Some(script.into()));
        Ok(row)
    }
}
