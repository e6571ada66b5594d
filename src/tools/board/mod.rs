//! From a design to a working board: the wrapper, its bitstream, and the host that talks to it.

mod bitstream;
mod checks;
mod client;
mod clocking;
mod constraints;
mod description;
mod descriptor;
mod families;
mod file;
mod for_choice;
mod link;
mod payload;
mod pll;
mod primitives;
mod programmer;
mod protocol;
mod records;
mod serial;
#[cfg(test)]
mod tests;
mod trial;
mod warnings;
mod wrapper;

pub(crate) use bitstream::{Build, Built};
pub(crate) use client::Client;
pub(crate) use clocking::Clocking;
pub(crate) use description::Board;
pub(crate) use descriptor::board_spec;
pub(crate) use payload::Payload;
pub(crate) use programmer::{Loading, Memory};
pub(crate) use serial::SerialLine;
