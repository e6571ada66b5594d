//! Works out what an `hdl_gen` body assigns to each signal.
//!
//! Loops are unrolled and conditions become selections, so no latch can arise. Only this crate's
//! parts come here: one that leaves the supported subset is a bug, and panics in the tests.

use super::expression::{Arithmetic, Expression, Gate, Term};
use crate::rtl::hdl::Word;
use ruint::aliases::U192;
use rust_hdl::prelude::VerilogLiteral;
use rust_hdl::prelude::ast::{
    VerilogBlockOrConditional, VerilogConditional, VerilogExpression, VerilogOp, VerilogOpUnary,
    VerilogStatement,
};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// An expression, and whether Rust types it as `bool`: then `!` inverts one bit only.
#[derive(Clone)]
pub(super) struct Typed {
    pub term: Expression,
    pub is_bool: bool,
}

/// The value that each target of an assignment holds so far.
pub(super) type Assignments = HashMap<String, Expression>;

/// The state of a walk through one body. Signals go by their names in the syntax tree.
#[derive(Default)]
pub(super) struct Body {
    /// The value of each signal that can be read. An absent port is not here, and reads as zero.
    pub readable: HashMap<String, Typed>,
    /// The targets, in the order in which they got their last value.
    pub order: Vec<String>,
    /// The target of the present assignment and its value so far, which that may build on.
    building: Option<(String, Expression)>,
    loops: Vec<(String, usize)>,
    read: HashSet<String>,
}

impl Body {
    pub fn run(&mut self, body: &[VerilogStatement], assignments: &mut Assignments) {
        for statement in body {
            match statement {
                VerilogStatement::Assignment(VerilogExpression::Signal(target), value) => {
                    let target = self.key(target);
                    self.building =
                        assignments.get(&target).map(|so_far| (target.clone(), so_far.clone()));
                    let value = self.translate(value).term;
                    self.building = None;
                    assert!(!self.read.contains(&target), "{target} is assigned after it was read");
                    self.order.retain(|earlier| *earlier != target);
                    self.order.push(target.clone());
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
                other => panic!("cannot lower {other:?}"),
            }
        }
    }

    fn branch(&mut self, conditional: &VerilogConditional, assignments: &mut Assignments) {
        let condition = self.translate(&conditional.test).term;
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
                *no = Rc::new(Term::Choose {
                    condition: condition.clone(),
                    yes: taken[target].clone(),
                    no: no.clone(),
                });
            }
        }
    }

    /// Returns the name under which a probe sees a signal. For example, `row[i]$a$next` in turn 0
    /// of its loop is `row$0$a`.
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
                if let Some((_, so_far)) =
                    self.building.as_ref().filter(|(target, _)| *target == key)
                {
                    let kept =
                        Rc::new(Term::Constant(Word::ones(self.readable[&key].term.width())));
                    return word(Term::Gate(so_far.clone(), Gate::And, kept));
                }
                self.read.insert(key.clone());
                self.readable.get(&key).cloned().unwrap_or_else(|| word(Term::Constant(Word::ZERO)))
            }
            VerilogExpression::Literal(literal) => word(Term::Constant(value_of(literal))),
            VerilogExpression::Paren(inner) => self.translate(inner),
            VerilogExpression::Index(inner, index) => {
                let shifted =
                    Term::Right(self.translate(inner).term, distance(&self.translate(index)));
                boolean(Term::Gate(
                    Rc::new(shifted),
                    Gate::And,
                    Rc::new(Term::Constant(Word::ones(1))),
                ))
            }
            VerilogExpression::Unary(operator, inner) => unary(operator, self.translate(inner)),
            VerilogExpression::Binary(left, operator, right) => {
                binary(self.translate(left), operator, self.translate(right))
            }
            other => panic!("cannot lower {other:?}"),
        }
    }
}

fn word(term: Term) -> Typed {
    Typed { term: Rc::new(term), is_bool: false }
}

fn boolean(term: Term) -> Typed {
    Typed { term: Rc::new(term), is_bool: true }
}

/// RustHDL shows a literal's value only by printing it.
fn value_of(literal: &VerilogLiteral) -> Word {
    let text = format!("{literal:x}");
    let value = text.split_once("'h").and_then(|(_, digits)| U192::from_str_radix(digits, 16).ok());
    Word(value.unwrap_or_else(|| panic!("cannot lower {text}")))
}

fn distance(amount: &Typed) -> usize {
    match *amount.term {
        Term::Constant(word) => word.low() as usize,
        _ => panic!("only constant shifts and indices can be lowered"),
    }
}

fn unary(operator: &VerilogOpUnary, Typed { term, is_bool }: Typed) -> Typed {
    match operator {
        VerilogOpUnary::Not => {
            let ones = Word::ones(if is_bool { 1 } else { Word::BITS });
            Typed {
                term: Rc::new(Term::Gate(term, Gate::Xor, Rc::new(Term::Constant(ones)))),
                is_bool,
            }
        }
        VerilogOpUnary::Neg if is_bool => word(Term::Fill(term)),
        VerilogOpUnary::Any => boolean(Term::Reduce(Gate::Or, term)),
        VerilogOpUnary::Xor => boolean(Term::Reduce(Gate::Xor, term)),
        other => panic!("cannot lower {other:?}"),
    }
}

fn binary(left: Typed, operator: &VerilogOp, right: Typed) -> Typed {
    let (a, b) = (left.term, right.term.clone());
    let gate = |gate| Typed {
        term: Rc::new(Term::Gate(a.clone(), gate, b.clone())),
        is_bool: left.is_bool && right.is_bool,
    };
    match operator {
        VerilogOp::BitAnd => gate(Gate::And),
        VerilogOp::BitOr => gate(Gate::Or),
        VerilogOp::BitXor => gate(Gate::Xor),
        VerilogOp::Shl => word(Term::Left(a, distance(&right))),
        VerilogOp::Shr => word(Term::Right(a, distance(&right))),
        VerilogOp::Add => word(Term::Arithmetic(a, Arithmetic::Add, b)),
        VerilogOp::Sub => word(Term::Arithmetic(a, Arithmetic::Subtract, b)),
        VerilogOp::Mul => word(Term::Arithmetic(a, Arithmetic::Multiply, b)),
        VerilogOp::Eq => boolean(Term::Compare { left: a, equal: true, right: b }),
        VerilogOp::Ne => boolean(Term::Compare { left: a, equal: false, right: b }),
        other => panic!("cannot lower {other:?}"),
    }
}
