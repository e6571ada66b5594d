//! Follows a bit back through wires and module ports to the register, sum or product that makes it.

use crate::rtl::lowered::{
    Arithmetic, Gate, Instance, Lowered, ModuleId, Register, SignalId, Statement, Term, run_at,
};
use std::collections::HashMap;

/// Synthesis may turn multiplexers into a register's enable and clear, so a search passes this many.
const MOST_CHOICES: usize = 3;

/// One use of a module, as an index into [`Hierarchy::scopes`].
pub(super) type ScopeId = usize;

/// A signal in one use of its module.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub scope: ScopeId,
    pub signal: SignalId,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Level(bool),
    /// This bit of a product.
    Product(Place, usize),
    /// This bit of a register.
    Register(Place, usize),
    /// This bit of a sum.
    Sum(Place, usize),
    Other,
}

#[derive(Clone, Copy)]
pub(super) enum Driver<'a> {
    Value(&'a Term),
    Register(&'a Register),
    /// The signal is a port, or is joined to one, and takes this term of another scope.
    Outer(ScopeId, &'a Term),
    Inner(Place),
}

/// Every use of every module, with what drives each of its signals.
pub(super) struct Hierarchy<'a> {
    lowered: &'a Lowered,
    scopes: Vec<ModuleId>,
    pub drivers: HashMap<Place, Driver<'a>>,
}

impl<'a> Hierarchy<'a> {
    pub fn of(lowered: &'a Lowered) -> Self {
        let mut hierarchy = Self { lowered, scopes: Vec::new(), drivers: HashMap::new() };
        hierarchy.enter(lowered.modules.last_idx());
        hierarchy
    }

    fn enter(&mut self, module: ModuleId) -> ScopeId {
        let (scope, lowered) = (self.scopes.len(), self.lowered);
        self.scopes.push(module);
        for statement in &lowered.modules[module].statements {
            match statement {
                Statement::Assign { signal, value } => {
                    self.drivers.insert(Place { scope, signal: *signal }, Driver::Value(value));
                }
                Statement::Register(it) => {
                    self.drivers.insert(Place { scope, signal: it.q }, Driver::Register(it));
                }
                Statement::Instance(instance) => self.connect(scope, instance),
                Statement::Heading(_) | Statement::Ram(_) => {}
            }
        }
        scope
    }

    fn connect(&mut self, outer: ScopeId, instance: &'a Instance) {
        let scope = self.enter(instance.module);
        for (port, value) in &instance.inputs {
            self.drivers.insert(Place { scope, signal: *port }, Driver::Outer(outer, value));
        }
        for &(port, signal) in &instance.outputs {
            let inner = Driver::Inner(Place { scope, signal: port });
            self.drivers.insert(Place { scope: outer, signal }, inner);
        }
    }

    pub fn module(&self, place: Place) -> ModuleId {
        self.scopes[place.scope]
    }

    pub fn width(&self, place: Place) -> usize {
        self.lowered.modules[self.module(place)].signals[place.signal].width
    }

    /// Returns what bit `bit` of `term` may come from. `place` is the signal that takes the term.
    pub fn origins(&self, place: Place, term: &Term, bit: usize) -> Vec<Origin> {
        self.in_term(place, term, bit, MOST_CHOICES)
    }

    fn in_signal(&self, place: Place, bit: usize, choices: usize) -> Vec<Origin> {
        match self.drivers.get(&place) {
            Some(Driver::Value(term)) => self.in_term(place, term, bit, choices),
            Some(Driver::Register(_)) => vec![Origin::Register(place, bit)],
            Some(&Driver::Outer(scope, term)) => {
                self.in_term(Place { scope, ..place }, term, bit, choices)
            }
            Some(&Driver::Inner(port)) => self.in_signal(port, bit, choices),
            None => vec![Origin::Other],
        }
    }

    fn in_term(&self, place: Place, term: &Term, bit: usize, choices: usize) -> Vec<Origin> {
        let inner = |term: &Term, bit: usize| self.in_term(place, term, bit, choices);
        let fork = |term: &Term| self.in_term(place, term, bit, choices - 1);
        match term {
            _ if bit >= term.width() => vec![Origin::Level(false)],
            Term::Bits(slice) => {
                let place = Place { signal: slice.signal, ..place };
                self.in_signal(place, slice.bits.start + bit, choices)
            }
            Term::Joined(runs) => {
                let (bits, run) = run_at(runs, bit);
                inner(run, bit - bits.start)
            }
            Term::Constant(word) => vec![Origin::Level(word.get_bit(bit))],
            Term::Left(_, distance) if bit < *distance => vec![Origin::Level(false)],
            Term::Left(term, distance) => inner(term, bit - distance),
            Term::Right(term, distance) => inner(term, bit + distance),
            Term::Fill(term) => inner(term, 0),
            Term::Arithmetic(_, Arithmetic::Multiply, _) => vec![Origin::Product(place, bit)],
            Term::Arithmetic(left, _, right) if right.width() == 0 => inner(left, bit),
            Term::Arithmetic(_, Arithmetic::Add, _) => vec![Origin::Sum(place, bit)],
            Term::Choose { yes, no, .. } if choices > 0 => [fork(yes), fork(no)].concat(),
            Term::Gate(left, gate, right) if choices > 0 => {
                let (left, right) = (fork(left), fork(right));
                let neutral = [Origin::Level(*gate == Gate::And)];
                match (left == neutral, right == neutral) {
                    (true, _) => right,
                    (_, true) => left,
                    _ => vec![Origin::Other],
                }
            }
            _ => vec![Origin::Other],
        }
    }
}
