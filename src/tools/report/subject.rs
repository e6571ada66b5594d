//! What a report measures: one of our designs, or Verilog's `*` as Yosys builds it.

use super::workload::Workload;
use crate::datapath::CompiledDatapath;
use crate::error::Result;
use crate::network::CompiledNetwork;
use crate::operators::Operator;
use crate::operators::design::Spec;
use crate::unit::drive::Pinout;
use crate::unit::export::ModuleName;
use crate::unit::streaming::Streaming;
use crate::unit::{Direction, Port, Unit};

pub(super) const TOP: &str = "core";

pub(crate) struct Subject {
    /// The design as the user named it, without its width.
    pub label: String,
    /// The design with all its options.
    title: String,
    ports: Vec<Port>,
    pub workload: Workload,
    /// The export, with the top module [`TOP`].
    pub verilog: String,
    pub dsp: bool,
    /// Whether it has a `*` that synthesis must build from logic.
    pub soft_multiplier: bool,
}

impl Subject {
    fn of(label: String, design: &dyn Streaming, workload: Workload) -> Self {
        Self {
            label,
            title: design.title(),
            ports: design.ports(),
            workload,
            verilog: design.unchecked_verilog(&ModuleName::trusted(TOP.into())),
            dsp: false,
            soft_multiplier: false,
        }
    }

    pub fn new(label: String, unit: Unit) -> Self {
        Self::of(label, &unit, Workload::Operations(unit.clone().into()))
    }

    pub fn of_network(array: &CompiledNetwork, samples: &[Vec<f32>]) -> Result<Self> {
        let workload = Workload::of_network(array, samples)?;
        Ok(Self { dsp: array.settings().dsp, ..Self::of(array.to_string(), array, workload) })
    }

    /// Returns whether this subject is `design`, which then needs no row of its own.
    pub fn is(&self, design: &dyn Streaming) -> bool {
        self.title == design.title() && self.ports == design.ports()
    }

    /// A rival's figures mean nothing unless it is right, so a conventional design's RTL is checked first.
    pub fn of_datapath(datapath: &CompiledDatapath) -> Result<Self> {
        let settings = datapath.settings();
        if settings.is_conventional() {
            crate::tools::verify::check_rtl(&datapath.unit)?;
        }
        Ok(Self {
            dsp: settings.dsp_bits.is_some(),
            ..Self::new(datapath.to_string(), datapath.unit.clone())
        })
    }

    /// Returns Verilog's `*`. It is not written in RustHDL, since the point is what Yosys makes of it.
    pub fn yosys_multiplier(n: usize, dsp: bool) -> Result<Self> {
        let verilog = format!(
            "module {TOP} (input clk, input rst, input in_valid, input signed [{n}-1:0] x, input signed [{n}-1:0] y,
  output reg out_valid, output reg [{n}-1:0] z);
  wire signed [2*{n}-1:0] product = x * y;
  always @(posedge clk) {{out_valid, z}} <= {{in_valid && !rst, product[{n} +: {n}]}};
endmodule
"
        );
        let label = if dsp { "Yosys * with DSP" } else { "Yosys *" }.into();
        // The `array` baseline has the same ports, timing and results.
        let alike = Self::new(label, Spec::new(Operator::Array).digits(n).build()?.unit);
        Ok(Self { verilog, dsp, soft_multiplier: !dsp, ..alike })
    }

    pub(super) fn pinouts(&self) -> (Pinout, Pinout) {
        [Direction::Input, Direction::Output]
            .map(|side| Pinout::among(self.ports.clone(), side))
            .into()
    }
}
