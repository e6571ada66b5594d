//! Where the samples of a batch lie in a tensor.
//!
//! The array takes one sample at a time, so every tensor is held with one sample's shape. Knowing
//! the batch's axis as well shows when a node would let one sample change another's results.

use super::outcome::{Outcome, demand};

/// The end of the refusal for a node whose very purpose is to compare or add up the samples.
pub(crate) const MIXES_SAMPLES: &str =
    "it works across the samples of a batch, and the array takes one sample at a time";
/// The end of the refusal for a node that is harmless if the batch has one sample.
pub(crate) const NEEDS_ONE_SAMPLE: &str =
    "it does not keep the samples of a batch apart; export the model with a batch of 1";

/// A batch of two samples or more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Batch {
    pub size: usize,
    /// The axis that is `size` times as long in the model as it is for one sample.
    pub axis: usize,
    /// The distance along that axis from one sample to the next. Only a reshaping makes it more
    /// than 1.
    pub stride: usize,
}

impl Batch {
    /// Returns the batch of a model's input, which is on its first axis.
    pub fn first(size: usize) -> Option<Self> {
        (size > 1).then_some(Self { size, axis: 0, stride: 1 })
    }

    pub fn on(self, axis: usize) -> Self {
        Self { axis, ..self }
    }

    /// Returns a tensor's shape in the model, from its shape for one sample.
    pub fn whole(batch: Option<Self>, shape: &[usize]) -> Vec<usize> {
        let mut whole = shape.to_vec();
        if let Some(Self { size, axis, .. }) = batch {
            whole[axis] *= size;
        }
        whole
    }

    /// Returns the number of elements from one sample to the next, where one sample has `shape`.
    pub fn run(self, shape: &[usize]) -> usize {
        self.stride * shape[self.axis + 1..].iter().product::<usize>()
    }

    /// Returns one sample's new shape and the batch's new place, once the model's tensor has the
    /// shape `whole`.
    pub fn reshaped(self, old: &[usize], mut whole: Vec<usize>) -> Outcome<(Vec<usize>, Self)> {
        demand!(!whole.contains(&0), "its input is empty");
        let run = self.run(old);
        let holds_it = |axis: usize| {
            let after: usize = whole[axis + 1..].iter().product();
            let stride = run.is_multiple_of(after).then_some(run / after)?;
            whole[axis].is_multiple_of(self.size * stride).then_some(Self { axis, stride, ..self })
        };
        let batch = (0..whole.len()).find_map(holds_it).ok_or(NEEDS_ONE_SAMPLE)?;
        whole[batch.axis] /= self.size;
        Ok((whole, batch))
    }

    /// Returns the batch's place once the node has worked along `axes`, which vanish unless it
    /// `keeps` them.
    pub fn reduced(self, shape: &[usize], axes: &[usize], keeps: bool) -> Outcome<Self> {
        let refusal = if shape[self.axis] == 1 { MIXES_SAMPLES } else { NEEDS_ONE_SAMPLE };
        demand!(!axes.contains(&self.axis), "{refusal}");
        let dropped = (0..self.axis).filter(|axis| !keeps && axes.contains(axis));
        Ok(self.on(self.axis - dropped.count()))
    }
}
