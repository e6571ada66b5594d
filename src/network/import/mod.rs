//! From a model's nodes to a chain of layers.
//!
//! Each tensor is a constant, or the host's, or a [`Flow`]: the results of the newest layer, moved
//! and scaled. Moving and scaling cost nothing, until a layer or a grid has to take them in.

mod chain;
mod constants;
mod hosted;
mod padding;
mod prelude;
mod products;
mod scalings;
mod screen;
mod value;
mod windows;

use super::graph::{Exit, Graph};
use super::host::{Host, HostNode};
use super::limits;
use super::onnx::{
    Batch, Element, MIXES_SAMPLES, Model, NEEDS_ONE_SAMPLE, OnnxNode, Outcome, Role, Tensor,
    demand, is_elementwise, rearranged, role,
};
use crate::error::quoted;
use chain::{Chain, Flow};
use constants::{Constant, Operands};
use hosted::Share;
use std::collections::HashMap;
use std::rc::Rc;
use value::Value;

/// An open batch, whose size the model does not state, is read as one of this size. It is prime,
/// and unlike any size that a model states.
const OPEN_BATCH: usize = 8191;

struct Importer<'a> {
    model: &'a Model,
    is_open: bool,
    values: HashMap<&'a str, Value>,
    chain: Chain,
    exits: Vec<(&'a str, Rc<Flow>)>,
    host: Host,
    /// The count of numbers in all tensors so far, which has a limit.
    spent: usize,
}

pub(super) fn import(model: &Model) -> Outcome<Graph> {
    let faults = screen::faults(model);
    if let Some(first) = faults.first() {
        // The nodes before the first fault can be read, and one of them may have a fault that only
        // reading shows.
        let read = |batch| Importer::through(model, batch, first.index);
        let earlier = model.input_form().and_then(|(_, batch, _)| match batch {
            Some(batch) => read(batch),
            None => read(OPEN_BATCH).or_else(|_| read(1)),
        });
        let earlier = earlier.err().map_or(String::new(), |why| format!(". Also, {why}"));
        return Err(screen::refusal(model, &faults) + &earlier);
    }
    if let Some(batch) = model.input_form()?.1 {
        return with_batch(model, batch);
    }
    // Many models with an open batch work only for one sample. A Squeeze with no axes then drops
    // the batch's axis too, and so changes what the axes of the later nodes mean.
    let is_bare_squeeze = |node: &OnnxNode| {
        node.operator == "Squeeze" && node.inputs.len() + node.attributes.len() == 1
    };
    with_batch(model, OPEN_BATCH).or_else(|why| {
        let mixes = why.ends_with(MIXES_SAMPLES);
        demand!(!mixes || model.nodes.iter().any(is_bare_squeeze), "{why}");
        let mut graph =
            with_batch(model, 1).map_err(|other| if mixes { why.clone() } else { other })?;
        if mixes || why.ends_with(NEEDS_ONE_SAMPLE) {
            graph.notes.push("each sample runs as a batch of one, as the model needs".into());
        }
        Ok(graph)
    })
}

fn with_batch(model: &Model, batch: usize) -> Outcome<Graph> {
    let (input_element, _, sample_shape) = model.input_form()?;
    let mut importer = Importer::through(model, batch, model.nodes.len())?;
    for output in &model.outputs {
        if let Some(value) = importer.value(&output.name)? {
            value.require_fixed()?;
            importer.hand_over(&output.name, &value);
        }
    }

    let Importer { mut chain, mut exits, host, .. } = importer;
    demand!(!chain.layers.is_empty() && !exits.is_empty(), "it has no layer for hardware to run");
    for (name, flow) in &exits {
        demand!(chain.is_newest(flow), "{} leaves the network before its last layer", quoted(name));
    }
    if let [(_, flow)] = &mut exits[..] {
        chain.end_with(Rc::make_mut(flow));
    }
    let prelude = chain.split_prelude();
    chain.fold_padding();
    chain.fill_grids();
    let exit = |(name, flow): (&str, Rc<Flow>)| {
        let Flow { places, scaling, is_coded, element, batch, .. } = Rc::unwrap_or_clone(flow);
        Exit { name: name.into(), places, scaling, is_coded, element, batch }
    };
    let mut graph = Graph {
        input: model.input.clone(),
        input_element,
        input_shape: prelude.as_ref().map_or(&sample_shape, |it| &it.shape).clone(),
        sample_shape,
        prelude,
        input_scaling: chain.input_scaling,
        input_grid: chain.input_grid,
        layers: chain.layers,
        exits: exits.into_iter().map(exit).collect(),
        host,
        outputs: model.outputs.clone(),
        opset: model.opset,
        notes: chain.notes,
    };
    graph.notes.extend(note_on_host(&graph.host));
    check(&graph)?;
    Ok(graph)
}

fn note_on_host(host: &Host) -> Option<String> {
    let named =
        host.nodes.iter().map(|hosted| &hosted.node).filter(|node| role(node) == Ok(Role::Host));
    let operators = Vec::from_iter(named.map(|node| node.operator.as_str()));
    (!operators.is_empty()).then(|| format!("left to the host: {}", operators.join(", ")))
}

fn check(graph: &Graph) -> Outcome<()> {
    let layers = graph.prelude.iter().flat_map(|it| &it.layers).chain(&graph.layers);
    let products = layers.clone().fold(0, |sum, layer| layer.products().saturating_add(sum));
    let most = limits::PRODUCTS;
    demand!(products <= most, "a sample takes {products} products; the limit is {most}");
    let neurons: usize = graph.layers.iter().map(|it| it.channels.len() * it.regions().len()).sum();
    let most = limits::NEURONS;
    demand!(neurons <= most, "its layers take {neurons} neurons; the limit is {most}");
    for layer in layers {
        let numbers = layer.channels.iter().flat_map(|channel| [channel.gain, channel.bias]);
        let mut numbers = numbers.chain(layer.weights.iter().map(|&weight| weight.into()));
        let is_finite = numbers.all(|number| (number as f32).is_finite());
        demand!(
            is_finite,
            "the layer {} has a weight that is no finite number",
            quoted(&layer.name)
        );
    }
    let scalings = graph.exits.iter().map(|exit| &exit.scaling).chain([&graph.input_scaling]);
    let is_finite = scalings.flat_map(|it| it.0.as_flattened()).all(|&it| (it as f32).is_finite());
    demand!(is_finite, "its input or its output is scaled by what is no finite number");
    graph.answer(&vec![0.0; graph.last_layer().output().count()]).map(drop)
}

impl<'a> Importer<'a> {
    /// Reads the model's first `nodes` nodes.
    fn through(model: &'a Model, batch: usize, nodes: usize) -> Outcome<Self> {
        let (element, stated, shape) = model.input_form()?;
        let (chain, flow) = Chain::new(element, &shape, Batch::first(batch))?;
        let values = HashMap::from([(model.input.name.as_str(), Value::Flow(flow.into()))]);
        let ((exits, host), is_open) = (Default::default(), stated.is_none());
        let mut importer = Self { model, is_open, values, chain, exits, host, spent: 0 };
        for node in &model.nodes[..nodes] {
            let value = importer.node(node).map_err(|why| format!("the node {node}: {why}"))?;
            importer.define(node.output(), value)?;
        }
        Ok(importer)
    }

    fn define(&mut self, name: &'a str, value: Value) -> Outcome<()> {
        self.spent += match &value {
            Value::Constant(it) => {
                it.for_one.iter().chain([&it.tensor]).map(|it| it.values.len()).sum()
            }
            Value::Flow(flow) => flow.places.values.len() + flow.scaling.0.len(),
            Value::Host(share) => share.tensor.values.len(),
        };
        let most = limits::ALL_TENSORS;
        demand!(self.spent <= most, "its tensors hold more than the limit of {most} numbers");
        self.values.insert(name, value);
        Ok(())
    }

    /// Returns the tensor of this name. An optional input that is left out has none.
    fn value(&mut self, name: &'a str) -> Outcome<Option<Value>> {
        if !self.values.contains_key(name)
            && let Some(tensor) = self.model.tensor(name)?
        {
            let constant = Constant { tensor, steps: None, for_one: None };
            self.define(name, Value::Constant(constant.into()))?;
        }
        Ok(self.values.get(name).cloned())
    }

    fn node(&mut self, node: &'a OnnxNode) -> Outcome<Value> {
        let inputs = node.inputs.iter().map(|name| self.value(name));
        let inputs: Vec<Option<Value>> = inputs.collect::<Outcome<_>>()?;
        let (mut operands, mut flows, mut is_late) = (Operands(Vec::new()), Vec::new(), false);
        for (index, input) in inputs.iter().enumerate() {
            operands.0.push(if let Some(Value::Constant(it)) = input { Some(it) } else { None });
            flows.extend(if let Some(Value::Flow(it)) = input { Some((index, it)) } else { None });
            is_late |= matches!(input, Some(Value::Host(_)));
        }
        if let ("Shape", [Some(input)]) = (node.operator.as_str(), &inputs[..]) {
            return Ok(Value::Constant(value::shape(node, input, self.is_open)?.into()));
        }
        if flows.is_empty() && !is_late {
            return Ok(Value::Constant(constants::folded(node, &operands)?.into()));
        }
        if node.operator != "Reshape" {
            inputs.iter().flatten().try_for_each(Value::require_fixed)?;
        }
        match flows[..] {
            [(index, flow)] if !is_late && role(node)? != Role::Host => {
                Ok(Value::Flow(self.on_flow(node, index, flow, &operands)?.into()))
            }
            _ => self.for_host(node, &inputs),
        }
    }

    /// Lets the host have a tensor. Returns a stand-in, if it depends on the sample.
    fn hand_over(&mut self, name: &'a str, value: &Value) -> Share {
        match value {
            Value::Flow(flow) => {
                if self.exits.iter().all(|(known, _)| *known != name) {
                    self.exits.push((name, flow.clone()));
                }
                let zeros = vec![0.0; flow.places.values.len()];
                let tensor = Tensor::new(flow.element, &flow.places.shape, zeros);
                Share { tensor, batch: flow.batch }
            }
            Value::Constant(constant) => {
                let tensor = constant.tensor.clone();
                let is_new = self.host.constants.insert(name.into(), tensor.clone()).is_none();
                let is_new_text = is_new && tensor.element == Element::Text;
                self.host
                    .texts
                    .extend(self.model.stored.get(name).filter(|_| is_new_text).cloned());
                Share { tensor, batch: None }
            }
            Value::Host(share) => Share::clone(share),
        }
    }

    fn for_host(&mut self, node: &'a OnnxNode, inputs: &[Option<Value>]) -> Outcome<Value> {
        // The node's shape is worked out once, so it must not depend on a sample's values.
        let operator = node.operator.as_str();
        let takes_values = is_elementwise(operator)
            || matches!(operator, "Concat" | "Gather" | "ArrayFeatureExtractor");
        let is_sampled =
            |input: &Option<Value>| matches!(input, Some(Value::Flow(_) | Value::Host(_)));
        let is_fixed = takes_values || !inputs.iter().skip(1).any(is_sampled);
        let makes_shape = matches!(operator, "Range" | "ConstantOfShape");
        demand!(is_fixed && !makes_shape, "its shape or its parameters depend on the sample");
        let named = node.inputs.iter().zip(inputs);
        let shares = named.map(|(name, input)| Some(self.hand_over(name, input.as_ref()?)));
        let share = hosted::try_out(node, &Vec::from_iter(shares))?;
        let (shape, batch) = (share.tensor.shape.clone(), share.batch);
        self.host.nodes.push(HostNode { node: node.clone(), shape, batch });
        Ok(Value::Host(share.into()))
    }

    /// Applies a node to a flow, which is the node's input `index`.
    fn on_flow(
        &mut self,
        node: &OnnxNode,
        index: usize,
        flow: &Flow,
        operands: &Operands,
    ) -> Outcome<Flow> {
        let (chain, operator, mut flow) = (&mut self.chain, node.operator.as_str(), flow.clone());
        let commutes = matches!(operator, "Add" | "Sub" | "Mul");
        demand!(index == 0 || commutes, "its input {index} must be a constant");
        if role(node)? == Role::Layout {
            (flow.places, flow.batch) =
                rearranged(node, &flow.places, &operands.tensors()[1..], flow.batch)?;
            return Ok(flow);
        }
        demand!(chain.is_newest(&flow), "it begins a branch; only a chain of layers is supported");
        let keeps_grid =
            matches!(operator, "DequantizeLinear" | "MaxPool" | "Clip" | "Relu" | "Pad");
        let suits = flow.element.is_float() || operator == "Cast" || flow.is_coded && keeps_grid;
        demand!(suits, "it is given integers; only QDQ is supported");
        match operator {
            "Gemm" | "MatMul" => products::dense(chain, node, &mut flow, operands)?,
            "Conv" => products::convolution(chain, node, &mut flow, operands)?,
            "MaxPool" | "AveragePool" | "GlobalMaxPool" | "GlobalAveragePool" => {
                windows::pool(chain, node, &mut flow)?
            }
            "ReduceMean" => windows::mean(chain, node, &mut flow, operands)?,
            "Pad" => padding::pad(chain, node, &mut flow, operands)?,
            "Clip" | "Relu" => scalings::clip(chain, node, &mut flow, operands)?,
            "Neg" => flow.scale(|_| [-1.0, 0.0]),
            "Add" | "Sub" | "Mul" | "Div" => {
                scalings::arithmetic(node, index, &mut flow, operands)?
            }
            "BatchNormalization" => scalings::normalise(chain, node, &mut flow, operands)?,
            "Scaler" => scalings::scaler(node, &mut flow)?,
            "Cast" => scalings::cast(chain, node, &mut flow)?,
            "QuantizeLinear" | "DequantizeLinear" => {
                scalings::convert(chain, node, &mut flow, operands)?
            }
            _ => return Err("it is supported only on shapes and other constants".into()),
        }
        Ok(flow)
    }
}
