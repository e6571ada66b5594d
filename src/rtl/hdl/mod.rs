//! What we add to RustHDL so that widths can be chosen at run time.
//!
//! All logic lives in parts: `#[derive(LogicBlock)]` structs with an `#[hdl_gen]` body, whose
//! signals are [`Bus`]es and [`Pin`]s. A [`Circuit`] holds parts and the wires between them, and
//! no logic of its own. It runs each part's Rust body. [`crate::rtl::lowered`] reads the syntax tree that
//! RustHDL made from the same body.

mod builder;
mod circuit;
mod frame;
mod net;
mod netlist;
mod part;
mod probe;
mod ram;
mod register;
mod taps;
#[cfg(test)]
pub(crate) mod testing;
mod wire;
mod word;

pub(crate) use builder::{ADVANCE, Builder};
pub(crate) use circuit::Circuit;
pub(crate) use frame::{Frame, PortSpan};
pub(crate) use netlist::{Item, Netlist, PlacedPart};
pub(crate) use part::{Part, Style};
pub(crate) use ram::{Ram, Storage};
pub(crate) use wire::{Lead, Wire};
pub(crate) use word::Word;

/// Everything that the file of a part needs.
pub(crate) mod prelude {
    pub(crate) use super::net::{Bus, Pin, constant};
    pub(crate) use super::part::part;
    pub(crate) use super::register::Register;
    pub(crate) use super::word::{BitToWord, Word};
    pub(crate) use rust_hdl::prelude::{
        Constant, In, Local, Logic, LogicBlock, Out, ast, block, hdl_gen, logic, probe,
    };
}

/// The items that the expansion of `part!` names.
pub(crate) mod expansion {
    pub(crate) use super::net::Terminal;
    pub(crate) use super::part::{Part, Parts};
    pub(crate) use super::taps::Taps;
}

#[cfg(test)]
pub(crate) use part::Parts;
