//! Prints a lowered netlist, module by module.

use super::clocked;
use super::dsp_guards::DspGuards;
use super::expression::print;
use super::library::Library;
use super::module::ModuleText;
use crate::rtl::lowered::{Instance, Lowered, ModuleId, Statement};
use index_vec::IndexVec;

/// The lint waivers at the top of a file. The file sets no timescale: ours would leak into the
/// user's files, and a `resetall` directive would undo theirs.
const TIMELESS: &str = "
// There is no delay in this file, so it suits any timescale, or none.
/* verilator lint_save */
/* verilator lint_off TIMESCALEMOD */
// A port may be a word of C++, which the simulator renames by itself.
/* verilator lint_off SYMRSVDWORD */
";

/// Returns the Verilog of the top module under `name`, and then of every module that it needs.
pub(crate) fn export(lowered: &Lowered, name: &str) -> String {
    let (top, library) = print_all(lowered, name);
    let top = top.finish();
    format!("{TIMELESS}\nmodule {name}{top}{}/* verilator lint_restore */\n", library.text)
}

/// Returns the bits that nothing reads, and that the design has not declared unused.
#[cfg(test)]
pub(crate) fn accidents(netlist: &crate::rtl::hdl::Netlist) -> Vec<String> {
    let (top, mut library) = print_all(&crate::rtl::lowered::lower(netlist), "top");
    library.add("top", "", top);
    library.accidents
}

/// Prints all modules. Returns the text of the top one, and the library of the others.
fn print_all(lowered: &Lowered, prefix: &str) -> (ModuleText, Library) {
    let (library, guards) = (Library::new(prefix), DspGuards::of(lowered));
    let mut printer = Printer { lowered, library, guards, names: IndexVec::new() };
    for (id, module) in lowered.modules.iter_enumerated().take(lowered.modules.len() - 1) {
        let text = printer.module(id);
        let name = printer.library.add(&module.kind, &module.about, text);
        printer.names.push(name);
    }
    (printer.module(lowered.modules.last_idx()), printer.library)
}

struct Printer<'a> {
    lowered: &'a Lowered,
    library: Library,
    guards: DspGuards,
    /// The Verilog name of each module that has been printed.
    names: IndexVec<ModuleId, String>,
}

impl Printer<'_> {
    fn module(&self, id: ModuleId) -> ModuleText {
        let (module, mut text) = (&self.lowered.modules[id], ModuleText::default());
        let last_port = module.signals.rposition(|signal| signal.role.is_port());
        for (index, signal) in module.signals.iter_enumerated() {
            text.declare(&signal.name, signal.width, signal.role);
            if self.guards.kept.contains(&(id, index)) {
                text.keep(index);
            }
            // Verilator warns of a signal that has the top module's name.
            if Some(index) == last_port {
                text.fresh(&self.library.prefix);
            }
        }
        for statement in &module.statements {
            match statement {
                Statement::Heading(heading) => text.heading(heading),
                Statement::Assign { signal, value } => {
                    let code = print(&mut text, value, module.signals[*signal].width);
                    text.assign(*signal, &code);
                    // A local of this name is how a part declares bits unused. Linters know it too.
                    if module.signals[*signal].name == "unused" {
                        text.mark_read(&text.whole(*signal));
                    }
                }
                Statement::Register(register) => clocked::register(&mut text, register),
                Statement::Ram(ram) => clocked::ram(&mut text, ram),
                Statement::Instance(instance) => self.instance(&mut text, instance),
            }
        }
        let watched = self.guards.watched.iter().filter(|(module, _)| *module == id);
        text.watch(&Vec::from_iter(watched.map(|&(_, signal)| signal)));
        module.unused.iter().for_each(|slice| text.discard(slice));
        text
    }

    fn instance(&self, text: &mut ModuleText, instance: &Instance) {
        let ports = &self.lowered.modules[instance.module].signals;
        let mut connections = Vec::new();
        for (port, value) in &instance.inputs {
            connections.push((&ports[*port].name[..], print(text, value, ports[*port].width)));
        }
        for (port, signal) in &instance.outputs {
            connections.push((&ports[*port].name[..], text.mention(*signal)));
        }
        text.instance(&self.names[instance.module], &instance.name, &connections);
    }
}
