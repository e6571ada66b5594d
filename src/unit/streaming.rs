//! The one interface through which the commands see operators, datapaths and networks: hardware
//! behind a [`Contract`].

use super::export::{self, ModuleName};
use crate::error::Result;
use crate::rtl::hdl::Netlist;
use crate::rtl::lowered::{Lowered, lower};
use crate::unit::{Contract, Port, Unit};

/// A design that takes samples and gives results. The export, the bench, `verify` and `report` work
/// from this, and do not ask which kind they have.
pub(crate) trait Streaming: Send + Sync {
    /// Returns the arguments that ask for the design on the command line.
    fn title(&self) -> String;

    /// Returns the ports: inputs first, beginning with `clk` and `rst`.
    fn ports(&self) -> Vec<Port>;

    fn contract(&self) -> Contract;

    fn netlist(&self) -> Netlist;

    /// Returns the lowered netlist, after any check that the design runs before an export.
    fn checked_netlist(&self) -> Result<Lowered> {
        Ok(lower(&self.netlist()))
    }

    /// Returns the comment at the top of the Verilog.
    fn header(&self, name: &ModuleName) -> String;

    /// Returns a self-checking bench for the export of the same `name`.
    fn testbench(&self, name: &ModuleName) -> String;

    /// Returns one self-contained file, and the checked netlist that it prints. Every module's name
    /// begins with `name`.
    fn export(&self, name: &ModuleName) -> Result<(String, Lowered)> {
        name.check_against(&self.ports())?;
        let lowered = self.checked_netlist()?;
        Ok((self.header(name) + &export::export(&lowered, name.as_str()), lowered))
    }

    /// Returns the Verilog unchecked, for callers that test it themselves or only measure it.
    fn unchecked_verilog(&self, name: &ModuleName) -> String {
        self.header(name) + &export::export(&lower(&self.netlist()), name.as_str())
    }
}

impl Streaming for Unit {
    fn title(&self) -> String {
        self.title.clone()
    }

    fn ports(&self) -> Vec<Port> {
        Self::ports(self)
    }

    fn contract(&self) -> Contract {
        Self::contract(self)
    }

    fn netlist(&self) -> Netlist {
        Self::netlist(self)
    }

    fn header(&self, name: &ModuleName) -> String {
        export::header(self, name)
    }

    fn testbench(&self, name: &ModuleName) -> String {
        export::testbench(self, name)
    }
}
