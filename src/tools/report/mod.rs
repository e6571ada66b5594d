//! Area, speed and power figures. docs/measurements.md gives the method.

mod activity;
mod asic;
mod cache;
mod figures;
mod fpga;
mod liberty;
mod mapping;
mod measure;
mod plot;
mod scripts;
mod sta;
mod subject;
mod workload;

pub(crate) use asic::{AsicFlow, AsicOptions};
pub(crate) use figures::{Measurement, Report};
pub(crate) use fpga::FpgaFlow;
pub(crate) use measure::{Flow, measure};
pub(crate) use plot::{plots, scatter};
pub(crate) use subject::Subject;
