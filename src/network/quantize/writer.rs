//! Writes a quantised graph as a QDQ model, with the float model's input and outputs.

use crate::network::graph::{Graph, Scaling};
use crate::network::grid::Grid;
use crate::network::layer::{Channel, Kind, Layer};
use crate::network::onnx::proto::Attribute;
use crate::network::onnx::{Batch, Draft, Element, Outcome, Tensor};
use crate::network::shape::{Slide, loops_of, positions_of};

/// Opset 13 is the first with a scale for each channel, and 19 the first whose AveragePool has
/// dilations.
const QDQ_OPSET: i64 = 13;
const DILATED_OPSET: i64 = 19;

/// Weights are stored unsigned. On x86 processors without VNNI, onnxruntime's kernels for unsigned
/// activations and signed weights saturate at 16 bits, and give wrong results.
const WEIGHT_ZERO: f64 = 128.0;

pub(super) struct Writer<'a> {
    pub graph: &'a Graph,
    pub draft: Draft,
    /// The newest tensor, its shape without the batch, and where its elements lie in memory.
    pub tensor: String,
    pub shape: Vec<usize>,
    pub places: Vec<usize>,
}

/// Returns reshape's second input, which leaves the batch's axis open.
pub(super) fn open_shape(shape: &[usize], batch: Option<Batch>) -> Tensor {
    let open = batch.map_or(0, |batch| batch.axis);
    let size = |(axis, &size): (usize, &usize)| if axis == open { -1.0 } else { size as f64 };
    Tensor::list(Element::Int64, shape.iter().enumerate().map(size))
}

pub(crate) fn write(graph: &Graph) -> Outcome<Vec<u8>> {
    let is_dilated =
        |layer: &Layer| !layer.has_weights() && layer.window.iter().any(|it| it.dilation > 1);
    let opset = graph.opset.max(if graph.layers.iter().any(is_dilated) {
        DILATED_OPSET
    } else {
        QDQ_OPSET
    });
    let kept = graph.host.nodes.iter().flat_map(|it| it.node.inputs.iter().chain(&it.node.outputs));
    let kept = kept.chain(graph.outputs.iter().map(|output| &output.name));
    let kept = kept.chain(graph.exits.iter().map(|exit| &exit.name)).chain([&graph.input.name]);
    let (draft, tensor) = (Draft::new(opset, kept.cloned()), graph.input.name.clone());
    let places = (0..graph.input_count()).collect();
    let shape = graph.input_shape[1..].to_vec();
    let mut writer = Writer { graph, draft, tensor, shape, places };

    let mut grid = graph.input_grid.ok_or("its input has no grid")?;
    if graph.input_element != Element::Float {
        writer.apply("Cast", &[], vec![Attribute::int("to", Element::Float as i64)]);
    }
    writer.scale(&graph.input_scaling, &graph.input_shape);
    writer.round(grid);
    for layer in &graph.layers {
        writer.layer(layer, grid)?;
        grid = layer.grid.ok_or("a layer has no grid")?;
    }
    writer.finish()
}

fn window_attributes(window: [Slide; 2]) -> Vec<Attribute> {
    let is_dilated = window.iter().any(|slide| slide.dilation > 1);
    let pads = [0, 1].into_iter().flat_map(|end| window.map(|slide| slide.padding[end]));
    let mut attributes = vec![
        Attribute::ints("kernel_shape", window.map(|slide| slide.kernel)),
        Attribute::ints("strides", window.map(|slide| slide.stride)),
        Attribute::ints("pads", pads),
    ];
    attributes
        .extend(is_dilated.then(|| Attribute::ints("dilations", window.map(|it| it.dilation))));
    attributes
}

/// Whether a last window reaches beyond the picture and its padding.
fn overhangs(window: [Slide; 2], sizes: [usize; 2]) -> bool {
    (0..2).any(|axis| window[axis].end() > (sizes[axis] + window[axis].padding[1]) as isize)
}

fn floats(shape: &[usize], values: impl IntoIterator<Item = f64>) -> Tensor {
    Tensor::new(Element::Float, shape, values.into_iter().collect())
}

impl Writer<'_> {
    pub fn apply(&mut self, operator: &str, others: &[String], attributes: Vec<Attribute>) {
        self.tensor = self.draft.node(
            operator,
            &[std::slice::from_ref(&self.tensor), others].concat(),
            attributes,
        );
    }

    pub fn apply_with(&mut self, operator: &str, constant: &Tensor) {
        let constant = self.draft.constant(constant);
        self.apply(operator, &[constant], Vec::new());
    }

    /// Puts the tensor on a grid.
    fn round(&mut self, grid: Grid) {
        let zero = Tensor::new(grid.element(), &[], vec![grid.zero_point.into()]);
        let inputs = [floats(&[], [grid.scale]), zero].map(|tensor| self.draft.constant(&tensor));
        self.apply("QuantizeLinear", &inputs, Vec::new());
        self.apply("DequantizeLinear", &inputs, Vec::new());
    }

    fn multiply_and_add(&mut self, pairs: &[[f64; 2]], shape: &[usize]) {
        for (part, operator) in ["Mul", "Add"].into_iter().enumerate() {
            if pairs.iter().any(|pair| pair[part] != Scaling::NEUTRAL[part]) {
                self.apply_with(operator, &floats(shape, pairs.iter().map(|pair| pair[part])));
            }
        }
    }

    pub fn scale(&mut self, scaling: &Scaling, shape: &[usize]) {
        self.multiply_and_add(
            &Vec::from_iter(self.places.iter().map(|&place| scaling.at(place))),
            shape,
        );
    }

    pub fn reshape(&mut self, shape: &[usize]) {
        if self.shape != shape {
            self.apply_with("Reshape", &open_shape(&[&[1], shape].concat(), None));
            self.shape = shape.into();
        }
    }

    /// Puts the elements in another order.
    pub fn move_to(&mut self, places: &[usize]) -> Outcome<()> {
        let position = positions_of(&self.places);
        let loops = loops_of(&Vec::from_iter(places.iter().map(|&place| position[place])));
        let loops = loops.ok_or("Reshape and Transpose have shuffled a tensor too much")?;
        if loops.len() > 1 {
            let mut axes = loops.clone();
            axes.sort_by_key(|&(_, stride)| std::cmp::Reverse(stride));
            self.reshape(&Vec::from_iter(axes.iter().map(|axis| axis.0)));
            let order = loops
                .iter()
                .map(|wanted| 1 + axes.iter().take_while(|&axis| axis != wanted).count());
            self.apply(
                "Transpose",
                &[],
                vec![Attribute::ints("perm", [0].into_iter().chain(order))],
            );
            (self.shape, self.places) = (loops.iter().map(|axis| axis.0).collect(), places.into());
        }
        Ok(())
    }

    /// Writes the weights and the bias, each behind a DequantizeLinear, and returns the names of
    /// the two outputs.
    fn parameters(
        &mut self,
        layer: &Layer,
        input: Grid,
        shape: &[usize],
        weights: Vec<f64>,
    ) -> [String; 2] {
        let count = layer.channels.len();
        let unit = |channel: &Channel| f64::from((channel.gain * input.scale) as f32);
        let biases = layer.channels.iter().map(|channel| (channel.bias / unit(channel)).round());
        let both = [
            (
                Tensor::new(
                    Element::Uint8,
                    shape,
                    weights.iter().map(|it| it + WEIGHT_ZERO).collect(),
                ),
                floats(&[count], layer.channels.iter().map(|it| it.gain)),
            ),
            (
                Tensor::list(Element::Int32, biases),
                floats(&[count], layer.channels.iter().map(unit)),
            ),
        ];
        both.map(|(integers, scales)| {
            let zero = if integers.element == Element::Uint8 { WEIGHT_ZERO } else { 0.0 };
            let zeros = Tensor::list(integers.element, vec![zero; count]);
            let inputs = [integers, scales, zeros].map(|tensor| self.draft.constant(&tensor));
            self.draft.node("DequantizeLinear", &inputs, vec![Attribute::int("axis", 0)])
        })
    }

    fn pool(
        &mut self,
        operator: &str,
        window: [Slide; 2],
        sizes: [usize; 2],
        mut attributes: Vec<Attribute>,
    ) {
        let overhangs = overhangs(window, sizes);
        attributes.extend(
            window_attributes(window)
                .into_iter()
                .chain(overhangs.then(|| Attribute::int("ceil_mode", 1))),
        );
        self.apply(operator, &[], attributes);
    }

    fn layer(&mut self, layer: &Layer, input: Grid) -> Outcome<()> {
        let (count, before, wanted) =
            (layer.channels.len(), self.tensor.clone(), layer.input.places());
        if layer.kind == Kind::Dense {
            self.reshape(&[wanted.len()]);
        } else {
            self.move_to(&wanted)?;
            self.reshape(&layer.input.sizes);
        }
        // A runtime fuses an operator only with a DequantizeLinear right before it, so a tensor
        // that was moved is put on its grid again.
        if self.tensor != before {
            self.round(input);
        }

        self.draft.name_next(&layer.name);
        let [channels, rows, columns] = layer.input.sizes;
        match layer.kind {
            Kind::Dense => {
                let term_at = positions_of(&wanted);
                let row = |row: &[f32]| {
                    Vec::from_iter(self.places.iter().map(|&place| f64::from(row[term_at[place]])))
                };
                let weights = layer.weights.chunks(wanted.len()).flat_map(row).collect();
                let parameters = self.parameters(layer, input, &[count, wanted.len()], weights);
                self.apply("Gemm", &parameters, vec![Attribute::int("transB", 1)]);
            }
            Kind::Convolution => {
                let shape = [
                    count,
                    channels / layer.groups,
                    layer.window[0].kernel,
                    layer.window[1].kernel,
                ];
                let parameters = self.parameters(
                    layer,
                    input,
                    &shape,
                    layer.weights.iter().map(|&it| it.into()).collect(),
                );
                let groups = Attribute::int("group", layer.groups as i64);
                self.apply(
                    "Conv",
                    &parameters,
                    [window_attributes(layer.window), vec![groups]].concat(),
                );
            }
            Kind::Average { counts_padding } => {
                let counting = Attribute::int("count_include_pad", counts_padding.into());
                self.pool("AveragePool", layer.window, [rows, columns], vec![counting]);
                // onnxruntime would fuse the mean and its grids into a kernel that has no dilations,
                // and that counts what overhangs as padding. Two factors that cancel keep them apart.
                let is_dilated = layer.window.iter().any(|slide| slide.dilation > 1);
                if is_dilated || counts_padding && overhangs(layer.window, [rows, columns]) {
                    for factor in [2.0, 0.5] {
                        self.apply_with("Mul", &floats(&[], [factor]));
                    }
                }
            }
            Kind::Copy => {}
        }
        if !layer.has_weights() {
            self.multiply_and_add(
                &Vec::from_iter(layer.channels.iter().map(|it| [it.gain, it.bias])),
                &[count, 1, 1],
            );
        }
        let (grid, Channel { low, high, .. }) =
            (layer.grid.ok_or("a layer has no grid")?, layer.channels[0]);
        if (low, high) == (0.0, f64::INFINITY) {
            self.apply("Relu", &[], Vec::new());
        } else if layer.channels[0].is_clamped() {
            let ends = [low, high].map(|end| {
                self.draft.constant(&floats(&[], [end.clamp(f32::MIN.into(), f32::MAX.into())]))
            });
            self.apply("Clip", &ends, Vec::new());
        }
        if !layer.only_pools() {
            self.round(grid);
        }
        if let Some(pool) = layer.pool {
            self.pool("MaxPool", pool, layer.window.map(|slide| slide.positions), Vec::new());
            self.round(grid);
        }
        let output = layer.output();
        self.shape = if layer.kind == Kind::Dense { vec![count] } else { output.sizes.into() };
        self.places = output.places();
        Ok(())
    }
}
