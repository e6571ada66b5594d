//! What the commands do with a trained network.

mod explain;
mod options;
mod picture;
mod quantize;
mod report;
mod run;
mod samples;

pub(super) use explain::explain;
pub(super) use options::{
    ArrayOptions, OnSamples, is_model, refuse_for_network, refuse_unless_network,
};
pub(super) use quantize::Quantize;
pub(super) use report::{Rivals, rivals};
pub(super) use run::Job;
