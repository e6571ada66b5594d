//! Seeded random datapaths with functions, folds, matrices and loads, each beside the same
//! equations in single values.

use super::random::{self, Features};
use super::random_bit_true;
use crate::datapath::Datapath;
use crate::error::{Error, Result};
use crate::operators::matmul::Matrix;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Reads text in which each `load` has its numbers for a path, as in `load("1 2/3 4")`.
pub fn parse(text: &str) -> Result<Datapath> {
    Datapath::parse_with(text, "random.oa", |path| {
        let numbers = path.split([' ', '/']).map(str::parse).collect::<Result<Vec<_>, Error>>()?;
        let rows = path.split('/').count();
        Matrix::new(rows, numbers.len() / rows, numbers)
    })
}

/// Returns a datapath with structure, and the same one without.
pub fn datapaths(seed: u64, divides: bool) -> (String, String) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let plain = match random.r#gen() {
        true => random::datapath(seed, Features { division: divides, ..Features::ALL }),
        false => random_bit_true::datapath(seed, divides),
    };
    let (cascade, spelled_out) = cascade(&mut random);
    (in_functions(&plain) + &cascade, plain + &spelled_out)
}

/// Moves each statement's value into a function, which is handed the first input.
fn in_functions(plain: &str) -> String {
    let moved = |line: &str| {
        let words = Vec::from_iter(line.split([' ', ':']));
        let (Some((head, value)), name) = (line.split_once(" = "), words[1]) else {
            return format!("{line}\n");
        };
        let body = match words[0] {
            "let" => format!("    {line}\n    return {name}"),
            "output" => format!("    return {value}"),
            _ => return format!("{line}\n"),
        };
        // A let that follows may feed this one's name back, so its function keeps the file's name.
        let body = if plain.contains(&name.replace('v', "let w")) && name.starts_with('v') {
            format!("    return {value}")
        } else {
            body
        };
        format!("def make_{name}(x0):\n{body}\n{head} = make_{name}(x0)\n")
    };
    plain.lines().map(moved).collect()
}

/// Returns a cascade of stages with a loop each, on a matrix's product with a vector.
fn cascade(random: &mut ChaCha8Rng) -> (String, String) {
    let [rows, columns, stages] = [(); 3].map(|()| random.gen_range(1..=3usize));
    let kind = if random.gen_bool(0.4) { "parameter" } else { "input" };
    let initial = if kind == "parameter" { " = 0.5" } else { "" };
    let mut text = format!("{kind} m[{rows}][{columns}]: s4.2{initial}\ninput u[{columns}]: s4\n");
    let mut plain =
        format!("{kind} m[{}]: s4.2{initial}\ninput u[{columns}]: s4\n", rows * columns);
    // Each stage has a weight for its input, and one for its own past.
    let weights = Vec::from_iter(
        (0..stages).map(|_| [(); 2].map(|()| f64::from(random.gen_range(-2..=2)) / 4.0)),
    );
    let (open, close) = if random.r#gen() { ("clamp(floor(", ", 2), -9, 9)") } else { ("", "") };

    let table = match stages > 1 && random.r#gen() {
        true => format!(
            "load('{}')",
            Vec::from_iter(weights.iter().map(|[a, b]| format!("{a} {b}"))).join("/")
        ),
        false => format!("{weights:?}"),
    };
    let product =
        ["m @ u", "[row @ u for row in m]", "sum([[e[j] for e in m] * u[j] for j in 0..N])"];
    let product = product[random.gen_range(0..3)].replace('N', &columns.to_string());
    let (row, items) = match random.r#gen() {
        true => ("k".into(), table),
        false => (format!("{table}[k]"), format!("0..{stages}")),
    };
    text += &format!(
        "def stage(u, k):\n    let y = {open}{row} @ [u, delay(y)]{close}\n    return y\n\
         output z: s14.3 = fold(stage, {product}, {items})\n"
    );
    for row in 0..rows {
        let terms = (0..columns).map(|it| format!("m[{}] * u[{it}]", row * columns + it));
        plain += &format!("let s0_{row} = {}\n", Vec::from_iter(terms).join(" + "));
        for (stage, [a, b]) in weights.iter().enumerate() {
            let own = format!("s{}_{row}", stage + 1);
            plain +=
                &format!("let {own} = {open}{a} * s{stage}_{row} + {b} * delay({own}){close}\n");
        }
    }
    let last = Vec::from_iter((0..rows).map(|row| format!("s{stages}_{row}")));
    (text, plain + &format!("output z: s14.3 = [{}]\n", last.join(", ")))
}
