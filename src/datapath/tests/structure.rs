//! Functions, folds, matrices and loads in the text form and in Rust.

use super::random_structure::{datapaths, parse};
use super::{conventional, graph, refusal, results};
use crate::datapath::Datapath;
use crate::unit::drive::EngineKind;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[test]
fn matrices_work_as_in_numpy() {
    let head = "input x: s4\nlet m = [[1, 2, 3], [4, 5, 6]] * x\nlet v = [1, 10, 100]\noutput y =";
    for (value, expected) in [
        ("m", &[1, 2, 3, 4, 5, 6][..]),
        ("m[1][0] + m[0][1..3]", &[6, 7]),
        ("m[1..2]", &[4, 5, 6]),
        ("m @ v", &[321, 654]),
        ("[1, 10] @ m", &[41, 52, 63]),
        ("v @ m[0]", &[321]),
        ("[[1, 10], [0, 1], [2, 0]] @ m", &[41, 52, 63, 4, 5, 6, 2, 4, 6]),
        ("1 + 2 * m @ v", &[643, 1309]),
        ("m * m - m", &[0, 2, 6, 12, 20, 30]),
        ("[sum(m), max(m), min(m)]", &[5, 7, 9, 4, 5, 6, 1, 2, 3]),
        ("[[row[j] for row in m] for j in 0..3]", &[1, 4, 2, 5, 3, 6]),
        ("delay(m[0], 0..2)", &[1, 2, 3, 0, 0, 0]),
    ] {
        let found = results(&format!("{head} {value}"), conventional(), &[1.0]);
        assert_eq!(found, Vec::from_iter(expected.iter().map(|it| f64::from(*it))), "{value}");
    }
}

#[test]
fn each_call_has_its_own_names_and_loops() {
    let total = "def total(x, k):\n let y = wrap(delay(y) + x, s8)\n return y\n";
    for (text, expected) in [
        ("let y = 9\noutput z = total(x, 0) + total(2 * x, 0) + y", &[12, 15, 18][..]),
        ("output y = fold(total, x, 0..3)", &[1, 4, 10]),
        ("output y = fold(total, x, 0..0)", &[1, 1, 1]),
        ("output y = fold(total, [x, -x], [7, 8])", &[1, -1, 3, -3, 6, -6]),
        ("def f(a, k): return 10 * a + k\noutput y = fold(f, x, [2, 3])", &[123; 3]),
        ("let k = 5\ndef f(): return k * x\noutput y = sum(f() for k in 0..2)", &[10; 3]),
        ("def abs(a): return -a\nlet def = x\nlet return = def\noutput y = abs(return)", &[-1; 3]),
        (
            "def old(): return delay(y)[1]\noutput y = wrap([old(), old() + x], s8)",
            &[0, 1, 1, 2, 2, 3],
        ),
        // The shape of y is that of a call, whose length is an argument.
        (
            "def taps(a, n): return delay(a, 0..n)\noutput y = wrap(delay(y) + taps(x, 2), s8)",
            &[1, 0, 2, 1, 3, 2],
        ),
        (
            "def f(n):\n let y = wrap(delay(y) + delay(x, 0..n), s8)\n return y\noutput y = f(1 + 1)",
            &[1, 0, 2, 1, 3, 2],
        ),
        (
            "let a = [[0, 1], [1, 1]]\noutput y = wrap(a @ delay(y) + [[x, 0], [0, 0]], s8)",
            &[1, 0, 0, 0, 1, 0, 1, 0, 2, 0, 2, 0],
        ),
        (
            "def cut(v, k): return v[0..3 - k]\n\
             output y = wrap(delay(y) + fold(cut, [1, 2, 3, 4] * x, 0..3), s8)",
            &[1, 2, 3],
        ),
    ] {
        let found = results(&format!("input x: s4\n{total}{text}"), conventional(), &[1.0; 3]);
        assert_eq!(found, Vec::from_iter(expected.iter().map(|it| f64::from(*it))), "{text}");
    }
}

#[test]
fn rust_has_matrices_too_and_their_last_index_runs_fastest() {
    let text = "input a[2][3]: s8\nparameter c[3][2]: s8 = [[1, 0], [0, 2], [3, 0]]\n\
                output y = wrap(delay(y) + a @ c, s16)";
    let path = Datapath::new();
    let a = path.input_matrix("a", 2, 3, "s8");
    let c = path.parameter_matrix("c", 3, 2, "s8").initially([[1, 0], [0, 2], [3, 0]]);
    let y = path.feedback_matrix("y", 2, 2);
    path.output_exact("y", y.define((y.delay(1) + a.matmul(c)).wrap("s16")));
    assert_eq!(path.analyse().unwrap().digest_text(), graph(text).digest_text());

    let core = path.compile(conventional()).unwrap();
    assert_eq!(core.input_names()[2..4], ["a[0][2]", "a[1][0]"]);
    assert_eq!(core.parameter_names()[1..3], ["c[0][1]", "c[1][0]"]);
    assert_eq!(core.output_names(), ["y[0][0]", "y[0][1]", "y[1][0]", "y[1][1]"]);
    let results = core.run_f64([[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]], EngineKind::Rtl).unwrap();
    assert_eq!(results, [[10.0, 4.0, 22.0, 10.0]]);
}

#[test]
fn an_error_in_a_function_names_each_call_that_leads_to_it() {
    let text = "input x: s8\ndef over(a, b):\n    return a / b\ndef step(a, k): return over(a, x + k)\n\
                output y: s8 = fold(step, x, [200, 100])";
    let message = refusal(text);
    let places = Vec::from_iter(message.lines().step_by(3));
    assert!(places[0].starts_with("test.oa:3:14: a divisor"), "{message}");
    assert_eq!(places[1..], ["test.oa:4:24: in call 2 of over", "test.oa:5:16: in call 2 of step"]);
}

#[test]
fn mistakes_in_structure_are_placed_and_explained() {
    for (lines, place, cause) in [
        ("def f(a): return f(a)", "2:18", "cannot call itself"),
        ("def f(a, b): return fold(f, a, 0..2)", "2:26", "cannot call itself"),
        ("def f(a): return g(a)\ndef g(a): return f(a)", "2:18", "on an earlier line"),
        ("def f(a): return a\ndef f(a): return a", "3:5", "defined twice"),
        ("def f(a, a): return a\nlet z = f(1, 2)", "2:10", "defined twice"),
        ("def f(a): return a\nlet z = f(1, 2)", "3:9", "takes 1 value, not 2"),
        ("def f(a): return a\nlet z = fold(f, 1, 0..2)", "3:14", "two values"),
        ("def f(a)\n return a", "2:9", "a colon"),
        ("def f(a):\n let b = a\noutput y = f(x)", "4:1", "f has not ended"),
        ("def f(a):\n let b = a", "2:5", "f has not ended"),
        ("def f(a):\n let b = a\n return b\nlet z = f(x) + b", "5:16", "not defined"),
        ("def f(): return k\nlet z = [f() for k in 0..2]", "2:17", "not defined"),
        ("return x", "2:1", "follows a def"),
        ("input a[2][2][2]: s8", "2:14", "two indices"),
        ("input a[65][64]: s8", "2:7", "at most 4096"),
        ("input a[2][0]: s8", "2:7", "from 1 to"),
        ("let z = [m, m]", "2:9", "cannot hold matrices"),
        ("let z = [[1, 2], [3]]", "2:9", "rows of one length"),
        ("let z = m @ m", "2:11", "a 2 x 3 matrix cannot multiply"),
        ("let z = m * [1, 2]", "2:11", "m @ v"),
        ("let z = m[2]", "2:10", "rows go from 0 to 1"),
        ("let z = lookup([[1], [2]], x)", "2:9", "vector of constants"),
        ("parameter c[1][2]: s8 = [[1], [2]]", "2:25", "is a 2 x 1 matrix"),
        ("let v = [k for k in 0..300]\nlet z = [v for k in 0..300]", "3:9", "65536"),
        ("let z = load(taps.csv)", "2:14", "plain quotes"),
        ("let z = load(\"taps.csv\")", "2:14", "Datapath::parse_with"),
    ] {
        let message = refusal(&format!("input x, m[2][3]: s8\n{lines}"));
        let placed = message.starts_with(&format!("test.oa:{place}:"));
        assert!(placed && message.contains(cause), "{message}");
    }
}

#[test]
fn expansion_is_refused_at_its_limits() {
    let chain = |count: usize, body: &str, last: &str| {
        let function = |it: usize| {
            format!("def f{it}(a): return {}\n", body.replace('g', &format!("f{}", it - 1)))
        };
        let functions: String = (1..=count).map(function).collect();
        refusal(&format!("input x: s8\ndef f0(a): return a\n{functions}output y: s8 = {last}"))
    };
    let doubled = chain(30, "g(g(a))", "f30(x)");
    assert!(
        doubled.contains("more than 50000 times") && doubled.lines().count() == 15,
        "{doubled}"
    );
    assert!(chain(30, "g(g(a))", "delay(y) / 2 + f30(x)").contains("too many calls"));
    assert!(chain(1000, "g(a)", "f1000(x)").contains("nested more than 64"));
    let endless = "input x: s8\ndef f(a, k): return a\noutput y = fold(f, x, 0..1e18)";
    assert!(refusal(endless).contains("more than 50000 times"));
}

#[test]
fn a_path_is_listed_as_it_is_written() {
    let text =
        "input x: s8\ndef f(a):  # doubled\n  return a * load('a  #\"b')[0] # ok\noutput y = f(x)";
    let two = |_: &str| crate::Matrix::new(1, 1, vec![2.into()]);
    let graph = Datapath::parse_with(text, "f.oa", two).unwrap().analyse().unwrap();
    assert_eq!(graph.equations()[1..3], ["def f(a):", "    return a * load('a  #\"b')[0]"]);
}

#[test]
fn damaged_structure_is_read_or_refused_with_a_place() {
    let pieces = "( ) [ ] , : @ ' \" # \n \0 é 0 9 .. [0] [[ ]] def return let fold( load( stage( make_y0( delay( m u y k";
    let pieces = Vec::from_iter(pieces.split(' '));
    let (mut random, mut accepted) = (ChaCha8Rng::seed_from_u64(2), 0);
    for seed in 0..300 {
        let mut text = Vec::from_iter(datapaths(seed, false).0.chars());
        for _ in 0..random.gen_range(1..3) {
            // The cascade at the end has most of the structure.
            let first = if random.r#gen() { text.len().saturating_sub(200) } else { 0 };
            let start = random.gen_range(first..text.len());
            let end = text.len().min(start + random.gen_range(0..3));
            // Another figure or name in the place of one gets past the parser, to the shapes.
            let is_swapped = |it: &usize| text[*it - 1] == '[' || text[*it - 1] == '(';
            let swapped = (start.max(1)..text.len()).find(is_swapped).filter(|_| seed % 2 == 0);
            if let Some(place) = swapped.filter(|it| text[*it].is_alphanumeric()) {
                text[place] =
                    *['0', '1', '2', '3', 'm', 'u', 'y', 'k'].choose(&mut random).unwrap();
                continue;
            }
            text.splice(start..end, pieces.choose(&mut random).unwrap().chars());
        }
        match parse(&String::from_iter(text)).and_then(|it| it.check()) {
            Ok(()) => accepted += 1,
            Err(error) => {
                let message = error.to_string();
                let placed = message.ends_with('^') && message.lines().count() % 3 == 0;
                assert!(placed || message.contains("the datapath has no"), "{message}");
            }
        }
    }
    assert!((5..200).contains(&accepted), "{accepted}");
}
