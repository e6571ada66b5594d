//! Cells and routed clock rate on an FPGA.

use super::cache::Entry;
use super::figures::{Column, Measurement};
use super::measure::Flow;
use super::subject::{Subject, TOP};
use crate::error::Result;
use crate::io::files;
use crate::target::family::Family;
use crate::target::family::chip::{Chip, HardBlocks};
use crate::tools::flow::fpga::{self, Routing};
use crate::tools::flow::{Program, Tool, Toolchain};
use serde::{Deserialize, Serialize};

const COLUMNS: &[Column] = &[
    Column::new("luts", "LUT4", 0).plotted("LUT4"),
    Column::new("flip_flops", "FF", 0),
    Column::new("dsps", "DSP", 0),
    Column::new("ram_blocks", "RAM", 0).last_in_csv(),
    Column::new("logic_cells", "cells", 0),
    Column::new("mhz", "MHz", 1).plotted("nextpnr's clock rate, MHz"),
    Column::new("usable_mhz", "usable", 1).plotted("usable clock rate, MHz").last_in_csv(),
    Column::new("first_digit_cycles", "first", 0),
    Column::new("latency_cycles", "latency", 0),
    Column::new("latency_ns", "ns", 1).plotted("latency, ns"),
    Column::new("interval_cycles", "", 0),
    Column::new("million_products_per_second", "M/s", 1),
    Column::new("thousand_products_per_second_per_cell", "k/s/cell", 1)
        .plotted("thousand products a second per logic cell"),
    Column::new("wires_per_operand", "wires", 0),
    Column::words("note", ""),
];

pub(crate) struct FpgaFlow<'a> {
    family: Family,
    /// The chip to measure on, if it is not the family's usual one.
    chip: Option<Chip<'a>>,
    seeds: u32,
    yosys: Tool,
    nextpnr: Tool,
    versions: String,
}

/// The cells of the core alone, after synthesis.
#[derive(Serialize, Deserialize)]
struct Area {
    luts: u64,
    flip_flops: u64,
    dsps: u64,
    ram_blocks: u64,
    logic_cells: u64,
}

/// A clock rate in MHz, or why there is none.
type Speed = std::result::Result<f64, String>;

impl<'a> FpgaFlow<'a> {
    pub fn new(family: Family, seeds: u32, toolchain: Toolchain) -> Result<Self> {
        let (yosys, nextpnr) =
            (toolchain.find(Program::Yosys)?, toolchain.find(Program::Nextpnr(family))?);
        let (first, second) = rayon::join(|| yosys.identity(), || nextpnr.identity());
        Ok(Self {
            family,
            chip: None,
            seeds,
            versions: format!("{first}; {second}"),
            yosys,
            nextpnr,
        })
    }

    pub fn on(self, chip: Chip<'a>) -> Self {
        Self { chip: Some(chip), ..self }
    }

    fn chip(&self, core: &Subject) -> Chip<'a> {
        self.chip.unwrap_or(self.family.measured_chip(core.dsp))
    }

    fn synthesis(&self, entry: &Entry, core: &Subject) -> Result<String> {
        let booth =
            if core.soft_multiplier { self.yosys.booth_encoding(entry.folder())? } else { None };
        Ok([booth.unwrap_or_default(), self.family.synthesis(core.dsp)].concat())
    }

    fn area(&self, entry: &Entry, core: &Subject) -> Result<Area> {
        let cells = fpga::synthesise(
            &self.yosys,
            entry.folder(),
            "core",
            &self.synthesis(entry, core)?,
            "core.v",
            TOP,
        )?;
        let count = |stem: &str| {
            cells
                .iter()
                .filter(|(cell, _)| cell.starts_with(stem))
                .map(|(_, count)| count)
                .sum::<u64>()
        };
        let names = &self.family.record().cells;
        let luts: u64 = names.luts.iter().map(|&(stem, each)| each * count(stem)).sum();
        let flip_flops = count(names.flip_flop);
        let logic_cells = match names.packed {
            Some(packed) => {
                let mut arguments = self.chip(core).arguments();
                arguments.extend(["--json=core.json", "--pack-only"].map(String::from));
                let usage =
                    fpga::usage(&self.nextpnr.run(entry.folder(), "pack.log", &arguments)?);
                usage.iter().find(|usage| usage.cell == packed).map_or(0, |usage| usage.used)
            }
            None => luts.max(flip_flops),
        };
        let blocks = HardBlocks::among(cells.iter().map(|(cell, &count)| (cell.as_str(), count)));
        entry.discard("core.json");
        Ok(Area { luts, flip_flops, dsps: blocks.dsps, ram_blocks: blocks.rams, logic_cells })
    }

    /// Returns the median clock rate over the seeds.
    fn speed(&self, entry: &Entry, core: &Subject) -> Result<Speed> {
        let mut synthesised = false;
        let mut rates = Vec::new();
        for seed in 1..=self.seeds {
            let name = format!("route{seed}");
            let speed: Speed = entry.step(&name, || {
                if !std::mem::replace(&mut synthesised, true) {
                    fpga::synthesise(
                        &self.yosys,
                        entry.folder(),
                        "rig",
                        &self.synthesis(entry, core)?,
                        "rig.v core.v",
                        "rig",
                    )?;
                }
                let arguments = [
                    self.chip(core).arguments(),
                    vec!["--json=rig.json".into(), format!("--seed={seed}")],
                ]
                .concat();
                Ok(match fpga::route(&self.nextpnr, entry.folder(), &name, &arguments)? {
                    Routing::Done { mhz, .. } => Ok(mhz),
                    Routing::TooLarge(usage) => Err(format!(
                        "does not fit: with its port registers it needs {} of {} {}",
                        usage.used, usage.available, usage.cell
                    )),
                })
            })?;
            rates.push(speed);
            if rates.iter().any(Speed::is_err) {
                break;
            }
        }
        entry.discard("rig.json");
        Ok(rates.into_iter().collect::<std::result::Result<Vec<f64>, _>>().map(|mut rates| {
            rates.sort_by(f64::total_cmp);
            (rates[(rates.len() - 1) / 2] + rates[rates.len() / 2]) / 2.0
        }))
    }
}

/// Returns the core with a register on every port, behind three pins. The input chain inverts at
/// each bit, so that synthesis cannot merge it with the core's own delay lines.
fn rig(core: &Subject) -> String {
    let (inputs, outputs) = &core.pinouts();
    let mut connections = String::new();
    let [fed, caught] =
        [("fed", &inputs.ports[1..]), ("result", &outputs.ports[..])].map(|(bus, ports)| {
            ports.iter().fold(0, |offset, (name, field)| {
                connections += &format!(", .{name}({bus}[{offset} +: {}])", field.width);
                offset + field.width
            })
        });
    format!(
        "module rig (input clk, input serial_in, output serial_out);
  reg [{fed}-1:0] fed;
  wire [{caught}-1:0] result;
  reg [{caught}-1:0] caught, drained;
  {TOP} dut (.clk(clk){connections});
  always @(posedge clk) begin
    fed <= ~{{fed, serial_in}};
    caught <= result;
    drained <= (drained << 1) ^ caught;
  end
  assign serial_out = drained[{caught}-1];
endmodule
"
    )
}

impl Flow for FpgaFlow<'_> {
    fn method(&self) -> String {
        let chip = match self.chip {
            Some(chip) => format!("{} {}", chip.device, chip.package),
            None => self.family.record().measured[0].title.into(),
        };
        let clock = if self.seeds == 0 {
            "not routed".into()
        } else {
            format!("clock rate is the median of {} seeds", self.seeds)
        };
        let rated =
            self.chip.unwrap_or(self.family.measured_chip(false)).rated_mhz(HardBlocks::default());
        format!("{chip}, rated for {rated} MHz; {}; {clock}", self.versions)
    }

    fn columns(&self) -> &'static [Column] {
        COLUMNS
    }

    fn legend(&self) -> &'static str {
        "MHz: nextpnr's clock rate; usable: the lesser of that and the chip's rating. Times and rates follow from it.\n"
    }

    fn measure(&self, core: &Subject) -> Result<Measurement> {
        let rig = rig(core);
        let setup = format!(
            "{}{} {:?} {}",
            if core.soft_multiplier { "booth " } else { "" },
            self.family.synthesis(core.dsp),
            self.chip(core).arguments(),
            self.versions
        );
        let entry = Entry::open(&[core.verilog.as_bytes(), rig.as_bytes(), setup.as_bytes()])?;
        files::write(&entry.folder().join("core.v"), &core.verilog)?;
        files::write(&entry.folder().join("rig.v"), rig)?;

        let area = entry.step("area", || self.area(&entry, core))?;
        let speed = (self.seeds > 0).then(|| self.speed(&entry, core)).transpose()?;
        let mhz = speed.clone().and_then(Speed::ok);
        let blocks = HardBlocks { rams: area.ram_blocks, dsps: area.dsps };
        let usable_mhz = mhz.map(|mhz| mhz.min(self.chip(core).rated_mhz(blocks)));
        let mut row = core.workload.row(&core.label, usable_mhz.map(|mhz| 1e3 / mhz));
        let [usual, used] =
            [self.chip.unwrap_or(self.family.measured_chip(false)), self.chip(core)]
                .map(|chip| chip.device.to_uppercase());
        let elsewhere = (usual != used && self.seeds > 0).then(|| {
            format!("the {usual} has no DSP block; these figures are of a {used}, which is slower")
        });
        row.say("note", speed.and_then(Speed::err).or(elsewhere));
        for (key, count) in [
            ("luts", area.luts),
            ("flip_flops", area.flip_flops),
            ("dsps", area.dsps),
            ("ram_blocks", area.ram_blocks),
            ("logic_cells", area.logic_cells),
        ] {
            row.set(key, count as f64);
        }
        if let Some((mhz, usable_mhz)) = mhz.zip(usable_mhz) {
            row.set("mhz", mhz);
            row.set("usable_mhz", usable_mhz);
        }
        core.workload.add_density(&mut row);
        Ok(row)
    }
}
