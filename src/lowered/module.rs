//! Modules, and the statements that they hold.

use super::expression::{Expression, Slice};
use crate::hdl::Word;
use std::sync::Arc;

/// Each module comes after those that it holds, and so the top one last. Parts that are built
/// alike share one module.
pub(crate) struct Lowered {
    pub modules: Vec<Module>,
}

impl Lowered {
    /// The name, the depth and the width of each RAM, in a design that has no module twice with one inside.
    #[cfg(feature = "cli")]
    pub fn memories(&self) -> Vec<(&str, usize, usize)> {
        let statements = self
            .modules
            .iter()
            .flat_map(|module| module.statements.iter().map(move |it| (module, it)));
        let rams = statements.filter_map(|(module, statement)| match statement {
            Statement::Ram(ram) => Some((&module.signals[ram.q], ram.depth)),
            _ => None,
        });
        rams.map(|(word, depth)| (word.name.as_str(), depth, word.width)).collect()
    }

    pub fn top(&self) -> &Module {
        self.modules.last().expect("there is a top module")
    }
}

#[derive(Default)]
pub(crate) struct Module {
    /// Its role and size, which name it in Verilog.
    pub kind: String,
    /// What it does, in one line.
    pub about: String,
    /// Names may repeat. The printer tells them apart.
    pub signals: Vec<Signal>,
    pub statements: Vec<Statement>,
    /// The bits that the design leaves unread on purpose.
    pub unused: Vec<Slice>,
}

impl Module {
    pub(super) fn declare(&mut self, name: &str, width: usize, role: Role) -> usize {
        self.signals.push(Signal { name: name.into(), width, role });
        self.signals.len() - 1
    }

    pub(super) fn whole(&self, signal: usize) -> Slice {
        Slice { signal, bits: 0..self.signals[signal].width }
    }

    /// The signals that are its inputs, or its outputs, in order.
    pub fn ports(&self, role: Role) -> impl Iterator<Item = usize> {
        (0..self.signals.len()).filter(move |&signal| self.signals[signal].role == role)
    }

    pub(super) fn port(&self, name: &str) -> usize {
        let found = self.signals.iter().position(|port| port.role.is_port() && port.name == name);
        found.unwrap_or_else(|| panic!("{} has no port {name}", self.kind))
    }
}

pub(crate) struct Signal {
    pub name: String,
    pub width: usize,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Input,
    Output,
    Wire,
    Register,
}

impl Role {
    pub fn is_port(self) -> bool {
        matches!(self, Self::Input | Self::Output)
    }
}

pub(crate) enum Statement {
    /// Says what the statements after it do.
    Heading(String),
    /// The signal keeps the low bits of the value.
    Assign {
        signal: usize,
        value: Expression,
    },
    Register(Register),
    Ram(Ram),
    Instance(Instance),
}

/// At a rising edge with `advance` high: zero if `clear`, and else `d` unless `hold`.
pub(crate) struct Register {
    pub q: usize,
    pub clk: Expression,
    pub advance: Option<Expression>,
    pub clear: Option<Expression>,
    pub hold: Option<Expression>,
    pub d: Expression,
    pub starts_at_zero: bool,
    /// Synthesis must not merge it with its equals.
    pub kept: bool,
}

/// See [`crate::hdl::Ram`].
pub(crate) struct Ram {
    pub q: usize,
    pub clk: Expression,
    pub advance: Option<Expression>,
    pub address_bits: usize,
    pub depth: usize,
    pub in_blocks: bool,
    /// The enable and the address.
    pub read: [Expression; 2],
    /// The enable, the address and the word.
    pub write: Option<[Expression; 3]>,
    /// The first words. The others start at zero.
    pub contents: Arc<[Word]>,
}

/// Each connection begins with the port, as a signal of the inner module.
pub(crate) struct Instance {
    pub module: usize,
    pub name: String,
    pub inputs: Vec<(usize, Expression)>,
    pub outputs: Vec<(usize, usize)>,
}
