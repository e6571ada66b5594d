//! Tries every possible input on designs with few digits.

use crate::common::{MULTIPLIERS, Operation, check, digits};
use online_arith::{Design, Format, Io, Operand, Operator, Slices, Spec, Weights};

fn every_operand(format: Format, n: usize) -> Vec<Operand> {
    let symbols = if format == Format::Digits { "01T" } else { "01" };
    let longer = |strings: Vec<String>, _| {
        strings
            .iter()
            .flat_map(|text| symbols.chars().map(move |symbol| format!("{text}{symbol}")))
            .collect()
    };
    let mut strings: Vec<String> = (0..n).fold(vec![String::new()], longer);
    if format != Format::Digits {
        strings.extend(strings.clone().iter().skip(1).map(|positive| positive.replace('1', "T")));
    }
    strings
        .iter()
        .map(|text| digits(text))
        .chain([Operand::MINUS_ONE])
        .filter(|operand| format.holds(operand, n))
        .collect()
}

fn check_all(design: &Design) {
    let [xs, ys] =
        [design.x_format(), design.y_format()].map(|format| every_operand(format, design.digits()));
    let operations: Vec<Operation> = xs
        .iter()
        .flat_map(|&x| ys.iter().map(move |&y| (vec![x; design.terms()], vec![y; design.terms()])))
        .collect();
    assert!(operations.len() >= 1 << (2 * design.digits()));
    check(design, &operations);
}

#[test]
fn the_multipliers_in_every_schedule() {
    for operator in MULTIPLIERS {
        for slices in [Slices::Full, Slices::Paper, Slices::Lean] {
            check_all(&Spec::new(operator).digits(4).slices(slices).build().unwrap());
        }
        check_all(&Spec::new(operator).digits(5).build().unwrap());
    }
}

#[test]
fn the_adders() {
    for operator in [Operator::Add, Operator::AddPipe] {
        let design = Spec::new(operator).digits(4).build().unwrap();
        assert!(design.error_bound().magnitude().is_zero());
        check_all(&design);
    }
}

#[test]
fn the_inner_products_with_equal_terms() {
    for operator in [Operator::Dot, Operator::DotPipe] {
        for (terms, weights) in
            [(1, Weights::Parallel), (3, Weights::Parallel), (2, Weights::Serial)]
        {
            check_all(
                &Spec::new(operator).digits(4).terms(terms).weights(weights).build().unwrap(),
            );
        }
    }
}

#[test]
fn everything_with_binary_ports() {
    for operator in [
        Operator::SsPipe,
        Operator::SpPipe,
        Operator::AddPipe,
        Operator::Sequential,
        Operator::Array,
        Operator::Tree,
    ] {
        for n in [4, 5, 6] {
            check_all(&Spec::new(operator).digits(n).io(Io::Binary).build().unwrap());
        }
    }
}
