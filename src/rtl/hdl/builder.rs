//! Wires parts into a hierarchy of modules.
//!
//! Only this crate's own generators call the builder, so a miswiring is a bug and panics.

use super::netlist::{Item, Module, Net, Netlist, PlacedPart};
use super::part::{Part, Style};
use super::register::Register;
use super::wire::{Lead, Wire};
use super::word::Word;
use crate::error::one_line;

/// The name of the clock enable, on its way down through the modules.
pub(crate) const ADVANCE: &str = "advance";

/// A module that is being built.
#[derive(Default)]
struct Scope {
    module: usize,
    /// This module's wires for `clk`, `rst` and the clock enable, once something inside has asked
    /// for them.
    shared: Vec<(&'static str, Wire)>,
    /// The prefix of every name in the present section.
    prefix: String,
}

pub(crate) struct Builder {
    netlist: Netlist,
    /// The modules that are open, from the top one down to the present one.
    scopes: Vec<Scope>,
    enabled: bool,
}

impl Builder {
    /// Begins with an empty top module with the input `clk`.
    pub fn new() -> Self {
        let (nets, parts, labels) = Default::default();
        let netlist = Netlist { nets, parts, modules: vec![Module::default()], labels };
        let mut builder = Self { netlist, scopes: vec![Scope::default()], enabled: false };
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

    /// Makes `wire` the `clk` or `rst` of this module and all inside it.
    pub fn share(&mut self, name: &'static str, wire: Wire) {
        self.scope().shared.push((name, wire));
    }

    /// Returns the reset, brought down through the modules above.
    pub fn rst(&mut self) -> Wire {
        self.shared("rst")
    }

    /// Places `body` with another reset than the module's own.
    #[cfg(feature = "cli")]
    pub fn reset_by<T>(&mut self, rst: &Wire, body: impl FnOnce(&mut Self) -> T) -> T {
        self.scope().shared.insert(0, ("rst", rst.clone()));
        let placed = body(self);
        self.scope().shared.remove(0);
        placed
    }

    fn shared(&mut self, name: &'static str) -> Wire {
        if let Some((_, wire)) = self.scope().shared.iter().find(|(known, _)| *known == name) {
            return wire.clone();
        }
        assert!(self.scopes.len() > 1, "nothing drives {name}");
        let outside = self.in_parent(|parent| parent.shared(name));
        let inside = self.import(name, &outside);
        self.share(name, inside.clone());
        inside
    }

    /// Places `body` behind a clock enable: each of its registers keeps its value while `advance`
    /// is low.
    pub fn enabled_by<T>(&mut self, advance: &Wire, body: impl FnOnce(&mut Self) -> T) -> T {
        assert!(!self.enabled, "clock enables do not nest");
        self.share(ADVANCE, advance.clone());
        self.enabled = true;
        let result = body(self);
        self.enabled = false;
        result
    }

    /// Places a module. Wires cross its edge only by [`Self::import`] and [`Self::export`].
    /// `kind` is its role and size, and `about` says what it does.
    pub fn module<T>(
        &mut self,
        name: &str,
        kind: &str,
        about: &str,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (name, module) = (self.named(name), self.netlist.modules.len());
        let (kind, about) = (kind.into(), about.into());
        self.netlist.modules.push(Module { name, kind, about, ..Module::default() });
        self.scopes.push(Scope { module, ..Scope::default() });
        let result = body(self);
        self.scopes.pop();
        self.here().items.push(Item::Module(module));
        result
    }

    /// Places `body` under a heading, with `name` before all its names.
    pub fn section<T>(&mut self, name: &str, about: &str, body: impl FnOnce(&mut Self) -> T) -> T {
        self.heading(about);
        self.prefixed(name, body)
    }

    /// Adds a Verilog comment that says what the next items do. `about` may quote a user, so its
    /// line breaks, which would end the comment, are replaced.
    pub fn heading(&mut self, about: &str) {
        self.here().items.push(Item::Heading(one_line(about)));
    }

    /// Places `body` with `name` before all its names.
    pub fn prefixed<T>(&mut self, name: &str, body: impl FnOnce(&mut Self) -> T) -> T {
        let prefix = self.named(name) + "_";
        let outer = std::mem::replace(&mut self.scope().prefix, prefix);
        let result = body(self);
        self.scope().prefix = outer;
        result
    }

    /// Lets a trace read `wire` under `name`.
    pub fn label(&mut self, name: &str, wire: &Wire) {
        self.netlist.labels.push((name.into(), wire.clone()));
    }

    /// Declares that nothing needs to read `wire`. Only such wires get a waiver from linters.
    pub fn discard(&mut self, wire: &Wire) {
        self.check_local(wire);
        self.here().unused.extend(wire.leads());
    }

    /// Returns the top `width` bits, as [`Wire::top`] does, and discards the others.
    pub fn keep_top(&mut self, wire: &Wire, width: usize) -> Wire {
        self.discard(&wire.low(wire.width().saturating_sub(width)));
        wire.top(width)
    }

    /// Returns the low `width` bits, as [`Wire::low`] does, and discards the others.
    pub fn keep_low(&mut self, wire: &Wire, width: usize) -> Wire {
        self.discard(&wire.top(wire.width().saturating_sub(width)));
        wire.low(width)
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

    /// Adds an output port as wide as `inside`, even for its constant and repeated wires.
    pub fn output(&mut self, name: &str, inside: &Wire) -> Wire {
        self.check_local(inside);
        let outer_name = format!("{}_{name}", self.here().name);
        let net =
            self.in_parent(|parent| parent.net(&outer_name, inside.width(), Some(inside.clone())));
        self.here().outputs.push((name.into(), net));
        self.netlist.wire(net)
    }

    /// Returns wires that can be read before their driver is placed, as a loop needs.
    /// [`Self::drive`] connects them.
    pub fn pending(&mut self, name: &str, width: usize) -> Wire {
        let net = self.net(name, width, Some(Wire::default()));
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

    /// Places a part, and returns its outputs. `inputs` are in the order of its ports, without
    /// `clk` and `rst`.
    pub fn place<const OUTPUTS: usize>(
        &mut self,
        name: &str,
        part: impl Part + 'static,
        inputs: &[&Wire],
    ) -> [Wire; OUTPUTS] {
        let (name, mut given) = (self.named(name), inputs.iter());
        let connect = |(port, width): (&'static str, usize)| {
            let wire = match port {
                "clk" | "rst" => self.shared(port),
                _ => (*given.next().unwrap_or_else(|| panic!("{name}.{port} is open"))).clone(),
            };
            assert_eq!(wire.width(), width, "the width of {name}.{port}");
            self.check_local(&wire);
            wire
        };
        let inputs = part.inputs().into_iter().map(connect).collect();
        assert!(given.next().is_none(), "too many inputs for {name}");

        let enable =
            if self.enabled && part.clocked() { self.shared(ADVANCE) } else { Wire::default() };

        // A part that is no Verilog module has no instance to name, so its only output takes the
        // name.
        let alone = OUTPUTS == 1 && part.style() != Style::Module;
        let declare = |(port, width)| {
            self.net(&if alone { name.clone() } else { format!("{name}_{port}") }, width, None)
        };
        let outputs: Vec<usize> = part.outputs().into_iter().map(declare).collect();
        assert_eq!(outputs.len(), OUTPUTS, "the outputs of {name}");
        let wires = std::array::from_fn(|index| self.netlist.wire(outputs[index]));
        let item = Item::Part(self.netlist.parts.len());
        self.here().items.push(item);
        self.netlist.parts.push(PlacedPart { name, part: Box::new(part), inputs, outputs, enable });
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

    /// Returns `d`, one cycle later. Constant and repeated wires cost no flip-flop.
    pub fn register(&mut self, name: &str, d: &Wire) -> Wire {
        d.rerouted(|varying| self.register_cleared(name, &varying, Wire::NONE))
    }

    /// Returns `d`, one cycle later, or zero after a cycle with `clear` high.
    pub fn register_cleared(&mut self, name: &str, d: &Wire, clear: &Wire) -> Wire {
        let make = |width| Register::new(width).with_clear(clear.width() > 0);
        let [q] = self.place_bitwise(name, make, &[Wire::NONE, clear, d]);
        q
    }

    /// Returns `d`, one cycle later, from a register that synthesis must not merge with others that
    /// hold the same value.
    pub fn register_kept(&mut self, name: &str, d: &Wire) -> Wire {
        let make = |width| Register::new(width).kept();
        d.rerouted(|varying| {
            let [q] = self.place_bitwise(name, make, &[Wire::NONE, Wire::NONE, &varying]);
            q
        })
    }

    /// Returns `d` through a register if `cut` is true, and else unchanged.
    pub fn register_if(&mut self, cut: bool, name: &str, d: &Wire) -> Wire {
        if cut { self.register(name, d) } else { d.clone() }
    }

    /// Returns `d`, delayed by `cycles` registers.
    pub fn delay(&mut self, name: &str, d: &Wire, cycles: usize) -> Wire {
        (1..=cycles).fold(d.clone(), |d, cycle| self.register(&format!("{name}{cycle}"), &d))
    }

    /// Returns a control signal, delayed by `cycles` registers that the reset clears.
    pub fn delay_flag(&mut self, name: &str, flag: &Wire, cycles: usize) -> Wire {
        if cycles == 0 {
            return flag.clone();
        }
        let rst = self.rst();
        self.history(name, flag, cycles, &rst).place(1)
    }

    /// Returns the last `cycles` values of `wire`, the oldest at the top. `clear` may have no wire.
    pub fn history(&mut self, name: &str, wire: &Wire, cycles: usize, clear: &Wire) -> Wire {
        let line = self.pending(&format!("{name}_line"), cycles * wire.width());
        let shifted =
            self.register_cleared(name, &Wire::join([&line, wire]).low(line.width()), clear);
        self.drive(&line, &shifted);
        line
    }

    fn scope(&mut self) -> &mut Scope {
        self.scopes.last_mut().expect("the top module is never left")
    }

    fn here(&mut self) -> &mut Module {
        let module = self.scope().module;
        &mut self.netlist.modules[module]
    }

    fn named(&mut self, name: &str) -> String {
        format!("{}{name}", self.scope().prefix)
    }

    /// Runs `body` in the parent of the present module. The top module counts as its own parent.
    fn in_parent<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let child = self.scopes.split_off((self.scopes.len() - 1).max(1));
        let result = body(self);
        self.scopes.extend(child);
        result
    }

    fn net(&mut self, name: &str, width: usize, alias: Option<Wire>) -> usize {
        let module = self.scope().module;
        self.netlist.nets.push(Net { name: name.into(), width, module, alias });
        self.netlist.nets.len() - 1
    }

    /// Panics unless `wire` belongs to the present module. A wire that skipped a port would
    /// simulate, and then be missing from the Verilog.
    fn check_local(&mut self, wire: &Wire) {
        let module = self.scope().module;
        for lead in wire.leads() {
            if let Lead::Net { net, .. } = lead {
                let net = &self.netlist.nets[*net as usize];
                assert!(net.module == module, "{} belongs to another module", net.name);
            }
        }
    }
}
