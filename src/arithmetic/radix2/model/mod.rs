//! The recurrence in software. It gives the same digits as the RTL and shares no logic with it.

pub(crate) mod integer;
pub(crate) mod multiplier;
pub(crate) mod residual;

pub(crate) use multiplier::multiply;
