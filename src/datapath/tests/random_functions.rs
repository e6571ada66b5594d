//! Seeded random datapaths with functions of signals, on top of those with all the other operations.

use super::random::{self, Features};
use super::random_bit_true::{self, APPROX_SEEDS};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A function on a loop. Its tables take cycles of their own, so a short interval may be refused.
pub const FED_BACK: &str = "sin(delay(f))";

/// Returns a random datapath with one more output, which is made of functions of its other outputs
/// and of two inputs of their own.
pub fn datapath(seed: u64, division: bool) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut text = match random.gen_range(0..3) {
        0 => random::datapath(seed, Features { loops: true, division }),
        1 => random_bit_true::datapath(seed + APPROX_SEEDS * (seed % 2), division),
        _ => "input x0: s9.6\noutput y0: s9.6 = x0 / 3\n".into(),
    };
    for name in ["p", "q"] {
        let (sign, width) =
            (['s', 's', 'u'].choose(&mut random).unwrap(), random.gen_range(1..=14));
        let fraction = random.gen_range((width - 5).max(0)..=width + 1);
        text += &format!("input {name}: {sign}{width}.{fraction}\n");
    }
    let depth = random.gen_range(1..=2);
    let (value, fraction) = (function(&mut random, depth), random.gen_range(0..=14));
    let value = match random.gen_range(0..8) {
        0 => format!("{value} + 0.5 * delay(f)"),
        1 => format!("0.3 * {value} - p"),
        2 => format!("{value} * {}", function(&mut random, 1)),
        3 => format!("approx({value} + {FED_BACK}, {fraction})"),
        4 => format!("floor(approx({value}, {fraction}), 2)"),
        _ => value,
    };
    text + &format!("let f = {value}\noutput z: s{}.{fraction} = saturate(f)\n", fraction + 6)
}

fn function(random: &mut ChaCha8Rng, depth: usize) -> String {
    if depth == 0 {
        let values = [
            "p",
            "q",
            "p * q",
            "delay(p) - q",
            "0.7 * p + 0.1",
            "clamp(sum([0.5, 0.5] * y0), -5, 4)",
        ];
        return format!("({})", values.choose(random).unwrap());
    }
    let a = function(random, depth - 1);
    let weight = ["1", "-1", "2 * pi", "pi / 4", "0.37", "-3"].choose(random).unwrap();
    let least = ["1", "0.1", "2 ^ -9"].choose(random).unwrap();
    let positive = format!("(abs({a}) + {least})");
    match random.gen_range(0..14) {
        0 => format!("sin({weight} * {a})"),
        1 => format!("cos({weight} * {a})"),
        2 => format!("(sin({weight} * {a}) - cos({weight} * {a}))"),
        3 => format!("tan(clamp({a}, -1.3, 1.1))"),
        4 => format!("tanh({weight} * {a})"),
        5 => format!("atan({weight} * {a})"),
        6 => format!("exp(min({weight} * {a}, 2))"),
        7 => format!("10 ^ -abs({a})"),
        8 => format!("log{positive}"),
        9 => format!("{}{positive}", ["log2", "log10"].choose(random).unwrap()),
        10 => format!("{positive} ^ {}", ["0.3", "-0.75", "(1 / pi)"].choose(random).unwrap()),
        11 => format!("atan2({a}, abs(q) + {least})"),
        12 => "atan2(p, q)".into(),
        _ => format!("(atan2(delay(q) - p, floor(p * q, 3)) * {weight})"),
    }
}
