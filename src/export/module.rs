//! The text of one Verilog module, and the set of distinct modules in a file.

use std::collections::HashMap;
use std::ops::Range;

const LINE: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Input,
    Output,
    /// An output that an `always` block drives.
    RegisterOutput,
    Wire,
}

struct Signal {
    name: String,
    role: Role,
    read: Vec<bool>,
}

/// Some bits of a signal.
#[derive(Clone)]
pub(super) struct Slice {
    pub signal: usize,
    pub bits: Range<usize>,
}

#[derive(Default)]
pub(super) struct ModuleText {
    signals: Vec<Signal>,
    statements: Vec<String>,
}

impl ModuleText {
    pub fn declare(&mut self, name: &str, width: usize, role: Role) -> usize {
        let leaves_module = matches!(role, Role::Output | Role::RegisterOutput);
        self.signals.push(Signal { name: name.into(), role, read: vec![leaves_module; width] });
        self.signals.len() - 1
    }

    pub fn name(&self, signal: usize) -> &str {
        &self.signals[signal].name
    }

    pub fn width(&self, signal: usize) -> usize {
        self.signals[signal].read.len()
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
        self.signals[*signal].read[bits.clone()].fill(true);
    }

    pub fn statement(&mut self, text: String) {
        self.statements.push(text);
    }

    pub fn assign(&mut self, signal: usize, value: &str) {
        self.statement(format!("assign {} = {value};", self.name(signal)));
    }

    pub fn instance(&mut self, module: &str, name: &str, connections: &[(String, String)]) {
        let ports: Vec<String> =
            connections.iter().map(|(port, value)| format!(".{port}({value})")).collect();
        let one_line = format!("{module} {name} ({});", ports.join(", "));
        let fits = one_line.len() + 2 <= LINE;
        self.statement(if fits {
            one_line
        } else {
            format!("{module} {name} (\n    {}\n  );", ports.join(",\n    "))
        });
    }

    fn unread(&self) -> Vec<String> {
        let mut slices = Vec::new();
        for (signal, Signal { read, .. }) in self.signals.iter().enumerate() {
            let mut start = 0;
            for run in read.chunk_by(bool::eq) {
                if !run[0] {
                    slices.push(self.spell(&Slice { signal, bits: start..start + run.len() }));
                }
                start += run.len();
            }
        }
        slices
    }

    /// Everything after the module's name.
    pub fn finish(self) -> String {
        let declaration = |signal: &Signal| {
            let kind = match signal.role {
                Role::Input => "input  wire",
                Role::Output => "output wire",
                Role::RegisterOutput => "output reg ",
                Role::Wire => "wire",
            };
            let range = if signal.read.len() > 1 {
                format!(" [{}:0]", signal.read.len() - 1)
            } else {
                String::new()
            };
            format!("{kind}{range} {}", signal.name)
        };
        let (wires, ports): (Vec<&Signal>, Vec<&Signal>) =
            self.signals.iter().partition(|signal| signal.role == Role::Wire);
        let ports: Vec<String> = ports.into_iter().map(declaration).collect();
        let mut lines: Vec<String> =
            wires.into_iter().map(|wire| declaration(wire) + ";").collect();
        let unread = self.unread();
        lines.extend(self.statements);
        if !unread.is_empty() {
            // Linters take a signal named "unused" as the waiver for just the bits that feed it.
            lines.push("// Cut off on purpose: no result depends on these bits.".into());
            lines.push(format!("wire unused_bits = ^{};", braces(unread)));
        }
        format!(" (\n  {}\n);\n  {}\nendmodule\n", ports.join(",\n  "), lines.join("\n  "))
    }
}

/// A concatenation, the most significant item first, in lines of a readable length.
pub(super) fn braces(items: Vec<String>) -> String {
    if let [only] = &items[..] {
        return only.clone();
    }
    let mut text = String::from("{");
    let mut line_start = 0;
    for (index, item) in items.iter().enumerate() {
        if index > 0 && text.len() - line_start + item.len() > LINE - 30 {
            text += ",\n      ";
            line_start = text.len();
        } else if index > 0 {
            text += ", ";
        }
        text += item;
    }
    text + "}"
}

/// A sized constant from its bits, the most significant first.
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

/// The modules of a file, each written once.
pub(super) struct Library {
    prefix: String,
    names: HashMap<(&'static str, String), String>,
    counts: HashMap<&'static str, usize>,
    pub text: String,
}

impl Library {
    pub fn new(prefix: &str) -> Self {
        Self {
            prefix: prefix.into(),
            names: HashMap::new(),
            counts: HashMap::new(),
            text: String::new(),
        }
    }

    /// The name of the module with this text, which is added if it is new.
    pub fn add(&mut self, kind: &'static str, module: ModuleText) -> String {
        let entry = self.names.entry((kind, module.finish())).or_insert_with_key(|(_, body)| {
            let count = self.counts.entry(kind).or_default();
            *count += 1;
            let name = format!("{}_{kind}_{count}", self.prefix);
            self.text += &format!("\nmodule {name}{body}");
            name
        });
        entry.clone()
    }
}
