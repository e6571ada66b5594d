//! The command, as a user runs it, with no outside program.

mod bad_input;
mod board_engine;
mod commands;
#[path = "../common.rs"]
mod common;
mod file_forms;
