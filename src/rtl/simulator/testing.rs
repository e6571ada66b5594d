//! Runs the compiled simulator on the frames that a [`Circuit`](crate::rtl::hdl::Circuit) takes.

use super::{Machine, State, Tape};
use crate::rtl::gates::flatten;
use crate::rtl::hdl::{Frame, Netlist, PortSpan};
use crate::rtl::lowered::lower;

pub(crate) struct Player {
    tape: Tape,
    state: State,
    inputs: (Vec<PortSpan>, usize),
    outputs: (Vec<PortSpan>, usize),
}

impl Player {
    pub fn new(netlist: &Netlist) -> Self {
        let tape = Tape::new(&flatten(&lower(netlist)).plain(|_| None));
        let (top, width) = (&netlist.modules[0], |net: usize| netlist.nets[net].width);
        Self {
            state: State::initial(&tape),
            tape,
            inputs: PortSpan::pack(top.inputs.iter().map(|&net| width(net))),
            outputs: PortSpan::pack(top.outputs.iter().map(|&(_, net)| width(net))),
        }
    }

    /// Runs one cycle for each frame of inputs. Returns the outputs before each clock edge.
    pub fn play(&mut self, frames: &[u64]) -> Vec<u64> {
        self.play_copies::<1>(&[frames]).swap_remove(0)
    }

    /// Runs one copy of the design for each list of frames, and returns each copy's outputs. The
    /// next run goes on from the last copy's state.
    pub fn play_copies<const W: usize>(&mut self, copies: &[&[u64]]) -> Vec<Vec<u64>> {
        let wires = |fields: &[PortSpan]| -> Vec<(PortSpan, usize)> {
            fields.iter().flat_map(|&field| (0..field.width).map(move |bit| (field, bit))).collect()
        };
        let (inputs, outputs) = (wires(&self.inputs.0), wires(&self.outputs.0));
        let (taken, given) = (self.inputs.1, self.outputs.1);
        let cycles = copies[0].len() / taken;
        let mut machine = Machine::<W>::new(&self.tape, &self.state, copies.len());
        let mut results = vec![vec![0; cycles * given]; copies.len()];
        for cycle in 0..cycles {
            for (plane, &(field, bit)) in machine.inputs_mut().iter_mut().zip(&inputs) {
                *plane = [0; W];
                for (copy, frames) in copies.iter().enumerate() {
                    plane[copy / 64] |=
                        u64::from(frames[cycle * taken..].bit(field, bit)) << (copy % 64);
                }
            }
            machine.settle();
            for (index, &(field, bit)) in outputs.iter().enumerate() {
                let plane = machine.output(index);
                for (copy, frames) in results.iter_mut().enumerate() {
                    frames[cycle * given..].set_bit(
                        field,
                        bit,
                        plane[copy / 64] >> (copy % 64) & 1 == 1,
                    );
                }
            }
            machine.tick();
        }
        self.state = machine.into_state(copies.len() - 1);
        results
    }
}
