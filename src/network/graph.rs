//! A model as a chain of layers, with what the host does before and after them.

use super::grid::Grid;
use super::host::Host;
use super::layer::Layer;
use super::onnx::{Batch, Element, Tensor, proto};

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
    /// The place of each element among the last layer's results.
    pub places: Tensor,
    pub scaling: Scaling,
    /// Whether the model has the grid's integers here, not their values.
    pub is_coded: bool,
    pub element: Element,
    pub batch: Option<Batch>,
}

/// The layers that the host runs in floating point, since they come before the model's first grid.
#[derive(Clone, Debug)]
pub(crate) struct Prelude {
    pub layers: Vec<Layer>,
    /// The place of each element of the array's input among the results of these layers.
    pub order: Vec<usize>,
    pub shape: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    pub input: proto::ValueInfo,
    pub input_element: Element,
    pub sample_shape: Vec<usize>,
    pub prelude: Option<Prelude>,
    /// The shape of the tensor that the array takes. It is a sample's, unless there is a prelude.
    pub input_shape: Vec<usize>,
    /// What the model does to its input before it quantises it.
    pub input_scaling: Scaling,
    pub input_grid: Option<Grid>,
    pub layers: Vec<Layer>,
    /// The tensors that the host gets. The hardware gives its results in the order of the first.
    pub exits: Vec<Exit>,
    pub host: Host,
    pub outputs: Vec<proto::ValueInfo>,
    pub opset: i64,
    pub notes: Vec<String>,
}

impl Graph {
    pub fn input_count(&self) -> usize {
        self.input_shape.iter().product()
    }

    pub fn last_layer(&self) -> &Layer {
        &self.layers[self.layers.len() - 1]
    }

    /// Returns the array's input for a sample, before it is rounded.
    pub fn prepared(&self, sample: &[f32]) -> Vec<f64> {
        let scaled = |(place, &value): (usize, &f32)| self.input_scaling.apply(place, value.into());
        let values = Vec::from_iter(sample.iter().enumerate().map(scaled));
        let Some(Prelude { layers, order, .. }) = &self.prelude else { return values };
        let results = layers.iter().fold(values, |values, layer| layer.evaluate(&values));
        order.iter().map(|&place| results[place]).collect()
    }

    /// Returns the input and each layer's results, in floating point, on such grids as the model
    /// has.
    pub fn activations(&self, sample: &[f32]) -> Vec<Vec<f64>> {
        let rounded = |values: Vec<f64>, grid: Option<Grid>| {
            Vec::from_iter(values.into_iter().map(|it| grid.map_or(it, |grid| grid.nearest(it))))
        };
        let mut all = vec![rounded(self.prepared(sample), self.input_grid)];
        for layer in &self.layers {
            all.push(rounded(layer.evaluate(&all[all.len() - 1]), layer.grid));
        }
        all
    }
}
