//! Quotients and roots on the RTL, checked by multiplying, at the ends of their ranges.

use online_arith::{Design, Fraction, Io, Operand, Operator, Spec};

/// Returns two spellings of `units` / 2^n. The first is plain binary. The second, where the value
/// allows, has a leading 1 and then digits of -1 that take the excess back.
fn spellings(units: u128, negative: bool, n: usize) -> [Operand; 2] {
    let taken_back = (1 << (n - 1), (1u128 << (n - 1)).saturating_sub(units));
    [(units, 0), if units >> (n - 1) == 0 && units > 0 { taken_back } else { (units, 0) }].map(
        |(plus, minus)| {
            let (plus, minus) = if negative { (minus, plus) } else { (plus, minus) };
            Operand::from_wires(plus, minus, n)
        },
    )
}

/// Runs the RTL. `undo` turns a result and y back into x, and does not fall as the result rises.
fn check(
    design: &Design,
    operations: &[([Operand; 1], Vec<Operand>)],
    undo: impl Fn(&Fraction, &[Operand]) -> Fraction,
) {
    let bound = design.error_bound();
    assert!(bound.magnitude() < Fraction::ulp(design.out_digits()), "{design}");
    let run = design.simulator().run(operations.iter().map(|(x, y)| (&x[..], &y[..]))).unwrap();
    assert_eq!(run.results.len(), operations.len());
    for ((x, y), z) in operations.iter().zip(run.results) {
        assert_eq!(z, design.model(x, y).unwrap(), "{design}");
        let [low, high] = [&bound.low, &bound.high].map(|limit| undo(&(z.value() + limit), y));
        assert!((low..=high).contains(&x[0].value()), "{design}: {x:?} {y:?} gave {z}");
        assert!(bound.contains(&(design.exact(x, y).unwrap() - z.value())), "{design}");
    }
}

/// Returns each form of the operator at several sizes, with its largest operand in units of the
/// last digit.
fn designs(serial: Operator, array: Operator) -> Vec<(Design, u128)> {
    let forms = [Spec::new(serial), Spec::new(array), Spec::new(array).io(Io::Binary)];
    let sizes = [(4, 4), (5, 40), (8, 8), (17, 17), (64, 3), (127, 127), (128, 128)];
    let build = |spec: Spec, (n, m): (usize, usize)| {
        let design = spec.digits(n).out_digits(m).build().unwrap();
        let highest = u128::MAX >> (128 - n) >> design.scale();
        (design, highest)
    };
    forms.into_iter().flat_map(|spec| sizes.map(|size| build(spec, size))).collect()
}

#[test]
fn quotients_keep_their_bound_at_the_ends_of_both_ranges() {
    for (design, highest) in designs(Operator::Div, Operator::DivPipe) {
        let (n, mut operations) = (design.digits(), Vec::new());
        for y in [highest / 2 + 1, highest / 2 + 2, highest] {
            for (x, negative) in [(0, false), (1, true), (y - 1, false), (y - 1, true)] {
                let y = vec![Operand::from_wires(y, 0, n)];
                operations.extend(spellings(x, negative, n).map(|x| ([x], y.clone())));
            }
        }
        check(&design, &operations, |z, y| z.scaled(design.scale() as i32) * y[0].value());
    }
}

#[test]
fn roots_keep_their_bound_at_both_ends_of_the_range() {
    for (design, highest) in designs(Operator::Sqrt, Operator::SqrtPipe) {
        let ends = [highest / 4 + 1, highest / 4 + 2, highest - 1, highest];
        let spelled = ends.into_iter().flat_map(|x| spellings(x, false, design.digits()));
        let operations: Vec<_> = spelled.map(|x| ([x], Vec::new())).collect();
        check(&design, &operations, |z, _| (z * z.abs()).scaled(design.scale() as i32));
    }
}

#[test]
fn the_first_digit_comes_when_the_manual_says() {
    let latency = |spec: Spec, n| spec.digits(n).build().unwrap().timing().latency;
    for n in [16, 32, 128] {
        let [div, sqrt] = [Operator::DivPipe, Operator::SqrtPipe].map(Spec::new);
        let found = [div, div.fast(true), sqrt, div.io(Io::Binary), sqrt.io(Io::Binary)];
        assert_eq!(found.map(|spec| latency(spec, n)), [5, 6, 3, n + 5, n + 3]);
    }
    assert_eq!(latency(Spec::new(Operator::Div), 8), 4);
}
