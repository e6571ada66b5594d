//! `--engine board` against a stand-in that follows docs/protocol.md, and computes with the model.
#![cfg(unix)]

use crate::common::{Folder, Outcome};
use online_arith::{Design, Digit, Operand, Operator, Spec, Weights};
use serialport::{SerialPort, TTYPort};
use std::io::{self, Read, Write};
use std::time::Duration;

fn check(bytes: &[u8]) -> [u8; 4] {
    (!crc32fast::hash(bytes)).to_le_bytes()
}

/// Answers one request. With 8 digits in and out, each bus of a term is one byte.
fn answer(port: &mut TTYPort, design: &Design, descriptor: &[u8]) -> io::Result<()> {
    let mut head = [0; 3];
    port.read_exact(&mut head)?;
    let ([marker, sequence, count], terms) = (head, design.terms());
    let mut rest = vec![0; usize::from(count) * 4 * terms + 4];
    port.read_exact(&mut rest)?;
    let (records, found) = rest.split_at(rest.len() - 4);
    assert_eq!((marker, found), (0xA5, &check(&[&head[1..], records].concat())[..]));

    let result = |record: &[u8]| {
        let operand = |index: usize| {
            Operand::from_wires(record[index].into(), record[index + terms].into(), 8)
        };
        let (x, y): (Vec<_>, Vec<_>) =
            (0..terms).map(|term| (operand(term), operand(2 * terms + term))).unzip();
        let digits = design.model(&x, &y).unwrap();
        [Digit::Plus, Digit::Minus].map(|sign| {
            digits.as_slice().iter().fold(0, |bus, &digit| bus << 1 | u8::from(digit == sign))
        })
    };
    let body = if count == 0 {
        descriptor.to_vec()
    } else {
        records.chunks(4 * terms).flat_map(result).collect()
    };
    let reply = [&body[..], &[sequence, 3], &check(descriptor)].concat();
    port.write_all(&[&[0x5A][..], &reply, &check(&reply)].concat())
}

fn run_on_board(folder: &Folder, spec: Spec, descriptor: &[u8], arguments: &str) -> Outcome {
    let (mut master, slave) = TTYPort::pair().unwrap();
    master.set_timeout(Duration::from_millis(50)).unwrap();
    let (design, arguments) = (
        spec.digits(8).build().unwrap(),
        format!("{arguments} --engine board --port {}", slave.name().unwrap()),
    );
    std::thread::scope(|scope| {
        let host = scope.spawn(|| folder.run(&arguments));
        while !host.is_finished() {
            // Time-outs only mean that the host has nothing to say yet.
            let _ = answer(&mut master, &design, descriptor);
        }
        host.join().unwrap()
    })
}

#[test]
fn mul_uses_the_design_that_the_board_holds() {
    let folder = Folder::new();
    let mul = |descriptor: &[u8], arguments: &str| {
        run_on_board(&folder, Spec::new(Operator::Ss), descriptor, arguments)
    };
    let ss = [1, 0, 8, 3, 0, 0, 0, 0, 0];
    folder.write(
        "pairs.csv",
        (0..600).map(|row| format!("0.{row},-0.{}\n", 7 * row)).collect::<String>(),
    );
    assert_eq!(
        mul(&ss, "mul --input pairs.csv").succeeded().stdout,
        folder.run("mul --input pairs.csv -d ss -n 8").succeeded().stdout
    );
    assert_eq!(mul(&ss, "mul 0.5 -0.25 -d ss -n 8 --json").json()["value"], "-0.125");

    mul(&ss, "mul 0.5 0.5 -n 16").failed(1, "holds ss -n 8");
    mul(&[2, 0, 8, 3, 0, 0, 0, 0, 0], "mul 0.5 0.5").failed(1, "version 2");
    mul(&[1, 99, 8, 3, 0, 0, 0, 0, 0], "mul 0.5 0.5").failed(1, "does not know");
}

#[test]
fn matmul_tiles_to_the_boards_terms() {
    let folder = Folder::new();
    folder.write("a.csv", "1,2,3\n-4,5,-6\n");
    folder.write("b.csv", "7,1\n-1,2\n3,3\n");
    let dot = Spec::new(Operator::Dot).terms(2).weights(Weights::Serial).out_digits(8);
    let matmul = |options: &str| {
        run_on_board(
            &folder,
            dot,
            &[1, 6, 8, 3, 2, 2, 0, 8, 0],
            &format!("matmul a.csv b.csv {options}"),
        )
    };
    assert_eq!(matmul("").succeeded().stdout, "14,14\n-51,-12\n");
    assert_eq!(matmul("--relu").succeeded().stdout, "14,14\n0,0\n");
    matmul("--exact").failed(1, "--out-digits 17");
}
