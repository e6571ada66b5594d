//! Gives every online design the same face: whole operands in with `go`, a whole result out with `done`.

use crate::blocks::choose;
use crate::board::protocol::Records;
use crate::design::Design;
use crate::hdl::{Builder, Wire};
use std::collections::HashMap;

/// Returns `done`, and the result's plus wires below its minus wires. `operands` must stay as
/// they are for the design's interval.
pub(super) fn place(
    b: &mut Builder,
    design: &Design,
    records: &Records,
    go: &Wire,
    operands: &Wire,
) -> (Wire, Wire) {
    let serial = design.operator().is_serial();
    let mut inputs = HashMap::from([(if serial { "start" } else { "in_valid" }, go.clone())]);
    let mut offset = 0;
    for &(port, width) in &records.fields {
        let words = operands.slice(offset..offset + width);
        inputs.insert(
            port,
            if serial && port != "y" {
                serialised(b, port, go, &words, design.digits())
            } else {
                words
            },
        );
        offset += width;
    }

    let outputs = b.module("dut", "design", |b| {
        let mut ports: Vec<_> = inputs.iter().collect();
        ports.sort_by_key(|(port, _)| **port);
        let inside = ports.into_iter().map(|(&port, wire)| (port, b.import(port, wire))).collect();
        let outputs = design.place(b, &inside);
        ["flag", "z_p", "z_m"]
            .iter()
            .zip(&outputs)
            .map(|(port, wire)| b.export(port, wire))
            .collect::<Vec<_>>()
    });
    if !serial {
        return (outputs[0].clone(), Wire::join([&outputs[2], &outputs[1]]));
    }
    let digits = design.out_digits();
    let (plus, minus) = (
        b.history("z_p", &outputs[1], digits, Wire::NONE),
        b.history("z_m", &outputs[2], digits, Wire::NONE),
    );
    (b.delay_flag("gathering", &outputs[0], digits), Wire::join([&minus, &plus]))
}

/// Each `n`-bit word of `words` on one wire, top bit first, from the cycle of `go`.
fn serialised(b: &mut Builder, name: &str, go: &Wire, words: &Wire, n: usize) -> Wire {
    let rests = b.pending(&format!("{name}_rest"), words.width() / n * (n - 1));
    let moved_up: Wire = rests.fields(n - 1).iter().map(|rest| rest.top(n)).collect();
    let present = choose(b, &format!("{name}_present"), go, words, &moved_up).fields(n);
    let stored = b
        .register(&format!("{name}_stored"), &present.iter().map(|word| word.low(n - 1)).collect());
    b.drive(&rests, &stored);
    present.iter().map(|word| word.place(1)).collect()
}
