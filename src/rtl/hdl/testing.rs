//! Exhaustive tests of combinational parts.

use super::{Builder, Circuit, Part, Wire};

/// Calls `check` with every combination of inputs, and the outputs that it gives.
pub(crate) fn for_every_input<const I: usize, const O: usize>(
    part: impl Part + 'static,
    mut check: impl FnMut([i64; I], [i64; O]),
) {
    let mut b = Builder::new();
    let ports = part.inputs();
    let inputs: Vec<Wire> = ports.iter().map(|&(name, width)| b.input(name, width)).collect();
    let outputs: [Wire; O] = b.place("part", part, &inputs.iter().collect::<Vec<_>>());
    for output in &outputs {
        b.output("out", output);
    }
    let mut circuit = Circuit::new(b.finish());

    for mut rest in 0..1u64 << ports.iter().map(|(_, width)| width).sum::<usize>() {
        let values: [u64; I] = std::array::from_fn(|port| {
            let value = rest & ((1 << ports[port].1) - 1);
            rest >>= ports[port].1;
            value
        });
        let present = values.iter().zip(&ports).filter(|(_, (_, width))| *width > 0);
        circuit.inputs_mut()[1..]
            .iter_mut()
            .zip(present)
            .for_each(|(word, (&value, _))| *word = value);
        let mut results = [0; O];
        circuit.read_outputs(&mut results);
        check(values.map(|value| value as i64), results.map(|value| value as i64));
    }
}

/// Reads `width` bits as two's complement.
pub(crate) fn signed(bits: i64, width: u32) -> i64 {
    bits << (64 - width) >> (64 - width)
}

impl super::Circuit {
    /// Runs one cycle for each frame of inputs. Returns the outputs before each clock edge.
    pub fn play(&mut self, frames: &[u64]) -> Vec<u64> {
        let words = self.inputs().len();
        let cycle = |frame: &[u64]| {
            let mut outputs = vec![0; self.output_words()];
            self.inputs_mut().copy_from_slice(frame);
            self.read_outputs(&mut outputs);
            self.tick();
            outputs
        };
        frames.chunks(words).flat_map(cycle).collect()
    }
}
