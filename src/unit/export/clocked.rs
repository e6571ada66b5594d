//! The Verilog of the two primitives: a register and a RAM.

use super::expression::print;
use super::module::ModuleText;
use crate::rtl::lowered::{Expression, Ram, Register};

fn opening(module: &mut ModuleText, clk: &Expression, advance: Option<String>) -> String {
    let advance = advance.map(|advance| format!(" if ({advance})")).unwrap_or_default();
    format!("always @(posedge {}){advance}", print(module, clk, 1))
}

fn condition(module: &mut ModuleText, signal: &Option<Expression>) -> Option<String> {
    signal.as_ref().map(|signal| print(module, signal, 1))
}

pub(super) fn register(module: &mut ModuleText, register: &Register) {
    let (name, width) = (module.mention(register.q), module.width(register.q));
    if register.starts_at_zero {
        module.statement(format!("initial {name} = {width}'d0;"));
    }
    let [advance, clear, hold] =
        [&register.advance, &register.clear, &register.hold].map(|pin| condition(module, pin));
    let clear = clear.map(|clear| format!("if ({clear}) {name} <= {width}'d0; else "));
    let hold = hold.map(|hold| format!("if (!({hold})) "));
    let attribute = if register.kept { "(* keep *) " } else { "" };
    let opening = attribute.to_owned() + &opening(module, &register.clk, advance);
    let conditions: String = clear.into_iter().chain(hold).collect();
    let statement = format!("{conditions}{name} <= {};", print(module, &register.d, width));
    module.in_block(opening, statement);
}

/// Prints the simple dual-port template from which synthesis tools infer a block RAM.
pub(super) fn ram(module: &mut ModuleText, ram: &Ram) {
    let (q, width, depth) = (module.mention(ram.q), module.width(ram.q), ram.depth);
    let words = module.fresh(&format!("{q}_words"));
    // Without the attribute, Yosys adds logic to define a read of the word that is being written.
    let style = if ram.in_blocks { ", ram_style = \"block\"" } else { "" };
    module.statement(format!(
        "(* no_rw_check{style} *) reg [{}:0] {words} [0:{}];",
        width - 1,
        depth - 1
    ));
    if (1..depth).contains(&ram.contents.len()) {
        let (at, first) = (module.fresh(&format!("{q}_index")), ram.contents.len());
        module.statement(format!("integer {at};"));
        module.statement(format!(
            "initial for ({at} = {first}; {at} < {depth}; {at} = {at} + 1) {words}[{at}] = {width}'d0;"
        ));
    }
    // Yosys reads one long `initial` block in quadratic time, so each word has its own.
    for (address, word) in ram.contents.iter().enumerate() {
        let note = ram.notes.get(address).map(|note| format!(" // {note}")).unwrap_or_default();
        module.statement(format!("initial {words}[{address}] = {width}'h{:x};{note}", word.0));
    }

    let advance = condition(module, &ram.advance);
    let opening = opening(module, &ram.clk, advance);
    let (reads, from) =
        (print(module, &ram.read[0], 1), print(module, &ram.read[1], ram.address_bits));
    let mut statements = vec![format!("if ({reads}) {q} <= {words}[{from}];")];
    if let Some([writes, to, word]) = &ram.write {
        let [writes, to, word] = [(writes, 1), (to, ram.address_bits), (word, width)]
            .map(|(value, width)| print(module, value, width));
        statements.extend([
            format!("if ({writes}) {words}[{to}] <= {word};"),
            "`ifndef SYNTHESIS".into(),
            format!("if (({reads}) && ({writes}) && ({from}) == ({to})) {q} <= {width}'bx;"),
            "`endif".into(),
        ]);
    }
    // The RAM gets an `always` block of its own, so that no tool takes a neighbouring register for
    // part of it.
    module.close_block();
    statements.into_iter().for_each(|statement| module.in_block(opening.clone(), statement));
    module.close_block();
}
