//! Non-negative least squares, by coordinate descent.

const SWEEPS: usize = 20_000;

/// How many of each term a design's slowest path has, and the period that was measured.
pub struct Sample {
    pub counts: Vec<f64>,
    pub nanoseconds: f64,
}

impl Sample {
    pub fn predicted(&self, delays: &[f64]) -> f64 {
        self.counts.iter().zip(delays).map(|(count, delay)| count * delay).sum()
    }
}

/// Returns the delays, none below zero, that minimise the sum of (predicted / measured - 1)^2.
/// A delay keeps its value from `start` if it is not `free`, or if no sample has its term.
pub fn fit(samples: &[&Sample], start: &[f64], free: &[usize]) -> Vec<f64> {
    let mut delays = start.to_vec();
    for &term in free.iter().cycle().take(SWEEPS * free.len()) {
        let (mut slope, mut curvature) = (0.0, 0.0);
        for sample in samples {
            let weight = sample.counts[term] / sample.nanoseconds;
            slope += weight * (sample.predicted(&delays) / sample.nanoseconds - 1.0);
            curvature += weight * weight;
        }
        if curvature > 0.0 {
            delays[term] = f64::max(0.0, delays[term] - slope / curvature);
        }
    }
    delays
}
