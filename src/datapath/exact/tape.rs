//! The written steps as fixed-point instructions, which run one sample at a time.

use super::integer::Integer;
use super::precision::Precision;
use super::written::{Written, WrittenStep};
use crate::datapath::Jump;
use crate::datapath::rational::floor_at;
use num_bigint::BigInt;

/// It works on a row of cells: one for each step, and then the delay lines.
#[derive(Debug)]
pub(super) struct Tape {
    instructions: Vec<Instruction>,
    constants: Vec<(usize, BigInt)>,
    jumps: Vec<Jump>,
    lookups: Vec<Lookup>,
    lines: Vec<Line>,
    cells: usize,
    /// For each element of each output, its cell and the fraction bits of that.
    outputs: Vec<(usize, i32)>,
}

#[derive(Debug)]
struct Instruction {
    cell: usize,
    /// A delay's source is a place among the lines.
    step: WrittenStep,
    /// The powers of 2 that bring each operand to the result's scale. A product, a quotient and a
    /// root have only one. A lookup has the shift of its index, and its own fraction bits.
    shifts: [i32; 2],
}

/// A step that reads a table.
#[derive(Debug)]
struct Lookup {
    entries: usize,
    /// The cell of its index, and that cell's fraction bits.
    index: usize,
    places: i32,
}

/// The last values of one step, in a ring of cells.
#[derive(Debug)]
struct Line {
    source: usize,
    start: usize,
    /// One less than its length, which is a power of 2.
    mask: usize,
}

impl Line {
    fn cell(&self, sample: usize) -> usize {
        self.start + (sample & self.mask)
    }
}

impl Tape {
    pub fn new(written: &Written, Precision { places, .. }: &Precision) -> Self {
        let (mut lines, mut cells) = (Vec::new(), written.steps.len());
        for (source, lag) in written.longest_lags().into_iter().enumerate() {
            if lag > 0 {
                lines.push(Line { source, start: cells, mask: lag.next_power_of_two() - 1 });
                cells += lag.next_power_of_two();
            }
        }
        let (mut instructions, mut constants, mut lookups) = (Vec::new(), Vec::new(), Vec::new());
        for (cell, &step) in written.steps.iter().enumerate() {
            let to_own = |operand: usize| places[cell] - places[operand];
            let shifts = match step {
                WrittenStep::Constant(index) => {
                    constants.push((cell, floor_at(&written.constants[index], places[cell])));
                    continue;
                }
                WrittenStep::Input(_) => [0; 2],
                WrittenStep::Add(a, b)
                | WrittenStep::Subtract(a, b)
                | WrittenStep::Min(a, b)
                | WrittenStep::Max(a, b) => [to_own(a), to_own(b)],
                WrittenStep::Abs(a) | WrittenStep::Delay { source: a, .. } => [to_own(a), 0],
                WrittenStep::Multiply(a, b) => [to_own(a) - places[b], 0],
                WrittenStep::Divide(a, b) => [to_own(a) + places[b], 0],
                WrittenStep::Jump(jump, [a, b, c]) => match written.jumps[jump] {
                    Jump::Select => [to_own(b), to_own(c)],
                    Jump::Lookup(ref table) => {
                        lookups.push(Lookup { entries: table.len(), index: a, places: places[a] });
                        [-places[a], places[cell]]
                    }
                    _ => [to_own(a), 0],
                },
                WrittenStep::Sqrt(a) => [to_own(a) + places[cell], 0],
            };
            let step = match step {
                WrittenStep::Delay { .. } => {
                    step.renumbered(|source| lines.partition_point(|line| line.source < source))
                }
                _ => step,
            };
            instructions.push(Instruction { cell, step, shifts });
        }
        let outputs = written.outputs.iter().map(|&step| (step, places[step])).collect();
        Self {
            instructions,
            constants,
            jumps: written.jumps.clone(),
            lookups,
            lines,
            cells,
            outputs,
        }
    }

    /// The cells as they are after a reset.
    pub fn cells<N: Integer>(&self) -> Vec<N> {
        let mut cells = vec![N::zero(); self.cells];
        self.constants.iter().for_each(|(cell, value)| cells[*cell] = N::from_big(value));
        cells
    }

    /// Runs sample number `sample`, counted from 0. `input` gives each element's integer.
    #[inline]
    pub fn run<N: Integer>(&self, cells: &mut [N], sample: usize, input: impl Fn(usize) -> N) {
        self.evaluate(cells, sample, input);
        self.remember(cells, sample);
    }

    /// The first half of [`Self::run`], which leaves the delays alone and so may be repeated.
    #[inline]
    pub fn evaluate<N: Integer>(&self, cells: &mut [N], sample: usize, input: impl Fn(usize) -> N) {
        for &Instruction { cell, step, shifts: [first, second] } in &self.instructions {
            let value = match step {
                WrittenStep::Input(element) => input(element),
                WrittenStep::Constant(_) => continue,
                WrittenStep::Add(a, b) => cells[a].shifted(first) + cells[b].shifted(second),
                WrittenStep::Subtract(a, b) => cells[a].shifted(first) - cells[b].shifted(second),
                WrittenStep::Min(a, b) => cells[a].shifted(first).min(cells[b].shifted(second)),
                WrittenStep::Max(a, b) => cells[a].shifted(first).max(cells[b].shifted(second)),
                WrittenStep::Abs(a) => cells[a].shifted(first).abs(),
                WrittenStep::Multiply(a, b) => cells[a].product(&cells[b], first),
                WrittenStep::Divide(a, b) => cells[a].quotient(&cells[b], first),
                WrittenStep::Sqrt(a) => cells[a].root(first),
                WrittenStep::Jump(jump, operands) => {
                    jumped(&self.jumps[jump], operands.map(|a| &cells[a]), [first, second])
                }
                WrittenStep::Delay { source, lag } => {
                    cells[self.lines[source].cell(sample.wrapping_sub(lag))].shifted(first)
                }
            };
            cells[cell] = value.limited();
        }
    }

    /// The second half of [`Self::run`], which steps the delays.
    #[inline]
    pub fn remember<N: Integer>(&self, cells: &mut [N], sample: usize) {
        for line in &self.lines {
            cells[line.cell(sample)] = cells[line.source].clone();
        }
    }

    /// The instructions of one sample.
    pub fn length(&self) -> usize {
        self.instructions.len()
    }

    /// The entries of each lookup's table.
    pub fn table_lengths(&self) -> impl Iterator<Item = usize> {
        self.lookups.iter().map(|lookup| lookup.entries)
    }

    /// The entry that each lookup has read in the last sample.
    pub fn indices<N: Integer>(&self, cells: &[N]) -> impl Iterator<Item = usize> {
        let index =
            |it: &Lookup| cells[it.index].shifted(-it.places).to_usize().unwrap_or(usize::MAX);
        self.lookups.iter().map(index)
    }

    /// The fraction bits that an element of the outputs is worked out to.
    #[cfg(feature = "cli")]
    pub fn output_places(&self, element: usize) -> i32 {
        self.outputs[element].1
    }

    /// An element of the last sample's outputs, in units of 2^-`places`, to the nearest.
    #[inline]
    pub fn output<N: Integer>(&self, cells: &[N], element: usize, places: i32) -> N {
        let (cell, own) = self.outputs[element];
        if places >= own {
            return cells[cell].shifted(places - own);
        }
        (cells[cell].shifted(places - own + 1) + N::one()).shifted(-1)
    }
}

/// On integers, with nothing of what the analysis or the hardware does for a jump.
#[inline(never)]
fn jumped<N: Integer>(
    jump: &Jump,
    [decider, below, otherwise]: [&N; 3],
    [first, second]: [i32; 2],
) -> N {
    let floor = || decider.shifted(first);
    match jump {
        Jump::Round(_) if first < 0 => {
            let (rest, half) =
                (decider.clone() - floor().shifted(-first), N::one().shifted(-first - 1));
            let is_odd = floor().shifted(-1).shifted(1) != floor();
            if rest > half || rest == half && is_odd { floor() + N::one() } else { floor() }
        }
        Jump::Round(_) | Jump::Floor(_) => floor(),
        Jump::Wrap(format) => {
            let width = format.width as i32;
            let offset = if format.signed { N::one().shifted(width - 1) } else { N::zero() };
            floor() - (floor() + offset).shifted(-width).shifted(width)
        }
        Jump::Select if decider.is_negative() => below.shifted(first),
        Jump::Select => otherwise.shifted(second),
        Jump::Lookup(table) => {
            let entry = floor().to_usize().and_then(|index| table.get(index));
            entry.map_or(N::zero(), |entry| N::from_big(&floor_at(entry, second)))
        }
    }
}
