//! Facts about an array, for the commands that show or check it.

use super::compiled::CompiledNetwork;
use super::grid::Grid;
use super::integers::reach;
use super::plan::{hull, signed_bits};
use super::schedule::Effort;
use super::settings::NetworkSettings;
use super::trained::Network;
use crate::error::{one_line, quoted};
use serde::Serialize;

#[derive(Serialize)]
pub(crate) struct LayerFacts {
    pub name: String,
    pub operation: String,
    /// The input's channels, rows and columns. `output` has the same form.
    pub input: [usize; 3],
    pub output: [usize; 3],
    #[serde(skip)]
    pub shapes: [String; 2],
    pub weights: usize,
    pub products: u64,
    pub passes: usize,
    /// The bytes that the layer takes in the RAM of weights. `result_bytes` are those that its
    /// results take in the RAM of activations.
    pub weight_bytes: usize,
    pub result_bytes: usize,
    pub sum_bits: usize,
    pub grid: Grid,
    /// The most steps of the grid by which a result can differ from the model's definition.
    pub steps_off: usize,
    /// The layer's cycles and steps when no step is left out.
    #[serde(flatten)]
    pub effort: Effort,
}

impl Network {
    pub(crate) fn file(&self) -> &str {
        &self.file
    }

    /// Returns the least RAM that any array for this network has: a byte for each weight, and its
    /// largest tensor.
    pub(crate) fn least_bytes(&self) -> usize {
        let layers = self.graph.layers.iter();
        let weights: usize =
            layers.clone().filter(|it| it.has_weights()).map(|it| it.weights.len()).sum();
        weights
            + layers.map(|layer| layer.output().count()).fold(self.graph.input_count(), usize::max)
    }
}

impl CompiledNetwork {
    pub(crate) fn settings(&self) -> NetworkSettings {
        self.plan.settings
    }

    pub(crate) fn network(&self) -> &Network {
        &self.network
    }

    pub(crate) fn sum_bits(&self) -> usize {
        self.plan.sum_bits
    }

    /// Returns the shapes of the tensors on `s_axis` and on `m_axis`.
    pub(crate) fn shapes(&self) -> [&[usize]; 2] {
        [&self.network.graph.input_shape, &self.network.graph.exits[0].places.shape]
    }

    pub(crate) fn input_range(&self) -> [f32; 2] {
        [0, u8::MAX].map(|level| self.input().value(level) as f32)
    }

    /// Counts the numbers of a sample that lie more than a step of the grid outside the input's
    /// range.
    pub(crate) fn clipped(&self, sample: &[f32]) -> usize {
        let grid = self.input();
        let range = grid.value(0) - grid.scale..=grid.value(u8::MAX) + grid.scale;
        self.network.graph.prepared(sample).iter().filter(|it| !range.contains(it)).count()
    }

    pub(crate) fn layers(&self) -> Vec<LayerFacts> {
        let (plan, mut facts) = (&self.plan, Vec::new());
        let [weight_bits, correction_bits] = plan.word_bits();
        let word_bits = plan.lanes * weight_bits + correction_bits;
        for (index, layer) in self.network.graph.layers.iter().enumerate() {
            let integers = &plan.program.integers.layers[index];
            let passes =
                Vec::from_iter((0..plan.passes.len()).filter(|&it| plan.passes[it].layer == index));
            let is_own =
                |&&pass: &&usize| !plan.first_word[..pass].contains(&plan.first_word[pass]);
            let words: usize = passes
                .iter()
                .filter(is_own)
                .map(|&it| plan.passes[it].chunks * plan.passes[it].neurons())
                .sum();
            let ends = integers.regions.iter().flat_map(|(_, requantisers)| {
                let rows = integers.weights.chunks(layer.terms()).zip(requantisers);
                rows.flat_map(|(row, requantiser)| reach(row).map(|end| end + requantiser.offset))
            });
            facts.push(LayerFacts {
                name: one_line(&layer.name),
                operation: layer.operation(),
                input: layer.input.sizes,
                output: layer.output().sizes,
                shapes: [layer.input, layer.output()].map(|view| view.to_string()),
                weights: if layer.has_weights() { layer.weights.len() } else { 0 },
                products: layer.products(),
                passes: passes.len(),
                weight_bytes: (words * word_bits).div_ceil(8),
                result_bytes: layer.output().count(),
                sum_bits: signed_bits(hull(ends)),
                grid: integers.grid,
                steps_off: integers.steps_off(layer),
                effort: self.full_efforts()[index],
            });
        }
        facts
    }

    /// Holds each layer of the software model against the model's definition in floating point, on
    /// the same input. Returns the largest distance from the unrounded value, in steps of the grid.
    pub(crate) fn check_layers(&self, sample: &[u8]) -> Result<f64, String> {
        let (program, mut largest) = (&self.plan.program, 0.0);
        let stored = program.stored(sample);
        let mut input = Vec::from_iter(stored[0].iter().map(|&level| self.input().value(level)));
        for ((layer, integers), bytes) in
            program.graph.layers.iter().zip(&program.integers.layers).zip(&stored[1..])
        {
            let (grid, exact) = (integers.grid, layer.evaluate(&input));
            input = bytes.iter().map(|byte| grid.value(byte + integers.base)).collect();
            let distance = |(exact, found): (&f64, &f64)| {
                (exact.clamp(grid.value(0), grid.value(u8::MAX)) - found).abs()
            };
            let steps = exact.iter().zip(&input).map(distance).fold(0.0, f64::max) / grid.scale;
            // The 1e-4 allows for the rounding of the floating-point reference itself.
            if steps > 0.5 + integers.error + 1e-4 {
                return Err(format!(
                    "a result of {} is {steps:.3} steps from its exact value",
                    quoted(&layer.name)
                ));
            }
            largest = steps.max(largest);
        }
        Ok(largest)
    }

    /// Returns the proven limit of what [`Self::check_layers`] returns.
    pub(crate) fn bound(&self) -> f64 {
        0.5 + self.plan.program.integers.layers.iter().map(|layer| layer.error).fold(0.0, f64::max)
    }

    /// Yields two samples for each neuron of the first layer, which bring one of its sums to either
    /// end of its range.
    pub(crate) fn extremes(&self) -> impl Iterator<Item = Vec<u8>> {
        let (layer, grid) = (&self.network.graph.layers[0], self.input());
        let (count, mut window) = (layer.input.count(), Vec::new());
        let middle =
            layer.pooled(layer.pool()[0].positions / 2, layer.pool()[1].positions / 2).next();
        layer.gather(&Vec::from_iter(0..count), count, middle.unwrap_or_default(), &mut window);
        let rows = self.plan.program.integers.layers[0].weights.chunks(layer.terms()).enumerate();
        rows.flat_map(|row| [(row, 1), (row, -1)]).map(move |((channel, weights), sign)| {
            let mut sample = vec![grid.recoded(0); count + 1];
            for (&place, _) in layer
                .terms_of(channel, &window)
                .iter()
                .zip(weights)
                .filter(|(_, it)| it.signum() == sign)
            {
                sample[place] = grid.recoded(u8::MAX);
            }
            sample[..count].to_vec()
        })
    }

    /// Returns the bytes that tell this network from others on a board. Flashed boards depend on
    /// them, so they hold only what the model states, and nothing of how the array computes.
    pub(crate) fn identity(&self) -> Vec<u8> {
        let grid =
            |grid: Grid| [grid.scale as f32, grid.zero_point as f32, u8::from(grid.signed).into()];
        let mut numbers = Vec::from(grid(self.input()));
        for (layer, integers) in
            self.network.graph.layers.iter().zip(&self.plan.program.integers.layers)
        {
            let slides = layer.window.into_iter().chain(layer.pool());
            let slides = slides
                .flat_map(|it| [it.kernel, it.stride, it.dilation, it.padding[0], it.positions]);
            let divisors = integers.regions.iter().map(|(region, _)| region.divisor);
            numbers.extend(
                layer.input.places().into_iter().chain(slides).chain(divisors).map(|it| it as f32),
            );
            numbers.extend(
                layer
                    .channels
                    .iter()
                    .flat_map(|it| [it.gain, it.bias, it.low, it.high])
                    .map(|it| it as f32),
            );
            numbers.extend(layer.weights.iter().chain(&grid(integers.grid)));
        }
        numbers.extend(self.network.graph.exits[0].places.values.iter().map(|&place| place as f32));
        numbers.into_iter().flat_map(f32::to_le_bytes).collect()
    }
}
