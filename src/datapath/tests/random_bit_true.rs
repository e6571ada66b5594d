//! Seeded random datapaths with jumps, bit-true loops, long delays and roots that reach zero.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// An exact expression, a bound on its magnitude, and its fraction bits.
type Exact = (String, f64, i32);

/// The seeds from this one on also draw `approx`, exact quotients and roots, shifts and delays by a
/// signal.
pub const APPROX_SEEDS: u64 = 1 << 40;

struct Writer {
    has_approx: bool,
    with_roots: bool,
    random: ChaCha8Rng,
    text: String,
    values: Vec<Exact>,
}

/// Returns the text of a random datapath. Its words are short, so that ties and wrap-arounds are
/// common.
pub fn datapath(seed: u64, with_roots: bool) -> String {
    let mut writer = Writer {
        has_approx: seed >= APPROX_SEEDS,
        with_roots,
        random: ChaCha8Rng::seed_from_u64(seed),
        text: String::new(),
        values: Vec::new(),
    };
    for (index, is_parameter) in super::random::declarations(seed, writer.random.gen_range(1..=2)) {
        let (format, size, places) = writer.format();
        writer.text += &match is_parameter {
            true => format!("parameter x{index}: {format} = {}\n", size / 5.0),
            false => format!("input x{index}: {format}\n"),
        };
        writer.values.push((format!("x{index}"), size, places));
    }
    (0..writer.random.gen_range(0..=2)).for_each(|index| writer.feedback(&format!("v{index}")));
    (0..writer.random.gen_range(1..=2)).for_each(|index| writer.output(index, with_roots));
    writer.text
}

impl Writer {
    fn format(&mut self) -> Exact {
        let (sign, width) =
            (if self.random.gen_bool(0.6) { 's' } else { 'u' }, self.random.gen_range(1..=7));
        let places = self.random.gen_range((width - 3).max(0)..=width);
        (format!("{sign}{width}.{places}"), 2f64.powi(width - places), places)
    }

    fn comparison(&mut self) -> &'static str {
        ["<", "<=", ">", ">=", "==", "!="].choose(&mut self.random).unwrap()
    }

    fn feedback(&mut self, name: &str) {
        let ((a, m, p), (b, _, q)) = (self.exact(1), self.exact(0));
        let lag = *[1, 1, 1, 2, 40].choose(&mut self.random).unwrap();
        let (old, p) = (format!("delay({name}, {lag})"), p.max(0));
        let (value, size, places) = match self.random.gen_range(0..8) {
            _ if self.has_approx && self.random.gen_bool(0.3) => {
                let (operand, other) = if self.random.r#gen() { (&old, &b) } else { (&b, &old) };
                let value = match self.random.gen_range(0..3) {
                    0 => format!("delay({name}, 1 + wrap(floor({b}, 1) * 2, u2))"),
                    _ => self.by_a_signal((operand.clone(), 0.0, 0), other).0,
                };
                (format!("clamp(floor({value} + {a}, 2), -4, 3)"), 4.0, 2)
            }
            _ if self.has_approx && self.random.gen_bool(0.6) => {
                self.through_approx(name, &old, &a)
            }
            0 => (format!("clamp({old} + {a}, -3, 5)"), 5.0, p),
            1 => (format!("wrap({old} + {a}, s{}.{p})", p + 3), 4.0, p),
            2 => (format!("round(0.75 * {old}, {p}) + {a}"), 4.0 * m + 4.0, p),
            3 => (format!("clamp(floor({old} * {b}, 2) - {a}, -2, 2)"), 2.0, p.max(2)),
            4 => (format!("select({old} + 1 < 5, {old} + 1, 0)"), 5.0, 0),
            5 => (format!("{old} + {a} - delay({a}, {})", 3 * lag), 3.0 * m, p),
            6 => (
                format!("select({a} {} {old}, {b}, abs({old}))", self.comparison()),
                16.0,
                q.max(0),
            ),
            _ => {
                self.text += &format!("let w{name} = wrap(delay(w{name}) + floor({old}), u3)\n");
                (format!("max(min({a} - w{name}, 4), relu({old} - 2) - 3)"), 5.0, p)
            }
        };
        self.text += &format!("let {name} = {value}\n");
        self.values.push((name.into(), size, places));
    }

    /// Gives `value` a name, so that all its uses are one value.
    fn named(&mut self, value: &str) -> String {
        let name = format!("t{}", self.text.len());
        self.text += &format!("let {name} = {value}\n");
        name
    }

    /// Returns an exact quotient, root, shift or delay of `a`, in which `b` has a say.
    fn by_a_signal(&mut self, (a, m, p): Exact, b: &str) -> Exact {
        let rounding = ["floor", "round"][self.random.gen_range(0..2)];
        let (places, most) = (self.random.gen_range(-1..6), self.random.gen_range(1..12));
        let (unit, sign) = (2f64.powi(-places), ["", "-"][self.random.gen_range(0..2)]);
        let count = format!("clamp(floor(4 * {b}), {}, {most})", self.random.gen_range(0..2));
        match self.random.gen_range(0..7) {
            0 | 1 => (
                format!("{rounding}({a} / {sign}(abs({b}) + 0.5), {places})"),
                2.0 * m + unit,
                places,
            ),
            2 => (
                format!("{rounding}({a} / {sign}{}, {places})", 1.5 * f64::from(most)),
                m + unit,
                places,
            ),
            3 => (format!("{rounding}(sqrt(abs({a})), {places})"), m.sqrt() + unit, places),
            4 if sign.is_empty() => (format!("({a} * 2 ^ ({count} - 8))"), 8.0 * m, p + 8),
            4 => (format!("({a} / 2 ^ {count})"), m, p + most),
            _ => (self.named(&format!("delay({a}, {count})")), m, p),
        }
    }

    /// Returns a value that is seldom exact, and a bound on its magnitude, given those of `a` and `b`.
    fn inexact(&mut self, (a, m): (&str, f64), (b, n): (&str, f64)) -> (String, f64) {
        match self.random.gen_range(0..if self.with_roots { 9 } else { 7 }) {
            0 => (format!("0.3 * {a} + {b}"), m + n),
            1 => (format!("{a} * {b}"), m * n),
            2 => (format!("max({a} / 3, {b} - 0.1)"), m + n + 0.1),
            3 => (format!("select({a} < {b}, 0.7, -0.2) * {a}"), m),
            4 => (format!("abs({a} / pi - {b})"), m + n),
            5 => (format!("-relu(0.9 * {a}) + 0.25"), m + 0.25),
            6 => (format!("floor({a}, 2) - 0.5"), m + 0.75),
            7 => (format!("{b} / (abs({a}) + 0.7)"), 1.5 * n),
            _ => (format!("sqrt(abs({a}) + 0.1)"), m + 1.0),
        }
    }

    /// Returns the value of a loop called `name` that is closed through `approx`. `old` delays it.
    fn through_approx(&mut self, name: &str, old: &str, drive: &str) -> Exact {
        let ((value, _), places) =
            (self.inexact((old, 0.0), (drive, 0.0)), self.random.gen_range(0..6));
        let inner = format!("i{name}");
        self.text += &format!("let {inner} = {value}\n");
        let value = match self.random.gen_range(0..5) {
            0 => format!("clamp(approx({inner}, {places}), -3, 4)"),
            1 => format!("clamp(1 - approx({inner}, {places}), -4, 2)"),
            2 => format!("approx(clamp({inner}, -2.2, 3.1), {places})"),
            3 => format!("wrap(approx({inner}, {places}), s{}.{places})", places + 3),
            _ => format!("clamp({old} + approx({inner} / 5, {places}), -4, 4)"),
        };
        // What leads to the `approx` may be read after the loop too.
        if self.random.gen_bool(0.4) {
            self.text += &format!("output o{name}: s9.4 = saturate({inner})\n");
        }
        (value, 4.0, places)
    }

    fn exact(&mut self, depth: usize) -> Exact {
        if depth == 0 {
            return self.values.choose(&mut self.random).unwrap().clone();
        }
        let ((a, m, p), (b, n, q)) = (self.exact(depth - 1), self.exact(0));
        let coarser = p - self.random.gen_range(-1..=4);
        match self.random.gen_range(0..10) {
            _ if self.has_approx && self.random.gen_bool(0.4) => {
                let ((value, size), places) = (self.inexact((&a, m), (&b, n)), coarser.min(8));
                (
                    self.named(&format!("approx({value}, {places})")),
                    size + 2f64.powi(-places),
                    places,
                )
            }
            _ if self.has_approx && self.random.gen_bool(0.5) => self.by_a_signal((a, m, p), &b),
            0 => (format!("({a} - 1.5 * {b})"), m + 1.5 * n, p.max(q + 1)),
            1 => (format!("({a} * {b})"), m * n, p + q),
            2 | 3 => (format!("round({a} + {b}, {coarser})"), m + n + 2f64.powi(-coarser), coarser),
            4 => (format!("floor({a}, {coarser})"), m + 2f64.powi(-coarser), coarser),
            5 => {
                let (format, size, places) = self.format();
                (format!("wrap(floor(3 * {a}, {places}), {format})"), size, places)
            }
            6 => (format!("select({a} {} {b}, {a}, -{b})", self.comparison()), m.max(n), p.max(q)),
            7 => (format!("delay({a}, {})", self.random.gen_range(1..50)), m, p),
            8 => (format!("lookup([3, -1, 0.5, 2], wrap(floor({a}), u2))"), 3.0, 1),
            _ => (format!("clamp({a}, -1, 0.75)"), 1.0, p.max(2)),
        }
    }

    fn output(&mut self, index: usize, with_roots: bool) {
        let ((a, m, _), (b, n, _)) = (self.exact(2), self.exact(1));
        let (value, size) = match self.random.gen_range(0..if with_roots { 8 } else { 7 }) {
            0 => (format!("0.3 * {a} + {b} * {a}"), m * (n + 0.3)),
            1 => (format!("select({a} {} {b}, {a} / 3, 0.1)", self.comparison()), m + 0.1),
            2 => {
                let bits = self.random.gen_range(1..=8);
                let table = format!("[k * k / 70000 - 0.3 for k in 0..{}]", 1 << bits);
                (format!("{b} * lookup({table}, wrap(floor(37 * {a}), u{bits}))"), n)
            }
            3 if self.has_approx => {
                (format!("delay(0.7 * {a}, wrap(floor({b}), u3)) - {b}"), m + n)
            }
            3 => (format!("delay(0.7 * {a}, 45) - {b}"), m + n),
            4 => {
                self.text += &format!(
                    "let z{index} = {a} + 0.4 * delay(z{index}, {})\n",
                    self.random.gen_range(1..60)
                );
                (format!("z{index}"), 2.0 * m)
            }
            7 => (format!("sqrt(abs({a} / 3))"), m.sqrt()),
            _ => return self.text += &format!("output y{index} = {a}\n"),
        };
        let (whole, places) = ((size + 1.0).log2().ceil() as i32 + 3, self.random.gen_range(0..8));
        self.text += &format!("output y{index}: s{}.{places} = {value}\n", whole + places);
    }
}
