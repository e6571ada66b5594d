//! Shows a circuit to RustHDL's probes, which write waveforms and read inner signals.

use super::circuit::Circuit;
use super::netlist::Item;
use rust_hdl::prelude::{
    Atom, AtomKind, Block, Logic, PinConstraint, Probe, TypeDescriptor, TypeKind, VCDValue,
    VerilogLiteral,
};

impl Logic for Circuit {
    fn update(&mut self) {
        self.settle();
    }
}

impl Block for Circuit {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {
        self.update();
    }

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.visit(0, name, probe);
    }
}

impl Circuit {
    fn visit(&self, module: usize, name: &str, probe: &mut dyn Probe) {
        let module = &self.netlist.modules[module];
        probe.visit_start_scope(name, self);
        for &net in &module.inputs {
            probe.visit_atom(
                &self.netlist.nets[net].name,
                &Port { circuit: self, net, kind: AtomKind::InputParameter },
            );
        }
        for (name, net) in &module.outputs {
            probe.visit_atom(
                name,
                &Port { circuit: self, net: *net, kind: AtomKind::OutputParameter },
            );
        }
        for item in &module.items {
            match *item {
                Item::Part(index) => {
                    self.netlist.parts[index].part.accept(&self.netlist.parts[index].name, probe)
                }
                Item::Module(inner) => self.visit(inner, &self.netlist.modules[inner].name, probe),
                Item::Heading(_) => {}
            }
        }
        probe.visit_end_scope(name, self);
    }

    /// Returns the bits of the signal at a path such as `["core", "step1_select", "top"]`, the top
    /// bit first. A missing signal has no bits. For a part that was placed in several pieces, the
    /// bits of all pieces are joined.
    pub fn peek(&mut self, path: &[&str]) -> Vec<bool> {
        self.settle();
        if let Some((_, wire)) = self.netlist.labels.iter().find(|(name, _)| path == [name]) {
            return wire.leads().iter().rev().map(|&lead| self.level(lead)).collect();
        }
        let mut finder =
            Finder { path: &[&["top"], path].concat(), depth: 0, matched: 0, bits: Vec::new() };
        self.accept("top", &mut finder);
        finder.bits
    }
}

struct Finder<'a> {
    path: &'a [&'a str],
    depth: usize,
    matched: usize,
    bits: Vec<bool>,
}

impl Probe for Finder<'_> {
    fn visit_start_scope(&mut self, name: &str, _: &dyn Block) {
        if self.matched == self.depth && self.path.get(self.depth) == Some(&name) {
            self.matched += 1;
        }
        self.depth += 1;
    }

    fn visit_atom(&mut self, name: &str, signal: &dyn Atom) {
        if self.matched == self.depth
            && self.path[self.depth..] == [name]
            && let VCDValue::Vector(levels) = signal.vcd()
        {
            self.bits.splice(..0, levels.iter().map(|&level| level == vcd::Value::V1));
        }
    }

    fn visit_end_scope(&mut self, _: &str, _: &dyn Block) {
        self.depth -= 1;
        self.matched = self.matched.min(self.depth);
    }
}

/// A module's port, as a RustHDL signal.
struct Port<'a> {
    circuit: &'a Circuit,
    net: usize,
    kind: AtomKind,
}

impl Atom for Port<'_> {
    fn bits(&self) -> usize {
        self.circuit.netlist.nets[self.net].width
    }
    fn connected(&self) -> bool {
        true
    }
    fn changed(&self) -> bool {
        false
    }
    fn kind(&self) -> AtomKind {
        self.kind
    }
    fn descriptor(&self) -> TypeDescriptor {
        TypeDescriptor { name: "Port".into(), kind: TypeKind::Bits(self.bits()) }
    }
    fn vcd(&self) -> VCDValue {
        let wire = self.circuit.netlist.wire(self.net);
        VCDValue::Vector(
            wire.leads().iter().rev().map(|&lead| self.circuit.level(lead).into()).collect(),
        )
    }
    fn id(&self) -> usize {
        // RustHDL numbers its own signals upwards from 1, so these count down from the other end.
        usize::MAX - self.net
    }
    fn verilog(&self) -> VerilogLiteral {
        // RustHDL reads this for constants only.
        false.into()
    }
    fn constraints(&self) -> Vec<PinConstraint> {
        Vec::new()
    }
}
