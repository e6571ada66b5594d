//! A board's .pcf or .lpf file, through rust-hdl-fpga-support.

use super::description::{Board, BoardPort, Pull};
use crate::tools::flow::fpga::Family;
use rust_hdl::prelude::{
    Bit, Block, Constraint, In, Logic, PeriodicTiming, PinConstraint, Probe, Signal, SignalType,
    Timing,
};
use rust_hdl_fpga_support::toolchains::{ecp5::generate_lpf, icestorm::generate_pcf};

/// The wrapper's ports as RustHDL signals. The generators read only their names and constraints.
struct Pins(Vec<(String, Signal<In, Bit>)>);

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

impl Board {
    /// The file's ending and its text.
    pub fn constraints(&self) -> (&'static str, String) {
        let signal = |BoardPort { name, pin, .. }| {
            let mut signal = Signal::default();
            self.constraints_of(&name, &pin.0).into_iter().for_each(|constraint| {
                signal.add_constraint(PinConstraint { index: 0, constraint })
            });
            (name, signal)
        };
        let pins = Pins(self.ports().into_iter().map(signal).collect());
        match self.family {
            Family::Ice40 => ("pcf", generate_pcf(&pins)),
            Family::Ecp5 => ("lpf", generate_lpf(&pins)),
        }
    }

    fn constraints_of(&self, port: &str, pin: &str) -> Vec<Constraint> {
        let pull = match port {
            "button" => self.button.as_ref().and_then(|button| button.pull),
            _ => self.pulled_up().any(|(name, _)| name == port).then_some(Pull::Up),
        };
        let location = Constraint::Location(pin.into());
        // The .pcf generator takes locations and custom lines only.
        match (self.family, port) {
            (Family::Ice40, "clk") => {
                vec![location, Constraint::Custom(format!("set_frequency clk {}", self.clock.mhz))]
            }
            (Family::Ice40, _) if pull.is_some() => {
                vec![Constraint::Custom(format!("set_io -pullup yes {port} {pin}"))]
            }
            (Family::Ice40, _) => vec![location],
            (Family::Ecp5, _) => {
                let period = PeriodicTiming {
                    net: port.into(),
                    period_nanoseconds: 1e3 / self.clock.mhz,
                    duty_cycle: 50.0,
                };
                let frequency =
                    (port == "clk").then_some(Constraint::Timing(Timing::Periodic(period)));
                let pull = pull.map(|pull| {
                    Constraint::Custom(format!(
                        "IOBUF PORT \"{port}\" PULLMODE={}",
                        if pull == Pull::Up { "UP" } else { "DOWN" }
                    ))
                });
                [location, Constraint::Kind(SignalType::LowVoltageCMOS_3v3)]
                    .into_iter()
                    .chain(frequency)
                    .chain(pull)
                    .collect()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::path::Path;

    #[test]
    fn the_files_in_constraints_match_the_boards() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("constraints");
        for name in Board::built_in_names() {
            let (ending, text) = Board::find(Path::new(name)).unwrap().constraints();
            let file = folder.join(format!("{name}.{ending}"));
            let stored = std::fs::read_to_string(&file).unwrap_or_default().replace("\r\n", "\n");
            assert!(stored == text, "{} should hold:\n{text}", file.display());
        }
        assert_eq!(std::fs::read_dir(folder).unwrap().count(), Board::built_in_names().len());
    }
}
