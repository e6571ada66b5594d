//! What needs an outside program or a board. `flow` runs the programs, for `verify`, `report` and
//! `board`.

pub(crate) mod board;
pub(crate) mod flow;
pub(crate) mod report;
pub(crate) mod route;
pub(crate) mod verify;
