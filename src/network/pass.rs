//! A pass: a few of a layer's output channels, the *neurons*, at all their positions.

use super::layer::Layer;
use super::program::Program;
use super::settings::NetworkSettings;
use super::shape::places_of;
use std::ops::Range;

/// The fewest steps on one word of digits. A neuron's sum is then back in its RAM before its next step.
pub(super) const FEWEST_STEPS: usize = 4;

#[derive(Clone, Debug)]
pub(crate) struct Pass {
    pub layer: usize,
    pub region: usize,
    pub channels: Range<usize>,
    /// The groups of input channels that the neurons read. A window holds them all.
    pub groups: Range<usize>,
    /// The number of elements in a window.
    pub terms: usize,
    /// The number of pieces of a window, each with an element for every lane. The first may have
    /// fewer.
    pub chunks: usize,
    /// Whether a window has each position's channels side by side, and not each channel's
    /// positions. The order aims at chunks that are all zero: zeros gather in a blank part of the
    /// picture, and more so in a small part of one channel.
    pub is_interleaved: bool,
    /// The number of results of each neuron. Each is the best of `candidates` windows.
    pub results: usize,
    pub candidates: usize,
}

/// Returns the most neurons in a pass. There should be enough that gathering a window takes no
/// longer than its steps. Stopping early allows fewer, since it needs a flip-flop for each neuron,
/// and a search among them in every cycle.
fn most_neurons(settings: NetworkSettings, lanes: usize) -> usize {
    match settings.stops_early() {
        true if lanes <= 32 => 16,
        true => 32,
        false => lanes.next_power_of_two().max(32),
    }
}

impl Pass {
    /// Returns the channels and the groups of each pass over a layer.
    fn batches(
        layer: &Layer,
        lanes: usize,
        most_neurons: usize,
    ) -> Vec<(Range<usize>, Range<usize>)> {
        let in_group = layer.channels.len() / layer.groups;
        // Small groups share a window, where each neuron has zero weights for the others' terms.
        let together = (lanes / layer.terms()).min(most_neurons / in_group).max(1);
        let parts = in_group.div_ceil(most_neurons);
        let batches = |first: usize| {
            let groups = first..layer.groups.min(first + together);
            let count = groups.len() * in_group;
            let edge = move |part: usize| first * in_group + part * count / parts;
            (0..parts).map(move |part| (edge(part)..edge(part + 1), groups.clone()))
        };
        (0..layer.groups).step_by(together).flat_map(batches).collect()
    }

    pub fn all(program: &Program, settings: NetworkSettings, lanes: usize) -> Vec<Self> {
        let mut passes = Vec::new();
        for (index, layer) in program.graph.layers.iter().enumerate() {
            for (channels, groups) in Self::batches(layer, lanes, most_neurons(settings, lanes)) {
                let terms = groups.len() * layer.terms();
                for (region, (area, _)) in program.integers.layers[index].regions.iter().enumerate()
                {
                    passes.push(Self {
                        layer: index,
                        region,
                        channels: channels.clone(),
                        groups: groups.clone(),
                        terms,
                        chunks: terms.div_ceil(lanes),
                        is_interleaved: 3 * lanes
                            > 2 * layer.window[0].kernel * layer.window[1].kernel,
                        results: area.rows.len() * area.columns.len(),
                        candidates: layer.candidates(),
                    });
                }
            }
        }
        passes
    }

    pub fn neurons(&self) -> usize {
        self.channels.len()
    }

    /// Returns the number of steps on one word of digits, while no neuron has stopped.
    pub fn steps(&self) -> usize {
        self.neurons().max(FEWEST_STEPS)
    }

    pub fn windows(&self) -> usize {
        self.results * self.candidates
    }

    /// Returns how many lanes of the first chunk come before the window's first element.
    pub fn idle_lanes(&self, lanes: usize) -> usize {
        self.chunks * lanes - self.terms
    }

    /// Returns the place of each element of a window among what [`Layer::gather`] gives.
    pub fn order(&self, layer: &Layer) -> Vec<usize> {
        let [rows, columns] = layer.window.map(|slide| slide.kernel);
        let mut loops =
            [(columns, 1), (rows, columns), (self.terms / (rows * columns), rows * columns)];
        loops.rotate_right((!self.is_interleaved).into());
        places_of(&loops)
            .into_iter()
            .map(|place| self.groups.start * layer.terms() + place)
            .collect()
    }

    /// Returns each neuron's weights, one for each lane of each chunk.
    pub fn weights(&self, program: &Program, lanes: usize) -> Vec<Vec<i16>> {
        let layer = &program.graph.layers[self.layer];
        let (terms, in_group) = (layer.terms(), layer.channels.len() / layer.groups);
        let order = self.order(layer);
        let neuron = |channel: usize| {
            let (own, first) = (
                &program.integers.layers[self.layer].weights[channel * terms..][..terms],
                channel / in_group * terms,
            );
            let weight = |term: &usize| *own.get(term.wrapping_sub(first)).unwrap_or(&0);
            std::iter::repeat_n(0, self.idle_lanes(lanes)).chain(order.iter().map(weight)).collect()
        };
        self.channels.clone().map(neuron).collect()
    }
}
