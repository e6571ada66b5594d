//! Climbs towards the largest error, one or two digits at a time. Random operands rarely get near it.

use crate::design::Design;
use crate::drive::{Operation, Vectors};
use crate::error::Result;
use crate::number::Fraction;

/// The steps of one climb, for each digit that it can change.
const STEPS_PER_DIGIT: u64 = 60;

/// Spends `evaluations` runs of the model on climbs, upwards and downwards in turn. Returns every
/// operation that set a record in its climb.
pub(super) fn hard_cases(design: &Design, seed: u64, evaluations: u64) -> Result<Vec<Operation>> {
    let mut vectors = Vectors::new(design, seed);
    let steps =
        (STEPS_PER_DIGIT * (design.digits() * design.terms()) as u64).min(evaluations / 2).max(1);
    let mut records = Vec::new();
    for climb in 0..evaluations / steps {
        let height = |operation: &Operation| -> Result<Fraction> {
            let error = design.exact(&operation.x, &operation.y)?
                - design.model(&operation.x, &operation.y)?.value();
            Ok(if climb % 2 == 0 { error } else { -error })
        };
        let mut position = vectors.random();
        let mut best = height(&position)?;
        for _ in 0..steps {
            let next = vectors.neighbour(&position);
            let reached = height(&next)?;
            if reached > best {
                records.push(next.clone());
            }
            if reached >= best {
                (position, best) = (next, reached);
            }
        }
    }
    Ok(records)
}
