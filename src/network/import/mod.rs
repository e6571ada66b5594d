//! From a model's nodes to a chain of layers.
//!
//! Each tensor is a constant, or the host's, or a [`Flow`]: the results of the newest layer, moved
//! and scaled. Moving and scaling cost nothing, until a layer or a grid has to take them in.

mod chain;
mod products;
mod scalings;
mod windows;

use super::graph::{Exit, Graph, Host};
use super::limits;
use super::onnx::{
    Element, Model, Node, Outcome, Role, Tensor, demand, evaluate, rearranged, role,
};
use crate::error::{counted, quoted};
use chain::{Chain, Flow};
use std::collections::HashMap;
use std::rc::Rc;

struct Constant {
    tensor: Tensor,
    /// The scale of each element, if it was dequantised.
    steps: Option<Tensor>,
}

#[derive(Clone)]
enum Value {
    Constant(Rc<Constant>),
    Flow(Rc<Flow>),
    Host,
}

/// A node's constant inputs, by their place among all its inputs.
struct Operands<'a>(Vec<Option<&'a Constant>>);

impl Operands<'_> {
    fn constant(&self, index: usize) -> Outcome<&Constant> {
        let found = self.0.get(index).copied().flatten();
        found.ok_or(format!("its input {index} must be a constant"))
    }

    fn tensor(&self, index: usize) -> Outcome<&Tensor> {
        Ok(&self.constant(index)?.tensor)
    }

    fn optional(&self, index: usize) -> Option<&Tensor> {
        self.tensor(index).ok()
    }

    fn tensors(&self) -> Vec<Option<&Tensor>> {
        (0..self.0.len()).map(|index| self.optional(index)).collect()
    }
}

struct Importer<'a> {
    model: &'a Model,
    batch: usize,
    values: HashMap<&'a str, Value>,
    chain: Chain,
    exits: Vec<(&'a str, Rc<Flow>)>,
    host: Host,
    /// The numbers made so far.
    spent: usize,
}

pub(super) fn import(model: &Model) -> Outcome<Graph> {
    refuse_unknown(&model.nodes)?;
    let (input_element, batch, input_shape) = model.input_form()?;
    let (chain, flow) = Chain::new(input_element, &input_shape)?;
    let values = HashMap::from([(model.input.name.as_str(), Value::Flow(flow.into()))]);
    let (exits, host) = Default::default();
    let mut importer = Importer { model, batch, values, chain, exits, host, spent: 0 };
    for node in &model.nodes {
        let value = importer.node(node).map_err(|why| format!("the node {node}: {why}"))?;
        importer.define(node.output(), value)?;
    }
    for output in &model.outputs {
        if let Some(Value::Flow(flow)) = importer.values.get(output.name.as_str()).cloned() {
            importer.leave(&output.name, flow);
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
    chain.fill_grids();
    let exit = |(name, flow): (&str, Rc<Flow>)| {
        let Flow { places, scaling, is_coded, .. } = Rc::unwrap_or_clone(flow);
        Exit { name: name.into(), places, scaling, is_coded }
    };
    let mut graph = Graph {
        input: model.input.clone(),
        input_element,
        input_shape,
        batch,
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

fn refuse_unknown(nodes: &[Node]) -> Outcome<()> {
    let unknown = |node: &Node| role(node).err().map(|what| format!("{node}{what}"));
    let unknown = Vec::from_iter(nodes.iter().filter_map(unknown));
    demand!(
        unknown.is_empty(),
        "it has {} that hardware cannot run: {}",
        counted(unknown.len(), "node"),
        unknown.join(", ")
    );
    Ok(())
}

fn note_on_host(host: &Host) -> Option<String> {
    let named = host.nodes.iter().filter(|node| role(node) == Ok(Role::Host));
    let operators = Vec::from_iter(named.map(|node| node.operator.as_str()));
    (!operators.is_empty()).then(|| format!("left to the host: {}", operators.join(", ")))
}

fn check(graph: &Graph) -> Outcome<()> {
    let products = graph.layers.iter().fold(0, |sum, layer| layer.products().saturating_add(sum));
    let most = limits::PRODUCTS;
    demand!(products <= most, "a sample takes {products} products; the limit is {most}");
    let neurons: usize = graph.layers.iter().map(|it| it.channels.len() * it.regions().len()).sum();
    let most = limits::NEURONS;
    demand!(neurons <= most, "its layers take {neurons} neurons; the limit is {most}");
    for layer in &graph.layers {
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
    fn define(&mut self, name: &'a str, value: Value) -> Outcome<()> {
        self.spent += match &value {
            Value::Constant(constant) => constant.tensor.values.len(),
            Value::Flow(flow) => flow.places.values.len() + flow.scaling.0.len(),
            Value::Host => 0,
        };
        let most = limits::ALL_TENSORS;
        demand!(self.spent <= most, "its tensors hold more than the limit of {most} numbers");
        self.values.insert(name, value);
        Ok(())
    }

    fn leave(&mut self, name: &'a str, flow: Rc<Flow>) {
        if self.exits.iter().all(|(known, _)| *known != name) {
            self.exits.push((name, flow));
        }
    }

    fn node(&mut self, node: &'a Node) -> Outcome<Value> {
        for name in &node.inputs {
            if !self.values.contains_key(name.as_str())
                && let Some(tensor) = self.model.tensor(name)?
            {
                self.define(name, Value::Constant(Constant { tensor, steps: None }.into()))?;
            }
        }
        let inputs: Vec<Option<Value>> =
            node.inputs.iter().map(|name| self.values.get(name.as_str()).cloned()).collect();
        let (mut operands, mut flows, mut is_late) = (Operands(Vec::new()), Vec::new(), false);
        for (index, input) in inputs.iter().enumerate() {
            operands.0.push(if let Some(Value::Constant(it)) = input { Some(it) } else { None });
            flows.extend(if let Some(Value::Flow(it)) = input { Some((index, it)) } else { None });
            is_late |= matches!(input, Some(Value::Host));
        }

        let constant = match flows[..] {
            _ if is_late => return self.for_host(node, &inputs),
            [] if node.operator == "Shape" => shape(node, &operands.tensor(0)?.shape, 1)?,
            [] => folded(node, &operands)?,
            [(_, flow)] if node.operator == "Shape" => shape(node, &flow.places.shape, self.batch)?,
            _ if role(node)? == Role::Host => return self.for_host(node, &inputs),
            [(index, flow)] => {
                return Ok(Value::Flow(self.on_flow(node, index, flow, &operands)?.into()));
            }
            _ => return Err("it joins two branches; only a chain of layers is supported".into()),
        };
        Ok(Value::Constant(constant.into()))
    }

    fn for_host(&mut self, node: &'a Node, inputs: &[Option<Value>]) -> Outcome<Value> {
        for (name, input) in node.inputs.iter().zip(inputs) {
            match input {
                Some(Value::Flow(flow)) => self.leave(name, flow.clone()),
                Some(Value::Constant(constant)) => {
                    let is_new = !self.host.constants.contains_key(name);
                    let is_text = constant.tensor.element == Element::Text;
                    let stored = self.model.stored.get(name).filter(|_| is_new && is_text);
                    self.host.texts.extend(stored.cloned());
                    self.host.constants.insert(name.clone(), constant.tensor.clone());
                }
                _ => {}
            }
        }
        let is_layer = matches!(node.operator.as_str(), "Gemm" | "MatMul" | "Conv");
        let first = self.host.nodes.first().unwrap_or(node);
        demand!(!is_layer, "it comes after {first}, which is supported only at the model's end");
        self.host.nodes.push(node.clone());
        Ok(Value::Host)
    }

    /// The flow is the node's input `index`.
    fn on_flow(
        &mut self,
        node: &Node,
        index: usize,
        flow: &Flow,
        operands: &Operands,
    ) -> Outcome<Flow> {
        let (chain, operator, mut flow) = (&mut self.chain, node.operator.as_str(), flow.clone());
        let commutes = matches!(operator, "Add" | "Sub" | "Mul");
        demand!(index == 0 || commutes, "its input {index} must be a constant");
        if role(node)? == Role::Layout {
            flow.places = rearranged(node, &flow.places, &operands.tensors()[1..], self.batch)?;
            return Ok(flow);
        }
        demand!(chain.is_newest(&flow), "it begins a branch; only a chain of layers is supported");
        let takes_integers = matches!(operator, "DequantizeLinear" | "Cast" | "MaxPool");
        demand!(!flow.is_coded || takes_integers, "it is given integers; only QDQ is supported");
        match operator {
            "Gemm" | "MatMul" => products::dense(chain, node, &mut flow, operands)?,
            "Conv" => products::convolution(chain, node, &mut flow, operands)?,
            "MaxPool" | "AveragePool" | "GlobalMaxPool" | "GlobalAveragePool" => {
                windows::pool(chain, node, &mut flow)?
            }
            "ReduceMean" => windows::mean(chain, node, &mut flow, operands)?,
            "Relu" => chain.clamp(node, &mut flow, 0.0, f64::INFINITY),
            "Clip" => scalings::clip(chain, node, &mut flow, operands)?,
            "Add" | "Sub" | "Mul" | "Div" => {
                scalings::arithmetic(node, index, &mut flow, operands)?
            }
            "BatchNormalization" => scalings::normalise(chain, node, &mut flow, operands)?,
            "Scaler" => scalings::scaler(node, &mut flow)?,
            "QuantizeLinear" | "DequantizeLinear" | "Cast" => {
                scalings::convert(chain, node, &mut flow, operands)?
            }
            _ => return Err("it is supported only on shapes and other constants".into()),
        }
        Ok(flow)
    }
}

fn shape(node: &Node, sizes: &[usize], batch: usize) -> Outcome<Constant> {
    let rank = sizes.len() as i64;
    let [start, end] = [node.int("start", 0)?, node.int("end", rank)?]
        .map(|axis| if axis < 0 { axis + rank } else { axis }.clamp(0, rank) as usize);
    let size = |axis: usize| sizes[axis] as f64 * if axis == 0 { batch as f64 } else { 1.0 };
    Ok(Constant { tensor: Tensor::list(Element::Int64, (start..end).map(size)), steps: None })
}

fn folded(node: &Node, operands: &Operands) -> Outcome<Constant> {
    let inputs = operands.tensors();
    let tensor = evaluate(node, &inputs, 1)?;
    let steps = match operands.constant(0).ok().and_then(|first| first.steps.as_ref()) {
        _ if node.operator == "DequantizeLinear" => {
            Some(node.along_its_axis(operands.tensor(1)?, &tensor)?)
        }
        Some(steps) if role(node)? == Role::Layout => {
            Some(rearranged(node, steps, &inputs[1..], 1)?)
        }
        _ => None,
    };
    Ok(Constant { tensor, steps })
}
