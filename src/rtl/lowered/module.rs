//! Modules, and the statements that they hold.

use super::expression::{Expression, SignalId, Slice};
use crate::rtl::hdl::Word;
use index_vec::IndexVec;
use std::sync::Arc;

index_vec::define_index_type! {
    /// A module's place among those of its design.
    pub(crate) struct ModuleId = u32;
    DISPLAY_FORMAT = "m{}";
}

/// A whole design. Each module comes after those that it holds, so the top one is last. Parts that
/// are built alike share one module.
pub(crate) struct Lowered {
    pub modules: IndexVec<ModuleId, Module>,
}

impl Lowered {
    /// Returns the name, the depth and the width of each RAM. A RAM is listed once, even if its
    /// module has several instances.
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
    /// The module's ports, wires and registers. Their names may repeat, and the printer tells them
    /// apart.
    pub signals: IndexVec<SignalId, Signal>,
    pub statements: Vec<Statement>,
    /// The bits that the design leaves unread on purpose.
    pub unused: Vec<Slice>,
}

impl Module {
    pub(super) fn declare(&mut self, name: &str, width: usize, role: Role) -> SignalId {
        self.signals.push(Signal { name: name.into(), width, role })
    }

    pub(super) fn whole(&self, signal: SignalId) -> Slice {
        Slice { signal, bits: 0..self.signals[signal].width }
    }

    /// The signals that are its inputs, or its outputs, in order.
    pub fn ports(&self, role: Role) -> impl Iterator<Item = SignalId> {
        self.signals.indices().filter(move |&signal| self.signals[signal].role == role)
    }

    pub(super) fn port(&self, name: &str) -> SignalId {
        let found = self.signals.position(|port| port.role.is_port() && port.name == name);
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
    /// A comment that says what the statements after it do.
    Heading(String),
    /// The signal keeps the low bits of the value.
    Assign {
        signal: SignalId,
        value: Expression,
    },
    Register(Register),
    Ram(Ram),
    Instance(Instance),
}

/// A register. At a rising edge with `advance` high, it takes zero if `clear`, and else `d` unless
/// `hold`.
pub(crate) struct Register {
    pub q: SignalId,
    pub clk: Expression,
    pub advance: Option<Expression>,
    pub clear: Option<Expression>,
    pub hold: Option<Expression>,
    pub d: Expression,
    pub starts_at_zero: bool,
    /// Synthesis must not merge it with its equals.
    pub kept: bool,
}

/// A memory that behaves as [`crate::rtl::hdl::Ram`] does.
pub(crate) struct Ram {
    pub q: SignalId,
    pub clk: Expression,
    pub advance: Option<Expression>,
    pub address_bits: usize,
    pub depth: usize,
    pub in_blocks: bool,
    /// The enable and the address of the read port.
    pub read: [Expression; 2],
    /// The enable, the address and the word of the write port, if there is one.
    pub write: Option<[Expression; 3]>,
    /// The initial contents from address 0 on. If there are any, the other words start at zero.
    pub contents: Arc<[Word]>,
    /// A comment for each of the first words.
    pub notes: Arc<[String]>,
}

/// A use of an earlier module. Each connection names the port first, as a signal of that module.
pub(crate) struct Instance {
    pub module: ModuleId,
    pub name: String,
    pub inputs: Vec<(SignalId, Expression)>,
    pub outputs: Vec<(SignalId, SignalId)>,
}
