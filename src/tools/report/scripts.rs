//! The ways to map a design to standard cells. No one script suits both carry chains and
//! carry-save logic, so each design gets them all. docs/measurements.md lists them.

pub(super) const SKLANSKY: &str = include_str!("sklansky.v");

/// Returns the commands that all scripts share. They stop short of ABC, whose run time is hard to
/// foresee. `default` goes without the `booth` commands, on whose result it can take very long.
pub(super) fn preparation(booth: Option<&str>) -> String {
    let words = |first: &str| {
        format!("design -reset\nread_verilog core.v\n{first}synth -flatten -top core -run :fine")
    };
    let (plain, encoded) = (words(""), booth.map(words).unwrap_or_default());
    format!(
        "{plain}
write_rtlil words.il
{encoded}
memory_map
opt -fast -full
design -save words
techmap
opt -fast
write_rtlil brent-kung.il
design -load words
techmap -map +/techmap.v -map sklansky.v
opt -fast
write_rtlil sklansky.il
"
    )
}

/// The files that [`preparation`] writes.
pub(super) const PREPARED: [&str; 3] = ["words.il", "brent-kung.il", "sklansky.il"];

pub(super) struct Script {
    pub name: &'static str,
    /// Yosys commands that leave the design as simple gates.
    gates: &'static str,
    /// ABC commands that map those to cells, or none for Yosys's own.
    abc: Option<&'static str>,
}

/// The scripts that each design gets. On a tie the first one wins.
pub(super) static SCRIPTS: [Script; 5] = [
    Script { name: "default", gates: "read_rtlil words.il\nsynth -top core -run fine:", abc: None },
    Script { name: "direct", gates: "read_rtlil brent-kung.il", abc: Some("&get -n; &nf; &put") },
    Script {
        name: "choices",
        gates: "read_rtlil sklansky.il",
        abc: Some("&get -n; &dch; &nf; &put"),
    },
    Script {
        name: "balanced",
        gates: "read_rtlil sklansky.il",
        abc: Some("&get -n; &sopb; &st; &dch; &nf; &put"),
    },
    Script {
        name: "compact",
        gates: "read_rtlil sklansky.il",
        abc: Some("&get -n; &sopb; &st; &put; dch; amap -m; topo"),
    },
];

impl Script {
    /// Returns the Yosys script, which writes the netlist `{name}.v`.
    pub fn text(&self) -> String {
        let Self { name, gates, abc } = self;
        // `buffer -p` also buffers the outputs of flip-flops, which ABC sees as inputs.
        let abc = abc.map_or(String::new(), |mapping| {
            let commands = format!("strash; {mapping}; buffer -p; upsize; dnsize");
            format!(" -script +{}", commands.replace("; ", ";").replace(' ', ","))
        });
        // Any constraints file, even an empty one, makes the default script buffer and size.
        format!(
            "{gates}
read_liberty -lib library.lib
dfflibmap -liberty library.lib
abc -liberty library.lib -constr abc.constr{abc}
splitnets
opt_clean -purge
rename -hide w:*
rename -enumerate
stat -liberty library.lib
write_verilog -simple-lhs -noattr -noexpr {name}.v
write_json {name}.json
"
        )
    }
}
