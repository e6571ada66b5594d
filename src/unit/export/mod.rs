//! Exports a design as Verilog-2005, with a test bench.
//!
//! RustHDL's own printer writes one module for each instance, calls the top one `top`, and leaves
//! widths to Verilog's context rules. This one prints the lowered netlist with exact widths,
//! under the user's prefix, and each distinct module once.

mod bench;
mod clocked;
mod cpp_names;
mod dsp_guards;
mod expression;
mod header;
mod library;
mod module;
mod name;
mod origins;
mod parameters;
mod printer;

pub(crate) use bench::{Frame, handshake_bench, testbench};
pub(crate) use cpp_names::verilator_note;
pub(crate) use header::{command, comment, describe_bound, equation, header, number_format};
pub(crate) use name::KEYWORDS;
pub use name::ModuleName;
#[cfg(test)]
pub(crate) use printer::accidents;
pub(crate) use printer::export;

#[cfg(all(test, feature = "cli"))]
mod tests {
    use super::*;
    use crate::rtl::hdl::{Builder, Wire};
    use crate::rtl::lowered::lower;
    use crate::unit::streaming::Streaming;
    use crate::{Io, Operator, Spec};

    #[test]
    fn every_unread_bit_is_declared_unused() {
        let unread = |design: &crate::Design| {
            let accidents = printer::accidents(&design.unit.netlist());
            (!accidents.is_empty()).then(|| format!("{design}: {}", accidents.join("; ")))
        };
        let found: Vec<String> = crate::testing::designs().iter().filter_map(unread).collect();
        assert!(found.is_empty(), "{}", found.join("\n"));
    }

    #[test]
    fn an_accident_gets_no_waiver() {
        let mut b = Builder::new();
        let word = b.input("word", 4);
        b.discard(&word.bit(3));
        let held = b.register("held", &Wire::join([&word.bit(2), &word.bit(0)]));
        b.output("out", &held);
        let netlist = b.finish();
        assert_eq!(printer::accidents(&netlist), ["top: word[1]"]);
        assert!(export(&lower(&netlist), "top").contains("wire unused_bits = ^word[3];"));
    }

    #[test]
    #[ignore = "needs Icarus"]
    fn the_bench_follows_any_names_lengths_and_times() {
        use crate::tools::flow::icarus;
        for unit in crate::testing::pairs() {
            let (folder, name) = (tempfile::tempdir().unwrap(), "pair".parse().unwrap());
            let text = unit.unchecked_verilog(&name) + &testbench(&unit, &name);
            std::fs::write(folder.path().join("all.v"), text).unwrap();
            icarus::compile(folder.path(), &["all.v"]).unwrap();
            assert!(icarus::simulate(folder.path()).unwrap().contains("PASS"), "{}", unit.title);
        }
    }

    #[test]
    fn an_export_is_short_enough_to_review() {
        let design = Spec::new(Operator::SsPipe).digits(8).io(Io::Binary).build().unwrap();
        let text = design.unit.unchecked_verilog(&design.default_name());
        let lines: Vec<&str> = text.lines().collect();
        assert!(lines.len() <= 1200, "{} lines", lines.len());
        let inner = lines.windows(2).filter(|pair| pair[1].starts_with("module ")).skip(1);
        assert!(
            inner.clone().count() > 10 && inner.into_iter().all(|pair| pair[0].starts_with("// "))
        );
    }
}
