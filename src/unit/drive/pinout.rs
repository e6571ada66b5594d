//! Where ports, and the numbers on them, lie in a frame: the words that hold one cycle's levels.

use crate::rtl::hdl::PortSpan;
use crate::unit::{Direction, Placement, Port, Unit};

/// Where each port of one direction lies in a frame.
#[derive(Clone)]
pub(crate) struct Pinout {
    pub ports: Vec<(&'static str, PortSpan)>,
    pub words: usize,
}

impl Pinout {
    /// The inputs that, where a design has them, keep it running while they are high.
    pub const NEVER_STALLING: [&str; 2] = ["ce", "m_axis_tready"];

    pub fn new(ports: impl IntoIterator<Item = (&'static str, usize)>) -> Self {
        let (names, widths): (Vec<_>, Vec<_>) = ports.into_iter().unzip();
        let (fields, words) = PortSpan::pack(widths);
        Self { ports: names.into_iter().zip(fields).collect(), words }
    }

    pub fn of(unit: &Unit, direction: Direction) -> Self {
        Self::among(unit.ports(), direction)
    }

    pub fn among(ports: Vec<Port>, direction: Direction) -> Self {
        let ports = ports.into_iter().filter(|port| port.direction == direction);
        Self::new(ports.map(|port| (port.name, port.width)))
    }

    pub fn find(&self, name: &str) -> Option<PortSpan> {
        self.ports.iter().find(|&&(port, _)| port == name).map(|&(_, field)| field)
    }

    /// Returns the place of a port that the design is known to have. Panics if it has none.
    pub fn field(&self, name: &str) -> PortSpan {
        self.find(name).unwrap_or_else(|| panic!("there is no port {name}"))
    }

    /// Returns the index of the port's first wire, counted over all ports of this direction.
    pub fn first_wire(&self, name: &str) -> usize {
        self.ports.iter().take_while(|&&(port, _)| port != name).map(|(_, field)| field.width).sum()
    }

    /// Returns, for each bus of a value, its port and the lowest bit of term 0 in that port.
    pub fn buses(&self, placed: &Placement) -> Vec<(PortSpan, usize)> {
        placed.buses.iter().map(|bus| (self.field(bus.port), bus.first)).collect()
    }
}
