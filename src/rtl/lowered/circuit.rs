//! Lowers the modules that the builder made: their parts, and the wires between them.

use super::expression::{Expression, SignalId, Slice, Term};
use super::module::{Instance, Lowered, Module, ModuleId, Role, Statement};
use super::part::{Lowering, Placement, role_of_outputs};
use crate::rtl::hdl::{Item, Lead, Netlist, PlacedPart, Wire};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Lowers a whole design. A debug build verifies the result.
pub(crate) fn lower(netlist: &Netlist) -> Lowered {
    let mut lowering = Lowering::default();
    Wiring::add_module(netlist, &mut lowering, 0);
    let lowered = Lowered { modules: lowering.modules };
    if cfg!(debug_assertions)
        && let Err(fault) = lowered.verify()
    {
        panic!("the lowered netlist is faulty: {fault}");
    }
    lowered
}

/// A module that is being lowered.
struct Wiring<'a> {
    netlist: &'a Netlist,
    module: Module,
    /// The signal of each net that this module's ports and items drive.
    signals: FxHashMap<usize, SignalId>,
}

impl<'a> Wiring<'a> {
    fn add_module(netlist: &'a Netlist, lowering: &mut Lowering, index: usize) -> ModuleId {
        let built = &netlist.modules[index];
        let (kind, about) = (built.kind.clone(), built.about.clone());
        let module = Module { kind, about, ..Module::default() };
        let mut wiring = Self { netlist, module, signals: FxHashMap::default() };
        built.inputs.iter().for_each(|&net| wiring.declare(net, Role::Input));
        let declare_output = |(name, net): &(String, usize)| {
            (wiring.module.declare(name, netlist.nets[*net].width, Role::Output), *net)
        };
        let outputs: Vec<(SignalId, usize)> = built.outputs.iter().map(declare_output).collect();
        built.items.iter().for_each(|item| wiring.declare_outputs(item));

        for item in &built.items {
            match item {
                Item::Part(index) => wiring.part(lowering, &netlist.parts[*index]),
                Item::Module(inner) => wiring.inner_module(lowering, *inner),
                Item::Heading(text) => {
                    wiring.module.statements.push(Statement::Heading(text.clone()))
                }
            }
        }
        for (signal, net) in outputs {
            let value = wiring.source(net);
            wiring.module.statements.push(Statement::Assign { signal, value });
        }
        let unused = built.unused.iter().filter_map(|&lead| wiring.slice(wiring.resolved(lead), 1));
        wiring.module.unused = unused.collect();
        lowering.modules.push(wiring.module)
    }

    fn declare(&mut self, net: usize, role: Role) {
        let (name, width) = (&self.netlist.nets[net].name, self.netlist.nets[net].width);
        if width > 0 {
            self.signals.insert(net, self.module.declare(name, width, role));
        }
    }

    fn declare_outputs(&mut self, item: &Item) {
        let netlist = self.netlist;
        match *item {
            Item::Part(index) => {
                let placed = &netlist.parts[index];
                let role = role_of_outputs(&*placed.part);
                placed.outputs.iter().for_each(|&net| self.declare(net, role));
            }
            Item::Module(inner) => {
                let outputs = &netlist.modules[inner].outputs;
                outputs.iter().for_each(|&(_, net)| self.declare(net, Role::Wire));
            }
            Item::Heading(_) => {}
        }
    }

    fn part(&mut self, lowering: &mut Lowering, placed: &PlacedPart) {
        let present = |wire: &Wire| (wire.width() > 0).then(|| self.expression(wire));
        let placement = Placement {
            name: placed.name.clone(),
            inputs: placed.inputs.iter().map(present).collect(),
            outputs: placed.outputs.iter().map(|net| self.signals.get(net).copied()).collect(),
            advance: present(&placed.enable),
        };
        lowering.place(&mut self.module, &*placed.part, placement);
    }

    fn inner_module(&mut self, lowering: &mut Lowering, index: usize) {
        let module = Self::add_module(self.netlist, lowering, index);
        let (built, inner) = (&self.netlist.modules[index], &lowering.modules[module]);
        let inputs = built.inputs.iter().map(|&net| self.source(net));
        let outputs = built.outputs.iter().map(|(_, net)| self.signals[net]);
        let instance = Instance {
            module,
            name: built.name.clone(),
            inputs: inner.ports(Role::Input).zip(inputs).collect(),
            outputs: inner.ports(Role::Output).zip(outputs).collect(),
        };
        self.module.statements.push(Statement::Instance(instance));
    }

    /// What drives a port, as this module sees it.
    fn source(&self, port: usize) -> Expression {
        self.expression(self.netlist.nets[port].alias.as_ref().unwrap_or(Wire::NONE))
    }

    /// Looks through the nets that only close a loop.
    fn resolved(&self, mut lead: Lead) -> Lead {
        while let Lead::Net { net, bit } = lead
            && !self.signals.contains_key(&(net as usize))
            && let Some(alias) = &self.netlist.nets[net as usize].alias
        {
            lead = alias.leads()[bit as usize];
        }
        lead
    }

    fn slice(&self, first: Lead, width: usize) -> Option<Slice> {
        let Lead::Net { net, bit } = first else { return None };
        Some(Slice {
            signal: self.signals[&(net as usize)],
            bits: bit as usize..bit as usize + width,
        })
    }

    fn expression(&self, wire: &Wire) -> Expression {
        let leads: Vec<Lead> = wire.leads().iter().map(|&lead| self.resolved(lead)).collect();
        let (mut runs, mut at) = (Vec::new(), 0);
        while let [first, ..] = leads[at..] {
            let ascends = |&(offset, &lead): &(usize, &Lead)| match first {
                Lead::Net { net, bit } => lead == Lead::Net { net, bit: bit + offset as u32 },
                Lead::Constant(_) => false,
            };
            let ascending = leads[at..].iter().enumerate().take_while(ascends).count();
            let repeated = leads[at..].iter().take_while(|&&lead| lead == first).count();
            let term = match self.slice(first, ascending) {
                Some(slice) => Term::Bits(slice),
                None => Term::Constant(u64::from(first == Lead::Constant(true)).into()),
            };
            at += ascending.max(repeated);
            runs.push((at, if repeated > 1 { Term::Fill(Rc::new(term)) } else { term }));
        }
        Rc::new(Term::Joined(runs))
    }
}
