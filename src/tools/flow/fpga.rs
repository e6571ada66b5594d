//! Runs Yosys and nextpnr for an FPGA.

use super::Tool;
use crate::error::{Error, Result};
use crate::io::files;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

/// Synthesises `sources` into `{name}.json`, and returns how many cells of each type that has.
pub(crate) fn synthesise(
    yosys: &Tool,
    folder: &Path,
    name: &str,
    synthesis: &str,
    sources: &str,
    top: &str,
) -> Result<BTreeMap<String, u64>> {
    // A newer Yosys leaves a `$scopeinfo` for each flattened module, which nextpnr before 0.7
    // tries to place.
    let script = format!(
        "read_verilog {sources}
{synthesis} -top {top}
delete t:$scopeinfo
write_json {name}.json
tee -q -o {name}-cells.json stat -json -top {top}
"
    );
    yosys.run_script(folder, name, &script)?;
    let statistics: serde_json::Value = read_json(&folder.join(format!("{name}-cells.json")))?;
    let counts = statistics["design"]["num_cells_by_type"].as_object().into_iter().flatten();
    Ok(counts.filter_map(|(cell, count)| Some((cell.clone(), count.as_u64()?))).collect())
}

/// How much of one kind of cell a design takes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Usage {
    pub cell: String,
    pub used: u64,
    pub available: u64,
}

/// Reads the lines such as `Info: ICESTORM_LC: 1234/ 7680 16%` of a nextpnr log. Unlike nextpnr's
/// JSON report, they are also there when the design does not fit.
pub(crate) fn usage(log: &str) -> Vec<Usage> {
    let parse = |line: &str| {
        let (cell, counts) = line.strip_prefix("Info:")?.split_once(':')?;
        let (used, rest) = counts.split_once('/')?;
        Some(Usage {
            cell: cell.trim().into(),
            used: used.trim().parse().ok()?,
            available: rest.split_whitespace().next()?.parse().ok()?,
        })
    };
    let rows = log
        .lines()
        .skip_while(|line| !line.contains("Device utilisation"))
        .skip(1)
        .map_while(parse);
    rows.filter(|usage| usage.used > 0).collect()
}

pub(crate) enum Routing {
    Done { mhz: f64, usage: Vec<Usage> },
    TooLarge(Usage),
}

/// Places and routes. The log stays as `{name}.log`.
pub(crate) fn route(
    nextpnr: &Tool,
    folder: &Path,
    name: &str,
    arguments: &[String],
) -> Result<Routing> {
    let (log, report) = (format!("{name}.log"), format!("{name}-report.json"));
    let outcome = nextpnr.run(
        folder,
        &log,
        &[arguments, &["--timing-allow-fail".into(), format!("--report={report}")]].concat(),
    );
    let usage = usage(&files::read_text(&folder.join(log))?);
    if let Some(excess) = usage.iter().find(|usage| usage.used > usage.available) {
        return Ok(Routing::TooLarge(excess.clone()));
    }
    outcome?;
    let report = folder.join(report);
    let timing: serde_json::Value = read_json(&report)?;
    let clocks = timing["fmax"]
        .as_object()
        .into_iter()
        .flatten()
        .filter_map(|(_, clock)| clock["achieved"].as_f64());
    let mhz = clocks
        .reduce(f64::min)
        .ok_or_else(|| Error::Tool(format!("{} gives no clock rate", report.display())))?;
    Ok(Routing::Done { mhz, usage })
}

pub(crate) fn read_json<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_str(&files::read_text(path)?).map_err(|cause| {
        Error::Tool(format!("{} is not the expected JSON: {cause}", path.display()))
    })
}
