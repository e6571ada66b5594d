//! The layers that a quantised model has before its first grid.
//!
//! onnxruntime's quantiser leaves pools, clamps and padding in floating point until it meets the
//! first layer with weights.

use super::chain::Chain;
use crate::error::quoted;
use crate::network::graph::Prelude;
use crate::network::layer::{Kind, Layer};
use crate::network::shape::{Slide, View};

/// Whether rounding the layer's input gives the same as rounding its results.
fn commutes_with_rounding(layer: &Layer) -> bool {
    (layer.kind == Kind::Copy || layer.is_pad)
        && layer.channels.iter().all(|it| (it.gain, it.bias) == (1.0, 0.0))
}

impl Chain {
    /// Gives the input the model's first grid if that changes no result. Otherwise the host must
    /// run the layers before that grid, since the model says nothing of the input's range.
    pub fn split_prelude(&mut self) -> Option<Prelude> {
        let count = 1 + self.layers.iter().position(|layer| layer.grid.is_some())?;
        let (early, rest) = self.layers.split_at_mut(count);
        let is_quantised = |layer: &Layer| layer.is_whole && layer.grid.is_some();
        let applies = self.input_grid.is_none()
            && !early.iter().any(Layer::is_trained)
            && rest.iter().filter(|layer| layer.is_trained()).all(is_quantised);
        if !applies {
            return None;
        }
        let grid = early[count - 1].grid;
        if early.iter().all(commutes_with_rounding) {
            early.iter_mut().for_each(|layer| layer.grid = grid);
            self.input_grid = grid;
            return None;
        }

        // The array takes the elements in the order of its first layer's input tensor.
        let first = rest.first_mut()?;
        let (order, sizes @ [_, rows, columns]) = (first.input.places(), first.input.sizes);
        let shape = if first.kind == Kind::Dense {
            (first.input, first.window) = (View::flat(order.len()), [Slide::whole(1); 2]);
            vec![1, order.len()]
        } else {
            first.input.strides = [rows * columns, columns, 1];
            [&[1], &sizes[..]].concat()
        };
        let names = Vec::from_iter(early.iter().map(|layer| quoted(&layer.name))).join(", ");
        self.note(format!(
            "the model runs {names} before it quantises its input, and the host must do so too"
        ));
        self.input_grid = grid;
        Some(Prelude { layers: self.layers.drain(..count).collect(), order, shape })
    }
}
