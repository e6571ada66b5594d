//! A datapath on carry chains: conventional, or online in radix 16 or 256.
//!
//! Both are pipelines of [words](crate::arithmetic::words), made from the same graph and the same
//! tolerances. In the conventional design every node gives a word. In an online one, a sum gives
//! wide digits wherever that lets the next node begin sooner; `digits` says where that is.

mod complex;
mod digits;
mod division;
mod goal;
mod jumps;
mod plan;
mod search;
mod sharing;
mod signs;
#[cfg(all(test, feature = "cli"))]
mod tests;
mod wiring;

pub(super) use plan::WordPlan;

use super::back_end::BackEnd;
use super::{Graph, Proof, Settings, ports};
use crate::number::{Digits, Fraction};
use crate::operators::prelude::*;
use crate::unit::ModelState;
use digits::DigitPorts;
use std::sync::Arc;

#[derive(Debug)]
pub(super) struct Chains {
    graph: Arc<Graph>,
    plan: WordPlan,
    proof: Proof,
    signature: Signature,
}

/// Plans the conventional design. It proves no error bound, since `graph` may be a piece of a
/// larger graph.
pub(super) fn on_words(graph: &Graph, interval: Option<usize>) -> Result<WordPlan> {
    search::best(graph, &Settings { interval, ..Settings::default() })
}

/// Plans the conventional design of a shared one's `settings`, for a `graph` that may be a piece.
pub(super) fn conventional(graph: &Graph, settings: &Settings) -> Result<WordPlan> {
    search::best(graph, &settings.unshared())
}

impl Chains {
    /// Plans a datapath and proves its error. `settings` must have their defaults filled in.
    pub fn plan(graph: Arc<Graph>, settings: &Settings) -> Result<Self> {
        let plan = search::best(&graph, settings)?;
        let proof = graph.prove(&plan.errors)?;
        let mut signature = ports::signature(&graph, plan.cycles[0], plan.interval, &proof.errors);
        if let Some(DigitPorts { inputs, outputs }) = &plan.ports {
            let outputs =
                outputs.iter().zip(&plan.cycles).map(|(port, &cycle)| (port.layout(), cycle));
            ports::in_digits(
                &mut signature,
                inputs.iter().flatten().map(|port| port.layout()),
                outputs,
            );
        }
        Ok(Self { graph, plan, proof, signature })
    }
}

impl BackEnd for Chains {
    fn signature(&self) -> Signature {
        self.signature.clone()
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Vec<Wire> {
        let Some(ports) = &self.plan.ports else {
            return self.plan.pipeline.place(b, start, &operands.concat());
        };
        let terms = ports
            .inputs
            .iter()
            .zip(operands)
            .flat_map(|(port, all)| all.iter().map(move |it| (port, it)));
        let mut inputs = Vec::new();
        for (port, term) in terms {
            match port {
                Some(port) => inputs.extend(port.wide.input_wires(b, term)),
                None => inputs.push(term.clone()),
            }
        }
        let outputs = self.plan.pipeline.place(b, start, &inputs);
        ports.results(&self.graph, &outputs).map(|(_, parts)| Wire::join(parts)).collect()
    }

    fn model_next(&self, operands: Operands, state: &mut ModelState) -> Vec<Digits> {
        let mut inputs = Vec::new();
        for (index, (value, terms)) in self.signature.operands.iter().zip(operands).enumerate() {
            match self.plan.ports.as_ref().and_then(|ports| ports.inputs[index].as_ref()) {
                Some(port) => inputs.extend(terms.iter().flat_map(|it| port.wide.input_values(it))),
                None => inputs
                    .extend(terms.iter().map(|it| it.value().scaled(value.digits as i32).floor())),
            }
        }
        let (memory, taken) = state.with_taken();
        let outputs = self.plan.model(&inputs, memory, taken);
        if let Some(ports) = &self.plan.ports {
            return ports
                .results(&self.graph, &outputs)
                .map(|(port, parts)| port.result(&port.codes(parts)))
                .collect();
        }
        let words = self.graph.output_elements().zip(outputs);
        words
            .map(|((output, _), units)| {
                ports::word(output.format, &Fraction::new(units, -output.format.fraction))
            })
            .collect()
    }

    fn accounts(&self) -> Vec<super::Account> {
        super::account::accounts(&self.graph, &self.proof, |node| self.plan.shapes[node])
    }

    fn pipelines(&self) -> Vec<(Option<super::NodeId>, &crate::arithmetic::words::Pipeline)> {
        vec![(None, &self.plan.pipeline)]
    }

    fn bottleneck(&self) -> Option<String> {
        let stage = self.plan.pipeline.longest_stage().filter(|(cycles, _)| *cycles > 1);
        let longest = stage.map(|(_, section)| super::NodeId::new(section));
        super::account::bottleneck(&self.graph, self.plan.slowest_loop, longest)
    }
}
