//! The plan of the compressor tree in `dot`.

/// One level of the tree, by the indices of the rows that it receives.
#[derive(Clone, Debug)]
pub(crate) struct TreeLevel {
    /// The rows that each [3:2] compressor takes. It gives a sum row and then a carry row, whose
    /// free lowest bit takes the +1 of the next negation.
    pub triples: Vec<[usize; 3]>,
    /// The rows that no compressor takes. They follow the compressors' rows unchanged.
    pub passed: Vec<usize>,
}

/// Reduces unsigned rows to at most two. Each row is an addend with its sign bit inverted, that
/// is, plus 1.
#[derive(Clone, Debug)]
pub(crate) struct CompressorTree {
    /// The value of a constant last row, which brings the sum of those offsets of 1 up to a power
    /// of two. It is 0 if no such row is needed.
    pub filler: usize,
    pub levels: Vec<TreeLevel>,
}

impl CompressorTree {
    /// The levels between two registers.
    pub const LEVELS_PER_CYCLE: usize = 2;

    pub fn new(addends: usize) -> Self {
        let filler = addends.next_power_of_two() - addends;
        // `growth` holds how many bits each row has grown by. Rows of like width share a
        // compressor, which leaves the fewest half adders.
        let mut growth = vec![0; addends];
        growth.extend((filler > 0).then(|| filler.ilog2()));
        let mut levels = Vec::new();
        while growth.len() > 2 {
            let mut rows: Vec<usize> = (0..growth.len()).collect();
            rows.sort_by_key(|&row| growth[row]);
            let (triples, rest) = rows.as_chunks::<3>();
            let grown = triples
                .iter()
                .flat_map(|&[_, middle, widest]| [growth[widest], growth[middle] + 1]);
            growth = grown.chain(rest.iter().map(|&row| growth[row])).collect();
            levels.push(TreeLevel { triples: triples.to_vec(), passed: rest.to_vec() });
        }
        Self { filler, levels }
    }

    /// Returns the cycles from the selectors to the stage.
    pub fn cycles(&self) -> usize {
        1 + self.levels.len().div_ceil(Self::LEVELS_PER_CYCLE)
    }
}
