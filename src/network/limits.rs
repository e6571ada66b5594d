//! What is refused as too large. Each limit lies well above what any supported chip holds.

/// The largest size of a model's file.
pub(super) const FILE_BYTES: u64 = 64 << 20;
/// The most nodes in a model. Its stored tensors, inputs and outputs each have this limit too.
pub(super) const NODES: usize = 20_000;
pub(super) const RANK: usize = 8;
/// The most numbers in one tensor, for one sample.
pub(super) const TENSOR: usize = 1 << 22;
/// The most numbers in all tensors that reading a model makes.
pub(super) const ALL_TENSORS: usize = 1 << 26;
/// The most products for one sample.
pub(super) const PRODUCTS: u64 = 1 << 30;
pub(super) const LANES: usize = 256;
pub(super) const PASSES: usize = 8192;
/// The most output channels in all layers. A channel counts again for each divisor that a padded
/// mean has.
pub(super) const NEURONS: usize = 1 << 16;
/// The most cycles for one sample, by a rough count.
pub(super) const CYCLES: u64 = 1 << 29;
