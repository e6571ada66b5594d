//! Corner cases and seeded random operands, at every size and with every option.

use crate::common::{MULTIPLIERS, check, corner_operations, digits, random_operations, run};
use online_arith::{Design, Fraction, Io, Operand, Operator, Slices, Spec, Weights};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use rayon::prelude::*;

const SLICES: [Slices; 3] = [Slices::Full, Slices::Paper, Slices::Lean];
const IO: [Io; 4] = [Io::Skewed, Io::Digits, Io::Binary, Io::Axis];

fn check_sample(design: &Design, seed: u64) {
    check(design, &[corner_operations(design), random_operations(design, seed, 30)].concat());
}

fn with_io(spec: Spec, operator: Operator, io: Io) -> Spec {
    if operator.is_serial() { spec } else { spec.io(io) }
}

#[test]
fn every_width_has_a_proven_bound_below_one_ulp() {
    (4..=128usize).into_par_iter().for_each(|n| {
        for (operator, slices) in
            MULTIPLIERS.into_iter().flat_map(|operator| SLICES.map(|slices| (operator, slices)))
        {
            let design = Spec::new(operator).digits(n).slices(slices).build().unwrap();
            assert!(design.error_bound().magnitude() < Fraction::ulp(n), "{design}");
        }
    });
}

#[test]
fn the_widest_designs_hold_at_their_corners() {
    for slices in SLICES {
        for operator in MULTIPLIERS {
            check_sample(&Spec::new(operator).digits(128).slices(slices).build().unwrap(), 1);
        }
    }
    for operator in
        [Operator::Add, Operator::AddPipe, Operator::Sequential, Operator::Array, Operator::Tree]
    {
        check_sample(&Spec::new(operator).digits(128).build().unwrap(), 1);
    }
    check_sample(
        &Spec::new(Operator::DotPipe)
            .digits(128)
            .terms(2)
            .out_digits(257)
            .io(Io::Axis)
            .build()
            .unwrap(),
        1,
    );
}

#[test]
fn the_longest_sums_cannot_overflow() {
    for (operator, n, terms, weights) in [
        (Operator::Dot, 4, 1024, Weights::Parallel),
        (Operator::Dot, 5, 1023, Weights::Serial),
        (Operator::DotPipe, 4, 1024, Weights::Parallel),
    ] {
        let spec = Spec::new(operator).digits(n).terms(terms).weights(weights);
        let exact = spec.out_digits(2 * n + 10).build().unwrap();
        assert!(exact.error_bound().magnitude().is_zero());
        check_sample(&exact, 1);
    }
}

#[test]
fn relu_stops_negative_sums_and_only_those() {
    let design =
        Spec::new(Operator::Dot).digits(8).terms(2).out_digits(17).relu(true).build().unwrap();
    let timing = design.timing();
    let cycles = |x: &str| {
        run(&design, &vec![(vec![digits(x); 2], vec![digits("11111111"); 2]); 3]).cycles as usize
    };
    assert_eq!(cycles("11111111"), 2 * timing.interval + timing.span);
    assert_eq!(cycles("TTTTTTTT"), 2 * (timing.latency + 1) + timing.span);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 20, ..ProptestConfig::default() })]

    #[test]
    fn multipliers(operator in select(&MULTIPLIERS[..]), n in 4..=128usize, slices in select(&SLICES[..]), fast: bool, io in select(&IO[..]), seed: u64) {
        check_sample(&with_io(Spec::new(operator), operator, io).digits(n).slices(slices).fast(fast).build().unwrap(), seed);
    }

    #[test]
    fn stopping_early_or_going_fast_changes_no_digit(operator in select(&MULTIPLIERS[..]), n in 4..=40usize, slices in select(&SLICES[..]), fast: bool, seed: u64) {
        let (spec, kept) = (Spec::new(operator).digits(n).slices(slices), 1 + seed as usize % n);
        let (whole, stopped) = (spec.build().unwrap(), spec.out_digits(kept).fast(fast).build().unwrap());
        let operations = random_operations(&whole, seed, 100);
        let prefixes: Vec<_> = run(&whole, &operations).results.iter().map(|result| result.prefix(kept)).collect();
        prop_assert_eq!(run(&stopped, &operations).results, prefixes);
        prop_assert!(stopped.error_bound().magnitude() < Fraction::ulp(kept));
        prop_assert!(stopped.timing().latency <= whole.timing().latency + 3);
        check_sample(&stopped, seed);
    }

    #[test]
    fn constants(operator in select(&[Operator::Sp, Operator::SpPipe][..]), n in 4..=40usize, io in select(&IO[..]), wires: (u128, u128), seed: u64) {
        let y = Operand::from_wires(wires.0 & !(1 << (n - 1)), wires.1 & !(1 << (n - 1)), n);
        let design = with_io(Spec::new(operator), operator, io).digits(n).constant(y).build().unwrap();
        check(&design, &random_operations(&design, seed, 50).into_iter().map(|(x, _)| (x, vec![y])).collect::<Vec<_>>());
    }

    #[test]
    fn adders_and_baselines(operator in select(&[Operator::Add, Operator::AddPipe, Operator::Sequential, Operator::Array, Operator::Tree][..]), n in 4..=128usize, io in select(&IO[..]), seed: u64) {
        let spec = Spec::new(operator).digits(n);
        check_sample(&if operator == Operator::AddPipe { spec.io(io) } else { spec }.build().unwrap(), seed);
    }

    #[test]
    fn dot(n in prop_oneof![4..=12usize, 4..=128usize], terms in 1..=20usize, weights in select(&[Weights::Parallel, Weights::Serial][..]), slices in select(&SLICES[..]), fast: bool, relu: bool, seed: u64) {
        let spec = Spec::new(Operator::Dot).digits(n).terms(terms).weights(weights).slices(slices).fast(fast).relu(relu);
        let out_digits = 1 + seed as usize % spec.build().unwrap().exact_digits();
        let design = spec.out_digits(out_digits).build().unwrap();
        prop_assert!(design.error_bound().magnitude() < Fraction::ulp(out_digits));
        check_sample(&design, seed);
    }

    #[test]
    fn dot_pipe(n in 4..=24usize, terms in 1..=9usize, weights in select(&[Weights::Parallel, Weights::Serial][..]), slices in select(&SLICES[..]), fast: bool, io in select(&IO[..]), seed: u64) {
        let spec = Spec::new(Operator::DotPipe).digits(n).terms(terms).weights(weights).slices(slices).fast(fast).io(io);
        let out_digits = 3 + seed as usize % (spec.build().unwrap().exact_digits() - 2);
        check_sample(&spec.out_digits(out_digits).build().unwrap(), seed);
    }
}
