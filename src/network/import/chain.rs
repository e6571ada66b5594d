//! The layers that have been read so far, and the rules for what can be folded into the newest.

use crate::error::quoted;
use crate::network::graph::Scaling;
use crate::network::grid::Grid;
use crate::network::layer::{Channel, Kind, Layer};
use crate::network::onnx::{
    Batch, Element, NEEDS_ONE_SAMPLE, OnnxNode, Outcome, Tensor, count_of, demand,
};
use crate::network::shape::{Slide, View, positions_of};

/// A rounding may be left out if it moves a result by less than this, in steps of the next grid.
const HARMLESS_ROUNDING: f64 = 0.95;

/// A tensor that depends on the sample.
#[derive(Clone)]
pub(super) struct Flow {
    /// The place of each element among the newest layer's results, or in the input.
    pub places: Tensor,
    /// The gains and offsets that no layer has taken in yet.
    pub scaling: Scaling,
    /// Whether the model has the grid's integers here, not their values.
    pub is_coded: bool,
    /// The type that the model gives the elements.
    pub element: Element,
    pub batch: Option<Batch>,
    /// The chain's revision when this flow was made.
    revision: usize,
}

impl Flow {
    /// Lets each element x become gain · x + offset. `pair_of` gives the gain and the offset for
    /// each index.
    pub fn scale(&mut self, pair_of: impl Fn(usize) -> [f64; 2]) {
        self.scaling.0.resize(self.places.values.len(), Scaling::NEUTRAL);
        for (index, place) in self.places.places().into_iter().enumerate() {
            let ([gain, offset], [old_gain, old_offset]) = (pair_of(index), self.scaling.0[place]);
            self.scaling.0[place] = [gain * old_gain, gain * old_offset + offset];
        }
    }

    pub fn require_batch_first(&self) -> Outcome<()> {
        demand!(self.batch.is_none_or(|batch| batch.axis == 0), "{NEEDS_ONE_SAMPLE}");
        Ok(())
    }

    /// Views the flow as channels, rows and columns.
    pub fn picture(&self) -> Outcome<View> {
        let sizes = match self.places.shape[..] {
            [1, channels, columns] => [channels, 1, columns],
            [1, channels, rows, columns] => [channels, rows, columns],
            ref shape => {
                return Err(format!("its input {shape:?} is no picture in 1 or 2 dimensions"));
            }
        };
        self.view(sizes, &self.places)
    }

    /// Views the flow with these `sizes`. `places` are the flow's own, perhaps in another order.
    pub fn view(&self, sizes: [usize; 3], places: &Tensor) -> Outcome<View> {
        let uneven = "Reshape and Transpose have shuffled its input's rows and columns";
        Ok(View::of(sizes, &places.places()).ok_or(uneven)?)
    }

    /// Returns the scaling of each channel of `view`, unless it varies within one.
    pub fn by_channel(&self, view: View) -> Option<Vec<[f64; 2]>> {
        let alike = |places: &[usize]| {
            let first = self.scaling.at(places[0]);
            places.iter().all(|&place| self.scaling.at(place) == first).then_some(first)
        };
        view.places().chunks(view.count() / view.sizes[0]).map(alike).collect()
    }
}

#[derive(Default)]
pub(super) struct Chain {
    pub input_scaling: Scaling,
    pub input_grid: Option<Grid>,
    pub layers: Vec<Layer>,
    pub notes: Vec<String>,
    /// The number of changes to the chain. Each change makes the flows from before it unusable.
    revision: usize,
}

impl Chain {
    pub fn new(element: Element, shape: &[usize], batch: Option<Batch>) -> Outcome<(Self, Flow)> {
        let is_coded = element.is_byte();
        demand!(!matches!(element, Element::Text | Element::Bool), "its input must be numbers");
        let signed = element == Element::Int8;
        let input_grid = is_coded.then_some(Grid { scale: 1.0, zero_point: 0, signed });
        let (places, scaling) = (Tensor::of_places(shape), Scaling::default());
        Ok((
            Self { input_grid, ..Self::default() },
            Flow { places, scaling, is_coded, element, batch, revision: 0 },
        ))
    }

    pub fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Returns the value that a number stands for among the flow's elements, which may be a grid's
    /// integers.
    pub fn meaning(&self, flow: &Flow, number: f64) -> f64 {
        let grid = self.grid().filter(|_| flow.is_coded);
        grid.map_or(number, |grid| (number - f64::from(grid.zero_point)) * grid.scale)
    }

    pub fn is_newest(&self, flow: &Flow) -> bool {
        flow.revision == self.revision
    }

    /// Returns the grid of the newest results.
    pub fn grid(&self) -> Option<Grid> {
        self.layers.last().map_or(self.input_grid, |layer| layer.grid)
    }

    /// Returns how the newest results lie in memory.
    pub fn stored(&self, flow: &Flow) -> View {
        self.layers.last().map_or(View::flat(flow.places.values.len()), Layer::output)
    }

    fn changed(&mut self, flow: &mut Flow) {
        self.revision += 1;
        (flow.revision, flow.scaling) = (self.revision, Scaling::default());
    }

    /// Appends a layer. `flow` becomes its results, as a tensor of `shape` with its channels first.
    pub fn push(&mut self, layer: Layer, flow: &mut Flow, shape: &[usize]) -> Outcome<()> {
        count_of(shape)?;
        let places = layer.output().places().into_iter().map(|place| place as f64);
        flow.places = Tensor::new(Element::Int64, shape, places.collect());
        self.layers.push(layer);
        self.changed(flow);
        Ok(())
    }

    /// Lets the newest layer take in the flow's scaling, if it can.
    fn absorb(&mut self, flow: &mut Flow) {
        let Some(layer) = self.layers.last_mut() else { return };
        let Some(pairs) = flow.by_channel(layer.output()) else { return };
        let keeps_order = pairs.iter().all(|&[gain, _]| gain > 0.0);
        let is_bare = layer.pool.is_none() && !layer.channels.iter().any(Channel::is_clamped);
        if !keeps_order && !is_bare {
            return;
        }
        for (channel, [gain, offset]) in layer.channels.iter_mut().zip(&pairs) {
            (channel.gain, channel.bias) = (gain * channel.gain, gain * channel.bias + offset);
            if !is_bare {
                [channel.low, channel.high] =
                    [channel.low, channel.high].map(|it| gain * it + offset);
            }
        }
        layer.skipped_rounding *= pairs.iter().map(|pair| pair[0]).fold(0.0, f64::max);
        self.changed(flow);
    }

    /// Appends a layer that only applies the flow's scaling. The flow keeps its shape.
    fn copy(&mut self, node: &OnnxNode, flow: &mut Flow) {
        let count = flow.places.values.len();
        let whole = View::interleaved([1, 1, count]);
        let views = [
            Some(self.stored(flow)).filter(|_| !self.layers.is_empty()),
            Some(whole),
            flow.picture().ok(),
        ];
        let even =
            views.into_iter().flatten().find_map(|view| Some((view, flow.by_channel(view)?)));
        let (view, pairs) = even.unwrap_or((View::flat(count), flow.scaling.0.clone()));
        let mut layer = Layer::copy(node.label(), view);
        for (channel, [gain, bias]) in layer.channels.iter_mut().zip(pairs) {
            (channel.gain, channel.bias) = (gain, bias);
        }
        let (positions, moved) = (positions_of(&view.places()), layer.output().places());
        for place in &mut flow.places.values {
            *place = moved[positions[*place as usize]] as f64;
        }
        self.layers.push(layer);
        self.changed(flow);
    }

    /// Whether the newest layer's results are neither rounded nor clamped yet.
    fn is_open(&self) -> bool {
        let is_clamped = |layer: &Layer| layer.channels.iter().any(Channel::is_clamped);
        self.layers.last().is_some_and(|layer| layer.grid.is_none() && !is_clamped(layer))
    }

    /// Lets the newest layer take in the scaling if that loses nothing.
    pub fn end_with(&mut self, flow: &mut Flow) {
        if !flow.scaling.is_neutral() && self.is_open() {
            self.absorb(flow);
        }
    }

    /// Leaves the flow with no scaling. A bias joins a layer that the model has rounded already,
    /// and so does any scaling if that rounding is harmless on the grid `next`.
    pub fn settle(&mut self, node: &OnnxNode, flow: &mut Flow, next: Option<Grid>) {
        self.end_with(flow);
        if flow.scaling.is_neutral() {
            return;
        }
        if let Some((layer, grid)) = self.layers.last().zip(self.grid()) {
            let gains = flow.scaling.0.iter().map(|pair| pair[0]);
            let is_bias =
                layer.has_weights() && layer.pool.is_none() && gains.clone().all(|it| it == 1.0);
            let moved =
                (layer.skipped_rounding + grid.scale / 2.0) * gains.clone().fold(0.0, f64::max);
            let is_harmless = next.is_some_and(|next| moved < HARMLESS_ROUNDING * next.scale);
            let is_even =
                flow.by_channel(layer.output()).is_some() && gains.clone().all(|it| it > 0.0);
            if is_even && (is_bias || is_harmless) {
                self.unround();
                self.absorb(flow);
                return;
            }
        }
        self.copy(node, flow);
    }

    /// Drops the newest layer's grid, but keeps its saturation.
    fn unround(&mut self) {
        if let Some(layer) = self.layers.last_mut()
            && let Some(grid) = layer.grid.take()
        {
            layer.channels.iter_mut().for_each(|it| it.clamp(grid.value(0), grid.value(u8::MAX)));
            layer.skipped_rounding += grid.scale / 2.0;
        }
    }

    pub fn clamp(&mut self, node: &OnnxNode, flow: &mut Flow, low: f64, high: f64) {
        self.settle(node, flow, None);
        if self.layers.is_empty() {
            self.copy(node, flow);
            self.layers[0].grid =
                self.input_grid.filter(|_| self.layers[0].channels[0] == Channel::PLAIN);
        }
        let newest = self.layers.len() - 1;
        self.layers[newest].channels.iter_mut().for_each(|channel| channel.clamp(low, high));
        self.changed(flow);
    }

    pub fn round(&mut self, node: &OnnxNode, flow: &mut Flow, grid: Grid) {
        if self.layers.is_empty() && self.input_grid.is_none() {
            (self.input_scaling, self.input_grid) = (flow.scaling.clone(), Some(grid));
            return self.changed(flow);
        }
        self.settle(node, flow, Some(grid));
        if self.grid() == Some(grid) {
            return;
        }
        if self.layers.is_empty() {
            self.copy(node, flow);
        }
        self.unround();
        let newest = self.layers.len() - 1;
        self.layers[newest].grid = Some(grid);
        self.changed(flow);
    }

    /// Gives a grid to each layer without trained weights that has none, since only integers pass
    /// from layer to layer. Quantisers leave some means and scalings in floating point. The grid
    /// covers all that the layer can give.
    pub fn fill_grids(&mut self) {
        let mut before = self.input_grid;
        for layer in &mut self.layers {
            if layer.is_pad && layer.channels.iter().all(|&channel| channel == Channel::PLAIN) {
                layer.grid = layer.grid.or(before);
            }
            if let (Some(input), None, false) = (before, layer.grid, layer.is_trained()) {
                let ends = |it: &Channel| {
                    [0, u8::MAX].map(|end| {
                        (it.gain * input.value(end) + it.bias).max(it.low).min(it.high) as f32
                    })
                };
                let range = layer
                    .channels
                    .iter()
                    .flat_map(ends)
                    .fold([0f32; 2], |[low, high], end| [low.min(end), high.max(end)]);
                layer.grid = Some(Grid::covering(range));
                let name = quoted(&layer.name);
                self.notes.push(format!("the model leaves the results of {name} unrounded, but the array rounds them to 8 bits"));
            }
            before = layer.grid;
        }
    }

    /// Reads the flow's integers as those of `grid`, as DequantizeLinear does.
    pub fn decode(&mut self, grid: Grid, flow: &mut Flow) -> Outcome<()> {
        let old = self.grid().filter(|_| flow.is_coded).ok_or("its input is not quantised")?;
        let is_input = self.layers.is_empty() && self.revision == 0;
        let grid = Grid { signed: old.signed, ..grid };
        if is_input && grid != old {
            // The samples are the integers themselves.
            let pair = [grid.scale, -f64::from(grid.zero_point) * grid.scale];
            (self.input_scaling, self.input_grid) =
                (Scaling(vec![pair; flow.places.values.len()]), Some(grid));
            self.changed(flow);
        } else if grid != old {
            let offset = f64::from(old.zero_point - grid.zero_point) * grid.scale;
            flow.scale(|_| [grid.scale / old.scale, offset]);
        }
        flow.is_coded = false;
        Ok(())
    }

    /// Adds a max pool. It joins the newest layer if no sum would be needed twice, and else gets a
    /// layer of its own.
    pub fn maximum(
        &mut self,
        node: &OnnxNode,
        flow: &mut Flow,
        pool: [Slide; 2],
        shape: &[usize],
    ) -> Outcome<()> {
        self.settle(node, flow, None);
        let (view, grid) = (flow.picture()?, self.grid());
        let is_apart = |axis: usize| {
            let slide = pool[axis];
            let overlaps =
                slide.positions > 1 && slide.stride <= (slide.kernel - 1) * slide.dilation;
            !overlaps && !slide.leaves(view.sizes[axis + 1])
        };
        let can_pool = |layer: &mut Layer| {
            let is_upright =
                layer.output().sizes == view.sizes && layer.output().places() == view.places();
            let has_one_divisor = !matches!(layer.kind, Kind::Average { .. });
            is_upright && has_one_divisor && layer.pool.is_none() && is_apart(0) && is_apart(1)
        };
        let layer = self.layers.pop_if(can_pool);
        let layer = layer.unwrap_or_else(|| Layer { grid, ..Layer::copy(node.label(), view) });
        self.push(Layer { pool: Some(pool), ..layer }, flow, shape)
    }
}
