//! Icarus Verilog: runs a test bench, or plays frames into a module.

use super::frames::framed_instance;
use super::{Program, Toolchain};
use crate::error::Result;
use crate::io::files;
use crate::unit::drive::Pinout;
use std::path::Path;

/// Compiles `sources`, which are in `folder`, into `simulation.vvp` there.
pub(crate) fn compile(folder: &Path, sources: &[&str]) -> Result<()> {
    let arguments = [&["-g2005", "-o", "simulation.vvp"], sources].concat();
    Toolchain::Native.find(Program::Iverilog)?.run(folder, "iverilog.log", &arguments).map(drop)
}

/// Runs what [`compile`] made, and returns what it printed.
pub(crate) fn simulate(folder: &Path) -> Result<String> {
    Toolchain::Native.find(Program::Vvp)?.run(folder, "vvp.log", &["-n", "simulation.vvp"])
}

/// Puts one frame a cycle on a module's inputs.
pub(crate) struct Player<'a> {
    pub top: &'a str,
    pub inputs: &'a Pinout,
    pub outputs: &'a Pinout,
    pub frames: &'a [u64],
    /// The cycle from which the module's own nets are written to `activity.vcd`.
    pub dump_from: Option<usize>,
}

impl Player<'_> {
    /// Returns each cycle's output frame as `0`, `1`, `x` and `z`, bit 0 first.
    pub fn play(&self, folder: &Path, sources: &[&str]) -> Result<Vec<Vec<u8>>> {
        let line = |frame: &[u64]| {
            frame.iter().rev().map(|word| format!("{word:016x}")).collect::<String>() + "\n"
        };
        files::write(
            &folder.join("frames.hex"),
            self.frames.chunks(self.inputs.words).map(line).collect::<String>(),
        )?;
        files::write(&folder.join("player.v"), self.bench())?;
        compile(folder, &[&["player.v"], sources].concat())?;
        Ok(simulate(folder)?
            .lines()
            .filter_map(|line| line.strip_prefix("= "))
            .map(|bits| bits.bytes().rev().collect())
            .collect())
    }

    /// Returns a bench whose inputs change with the clock edge, as a register's outputs would.
    fn bench(&self) -> String {
        let (cycles, instance) = (
            self.frames.len() / self.inputs.words,
            framed_instance(self.top, self.inputs, self.outputs),
        );
        let (stimulus, response) = (64 * self.inputs.words - 1, 64 * self.outputs.words - 1);
        let dump = self.dump_from.map(|cycle| {
            format!(
                "if (cycle == {cycle}) begin $dumpfile(\"activity.vcd\"); $dumpvars(1, dut); end"
            )
        });
        format!(
            "module player;
  reg clk = 0;
  reg [{stimulus}:0] stimulus, frames [0:{cycles}];
  wire [{response}:0] response;
  integer cycle;
  {instance}
  initial begin
    $readmemh(\"frames.hex\", frames, 0, {cycles} - 1);
    stimulus = frames[0];
    for (cycle = 0; cycle < {cycles}; cycle = cycle + 1) begin
      #1 $display(\"= %b\", response);
      {}
      #1 clk = 1;
      if (cycle + 1 < {cycles}) stimulus <= frames[cycle + 1];
      #1 clk = 0;
    end
    $finish;
  end
endmodule
",
            dump.unwrap_or_default()
        )
    }
}
