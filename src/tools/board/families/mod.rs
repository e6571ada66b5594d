//! What a board needs of its family beyond the facts of the record: the syntax of its constraints,
//! and its vendor's primitives.

pub(super) mod ecp5;
pub(super) mod ice40;
pub(super) mod support;

use crate::target::family::Family;
use support::Support;

pub(super) fn support_for(family: Family) -> &'static dyn Support {
    match family {
        Family::Ice40 => &ice40::Ice40,
        Family::Ecp5 => &ecp5::Ecp5,
    }
}
