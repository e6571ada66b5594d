//! `matmul --exact`: the digits that the inputs need, and a note where they do not get them.

use super::console::{self, figure};
use crate::error::{Result, counted};
use crate::number::{Decimal, Operand};
use crate::operators::Operator;
use crate::operators::design::{Design, Spec};
use crate::operators::matmul::{Loss, Matrix, Precision};
use std::path::Path;

fn precisions<'a>(design: &Design, [a, b]: [&'a Matrix; 2]) -> [Precision<'a>; 2] {
    [Precision::of(a, design.x_format()), Precision::of(b, design.y_format())]
}

fn exact_digits([a, b]: &[Precision; 2]) -> Option<usize> {
    Some(a.exact_digits()?.max(b.exact_digits()?).next_multiple_of(a.digit_bits()))
}

/// Returns the `-n` for matrices of integers that need more digits than the default. `spec` gives
/// the design for an `-n`.
pub(super) fn for_integers(
    matrices: [&Matrix; 2],
    spec: impl Fn(Option<usize>) -> Spec,
) -> Result<Option<usize>> {
    let default = spec(None).build()?;
    let both = precisions(&default, matrices);
    let Some(needed) = exact_digits(&both).filter(|_| both.iter().all(Precision::is_integer))
    else {
        return Ok(None);
    };
    // A large dot-pipe cannot have every width.
    let n = (default.digits() + 1..=needed.min(Operand::MAX_DIGITS))
        .rfind(|&n| spec(Some(n)).build().is_ok());
    console::notes(
        (n == Some(needed)).then(|| format!("took -n {needed}, which the integers need")),
    );
    Ok(n)
}

pub(super) fn rounding_note(
    design: &Design,
    matrices: [&Matrix; 2],
    paths: [&Path; 2],
) -> Option<String> {
    let both = precisions(design, matrices);
    let losses: [Loss; 2] = both.each_ref().map(|precision| precision.loss(design.digits()));
    let rounded: Vec<String> = (losses.iter().zip(paths))
        .filter(|(loss, _)| loss.rounded > 0)
        .map(|(loss, path)| format!("{} of {}", counted(loss.rounded, "number"), path.display()))
        .collect();
    if rounded.is_empty() {
        return None;
    }
    let zeroed: Vec<&Decimal> = losses.into_iter().flat_map(|loss| loss.zeroed).collect();
    let zeros = match zeroed[..] {
        [] => "none became zero".into(),
        [only] => format!("1 became zero ({} became 0)", shown(only)),
        [first, ..] => format!("{} became zero (the first was {})", zeroed.len(), shown(first)),
    };
    Some(format!(
        "--exact had to round {} to {} digits, and {zeros}; {}",
        rounded.join(" and "),
        design.digits(),
        advice(&both, !zeroed.is_empty())
    ))
}

/// Says which `-n` would avoid the rounding.
fn advice(both: &[Precision; 2], any_zeroed: bool) -> String {
    let (default, most) = (Spec::new(Operator::Dot).options.n, Operand::MAX_DIGITS);
    let reason = match exact_digits(both) {
        Some(n) if n < default => {
            return format!(
                "the default, -n {default}, is exact, and {n} digits are the fewest that are"
            );
        }
        Some(n) if n <= most => return format!("-n {n} is exact"),
        Some(n) => format!("they need {n} digits and the most is {most}"),
        None => "a decimal such as 0.1 never ends in binary".into(),
    };
    let nonzero = both
        .iter()
        .map(Precision::nonzero_digits)
        .max()
        .unwrap_or(0)
        .next_multiple_of(both[0].digit_bits());
    if any_zeroed && nonzero <= most {
        format!("no -n is exact, since {reason}, but with -n {nonzero} none becomes zero")
    } else {
        format!("no -n is exact, since {reason}")
    }
}

/// Writes a value, which must not be zero, to a few significant figures.
fn shown(value: &Decimal) -> String {
    let near = value.approximate(128 - value.magnitude().unwrap_or(0));
    if (1e-6..1e15).contains(&near.to_f64().abs()) {
        format!("{:.12e}", near.to_f64()).parse().unwrap_or(near.to_f64()).to_string()
    } else {
        format!("about {}{}", if near.is_negative() { "-" } else { "" }, figure(&near.abs()))
    }
}
