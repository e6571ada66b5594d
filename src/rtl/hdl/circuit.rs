//! Runs a netlist: each part once a cycle, in the order in which data reaches them.

use super::frame::PortSpan;
use super::netlist::{Netlist, PlacedPart};
use super::taps::{Run, Taps};
use super::wire::{Lead, Wire};
use super::word::Word;

/// A netlist with a value on every wire. Registers start at zero.
pub(crate) struct Circuit {
    pub(super) netlist: Netlist,
    /// The bits of all signals: first the input frame, then the outputs of each part.
    values: Vec<u64>,
    /// Where each net begins in `values`, unless it is an alias.
    offsets: Vec<usize>,
    taps: Vec<Taps>,
    order: Vec<usize>,
    /// The parts with registers, in groups that share a clock enable.
    clocked: Vec<(Lead, Vec<usize>)>,
    /// Whether each group of `clocked` takes the coming edge.
    enabled: Vec<bool>,
    input_words: usize,
    output_constants: Vec<u64>,
    output_runs: Vec<Run>,
    settled: bool,
}

impl Circuit {
    pub fn new(netlist: Netlist) -> Self {
        let top = &netlist.modules[0];
        let mut offsets = vec![0; netlist.nets.len()];
        let (fields, input_words) =
            PortSpan::pack(top.inputs.iter().map(|&net| netlist.nets[net].width));
        for (&net, field) in top.inputs.iter().zip(fields) {
            offsets[net] = field.word;
        }
        let mut words = input_words;
        for &net in netlist.parts.iter().flat_map(|placed| &placed.outputs) {
            offsets[net] = words;
            words += Word::LIMBS;
        }

        let tap = |placed: &PlacedPart| {
            let mut runs = Vec::new();
            let route_input = |wire: &Wire| {
                let mut constants = [0; Word::LIMBS];
                route(&netlist, &offsets, wire, &mut constants, &mut runs);
                (constants, runs.len())
            };
            let inputs = placed.inputs.iter().map(route_input).collect();
            Taps { inputs, runs, first_output: offsets[placed.outputs[0]] }
        };
        let taps = netlist.parts.iter().map(tap).collect();

        let word_aligned = |&(_, net): &(String, usize)| {
            netlist.wire(net).low(netlist.nets[net].width.next_multiple_of(64))
        };
        let frame: Wire = top.outputs.iter().map(word_aligned).collect();
        let (mut output_constants, mut output_runs) = (vec![0; frame.width() / 64], Vec::new());
        route(&netlist, &offsets, &frame, &mut output_constants, &mut output_runs);

        let mut circuit = Self {
            values: vec![0; words],
            order: evaluation_order(&netlist),
            clocked: clock_groups(&netlist),
            enabled: Vec::new(),
            netlist,
            offsets,
            taps,
            input_words,
            output_constants,
            output_runs,
            settled: false,
        };
        // A part whose registers are zero may still have outputs that are not, so each clocked part
        // writes its outputs once.
        for &index in circuit.clocked.iter().flat_map(|(_, parts)| parts) {
            let part = &mut circuit.netlist.parts[index].part;
            part.run(&circuit.taps[index], &mut circuit.values);
            part.publish(&circuit.taps[index], &mut circuit.values);
        }
        circuit
    }

    pub fn inputs(&self) -> &[u64] {
        &self.values[..self.input_words]
    }

    pub fn inputs_mut(&mut self) -> &mut [u64] {
        self.settled = false;
        &mut self.values[..self.input_words]
    }

    pub fn output_words(&self) -> usize {
        self.output_constants.len()
    }

    /// Fills `frame` with the outputs for the present inputs.
    pub fn read_outputs(&mut self, frame: &mut [u64]) {
        self.settle();
        frame.copy_from_slice(&self.output_constants);
        self.output_runs.iter().for_each(|run| run.copy(&self.values, frame));
    }

    pub fn settle(&mut self) {
        if !std::mem::replace(&mut self.settled, true) {
            for &index in &self.order {
                self.netlist.parts[index].part.run(&self.taps[index], &mut self.values);
            }
        }
    }

    /// Applies a rising clock edge. Each part already holds its inputs, so the order of the parts
    /// does not matter.
    pub fn tick(&mut self) {
        self.settle();
        let mut enabled = std::mem::take(&mut self.enabled);
        enabled.extend(self.clocked.iter().map(|&(enable, _)| self.level(enable)));
        for ((_, parts), _) in self.clocked.iter().zip(enabled.drain(..)).filter(|&(_, on)| on) {
            for &index in parts {
                self.netlist.parts[index].part.clock(&self.taps[index], &mut self.values);
            }
        }
        self.enabled = enabled;
        self.settled = false;
    }

    pub(super) fn level(&self, lead: Lead) -> bool {
        match source(&self.netlist, lead) {
            Lead::Constant(level) => level,
            Lead::Net { net, bit } => {
                self.values[self.offsets[net as usize] + bit as usize / 64] >> (bit % 64) & 1 == 1
            }
        }
    }
}

fn clock_groups(netlist: &Netlist) -> Vec<(Lead, Vec<usize>)> {
    let mut groups: Vec<(Lead, Vec<usize>)> = Vec::new();
    for (index, placed) in
        netlist.parts.iter().enumerate().filter(|(_, placed)| placed.part.clocked())
    {
        let enable =
            source(netlist, *placed.enable.leads().first().unwrap_or(&Lead::Constant(true)));
        match groups.iter_mut().find(|(known, _)| *known == enable) {
            Some((_, parts)) => parts.push(index),
            None => groups.push((enable, vec![index])),
        }
    }
    groups
}

/// Follows aliases to the constant, input or part that drives a wire.
fn source(netlist: &Netlist, mut lead: Lead) -> Lead {
    while let Lead::Net { net, bit } = lead
        && let Some(alias) = &netlist.nets[net as usize].alias
    {
        lead = alias.leads()[bit as usize];
    }
    lead
}

/// Works out how to read `wire` from a circuit's values: its constant bits go to `constants`, and
/// each stretch of adjacent bits becomes one of `runs`.
fn route(
    netlist: &Netlist,
    offsets: &[usize],
    wire: &Wire,
    constants: &mut [u64],
    runs: &mut Vec<Run>,
) {
    let mut follower = None;
    for (to, &lead) in wire.leads().iter().enumerate() {
        let from = match source(netlist, lead) {
            Lead::Net { net, bit } => offsets[net as usize] * 64 + bit as usize,
            Lead::Constant(level) => {
                constants[to / 64] |= u64::from(level) << (to % 64);
                continue;
            }
        };
        match runs.last_mut() {
            Some(run) if follower == Some((from, to)) && from % 64 != 0 && to % 64 != 0 => {
                run.mask = run.mask << 1 | 1
            }
            _ => runs.push(Run {
                mask: 1,
                from_word: (from / 64) as u32,
                to_word: (to / 64) as u32,
                from_bit: (from % 64) as u8,
                to_bit: (to % 64) as u8,
            }),
        }
        follower = Some((from + 1, to + 1));
    }
}

/// Returns the parts in an order in which each follows the combinational parts that feed it.
fn evaluation_order(netlist: &Netlist) -> Vec<usize> {
    let mut drivers = vec![None; netlist.nets.len()];
    for (index, placed) in
        netlist.parts.iter().enumerate().filter(|(_, placed)| !placed.part.registered())
    {
        placed.outputs.iter().for_each(|&net| drivers[net] = Some(index));
    }
    let feeders = |index: usize| {
        let leads = netlist.parts[index].inputs.iter().flat_map(Wire::leads);
        leads.filter_map(|&lead| match source(netlist, lead) {
            Lead::Net { net, .. } => drivers[net as usize],
            Lead::Constant(_) => None,
        })
    };

    let mut order = Vec::new();
    let mut ordered = vec![false; netlist.parts.len()];
    for wanted in 0..netlist.parts.len() {
        let mut waiting = vec![wanted];
        while let Some(&index) = waiting.last() {
            if let Some(feeder) = feeders(index).find(|&feeder| !ordered[feeder]) {
                assert!(
                    !waiting.contains(&feeder),
                    "a combinational loop through {}",
                    netlist.parts[feeder].name
                );
                waiting.push(feeder);
                continue;
            }
            if !std::mem::replace(&mut ordered[index], true) {
                order.push(index);
            }
            waiting.pop();
        }
    }
    order
}
