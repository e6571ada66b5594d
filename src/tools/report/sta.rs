//! A netlist's shortest period and its power, from OpenSTA.

use crate::error::Result;
use crate::io::files;
use crate::tools::flow::{Tool, failure};
use std::collections::HashMap;
use std::path::Path;

/// The script that finds the shortest period. It follows a line that sets `netlist`.
pub(super) const TIMING: &str = "\
read_liberty library.lib
read_verilog $netlist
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
";

/// Each cell's power at the shortest period, with no toggles and with one a cycle. Older OpenSTA
/// reads no waveform and overwrites activities set on pins, so those two are what the simulated
/// rates are applied to.
pub(super) const POWER: &str = "\
constrain $period
foreach activity {0 1} {
  puts \"activity $activity\"
  set_power_activity -global -activity $activity
  report_power -instances [get_cells *] -digits 6
}
";

/// Returns the shortest period of `{netlist}.v` in `folder`, which also holds `library.lib`.
pub(super) fn period_ns(sta: &Tool, folder: &Path, netlist: &str) -> Result<f64> {
    analyse(sta, folder, netlist, "period", "", |log| {
        number_after(log, "period ").filter(|&period| 0.0 < period && period < 1000.0)
    })
}

/// Returns the netlist's power. `rates` has the toggles per cycle of each cell.
pub(super) fn watts(
    sta: &Tool,
    folder: &Path,
    netlist: &str,
    rates: &HashMap<String, f64>,
) -> Result<f64> {
    analyse(sta, folder, netlist, "power", POWER, |log| {
        let (idle, busy) = log.split_once("activity 1")?;
        let (idle, busy) = (cell_powers(idle), cell_powers(busy));
        let power = |(cell, rate): (&String, &f64)| {
            Some(idle.get(&cell[..])? * (1.0 - rate) + busy.get(&cell[..])? * rate)
        };
        rates.iter().map(power).sum()
    })
}

/// Runs a script and reads its figures. OpenSTA ends with status 0 even after an error, so only a
/// missing figure shows one.
fn analyse(
    sta: &Tool,
    folder: &Path,
    netlist: &str,
    figure: &str,
    commands: &str,
    read: impl FnOnce(&str) -> Option<f64>,
) -> Result<f64> {
    let [script, log] = ["tcl", "log"].map(|end| format!("{netlist}-{figure}.{end}"));
    files::write(&folder.join(&script), format!("set netlist {netlist}.v\n{TIMING}{commands}"))?;
    let text = sta.run(folder, &log, &["-no_splash", "-exit", &script])?;
    read(&text)
        .ok_or_else(|| failure(&format!("OpenSTA gave no {figure}"), &text, &folder.join(log)))
}

pub(super) fn number_after(log: &str, label: &str) -> Option<f64> {
    log.lines().rev().find_map(|line| line.trim().strip_prefix(label)?.trim().parse().ok())
}

/// Reads each cell's power from lines of internal, switching, leakage and total power, and the cell's
/// name.
fn cell_powers(report: &str) -> HashMap<&str, f64> {
    let mut powers = HashMap::new();
    for line in report.lines() {
        if let [_, _, _, total, cell] = line.split_whitespace().collect::<Vec<_>>()[..] {
            powers.extend(total.parse().ok().map(|watts| (cell, watts)));
        }
    }
    powers
}
