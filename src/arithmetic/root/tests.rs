use super::*;
use crate::arithmetic::recurrence::testing::{Rig, all_spellings, between, spelled};
use crate::number::Digits;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Asks for a root with x ≥ 1/4.
fn normalised(n: usize, unrolled: bool) -> Spec {
    Spec { operand_digits: n, operand: Fraction::ulp(2)..=tail(0, n), digits: n, unrolled }
}

/// Checks the model's root against the bound by squaring it, so that nothing is rounded.
fn assert_within_bound(plan: &RootPlan, x: &Digits) {
    let (error, z, x) = (plan.error(), plan.model(x.as_slice()).value(), x.value());
    let (low, high) = ((&z + &error.low).max(Fraction::default()), &z + &error.high);
    assert!(&low * &low <= x && x <= &high * &high && !high.is_negative(), "{x} gave {z}");
}

/// Checks the model on `modelled` operands near the ends of the range, and the RTL on the first
/// `simulated` of them.
fn exercise(spec: &Spec, modelled: usize, simulated: usize, random: &mut ChaCha8Rng) {
    let (plan, n) = (plan(spec).unwrap(), spec.operand_digits);
    assert!(plan.error().magnitude() < Fraction::ulp(spec.digits));
    let mut draw = |low, high| vec![spelled(&between((low, high), n, random).unwrap(), n, random)];
    let mut operations: Vec<_> =
        (0..modelled).map(|_| draw(spec.operand.start(), spec.operand.end())).collect();
    operations.iter().for_each(|x| assert_within_bound(&plan, &x[0]));
    operations.truncate(simulated);
    // The RTL must also match the model on operands out of range, which a board's self-test sends.
    let (lowest, highest) = (-tail(0, n), tail(0, n));
    operations.extend((0..3).map(|_| draw(&lowest, &highest)));

    let (latency, interval) = (plan.latency(), plan.interval());
    let rig = Rig { unrolled: spec.unrolled, latency, interval, digits: spec.digits };
    let results = rig.run(|b, start, x| plan.place(b, start, &x[0]), &operations, random);
    for (x, result) in operations.iter().zip(results) {
        assert_eq!(result, plan.model(x[0].as_slice()), "{x:?} {spec:?}");
    }
}

#[test]
fn every_spelling_of_eight_digits_is_within_the_bound() {
    let spellings = all_spellings(8);
    for (lowest, unrolled) in [(2, false), (2, true), (5, false), (8, true)] {
        let spec = Spec { operand: Fraction::ulp(lowest)..=tail(0, 8), ..normalised(8, unrolled) };
        let plan = plan(&spec).unwrap();
        let legal = spellings.iter().filter(|x| spec.operand.contains(&x.value()));
        assert!(legal.inspect(|x| assert_within_bound(&plan, x)).count() > 2000);
    }
}

#[test]
fn a_normalised_operand_takes_a_delay_of_two_at_any_length() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for (n, unrolled) in [8, 16, 33, 64, 128].into_iter().flat_map(|n| [(n, false), (n, true)]) {
        let RootPlan { proven, .. } = plan(&normalised(n, unrolled)).unwrap();
        assert_eq!((proven.layout.delay, proven.selection.bits), (2, 7));
        assert!(proven.layout.widest() <= n / 2 + 6, "{n}: {}", proven.layout.widest());
        exercise(&normalised(n, unrolled), 100, 4, random);
    }
}

#[test]
fn any_length_and_range_keep_the_bound_and_match_the_rtl() {
    let random = &mut ChaCha8Rng::seed_from_u64(2);
    for _ in 0..120 {
        let n = random.gen_range(1..50);
        let (smallest, highest) = (Fraction::ulp(random.gen_range(1..=n)), tail(0, n));
        let low =
            between((&smallest, &smallest.scaled(1).min(highest.clone())), n, random).unwrap();
        let high = between((&low, &highest), n, random).unwrap();
        let (digits, unrolled) = (random.gen_range(1..36), random.r#gen());
        exercise(&Spec { operand_digits: n, operand: low..=high, digits, unrolled }, 40, 5, random);
    }
}

#[test]
fn the_longest_root_of_the_smallest_operand_fits() {
    let random = &mut ChaCha8Rng::seed_from_u64(3);
    for unrolled in [false, true] {
        let operand = Fraction::ulp(2 * SMALLEST)..=tail(0, 320);
        exercise(&Spec { operand, digits: 256, ..normalised(320, unrolled) }, 10, 1, random);
    }
}

#[test]
fn an_operand_too_close_to_zero_is_refused() {
    for low in [Fraction::default(), Fraction::ulp(97)] {
        let spec = Spec { operand: low..=Fraction::ulp(1), ..normalised(128, true) };
        assert!(plan(&spec).unwrap_err().to_string().contains("2^-96"));
    }
}
