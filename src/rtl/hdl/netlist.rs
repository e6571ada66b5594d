//! Parts and the wires between them, in a hierarchy of modules.

use super::part::Part;
use super::wire::{Lead, Wire};

/// A named bus inside one module.
pub(crate) struct Net {
    pub name: String,
    pub width: usize,
    pub module: usize,
    /// The wires that this net only renames, perhaps in another module.
    pub alias: Option<Wire>,
}

/// A part in a module, with a bundle for each input and a net for each output.
pub(crate) struct PlacedPart {
    pub name: String,
    pub part: Box<dyn Part>,
    pub inputs: Vec<Wire>,
    pub outputs: Vec<usize>,
    /// The clock enable of every register in the part, or no wire.
    pub enable: Wire,
}

/// Something that a module holds. Parts and modules go by their index in the [`Netlist`].
pub(crate) enum Item {
    Part(usize),
    Module(usize),
    /// A comment that says what the items after it do.
    Heading(String),
}

#[derive(Default)]
pub(crate) struct Module {
    /// The name of the module's instance.
    pub name: String,
    /// The module's role and size, which name it in Verilog.
    pub kind: String,
    /// What the module does, in one line.
    pub about: String,
    pub inputs: Vec<usize>,
    /// Each output's port name, and the net that it drives in the parent.
    pub outputs: Vec<(String, usize)>,
    pub items: Vec<Item>,
    /// The wires that the design leaves unread on purpose.
    pub unused: Vec<Lead>,
}

/// All the nets, parts and modules of a design. Module 0 is the top.
pub(crate) struct Netlist {
    pub nets: Vec<Net>,
    pub parts: Vec<PlacedPart>,
    pub modules: Vec<Module>,
    /// Wires that a trace can ask for by name. Labels add no hardware.
    pub labels: Vec<(String, Wire)>,
}

impl Netlist {
    pub fn wire(&self, net: usize) -> Wire {
        (0..self.nets[net].width as u32).map(|bit| Lead::Net { net: net as u32, bit }).collect()
    }
}
