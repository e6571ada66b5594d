//! Tests the host against recorded replies of boards with protocol 1. src/tools/board/tests checks
//! the board's side.
#![cfg(unix)]

use crate::common::{Folder, Outcome};
use crate::datapaths::Stored;
use crate::networks::QUANTISED;
use rayon::prelude::*;
use serialport::{SerialPort, TTYPort};
use std::io::{Read, Write};
use std::time::Duration;

fn bytes(line: &str) -> Vec<u8> {
    line.split(' ').skip(1).map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

/// Runs `command` against a board that gives the recorded replies, to the recorded requests only.
fn replay<'a>(
    folder: &Folder,
    command: &str,
    mut frames: impl Iterator<Item = &'a str>,
) -> Outcome {
    let (mut master, slave) = TTYPort::pair().unwrap();
    master.set_timeout(Duration::from_secs(30)).unwrap();
    let on_board =
        format!("{command} --engine board --timeout 20000 --port {}", slave.name().unwrap());
    std::thread::scope(|scope| {
        let host = scope.spawn(|| folder.run(&on_board));
        while let (Some(request), Some(reply)) = (frames.next(), frames.next()) {
            let mut heard = vec![0; bytes(request).len()];
            if let Err(cause) = master.read_exact(&mut heard) {
                panic!("{command}: {cause}; {}", host.join().unwrap().stderr);
            }
            assert_eq!(heard, bytes(request), "{command}");
            master.write_all(&bytes(reply)).unwrap();
        }
        host.join().unwrap()
    })
}

#[test]
fn a_board_flashed_with_protocol_1_still_answers() {
    let folder = Folder::new();
    folder.write("pairs.csv", "0.666,-0.3156\n-0.9,0.77\n0.01,0.5\n");
    folder.write("a.csv", "0.666,-0.9,0.01\n");
    folder.write("b.csv", "-0.3156\n-0.77\n0.5\n");
    for exchange in include_str!("recorded/protocol.txt").split("\n\n") {
        let mut lines = exchange.lines();
        let design = lines.next().unwrap();
        let command =
            if design.starts_with("dot") { "matmul a.csv b.csv" } else { "mul --input pairs.csv" };
        let printed = replay(&folder, command, lines).succeeded().stdout;
        assert_eq!(printed, folder.run(&format!("{command} -d {design}")).succeeded().stdout);
    }
}

/// Replays each exchange of `recording`: a design with its options, the rows of its input, and the
/// frames. A descriptor has a hash of a datapath's normal form or a network's layers, so those must
/// stay the same too.
fn boards_still_answer(recording: &str) {
    let exchanges: Vec<_> = recording.split("\n\n").collect();
    exchanges.par_iter().for_each(|exchange| {
        let (folder, mut lines) = (Folder::new(), exchange.lines());
        let design = lines.next().unwrap();
        let (name, options) = design.split_once(' ').unwrap();
        folder.write("input.csv", lines.next().unwrap().replace(' ', "\n"));
        let (command, flashed) = if name.ends_with(".oa") {
            folder.write(name, Stored::named(name).text);
            (format!("run {name} --raw --input input.csv"), options.into())
        } else if name.ends_with(".onnx") {
            folder.write(name, QUANTISED);
            (format!("run {name} --input input.csv"), options.into())
        } else {
            ("mul --input input.csv".into(), format!("-d {design}"))
        };
        let on_model = folder.run(&format!("{command} {flashed} --engine model")).succeeded();
        assert_eq!(replay(&folder, &command, lines).succeeded().stdout, on_model.stdout);
    });
}

#[test]
fn a_board_flashed_with_a_datapath_radix_4_a_divider_or_a_root_still_answers() {
    boards_still_answer(include_str!("recorded/a892969/protocol.txt"));
}

#[test]
fn a_board_flashed_with_wide_digits_a_conventional_design_or_a_network_still_answers() {
    boards_still_answer(include_str!("recorded/924ec3a/protocol.txt"));
}
