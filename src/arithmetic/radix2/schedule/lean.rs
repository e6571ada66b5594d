//! Searches for the cheapest layout that the analysis proves.

use super::{Layout, Shape, Term, analysis};
use crate::number::{Fraction, ceil_log2};
use crate::rtl::parts::CarrySaveAdder;

pub(super) fn layout(shape: Shape) -> Layout {
    let found = match (shape.unrolled, shape.serial_y) {
        (true, _) => array(shape),
        // Cutting both operands to t bits only loses products of two tails, about 2^-2t.
        (false, true) => (shape.digits / 2..shape.n)
            .map(|bits| Layout::reused(shape, bits.max(1)))
            .find(is_proven),
        // A reused serial-parallel stage cannot be cut, because every bit of Y is multiplied by
        // digit 1 of x.
        (false, false) => None,
    };
    found.unwrap_or_else(|| Layout::full(shape))
}

fn is_proven(layout: &Layout) -> bool {
    analysis::prove(layout).is_ok()
}

/// Finds the cheapest proven array that cuts all addends at one weight, some guard bits below the
/// result's last digit.
fn array(shape: Shape) -> Option<Layout> {
    let most_guard_bits = ceil_log2(shape.digits) + 4;
    let peak = (shape.digits + ceil_log2(shape.digits)) / 2;
    let conversions = if shape.serial_y {
        peak.saturating_sub(2).clamp(1, shape.n)..=(peak + 2).min(shape.n)
    } else {
        shape.n..=shape.n
    };
    let ladder: Vec<usize> = (0..most_guard_bits * shape.n).collect();
    let cheapest = |converted: usize| {
        let rung = ladder.partition_point(|&rung| !is_proven(&candidate(shape, converted, rung)));
        Some(candidate(shape, converted, rung)).filter(is_proven)
    };
    conversions.filter_map(cheapest).min_by_key(cost)
}

/// Returns one layout from a ladder of ever wider ones. Each `rung` gives one more step one more
/// guard bit, from the last step up. In that order the cut only ever moves down, so the residual
/// loses nothing until its bits are out of reach.
fn candidate(shape: Shape, converted: usize, rung: usize) -> Layout {
    let guard_bits = |index: usize| (rung + index) / shape.n;
    let limit =
        |index: usize| converted.min((shape.digits + guard_bits(index)).saturating_sub(index + 1));
    let mut layout = Layout::unrolled(shape, converted, limit);
    for (index, step) in layout.steps.iter_mut().enumerate() {
        for (term, known) in step.terms.iter_mut().zip(shape.known_bits(index)) {
            if *term == Term::Exact && known > step.operand_bits {
                *term = Term::Inverted;
            }
        }
    }
    layout.prune();
    centre(&mut layout);
    layout
}

/// Centres the error. Selection errs by up to 1/2 ulp downwards, so the other half can go to a
/// constant, which enters through the carry inputs that inverted terms leave free.
fn centre(layout: &mut Layout) {
    let mut room = Fraction::ulp(layout.shape.digits + 1) + analysis::total_shortfall(layout).low;
    for (index, step) in
        layout.steps.iter_mut().enumerate().filter(|(_, step)| step.kept == step.columns)
    {
        let weight = Fraction::ulp(step.operand_bits + index + 1);
        for term in &mut step.terms {
            if *term == Term::Inverted && weight < room {
                *term = Term::Biased;
                room = &room - &weight;
            }
        }
    }
}

/// Estimates the number of four-input LUTs that depend on the layout.
fn cost(layout: &Layout) -> usize {
    let step_cost = |(index, step): (usize, &super::StepSlices)| match step.row {
        CarrySaveAdder::None => 0,
        CarrySaveAdder::ThreeTwo => 3 * step.operand_bits,
        CarrySaveAdder::FourTwo => {
            (if index < layout.converted { 10 } else { 6 }) * step.operand_bits
        }
    };
    layout.steps.iter().enumerate().map(step_cost).sum()
}
