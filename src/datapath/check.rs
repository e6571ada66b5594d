//! The check that stands before every export of a datapath.

use super::{CompiledDatapath, Settings};
use crate::error::{Error, Result};
use crate::rtl::hdl::Netlist;
use crate::rtl::lowered::{Lowered, lower};
use crate::unit::drive::Judge;
use crate::unit::export::ModuleName;
use crate::unit::streaming::Streaming;
use crate::unit::{Contract, Port};

impl CompiledDatapath {
    /// Holds a short run of the hardware's gates against the equations as they were written.
    ///
    /// The proof covers the widths, but not the compiler that wires them. This guards against a fault
    /// there, and [`verilog`](Self::verilog) does it unasked. The run has about a thousand samples
    /// more than the delays hold, and at most 32,768. A very large design gets fewer.
    ///
    /// ```
    /// use online_arith::{Datapath, Settings};
    ///
    /// let counter = Datapath::parse("input x: s8\noutput y = wrap(delay(y) + x, s12)", "sum.oa")?;
    /// counter.compile(Settings::default())?.check()?;
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    pub fn check(&self) -> Result<()> {
        self.checked_netlist().map(drop)
    }
}

/// A datapath is its unit, with the check before an export.
impl Streaming for CompiledDatapath {
    fn title(&self) -> String {
        self.unit.title()
    }

    fn ports(&self) -> Vec<Port> {
        self.unit.ports()
    }

    fn contract(&self) -> Contract {
        self.unit.contract()
    }

    fn netlist(&self) -> Netlist {
        self.unit.netlist()
    }

    fn header(&self, name: &ModuleName) -> String {
        self.unit.header(name)
    }

    fn testbench(&self, name: &ModuleName) -> String {
        self.unit.testbench(name)
    }

    fn checked_netlist(&self) -> Result<Lowered> {
        let (lowered, reference) = (lower(&self.unit.netlist()), &self.core.reference);
        let checked =
            Judge::new(&self.unit, &lowered).spot_check(reference.memory(), reference.ops());
        checked.map(|()| lowered).map_err(|cause| {
            Error::Hardware(format!(
                "{self} does not keep to its equations: {cause}. The fault is in online-arith, not in \
                 your equations, so please report it. Until then, try {}",
                way_round(self.settings())
            ))
        })
    }
}

/// Returns the nearest options that take another way through the compiler.
fn way_round(settings: Settings) -> &'static str {
    match settings {
        Settings { interval: Some(_), .. } => "a longer --interval, or none",
        Settings { fast: true, .. } => "without --fast",
        Settings { dsp_bits: Some(_), .. } => "without --dsp",
        _ if settings.is_conventional() => "--arithmetic online",
        _ => "--arithmetic conventional",
    }
}

#[cfg(test)]
mod tests {
    use crate::datapath::back_end::DatapathCore;
    use crate::datapath::chains::Chains;
    use crate::unit::Unit;
    use crate::{Arithmetic, CompiledDatapath, Datapath, Io, Settings};
    use std::sync::Arc;

    /// Returns a datapath that has the equations of `meant`, with the hardware of `built`.
    fn miswired(meant: &str, built: &str) -> CompiledDatapath {
        let settings = Settings::default().arithmetic(Arithmetic::Conventional).interval(4);
        let [mut meant, built] = [meant, built].map(|equation| {
            let text = format!("input x: s12\noutput y: s16 = {equation}");
            Datapath::parse(&text, "y.oa").unwrap().compile(settings).unwrap()
        });
        meant.check().unwrap();
        let back_end = Chains::plan(built.core.reference.graph.clone(), &built.settings()).unwrap();
        let reference = meant.core.reference.clone();
        let core = Arc::new(DatapathCore { reference, back_end: Box::new(back_end) });
        meant.unit = Unit::new(meant.to_string(), core, Some(Io::Binary), false).unwrap();
        meant
    }

    #[test]
    fn wrong_hardware_is_not_exported() {
        for (meant, built) in [
            ("x + delay(x, 2)", "x + delay(x, 3)"),
            ("x - delay(x, 5000)", "x - delay(x, 5001)"),
            ("round(x / 6)", "floor((x + 3) / 6)"),
            ("delay(x, wrap(x, u3))", "delay(x, min(wrap(x, u3), 6))"),
            ("round(x / 4)", "floor(x / 4 + 0.5)"),
            // Only small samples keep this loop off its limits.
            ("clamp(delay(y) + 64 * x, -99, 99)", "clamp(delay(y, 2) + 64 * x, -99, 99)"),
        ] {
            let datapath = miswired(meant, built);
            let refusal = datapath.verilog(&datapath.default_name()).expect_err(meant).to_string();
            for part in ["of a test run, y is", "fault is in online-arith", "a longer --interval"] {
                assert!(refusal.contains(part), "{refusal}");
            }
        }
    }
}
