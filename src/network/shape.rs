//! Pictures in memory, and the windows that slide over them.

use std::fmt;
use std::ops::Range;

/// Where a tensor's elements lie, as channels, rows and columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct View {
    pub sizes: [usize; 3],
    pub strides: [usize; 3],
}

impl View {
    /// Returns the view in which a layer stores its results: each position's channels lie side by
    /// side.
    pub fn interleaved(sizes @ [channels, _, columns]: [usize; 3]) -> Self {
        Self { sizes, strides: [1, channels * columns, channels] }
    }

    /// Returns the view of a plain list, in which each element is a channel.
    pub fn flat(count: usize) -> Self {
        Self::interleaved([count, 1, 1])
    }

    /// Returns the view that has its elements at `places`, if they are evenly spaced.
    pub fn of(sizes: [usize; 3], places: &[usize]) -> Option<Self> {
        let neighbours = [sizes[1] * sizes[2], sizes[2], 1];
        let stride = |axis: usize| if sizes[axis] > 1 { places[neighbours[axis]] } else { 0 };
        Some(Self { sizes, strides: [0, 1, 2].map(stride) }).filter(|view| view.places() == places)
    }

    pub fn count(&self) -> usize {
        self.sizes.iter().product()
    }

    pub fn places(&self) -> Vec<usize> {
        places_of(&[0, 1, 2].map(|axis| (self.sizes[axis], self.strides[axis])))
    }
}

impl fmt::Display for View {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.sizes {
            [channels, 1, 1] => write!(f, "{channels}"),
            [channels, 1, columns] => write!(f, "{channels}x{columns}"),
            [channels, rows, columns] => write!(f, "{channels}x{rows}x{columns}"),
        }
    }
}

/// Returns the places that nested loops visit. Each has a count and a stride, and the last runs
/// fastest.
pub(crate) fn places_of(loops: &[(usize, usize)]) -> Vec<usize> {
    loops.iter().fold(vec![0], |places, &(count, stride)| {
        places.iter().flat_map(|at| (0..count).map(move |step| at + step * stride)).collect()
    })
}

/// Returns the inverse of a permutation: for each place, its index in `places`.
pub(crate) fn positions_of(places: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; places.len()];
    places.iter().enumerate().for_each(|(position, &place)| positions[place] = position);
    positions
}

/// Returns the fewest loops that visit `places`, if any do.
pub(crate) fn loops_of(places: &[usize]) -> Option<Vec<(usize, usize)>> {
    let (mut loops, mut span) = (Vec::new(), 1);
    while span < places.len() {
        let (stride, steps) = (places[span], places.iter().step_by(span).enumerate());
        let count = steps.take_while(|&(step, &place)| place == step * stride).count();
        span *= Some(count).filter(|&count| count > 1)?;
        loops.insert(0, (count, stride));
    }
    (span == places.len() && places_of(&loops) == places).then_some(loops)
}

/// How a window slides along one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slide {
    pub kernel: usize,
    pub stride: usize,
    pub dilation: usize,
    /// The padding before the picture and after it. A last window may reach further still.
    pub padding: [usize; 2],
    pub positions: usize,
}

impl Slide {
    /// Returns the window that takes one element at a time.
    pub fn each(positions: usize) -> Self {
        Self { kernel: 1, stride: 1, dilation: 1, padding: [0, 0], positions }
    }

    /// Returns the window that takes all elements at once.
    pub fn whole(kernel: usize) -> Self {
        Self { kernel, ..Self::each(1) }
    }

    /// Returns the row or column under one tap of the window at `position`.
    pub fn under(&self, position: usize, tap: usize) -> isize {
        (position * self.stride + tap * self.dilation) as isize - self.padding[0] as isize
    }

    /// Counts the taps of the window at `position` that lie `within` a range.
    pub fn taps(&self, position: usize, within: &Range<isize>) -> usize {
        (0..self.kernel).filter(|&tap| within.contains(&self.under(position, tap))).count()
    }

    /// Returns the row or column just after the last that the window reaches.
    pub fn end(&self) -> isize {
        self.under(self.positions - 1, self.kernel - 1) + 1
    }

    pub fn leaves(&self, size: usize) -> bool {
        self.padding[0] > 0 || self.end() > size as isize
    }
}
