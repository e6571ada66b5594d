//! Module names that are safe in any Verilog tool.

use crate::error::{Error, Result, quoted, require};
use crate::unit::Port;
use std::fmt;
use std::str::FromStr;

const LONGEST: usize = 100;

/// The keywords of IEEE 1800-2017, which include those of Verilog-2005, and Icarus's own three.
/// Many tools read every file as SystemVerilog.
pub(crate) const KEYWORDS: &str = "\
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic \
    before begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle \
    checker class clocking cmos config const constraint context continue cover covergroup \
    coverpoint cross deassign default defparam design disable dist do edge else end endcase \
    endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface \
    endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable \
    endtask enum event eventually expect export extends extern final first_match for force foreach \
    forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins \
    illegal_bins implements implies import incdir include initial inout input inside instance int \
    integer interconnect interface intersect join join_any join_none large let liblist library \
    local localparam logic longint macromodule matches medium modport module nand negedge nettype \
    new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed parameter \
    pmos posedge primitive priority program property protected pull0 pull1 pulldown pullup \
    pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real \
    realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 \
    s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal \
    showcancelled signed small soft solve specify specparam static string strong strong0 strong1 \
    struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout \
    time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef \
    union unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait \
    wait_order wand weak weak0 weak1 while wildcard wire with within wone wor wreal xnor xor";

/// A Verilog identifier that is no keyword. Make one with [`str::parse`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModuleName(String);

impl ModuleName {
    pub(crate) fn trusted(name: String) -> Self {
        Self(name)
    }

    /// Returns `online_` and then the file's stem, with `_` for anything but a letter or a digit.
    pub(crate) fn after_file(file: &str) -> Self {
        let stem = std::path::Path::new(file).file_stem().unwrap_or_default().to_string_lossy();
        let plain =
            stem.chars().map(|symbol| if symbol.is_ascii_alphanumeric() { symbol } else { '_' });
        Self("online_".chars().chain(plain.take(64)).collect())
    }

    /// Returns the name as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Fails if a port has this name, since Verilator refuses such a top module.
    pub(crate) fn check_against(&self, ports: &[Port]) -> Result<()> {
        require!(
            ports.iter().all(|port| port.name != self.0),
            "the module name {} is one of its ports",
            quoted(&self.0)
        );
        Ok(())
    }
}

impl FromStr for ModuleName {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let begins_well =
            name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_');
        require!(
            begins_well
                && name
                    .chars()
                    .all(|symbol| symbol.is_ascii_alphanumeric() || "_$".contains(symbol)),
            "the module name {} is no Verilog identifier: use letters, digits and _, \
             with no digit first",
            quoted(name)
        );
        require!(
            name.len() <= LONGEST,
            "the module name {} is longer than {LONGEST} characters",
            quoted(name)
        );
        require!(
            KEYWORDS.split(' ').all(|keyword| keyword != name),
            "the module name {} is a Verilog keyword",
            quoted(name)
        );
        Ok(Self(name.into()))
    }
}

impl fmt::Display for ModuleName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}
