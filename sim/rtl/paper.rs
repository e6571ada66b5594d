//! The paper's worked example and its table of cycles.

use crate::common::{digits, random_operations, run};
use online_arith::{Operator, Slices, Spec};

const X: &str = "110T0TT011T0T100";
const Y: &str = "T1T100T101T11T0T";

/// The paper's `v[j]` for j = -3..9. Later rows depend on where the residual is truncated, which
/// the paper does not fix.
const V: [&str; 13] = [
    "11.1111",
    "11.11101",
    "11.101110",
    "11.1001001",
    "11.00100100",
    "00.010100100",
    "00.1001100011",
    "11.01000110110",
    "00.100000110110",
    "01.0001000111111",
    "00.00011000101101",
    "00.010001101011110",
    "00.1010110011100101",
];

#[test]
fn the_worked_example_gives_the_papers_digits_and_residuals() {
    for (operator, slices) in [
        (Operator::Ss, Slices::Full),
        (Operator::SsPipe, Slices::Full),
        (Operator::SsPipe, Slices::Paper),
    ] {
        for (fast, cycles) in [(false, 20), (true, 23)] {
            let design = Spec::new(operator).slices(slices).fast(fast).build().unwrap();
            let run = run(&design, &[(vec![digits(X)], vec![digits(Y)])]);
            assert_eq!(
                (run.results[0].to_string().as_str(), run.cycles),
                ("0T01T01001T010T1", cycles),
                "{design}"
            );

            // A serial design shows all its columns from the first step on, so trailing zeros are
            // ignored.
            for (row, v) in design.trace(digits(X), digits(Y)).unwrap().iter().zip(V) {
                assert_eq!(
                    row.v.trim_end_matches('0'),
                    v.trim_end_matches('0'),
                    "{design}, j = {}",
                    row.j
                );
            }
        }
    }
}

#[test]
fn eight_products_take_the_cycles_of_the_papers_table() {
    for (n, pipelined) in [(8, 19), (16, 27), (24, 35), (32, 43)] {
        let cycles = |operator| {
            let design = Spec::new(operator).digits(n).build().unwrap();
            run(&design, &random_operations(&design, 1, 8)).cycles as usize
        };
        assert_eq!(
            (cycles(Operator::SsPipe), cycles(Operator::SpPipe)),
            (pipelined, pipelined - 1)
        );
        // One product's last digit leaves while the next one starts, so eight products take 7
        // cycles fewer than 8(n + δ + 1).
        assert_eq!(
            (cycles(Operator::Ss), cycles(Operator::Sp)),
            (8 * (n + 4) - 7, 8 * (n + 3) - 7)
        );
    }
}
