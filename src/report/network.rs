//! Arrays for networks, side by side on the same samples.

use super::fpga::{Core, FpgaFlow};
use super::measure::Flow;
use super::subject::TOP;
use super::table::{Column, Measurement, Table};
use crate::drive::{EngineKind, Pinout};
use crate::error::{Error, Result};
use crate::export::ModuleName;
use crate::network::CompiledNetwork;
use crate::unit::Direction;
use rayon::prelude::*;

/// So many samples take no longer on the RTL than one.
const SAMPLES_ON_RTL: usize = 16;

const COLUMNS: &[Column] = &[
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

pub(crate) const NETWORK_LEGEND: &str = "\
n: lanes; cycles, ms: the mean for a sample, by the model, which the RTL matched on the first samples.
/s: samples a second; /s/cell: the same for each logic cell, with RAM and DSP blocks not counted.";

/// With no sample, no step is left out.
fn mean_cycles(array: &CompiledNetwork, samples: &[Vec<f32>]) -> Result<f64> {
    let mut bytes =
        samples.iter().map(|sample| array.encode(sample)).collect::<Result<Vec<_>>>()?;
    let (_, cycles) = array.run_bytes(&bytes, EngineKind::Model, &|_| {})?;
    bytes.truncate(SAMPLES_ON_RTL);
    bytes.extend(array.vectors(1, 1));
    let [rtl, model] =
        [EngineKind::Rtl, EngineKind::Model].map(|it| array.run_bytes(&bytes, it, &|_| {}));
    if rtl? != model? {
        return Err(Error::Hardware(format!("the RTL of {array} differs from its model")));
    }
    Ok(if samples.is_empty() {
        array.full_cycles() as f64
    } else {
        cycles as f64 / samples.len() as f64
    })
}

fn measure(flow: &FpgaFlow, array: &CompiledNetwork, samples: &[Vec<f32>]) -> Result<Measurement> {
    let (cycles, verilog) =
        (mean_cycles(array, samples)?, array.verilog(&ModuleName::trusted(TOP.into()))?);
    let pinouts =
        [Direction::Input, Direction::Output].map(|it| Pinout::among(array.ports(), it)).into();
    let core =
        Core { verilog: &verilog, pinouts, dsp: array.settings().dsp, soft_multiplier: false };
    let mut row = flow.implement(&core, |_| Measurement::new(&array.to_string(), array.lanes()))?;
    row.set("lanes", array.lanes() as f64);
    row.set("cycles_per_sample", cycles);
    if let Some((mhz, cells)) = row.get("usable_mhz").zip(row.get("logic_cells")) {
        row.set("ms_per_sample", cycles / mhz / 1e3);
        row.set("samples_per_second", 1e6 * mhz / cycles);
        row.set("samples_per_second_per_cell", 1e6 * mhz / cycles / cells);
    }
    Ok(row)
}

pub(crate) fn measure_arrays(
    flow: &FpgaFlow,
    arrays: &[CompiledNetwork],
    samples: &[Vec<f32>],
    finished: &(dyn Fn() + Sync),
) -> Result<Table> {
    let one = |array| {
        let row = measure(flow, array, samples);
        finished();
        row
    };
    let rows: Vec<Result<Measurement>> = arrays.par_iter().with_max_len(1).map(one).collect();
    Ok(Table {
        method: flow.method(),
        columns: COLUMNS,
        rows: rows.into_iter().collect::<Result<_>>()?,
    })
}
