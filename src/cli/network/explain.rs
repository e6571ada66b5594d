//! `explain` for a network: each layer's shape, memory and cycles.

use super::picture;
use crate::cli::facts::{merged, of_network};
use crate::cli::{console, estimates};
use crate::error::{Result, counted};
use crate::io::files;
use crate::network::{CompiledNetwork, Grid, LayerFacts};
use crate::rtl::lowered::lower;
use crate::target::estimate::estimate;
use rayon::prelude::*;
use serde_json::json;
use std::path::Path;

/// Returns the cycles that each layer takes, as a mean over the samples.
fn cycles_on(array: &CompiledNetwork, samples: &[Vec<f32>]) -> Result<Vec<f64>> {
    let efforts = samples.par_iter().map(|sample| Ok(array.model(&array.encode(sample)?).1));
    let efforts: Vec<_> = efforts.collect::<Result<_>>()?;
    let mean = |layer: usize| {
        efforts.iter().map(|it| it[layer].cycles as f64).sum::<f64>() / efforts.len() as f64
    };
    Ok((0..efforts.first().map_or(0, Vec::len)).map(mean).collect())
}

fn describe(beats: usize, Grid { scale, zero_point, signed }: Grid) -> String {
    let kind = if signed { "int8" } else { "uint8" };
    format!(
        "{} of {kind}, with scale {} and zero point {zero_point}",
        counted(beats, "beat"),
        scale as f32
    )
}

/// Prints the layers, and draws them if `picture` is given. With no `samples`, the only cycles
/// shown are those without early stop.
pub(in crate::cli) fn explain(
    array: &CompiledNetwork,
    samples: &[Vec<f32>],
    picture: Option<&Path>,
    as_json: bool,
) -> anyhow::Result<()> {
    let (layers, counted_cycles) = (array.layers(), cycles_on(array, samples)?);
    if let Some(path) = picture {
        files::write(path, picture::draw(&array.to_string(), &layers, &counted_cycles)?)?;
    }
    let lowered = lower(&array.netlist());
    let (estimate, memories) = (estimate(&lowered), lowered.memories());
    let total = (!samples.is_empty())
        .then(|| array.cycles_of(&[]) as f64 + counted_cycles.iter().sum::<f64>());
    if as_json {
        let memories = memories
            .iter()
            .map(|(name, words, bits)| json!({ "name": name, "words": words, "bits": bits }));
        let mut facts = json!({ "layers": layers, "memories": Vec::from_iter(memories), "estimate": estimate, "cycles_on_samples": total });
        for (index, cycles) in counted_cycles.iter().enumerate() {
            facts["layers"][index]["cycles_on_samples"] = (*cycles).into();
        }
        return console::print_json(&merged(of_network(array), facts));
    }

    let headings = [
        "layer", "is", "from", "to", "weights", "bytes", "results", "products", "bits", "passes",
        "cycles",
    ];
    let headings =
        headings.into_iter().chain(total.map(|_| "on samples")).map(String::from).collect();
    let row = |(index, layer): (usize, &LayerFacts)| {
        let words =
            [layer.name.clone(), layer.operation.clone()].into_iter().chain(layer.shapes.clone());
        let counts = [
            layer.weights,
            layer.weight_bytes,
            layer.result_bytes,
            layer.products as usize,
            layer.sum_bits,
            layer.passes,
            layer.effort.cycles as usize,
        ];
        let mean = counted_cycles.get(index).map(|cycles| format!("{cycles:.0}"));
        words.chain(counts.map(|count| count.to_string())).chain(mean).collect()
    };
    let rows = Vec::from_iter([headings].into_iter().chain(layers.iter().enumerate().map(row)));
    let fewer = match total {
        Some(total) => format!("; {total:.0} on the samples"),
        None if array.settings().skips() => "; give --input to see what early stop leaves".into(),
        None => String::new(),
    };
    let bytes = memories.iter().map(|(_, words, bits)| words * bits).sum::<usize>().div_ceil(8);
    let facts = [
        ("input", describe(array.beats()[0], array.input())),
        ("output", describe(array.beats()[1], array.output())),
        ("memory", format!("{bytes} bytes of RAM, with the queues and tables")),
        ("cycles", format!("{} for a sample, with every step taken{fewer}", array.full_cycles())),
    ];
    let estimates = estimates::lines(estimate).into_iter().map(|line| ("estimate", line));
    console::print(&format!(
        "{array}\n\n{}\n{}\n\
         bytes, results: the RAM for its weights, and for its results; bits: enough for its sums on any input.\n",
        console::columns(&rows, 4),
        console::facts(facts.into_iter().chain(estimates))
    ))
}
