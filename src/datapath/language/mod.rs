//! What the user writes: Rust with overloaded operators, or the text form, which calls the same.

mod approx;
mod attempts;
mod bit_true;
mod builder;
mod constant;
mod declaration;
mod elaborate;
mod folding;
mod formulas;
mod functions;
mod identities;
mod matrices;
mod names;
mod operand;
mod parameters;
mod parser;
mod phrases;
mod record;
mod scope;
mod shapes;
mod shifts;
mod source;
pub(super) mod syntax;
mod text;
mod tokens;
mod value;
mod vectors;

pub use bit_true::Condition;
#[cfg(test)]
pub(super) use parser::file;
pub use record::Datapath;
pub use value::{IntoValue, Value};
