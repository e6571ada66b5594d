//! The back end of a datapath that is nothing but one quotient or root.

use super::Iterated;
use crate::arithmetic::words::Pipeline;
use crate::datapath::account::{self, Account, NodeShape};
use crate::datapath::back_end::BackEnd;
use crate::datapath::{Graph, NodeId, Op, Proof, ports};
use crate::number::{Digits, Fraction};
use crate::rtl::hdl::{Builder, Wire};
use crate::unit::computation::Operands;
use crate::unit::{ModelState, Placed, Sequenced, Signature, Write};
use num_bigint::BigInt;
use std::sync::Arc;

#[derive(Debug)]
pub(in crate::datapath) struct Alone {
    graph: Arc<Graph>,
    pub iterated: Iterated,
    proof: Proof,
    signature: Signature,
}

impl Alone {
    /// Plans the datapath and proves its error, if [`Iterated::plan`] takes it and it has no
    /// parameter to store.
    pub fn plan(graph: &Arc<Graph>, interval: Option<usize>) -> Option<Self> {
        if graph.inputs.iter().any(|input| input.initial.is_some()) {
            return None;
        }
        let iterated = Iterated::plan(graph, interval)?;
        let (proof, cycles) = (graph.prove(iterated.errors()).ok()?, iterated.cycles());
        let signature = ports::signature(graph, cycles, cycles, &proof.errors);
        Some(Self { graph: graph.clone(), iterated, proof, signature })
    }

    /// Returns the node of the quotient or root.
    fn operation(&self) -> Option<NodeId> {
        self.graph.nodes.position(|node| matches!(node.op, Op::Divide(..) | Op::Sqrt(_)))
    }
}

impl BackEnd for Alone {
    fn signature(&self) -> Signature {
        self.signature.clone()
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Vec<Wire> {
        self.place_sequenced(b, start, operands, &Write::default()).results
    }

    fn sequenced(&self) -> Option<Sequenced> {
        Some(Sequenced { waking: 0 })
    }

    fn place_sequenced(
        &self,
        b: &mut Builder,
        start: &Wire,
        operands: &[Vec<Wire>],
        _write: &Write,
    ) -> Placed {
        self.iterated.place(b, start, &operands.concat())
    }

    fn model_next(&self, operands: Operands, _: &mut ModelState) -> Vec<Digits> {
        let raw = self.signature.operands.iter().zip(operands).flat_map(|(value, terms)| {
            terms.iter().map(|term| term.value().scaled(value.digits as i32).floor())
        });
        let format = self.graph.outputs[0].format;
        let word = |units: BigInt| ports::word(format, &Fraction::new(units, -format.fraction));
        self.iterated.model(&raw.collect::<Vec<_>>()).into_iter().map(word).collect()
    }

    fn accounts(&self) -> Vec<Account> {
        let (operation, cycles) = (self.operation(), self.iterated.cycles());
        account::accounts(&self.graph, &self.proof, |node| {
            let is_result = Some(node) >= operation;
            let places = match is_result {
                true => self.graph.nodes[node].grid.unwrap_or(self.iterated.rounding.places),
                false => self.graph.nodes[node].places.unwrap_or(0),
            };
            NodeShape {
                digits: None,
                last_weight: -places,
                start_cycle: if Some(node) > operation { cycles } else { 0 },
                first_cycle: if is_result { cycles } else { 0 },
            }
        })
    }

    fn pipelines(&self) -> Vec<(Option<NodeId>, &Pipeline)> {
        Vec::new()
    }

    fn bottleneck(&self) -> Option<String> {
        account::bottleneck(&self.graph, None, self.operation())
    }
}
