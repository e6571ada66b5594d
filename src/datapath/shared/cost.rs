//! What hardware costs, in logic cells, for comparing one shared design with another.
//!
//! A design is planned before its chip is known, so the blocks are those of an iCE40. They are the
//! smallest, and a larger block holds whatever one of them does.

/// A RAM block counts as so many cells.
pub(super) const RAM_BLOCK: usize = 128;
/// A DSP block counts as so few cells, since `--dsp` says that the blocks are there to be used.
pub(super) const DSP_BLOCK: usize = 128;

/// The words and the bits of each shape of a RAM block.
const RAM_SHAPES: [(usize, usize); 4] = [(256, 16), (512, 8), (1024, 4), (2048, 2)];

/// Returns the cost of a memory in blocks, with the multiplexers between them.
pub(super) fn in_blocks(depth: usize, width: usize) -> usize {
    let cost = |(words, bits): (usize, usize)| {
        let rows = depth.div_ceil(words).max(1);
        RAM_BLOCK * rows * width.div_ceil(bits) + (rows - 1) * width
    };
    RAM_SHAPES.map(cost).into_iter().min().unwrap_or(0)
}

/// Returns the cost of a RAM, in blocks or in flip-flops, whichever is less.
pub(super) fn ram(depth: usize, width: usize) -> usize {
    in_blocks(depth, width).min(in_flip_flops(depth, width))
}

/// Each bit takes a flip-flop and most of a LUT to be read, and the output has a register.
pub(super) fn in_flip_flops(depth: usize, width: usize) -> usize {
    depth * width * 5 / 3 + depth
}
