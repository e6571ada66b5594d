//! A model as a chain of layers, with what the host does before and after them.

use super::grid::Grid;
use super::layer::Layer;
use super::onnx::{Element, Node, Outcome, Tensor, evaluate, proto};
use std::collections::HashMap;

/// A gain and an offset for each element of a tensor, by its place in memory.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Scaling(pub Vec<[f64; 2]>);

impl Scaling {
    pub const NEUTRAL: [f64; 2] = [1.0, 0.0];

    pub fn at(&self, place: usize) -> [f64; 2] {
        self.0.get(place).copied().unwrap_or(Self::NEUTRAL)
    }

    pub fn is_neutral(&self) -> bool {
        self.0.iter().all(|&pair| pair == Self::NEUTRAL)
    }

    pub fn apply(&self, place: usize, value: f64) -> f64 {
        let [gain, offset] = self.at(place);
        gain * value + offset
    }
}

/// A tensor of the model that is made from the last layer's results.
#[derive(Clone, Debug)]
pub(crate) struct Exit {
    pub name: String,
    /// Where each element lies among those results.
    pub places: Tensor,
    pub scaling: Scaling,
    /// Whether the model has the grid's integers here, not their values.
    pub is_coded: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    pub input: proto::ValueInfo,
    pub input_element: Element,
    /// Of one sample.
    pub input_shape: Vec<usize>,
    pub batch: usize,
    /// What the model does to its input before it quantises it.
    pub input_scaling: Scaling,
    pub input_grid: Option<Grid>,
    pub layers: Vec<Layer>,
    /// The hardware gives its results in the order of the first.
    pub exits: Vec<Exit>,
    pub host: Host,
    pub outputs: Vec<proto::ValueInfo>,
    pub opset: i64,
    pub notes: Vec<String>,
}

/// The nodes after the last layer.
#[derive(Clone, Debug, Default)]
pub(crate) struct Host {
    pub nodes: Vec<Node>,
    pub constants: HashMap<String, Tensor>,
    /// Those constants that are lists of names, as the file has them.
    pub texts: Vec<proto::Tensor>,
}

/// What a network says about one sample.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The model's first float output.
    pub values: Vec<f32>,
    /// Its integer label if it has one, and else the place of the largest value. A lone value is a
    /// choice between the classes 0 and 1.
    pub class: i64,
}

impl Graph {
    pub fn input_count(&self) -> usize {
        self.input_shape.iter().product()
    }

    pub fn last_layer(&self) -> &Layer {
        &self.layers[self.layers.len() - 1]
    }

    /// The input and each layer's results, in floating point, on such grids as the model has.
    pub fn activations(&self, sample: &[f32]) -> Vec<Vec<f64>> {
        let rounded = |values: Vec<f64>, grid: Option<Grid>| {
            Vec::from_iter(values.into_iter().map(|it| grid.map_or(it, |grid| grid.nearest(it))))
        };
        let input =
            sample.iter().enumerate().map(|(at, &it)| self.input_scaling.apply(at, it.into()));
        let mut all = vec![rounded(input.collect(), self.input_grid)];
        for layer in &self.layers {
            all.push(rounded(layer.evaluate(&all[all.len() - 1]), layer.grid));
        }
        all
    }

    /// The model's outputs, from the last layer's results.
    pub fn finish(&self, results: &[f64]) -> Outcome<Vec<Tensor>> {
        let mut known: HashMap<&str, Tensor> = HashMap::new();
        for exit in &self.exits {
            let coded = self.last_layer().grid.filter(|_| exit.is_coded);
            let element = coded.map_or(Element::Float, |grid| match grid.signed {
                true => Element::Int8,
                false => Element::Uint8,
            });
            let value = |place: usize| match coded {
                Some(grid) => (results[place] / grid.scale).round() + f64::from(grid.zero_point),
                None => element.cast(exit.scaling.apply(place, results[place])),
            };
            let values = exit.places.places().into_iter().map(value).collect();
            known.insert(&exit.name, Tensor::new(element, &exit.places.shape, values));
        }
        for node in &self.host.nodes {
            let input = |name: &String| known.get(name.as_str()).or(self.host.constants.get(name));
            let result = evaluate(node, &Vec::from_iter(node.inputs.iter().map(input)), self.batch);
            known.insert(node.output(), result.map_err(|why| format!("the node {node}: {why}"))?);
        }
        Ok(self.outputs.iter().filter_map(|output| known.remove(output.name.as_str())).collect())
    }

    pub fn answer(&self, results: &[f64]) -> Outcome<Answer> {
        let outputs = self.finish(results)?;
        let is_label = |output: &&Tensor| {
            matches!(output.element, Element::Int32 | Element::Int64) && output.values.len() == 1
        };
        let first = outputs.iter().find(|output| output.element.is_float()).or(outputs.first());
        let values = &first.ok_or("no output depends on the input")?.values;
        let class = match (outputs.iter().find(is_label), &values[..]) {
            (Some(label), _) => label.values[0] as i64,
            (None, &[lone]) => {
                let is_chance = self.host.nodes.iter().any(|node| node.operator == "Sigmoid");
                (lone > if is_chance { 0.5 } else { 0.0 }).into()
            }
            _ => (0..values.len())
                .fold(0, |best, at| if values[at] > values[best] { at } else { best })
                as i64,
        };
        Ok(Answer { values: values.iter().map(|&value| value as f32).collect(), class })
    }
}
