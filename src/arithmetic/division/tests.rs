use super::*;
use crate::arithmetic::recurrence::testing::{Rig, all_spellings, between, spelled};
use crate::number::Digits;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Asks for a divider with d ≥ 1/2 and |x| < d.
fn normalised(n: usize, unrolled: bool) -> Spec {
    Spec {
        dividend_digits: n,
        divisor_digits: n,
        divisor: Fraction::ulp(1)..=tail(0, n),
        quotient: -tail(0, n)..=tail(0, n),
        digits: n,
        unrolled,
        fast: false,
    }
}

/// Checks a quotient against the bound by multiplying it by d, so that nothing is rounded.
fn assert_within_bound(plan: &DivisionPlan, x: &Fraction, d: &Fraction, result: &Digits) {
    let (error, z) = (plan.error(), result.value());
    let (a, b) = ((&z + &error.low) * d, (&z + &error.high) * d);
    assert!(
        (a <= *x && *x <= b) || (b <= *x && *x <= a),
        "{x} / {d} gave {result}: {:?}",
        plan.spec
    );
}

/// Checks the model on `modelled` operations near the ends of the ranges, and the RTL on the first
/// `simulated` of them.
fn exercise(spec: &Spec, modelled: usize, simulated: usize, random: &mut ChaCha8Rng) {
    let plan = plan(spec).unwrap();
    assert!(plan.error().magnitude() < Fraction::ulp(spec.digits));
    let (x_digits, d_digits) = (spec.dividend_digits, spec.divisor_digits);
    let legal = |_| {
        let d = between((spec.divisor.start(), spec.divisor.end()), d_digits, random)?;
        let (a, b) = (spec.quotient.start() * &d, spec.quotient.end() * &d);
        let x = between((Ord::min(&a, &b), Ord::max(&a, &b)), x_digits, random)?;
        let operands = vec![spelled(&x, x_digits, random), spelled(&d, d_digits, random)];
        let result = plan.model(operands[0].as_slice(), operands[1].as_slice());
        assert_within_bound(&plan, &x, &d, &result);
        Some(operands)
    };
    let mut operations: Vec<Vec<Digits>> = (0..modelled).filter_map(legal).collect();
    assert!(operations.len() >= simulated, "{spec:?}");
    operations.truncate(simulated);
    // The RTL must also match the model on operands out of range, which a board's self-test sends.
    let any = |n, random: &mut ChaCha8Rng| {
        spelled(&between((&-tail(0, n), &tail(0, n)), n, random).unwrap(), n, random)
    };
    operations.extend((0..3).map(|_| vec![any(x_digits, random), any(d_digits, random)]));

    let (latency, interval) = (plan.latency(), plan.interval());
    let rig = Rig { unrolled: spec.unrolled, latency, interval, digits: spec.digits };
    let results =
        rig.run(|b, start, both| plan.place(b, start, &both[0], &both[1]), &operations, random);
    for (both, result) in operations.iter().zip(results) {
        assert_eq!(result, plan.model(both[0].as_slice(), both[1].as_slice()), "{both:?} {spec:?}");
    }
}

#[test]
fn every_spelling_of_six_digits_is_within_the_bound() {
    let numbers: Vec<_> = all_spellings(6).into_iter().map(|each| (each.value(), each)).collect();
    for unrolled in [false, true] {
        let (plan, mut count) = (plan(&normalised(6, unrolled)).unwrap(), 0);
        for (d, d_digits) in numbers.iter().filter(|(d, _)| plan.spec.divisor.contains(d)) {
            for (x, x_digits) in numbers.iter().filter(|(x, _)| x.abs() < *d) {
                assert_within_bound(
                    &plan,
                    x,
                    d,
                    &plan.model(x_digits.as_slice(), d_digits.as_slice()),
                );
                count += 1;
            }
        }
        assert!(count > 70_000, "{count}");
    }
}

#[test]
fn a_normalised_divisor_takes_a_delay_of_four_from_16_digits_up() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for (n, unrolled) in [16, 33, 64, 128].into_iter().flat_map(|n| [(n, false), (n, true)]) {
        let spec = Spec { fast: n % 3 == 1, ..normalised(n, unrolled) };
        let DivisionPlan { proven, .. } = plan(&spec).unwrap();
        assert_eq!((proven.layout.delay, proven.selection.bits), (4, 6));
        assert!(proven.layout.widest() <= n / 2 + 8, "{n}: {}", proven.layout.widest());
        exercise(&spec, 100, 4, random);
    }
}

#[test]
fn any_lengths_and_ranges_keep_the_bound_and_match_the_rtl() {
    let random = &mut ChaCha8Rng::seed_from_u64(2);
    for _ in 0..120 {
        let divisor_digits = random.gen_range(1..40);
        let (smallest, highest) =
            (Fraction::ulp(random.gen_range(1..=divisor_digits)), tail(0, divisor_digits));
        let low =
            between((&smallest, &smallest.scaled(1).min(highest.clone())), divisor_digits, random)
                .unwrap();
        let high = between((&low, &highest), divisor_digits, random).unwrap();
        let [below, above] = [(); 2].map(|()| Fraction::new(random.gen_range(0..256), -8));
        let spec = Spec {
            dividend_digits: random.gen_range(1..50),
            divisor_digits,
            divisor: if random.r#gen() { low..=high } else { -high..=-low },
            quotient: -below..=above,
            digits: random.gen_range(1..32),
            unrolled: random.r#gen(),
            fast: random.r#gen(),
        };
        exercise(&spec, 40, 5, random);
    }
}

#[test]
fn the_longest_quotient_of_the_smallest_divisor_fits() {
    let random = &mut ChaCha8Rng::seed_from_u64(3);
    for unrolled in [false, true] {
        let divisor = Fraction::ulp(SMALLEST)..=tail(0, 320);
        exercise(&Spec { divisor, digits: 256, ..normalised(320, unrolled) }, 10, 1, random);
    }
}

#[test]
fn a_range_that_has_no_proof_is_refused() {
    let (spec, one) = (normalised(64, true), Fraction::ulp(0));
    let refused = [
        (Spec { divisor: -&one..=one.clone(), ..spec.clone() }, "one sign"),
        (Spec { divisor: Fraction::ulp(49)..=one.clone(), ..spec.clone() }, "2^-48"),
        (Spec { quotient: Fraction::default()..=one, ..spec.clone() }, "within (-1, 1)"),
        (Spec { digits: 257, ..spec }, "1 to 256 digits"),
    ];
    for (spec, cause) in refused {
        assert!(plan(&spec).unwrap_err().to_string().contains(cause), "{cause}");
    }
}
