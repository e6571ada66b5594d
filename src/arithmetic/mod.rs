//! The engines that operators, datapaths and networks are built of, each with its error analysis.
//!
//! `words` is two's complement and wide digits on carry chains. `radix2` is the paper's recurrence,
//! `sum` is a sum of products in radix 2 or 4, and `division` and `root` share `recurrence`.

pub(crate) mod binary;
pub(crate) mod division;
pub(crate) mod probes;
pub(crate) mod radix2;
pub(crate) mod recurrence;
pub(crate) mod root;
pub(crate) mod sum;
pub(crate) mod wires;
pub(crate) mod words;
