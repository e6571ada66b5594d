//! The sizes past which a datapath is refused. All lie well above real use.

pub(crate) use crate::number::rational::FINEST_PLACE;
pub(crate) use crate::number::{PORT_FRACTION, PORT_WIDTH};

/// The most bytes in a `.oa` file.
pub(crate) const FILE_BYTES: usize = 4 << 20;
/// The greatest depth of brackets, calls and signs inside each other, also through functions.
pub(crate) const NESTING: usize = 64;
pub(crate) const NAME_LENGTH: usize = 64;
pub(crate) const VECTOR_LENGTH: usize = 4096;
pub(crate) const MATRIX_ELEMENTS: usize = 1 << 16;
/// The most calls of the user's functions, with every `fold` and `for` spelled out.
pub(crate) const CALLS: usize = 50_000;
/// The most phrases that are looked at to find the shapes of the names that are fed back.
pub(crate) const SHAPE_WORK: usize = 10_000_000;
pub(crate) const DELAY_SAMPLES: usize = 1 << 20;
/// The most samples in all delay lines together.
pub(crate) const STORED_SAMPLES: usize = 1 << 22;
/// A stretch of a delay line with no tap goes to RAM from this many samples on.
pub(crate) const RAM_SAMPLES: usize = 32;
/// The largest magnitude of a power's exponent.
pub(crate) const EXPONENT: i32 = 4096;
/// The most scalar constants and operations as written, with every vector spelled out.
pub(crate) const OPERATIONS: usize = 500_000;
/// The most nodes in the normal form.
pub(crate) const NODES: usize = 100_000;
/// The most bits from the top of a node's range down to the last bit that the outputs need of it.
pub(crate) const NODE_WIDTH: i32 = 400;
/// The most bits in the numerator or the denominator of a constant, also after folding.
pub(crate) const CONSTANT_BITS: u64 = 2048;
/// No range reaches 2^this.
pub(crate) const RANGE_BITS: i32 = 1024;
/// The most multiplications that are spent on the impulse responses of one datapath's loops.
pub(crate) const LOOP_WORK: usize = 30_000_000;
/// The ends of a divisor's range differ by at most 2^this. Each doubling costs a cycle.
pub(crate) const DIVISOR_SPAN: i32 = 44;
