//! Verilator: compiles a module into a program that takes frames through a pipe.

use super::frames::framed_instance;
use super::{Program, Toolchain};
use crate::error::{Error, Result};
use crate::io::files;
use crate::unit::drive::Pinout;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

pub(crate) struct Verilated {
    program: PathBuf,
    input_words: usize,
    output_words: usize,
}

impl Verilated {
    /// Compiles `sources`, which are in `folder`. Both frames need two words or more, which makes
    /// them arrays in C++.
    pub fn build(
        folder: &Path,
        sources: &[&str],
        top: &str,
        inputs: &Pinout,
        outputs: &Pinout,
    ) -> Result<Self> {
        let verilator = Toolchain::Native.find(Program::Verilator)?;
        let (stimulus, response) = (64 * inputs.words - 1, 64 * outputs.words - 1);
        let instance = framed_instance(top, inputs, outputs);
        let harness = format!(
            "module harness (input clk, input [{stimulus}:0] stimulus, output \
             [{response}:0] response);\n  {instance}\nendmodule\n"
        );
        files::write(&folder.join("harness.v"), harness)?;
        files::write(&folder.join("harness.cpp"), include_str!("harness.cpp"))?;

        let jobs = rayon::current_num_threads().to_string();
        let options = "--cc --exe --build -O3 -Wno-fatal -Wno-lint -Wno-style --x-initial unique --output-split 20000 \
                       --output-split-cfuncs 2000 -MAKEFLAGS OPT_FAST=-O1 --top-module harness harness.v harness.cpp -j";
        verilator.run(
            folder,
            "verilator.log",
            &[&options.split(' ').collect::<Vec<_>>(), &[&jobs[..]][..], sources].concat(),
        )?;
        Ok(Self {
            program: folder.join("obj_dir").join("Vharness"),
            input_words: inputs.words,
            output_words: outputs.words,
        })
    }

    /// Starts a fresh copy of the module.
    pub fn start(&self) -> Result<Simulation> {
        let child = Command::new(&self.program)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map_err(Error::at(&self.program))?;
        Ok(Simulation { child, input_words: self.input_words, output_words: self.output_words })
    }
}

pub(crate) struct Simulation {
    child: Child,
    input_words: usize,
    output_words: usize,
}

impl Simulation {
    /// Runs one cycle for each input frame. Returns the output frames, taken before each rising edge.
    pub fn run(&mut self, frames: &[u64]) -> Result<Vec<u64>> {
        self.exchange(frames)
            .map_err(|cause| Error::Tool(format!("Verilator's simulation stopped: {cause}")))
    }

    fn exchange(&mut self, frames: &[u64]) -> io::Result<Vec<u64>> {
        let (Some(input), Some(output)) = (&mut self.child.stdin, &mut self.child.stdout) else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        let cycles = frames.len() / self.input_words;
        let request: Vec<[u8; 8]> =
            [cycles as u64].iter().chain(frames).map(|word| word.to_le_bytes()).collect();
        input.write_all(request.as_flattened())?;
        let mut reply = vec![[0; 8]; cycles * self.output_words];
        output.read_exact(reply.as_flattened_mut())?;
        Ok(reply.into_iter().map(u64::from_le_bytes).collect())
    }
}

impl Drop for Simulation {
    fn drop(&mut self) {
        // Waiting closes the pipe first, which ends the program.
        let _ = self.child.wait();
    }
}
