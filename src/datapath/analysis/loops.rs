//! Sorts the loops by kind, and bounds the linear ones for all time.

use super::bit_true_loops::BitTrueLoop;
use super::finite_response::FiniteResponse;
use super::response::{Network, Response, Spread, Trouble};
use crate::datapath::gains::{Loop, LoopGains};
use crate::datapath::limits::LOOP_WORK;
use crate::datapath::normal::{Definition, Draft, Fault};
use crate::datapath::rational::{floor_log2, over, plus, power, round_up, times};
use crate::datapath::{Jump, NodeId, NodeRun, Rational};
use crate::error::counted;
use num_traits::{One, Signed, Zero};
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

/// The gains of a loop are bounded to about this many bits.
const GAIN_PRECISION: i32 = 16;

/// The loops of a draft, each kind in data order.
#[derive(Default)]
pub(super) struct Loops {
    pub linear: Vec<LinearLoop>,
    pub bit_true: Vec<BitTrueLoop>,
}

impl Loops {
    /// Sorts the loops of `draft` by kind, and marks the operations of the bit-true ones.
    pub fn of(draft: &mut Draft) -> Result<Self, Fault> {
        let (taps, mut work, mut loops) = (draft.taps(), LOOP_WORK, Self::default());
        for ops in draft.loops.iter().cloned() {
            if let Some(cause) =
                ops.clone().find_map(|op| Some((op, nonlinearity(draft, op, &ops)?)))
            {
                if !draft.is_tight {
                    return Err(draft.ops[cause.0]
                        .origin
                        .fault("the original sizing has only linear loops"));
                }
                loops.bit_true.push(BitTrueLoop::checked(draft, ops, cause)?);
            } else if let Some(response) =
                draft.is_tight.then(|| FiniteResponse::of(draft, &taps, &ops)).flatten()
            {
                loops.bit_true.push(BitTrueLoop { ops, response: Some(response) });
            } else {
                match LinearLoop::bound(draft, &taps, &ops, &mut work) {
                    Ok(found) => loops.linear.push(found),
                    // Lowering has dropped a comparison that could go only one way.
                    Err(_)
                        if draft.is_tight
                            && ops.clone().any(|it| draft.ops[it].known.is_some()) =>
                    {
                        loops.bit_true.push(BitTrueLoop::checked(
                            draft,
                            ops.clone(),
                            (ops.start, "a comparison"),
                        )?);
                    }
                    Err(fault) => return Err(fault),
                }
            }
        }
        for op in loops.bit_true.iter().flat_map(|found| found.ops.clone()) {
            draft.ops[op].is_on_bit_true_loop = true;
        }
        Ok(loops)
    }
}

/// Sums and delays of a draft that all feed back into each other.
pub(super) struct LinearLoop {
    pub ops: Range<usize>,
    /// The operations that are sums. Only these take anything from outside.
    pub sums: Vec<usize>,
    pub gains: LoopGains,
    /// The response from each sum to each sum.
    spreads: Vec<Vec<Spread>>,
}

impl LinearLoop {
    fn bound(
        draft: &Draft,
        taps: &[(usize, usize)],
        ops: &Range<usize>,
        work: &mut usize,
    ) -> Result<Self, Fault> {
        let states =
            ops.clone()
                .map(|op| {
                    if let Definition::Delay(_, samples) = draft.ops[op].form { samples } else { 0 }
                })
                .sum();
        let refuse =
            |trouble| draft.origin_among(ops.clone().rev()).fault(explain(trouble, states));
        let is_sum = |op: &usize| matches!(draft.ops[*op].form, Definition::Sum(_));
        let sums: Vec<usize> = ops.clone().filter(is_sum).collect();
        let rows = ops.clone().map(|op| sums.binary_search(&taps[op].0));
        let rows = rows.collect::<Result<_, _>>().map_err(|_| refuse(Trouble::Lingers))?;

        let network = Network::of_ops(draft, taps, &sums, GAIN_PRECISION);
        let responses = (0..sums.len()).map(|source| network.respond(source, work));
        let responses: Vec<Response> = responses.collect::<Result<_, _>>().map_err(refuse)?;
        // With r the largest residual, a sum's largest true gain G and its largest computed gain C
        // obey G <= C + r G over any span of time. So r < 1 proves the loop stable, and bounds G.
        let residual = responses.iter().map(|it| it.residual.clone()).max().unwrap_or_default();
        if residual > power(-1) {
            return Err(refuse(Trouble::Lingers));
        }
        let mut spreads: Vec<Vec<Spread>> = responses.into_iter().map(|it| it.spreads).collect();
        for row in 0..sums.len() {
            let computed = spreads.iter().map(|from| from[row].gain()).max().unwrap_or_default();
            let doubt = over(&times(&residual, &computed), &(Rational::one() - &residual));
            spreads.iter_mut().for_each(|from| from[row].doubt = round_up(&doubt, 16));
        }
        let gains = |from: &Vec<Spread>| from.iter().map(|to| round_up(&to.gain(), 32)).collect();
        let gains = LoopGains { rows, between_sums: spreads.iter().map(gains).collect() };
        Ok(Self { ops: ops.clone(), sums, gains, spreads })
    }

    /// Returns how an impulse at `sums[source]` spreads to `op`.
    pub fn spread(&self, source: usize, op: usize) -> &Spread {
        &self.spreads[source][self.gains.rows[op - self.ops.start]]
    }

    /// Returns the loop as a graph keeps it, whose nodes are the draft's operations.
    pub fn in_graph(self) -> Loop {
        let sums = self.sums.into_iter().map(NodeId::new).collect();
        Loop { nodes: NodeRun::new(self.ops), sums, gains: self.gains }
    }
}

/// Names what keeps `op` from being a linear part of the loop of `ops`.
fn nonlinearity(draft: &Draft, op: usize, ops: &Range<usize>) -> Option<&'static str> {
    let inside = |(_, a, b): &(Rational, usize, usize)| ops.contains(a) || ops.contains(b);
    Some(match &draft.ops[op].form {
        Definition::Sum(terms) if terms.products.iter().any(inside) => "a product of two values",
        Definition::Sum(_) | Definition::Delay(..) | Definition::Input { .. } => return None,
        Definition::Relu(_) => "relu",
        Definition::Abs(_) => "abs",
        Definition::Divide(..) => "a division by a value",
        Definition::Sqrt(_) | Definition::GuardedRoot(_) => "sqrt",
        Definition::Min(..) | Definition::Max(..) => "min, max or clamp",
        Definition::Saturate(..) => "saturate",
        Definition::Jump(Jump::Delay(_), _) => "a delay by a signal",
        Definition::Jump(jump, _) => jump.name(),
        Definition::Function(curve, _) => curve.function.name(),
    })
}

fn explain(trouble: Trouble, states: usize) -> String {
    let cause = match trouble {
        Trouble::Grows => {
            "this loop is unstable: its response to one sample grows without end. \
             Choose weights that put its poles inside the unit circle"
        }
        Trouble::Lingers => {
            "this loop is unstable or too near it: an error in it would not die away. \
             Bound an integrator of exact values with clamp(delay(y) + x, LOW, HIGH) or \
             wrap(delay(y) + x, FORMAT), or let it leak, as in 0.999 * delay(y). \
             A loop with several poles must have them within a radius of 0.9999"
        }
        Trouble::TooMuchWork => {
            return format!(
                "this loop of {} takes the datapath past its work limit: {} million multiplications \
                 for the impulse responses of all loops. The work grows with the states, their \
                 weights and the time that a response lasts, so split the loop into sections, or \
                 move its poles further inside the unit circle",
                counted(states, "state"),
                LOOP_WORK / 1_000_000
            );
        }
    };
    cause.into()
}

/// The responses of the sums in and after loops to the signals that really drive them.
///
/// A loop's own gains treat what enters it as arbitrary. These responses also follow the sums and
/// delays before and after it, so a filter's zeros count against its poles.
#[derive(Default)]
pub(super) struct Paths(HashMap<usize, Vec<(usize, Spread)>>);

impl Paths {
    /// Finds responses that are sharp enough for outputs of `width` bits, or none if that is too
    /// much work.
    pub fn through(draft: &Draft, loops: &[LinearLoop], width: usize) -> Self {
        let taps = draft.taps();
        let linear = |op: usize| draft.ops[op].linear_sum().map_or(&[][..], |terms| &terms.linear);
        let mut readers = vec![Vec::new(); taps.len()];
        for op in 0..taps.len() {
            linear(op).iter().for_each(|(_, a)| readers[taps[*a].0].push(op));
        }
        let looped = loops.iter().flat_map(|found| found.sums.iter().copied());
        let wanted = closure(looped, |op| readers[op].clone());
        let feeding = closure(wanted.iter().copied(), |op| {
            linear(op).iter().map(|(_, a)| taps[*a].0).collect()
        });

        // `gains` has what reaches each sum if every sum is disturbed by 1.
        let mut gains = vec![Rational::zero(); taps.len()];
        let entering = |gains: &[Rational], op: usize| {
            let parts = linear(op).iter().map(|(by, a)| times(&by.abs(), &gains[taps[*a].0]));
            parts.fold(Rational::one(), |total, part| round_up(&plus(&total, &part), 32))
        };
        let mut later = loops.iter().peekable();
        for &op in &feeding {
            if let Some(found) = later.next_if(|found| found.sums[0] == op) {
                let sizes: Vec<_> = found.sums.iter().map(|sum| entering(&gains, *sum)).collect();
                found
                    .sums
                    .iter()
                    .for_each(|sum| gains[*sum] = found.gains.carry(&sizes, sum - found.ops.start));
            } else if gains[op].is_zero() {
                gains[op] = entering(&gains, op);
            }
        }
        let most = gains.iter().filter_map(floor_log2).max().unwrap_or(0);
        let precision = width as i32 + 28 + most.min(256);

        let (mut paths, mut work) = (Self::default(), LOOP_WORK);
        let drives = |op: &usize| {
            draft.ops[*op]
                .linear_sum()
                .is_none_or(|terms| !terms.products.is_empty() || !terms.constant.is_zero())
        };
        for source in feeding.iter().copied().filter(drives) {
            let onward =
                |op: usize| readers[op].iter().copied().filter(|it| feeding.contains(it)).collect();
            let members: Vec<usize> = closure([source], onward).into_iter().collect();
            // Listing the network and keeping its results costs as much as many samples of it.
            work = work.saturating_sub(members.iter().map(|it| 32 + linear(*it).len()).sum());
            let row = members.partition_point(|member| *member < source);
            let network = Network::of_ops(draft, &taps, &members, precision);
            let Ok(response) = network.respond(row, &mut work) else { return Self::default() };
            for (member, mut spread) in members.into_iter().zip(response.spreads) {
                if wanted.contains(&member) {
                    spread.doubt = times(&response.residual, &gains[member]);
                    paths.0.entry(member).or_default().push((source, spread));
                }
            }
        }
        paths
    }

    /// Returns the response of `sum` to each of its sources. A source is an operation that is no
    /// sum, or the constant and products of a sum.
    pub fn to(&self, sum: usize) -> Option<&[(usize, Spread)]> {
        self.0.get(&sum).map(Vec::as_slice)
    }
}

fn closure(
    start: impl IntoIterator<Item = usize>,
    next: impl Fn(usize) -> Vec<usize>,
) -> BTreeSet<usize> {
    let (mut found, mut waiting) = (BTreeSet::new(), Vec::from_iter(start));
    while let Some(op) = waiting.pop() {
        if found.insert(op) {
            waiting.extend(next(op));
        }
    }
    found
}
