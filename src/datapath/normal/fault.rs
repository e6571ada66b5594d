//! A fault that tests can put into the simplifier, to see that the checks notice.

use super::draft::{Definition, Draft};
use std::cell::Cell;

thread_local! {
    static ACTIVE: Cell<bool> = const { Cell::new(false) };
}

/// While `work` runs, the simplifier halves the first weight of each sum that it gives.
pub(crate) fn with_a_wrong_weight<T>(work: impl FnOnce() -> T) -> T {
    ACTIVE.set(true);
    let result = work();
    ACTIVE.set(false);
    result
}

pub(super) fn inject(draft: &mut Draft) {
    for op in draft.ops.iter_mut().filter(|_| ACTIVE.get()) {
        if let Definition::Sum(terms) = &mut op.form
            && let Some((weight, _)) = terms.linear.first_mut()
        {
            *weight /= num_bigint::BigInt::from(2);
        }
    }
}
