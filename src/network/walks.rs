//! Where the activations lie in their RAM, and the loops that read and write them.

use super::layer::Layer;
use super::pass::Pass;
use super::program::{EXIT_LOOPS, Program};

/// The number of loops within a window: over its channels, its rows and its columns.
pub(super) const WINDOW_LOOPS: usize = 3;

/// A number that moves with nested loops.
#[derive(Clone)]
pub(crate) struct Track {
    pub start: i64,
    /// The stride of each loop, the innermost first.
    pub strides: Vec<i64>,
}

#[derive(Clone)]
pub(crate) struct Walk {
    /// The count of each loop, the innermost first.
    pub counts: Vec<usize>,
    pub address: Track,
    /// The tracks of the row and of the column, each with the picture's size, if the walk leaves
    /// the picture along that axis.
    pub edges: [Option<(Track, usize)>; 2],
}

impl Walk {
    /// Returns a walk that stays within the picture. Each of the `loops` has a count and a stride.
    fn plain(start: usize, loops: &[(usize, usize)]) -> Self {
        let (counts, strides) = loops.iter().map(|&(count, stride)| (count, stride as i64)).unzip();
        Self { counts, address: Track { start: start as i64, strides }, edges: [None, None] }
    }

    /// Returns what a track gains when the loop `level` advances and those inside it begin again.
    pub fn jump(&self, track: &Track, level: usize) -> i64 {
        let back = |inner: usize| (self.counts[inner] as i64 - 1) * track.strides[inner];
        track.strides[level] - (0..level).map(back).sum::<i64>()
    }

    /// Returns the greatest value of a track.
    pub fn end(&self, track: &Track) -> i64 {
        let loops = self.counts.iter().zip(&track.strides);
        track.start + loops.map(|(&count, stride)| (count as i64 - 1) * stride).sum::<i64>()
    }
}

/// The layout of the RAM of activations. The input and the layers' results take turns at its top
/// and its bottom.
pub(crate) struct Activations {
    pub depth: usize,
    /// The first address of the input, and of each layer's results.
    bases: Vec<usize>,
}

/// Returns how far above its results a layer's input must begin, for them to overwrite only what
/// has been read for the last time. The layer must have one pass.
fn lead(layer: &Layer) -> usize {
    let ([channels, rows, columns], pool) = (layer.output().sizes, layer.pool());
    let first_read = |axis: usize, at: usize| {
        let position = pool[axis].under(at, 0).max(0) as usize;
        layer.window[axis].under(position, 0).max(0) as usize * layer.input.strides[axis + 1]
    };
    let ahead = |at: usize| {
        (at * channels).saturating_sub(first_read(0, at / columns) + first_read(1, at % columns))
    };
    (0..rows * columns).map(ahead).max().unwrap_or(0)
}

impl Activations {
    pub fn new(program: &Program, passes: &[Pass]) -> Self {
        let layers = &program.graph.layers;
        let need = |passes: &[Pass]| {
            let layer = &layers[passes[0].layer];
            let (input, output) = (layer.input.count(), layer.output().count());
            let may_overlap = passes[0].layer.is_multiple_of(2) && passes.len() == 1;
            if may_overlap { output.max(input + lead(layer)) } else { input + output }
        };
        let depth = passes.chunk_by(|a, b| a.layer == b.layer).map(need).fold(2, usize::max);
        let counts = [program.graph.input_count()]
            .into_iter()
            .chain(layers.iter().map(|it| it.output().count()));
        let base = |(index, count): (usize, usize)| if index % 2 == 0 { depth - count } else { 0 };
        Self { depth, bases: counts.enumerate().map(base).collect() }
    }

    /// Returns the walk that reads a pass's windows: a window's own loops, then those over a
    /// pooling window, and then those over the results.
    pub fn reads(&self, program: &Program, pass: &Pass) -> Walk {
        let layer = &program.graph.layers[pass.layer];
        let region = &program.integers.layers[pass.layer].regions[pass.region].0;
        let (window, pool, input) = (layer.window, layer.pool(), layer.input);
        let in_group = input.sizes[0] / layer.groups;
        let [channel_loop, row_loop] = if pass.is_interleaved { [0, 1] } else { [2, 0] };
        let mut counts = vec![
            in_group * pass.groups.len(),
            window[0].kernel,
            window[1].kernel,
            pool[1].kernel,
            pool[0].kernel,
            region.columns.len(),
            region.rows.len(),
        ];
        counts[..WINDOW_LOOPS].rotate_left((!pass.is_interleaved).into());
        let line = |axis: usize, first: usize| {
            let (window, pool, mut strides) = (window[axis], pool[axis], vec![0; counts.len()]);
            strides[row_loop + axis] = window.dilation as i64;
            strides[4 - axis] = (pool.dilation * window.stride) as i64;
            strides[6 - axis] = (pool.stride * window.stride) as i64;
            let start = pool.under(first, 0) * window.stride as isize + window.under(0, 0);
            Track { start: start as i64, strides }
        };
        let lines = [line(0, region.rows.start), line(1, region.columns.start)];

        let across = |of: &dyn Fn(&Track) -> i64| {
            (0..2).map(|it| of(&lines[it]) * input.strides[it + 1] as i64).sum::<i64>()
        };
        let first = self.bases[pass.layer] + pass.groups.start * in_group * input.strides[0];
        let mut strides =
            Vec::from_iter((0..counts.len()).map(|level| across(&|line| line.strides[level])));
        strides[channel_loop] = input.strides[0] as i64;
        let address = Track { start: first as i64 + across(&|line| line.start), strides };
        let mut walk = Walk { counts, address, edges: [None, None] };
        for (axis, line) in lines.into_iter().enumerate() {
            let size = input.sizes[axis + 1];
            walk.edges[axis] =
                (line.start < 0 || walk.end(&line) >= size as i64).then_some((line, size));
        }
        walk
    }

    /// Returns the walk that reads the network's results out. Each result is a window of its own.
    pub fn reads_out(&self, program: &Program) -> Walk {
        let mut loops = vec![(1, 0); WINDOW_LOOPS + EXIT_LOOPS - program.exit.len()];
        loops.extend(program.exit.iter().rev());
        Walk::plain(self.bases[self.bases.len() - 1], &loops)
    }

    /// Returns the walk that writes a pass's results, with loops over the neurons, the columns and
    /// the rows.
    pub fn writes(&self, program: &Program, pass: &Pass) -> Walk {
        let region = &program.integers.layers[pass.layer].regions[pass.region].0;
        let output = program.graph.layers[pass.layer].output();
        let [_, row, column] = output.strides;
        let first = pass.channels.start + region.rows.start * row + region.columns.start * column;
        let [columns, rows] = match region.columns.len() == output.sizes[2] {
            true => [pass.results, 1],
            false => [region.columns.len(), region.rows.len()],
        };
        Walk::plain(
            self.bases[pass.layer + 1] + first,
            &[(pass.neurons(), 1), (columns, column), (rows, row)],
        )
    }

    /// Returns the walk that writes a sample. The loop over neurons takes what share of the count
    /// it can, since its counter is there anyway.
    pub fn writes_in(&self, program: &Program, neurons: usize) -> Walk {
        let count = program.graph.input_count();
        let inner = (1..=neurons).rfind(|&inner| count.is_multiple_of(inner)).unwrap_or(1);
        Walk::plain(self.bases[0], &[(inner, 1), (count / inner, inner), (1, 0)])
    }
}
