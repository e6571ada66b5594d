//! The shared form: few pieces of hardware, each used many times for a sample.

pub(super) mod iterated;
