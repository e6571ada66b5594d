//! Fills in the bench for a design that answers by handshake, from frames with known results.

use super::template::{Blanks, Wiring, filled};
use crate::unit::export::name::ModuleName;
use crate::unit::{Contract, Port};

/// One frame of samples and its results. A beat is in whole bytes, the lowest first.
pub(crate) struct Frame {
    pub samples: Vec<u8>,
    pub results: Vec<u8>,
}

/// Returns a bench that abandons the first of `frames` with a reset, and then streams them all.
pub(crate) fn handshake_bench(
    title: &str,
    ports: &[Port],
    contract: &Contract,
    frames: &[Frame],
    name: &ModuleName,
) -> String {
    let (wiring, all) = (Wiring::new(ports, contract), || frames.iter().take(1).chain(frames));
    let [in_bits, out_bits] = wiring.data_bits;
    let assignments = |array: &str, bits: usize, bytes: Vec<u8>| -> Vec<String> {
        let assignment = |(index, beat): (usize, &[u8])| {
            let digits: String = beat.iter().rev().map(|byte| format!("{byte:02x}")).collect();
            format!("{array}[{index}] = {}'h{digits};", 8 * beat.len())
        };
        bytes.chunks(bits.div_ceil(8)).enumerate().map(assignment).collect()
    };
    let samples =
        assignments("samples", in_bits, all().flat_map(|it| it.samples.clone()).collect());
    let results =
        assignments("modelled", out_bits, all().flat_map(|it| it.results.clone()).collect());
    // Verilog counts the cycles in a 32-bit integer.
    let patience = (contract.pacing.cycles().1 * all().count() as u64).min(1 << 30);
    let blanks = Blanks {
        parameters: vec![
            ("AXIS", 1),
            ("PATIENCE", patience as usize),
            ("BEATS_IN", contract.samples.beats),
            ("BEATS_OUT", contract.results.beats),
            ("BUS", in_bits),
            ("W", in_bits.max(out_bits) + 1),
            ("OPERATIONS", samples.len()),
            ("LISTED", 1),
            ("ANSWERS", results.len()),
            ("TWO_RUNS", contract.samples.beats),
        ],
        corners: [samples, results].concat().chunks(4).map(|line| line.join(" ")).collect(),
        make: vec!["make_term(0, 0, UNSIGNED, IN_BITS, counted);".into()],
        drive: vec!["next_in = codes[ago(0)];".into()],
        judge: vec!["compare(data_out, sent / BEATS_IN * BEATS_OUT - waiting, 0);".into()],
        ranges: Vec::new(),
    };
    filled(title, name, &wiring, blanks)
}
