//! Where an online datapath has wide digits.
//!
//! A carry chain adds whole words in a cycle, so digits gain time only in front of a product or a
//! reused stage, whose steps can then begin on the first of them. Elsewhere they would cost a
//! conversion for nothing. So loops, delays, jumps, comparisons, quotients and roots take words.

use crate::arithmetic::words::Frame;
use crate::datapath::ports::DigitLayout;
use crate::datapath::rational::{scaled, twos};
use crate::datapath::{Graph, Interval, NodeId, Op, PerNode};
use crate::error::{Result, require};
use crate::number::{Operand, WideRadix};
use crate::operators::wide::WidePort;
use index_vec::index_vec;
use num_traits::{One, Signed};

/// Tells whether a reused stage is smaller than the sum's own adders. That is so if the sum has a
/// product, or a weight that is no power of two.
pub(super) fn is_worth_a_stage(op: &Op) -> bool {
    let Op::Sum { linear, products, .. } = op else { return false };
    !products.is_empty()
        || linear.iter().any(|(weight, _)| !scaled(&weight.abs(), -twos(weight)).is_one())
}

/// For each node, whether it gives digits to the nodes that read it.
pub(super) fn giving_digits(graph: &Graph, reused: bool) -> PerNode<bool> {
    let mut wanted: PerNode<bool> = index_vec![false; graph.nodes.len()];
    let (mut refused, mut depths) = (wanted.clone(), PerNode::<usize>::new());
    for node in &graph.nodes {
        let depth = |operand: NodeId| depths.get(operand).copied().unwrap_or(0);
        match &node.op {
            Op::Sum { linear, products, .. } => {
                for product in products {
                    // The factor that comes sooner has time to become the multiplicand.
                    let (a, b) = (product.a, product.b);
                    let (sooner, later) = if depth(a) > depth(b) { (b, a) } else { (a, b) };
                    (wanted[later], refused[sooner]) = (true, true);
                }
                let takes_digits = reused && is_worth_a_stage(&node.op);
                linear.iter().for_each(|(_, a)| {
                    (wanted[*a], refused[*a]) =
                        (wanted[*a] || takes_digits, refused[*a] || reused && !takes_digits)
                });
            }
            other => other.operands().into_iter().for_each(|operand| refused[operand] = true),
        }
        let own =
            usize::from(!matches!(node.op, Op::Input { .. } | Op::Delay(_) | Op::LongDelay(..)));
        depths.push(node.op.operands().into_iter().map(depth).max().unwrap_or(0) + own);
    }
    let gives = |(index, node): (NodeId, &crate::datapath::Node)| {
        let can = is_worth_a_stage(&node.op) && graph.ring_of(index).is_none();
        can && wanted[index] && !refused[index]
    };
    graph.nodes.iter_enumerated().map(gives).collect()
}

/// A port of skewed digits.
#[derive(Clone, Debug)]
pub(super) struct DigitPort {
    pub wide: WidePort,
    pub frame: Frame,
}

#[derive(Clone, Debug)]
pub(super) struct DigitPorts {
    /// The port of each input. A parameter is a word, and has none.
    pub inputs: Vec<Option<DigitPort>>,
    pub outputs: Vec<DigitPort>,
}

impl DigitPort {
    /// Returns the shortest port whose frame `fits`.
    fn shortest(radix: WideRadix, places: i32, fits: impl Fn(&Frame) -> bool) -> Self {
        let port = |bits: usize| Self {
            wide: WidePort { radix, bits },
            frame: Frame::of_port(radix.bits, bits as i32 - places, bits),
        };
        let mut ports = (radix.bits..).step_by(2).map(port);
        ports.find(|port| fits(&port.frame)).expect("some frame is long enough")
    }

    pub fn layout(&self) -> DigitLayout {
        DigitLayout {
            format: self.wide.radix.format(),
            bits: self.wide.bits,
            top: self.frame.top(),
        }
    }
}

impl DigitPorts {
    pub fn of(graph: &Graph, radix: WideRadix) -> Result<Self> {
        let mut inputs = Vec::new();
        for input in &graph.inputs {
            if input.is_parameter() {
                inputs.push(None);
                continue;
            }
            let port = DigitPort::shortest(radix, input.format.fraction, |frame| {
                frame.holds(&input.format.range())
            });
            let (name, bits, most) = (&input.name, port.wide.bits, Operand::MAX_DIGITS);
            require!(
                bits <= most,
                "{name} needs {bits} bits of wide digits, and a port has at most {most}; use --radix 2"
            );
            inputs.push(Some(port));
        }
        let output = |output: &crate::datapath::Output| {
            let places = output.format.fraction;
            let reaches = output.nodes.iter().map(|node| graph.nodes[*node].reach.on_grid(places));
            let range = reaches.fold(Interval::default(), |all, reach| all.hull(&reach));
            DigitPort::shortest(radix, places, |frame| {
                frame.holds(&range) && frame.has_margin(&range)
            })
        };
        Ok(Self { inputs, outputs: graph.outputs.iter().map(output).collect() })
    }

    /// Each element of each output, with its share of the pipeline's `outputs`.
    pub fn results<'a, T>(
        &'a self,
        graph: &'a Graph,
        mut outputs: &'a [T],
    ) -> impl Iterator<Item = (WidePort, &'a [T])> {
        let elements = self
            .outputs
            .iter()
            .zip(&graph.outputs)
            .flat_map(|(port, output)| output.nodes.iter().map(move |_| port.wide));
        elements.map(move |port| (port, outputs.split_off(..2 * port.digits()).unwrap_or_default()))
    }
}
