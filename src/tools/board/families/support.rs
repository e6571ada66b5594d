//! What each family's module provides, and the pieces that it writes with.

use crate::target::family::chip::Chip;
use crate::tools::board::description::{Board, Pull};
use crate::tools::board::pll::Pll;
use rust_hdl::prelude::{Bit, Block, Constraint, In, Logic, Probe, Signal};

pub(crate) trait Support {
    /// Returns the constraints that put `port` on `pin`.
    fn constraints(
        &self,
        board: &Board,
        port: &str,
        pin: &str,
        pull: Option<Pull>,
    ) -> Vec<Constraint>;

    /// Returns the text of the constraints file.
    fn constraints_file(&self, pins: &Pins) -> String;

    /// Returns the Verilog instance of the oscillator, which drives `oscillator_clk`.
    fn oscillator(&self, divisor: u32) -> String;

    fn has_pll(&self, _chip: &Chip) -> bool {
        true
    }

    /// Returns every setting that the PLL's dividers can hold.
    /// Among those of one rate, the better comes first. The caller applies the record's limits.
    fn pll_settings(&self, input_mhz: f64) -> Vec<Pll>;

    /// Returns a setting under the names that the vendor's primitive has for it.
    fn pll_parameters(&self, pll: Pll) -> Vec<(&'static str, Option<u32>)>;

    /// Returns the Verilog instance of the PLL, which drives `pll_clk` and `locked` from `input`.
    fn pll(&self, board: &Board, pll: Pll, input: &str) -> String;
}

/// The wrapper's ports as RustHDL signals. The generators read only their names and constraints.
pub(crate) struct Pins(pub Vec<(String, Signal<In, Bit>)>);

impl Logic for Pins {
    fn update(&mut self) {}
}

impl Block for Pins {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {}

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_start_scope(name, self);
        self.0.iter().for_each(|(port, signal)| signal.accept(port, probe));
        probe.visit_end_scope(name, self);
    }
}

/// A parameter or a port of a Verilog instance, and its value.
type Binding = (String, String);

pub(crate) fn bind(name: &str, value: impl ToString) -> Binding {
    (name.into(), value.to_string())
}

pub(crate) fn instance(
    module: &str,
    name: &str,
    parameters: &[Binding],
    ports: &[Binding],
) -> String {
    let list = |bindings: &[Binding]| {
        let lines = bindings.iter().map(|(name, value)| format!("\n    .{name}({value})"));
        format!("({}\n  )", lines.collect::<Vec<_>>().join(","))
    };
    let parameters =
        if parameters.is_empty() { String::new() } else { format!(" #{}", list(parameters)) };
    format!("  {module}{parameters} {name} {};\n", list(ports))
}
