//! Connects a module to the frames in which a simulation takes its inputs and gives its outputs.

use crate::unit::drive::Pinout;

/// Returns an instance of `top` between the buses `stimulus` and `response`, which are laid out as
/// frames.
pub(super) fn framed_instance(top: &str, inputs: &Pinout, outputs: &Pinout) -> String {
    let connect = |bus: &str, pinout: &Pinout| {
        let ports = pinout.ports.iter().filter(|(name, _)| *name != "clk");
        ports
            .map(|(name, field)| {
                format!(", .{name}({bus}[{} +: {}])", 64 * field.word, field.width)
            })
            .collect::<String>()
    };
    format!("{top} dut (.clk(clk){}{});", connect("stimulus", inputs), connect("response", outputs))
}
