//! A board's constraints file, through rust-hdl-fpga-support.

use super::description::{Board, BoardPort, Pull};
use super::families::support::Pins;
use super::families::support_for;
use rust_hdl::prelude::{PinConstraint, Signal};

impl Board {
    /// Returns the file's ending and its text.
    pub fn constraints(&self) -> (&'static str, String) {
        let support = support_for(self.family);
        let signal = |BoardPort { name, pin, .. }| {
            let mut signal = Signal::default();
            for constraint in support.constraints(self, &name, &pin.0, self.pull(&name)) {
                signal.add_constraint(PinConstraint { index: 0, constraint });
            }
            (name, signal)
        };
        let pins = Pins(self.ports().into_iter().map(signal).collect());
        (self.family.record().files.constraints, support.constraints_file(&pins))
    }

    fn pull(&self, port: &str) -> Option<Pull> {
        match port {
            "button" => self.button.as_ref().and_then(|button| button.pull),
            _ => self.pulled_up().any(|(name, _)| name == port).then_some(Pull::Up),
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
