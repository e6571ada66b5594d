//! Chooses the engine that builds a multiplier or an inner product in a radix above 2.

use super::prelude::*;
use super::radix4::Radix4;
use super::wide::Wide;

/// Plans the design in radix 4, 16 or 256. Returns `None` in radix 2, which the caller plans
/// itself.
pub(super) fn plan(options: &Options, serial_y: bool) -> Result<Option<Box<dyn Computation>>> {
    Ok(match options.radix {
        None => None,
        Some(4) => Some(Box::new(Radix4::new(options, serial_y)?)),
        Some(_) => Some(Box::new(Wide::new(options, serial_y, 1)?)),
    })
}
