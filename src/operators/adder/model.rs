//! The model of the online adder, and of a tree of them.

use crate::number::{Digit, Digits};

/// Returns the digits of (x + y) / 2, which are one more than each operand has.
pub(crate) fn add(x: &Digits, y: &Digits) -> Digits {
    let digit = |digits: &Digits, place: usize| {
        place
            .checked_sub(1)
            .and_then(|index| digits.as_slice().get(index))
            .map_or(0, |&digit| digit as i8)
    };
    // Each position hands two transfers to the one above, so no carry travels further: first one of
    // 0 or 1, then one of -1 or 0.
    let transfer = |place| i8::from(digit(x, place) + digit(y, place).max(0) > 0);
    let interim =
        |place| digit(x, place) + digit(y, place) - 2 * transfer(place) + transfer(place + 1);
    let borrow = |place| i8::from(interim(place) < 0);
    let result = |place| interim(place) + 2 * borrow(place) - borrow(place + 1);
    (0..=x.as_slice().len())
        .map(|place| Digit::from_wires(result(place) > 0, result(place) < 0))
        .collect()
}

/// Halves and adds neighbours until one sum is left. An odd one out is added to zero.
pub(crate) fn add_tree(mut terms: Vec<Digits>) -> Digits {
    let zero = Digits::default();
    while terms.len() > 1 {
        terms = terms.chunks(2).map(|pair| add(&pair[0], pair.get(1).unwrap_or(&zero))).collect();
    }
    terms.pop().unwrap_or(zero)
}
