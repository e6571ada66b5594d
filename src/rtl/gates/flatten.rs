//! Spells a lowered netlist out as gates.

use super::graph::Products;
use super::graph::{Bit, FlipFlop, GateNode, Gates, Memory};
use super::terms::{Expander, SignalBits};
use crate::rtl::lowered::{
    Expression, Instance, Lowered, Module, ModuleId, Ram, Register, Role, SignalId, Statement,
};
use index_vec::{IndexVec, index_vec};

/// The top module as a simplified graph. Every register is taken to have the one clock.
pub(crate) fn flatten(lowered: &Lowered) -> Gates {
    flatten_with(lowered, Products::AsGates)
}

pub(crate) fn flatten_with(lowered: &Lowered, products: Products) -> Gates {
    let mut uses: IndexVec<ModuleId, usize> = index_vec![0; lowered.modules.len()];
    for statement in lowered.modules.iter().flat_map(|module| &module.statements) {
        if let Statement::Instance(instance) = statement {
            uses[instance.module] += 1;
        }
    }
    let mut flattener = Flattener { lowered, products, repeated: IndexVec::new() };
    for (module, uses) in lowered.modules.iter().zip(uses) {
        let alone = (uses > 1).then(|| flattener.alone(module));
        flattener.repeated.push(alone);
    }
    flattener.alone(lowered.top())
}

struct Flattener<'a> {
    lowered: &'a Lowered,
    products: Products,
    /// The gates of each module that has several instances, to be copied.
    repeated: IndexVec<ModuleId, Option<Gates>>,
}

impl Flattener<'_> {
    fn alone(&self, module: &Module) -> Gates {
        let count = module.ports(Role::Input).map(|port| module.signals[port].width).sum();
        let mut gates = Gates { products: self.products, ..Gates::new(count) };
        let inputs: Vec<Bit> = (0..count).map(Gates::input).collect();
        gates.outputs = self.insert(&mut gates, module, &inputs);
        gates.simplified()
    }

    /// Takes the bits of all inputs, and returns those of all outputs.
    fn insert(&self, gates: &mut Gates, module: &Module, inputs: &[Bit]) -> Vec<Bit> {
        // A statement may read a signal that a later one drives, so each bit begins as an alias.
        let mut inputs = inputs.iter().copied();
        let mut signals = SignalBits::new();
        for signal in &module.signals {
            signals.push(match signal.role {
                Role::Input => inputs.by_ref().take(signal.width).collect(),
                _ => (0..signal.width).map(|_| gates.push(GateNode::Alias([Bit::LOW]))).collect(),
            });
        }
        for statement in &module.statements {
            let (driven, bits) = match statement {
                Statement::Heading(_) => continue,
                Statement::Assign { signal, value } => (
                    vec![*signal],
                    Expander::new(gates, &signals).bits(value, signals[*signal].len()),
                ),
                Statement::Register(register) => {
                    (vec![register.q], flip_flops(gates, &signals, register))
                }
                Statement::Ram(ram) => (vec![ram.q], memory(gates, &signals, ram)),
                Statement::Instance(instance) => self.instance(gates, &signals, instance),
            };
            let mut bits = bits.into_iter();
            for signal in driven {
                for (alias, bit) in signals[signal].iter_mut().zip(&mut bits) {
                    gates.nodes[alias.node()] = GateNode::Alias([bit]);
                    *alias = bit;
                }
            }
        }
        module.ports(Role::Output).flat_map(|port| signals[port].iter().copied()).collect()
    }

    /// Inserts an instance's gates. Returns the signals that it drives, and their bits.
    fn instance(
        &self,
        gates: &mut Gates,
        signals: &SignalBits,
        instance: &Instance,
    ) -> (Vec<SignalId>, Vec<Bit>) {
        let inner = &self.lowered.modules[instance.module];
        let (mut inputs, mut outputs) = (instance.inputs.clone(), instance.outputs.clone());
        inputs.sort_by_key(|&(port, _)| port);
        outputs.sort_unstable();
        let mut expander = Expander::new(gates, signals);
        let inputs: Vec<Bit> = inputs
            .iter()
            .flat_map(|(port, value)| expander.bits(value, inner.signals[*port].width))
            .collect();
        let bits = match &self.repeated[instance.module] {
            Some(alone) => gates.insert(alone, &inputs),
            None => self.insert(gates, inner, &inputs),
        };
        (outputs.into_iter().map(|(_, signal)| signal).collect(), bits)
    }
}

fn pin(expander: &mut Expander, pin: &Option<Expression>, absent: Bit) -> Bit {
    pin.as_ref().map_or(absent, |pin| expander.bit(pin))
}

fn flip_flops(gates: &mut Gates, signals: &SignalBits, register: &Register) -> Vec<Bit> {
    let mut expander = Expander::new(gates, signals);
    let advance = pin(&mut expander, &register.advance, Bit::HIGH);
    let [clear, hold] =
        [&register.clear, &register.hold].map(|at| pin(&mut expander, at, Bit::LOW));
    let word = expander.bits(&register.d, signals[register.q].len());
    let changes = gates.or(clear, !hold);
    let (enable, kept) = (gates.and(advance, changes), register.kept);
    word.into_iter().map(|d| gates.flip_flop(FlipFlop { d, enable, clear, kept })).collect()
}

fn memory(gates: &mut Gates, signals: &SignalBits, ram: &Ram) -> Vec<Bit> {
    let width = signals[ram.q].len();
    let mut port = |pins: &[Expression]| {
        let mut expander = Expander::new(gates, signals);
        let advance = pin(&mut expander, &ram.advance, Bit::HIGH);
        let pins = pins.iter().zip([1, ram.address_bits, width]);
        let mut bits: Vec<Bit> = pins.flat_map(|(pin, width)| expander.bits(pin, width)).collect();
        bits[0] = gates.and(bits[0], advance);
        bits
    };
    let (read, write) = (port(&ram.read), ram.write.as_ref().map_or(Vec::new(), |pins| port(pins)));
    let memory = gates.memories.len() as u32;
    gates.memories.push(Memory {
        width,
        depth: ram.depth,
        contents: ram.contents.clone(),
        read,
        write,
        is_product: false,
        in_blocks: ram.in_blocks,
    });
    (0..width as u32).map(|bit| gates.push(GateNode::Read { memory, bit })).collect()
}
