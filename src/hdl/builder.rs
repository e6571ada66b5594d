//! Wires parts into a hierarchy of modules.
//!
//! Only this crate's own generators call the builder, so a miswiring is a bug and panics.

use super::part::Part;
use super::register::Register;
use super::wire::{Lead, Wire};
use super::word::Word;

/// A named bus inside one module.
pub(crate) struct Net {
    pub name: String,
    pub width: usize,
    pub module: usize,
    /// The wires that this net only renames, perhaps in another module.
    pub alias: Option<Wire>,
}

/// A part in a module, with a bundle for each input and a net for each output.
pub(crate) struct Cell {
    pub name: String,
    pub part: Box<dyn Part>,
    pub inputs: Vec<Wire>,
    pub outputs: Vec<usize>,
}

/// Something that a module holds, by its index in the [`Netlist`].
#[derive(Clone, Copy)]
pub(crate) enum Item {
    Cell(usize),
    Module(usize),
    Alias(usize),
}

#[derive(Default)]
pub(crate) struct Module {
    pub name: String,
    pub kind: &'static str,
    pub inputs: Vec<usize>,
    /// Each output's port name, and the net that it drives in the parent.
    pub outputs: Vec<(String, usize)>,
    pub items: Vec<Item>,
    parent: usize,
    /// `clk`, `rst` and `hold`, once something inside has asked for them.
    shared: Vec<(&'static str, Wire)>,
}

/// Parts and wires. Module 0 is the top.
pub(crate) struct Netlist {
    pub nets: Vec<Net>,
    pub cells: Vec<Cell>,
    pub modules: Vec<Module>,
}

impl Netlist {
    pub fn wire(&self, net: usize) -> Wire {
        (0..self.nets[net].width as u32).map(|bit| Lead::Net { net: net as u32, bit }).collect()
    }
}

pub(crate) struct Builder {
    netlist: Netlist,
    current: usize,
    stalling: bool,
}

impl Builder {
    /// An empty top module with the input `clk`.
    pub fn new() -> Self {
        let netlist =
            Netlist { nets: Vec::new(), cells: Vec::new(), modules: vec![Module::default()] };
        let mut builder = Self { netlist, current: 0, stalling: false };
        let clk = builder.input("clk", 1);
        builder.share("clk", clk);
        builder
    }

    pub fn finish(self) -> Netlist {
        self.netlist
    }

    /// Adds an input to the top module.
    pub fn input(&mut self, name: &str, width: usize) -> Wire {
        let net = self.net(name, width, None);
        self.netlist.modules[0].inputs.push(net);
        self.netlist.wire(net)
    }

    /// Makes `wire` the `clk`, `rst` or `hold` of this module and all inside it.
    pub fn share(&mut self, name: &'static str, wire: Wire) {
        self.here().shared.push((name, wire));
    }

    /// The reset, brought down through the modules above.
    pub fn rst(&mut self) -> Wire {
        self.shared("rst")
    }

    fn shared(&mut self, name: &'static str) -> Wire {
        if let Some((_, wire)) = self.here().shared.iter().find(|(known, _)| *known == name) {
            return wire.clone();
        }
        assert!(self.current != 0, "nothing drives {name}");
        let outside = self.in_parent(|parent| parent.shared(name));
        let inside = self.import(name, &outside);
        self.share(name, inside.clone());
        inside
    }

    /// Every register placed by `body` keeps its value while `hold` is high.
    pub fn stalled_by<T>(&mut self, hold: &Wire, body: impl FnOnce(&mut Self) -> T) -> T {
        self.share("hold", hold.clone());
        self.stalling = true;
        let result = body(self);
        self.stalling = false;
        result
    }

    /// Whether registers placed now need a hold input.
    pub fn stalling(&self) -> bool {
        self.stalling
    }

    /// Places a module. Wires cross its edge only by [`Self::import`] and [`Self::export`].
    pub fn module<T>(
        &mut self,
        name: &str,
        kind: &'static str,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (parent, index) = (self.current, self.netlist.modules.len());
        self.netlist.modules.push(Module { name: name.into(), kind, parent, ..Module::default() });
        self.current = index;
        let result = body(self);
        self.current = parent;
        self.here().items.push(Item::Module(index));
        result
    }

    /// Brings the parent's wires into this module. Constants need no port.
    pub fn import(&mut self, name: &str, outside: &Wire) -> Wire {
        outside.rerouted(|varying| {
            self.in_parent(|parent| parent.check_local(&varying));
            let net = self.net(name, varying.width(), Some(varying));
            self.here().inputs.push(net);
            self.netlist.wire(net)
        })
    }

    /// Hands wires to the parent module. Constants need no port.
    pub fn export(&mut self, name: &str, inside: &Wire) -> Wire {
        inside.rerouted(|varying| self.output(name, &varying))
    }

    /// Adds an output of exactly this width.
    pub fn output(&mut self, name: &str, inside: &Wire) -> Wire {
        self.check_local(inside);
        let outer_name = format!("{}_{name}", self.here().name);
        let net =
            self.in_parent(|parent| parent.net(&outer_name, inside.width(), Some(inside.clone())));
        self.here().outputs.push((name.into(), net));
        self.netlist.wire(net)
    }

    /// Wires that are read before what drives them is placed. See [`Self::drive`].
    pub fn pending(&mut self, name: &str, width: usize) -> Wire {
        let net = self.net(name, width, Some(Wire::default()));
        if width > 0 {
            self.here().items.push(Item::Alias(net));
        }
        self.netlist.wire(net)
    }

    /// Closes the loop that [`Self::pending`] opened.
    pub fn drive(&mut self, pending: &Wire, source: &Wire) {
        self.check_local(source);
        assert_eq!(pending.width(), source.width(), "the widths of a loop differ");
        if let Some(&Lead::Net { net, .. }) = pending.leads().first() {
            self.netlist.nets[net as usize].alias = Some(source.clone());
        }
    }

    /// Places a part. `inputs` follow its ports, without `clk`, `rst` and `hold`.
    pub fn place<const OUTPUTS: usize>(
        &mut self,
        name: &str,
        part: impl Part + 'static,
        inputs: &[&Wire],
    ) -> [Wire; OUTPUTS] {
        let mut given = inputs.iter();
        let connect = |(port, width): (&'static str, usize)| {
            let wire = match port {
                "hold" if width == 0 => Wire::default(),
                "clk" | "rst" | "hold" => self.shared(port),
                _ => (*given.next().unwrap_or_else(|| panic!("{name}.{port} is open"))).clone(),
            };
            assert_eq!(wire.width(), width, "the width of {name}.{port}");
            self.check_local(&wire);
            wire
        };
        let inputs = part.inputs().into_iter().map(connect).collect();
        assert!(given.next().is_none(), "too many inputs for {name}");

        let declare = |(port, width)| self.net(&format!("{name}_{port}"), width, None);
        let outputs: Vec<usize> = part.outputs().into_iter().map(declare).collect();
        assert_eq!(outputs.len(), OUTPUTS, "the outputs of {name}");
        let wires = std::array::from_fn(|index| self.netlist.wire(outputs[index]));
        let item = Item::Cell(self.netlist.cells.len());
        self.here().items.push(item);
        self.netlist.cells.push(Cell { name: name.into(), part: Box::new(part), inputs, outputs });
        wires
    }

    /// Places a part that treats all bits alike, in several pieces if one bus cannot hold them.
    /// An input of one wire beside wider ones goes to every piece.
    pub fn place_bitwise<P: Part + 'static, const OUTPUTS: usize>(
        &mut self,
        name: &str,
        make: impl Fn(usize) -> P,
        inputs: &[&Wire],
    ) -> [Wire; OUTPUTS] {
        let width = inputs.iter().map(|wire| wire.width()).max().unwrap_or(0);
        let place_piece = |low: usize| {
            let bits = low..width.min(low + Word::BITS);
            let piece = |wire: &&Wire| {
                if wire.width() == width { wire.slice(bits.clone()) } else { (*wire).clone() }
            };
            let inputs: Vec<Wire> = inputs.iter().map(piece).collect();
            let name = if low > 0 { format!("{name}_from{low}") } else { name.into() };
            self.place(&name, make(bits.len()), &inputs.iter().collect::<Vec<_>>())
        };
        let pieces: Vec<[Wire; OUTPUTS]> =
            (0..width).step_by(Word::BITS).map(place_piece).collect();
        std::array::from_fn(|output| pieces.iter().map(|piece| piece[output].clone()).collect())
    }

    /// `d`, one cycle later. Constant and repeated wires cost no flip-flop.
    pub fn register(&mut self, name: &str, d: &Wire) -> Wire {
        d.rerouted(|varying| self.register_cleared(name, &varying, Wire::NONE))
    }

    /// `d`, one cycle later, or zero after a cycle with `clear` high.
    pub fn register_cleared(&mut self, name: &str, d: &Wire, clear: &Wire) -> Wire {
        let stalls = self.stalling;
        let make = |width| Register::new(width).with_hold(stalls).with_clear(clear.width() > 0);
        let [q] = self.place_bitwise(name, make, &[clear, d]);
        q
    }

    /// A control signal, `cycles` later. The reset clears it on its way.
    pub fn delay_flag(&mut self, name: &str, flag: &Wire, cycles: usize) -> Wire {
        if cycles == 0 {
            return flag.clone();
        }
        let rst = self.rst();
        self.history(name, flag, cycles, &rst).place(1)
    }

    /// The last `cycles` values of one wire, the oldest at the top. `clear` may have no wire.
    pub fn history(&mut self, name: &str, wire: &Wire, cycles: usize, clear: &Wire) -> Wire {
        let line = self.pending(&format!("{name}_line"), cycles);
        let shifted = self.register_cleared(name, &Wire::join([&line, wire]).low(cycles), clear);
        self.drive(&line, &shifted);
        line
    }

    fn here(&mut self) -> &mut Module {
        &mut self.netlist.modules[self.current]
    }

    fn in_parent<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let child = self.current;
        self.current = self.here().parent;
        let result = body(self);
        self.current = child;
        result
    }

    fn net(&mut self, name: &str, width: usize, alias: Option<Wire>) -> usize {
        self.netlist.nets.push(Net { name: name.into(), width, module: self.current, alias });
        self.netlist.nets.len() - 1
    }

    /// A wire that skipped a port would simulate, and then be missing from the Verilog.
    fn check_local(&self, wire: &Wire) {
        for lead in wire.leads() {
            if let Lead::Net { net, .. } = lead {
                let net = &self.netlist.nets[*net as usize];
                assert!(net.module == self.current, "{} belongs to another module", net.name);
            }
        }
    }
}
