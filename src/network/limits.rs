//! What is refused as too large. Each limit lies well above what any supported chip holds.

/// Of a model's file.
pub(super) const FILE_BYTES: u64 = 64 << 20;
/// Of nodes, and likewise of stored tensors, of inputs and of outputs.
pub(super) const NODES: usize = 20_000;
pub(super) const RANK: usize = 8;
/// The numbers in one tensor, for one sample.
pub(super) const TENSOR: usize = 1 << 22;
/// The numbers in all tensors that reading a model makes.
pub(super) const ALL_TENSORS: usize = 1 << 26;
/// The products for one sample.
pub(super) const PRODUCTS: u64 = 1 << 30;
pub(super) const LANES: usize = 256;
pub(super) const PASSES: usize = 8192;
/// The output channels of all layers. One counts again for each divisor that a padded mean has.
pub(super) const NEURONS: usize = 1 << 16;
/// For one sample, roughly.
pub(super) const CYCLES: u64 = 1 << 29;
