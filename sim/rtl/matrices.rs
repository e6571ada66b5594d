//! Matrix products against integer arithmetic, on both engines.

use online_arith::{Decimal, EngineKind, Fraction, Matrix, Operator, Spec};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const ROWS: usize = 3;
const COLUMNS: usize = 5;

/// Returns two random 8-bit matrices, which both hold -128, and their product.
fn problem(inner: usize) -> (Matrix, Matrix, Vec<i64>) {
    let mut random = ChaCha8Rng::seed_from_u64(inner as u64);
    let mut values = |count: usize| {
        (0..count)
            .map(|index| if index == 0 { -128 } else { random.gen_range(-128..128) })
            .collect::<Vec<i64>>()
    };
    let (a, b) = (values(ROWS * inner), values(inner * COLUMNS));
    let sum = |index: usize| {
        (0..inner).map(|k| a[index / COLUMNS * inner + k] * b[k * COLUMNS + index % COLUMNS]).sum()
    };
    let matrix = |rows, columns, values: &[i64]| {
        Matrix::new(rows, columns, values.iter().copied().map(Decimal::from).collect()).unwrap()
    };
    (matrix(ROWS, inner, &a), matrix(inner, COLUMNS, &b), (0..ROWS * COLUMNS).map(sum).collect())
}

fn exact(spec: Spec) -> Spec {
    spec.out_digits(spec.build().unwrap().exact_digits())
}

/// Returns the product from the RTL, and asserts that the model gives the same in every respect.
fn on_both_engines(spec: Spec, a: &Matrix, b: &Matrix) -> online_arith::Product {
    let [rtl, model] = [EngineKind::Rtl, EngineKind::Model]
        .map(|engine| spec.build().unwrap().matmul(a, b, engine).unwrap());
    assert_eq!(
        (&rtl.values, rtl.cycles, rtl.cycles_saved),
        (&model.values, model.cycles, model.cycles_saved)
    );
    rtl
}

#[test]
fn every_digit_gives_integer_arithmetic() {
    for inner in [1, 3, 64, 1000] {
        let (a, b, sums) = problem(inner);
        for (operator, terms) in
            [(Operator::Dot, inner), (Operator::Dot, 16), (Operator::DotPipe, 7)]
        {
            let product =
                on_both_engines(exact(Spec::new(operator).digits(8).terms(terms)), &a, &b);
            assert_eq!(
                product.values,
                sums.iter().map(|&sum| Fraction::new(sum, 0)).collect::<Vec<_>>()
            );
            assert!(product.arithmetic_error.is_zero() && product.rounding_error.is_zero());
        }
    }
}

#[test]
fn relu_zeroes_negative_sums_and_saves_cycles() {
    let (a, b, sums) = problem(20);
    let spec = exact(Spec::new(Operator::Dot).digits(8).terms(20));
    let (plain, rectified) =
        (on_both_engines(spec, &a, &b), on_both_engines(spec.relu(true), &a, &b));
    assert_eq!(
        rectified.values,
        sums.iter().map(|&sum| Fraction::new(sum.max(0), 0)).collect::<Vec<_>>()
    );
    assert!(rectified.cycles_saved > 0);
    assert_eq!(rectified.cycles.unwrap() + rectified.cycles_saved, plain.cycles.unwrap());
}

#[test]
fn the_two_errors_are_measured_apart() {
    let (a, b, sums) = problem(40);
    let worst = |values: &[Fraction]| {
        values
            .iter()
            .zip(&sums)
            .map(|(value, &sum)| (value - Fraction::new(sum, 0)).abs())
            .max()
            .unwrap()
    };

    let few_result_digits =
        on_both_engines(Spec::new(Operator::Dot).digits(8).terms(16).out_digits(7), &a, &b);
    assert!(few_result_digits.rounding_error.is_zero());
    assert_eq!(few_result_digits.arithmetic_error, worst(&few_result_digits.values));
    assert!(
        !few_result_digits.arithmetic_error.is_zero()
            && few_result_digits.arithmetic_error <= few_result_digits.arithmetic_bound
    );

    let few_operand_digits =
        on_both_engines(exact(Spec::new(Operator::Dot).digits(5).terms(16)), &a, &b);
    assert!(
        few_operand_digits.arithmetic_error.is_zero()
            && !few_operand_digits.rounding_error.is_zero()
    );
    assert_eq!(few_operand_digits.rounding_error, worst(&few_operand_digits.values));
}
