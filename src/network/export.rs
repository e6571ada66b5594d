//! An array's Verilog, and its test bench.

use super::compiled::CompiledNetwork;
use super::grid::Grid;
use crate::error::{Result, one_line, quoted};
use crate::rtl::hdl::Netlist;
use crate::unit::export::{self, Frame, ModuleName};
use crate::unit::streaming::Streaming;
use crate::unit::{Contract, Port};

/// A bench has as many samples as fit in this many cycles, but at least 1 and at most 8.
const BENCH_CYCLES: u64 = 100_000;

fn meaning(port: &str, Grid { scale, zero_point, signed }: Grid) -> String {
    let kind = if signed { "a two's complement" } else { "an unsigned" };
    format!("{port} is {kind} integer q, which stands for (q - {zero_point}) * {}.", scale as f32)
        .replace("- -", "+ ")
}

impl CompiledNetwork {
    /// Returns one self-contained Verilog-2005 file, with the weights inside. Every module's name
    /// begins with `name`.
    pub fn verilog(&self, name: &ModuleName) -> Result<String> {
        Ok(self.export(name)?.0)
    }

    /// Returns a bench that holds [`Self::verilog`] of the same `name` against the software model.
    pub fn testbench(&self, name: &ModuleName) -> String {
        let (program, count) =
            (&self.plan.program, (BENCH_CYCLES / self.full_cycles()).clamp(1, 8));
        let solved = |samples: Vec<u8>| Frame {
            results: program.read_out(&program.stored(&samples)),
            samples,
        };
        let frames: Vec<Frame> = self.vectors(1, count as usize).into_iter().map(solved).collect();
        export::handshake_bench(
            &one_line(&self.title()),
            &self.ports(),
            &self.contract(),
            &frames,
            name,
        )
    }
}

impl Streaming for CompiledNetwork {
    fn title(&self) -> String {
        self.to_string()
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

    fn testbench(&self, name: &ModuleName) -> String {
        Self::testbench(self, name)
    }

    fn header(&self, name: &ModuleName) -> String {
        let (graph, [inputs, outputs]) = (&self.network.graph, self.beats());
        let mut lines = vec![format!("{name}: a trained network on an inner-product array")];
        // The bar keeps a name from reading as a directive to a tool.
        lines.extend(graph.layers.iter().map(|layer| {
            format!(
                "  | {}: {}, {} -> {}",
                quoted(&layer.name),
                layer.operation(),
                layer.input,
                layer.output()
            )
        }));
        let numbers = format!(
            "A sample is {inputs} beats, a tensor of shape {:?} with its last axis running fastest. {} \
             Its results are {outputs} beats, of shape {:?}. {}",
            graph.input_shape,
            meaning("s_axis_tdata", self.input()),
            graph.exits[0].places.shape,
            meaning("m_axis_tdata", self.output()),
        );
        let fewer = if self.plan.skips() {
            ", less the steps that its values let the array leave out"
        } else {
            ""
        };
        let timing = format!(
            "The array takes a whole sample, works on it, gives its results, and then takes the next. \
             With no stall that is {} cycles{fewer}. One cycle of reset is enough. The RAMs need their \
             initial contents, as an FPGA's bitstream gives them.",
            self.full_cycles()
        );
        let error = format!(
            "Sums are exact, and {} bits hold them for every input. Each layer is within one step of \
             its grid from what the model defines.",
            self.plan.sum_bits
        );
        let notes = self.notes().into_iter().map(|note| ("Note", note));
        let sections =
            [("Numbers", numbers), ("Timing", timing), ("Error", error)].into_iter().chain(notes);
        export::comment(lines, &export::command(&self.to_string(), name), &self.ports(), sections)
    }
}
