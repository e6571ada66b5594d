use online_arith::{Design, Digits, Format, Fraction, Io, Operand, Operator};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub const MULTIPLIERS: [Operator; 4] =
    [Operator::Ss, Operator::Sp, Operator::SsPipe, Operator::SpPipe];

/// The operands x and y of one operation, each with one number for each term.
pub type Operation = (Vec<Operand>, Vec<Operand>);

pub fn digits(text: &str) -> Operand {
    Operand::from_digits(&text.parse().unwrap()).unwrap()
}

pub fn run(design: &Design, operations: &[Operation]) -> online_arith::Run {
    design.simulator().run(operations.iter().map(|(x, y)| (&x[..], &y[..]))).unwrap()
}

/// Asserts that the RTL gives the model's digits, and that they are within the bound. Where the
/// design promises it, every prefix is checked too.
pub fn check(design: &Design, operations: &[Operation]) {
    let results = run(design, operations).results;
    assert_eq!(results.len(), operations.len());
    let bound = design.error_bound();
    let rectifies = design.to_string().contains("--relu");
    // Two kinds of design promise nothing of prefixes. A binary word has no online digits, and in
    // radix 2 dot-pipe's products add their own error to that of the dropped digits.
    let every_prefix = !matches!(design.io(), Some(Io::Binary | Io::Axis))
        && (design.operator() != Operator::DotPipe || design.radix() == 4);
    for ((x, y), result) in operations.iter().zip(results) {
        let context =
            || format!("{design} on {:?} and {:?}", spelled(x, design), spelled(y, design));
        assert!(result == design.model(x, y).unwrap(), "RTL and model differ: {}", context());

        let term = |(x, y): (&Operand, &Operand)| {
            if design.operator().is_adder() { x.value() + y.value() } else { x.value() * y.value() }
        };
        let exact = x.iter().zip(y).map(term).sum::<Fraction>().scaled(-(design.scale() as i32));
        let exact = if rectifies { exact.max(Fraction::default()) } else { exact };
        assert_eq!(exact, design.exact(x, y).unwrap());
        assert!(bound.contains(&(&exact - result.value())), "outside the bound: {}", context());
        if every_prefix {
            assert!(prefixes_are_close(&exact, &result), "a prefix is too far off: {}", context());
        }
    }
}

fn prefixes_are_close(exact: &Fraction, result: &Digits) -> bool {
    let mut error = exact.clone();
    result.as_slice().iter().zip(1..).all(|(&digit, place)| {
        error = &error - Fraction::new(digit as i8, -place);
        // A radix-4 digit is two places.
        error.abs() < Fraction::new(1, -place) || result.radix() == 4 && place % 2 == 1
    })
}

fn spelled(operands: &[Operand], design: &Design) -> Vec<String> {
    operands.iter().take(4).map(|operand| operand.digits(design.digits()).to_string()).collect()
}

/// Returns the extreme operands of a format.
pub fn corners(format: Format, n: usize) -> Vec<Operand> {
    let repeated = |first: &str, rest: &str| digits(&(first.to_owned() + &rest.repeat(n - 1)));
    let patterns = [
        ("0", "0"),
        ("1", "1"),
        ("T", "T"),
        ("1", "T"),
        ("T", "1"),
        ("T", "0"),
        ("0", "1"),
        ("0", "T"),
    ];
    let special = [
        Operand::from_wires(u128::MAX, u128::MAX, n),
        Operand::from_wires(0, 1, n),
        Operand::MINUS_ONE,
    ];
    patterns
        .map(|(first, rest)| repeated(first, rest))
        .into_iter()
        .chain(special)
        .filter(|operand| format.holds(operand, n))
        .collect()
}

/// Returns an operation for every pair of corner cases, each in all terms at once.
pub fn corner_operations(design: &Design) -> Vec<Operation> {
    let [xs, ys] =
        [design.x_format(), design.y_format()].map(|format| corners(format, design.digits()));
    xs.iter()
        .flat_map(|&x| ys.iter().map(move |&y| (vec![x; design.terms()], vec![y; design.terms()])))
        .collect()
}

pub fn random_operations(design: &Design, seed: u64, count: usize) -> Vec<Operation> {
    let (n, mut random) = (design.digits(), ChaCha8Rng::seed_from_u64(seed));
    let mut side = |format: Format| {
        let any = std::iter::repeat_with(|| Operand::from_wires(random.r#gen(), random.r#gen(), n));
        any.filter(|operand| format.holds(operand, n)).take(design.terms()).collect()
    };
    (0..count).map(|_| (side(design.x_format()), side(design.y_format()))).collect()
}
