//! The command, as a user runs it, with no outside program.

mod bad_input;
mod board_engine;
mod board_options;
mod captures;
mod choose;
mod commands;
#[path = "../common.rs"]
mod common;
mod datapaths;
mod division;
mod exact_digits;
mod file_classes;
mod file_formats;
mod file_forms;
mod file_labels;
mod generator;
mod help;
mod network_forms;
mod networks;
mod outputs;
mod parameters;
mod port_names;
#[cfg(unix)]
mod rated_clocks;
mod rates;
#[cfg(unix)]
mod sizes;
mod streams;
#[cfg(unix)]
mod structure;
mod tutorial;
mod wav_files;
mod wide_digits;
