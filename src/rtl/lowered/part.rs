//! Lowers a part: to a module of its own, or to statements where it is used.

use super::body::{Assignments, Body, Typed};
use super::declarations::{Build, Declared, declarations};
use super::expression::{Expression, SignalId, Slice, Term, substituted};
use super::module::{Instance, Module, ModuleId, Ram, Register, Role, Statement};
use crate::rtl::hdl::{ADVANCE, Part, Style};
use index_vec::IndexVec;
use rust_hdl::prelude::{AtomKind, Verilog};
use rustc_hash::FxHashMap;
use std::collections::HashMap;
use std::rc::Rc;

/// A part's connections in the module around it, in the order of its ports. An absent port is `None`.
pub(super) struct Placement {
    pub name: String,
    pub inputs: Vec<Option<Expression>>,
    pub outputs: Vec<Option<SignalId>>,
    /// The clock enable.
    pub advance: Option<Expression>,
}

pub(super) fn role_of_outputs(part: &dyn Part) -> Role {
    match part.style() {
        Style::Register { .. } | Style::Ram { .. } => Role::Register,
        Style::Module | Style::Inline => Role::Wire,
    }
}

/// The modules that have been lowered so far, with what lets equal parts share them.
#[derive(Default)]
pub(super) struct Lowering {
    pub modules: IndexVec<ModuleId, Module>,
    /// The module of each part, with or without a clock enable.
    defined: FxHashMap<(Build, bool), ModuleId>,
    /// The outputs of each inline part, in which signal k stands for its input k.
    inline: FxHashMap<Build, Assignments>,
}

impl Lowering {
    pub fn place(&mut self, module: &mut Module, part: &dyn Part, at: Placement) {
        let Some(&q) = at.outputs.iter().flatten().next() else { return };
        let statement = match (part.style(), &at.inputs[..]) {
            (Style::Inline, _) => return self.place_inline(module, part, &at),
            (Style::Module, _) => Statement::Instance(self.instance(part, at)),
            (Style::Register { starts_at_zero, kept }, [Some(clk), hold, clear, Some(d)]) => {
                let (clk, hold, clear, d) = (clk.clone(), hold.clone(), clear.clone(), d.clone());
                let advance = at.advance;
                Statement::Register(Register {
                    q,
                    clk,
                    advance,
                    clear,
                    hold,
                    d,
                    starts_at_zero,
                    kept,
                })
            }
            (
                Style::Ram { depth, in_blocks, contents, notes },
                [Some(clk), Some(reads), Some(address), write @ ..],
            ) => {
                let write: Vec<Expression> = write.iter().flatten().cloned().collect();
                Statement::Ram(Ram {
                    q,
                    clk: clk.clone(),
                    address_bits: part.inputs()[2].1,
                    depth,
                    in_blocks,
                    read: [reads.clone(), address.clone()],
                    write: write.try_into().ok(),
                    advance: at.advance,
                    contents,
                    notes,
                })
            }
            _ => panic!("a {} has other ports", part.kind()),
        };
        module.statements.push(statement);
    }

    fn place_inline(&mut self, module: &mut Module, part: &dyn Part, at: &Placement) {
        let assignments = self.inline.entry(Build::of(part)).or_insert_with(|| {
            let inputs = part.inputs().into_iter().enumerate().filter(|&(_, (_, width))| width > 0);
            let stand_in = |(place, (port, width)): (usize, (&str, usize))| {
                let signal = SignalId::new(place);
                (port.to_owned(), Rc::new(Term::Bits(Slice { signal, bits: 0..width })))
            };
            run(part, declarations(part), &inputs.map(stand_in).collect()).1
        });
        let input =
            |port: SignalId| at.inputs[port.index()].clone().expect("an absent port reads as zero");
        for (port, &signal) in present(part.outputs(), &at.outputs) {
            let value = substituted(&assignments[port], &input);
            module.statements.push(Statement::Assign { signal, value });
        }
    }

    fn instance(&mut self, part: &dyn Part, at: Placement) -> Instance {
        let key = (Build::of(part), at.advance.is_some());
        let module = self.defined.get(&key).copied().unwrap_or_else(|| {
            let module = self.define(part, key.1);
            self.defined.insert(key, module);
            module
        });
        let (inner, advance) =
            (&self.modules[module], at.advance.iter().map(|wire| (ADVANCE, wire)));
        let inputs = present(part.inputs(), &at.inputs).chain(advance);
        let outputs = present(part.outputs(), &at.outputs);
        Instance {
            module,
            inputs: inputs.map(|(port, value)| (inner.port(port), value.clone())).collect(),
            outputs: outputs.map(|(port, &signal)| (inner.port(port), signal)).collect(),
            name: at.name,
        }
    }

    /// Adds the modules of `part` and of all parts inside it, and returns that of `part`.
    fn define(&mut self, part: &dyn Part, enabled: bool) -> ModuleId {
        let size = if part.size() > 1 { format!("_{}", part.size()) } else { String::new() };
        let (kind, about) = (format!("{}{size}", part.kind()), part.about().into());
        let mut module = Module { kind, about, ..Module::default() };
        let (children, declared) = (part.children(), declarations(part));
        let mut signals = HashMap::new();
        for Declared { key, kind, width, .. } in &declared {
            let child = children.iter().find(|(name, _)| is_port_of(key, name));
            let (name, role) = match (kind, child.map(|&(_, child)| role_of_outputs(child))) {
                (AtomKind::Constant, _) => continue,
                (_, Some(Role::Register)) => (key.trim_end_matches("$q"), Role::Register),
                (AtomKind::InputParameter, None) => (&key[..], Role::Input),
                (AtomKind::OutputParameter, None) => (&key[..], Role::Output),
                _ => (&key[..], Role::Wire),
            };
            signals.insert(key.clone(), module.declare(&identifier(name), *width, role));
        }
        let advance = enabled.then(|| module.declare(ADVANCE, 1, Role::Input));
        let whole = |signal: SignalId| Rc::new(Term::Bits(module.whole(signal)));
        let advance = advance.map(whole);
        let bound = signals.iter().map(|(key, &signal)| (key.clone(), whole(signal))).collect();
        let (order, assignments) = run(part, declared, &bound);

        // Statements keep the order of the body. An inner part comes when its last input has its
        // value.
        for (index, target) in order.iter().enumerate() {
            if let Some(&signal) = signals.get(target) {
                let value = assignments[target].clone();
                module.statements.push(Statement::Assign { signal, value });
            } else if let Some((name, child)) =
                children.iter().find(|(name, _)| is_port_of(target, name))
                && !order[index + 1..].iter().any(|later| is_port_of(later, name))
            {
                let key = |port: &str| format!("{name}${port}");
                let input = |(port, width)| (width > 0).then(|| assignments[&key(port)].clone());
                let output = |(port, _)| signals.get(&key(port)).copied();
                let placement = Placement {
                    name: identifier(name),
                    inputs: child.inputs().into_iter().map(input).collect(),
                    outputs: child.outputs().into_iter().map(output).collect(),
                    advance: advance.clone().filter(|_| child.clocked()),
                };
                self.place(&mut module, *child, placement);
            }
        }
        self.modules.push(module)
    }
}

fn present<'a, T>(
    ports: Vec<(&'static str, usize)>,
    connected: &'a [Option<T>],
) -> impl Iterator<Item = (&'static str, &'a T)> {
    ports.into_iter().zip(connected).filter_map(|((port, _), to)| Some((port, to.as_ref()?)))
}

/// The body's targets in their order, and their values, where signals read as `bound` says.
fn run(
    part: &dyn Part,
    declared: Vec<Declared>,
    bound: &HashMap<String, Expression>,
) -> (Vec<String>, Assignments) {
    let Verilog::Combinatorial(statements) = part.hdl() else {
        panic!("{} has no body", part.kind())
    };
    let (mut body, mut assignments) = (Body::default(), Assignments::new());
    for Declared { key, constant, is_bool, .. } in declared {
        let constant = constant.map(|word| Rc::new(Term::Constant(word)));
        if let Some(term) = constant.or_else(|| bound.get(&key).cloned()) {
            body.readable.insert(key, Typed { term, is_bool });
        }
    }
    body.run(&statements, &mut assignments);
    (body.order, assignments)
}

fn is_port_of(key: &str, child: &str) -> bool {
    key.rsplit_once('$').is_some_and(|(owner, _)| owner == child)
}

/// Turns a key into a Verilog name. The index 0 is left out, since the only part in a `Vec` needs
/// no number.
fn identifier(key: &str) -> String {
    key.split('$').filter(|segment| *segment != "0").collect::<Vec<_>>().join("_")
}
