//! The routed designs in routed.csv, and how to measure them anew.

use anyhow::{Context, Result, bail, ensure};
use online_arith::{Arithmetic, CompiledDatapath, Datapath, Family, Form, Settings};
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::process::{Command, Stdio};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/sim/fit/routed.csv");

/// One design, as `report` measured it with one seed.
#[derive(Serialize, Deserialize)]
pub struct Routed {
    /// A datapath's file and its options. It must take no DSP block, whose period is not fitted.
    pub design: String,
    pub family: Family,
    pub logic_cells: u32,
    /// nextpnr's clock rate, which is not capped at the chip's rating.
    pub mhz: f64,
    /// The versions of Yosys and nextpnr.
    programs: String,
}

pub fn read() -> Result<Vec<Routed>> {
    csv::Reader::from_path(FILE)?.deserialize().collect::<Result<_, _>>().context(FILE)
}

pub fn write(rows: &[Routed]) -> Result<()> {
    let mut writer = csv::Writer::from_path(FILE)?;
    rows.iter().try_for_each(|row| writer.serialize(row))?;
    Ok(writer.flush()?)
}

impl Routed {
    pub fn compile(&self) -> Result<CompiledDatapath> {
        let (mut words, mut settings) = (self.design.split(' '), Settings::default());
        let file = Path::new(ROOT).join(words.next().unwrap_or_default());
        while let Some(flag) = words.next() {
            let value = if matches!(flag, "--fast" | "--tight") { None } else { words.next() };
            settings = match (flag, value) {
                ("--fast", _) => settings.fast(true),
                ("--tight", _) => settings.tight(true),
                ("--arithmetic", Some("conventional")) => {
                    settings.arithmetic(Arithmetic::Conventional)
                }
                ("--form", Some("serial")) => settings.form(Form::Serial),
                ("--radix", Some(radix)) => settings.radix(radix.parse()?),
                ("--interval", Some(cycles)) => settings.interval(cycles.parse()?),
                _ => bail!("{}: the fit does not know this use of {flag}", self.design),
            };
        }
        Ok(Datapath::read(&file)?.compile(settings)?)
    }

    /// Replaces the figures by those that `report` gives with the programs that it finds.
    pub fn measure(&mut self) -> Result<()> {
        let family = serde_json::json!(self.family);
        let output = Command::new(env!("CARGO_BIN_EXE_online-arith"))
            .args(["report", &self.design, "--target", family.as_str().unwrap_or_default()])
            .args(["--seeds", "1", "--no-reference", "--json"])
            .current_dir(ROOT)
            .stderr(Stdio::inherit())
            .output()?;
        ensure!(output.status.success(), "`report` failed on {}", self.design);
        let report: serde_json::Value = serde_json::from_slice(&output.stdout)?;
        let figure = |key: &str| {
            report["rows"][0][key].as_f64().with_context(|| format!("{} has no {key}", self.design))
        };
        (self.logic_cells, self.mhz) = (figure("logic_cells")? as u32, figure("mhz")?);
        // The method names the chip, then Yosys and nextpnr, and then the seeds.
        let method = report["method"].as_str().unwrap_or_default().split("; ");
        self.programs = Vec::from_iter(method.skip(1).take(2)).join("; ");
        Ok(())
    }
}
