//! Area, period and power with a standard-cell library: Yosys, ABC, Icarus and OpenSTA.

use super::cache::Entry;
use super::subject::TOP;
use super::{Column, Flow, Row, Subject, activity};
use crate::error::{Error, Result};
use crate::files;
use crate::flow::{Program, Tool, Toolchain, digest, failure};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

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
];

/// Large foundry libraries are a few hundred MB.
const LARGEST_LIBRARY: u64 = 1 << 30;

/// Any constraints file, even an empty one, makes ABC buffer and size its result.
const SYNTHESIS: &str = "\
read_liberty -ignore_miss_func library.lib
write_verilog -noattr cells.v
design -reset
read_liberty -lib library.lib
read_verilog core.v
synth -flatten -top core
dfflibmap -liberty library.lib
abc -liberty library.lib -constr abc.constr
splitnets
opt_clean -purge
rename -hide w:*
rename -enumerate
stat -liberty library.lib
write_verilog -simple-lhs -noattr -noexpr netlist.v
write_json netlist.json
";

/// Finds the period, then each cell's power at that period with no toggles and with one a cycle.
/// Older OpenSTA reads no waveform and overwrites activities set on pins, so those two are what
/// the simulated rates are applied to.
const ANALYSIS: &str = "\
read_liberty library.lib
read_verilog netlist.v
link_design core
set_cmd_units -time ns
proc constrain {period} {
  create_clock -name clk -period $period [get_ports clk]
  foreach port [all_inputs] {
    if {[get_name $port] != \"clk\"} { set_input_delay 0.1 -clock clk $port }
  }
  set_output_delay 0 -clock clk [all_outputs]
}
constrain 1000
set period [expr {1000 - [worst_slack -max]}]
puts \"period $period\"
constrain $period
foreach activity {0 1} {
  puts \"activity $activity\"
  set_power_activity -global -activity $activity
  report_power -instances [get_cells *] -digits 6
}
";

pub(crate) struct AsicFlow {
    path: PathBuf,
    library: Vec<u8>,
    library_digest: String,
    yosys: Tool,
    sta: Tool,
    versions: String,
}

#[derive(Serialize, Deserialize)]
struct Figures {
    area: f64,
    period_ns: f64,
    watts: f64,
    toggles_per_cycle: f64,
}

impl AsicFlow {
    pub fn new(path: &Path, toolchain: Toolchain) -> Result<Self> {
        let about = std::fs::metadata(path).map_err(Error::at(path))?;
        let unusable = |why: &str| Error::Data(format!("{}: {why}", path.display()));
        if !about.is_file() || about.len() > LARGEST_LIBRARY {
            return Err(unusable("a Liberty library must be a file of at most 1 GiB"));
        }
        let bytes = std::fs::read(path).map_err(Error::at(path))?;
        let library = crate::table::decode(&bytes);
        if !library.contains("library") || !library.contains("cell") {
            return Err(unusable("this is no Liberty library; a .gz must be unpacked first"));
        }
        let [yosys, sta, iverilog] = [Program::Yosys, Program::OpenSta, Program::Iverilog]
            .map(|program| toolchain.find(program));
        let (yosys, sta) = (yosys?, sta?);
        let versions =
            format!("{}; OpenSTA {}; {}", yosys.identity(), sta.identity(), iverilog?.identity());
        Ok(Self {
            path: path.into(),
            library_digest: digest(&[library.as_bytes()]),
            library: library.into_bytes(),
            yosys,
            sta,
            versions,
        })
    }

    fn run(&self, folder: &Path, subject: &Subject) -> Result<Figures> {
        // Under fixed names, so that no path of the user's ever enters a script.
        for (name, content) in [
            ("library.lib", &self.library[..]),
            ("core.v", subject.verilog.as_bytes()),
            ("abc.constr", b"\n"),
            ("analysis.tcl", ANALYSIS.as_bytes()),
        ] {
            files::write(&folder.join(name), content)?;
        }
        let lacks = |what: &str, text: &str, log: &str| {
            failure(&format!("there is no {what} for {}", subject.design), text, &folder.join(log))
        };
        let log = self.yosys.run_script(folder, "synthesis", SYNTHESIS)?;
        let area = number_after(&log, &format!("Chip area for module '\\{TOP}':"))
            .ok_or_else(|| lacks("area", &log, "synthesis.log"))?;
        let rates = activity::toggle_rates(folder, subject)?;

        // OpenSTA ends with status 0 even after an error.
        let log = self.sta.run(folder, "sta.log", &["-no_splash", "-exit", "analysis.tcl"])?;
        let period_ns = number_after(&log, "period ")
            .filter(|period| (0.0..1000.0).contains(period))
            .ok_or_else(|| lacks("period", &log, "sta.log"))?;
        let (idle, busy) = log.split_once("activity 1").unwrap_or_default();
        let (idle, busy) = (cell_powers(idle), cell_powers(busy));
        let power = |(cell, rate): (&String, &f64)| {
            Some(idle.get(&cell[..])? * (1.0 - rate) + busy.get(&cell[..])? * rate)
        };
        let watts = rates
            .iter()
            .map(power)
            .sum::<Option<f64>>()
            .ok_or_else(|| lacks("power", &log, "sta.log"))?;
        Ok(Figures { area, period_ns, watts, toggles_per_cycle: rates.values().sum() })
    }
}

fn number_after(log: &str, label: &str) -> Option<f64> {
    log.lines().rev().find_map(|line| line.trim().strip_prefix(label)?.trim().parse().ok())
}

/// From lines of internal, switching, leakage and total power, and the cell's name.
fn cell_powers(report: &str) -> HashMap<&str, f64> {
    let mut powers = HashMap::new();
    for line in report.lines() {
        if let [_, _, _, total, cell] = line.split_whitespace().collect::<Vec<_>>()[..] {
            powers.extend(total.parse().ok().map(|watts| (cell, watts)));
        }
    }
    powers
}

impl Flow for AsicFlow {
    fn method(&self) -> String {
        format!(
            "{}, no wire load; {}",
            self.path.file_name().unwrap_or_default().display(),
            self.versions
        )
    }

    fn columns(&self) -> &'static [Column] {
        COLUMNS
    }

    fn measure(&self, subject: &Subject) -> Result<Row> {
        let entry = Entry::open(
            &[&subject.verilog, SYNTHESIS, ANALYSIS, &self.library_digest, &self.versions]
                .map(str::as_bytes),
        )?;
        let figures = entry.step("figures", || self.run(entry.folder(), subject))?;
        ["library.lib", "netlist.json", "activity.vcd", "simulation.vvp"]
            .into_iter()
            .for_each(|file| entry.discard(file));

        let products_per_ns = subject.products_per_cycle() / figures.period_ns;
        let picojoules = 1e3 * figures.watts / products_per_ns;
        let mut row = subject.row(Some(figures.period_ns));
        row.set("period_ns", figures.period_ns);
        row.set("area_um2", figures.area);
        row.set("power_mw", 1e3 * figures.watts);
        row.set("energy_pj", picojoules);
        row.set("edp_zjs", picojoules / products_per_ns);
        row.set("thousand_products_per_second_per_um2", 1e6 * products_per_ns / figures.area);
        row.set("toggles_per_product", figures.toggles_per_cycle / subject.products_per_cycle());
        Ok(row)
    }
}
