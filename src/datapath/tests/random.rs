//! Seeded random datapaths as `.oa` text. All are valid, and this file needs nothing of the crate.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// What a datapath may have beside sums, products, comparisons and delays.
#[derive(Clone, Copy, Debug)]
pub struct Features {
    pub loops: bool,
    /// Quotients and roots.
    pub division: bool,
}

impl Features {
    pub const ALL: Self = Self { loops: true, division: true };
}

/// An expression, and a bound on its magnitude.
type Bounded = (String, f64);

struct Writer {
    random: ChaCha8Rng,
    features: Features,
    text: String,
    values: Vec<Bounded>,
}

pub fn datapath(seed: u64, features: Features) -> String {
    let random = ChaCha8Rng::seed_from_u64(seed);
    let mut writer = Writer { random, features, text: String::new(), values: Vec::new() };
    let inputs = writer.random.gen_range(1..=3);
    declarations(seed, inputs).for_each(|(index, is_parameter)| writer.input(index, is_parameter));
    (0..writer.random.gen_range(0..=2)).for_each(|index| writer.shared(index));
    (0..writer.random.gen_range(1..=2)).for_each(|index| writer.output(index));
    writer.text
}

/// Yields a number for each declaration, and whether it is a parameter. A third of the seeds put one
/// or two parameters among so many `inputs`. No other option depends on the seed's remainder by 17.
pub fn declarations(seed: u64, inputs: usize) -> impl Iterator<Item = (usize, bool)> {
    let parameters = [1, 1, 1, 2, 2, 2].get((seed % 17) as usize).copied().unwrap_or(0);
    let count = inputs + parameters;
    (0..count).map(move |index| (index, (index + (seed / 17 % 60) as usize) % count < parameters))
}

impl Writer {
    fn input(&mut self, index: usize, is_parameter: bool) {
        let (signed, width) = (self.random.gen_bool(0.6), self.random.gen_range(1..=12));
        let fraction = self.random.gen_range((width - 4).max(0)..=width + 1);
        let size = 2f64.powi(width - i32::from(signed) - fraction);
        let format = format!("{}{width}.{fraction}", if signed { 's' } else { 'u' });
        let (range, legal) = match self.random.gen_range(0..6) {
            0 if width > 3 => (format!(" in [{}, {}]", size * 0.25, size * 0.8), [0.5, 0.6]),
            1 if width > 3 && signed => {
                (format!(" in [{}, {}]", size * -0.7, size * -0.125), [-0.4, -0.3])
            }
            _ => (String::new(), [0.3, if signed { -1.0 } else { 0.0 }]),
        };
        let is_vector = self.random.gen_bool(0.25);
        let [a, b] = legal.map(|share| share * size);
        let (keyword, initial) = match is_parameter.then(|| self.random.gen_range(0..4)) {
            None => ("input", String::new()),
            Some(0) if range.is_empty() => ("parameter", String::new()),
            Some(1 | 2) if is_vector => ("parameter", format!(" = [{a}, {b}, {a}]")),
            Some(1) => ("parameter", format!(" = {b}")),
            Some(_) => ("parameter", format!(" = {a}")),
        };
        if is_vector {
            self.text += &format!("{keyword} x{index}[3]: {format}{range}{initial}\n");
            self.values.push((format!("x{index}[1]"), size));
            self.values.push((format!("sum(x{index} * [0.3, -1, 2])"), 3.3 * size));
            self.values.push((format!("sum(x{index} * delay(x{index}))"), 3.0 * size * size));
        } else {
            self.text += &format!("{keyword} x{index}: {format}{range}{initial}\n");
            self.values.push((format!("x{index}"), size));
        }
    }

    fn shared(&mut self, index: usize) {
        let (name, (drive, size)) = (format!("v{index}"), self.expression(2));
        let mut weight = |most: i32| f64::from(self.random.gen_range(-most..=most)) / 100.0;
        let (p, q, pole) = (weight(45), weight(40), weight(90));
        let (value, gain) = match self.random.gen_range(0..if self.features.loops { 8 } else { 4 })
        {
            4 => (format!("{drive} + {pole} * delay({name})"), 1.0 / (1.0 - pole.abs())),
            5 => (format!("{drive} + {p} * delay({name}) + delay({q} * {name}, 2)"), 7.0),
            // Two real poles at ±0.6, or a pair at a radius of 0.71.
            6 if p > 0.0 => (format!("{drive} + 0.36 * delay({name}, 2)"), 1.6),
            6 => (format!("{drive} + delay({name}) - 0.5 * delay({name}, 2)"), 3.4),
            7 => {
                self.text +=
                    &format!("let w{index} = {p} * delay({name}) + {q} * delay(w{index})\n");
                (format!("{drive} + 0.5 * w{index} - 0.25 * delay(w{index})"), 2.4)
            }
            _ => (drive, 1.0),
        };
        self.text += &format!("let {name} = {value}\n");
        self.values.push((name, size * gain));
    }

    fn output(&mut self, index: usize) {
        let depth = self.random.gen_range(1..=4);
        let (mut value, mut size) = self.expression(depth);
        if self.random.gen_bool(0.15) {
            let (other, other_size) = self.expression(1);
            (value, size) = (format!("[{value}, {other}]"), size.max(other_size));
        }
        let whole_bits = |size: f64| ((size * 1.01).log2().ceil() as i32).max(-8) + 1;
        let fraction = (self.random.gen_range(2..=16) - whole_bits(size)).max(0);
        // A format's highest value is one unit short of a power of two.
        let whole = whole_bits(size + 2f64.powi(-fraction));
        self.text += &if self.random.gen_bool(0.2) {
            let sign = if self.random.gen_bool(0.5) { 's' } else { 'u' };
            let width = (whole + fraction - 2).clamp(1, 128);
            format!("output y{index}: {sign}{width}.{fraction} = saturate({value})\n")
        } else if whole + fraction > 128 {
            format!("output y{index}: s128 = saturate({value})\n")
        } else {
            format!("output y{index}: s{}.{fraction} = {value}\n", whole + fraction)
        };
    }

    fn constant(&mut self) -> Bounded {
        let choices = [0.1, -0.7, 0.5, 3.0, -2.0, 0.375, 1.0, -1.25, 0.33, 1.7];
        let value: f64 = *choices.choose(&mut self.random).unwrap();
        (value.to_string(), value.abs())
    }

    fn expression(&mut self, depth: usize) -> Bounded {
        if depth == 0 {
            return self.values.choose(&mut self.random).unwrap().clone();
        }
        let other_depth = self.random.gen_range(0..depth);
        let ((a, m), (b, n)) = (self.expression(depth - 1), self.expression(other_depth));
        let (c, k) = self.constant();
        match self.random.gen_range(0..if self.features.division { 18 } else { 15 }) {
            0 | 1 => (format!("({a} + {b})"), m + n),
            2 => (format!("({a} - {b})"), m + n),
            3..=5 => (format!("({a} * {b})"), m * n),
            6 => (format!("({c} * {a} - {b})"), k * m + n),
            7 => (format!("({a} * {a} + {c})"), m * m + k),
            8 => (format!("(-{a} / {c})"), m / k),
            9 => (format!("relu({a} + {c})"), m + k),
            10 => (format!("abs({a})"), m),
            11 => (format!("min({a}, {b})"), m.max(n)),
            12 => (format!("max({a}, {c})"), m.max(k)),
            13 => (format!("delay({a}, {})", self.random.gen_range(1..=3)), m),
            14 => (format!("({b} + delay({a} + {c}))"), m + n + k),
            15 => (format!("({a} / ({b} * {b} + {k}))"), m / k),
            16 => (format!("({a} / (-{k} - abs({b})))"), m / k),
            _ => (format!("sqrt(abs({a}) + {k})"), (m + k).sqrt()),
        }
    }
}
