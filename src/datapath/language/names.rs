//! Which names a user's ports may have.

use crate::datapath::limits::NAME_LENGTH;
use crate::datapath::normal::Outcome;
use crate::error::quoted;
use crate::unit::WRITE_PORTS;
use crate::unit::export::KEYWORDS;
use std::collections::HashSet;

const CONTROL: [&str; 7] = ["clk", "rst", "ce", "in_valid", "in_ready", "out_valid", "advance"];
const BUILT_IN_CLASSES: [&str; 3] = ["mailbox", "process", "semaphore"];
const RESERVED_PREFIXES: [&str; 3] = ["unused", "s_axis_", "m_axis_"];
/// A port of digits becomes two, with these endings.
const DIGIT_ENDINGS: [&str; 2] = ["_p", "_m"];

#[derive(Clone, Debug, Default)]
pub(super) struct PortNames(HashSet<String>);

impl PortNames {
    /// Claims the names of the parameters' write port. A datapath with no parameter leaves them free.
    pub fn claim_write_port(&mut self) -> Outcome<()> {
        match WRITE_PORTS.into_iter().find(|&name| !self.0.insert(name.into())) {
            Some(name) => Err(format!("the parameters need a port called {name}: rename yours")),
            None => Ok(()),
        }
    }

    pub fn claim(&mut self, name: &str) -> Outcome<()> {
        check_spelling(name)?;
        let longer = DIGIT_ENDINGS.iter().map(|ending| format!("{name}{ending}"));
        let shorter = DIGIT_ENDINGS.iter().filter_map(|it| name.strip_suffix(it).map(String::from));
        let clash = if KEYWORDS.split(' ').any(|keyword| keyword == name) {
            "it is a Verilog keyword".into()
        } else if BUILT_IN_CLASSES.contains(&name) {
            "SystemVerilog has a class of that name".into()
        } else if CONTROL.contains(&name) {
            "the module has a control signal of that name".into()
        } else if let Some(prefix) = RESERVED_PREFIXES.iter().find(|it| name.starts_with(*it)) {
            format!("the module keeps the names that begin with {prefix}")
        } else if let Some(other) = longer.chain(shorter).find(|other| self.0.contains(other)) {
            format!(
                "it collides with {other}, as a port of digits is a pair that ends in _p and _m"
            )
        } else if !self.0.insert(name.into()) {
            "another port has that name".into()
        } else {
            return Ok(());
        };
        Err(format!("a port cannot be called {name}, because {clash}: rename it"))
    }
}

pub(super) fn check_spelling(name: &str) -> Outcome<()> {
    if !name.starts_with(begins_name) || !name.chars().all(continues_name) {
        let name = quoted(name);
        return Err(format!("{name} is no name: use letters, digits and _, with no digit first"));
    }
    if name.len() > NAME_LENGTH {
        return Err(format!("the name {} is longer than {NAME_LENGTH} characters", quoted(name)));
    }
    Ok(())
}

pub(super) fn begins_name(symbol: char) -> bool {
    symbol.is_ascii_alphabetic() || symbol == '_'
}

pub(super) fn continues_name(symbol: char) -> bool {
    symbol.is_ascii_alphanumeric() || symbol == '_'
}
