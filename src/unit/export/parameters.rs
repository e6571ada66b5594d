//! The section of a header that gives the parameters' addresses, and the rules of their port.

use crate::number::Operand;
use crate::unit::{Unit, Value};

/// The header shows at most this many initial values of one parameter.
const MOST_SHOWN: usize = 8;

pub(super) fn describe_parameters(unit: &Unit) -> Option<String> {
    let (map, ready) = (unit.parameters.as_ref()?, unit.ready_port()?);
    let mut sentences = Vec::new();
    for (operand, value) in unit.bare.operands.iter().enumerate().filter(|it| it.1.is_parameter) {
        let (name, first) = (value.name, map.first_address(operand));
        let initial = initial_values(value, &map.initial[first..first + value.terms]);
        sentences.push(match value.terms {
            1 => format!("{name} has the address {first}, and starts at {initial}."),
            _ => format!("{name}[k] has the address {first} + k, and starts at {initial}."),
        });
    }
    let waking = if unit.timing.waking > 0 { ", while the design wakes after it" } else { "" };
    sentences.push(format!(
        "A write is taken in a cycle with param_valid and param_ready high. The bits of param_data \
         above the element's are ignored, and so is an address with no element. param_ready is low \
         while rst is high{waking}, and after a sample until it rises in that sample's cycle {}. {ready} is low \
         while param_valid is high, so a burst of writes reaches a sample whole. rst leaves the \
         parameters as they are. They get their initial values when an FPGA is configured; on an \
         ASIC, write them all before the first sample.",
        unit.first_write_cycle()
    ));
    Some(sentences.join(" "))
}

fn initial_values(value: &Value, initial: &[Operand]) -> String {
    let shown = |operand: &Operand| operand.value().scaled(value.exponent).to_string();
    if initial.iter().all(|each| *each == initial[0]) {
        return shown(&initial[0]);
    }
    let more = if initial.len() > MOST_SHOWN { ", ..." } else { "" };
    format!("[{}{more}]", Vec::from_iter(initial.iter().take(MOST_SHOWN).map(shown)).join(", "))
}
