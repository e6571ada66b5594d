//! The work that a report's rates count: a unit's operations, or a network's samples.

use super::figures::{Column, Measurement};
use crate::error::{Error, Result};
use crate::network::CompiledNetwork;
use crate::unit::drive::EngineKind;
use crate::unit::{Placement, Unit};

/// So many samples take no longer on the RTL than one.
const SAMPLES_ON_RTL: usize = 16;

pub(super) const SAMPLE_COLUMNS: &[Column] = &[
    Column::new("lanes", "", 0),
    Column::new("luts", "LUT4", 0),
    Column::new("flip_flops", "FF", 0),
    Column::new("dsps", "DSP", 0),
    Column::new("ram_blocks", "RAM", 0),
    Column::new("logic_cells", "cells", 0),
    Column::new("mhz", "MHz", 1),
    Column::new("usable_mhz", "usable", 1),
    Column::new("cycles_per_sample", "cycles", 1),
    Column::new("ms_per_sample", "ms", 4),
    Column::new("samples_per_second", "/s", 1),
    Column::new("samples_per_second_per_cell", "/s/cell", 4),
    Column::words("note", ""),
];

pub(crate) enum Workload {
    Operations(Box<Unit>),
    /// An array of so many `lanes` takes these mean `cycles` for a sample.
    Samples {
        lanes: usize,
        cycles: f64,
    },
}

fn first_input(unit: &Unit) -> &Placement {
    unit.operands.iter().find(|placed| !placed.value.is_parameter).unwrap_or(&unit.operands[0])
}

impl Workload {
    /// Counts the cycles on the model, once the RTL has matched it. With no sample, it counts a run
    /// with no early stop.
    pub fn of_network(array: &CompiledNetwork, samples: &[Vec<f32>]) -> Result<Self> {
        let mut bytes =
            samples.iter().map(|sample| array.encode(sample)).collect::<Result<Vec<_>>>()?;
        let (_, total) = array.run_bytes(&bytes, EngineKind::Model, &|_| {})?;
        bytes.truncate(SAMPLES_ON_RTL);
        bytes.extend(array.vectors(1, 1));
        let [rtl, model] =
            [EngineKind::Rtl, EngineKind::Model].map(|it| array.run_bytes(&bytes, it, &|_| {}));
        if rtl? != model? {
            return Err(Error::Hardware(format!("the RTL of {array} differs from its model")));
        }
        let cycles = match samples.len() {
            0 => array.full_cycles() as f64,
            count => total as f64 / count as f64,
        };
        Ok(Self::Samples { lanes: array.lanes(), cycles })
    }

    /// Returns the report's n: the digits of a unit's first operand, or an array's lanes.
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Operations(unit) => first_input(unit).value.digits,
            Self::Samples { lanes, .. } => *lanes,
        }
    }

    /// Returns the work done in a cycle. An inner product counts as one product for each term, and a
    /// sample of a datapath or a network as one.
    pub(super) fn per_cycle(&self) -> f64 {
        match self {
            Self::Operations(unit) => unit.core.products() as f64 / unit.timing.interval as f64,
            Self::Samples { cycles, .. } => cycles.recip(),
        }
    }

    /// Returns a row with the figures that need no tool, and those that follow from a clock period.
    pub(super) fn row(&self, label: &str, period_ns: Option<f64>) -> Measurement {
        let mut row = Measurement::new(label, self.size());
        match *self {
            Self::Operations(ref unit) => {
                let (first, timing) = (first_input(unit), unit.timing);
                let wires = first.buses.len() * first.stride.min(first.value.coding().bus_bits());
                row.set("latency_cycles", (timing.span - 1) as f64);
                row.set("first_digit_cycles", timing.latency as f64);
                row.set("interval_cycles", timing.interval as f64);
                row.set("wires_per_operand", wires as f64);
                if let Some(period) = period_ns {
                    row.set("latency_ns", (timing.span - 1) as f64 * period);
                    row.set("million_products_per_second", 1e3 * self.per_cycle() / period);
                }
            }
            Self::Samples { lanes, cycles } => {
                row.set("lanes", lanes as f64);
                row.set("cycles_per_sample", cycles);
                if let Some(period) = period_ns {
                    row.set("ms_per_sample", cycles * period / 1e6);
                    row.set("samples_per_second", 1e9 / (cycles * period));
                }
            }
        }
        row
    }

    /// Adds the rate for each logic cell to a `row` that has an FPGA's cells and clock.
    pub(super) fn add_density(&self, row: &mut Measurement) {
        let Some((mhz, cells)) = row.get("usable_mhz").zip(row.get("logic_cells")) else { return };
        let millions = mhz * self.per_cycle() / cells;
        // Logic cells are not what a block costs. Every array needs RAM, so there the legend says so.
        let is_logic = ["dsps", "ram_blocks"].iter().all(|key| row.get(key) == Some(0.0));
        match self {
            Self::Samples { .. } => row.set("samples_per_second_per_cell", 1e6 * millions),
            Self::Operations(_) if is_logic => {
                row.set("thousand_products_per_second_per_cell", 1e3 * millions)
            }
            Self::Operations(_) => {}
        }
    }

    /// Returns the lines that explain its columns, after those that explain the `flow`'s own.
    pub fn legend(&self, flow: &str) -> String {
        match self {
            Self::Operations(_) => format!(
                "{flow}first, latency: the cycles of the first and the last result digit; ns: that latency in time.\n\
                 M/s, k/s: million and thousand products a second; wires: of one operand; toggles: for one product.\n\
                 For a datapath, read samples for products; n and wires are those of its first input.\n"
            ),
            Self::Samples { .. } => "\
                n: lanes; cycles, ms: the mean for a sample, by the model, which the RTL matched on the first samples.\n\
                /s: samples a second; /s/cell: the same for each logic cell, with RAM and DSP blocks not counted.\n"
                .into(),
        }
    }
}
