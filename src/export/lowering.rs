//! Turns a part's `hdl_gen` syntax tree into a module of continuous assignments.
//!
//! Loops are unrolled and conditions become selections, so no latch can arise. Only this crate's
//! parts come here: one that leaves the supported subset is a bug, and panics in the tests.

use super::expression::{Expression, Gate, Node, print};
use super::module::{Library, ModuleText, Role, Slice};
use crate::hdl::{Part, Word};
use ruint::aliases::U192;
use rust_hdl::prelude::ast::{
    VerilogBlockOrConditional, VerilogConditional, VerilogExpression, VerilogOp, VerilogOpUnary,
    VerilogStatement,
};
use rust_hdl::prelude::{Atom, AtomKind, Block, Probe, Verilog, VerilogLiteral};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// An expression, and whether Rust types it as `bool`: then `!` inverts one bit only.
#[derive(Clone)]
struct Typed {
    node: Expression,
    is_bool: bool,
}

/// The signals of one part, by their names in the syntax tree.
#[derive(Default)]
struct Scope {
    module: ModuleText,
    /// An absent port is not here, and reads as zero.
    readable: HashMap<String, Typed>,
    /// The outputs and locals, in the order of their declaration.
    driven: Vec<(String, usize)>,
    /// The instances that the probe is inside, from the part itself down.
    path: Vec<String>,
    hand_written: bool,
    loops: Vec<(String, usize)>,
    read: HashSet<String>,
}

/// What each target holds so far.
type Assignments = HashMap<String, Expression>;

/// Adds the modules of `part` and all inside it. Returns the name of its own.
pub(super) fn add_part(library: &mut Library, part: &dyn Part) -> String {
    let hdl = part.hdl();
    let mut scope = Scope { hand_written: matches!(hdl, Verilog::Custom(_)), ..Scope::default() };
    part.accept("part", &mut scope);
    match hdl {
        Verilog::Custom(code) => scope.module.statement(code),
        Verilog::Combinatorial(body) => {
            let mut assignments = Assignments::new();
            scope.run(&body, &mut assignments);
            scope.write(library, part, &assignments);
        }
        _ => panic!("{} has no body", part.kind()),
    }
    library.add(part.kind(), scope.module)
}

impl Probe for Scope {
    fn visit_start_scope(&mut self, name: &str, _: &dyn Block) {
        self.path.push(name.into());
    }

    fn visit_end_scope(&mut self, _: &str, _: &dyn Block) {
        self.path.pop();
    }

    fn visit_atom(&mut self, name: &str, atom: &dyn Atom) {
        let (key, role) = match (&self.path[1..], atom.kind()) {
            ([], AtomKind::Constant) => {
                self.readable
                    .insert(name.into(), word(Node::Constant(Word::from_vcd(&atom.vcd()))));
                return;
            }
            ([], AtomKind::InputParameter) => (name.to_owned(), Role::Input),
            ([], AtomKind::OutputParameter) if self.hand_written => {
                (name.to_owned(), Role::RegisterOutput)
            }
            ([], AtomKind::OutputParameter) => (name.to_owned(), Role::Output),
            ([], _) => (name.to_owned(), Role::Wire),
            ([child], AtomKind::OutputParameter) => (format!("{child}${name}"), Role::Wire),
            _ => return,
        };
        let width = atom.bits();
        let signal = self.module.declare(&identifier(&key), width, role);
        if self.hand_written {
            self.module.mark_read(&Slice { signal, bits: 0..width });
        }
        if self.path.len() == 1 && role != Role::Input {
            self.driven.push((key.clone(), signal));
        }
        let is_bool = atom.descriptor().name == "Bit";
        self.readable.insert(key, Typed { node: Rc::new(Node::Signal { signal, width }), is_bool });
    }
}

impl Scope {
    fn run(&mut self, body: &[VerilogStatement], assignments: &mut Assignments) {
        for statement in body {
            match statement {
                VerilogStatement::Assignment(VerilogExpression::Signal(target), value) => {
                    let (target, value) = (self.key(target), self.translate(value).node);
                    assert!(!self.read.contains(&target), "{target} is assigned after it was read");
                    assignments.insert(target, value);
                }
                VerilogStatement::Loop(each) => {
                    for value in each.from.as_usize()..each.to.as_usize() {
                        self.loops.push((format!("[{}]", each.index), value));
                        self.run(&each.block, assignments);
                        self.loops.pop();
                    }
                }
                VerilogStatement::If(conditional) => self.branch(conditional, assignments),
                other => panic!("cannot export {other:?}"),
            }
        }
    }

    fn branch(&mut self, conditional: &VerilogConditional, assignments: &mut Assignments) {
        let condition = self.translate(&conditional.test).node;
        let mut taken = assignments.clone();
        self.run(&conditional.then, &mut taken);
        match &conditional.otherwise {
            VerilogBlockOrConditional::Block(body) => self.run(body, assignments),
            VerilogBlockOrConditional::Conditional(next) => {
                self.run(std::slice::from_ref(next), assignments)
            }
            VerilogBlockOrConditional::None => {}
        }
        assert!(taken.len() == assignments.len(), "a signal is assigned in one branch only");
        for (target, no) in assignments {
            if !Rc::ptr_eq(&taken[target], no) {
                *no = Rc::new(Node::Choose {
                    condition: condition.clone(),
                    yes: taken[target].clone(),
                    no: no.clone(),
                });
            }
        }
    }

    /// `row[i]$a$next` in turn 0 of its loop is `row$0$a`, the name that a probe sees.
    fn key(&self, name: &str) -> String {
        let name: String = name.split_whitespace().collect();
        let name = name.trim_start_matches("self$").trim_end_matches("$next").to_owned();
        self.loops
            .iter()
            .fold(name, |name, (index, value)| name.replace(index, &format!("${value}")))
    }

    fn translate(&mut self, expression: &VerilogExpression) -> Typed {
        match expression {
            VerilogExpression::Signal(name) => {
                let key = self.key(name);
                self.read.insert(key.clone());
                self.readable.get(&key).cloned().unwrap_or_else(|| word(Node::Constant(Word::ZERO)))
            }
            VerilogExpression::Literal(literal) => word(Node::Constant(value_of(literal))),
            VerilogExpression::Paren(inner) => self.translate(inner),
            VerilogExpression::Index(inner, index) => {
                let shifted =
                    Node::Right(self.translate(inner).node, distance(&self.translate(index)));
                boolean(Node::Gate(
                    Rc::new(shifted),
                    Gate::And,
                    Rc::new(Node::Constant(Word::ones(1))),
                ))
            }
            VerilogExpression::Unary(operator, inner) => unary(operator, self.translate(inner)),
            VerilogExpression::Binary(left, operator, right) => {
                binary(self.translate(left), operator, self.translate(right))
            }
            other => panic!("cannot export {other:?}"),
        }
    }

    fn write(&mut self, library: &mut Library, part: &dyn Part, assignments: &Assignments) {
        let value = |target: &str| {
            assignments.get(target).unwrap_or_else(|| panic!("{target} of {} is open", part.kind()))
        };
        for (target, signal) in &self.driven {
            let width = self.module.width(*signal);
            let code = print(&mut self.module, value(target), width);
            self.module.assign(*signal, &code);
        }
        for (name, child) in part.children() {
            let present = |ports: Vec<(&'static str, usize)>| {
                ports.into_iter().filter(|&(_, width)| width > 0)
            };
            let outputs: Vec<_> = present(child.outputs())
                .map(|(port, _)| (port.to_owned(), identifier(&format!("{name}${port}"))))
                .collect();
            if outputs.is_empty() {
                continue;
            }
            let connect = |(port, width): (&str, usize)| {
                (port.to_owned(), print(&mut self.module, value(&format!("{name}${port}")), width))
            };
            let connections: Vec<_> = present(child.inputs()).map(connect).chain(outputs).collect();
            self.module.instance(&add_part(library, child), &identifier(&name), &connections);
        }
    }
}

/// The only part in a `Vec` needs no number.
fn identifier(key: &str) -> String {
    key.split('$').filter(|segment| *segment != "0").collect::<Vec<_>>().join("_")
}

fn word(node: Node) -> Typed {
    Typed { node: Rc::new(node), is_bool: false }
}

fn boolean(node: Node) -> Typed {
    Typed { node: Rc::new(node), is_bool: true }
}

/// RustHDL shows a literal's value only by printing it.
fn value_of(literal: &VerilogLiteral) -> Word {
    let text = format!("{literal:x}");
    let value = text.split_once("'h").and_then(|(_, digits)| U192::from_str_radix(digits, 16).ok());
    Word(value.unwrap_or_else(|| panic!("cannot export {text}")))
}

fn distance(amount: &Typed) -> usize {
    match *amount.node {
        Node::Constant(word) => word.low() as usize,
        _ => panic!("only constant shifts and indices can be exported"),
    }
}

fn unary(operator: &VerilogOpUnary, Typed { node, is_bool }: Typed) -> Typed {
    match operator {
        VerilogOpUnary::Not => {
            let ones = Word::ones(if is_bool { 1 } else { Word::BITS });
            Typed {
                node: Rc::new(Node::Gate(node, Gate::Xor, Rc::new(Node::Constant(ones)))),
                is_bool,
            }
        }
        VerilogOpUnary::Neg if is_bool => word(Node::Fill(node)),
        VerilogOpUnary::Any => boolean(Node::Reduce(Gate::Or, node)),
        VerilogOpUnary::Xor => boolean(Node::Reduce(Gate::Xor, node)),
        other => panic!("cannot export {other:?}"),
    }
}

fn binary(left: Typed, operator: &VerilogOp, right: Typed) -> Typed {
    let (a, b) = (left.node, right.node.clone());
    let gate = |gate| Typed {
        node: Rc::new(Node::Gate(a.clone(), gate, b.clone())),
        is_bool: left.is_bool && right.is_bool,
    };
    match operator {
        VerilogOp::BitAnd => gate(Gate::And),
        VerilogOp::BitOr => gate(Gate::Or),
        VerilogOp::BitXor => gate(Gate::Xor),
        VerilogOp::Shl => word(Node::Left(a, distance(&right))),
        VerilogOp::Shr => word(Node::Right(a, distance(&right))),
        VerilogOp::Add => word(Node::Arithmetic(a, '+', b)),
        VerilogOp::Sub => word(Node::Arithmetic(a, '-', b)),
        VerilogOp::Eq => boolean(Node::Compare(a, "==", b)),
        VerilogOp::Ne => boolean(Node::Compare(a, "!=", b)),
        other => panic!("cannot export {other:?}"),
    }
}
