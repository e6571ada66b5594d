//! The length of every name, which feedback needs before the name's statement is built.

use super::syntax::{Expression, Function, Phrase, Statement};
use std::collections::HashMap;

/// Returns the names that are vectors, with their lengths. `count` gives a constant's value, or the
/// length of a range.
pub(super) fn of_vectors<'t>(
    statements: &[Statement<'t>],
    mut count: impl FnMut(&Expression<'t>) -> Option<usize>,
) -> HashMap<&'t str, usize> {
    let (mut vectors, mut followers) = (Vec::new(), HashMap::<&str, Vec<&str>>::new());
    let is_range = |it: &Expression| matches!(it.item, Phrase::Range(_));
    for statement in statements {
        let (name, mut parts) = match statement {
            Statement::Definition { name, value, .. } => (name.item, vec![value]),
            Statement::Input { names, .. } => {
                vectors.extend(
                    names
                        .iter()
                        .map(|(name, length)| (name.item, length.as_ref().and_then(&mut count))),
                );
                continue;
            }
        };
        // Only what goes element by element hands on its length.
        while let Some(part) = parts.pop() {
            match &part.item {
                Phrase::Name(leader) => followers.entry(leader).or_default().push(name),
                Phrase::List(elements) => vectors.push((name, Some(elements.len()))),
                Phrase::Element(both) if is_range(&both[1]) => {
                    vectors.push((name, count(&both[1])))
                }
                Phrase::Delay(_, Some(samples)) if is_range(samples) => {
                    vectors.push((name, count(samples)))
                }
                Phrase::Comprehension(_, clauses) if clauses.iter().all(|it| is_range(&it.1)) => {
                    let product = |all: usize, (_, range): &(_, _)| all.checked_mul(count(range)?);
                    vectors.push((name, clauses.iter().try_fold(1, product)));
                }
                Phrase::Comprehension(_, clauses) => parts.push(&clauses[0].1),
                Phrase::Number(_)
                | Phrase::Element(_)
                | Phrase::Range(_)
                | Phrase::Call(Function::Sum, _) => {}
                Phrase::Call(Function::Min | Function::Max, values) if values.len() == 1 => {}
                Phrase::Call(Function::Lookup, values) => parts.push(&values[1]),
                Phrase::Call(_, values) => parts.extend(values),
                Phrase::Negated(value) | Phrase::Delay(value, _) | Phrase::Wrap(value, _) => {
                    parts.push(value)
                }
                Phrase::Power(both) => parts.push(&both[0]),
                Phrase::Select(_, values) => parts.extend(values.iter()),
                Phrase::Chain(first, rest) => {
                    parts.extend(rest.iter().map(|link| &link.1).chain([first.as_ref()]))
                }
            }
        }
    }
    let mut lengths = HashMap::new();
    while let Some((name, length)) = vectors.pop() {
        let Some(length) = length else { continue };
        lengths.insert(name, length);
        vectors
            .extend(followers.remove(name).into_iter().flatten().map(|next| (next, Some(length))));
    }
    lengths
}
