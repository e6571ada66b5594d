//! Turns the last layer's results into the model's outputs and its class.

use super::graph::{Exit, Graph};
use super::host::HostNode;
use super::onnx::{Element, Outcome, Tensor};
use std::collections::HashMap;

/// What a network says about one sample.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The model's first float output.
    pub values: Vec<f32>,
    /// The model's integer label if it has one, and else the place of the largest value. A lone
    /// value is a choice between the classes 0 and 1: it is 1 for a probability above a half, or a
    /// score above 0.
    pub class: i64,
}

impl Graph {
    /// Returns the model's outputs, from the value that each exit has at each place.
    fn finish(
        &self,
        value_at: impl Fn(&Exit, usize) -> f64,
        run: impl Fn(&HostNode, &[Option<&Tensor>]) -> Outcome<Tensor>,
    ) -> Outcome<Vec<Tensor>> {
        let mut known: HashMap<&str, Tensor> = HashMap::new();
        for exit in &self.exits {
            let coded = self.last_layer().grid.filter(|_| exit.is_coded);
            let element = coded.map_or(Element::Float, |grid| grid.element());
            let value = |place: usize| match coded {
                Some(grid) => {
                    (value_at(exit, place) / grid.scale).round() + f64::from(grid.zero_point)
                }
                None => element.cast(value_at(exit, place)),
            };
            let values = exit.places.places().into_iter().map(value).collect();
            known.insert(&exit.name, Tensor::new(element, &exit.places.shape, values));
        }
        for hosted @ HostNode { node, .. } in &self.host.nodes {
            let input = |name: &String| known.get(name.as_str()).or(self.host.constants.get(name));
            let result = run(hosted, &Vec::from_iter(node.inputs.iter().map(input)));
            known.insert(node.output(), result.map_err(|why| format!("the node {node}: {why}"))?);
        }
        Ok(self.outputs.iter().filter_map(|output| known.remove(output.name.as_str())).collect())
    }

    pub fn answer(&self, results: &[f64]) -> Outcome<Answer> {
        let outputs = self.finish(|exit, at| exit.scaling.apply(at, results[at]), HostNode::run)?;
        let is_label = |output: &&Tensor| {
            matches!(output.element, Element::Int32 | Element::Int64) && output.values.len() == 1
        };
        let first = outputs.iter().position(|output| output.element.is_float()).unwrap_or(0);
        let Tensor { element, values, .. } =
            outputs.get(first).ok_or("no output depends on the input")?;
        let class = match (outputs.iter().find(is_label), &values[..]) {
            (Some(label), _) => label.values[0] as i64,
            (None, &[lone]) => (lone > self.threshold(first, element.is_float())?).into(),
            _ => (0..values.len())
                .fold(0, |best, at| if values[at] > values[best] { at } else { best })
                as i64,
        };
        Ok(Answer { values: values.iter().map(|&value| value as f32).collect(), class })
    }

    /// Returns the value of a lone output at which neither class is the likelier.
    fn threshold(&self, output: usize, is_float: bool) -> Outcome<f64> {
        let run =
            |hosted: &HostNode, inputs: &[Option<&Tensor>]| hosted.run_undecided(inputs, is_float);
        Ok(self.finish(|_, _| 0.0, run)?[output].values[0])
    }
}
