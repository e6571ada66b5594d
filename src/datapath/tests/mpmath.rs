//! Holds each function's hardware and its exact reference against Python's mpmath.

use super::conventional;
use crate::datapath::Datapath;
use crate::number::{Decimal, Fraction};
use crate::unit::drive::EngineKind;
use num_bigint::BigInt;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use std::process::Command;

/// It takes an expression and a file of operands, and prints each value in units of 2^-128.
const SCRIPT: &str = "
import sys, mpmath
mpmath.mp.prec = 256
names = {**vars(mpmath), 'log2': lambda x: mpmath.log(x, 2)}
function = eval('lambda x, w=0: ' + sys.argv[1].replace('^', '**'), names)
for line in open(sys.argv[2]):
    print(int(mpmath.ldexp(function(*(mpmath.mpf(float(it)) for it in line.split())), 128)))
";

/// Each case has an expression, its operand's sign, and the bits before that operand's point.
/// `None` stands for half of the bits. An unsigned operand with a whole part is never zero.
const CASES: [(&str, char, Option<i32>); 15] = [
    ("sin(2 * pi * x)", 'u', Some(0)),
    ("cos(2 * pi * x)", 'u', Some(0)),
    ("sin(x)", 's', None),
    ("cos(x)", 's', Some(3)),
    ("tan(3 * x / 2)", 's', Some(1)),
    ("exp(x - 14)", 's', Some(5)),
    ("10 ^ x", 's', Some(1)),
    ("log(x)", 'u', None),
    ("log2(x)", 'u', None),
    ("log10(x)", 'u', Some(1)),
    ("tanh(x)", 's', Some(5)),
    ("atan(x)", 's', None),
    ("x ^ (mpf(3) / 10)", 'u', None),
    ("x ^ -0.125", 'u', None),
    ("atan2(x, w)", 's', Some(1)),
];

/// Returns the integers at the ends of a range, around each power of two, around the joints of
/// segments and around each quarter turn, and random ones of every size.
fn hard_and_random(low: i64, high: i64, unit: f64, random: &mut ChaCha8Rng) -> Vec<i64> {
    let mut centres = vec![low, high, 0];
    for bit in 0..33 {
        centres.extend([1 << bit, -1 << bit]);
        centres.extend((0..8).map(|_| random.gen_range(low..=high) >> bit << bit));
    }
    centres.extend((-32..32).map(|it| (f64::from(it) * std::f64::consts::FRAC_PI_2 / unit) as i64));
    let near = centres.into_iter().flat_map(|centre| centre - 1..=centre + 1);
    let drawn = (0..2000).map(|it| random.gen_range(low..=high) >> (it % 2 * (it / 2 % 24)));
    near.chain(drawn).filter(|it| (low..=high).contains(it)).collect()
}

/// Returns the largest error of the hardware, in units of its result.
fn largest_error((expression, sign, whole): (&str, char, Option<i32>), width: i32) -> f64 {
    let (places, result_places) = (width - whole.unwrap_or(width / 2), width - 1);
    let (unit, count) = (2f64.powi(-places), 1i64 << width);
    let low = if sign == 's' { -count / 2 } else { i64::from(places < width) };
    let high = if sign == 's' { count / 2 } else { count } - 1;
    let is_pair = expression.contains('w');
    let text = format!(
        "input {}: {sign}{width}.{places} in [{:.40}, {:.40}]\noutput y: s{}.{result_places} = {}",
        if is_pair { "x, w" } else { "x" },
        low as f64 * unit,
        high as f64 * unit,
        width + 8,
        expression.replace("mpf", "")
    );
    let core = Datapath::parse(&text, "function.oa").and_then(|it| it.compile(conventional()));
    let core = core.unwrap_or_else(|error| panic!("{error}\nin\n{text}"));

    let random = &mut ChaCha8Rng::seed_from_u64(width as u64);
    let mut drawn = || hard_and_random(low, high, unit, random);
    let integers: Vec<Vec<i64>> = match is_pair {
        false if width <= 16 => (low..=high).map(|x| vec![x]).collect(),
        false => drawn().into_iter().map(|x| vec![x]).collect(),
        true if width <= 8 => {
            (low..=high).flat_map(|x| (low..=high).map(move |w| vec![x, w])).collect()
        }
        true => {
            let pairs = drawn().into_iter().zip(drawn().into_iter().rev());
            let kin = |(x, w): (i64, i64)| [[x, w], [x, x], [x, !x], [0, x], [-1, x], [x, 0]];
            pairs.flat_map(kin).map(Vec::from).collect()
        }
    };
    let floats = |sample: &Vec<i64>| Vec::from_iter(sample.iter().map(|it| *it as f64 * unit));
    let samples = Vec::from_iter(integers.iter().map(floats));
    let line = |it: &Vec<f64>| Vec::from_iter(it.iter().map(f64::to_string)).join(" ") + "\n";
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, String::from_iter(samples.iter().map(line))).unwrap();
    let python = Command::new("python3").args(["-c", SCRIPT, expression]).arg(file.path()).output();
    let python = python.unwrap();
    assert!(python.status.success(), "{}", String::from_utf8_lossy(&python.stderr));
    let value = |line: &str| Fraction::new(line.parse::<BigInt>().unwrap(), -128);
    let truths = Vec::from_iter(String::from_utf8_lossy(&python.stdout).lines().map(value));
    assert_eq!(truths.len(), samples.len());

    let decimals =
        |it: &Vec<f64>| Vec::from_iter(it.iter().filter_map(|it| Decimal::from_f64(*it)));
    let built = core.run(samples.iter().map(decimals), EngineKind::Rtl).unwrap().concat();
    let exact = core.exact(samples.iter().map(decimals)).unwrap().concat();
    let (bound, mut largest) = (core.error_bounds().remove(0), 0f64);
    assert!(bound < Fraction::ulp(result_places as usize));
    for (((sample, truth), built), exact) in samples.iter().zip(truths).zip(built).zip(exact) {
        let (error, doubt) = ((&truth - built).abs(), (&truth - exact).abs());
        assert!(error <= bound, "the hardware is off at {sample:?} in\n{text}");
        assert!(doubt < Fraction::ulp(result_places as usize + 60), "at {sample:?} in\n{text}");
        largest = largest.max(error.scaled(result_places).to_f64());
    }
    largest
}

fn all_hold(widths: &[i32]) {
    for &width in widths {
        let errors = CASES.into_par_iter().map(|case| largest_error(case, width));
        println!("{width} bits: at most {:.3} units", errors.reduce(|| 0.0, f64::max));
    }
}

#[test]
#[ignore = "needs Python with mpmath"]
fn every_operand_of_8_and_12_bits_agrees() {
    all_hold(&[8, 12]);
}

#[test]
#[ignore = "needs Python with mpmath"]
fn every_operand_of_16_bits_agrees() {
    all_hold(&[16]);
}

#[test]
#[ignore = "needs Python with mpmath"]
fn hard_and_random_operands_of_24_and_32_bits_agree() {
    all_hold(&[24, 32]);
}
