//! A datapath's samples and results, between files and batches of port bits.
//!
//! A batch is a flat `[u128]`, sample after sample, with one word for each element of each port or
//! parameter. A word holds the port's integer, sign-extended if its format is signed.

mod audio;
mod columns;
mod headings;
mod held;
mod port;
mod reader;
mod writer;

pub(crate) use held::{Held, Setting};
pub(crate) use reader::SampleReader;
pub(crate) use writer::ResultWriter;
