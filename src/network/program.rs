//! A quantised network, with all that the array's options do not change.

use super::graph::Graph;
use super::integers::Integers;
use super::onnx::Outcome;
use super::shape::loops_of;
use std::sync::Arc;

/// The number of loops that the array has for reading out its results.
pub(super) const EXIT_LOOPS: usize = 4;

pub(crate) struct Program {
    pub graph: Arc<Graph>,
    pub integers: Integers,
    /// The count and the stride of each loop over the results, the outermost first.
    pub exit: Vec<(usize, usize)>,
}

impl Program {
    pub fn new(graph: &Arc<Graph>) -> Outcome<Self> {
        let exit =
            loops_of(&graph.exits[0].places.places()).filter(|loops| loops.len() <= EXIT_LOOPS);
        let exit = exit.ok_or("Reshape and Transpose have shuffled its output too much")?;
        Ok(Self { graph: graph.clone(), integers: Integers::new(graph)?, exit })
    }

    pub fn output_count(&self) -> usize {
        self.graph.last_layer().output().count()
    }

    /// Returns the bytes of `s_axis_tdata` for one sample.
    pub fn encode(&self, sample: &[f32]) -> Vec<u8> {
        let grid = self.integers.input;
        self.graph.prepared(sample).into_iter().map(|it| grid.recoded(grid.level(it))).collect()
    }

    /// Runs the software model. Returns the input's levels, and then what each layer stores.
    pub fn stored(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let levels = Vec::from_iter(bytes.iter().map(|&byte| self.integers.input.recoded(byte)));
        self.integers.run(&self.graph, &levels)
    }

    pub fn output_grid(&self) -> super::Grid {
        self.integers.layers[self.integers.layers.len() - 1].grid
    }

    /// Returns the bytes of `m_axis_tdata`, from what [`Self::stored`] gave.
    pub fn read_out(&self, stored: &[Vec<u8>]) -> Vec<u8> {
        let (results, grid) = (&stored[stored.len() - 1], self.output_grid());
        self.graph.exits[0]
            .places
            .places()
            .into_iter()
            .map(|it| grid.recoded(results[it]))
            .collect()
    }

    /// Returns the last layer's results, from the bytes of `m_axis_tdata`.
    pub fn decode(&self, bytes: &[u8]) -> Vec<f64> {
        let (mut results, grid) = (vec![0.0; bytes.len()], self.output_grid());
        for (place, &byte) in self.graph.exits[0].places.places().into_iter().zip(bytes) {
            results[place] = grid.value(grid.recoded(byte));
        }
        results
    }
}
