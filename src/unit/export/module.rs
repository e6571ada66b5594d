//! The text of one Verilog module.

use crate::rtl::lowered::{Role, SignalId, Slice};
use index_vec::IndexVec;
use std::collections::HashSet;

const LINE: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Unread,
    /// The bit is left unread on purpose.
    Discarded,
    Read,
}

struct Signal {
    name: String,
    role: Role,
    bits: Vec<Use>,
    declared: bool,
    /// Whether Yosys sees the attribute `keep` on its declaration.
    is_kept: bool,
}

/// Statements that follow each other with the same opening, and so share one `begin` and `end`.
struct Block {
    opening: String,
    statements: Vec<String>,
}

#[derive(Default)]
pub(super) struct ModuleText {
    signals: IndexVec<SignalId, Signal>,
    names: HashSet<String>,
    /// Signals that the coming statement mentions, and that nothing has declared.
    wanted: Vec<SignalId>,
    block: Option<Block>,
    lines: Vec<String>,
}

impl ModuleText {
    /// Adds a signal. Its declaration comes just before the first statement that mentions it.
    pub fn declare(&mut self, name: &str, width: usize, role: Role) {
        let bits = vec![if role == Role::Output { Use::Read } else { Use::Unread }; width];
        let (name, declared) = (self.fresh(name), role.is_port());
        self.signals.push(Signal { name, role, bits, declared, is_kept: false });
    }

    /// Stops Yosys from packing a register into a DSP block that reads it.
    pub fn keep(&mut self, register: SignalId) {
        self.signals[register].is_kept = true;
    }

    /// Gives each signal a reader that only Yosys sees, and that it may not remove. That reads bits
    /// from both ends and the middle, since some may be constant.
    pub fn watch(&mut self, signals: &[SignalId]) {
        if signals.is_empty() {
            return;
        }
        self.heading("These readers stop Yosys from packing iCE40 DSP blocks wrongly.");
        self.lines.push("`ifdef YOSYS".into());
        for &signal in signals {
            let top = self.width(signal) - 1;
            let bits =
                [top, top / 2, 0].map(|bit| self.spell(&Slice { signal, bits: bit..bit + 1 }));
            let name = self.fresh(&format!("{}_watched", self.name(signal)));
            self.lines.push(format!("(* keep *) wire {name} = &{};", braces(bits.into())));
        }
        self.lines.push("`endif".into());
    }

    /// Reserves and returns `name`, with a number added if it is taken already.
    pub fn fresh(&mut self, name: &str) -> String {
        let mut candidates =
            std::iter::once(name.to_owned()).chain((2..).map(|number| format!("{name}_{number}")));
        candidates.find(|name| self.names.insert(name.clone())).unwrap_or_default()
    }

    pub fn name(&self, signal: SignalId) -> &str {
        &self.signals[signal].name
    }

    pub fn width(&self, signal: SignalId) -> usize {
        self.signals[signal].bits.len()
    }

    pub fn whole(&self, signal: SignalId) -> Slice {
        Slice { signal, bits: 0..self.width(signal) }
    }

    pub fn spell(&self, Slice { signal, bits }: &Slice) -> String {
        let name = self.name(*signal);
        match bits.len() {
            width if width == self.width(*signal) => name.into(),
            1 => format!("{name}[{}]", bits.start),
            _ => format!("{name}[{}:{}]", bits.end - 1, bits.start),
        }
    }

    pub fn mark_read(&mut self, Slice { signal, bits }: &Slice) {
        self.signals[*signal].bits[bits.clone()].fill(Use::Read);
        self.mention(*signal);
    }

    /// Marks these bits as unread on purpose, unless something reads them after all.
    pub fn discard(&mut self, Slice { signal, bits }: &Slice) {
        let bits = &mut self.signals[*signal].bits[bits.clone()];
        bits.iter_mut().filter(|bit| **bit == Use::Unread).for_each(|bit| *bit = Use::Discarded);
    }

    /// Returns the signal's name, and has it declared before the coming statement if it is new.
    pub fn mention(&mut self, signal: SignalId) -> String {
        if !std::mem::replace(&mut self.signals[signal].declared, true) {
            self.wanted.push(signal);
        }
        self.name(signal).into()
    }

    pub fn heading(&mut self, text: &str) {
        self.close_block();
        self.lines.extend((!self.lines.is_empty()).then(String::new));
        self.lines.push(format!("// {text}"));
    }

    pub fn assign(&mut self, signal: SignalId, value: &str) {
        let target = match std::mem::replace(&mut self.signals[signal].declared, true) {
            true => "assign".into(),
            false => self.signals[signal].kind(),
        };
        self.statement(format!("{target} {} = {value};", self.name(signal)));
    }

    pub fn instance(&mut self, module: &str, name: &str, connections: &[(&str, String)]) {
        let ports: Vec<String> =
            connections.iter().map(|(port, value)| format!(".{port}({value})")).collect();
        let name = self.fresh(name);
        self.statement(format!("{module} {name} ({});", ports.join(", ")));
    }

    pub fn statement(&mut self, text: String) {
        self.close_block();
        self.write_declarations();
        self.lines.push(text);
    }

    /// Adds a statement to an `always` or `initial` block that begins with `opening`.
    pub fn in_block(&mut self, opening: String, text: String) {
        if self.block.as_ref().is_some_and(|block| block.opening != opening) {
            self.close_block();
        }
        self.block.get_or_insert(Block { opening, statements: Vec::new() }).statements.push(text);
    }

    pub fn close_block(&mut self) {
        let Some(Block { opening, statements }) = self.block.take() else { return };
        self.write_declarations();
        if let [only] = &statements[..] {
            return self.lines.push(format!("{opening} {only}"));
        }
        self.lines.push(format!("{opening} begin"));
        self.lines.extend(statements.iter().map(|statement| format!("  {statement}")));
        self.lines.push("end".into());
    }

    fn write_declarations(&mut self) {
        let mut groups: Vec<(String, Vec<&str>)> = Vec::new();
        for signal in self.wanted.drain(..).map(|signal| &self.signals[signal]) {
            let guard = if signal.is_kept { "`ifdef YOSYS (* keep *) `endif " } else { "" };
            let opening = guard.to_owned() + &signal.kind();
            match groups.iter_mut().find(|(kind, _)| *kind == opening) {
                Some((_, names)) => names.push(&signal.name),
                None => groups.push((opening, vec![&signal.name])),
            }
        }
        self.lines
            .extend(groups.iter().map(|(kind, names)| format!("{kind} {};", names.join(", "))));
    }

    fn slices(&self, wanted: Use) -> Vec<String> {
        let mut slices = Vec::new();
        for (signal, Signal { bits, .. }) in self.signals.iter_enumerated() {
            let mut start = 0;
            for run in bits.chunk_by(Use::eq) {
                if run[0] == wanted {
                    slices.push(self.spell(&Slice { signal, bits: start..start + run.len() }));
                }
                start += run.len();
            }
        }
        slices
    }

    /// Returns the bits that nothing reads and nothing has discarded. A linter will warn of them.
    #[cfg(test)]
    pub fn accidents(&self) -> Vec<String> {
        self.slices(Use::Unread)
    }

    /// Returns the module's Verilog from just after its name to its end.
    pub fn finish(mut self) -> String {
        self.close_block();
        let discarded = self.slices(Use::Discarded);
        if !discarded.is_empty() {
            // Linters take a signal named "unused" as the waiver for just the bits that feed it.
            self.lines.push("// Cut off on purpose: no result depends on these bits.".into());
            self.lines.push(format!("wire unused_bits = ^{};", braces(discarded)));
        }
        let is_port = |signal: &&Signal| signal.role.is_port();
        let port = |signal: &Signal| format!("  {} {}", signal.kind(), signal.name);
        let ports: Vec<String> = self.signals.iter().filter(is_port).map(port).collect();
        let body: String = self.lines.iter().map(|line| wrapped(line)).collect();
        format!(" (\n{}\n);\n{body}endmodule\n", ports.join(",\n"))
    }
}

impl Signal {
    /// Returns the signal's declaration, up to its name.
    fn kind(&self) -> String {
        let kind = match self.role {
            Role::Input => "input  wire",
            Role::Output => "output wire",
            Role::Wire => "wire",
            Role::Register => "reg",
        };
        match self.bits.len() {
            1 => kind.into(),
            width => format!("{kind} [{}:0]", width - 1),
        }
    }
}

/// Breaks a statement into lines of a readable length: before a port if it can, and else after a
/// comma or at a space. One with a comment stays whole, since the rest of that would become code.
fn wrapped(statement: &str) -> String {
    let (mut text, mut rest, mut indent) = (String::new(), statement, "  ");
    while indent.len() + rest.len() > LINE && !statement.contains("//") {
        let fitting = &rest[..LINE - indent.len()];
        let after = |separator: &str| fitting.rfind(separator).filter(|&at| at > LINE / 3);
        let comma = after(", .").or_else(|| after(", ")).map(|at| at + 1);
        let Some(space) = comma.or_else(|| after(" ")) else { break };
        text += &format!("{indent}{}\n", &rest[..space]);
        (rest, indent) = (&rest[space + 1..], "      ");
    }
    text + format!("{indent}{rest}").trim_end() + "\n"
}

/// Returns the concatenation of `items`, which come the most significant first.
pub(super) fn braces(mut items: Vec<String>) -> String {
    if items.len() == 1 { items.remove(0) } else { format!("{{{}}}", items.join(", ")) }
}

/// Returns a sized constant of `bits`, which come the most significant first.
pub(super) fn literal(bits: &[bool]) -> String {
    if bits.len() > 1 && !bits.contains(&true) {
        return format!("{}'d0", bits.len());
    }
    format!(
        "{}'b{}",
        bits.len(),
        bits.iter().map(|&bit| if bit { '1' } else { '0' }).collect::<String>()
    )
}
