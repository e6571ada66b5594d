//! Verilog-2005 and its test bench.
//!
//! RustHDL's own printer writes one module for each instance, calls the top one `top`, and leaves
//! widths to Verilog's context rules. This one prints the same syntax trees with exact widths,
//! under the user's prefix, and each distinct module once.

mod bench;
mod expression;
mod header;
mod lowering;
mod module;
mod name;
mod netlist;

#[cfg(feature = "cli")]
pub(crate) use header::describe_bound;
pub use name::ModuleName;
pub(crate) use netlist::export;

use crate::design::Design;
use crate::error::Result;

impl Design {
    /// One self-contained Verilog-2005 file. Every module's name begins with `name`.
    ///
    /// ```
    /// use online_arith::{Operator, Spec};
    ///
    /// let verilog = Spec::new(Operator::Sp).digits(8).build()?.verilog(&"scaler".parse()?)?;
    /// assert!(verilog.contains("module scaler ("));
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    pub fn verilog(&self, name: &ModuleName) -> Result<String> {
        name.check_against(&self.ports())?;
        Ok(self.verilog_text(name))
    }

    pub(crate) fn verilog_text(&self, name: &ModuleName) -> String {
        header::header(self, name) + &export(&self.netlist(), name.as_str())
    }

    /// The module name that the command line uses when none is given.
    pub fn default_name(&self) -> ModuleName {
        ModuleName::trusted(
            format!("online_{}_{}", self.operator(), self.digits()).replace('-', "_"),
        )
    }
}
