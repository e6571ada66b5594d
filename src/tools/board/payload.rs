//! What a board is to hold.

use super::clocking::Clocking;
use super::description::Board;
use super::descriptor::{datapath_descriptor, descriptor, network_descriptor};
use super::protocol::DESCRIPTOR_BYTES;
use super::wrapper::{self, Settings};
use crate::datapath::CompiledDatapath;
use crate::error::Result;
use crate::network::CompiledNetwork;
use crate::operators::design::Design;
use crate::rtl::hdl::Netlist;
use crate::unit::Unit;

enum Content {
    Unit(Box<Unit>),
    Network(CompiledNetwork),
}

pub(crate) struct Payload {
    content: Content,
    pub(super) descriptor: [u8; DESCRIPTOR_BYTES],
    /// The arguments that ask for it.
    pub name: String,
    /// A short name that is safe for a folder.
    pub stem: String,
    /// Whether its products are meant for DSP blocks.
    pub dsp: bool,
}

impl Payload {
    /// Returns the wrapper's top module, with the design inside.
    pub fn wrapped(&self, board: &Board, clocking: &Clocking) -> Result<Netlist> {
        let (descriptor, settings) = (&self.descriptor, &Settings::new(board, clocking));
        match &self.content {
            Content::Unit(unit) => wrapper::netlist(unit, unit, descriptor, settings),
            Content::Network(array) => {
                Ok(wrapper::network::netlist(array, array, descriptor, settings))
            }
        }
    }

    /// Returns the design's name with all its options.
    pub(super) fn title(&self) -> &str {
        if let Content::Unit(unit) = &self.content { &unit.title } else { &self.name }
    }

    /// Returns the options that make it smaller, and those that make it faster.
    pub(super) fn remedies(&self) -> [String; 2] {
        match &self.content {
            Content::Unit(unit) => {
                [unit.core.ways_to_shrink().to_string(), "--fast, a smaller -n".into()]
            }
            Content::Network(_) => ["fewer --lanes"; 2].map(String::from),
        }
    }

    pub fn network(&self) -> Option<&CompiledNetwork> {
        if let Content::Network(array) = &self.content { Some(array) } else { None }
    }
}

/// The design must have the ports of [`board_spec`](super::board_spec).
impl From<&Design> for Payload {
    fn from(design: &Design) -> Self {
        Self {
            content: Content::Unit(design.unit.clone().into()),
            descriptor: descriptor(design),
            name: design.spec().without_ports().to_string(),
            stem: format!("{}-{}", design.operator(), design.digits()),
            dsp: false,
        }
    }
}

/// The datapath must have binary ports, and no clock enable.
impl From<&CompiledDatapath> for Payload {
    fn from(datapath: &CompiledDatapath) -> Self {
        Self {
            content: Content::Unit(datapath.unit.clone().into()),
            descriptor: datapath_descriptor(datapath),
            name: datapath.to_string().trim_end_matches(" --io binary").into(),
            stem: datapath.default_name().as_str().replacen("online_", "", 1),
            dsp: datapath.settings().dsp_bits.is_some(),
        }
    }
}

impl From<&CompiledNetwork> for Payload {
    fn from(array: &CompiledNetwork) -> Self {
        Self {
            content: Content::Network(array.clone()),
            descriptor: network_descriptor(array),
            name: array.to_string(),
            stem: array.default_name().as_str().replacen("online_", "", 1),
            dsp: array.settings().dsp,
        }
    }
}
