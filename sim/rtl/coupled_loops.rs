//! Random loops of several values that read each other and each other's delays, on the RTL and
//! against plain integer code. A short `--interval` makes the planner try such a loop several times.

use online_arith::{Arithmetic, Datapath, EngineKind, Settings};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use std::fmt;

const INPUTS: usize = 2;
const SAMPLES: usize = 90;

/// An expression on integers. The signals are the inputs, and then the loop's values.
enum Expression {
    Constant(i64),
    Signal { index: usize, lag: usize },
    Call(&'static str, Vec<Expression>),
}

use Expression::{Call, Constant, Signal};

impl Expression {
    /// Evaluates the expression. `history` has the signals of each sample, and ends with those that
    /// are known so far of the present one.
    fn value(&self, history: &[Vec<i64>]) -> i64 {
        let (name, operands) = match self {
            Constant(value) => return *value,
            Signal { index, lag } => {
                return history.len().checked_sub(lag + 1).map_or(0, |then| history[then][*index]);
            }
            Call(name, operands) => (*name, operands),
        };
        match (name, &operands.iter().map(|it| it.value(history)).collect::<Vec<_>>()[..]) {
            ("+", &[a, b]) => a + b,
            ("-", &[a, b]) => a - b,
            ("*", &[a, b]) => a * b,
            ("floor", &[a, b]) => a.div_euclid(b),
            ("round", &[a, b]) => (a as f64 / b as f64).round_ties_even() as i64,
            ("abs", &[a]) => a.abs(),
            ("relu", &[a]) => a.max(0),
            ("min", &[a, b]) => a.min(b),
            ("max", &[a, b]) => a.max(b),
            ("select", &[a, b, yes, no]) => *(if a < b { &yes } else { &no }),
            ("clamp", &[a, low, high]) => a.max(low).min(high),
            ("wrap", &[a, bits]) => a << (64 - bits) >> (64 - bits),
            _ => panic!("{name} has no integer code"),
        }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Constant(value) => write!(f, "{value}"),
            Signal { index, lag: 0 } => write!(f, "v{index}"),
            Signal { index, lag } => write!(f, "delay(v{index}, {lag})"),
            Call(name, operands) => match (*name, &operands[..]) {
                ("+" | "-" | "*", [a, b]) => write!(f, "({a} {name} {b})"),
                ("floor" | "round", [a, b]) => write!(f, "{name}({a} / {b})"),
                ("wrap", [a, bits]) => write!(f, "wrap({a}, s{bits})"),
                ("select", [a, b, yes, no]) => write!(f, "select({a} < {b}, {yes}, {no})"),
                (_, all) => {
                    let texts: Vec<String> = all.iter().map(Self::to_string).collect();
                    write!(f, "{name}({})", texts.join(", "))
                }
            },
        }
    }
}

struct Drawing {
    random: ChaCha8Rng,
    /// Whether each signal is clamped or wrapped. Only such a one is fed back, so every loop is bounded.
    is_bounded: Vec<bool>,
}

impl Drawing {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.random).unwrap()
    }

    fn input(&mut self) -> Expression {
        Signal { index: self.random.gen_range(0..INPUTS), lag: 0 }
    }

    /// Draws a value of the loop that the value `own` may read.
    fn neighbour(&mut self, own: usize) -> Expression {
        let is_readable = |&index: &usize| index < own || self.is_bounded[index];
        let readable: Vec<usize> = (INPUTS..self.is_bounded.len()).filter(is_readable).collect();
        let index = self.pick(&readable);
        let lag = match index < own && self.random.gen_bool(0.5) {
            true => 0,
            false if self.random.gen_ratio(1, 40) => 35,
            false => self.pick(&[1, 1, 1, 1, 2, 3]),
        };
        Signal { index, lag }
    }

    fn term(&mut self, own: usize) -> Expression {
        let a = self.neighbour(own);
        match self.random.gen_range(0..14) {
            0 | 1 => Call("floor", vec![a, Constant(self.pick(&[2, 4, 8]))]),
            2 => Call("round", vec![a, Constant(self.pick(&[2, 4]))]),
            3 => Call("*", vec![a, Constant(self.pick(&[2, 3, -5, 7]))]),
            4 => Call("floor", vec![Call("*", vec![a, self.input()]), Constant(128)]),
            5 => Call(self.pick(&["abs", "relu"]), vec![a]),
            6 => Call(self.pick(&["min", "max"]), vec![a, self.neighbour(own)]),
            7 => Call("select", vec![self.input(), self.neighbour(own), a, self.input()]),
            _ => a,
        }
    }

    fn value(&mut self, own: usize) -> Expression {
        // What comes from outside arrives early or late, which moves the loop's cycles.
        let mut sum = match self.random.gen_range(0..5) {
            0 => Call("floor", vec![Call("*", vec![self.input(), self.input()]), Constant(16)]),
            1 => Call("abs", vec![self.input()]),
            2 => self.term(own),
            _ => self.input(),
        };
        for _ in 0..self.random.gen_range(1..=3) {
            sum = Call(self.pick(&["+", "-"]), vec![sum, self.term(own)]);
        }
        if self.random.gen_bool(0.3) {
            sum = Call("floor", vec![sum, Constant(self.pick(&[2, 4]))]);
        }
        match (self.is_bounded[own], self.random.gen_range(0..4)) {
            (false, _) => sum,
            (true, 0) => Call("wrap", vec![sum, Constant(self.pick(&[7, 10, 13]))]),
            (true, 1) => Call("clamp", vec![sum, self.input(), Constant(500)]),
            (true, _) => {
                Call("clamp", vec![sum, Constant(-2048), Constant(self.pick(&[300, 2047]))])
            }
        }
    }
}

struct Case {
    text: String,
    samples: Vec<Vec<f64>>,
    results: Vec<Vec<f64>>,
}

fn case(random: ChaCha8Rng) -> Case {
    let mut drawing = Drawing { random, is_bounded: Vec::new() };
    let signals = INPUTS + drawing.random.gen_range(2..=4);
    drawing.is_bounded = (0..signals).map(|_| drawing.random.gen_bool(0.4)).collect();
    drawing.is_bounded[drawing.random.gen_range(INPUTS..signals)] = true;
    let values: Vec<Expression> = (INPUTS..signals).map(|own| drawing.value(own)).collect();
    let is_output = |&index: &usize| index + 1 == signals || drawing.random.gen_bool(0.3);
    let outputs: Vec<usize> = (INPUTS..signals).filter(is_output).collect();

    let mut text = String::from("input v0, v1: s8\n");
    for (index, value) in (INPUTS..).zip(&values) {
        let keyword = if outputs.contains(&index) { "output" } else { "let" };
        text += &format!("{keyword} v{index} = {value}\n");
    }
    let mut history: Vec<Vec<i64>> = Vec::new();
    for now in 0..SAMPLES {
        // Small samples come first, since a loop that sits at its clamp hides a fault.
        let most = if now < SAMPLES / 3 { 16 } else { 128 };
        history.push((0..INPUTS).map(|_| drawing.random.gen_range(-most..most)).collect());
        for value in &values {
            let number = value.value(&history);
            history[now].push(number);
        }
    }
    let columns = |columns: &[usize]| {
        history.iter().map(|row| columns.iter().map(|&it| row[it] as f64).collect()).collect()
    };
    Case { text, samples: columns(&[0, 1]), results: columns(&outputs) }
}

/// Returns conventional and wide-digit settings at each interval, with the other options drawn at
/// random.
fn designs(random: &mut ChaCha8Rng) -> Vec<Settings> {
    let mut all = Vec::new();
    for interval in 1..=4 {
        let base = Settings::default().interval(interval);
        let conventional = base.arithmetic(Arithmetic::Conventional).dsp(random.gen_bool(0.2));
        for settings in [conventional, base.radix(*[16, 256].choose(random).unwrap())] {
            all.push(settings.fast(random.gen_bool(0.3)).enable(random.gen_bool(0.1)));
        }
    }
    all
}

fn fault(Case { text, samples, results }: &Case, settings: Settings) -> Option<String> {
    let run =
        || Datapath::parse(text, "loop.oa")?.compile(settings)?.run_f64(samples, EngineKind::Rtl);
    let what = match std::panic::catch_unwind(run) {
        Ok(Ok(given)) if given == *results => return None,
        Ok(Ok(_)) => "wrong results".into(),
        Ok(Err(refusal)) => refusal.to_string(),
        Err(_) => "a panic".into(),
    };
    Some(format!("{what} with {settings} in\n{text}"))
}

fn all_match(seeds: std::ops::Range<u64>) {
    let faults_of = |seed: u64| {
        let case = case(ChaCha8Rng::seed_from_u64(seed));
        let designs = designs(&mut ChaCha8Rng::seed_from_u64(!seed)).into_iter();
        designs.filter_map(move |it| Some(format!("seed {seed}: {}", fault(&case, it)?)))
    };
    let faults: Vec<String> = seeds.into_par_iter().flat_map_iter(faults_of).collect();
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn random_coupled_loops_match_integer_code() {
    all_match(0..40);
}

#[test]
#[ignore = "takes minutes"]
fn long_run_of_five_thousand_coupled_loops() {
    all_match(0..5000);
}

#[test]
fn a_pd_controller_at_a_sample_a_cycle() {
    let text = "input x, g: s8
        let e = floor(g * x / 16) - delay(y)
        output y = clamp(floor(e / 2 + (e - delay(e)) / 4), -2048, 2047)";
    let case = Case {
        text: text.into(),
        samples: vec![vec![100.0, 16.0]; 5],
        results: [75.0, -7.0, 74.0, -8.0, 74.0].map(|y| vec![y]).into(),
    };
    let conventional = Settings::default().arithmetic(Arithmetic::Conventional);
    assert_eq!(fault(&case, conventional.interval(1)), None);
}
