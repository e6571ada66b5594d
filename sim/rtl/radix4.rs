//! The radix-4 designs against their model and against exact arithmetic.

use crate::common::{
    MULTIPLIERS, Operation, check, corner_operations, digits, random_operations, run,
};
use online_arith::{Design, Format, Fraction, Io, Operand, Operator, Slices, Spec, Weights};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use rayon::prelude::*;

const IO: [Io; 4] = [Io::Skewed, Io::Digits, Io::Binary, Io::Axis];

fn spec(operator: Operator, n: usize, io: Io) -> Spec {
    let spec = Spec::new(operator).radix(4).digits(n);
    if operator.is_serial() { spec } else { spec.io(io) }
}

/// Returns every operand that can be spelled with `count` of the `symbols`.
fn words(symbols: &str, count: usize) -> Vec<Operand> {
    let longer = |words: Vec<String>, _| {
        words
            .iter()
            .flat_map(|word| symbols.chars().map(move |symbol| format!("{word}{symbol}")))
            .collect()
    };
    (0..count).fold(vec!["r4:".to_owned()], longer).iter().map(|word| digits(word)).collect()
}

fn check_sample(design: &Design, seed: u64) {
    let n = design.digits();
    let runs = ["22", "UU", "2U", "U2"]
        .map(|ends| digits(&format!("r4:{}{}", &ends[..1], ends[1..].repeat(n / 2 - 1))));
    let pairs = runs.iter().flat_map(|&x| runs.map(|y| (x, y)));
    let legal =
        pairs.filter(|(x, y)| design.x_format().holds(x, n) && design.y_format().holds(y, n));
    let extremes = legal.map(|(x, y)| (vec![x; design.terms()], vec![y; design.terms()])).collect();
    check(
        design,
        &[extremes, corner_operations(design), random_operations(design, seed, 30)].concat(),
    );
}

#[test]
fn every_even_width_is_within_one_ulp_and_early_enough() {
    (2..=64usize).into_par_iter().map(|half| 2 * half).for_each(|n| {
        for operator in MULTIPLIERS {
            let design = spec(operator, n, Io::Skewed).fast(true).build().unwrap();
            assert!(design.error_bound().magnitude() < Fraction::ulp(n), "{design}");
            assert!(design.timing().latency <= 8, "{design}");
            // The stage at which ss-pipe's converters stop depends on the width, so each width is
            // run.
            if operator == Operator::SsPipe && n <= 64 {
                check(&design, &random_operations(&design, 1, 20));
            }
        }
    });
}

#[test]
fn every_input_at_six_bits() {
    for operator in [&MULTIPLIERS[..], &[Operator::Dot, Operator::DotPipe]].concat() {
        let spec = spec(operator, 6, Io::Skewed);
        let design = if operator.is_dot() { spec.terms(3) } else { spec }.build().unwrap();
        let mut ys = words("UT012", 3);
        ys.retain(|y| design.y_format().holds(y, 6));
        let pair = |x: Operand| ys.iter().map(move |&y| (x, y));
        let operations: Vec<Operation> = (words("UT012", 3).into_iter().flat_map(pair))
            .map(|(x, y)| (vec![x; design.terms()], vec![y; design.terms()]))
            .collect();
        assert!(operations.len() >= 125 * 64);
        check(&design, &operations);
    }
}

#[test]
fn the_largest_sums_are_exact() {
    for (operator, n, terms, weights) in [
        (Operator::Dot, 4, 1024, Weights::Parallel),
        (Operator::Dot, 128, 3, Weights::Serial),
        (Operator::DotPipe, 4, 1023, Weights::Serial),
        (Operator::DotPipe, 128, 2, Weights::Parallel),
    ] {
        let spec = spec(operator, n, Io::Skewed).terms(terms).weights(weights);
        let exact = spec.out_digits(spec.build().unwrap().exact_digits()).build().unwrap();
        assert!(exact.error_bound().magnitude().is_zero());
        check_sample(&exact, 1);
    }
}

#[test]
fn a_trace_shows_the_operands_and_the_digits() {
    for (operator, fast) in
        MULTIPLIERS.into_iter().flat_map(|operator| [(operator, false), (operator, true)])
    {
        let design = spec(operator, 8, Io::Skewed).fast(fast).build().unwrap();
        let (x, y) = (digits("r4:U1T2"), digits("r4:1U20"));
        let (rows, z) = (design.trace(x, y).unwrap(), design.model(&[x], &[y]).unwrap());
        assert_eq!(rows.iter().filter_map(|row| row.selected).collect::<Vec<_>>(), z.values());
        let first = if design.y_format() == Format::Radix4 { "0.01" } else { "0.00101" };
        assert_eq!(rows[0].y.as_deref().unwrap().trim_end_matches('0'), first, "{design}");
        for row in rows.iter().filter(|row| row.j >= 0) {
            let (whole, part) = row.v.split_once('.').unwrap();
            let units = i32::from_str_radix(&format!("{whole}{part}"), 2).unwrap();
            let v = f64::from(units) / 2f64.powi(part.len() as i32)
                - if whole.starts_with('1') { 8.0 } else { 0.0 };
            assert!((v - f64::from(row.selected.unwrap())).abs() < 1.0, "{design}: {row:?}");
        }
    }
}

#[test]
fn digits_that_are_copied_along_the_rows_change_no_step() {
    let (x, y) = ["U1T20", "1U20T"].map(|five| digits(&format!("r4:{}", five.repeat(6)))).into();
    for operator in [Operator::SsPipe, Operator::SpPipe] {
        let [plain, fast] = [false, true].map(|fast| {
            let design = spec(operator, 60, Io::Skewed).fast(fast).build().unwrap();
            assert_eq!(design.verilog(&design.default_name()).unwrap().contains("keep"), fast);
            format!("{:?}", design.trace(x, y).unwrap())
        });
        assert_eq!(plain, fast);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(4), failure_persistence: None, max_shrink_iters: 20, ..ProptestConfig::default() })]

    #[test]
    fn multipliers(operator in select(&MULTIPLIERS[..]), half in 2..=64usize, slices in select(&[Slices::Lean, Slices::Full][..]), fast: bool, io in select(&IO[..]), seed: u64) {
        let spec = spec(operator, 2 * half, io).slices(slices);
        let spec = if seed % 3 == 0 { spec.out_digits(4 + 2 * (seed as usize / 3 % (half - 1))) } else { spec };
        let design = spec.fast(fast).build().unwrap();
        check_sample(&design, seed);
        let operations = random_operations(&design, seed, 10);
        prop_assert_eq!(run(&design, &operations).results, run(&spec.fast(!fast).build().unwrap(), &operations).results);
    }

    #[test]
    fn constants(operator in select(&[Operator::Sp, Operator::SpPipe][..]), half in 2..=24usize, fast: bool, io in select(&IO[..]), wires: (u128, u128), seed: u64) {
        let n = 2 * half;
        let y = Operand::from_wires(wires.0 >> (129 - n + seed as usize % n / 2), wires.1 >> (129 - n), n);
        let design = spec(operator, n, io).fast(fast).constant(y).build().unwrap();
        check(&design, &random_operations(&design, seed, 50).into_iter().map(|(x, _)| (x, vec![y])).collect::<Vec<_>>());
    }

    #[test]
    fn inner_products(operator in select(&[Operator::Dot, Operator::DotPipe][..]), half in 2..=12usize, terms in 1..=20usize, weights in select(&[Weights::Parallel, Weights::Serial][..]), fast: bool, relu: bool, io in select(&IO[..]), seed: u64) {
        let spec = spec(operator, 2 * half, io).terms(terms).weights(weights).fast(fast).relu(relu && operator.is_serial());
        let out_digits = 4 + 2 * (seed as usize % (spec.build().unwrap().exact_digits() / 2 - 1));
        let design = spec.out_digits(out_digits).build().unwrap();
        prop_assert!(design.error_bound().magnitude() < Fraction::ulp(out_digits));
        check_sample(&design, seed);
    }
}
