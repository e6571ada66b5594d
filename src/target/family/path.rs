//! The parts of a path between two registers, which the delays are fitted to.

/// How many of each part a path has, or the nanoseconds that one of each takes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Path {
    /// The LUTs, each with the wire before it. An adder counts as one.
    pub luts: f32,
    /// The adders.
    pub chains: f32,
    /// The adders that follow another adder.
    pub later_chains: f32,
    /// The columns that a carry crosses.
    pub carries: f32,
    /// The sum of log2(readers) over the wires.
    pub spread: f32,
    /// 1 if the path ends at an enable, a clear or a RAM, which has no LUT beside it.
    pub control: f32,
    /// 1 if the path begins at a block RAM, which gives its word later than a flip-flop.
    pub reads: f32,
}

impl Path {
    pub fn terms(&self) -> [(&'static str, f32); 7] {
        [
            ("luts", self.luts),
            ("chains", self.chains),
            ("later_chains", self.later_chains),
            ("carries", self.carries),
            ("spread", self.spread),
            ("control", self.control),
            ("reads", self.reads),
        ]
    }

    pub fn nanoseconds(&self, each: &Self) -> f32 {
        self.luts * each.luts
            + self.chains * each.chains
            + self.later_chains * each.later_chains
            + self.carries * each.carries
            + self.spread * each.spread
            + self.control * each.control
            + self.reads * each.reads
    }
}
