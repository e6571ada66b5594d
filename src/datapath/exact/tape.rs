//! The written operations as fixed-point instructions, which run one sample at a time.

use super::integer::Integer;
use super::precision::Precision;
use super::written::{Written, WrittenOp};
use crate::datapath::Jump;
use crate::datapath::rational::{floor_at, floor_log2, units};
use crate::number::functions::Elementary;
use crate::unit::Taken;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

/// A function is worked out to at most this many places, and as many more as its operand has zeros
/// after its point. No node needs more, but long constants can give the tape thousands.
const FUNCTION_PLACES: i32 = 768;

/// An `approx` must be 2^-this of its unit nearer than a whole unit. The proof leaves more room, and
/// the tape errs by far less, so a value that misses an operand on the grid cannot pass.
const MARGIN_PLACES: i32 = 32;

/// The tape works on a row of slots: one for each operation, and then the delay lines.
#[derive(Debug)]
pub(super) struct Tape {
    instructions: Vec<Instruction>,
    constants: Vec<(usize, BigInt)>,
    jumps: Vec<Jump>,
    lookups: Vec<Lookup>,
    lines: Vec<Line>,
    slots: usize,
    /// The fraction bits of each operation.
    places: Vec<i32>,
    /// For each element of each output, its slot and the fraction bits of that.
    outputs: Vec<(usize, i32)>,
}

#[derive(Debug)]
struct Instruction {
    slot: usize,
    /// The operation. A delay's source is a place among the lines.
    op: WrittenOp,
    /// The powers of 2 that bring each operand to the result's scale. A product, a quotient and a
    /// root have only one. A lookup has the shift of its index, and its own fraction bits.
    shifts: [i32; 2],
}

/// An operation that reads a table.
#[derive(Debug)]
struct Lookup {
    entries: usize,
    /// The slot of its index, and that slot's fraction bits.
    index: usize,
    places: i32,
}

/// The last values of one operation, in a ring of slots.
#[derive(Debug)]
struct Line {
    source: usize,
    start: usize,
    /// One less than its length, which is a power of 2.
    mask: usize,
}

impl Line {
    fn slot(&self, sample: usize) -> usize {
        self.start + (sample & self.mask)
    }
}

impl Tape {
    pub fn new(written: &Written, Precision { places, .. }: &Precision) -> Self {
        let (mut lines, mut slots) = (Vec::new(), written.ops.len());
        for (source, lag) in written.longest_lags().into_iter().enumerate() {
            if lag > 0 {
                lines.push(Line { source, start: slots, mask: lag.next_power_of_two() - 1 });
                slots += lag.next_power_of_two();
            }
        }
        let (mut instructions, mut constants, mut lookups) = (Vec::new(), Vec::new(), Vec::new());
        for (slot, &op) in written.ops.iter().enumerate() {
            let to_own = |operand: usize| places[slot] - places[operand];
            let shifts = match op {
                WrittenOp::Constant(index) => {
                    constants.push((slot, floor_at(&written.constants[index], places[slot])));
                    continue;
                }
                WrittenOp::Input(_) | WrittenOp::Function(..) => [0; 2],
                WrittenOp::Add(a, b)
                | WrittenOp::Subtract(a, b)
                | WrittenOp::Min(a, b)
                | WrittenOp::Max(a, b) => [to_own(a), to_own(b)],
                WrittenOp::Abs(a) | WrittenOp::Delay { source: a, .. } => [to_own(a), 0],
                WrittenOp::Multiply(a, b) => [to_own(a) - places[b], 0],
                WrittenOp::Divide(a, b) => [to_own(a) + places[b], 0],
                WrittenOp::Jump(jump, [a, b, c]) => match written.jumps[jump] {
                    Jump::Select => [to_own(b), to_own(c)],
                    Jump::Lookup(ref table) => {
                        lookups.push(Lookup { entries: table.len(), index: a, places: places[a] });
                        [-places[a], places[slot]]
                    }
                    Jump::Quotient(_) => [to_own(a) + places[b], 0],
                    Jump::Root(_) => [to_own(a) + places[slot], 0],
                    Jump::Delay(_) => [-places[a], to_own(b)],
                    _ => [to_own(a), 0],
                },
                WrittenOp::Sqrt(a) => [to_own(a) + places[slot], 0],
            };
            let op = match op {
                WrittenOp::Delay { .. } => {
                    op.renumbered(|source| lines.partition_point(|line| line.source < source))
                }
                _ => op,
            };
            instructions.push(Instruction { slot, op, shifts });
        }
        let outputs = written.outputs.iter().map(|&op| (op, places[op])).collect();
        Self {
            instructions,
            constants,
            jumps: written.jumps.clone(),
            lookups,
            lines,
            slots,
            places: places.clone(),
            outputs,
        }
    }

    /// Returns the slots as they are after a reset.
    pub fn slots<N: Integer>(&self) -> Vec<N> {
        let mut slots = vec![N::zero(); self.slots];
        self.constants.iter().for_each(|(slot, value)| slots[*slot] = N::from_big(value));
        slots
    }

    /// Runs sample number `sample`, counted from 0. `input` gives each element's integer.
    ///
    /// Each `approx` gets its value from `taken`. It is rounded to the nearest if that has none, or
    /// has one that is a whole unit off. The number of the first such stray is returned.
    #[inline]
    pub fn run<N: Integer>(
        &self,
        slots: &mut [N],
        sample: usize,
        input: impl Fn(usize) -> N,
        taken: &Taken,
    ) -> Option<usize> {
        let stray = self.evaluate(slots, sample, input, taken);
        self.remember(slots, sample);
        stray
    }

    /// The first half of [`Self::run`], which leaves the delays alone and so may be repeated.
    #[inline]
    pub fn evaluate<N: Integer>(
        &self,
        slots: &mut [N],
        sample: usize,
        input: impl Fn(usize) -> N,
        taken: &Taken,
    ) -> Option<usize> {
        let mut stray = None;
        for &Instruction { slot, op, shifts: [first, second] } in &self.instructions {
            let value = match op {
                WrittenOp::Input(element) => input(element),
                WrittenOp::Constant(_) => continue,
                WrittenOp::Add(a, b) => slots[a].shifted(first) + slots[b].shifted(second),
                WrittenOp::Subtract(a, b) => slots[a].shifted(first) - slots[b].shifted(second),
                WrittenOp::Min(a, b) => slots[a].shifted(first).min(slots[b].shifted(second)),
                WrittenOp::Max(a, b) => slots[a].shifted(first).max(slots[b].shifted(second)),
                WrittenOp::Abs(a) => slots[a].shifted(first).abs(),
                WrittenOp::Multiply(a, b) => slots[a].product(&slots[b], first),
                WrittenOp::Divide(a, b) => slots[a].quotient(&slots[b], first),
                WrittenOp::Sqrt(a) => slots[a].root(first),
                WrittenOp::Function(function, operands) => {
                    self.true_value(function, slots, operands, self.places[slot])
                }
                WrittenOp::Jump(jump, read) => {
                    let (jump, operands) = (&self.jumps[jump], read.map(|a| &slots[a]));
                    let followed = match jump {
                        Jump::Approx { number, .. } => taken.get(number).and_then(|value| {
                            let value = if_near(N::from_big(value), operands[0], first);
                            stray = stray.or(value.is_none().then_some(*number));
                            value
                        }),
                        Jump::Delay(line) => {
                            let lag =
                                operands[0].shifted(first).to_usize().filter(|it| *it <= line.most);
                            lag.map(|lag| slots[self.slot_of(read[1], sample, lag)].shifted(second))
                        }
                        _ => None,
                    };
                    followed.unwrap_or_else(|| jumped(jump, operands, [first, second]))
                }
                WrittenOp::Delay { source, lag } => {
                    slots[self.lines[source].slot(sample.wrapping_sub(lag))].shifted(first)
                }
            };
            slots[slot] = value.limited();
        }
        stray
    }

    /// Works out a function by its series, with no table or polynomial of the hardware.
    #[inline(never)]
    fn true_value<N: Integer>(
        &self,
        function: Elementary,
        slots: &[N],
        operands: [usize; 2],
        places: i32,
    ) -> N {
        let [x, second] = operands.map(|it| units(slots[it].to_big(), self.places[it]));
        // An exponential's own result can be tiny: it is above 4^x for a negative x.
        let zeros = match function {
            Elementary::Exp => floor_at(&x, 1).to_i32().map_or(0, i32::saturating_neg),
            _ => -floor_log2(&x).unwrap_or(0),
        };
        let kept = places.min(FUNCTION_PLACES.saturating_add(zeros.max(0)));
        N::from_big(&(function.at(&x, &second, kept) << (places - kept)))
    }

    /// Returns the slot that has the operation `source` as it was `lag` samples before `sample`.
    fn slot_of(&self, source: usize, sample: usize, lag: usize) -> usize {
        let line = || &self.lines[self.lines.partition_point(|line| line.source < source)];
        if lag == 0 { source } else { line().slot(sample.wrapping_sub(lag)) }
    }

    /// The second half of [`Self::run`], which advances the delays.
    #[inline]
    pub fn remember<N: Integer>(&self, slots: &mut [N], sample: usize) {
        for line in &self.lines {
            slots[line.slot(sample)] = slots[line.source].clone();
        }
    }

    /// Counts the instructions of one sample.
    pub fn length(&self) -> usize {
        self.instructions.len()
    }

    /// Counts the entries of each lookup's table.
    pub fn table_lengths(&self) -> impl Iterator<Item = usize> {
        self.lookups.iter().map(|lookup| lookup.entries)
    }

    /// Returns the entry that each lookup has read in the last sample.
    pub fn indices<N: Integer>(&self, slots: &[N]) -> impl Iterator<Item = usize> {
        let index =
            |it: &Lookup| slots[it.index].shifted(-it.places).to_usize().unwrap_or(usize::MAX);
        self.lookups.iter().map(index)
    }

    /// Returns the fraction bits that an element of the outputs is worked out to.
    pub fn output_places(&self, element: usize) -> i32 {
        self.outputs[element].1
    }

    /// Returns an element of the last sample's outputs, in units of 2^-`places`, to the nearest.
    #[inline]
    pub fn output<N: Integer>(&self, slots: &[N], element: usize, places: i32) -> N {
        let (slot, own) = self.outputs[element];
        if places >= own {
            return slots[slot].shifted(places - own);
        }
        (slots[slot].shifted(places - own + 1) + N::one()).shifted(-1)
    }
}

/// Returns `value`, if it is less than 1 from `exact` times 2^`shift`.
fn if_near<N: Integer>(value: N, exact: &N, shift: i32) -> Option<N> {
    let distance = (exact.shifted(shift + MARGIN_PLACES) - value.shifted(MARGIN_PLACES)).abs();
    (distance + N::one() < N::one().shifted(MARGIN_PLACES)).then_some(value)
}

/// Rounds a number to an integer, given the floor of twice that number, and whether it `is_whole`.
fn from_halves<N: Integer>(halves: &N, is_whole: bool, is_nearest: bool) -> N {
    let is_odd = |it: &N| it.shifted(-1).shifted(1) != *it;
    let floor = halves.shifted(-1);
    let goes_up = is_nearest && is_odd(halves) && (!is_whole || is_odd(&floor));
    if goes_up { floor + N::one() } else { floor }
}

/// Works out a jump on integers. It shares no code with the analysis or the hardware, so that it
/// can judge them.
#[inline(never)]
fn jumped<N: Integer>(
    jump: &Jump,
    [decider, below, otherwise]: [&N; 3],
    [first, second]: [i32; 2],
) -> N {
    let floor = || decider.shifted(first);
    match jump {
        Jump::Round(_) | Jump::Approx { .. } if first < 0 => {
            let (rest, half) =
                (decider.clone() - floor().shifted(-first), N::one().shifted(-first - 1));
            let is_odd = floor().shifted(-1).shifted(1) != floor();
            if rest > half || rest == half && is_odd { floor() + N::one() } else { floor() }
        }
        Jump::Round(_) | Jump::Approx { .. } | Jump::Floor(_) => floor(),
        Jump::Wrap(format) => {
            let width = format.width as i32;
            let offset = if format.signed { N::one().shifted(width - 1) } else { N::zero() };
            floor() - (floor() + offset).shifted(-width).shifted(width)
        }
        Jump::Quotient(_) if below.is_zero() => N::zero(),
        Jump::Quotient(rounding) => {
            let dividend = decider.shifted(first.max(0) + 1) * below.signum();
            let divisor = below.abs().shifted((-first).max(0));
            let (halves, rest) = (dividend.clone() / divisor.clone(), dividend % divisor);
            let halves = if rest.is_negative() { halves - N::one() } else { halves };
            from_halves(&halves, rest.is_zero(), rounding.is_nearest)
        }
        Jump::Root(rounding) => {
            let (halves, shift) = (decider.root(first + 2), first + 2);
            let square = (halves.clone() * halves.clone()).shifted((-shift).max(0));
            from_halves(&halves, square == decider.shifted(shift.max(0)), rounding.is_nearest)
        }
        // The tape reads the line itself, unless the delay lies outside its proven range.
        Jump::Delay(_) => N::zero(),
        Jump::Select if decider.is_negative() => below.shifted(first),
        Jump::Select => otherwise.shifted(second),
        Jump::Lookup(table) => {
            let entry = floor().to_usize().and_then(|index| table.get(index));
            entry.map_or(N::zero(), |entry| N::from_big(&floor_at(entry, second)))
        }
    }
}
