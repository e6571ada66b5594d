//! An array's Verilog, and its test bench.

use super::compiled::CompiledNetwork;
use super::grid::Grid;
use crate::error::{Result, quoted};
use crate::export::{self, ModuleName};
use crate::lowered::{Lowered, lower};

/// A bench has as many samples as take about this long, and from 1 to 8.
const BENCH_CYCLES: u64 = 100_000;

fn meaning(port: &str, Grid { scale, zero_point, signed }: Grid) -> String {
    let kind = if signed { "a two's complement" } else { "an unsigned" };
    format!("{port} is {kind} integer q, which stands for (q - {zero_point}) * {}.", scale as f32)
        .replace("- -", "+ ")
}

impl CompiledNetwork {
    /// One self-contained Verilog-2005 file, with the weights inside. Every module's name begins with `name`.
    pub fn verilog(&self, name: &ModuleName) -> Result<String> {
        self.verilog_of(&lower(&self.netlist()), name)
    }

    pub(crate) fn verilog_of(&self, lowered: &Lowered, name: &ModuleName) -> Result<String> {
        name.check_against(&self.ports())?;
        Ok(self.header(name) + &export::export(lowered, name.as_str()))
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

    /// A bench for [`Self::verilog`] of the same `name`, which holds it against the software model.
    pub fn testbench(&self, name: &ModuleName) -> String {
        self.testbench_for(name, &self.vectors(1, self.bench_samples()))
    }

    pub(crate) fn bench_samples(&self) -> usize {
        (BENCH_CYCLES / self.full_cycles()).clamp(1, 8) as usize
    }

    pub(crate) fn testbench_for(&self, name: &ModuleName, samples: &[Vec<u8>]) -> String {
        let assignments = |array: &str, bytes: Vec<u8>| {
            let each = bytes
                .iter()
                .enumerate()
                .map(|(at, byte)| format!("{array}[{at}] = 8'h{byte:02x};"));
            Vec::from_iter(
                Vec::from_iter(each).chunks(4).map(|line| format!("    {}", line.join(" "))),
            )
            .join("\n")
        };
        let (program, [inputs, outputs]) = (&self.plan.program, self.beats());
        let results = samples.iter().flat_map(|sample| program.read_out(&program.stored(sample)));
        let fields = [
            ("@SAMPLES@", samples.len().to_string()),
            ("@INPUTS@", inputs.to_string()),
            ("@OUTPUTS@", outputs.to_string()),
            ("@PATIENCE@", (4 * self.full_cycles()).min(i32::MAX as u64).to_string()),
            ("@ELEMENTS@", assignments("elements", samples.concat())),
            ("@RESULTS@", assignments("results", results.collect())),
            ("@NAME@", name.to_string()),
        ];
        fields.iter().fold(include_str!("bench.v").into(), |text: String, (field, value)| {
            text.replace(field, value)
        })
    }
}
