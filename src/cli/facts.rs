//! What `--json` says of a design, a datapath or a network.

use super::console::bound_json;
use crate::datapath::{Arithmetic, CompiledDatapath, Fixed, Graph, Input, Interval, Output};
use crate::network::CompiledNetwork;
use crate::operators::design::Design;
use crate::unit::{Unit, export};
use num_traits::ToPrimitive;
use serde_json::{Map, Value, json};

/// Returns one object with the fields of both.
pub(super) fn merged(first: Value, second: Value) -> Value {
    let fields = [first, second].into_iter().filter_map(|value| match value {
        Value::Object(fields) => Some(fields),
        _ => None,
    });
    fields.flatten().collect::<Map<_, _>>().into()
}

/// Returns each output, with its largest proven error in units of its last bit.
pub(super) fn output_errors(datapath: &CompiledDatapath) -> impl Iterator<Item = (&Output, f64)> {
    let bounds = datapath.unit.bounds();
    let errors =
        bounds.map(|(value, bound)| bound.magnitude().scaled(value.digits as i32).to_f64());
    datapath.graph().outputs.iter().zip(errors)
}

fn port(name: &str, format: Fixed, length: usize, range: &Interval) -> Value {
    json!({ "name": name, "format": format.to_string(), "length": length, "range": range })
}

pub(super) fn outputs(datapath: &CompiledDatapath) -> Value {
    let facts = |(index, (output, error)): (usize, (&Output, f64))| {
        let range = datapath.graph().output_range(index);
        let port = port(&output.name, output.format, output.nodes.len(), &range);
        merged(port, json!({ "error_ulp": error }))
    };
    output_errors(datapath).enumerate().map(facts).collect()
}

/// Returns each parameter, with the address of its element 0 and the initial value of each element.
fn parameters(graph: &Graph) -> Value {
    let facts = |(index, input): (usize, &Input)| {
        let initial = Vec::from_iter(input.initial.as_ref()?.iter().map(ToPrimitive::to_f64));
        let port = port(&input.name, input.format, input.length, &input.range);
        Some(merged(port, json!({ "address": graph.first_address(index), "initial": initial })))
    };
    graph.inputs.iter().enumerate().filter_map(facts).collect()
}

pub(super) fn of_datapath(datapath: &CompiledDatapath) -> Value {
    let (settings, inputs) = (datapath.settings(), datapath.graph().inputs.iter());
    let inputs = inputs.filter(|input| !input.is_parameter());
    let inputs = inputs.map(|input| port(&input.name, input.format, input.length, &input.range));
    json!({
        "arithmetic": if settings.is_conventional() { Arithmetic::Conventional } else { Arithmetic::Online },
        "dsp_bits": settings.dsp_bits,
        "max_dsp": settings.max_dsp,
        "form": settings.form,
        "radix": settings.radix,
        "fast": settings.fast,
        "tight": settings.tight,
        "within": settings.error_limit(),
        "io": settings.io,
        "inputs": inputs.collect::<Value>(),
        "parameters": parameters(datapath.graph()),
        "outputs": outputs(datapath),
    })
}

pub(super) fn of_design(design: &Design) -> Value {
    json!({
        "n": design.digits(),
        "radix": design.radix(),
        "out_digits": design.out_digits(),
        "terms": design.terms(),
        "scale": design.scale(),
        "io": design.io(),
        "bound": bound_json(design),
    })
}

/// Returns the facts of the Verilog's header that a design and a datapath share.
pub(super) fn of_unit(unit: &Unit) -> Value {
    json!({
        "equation": export::equation(unit),
        "number_format": export::number_format(unit),
        "timing": unit.timing,
        "notes": unit.core.notes(),
    })
}

/// Returns what every command's JSON says of a network's array.
pub(super) fn of_network(array: &CompiledNetwork) -> Value {
    let mut facts = json!({
        "design": array.to_string(),
        "lanes": array.lanes(),
        "early_stop": array.settings().stops_early(),
        "input": array.input(),
        "output": array.output(),
        "sum_bits": array.sum_bits(),
        "full_cycles": array.full_cycles(),
        "notes": array.notes(),
    });
    let shapes = array.shapes();
    for ((port, shape), beats) in ["input", "output"].into_iter().zip(shapes).zip(array.beats()) {
        (facts[port]["shape"], facts[port]["beats"]) = (shape.into(), beats.into());
    }
    for (part, key) in ["gain", "offset"].into_iter().enumerate() {
        if let Some(pairs) = array.input_scaling() {
            facts["input"][key] = pairs.iter().map(|pair| pair[part]).collect();
        }
    }
    facts
}
