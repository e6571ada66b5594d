use super::random::{self, Features};
use super::{direct, graph, sample};
use crate::datapath::rational::{from_fraction, integer, places, power, scaled};
use crate::datapath::{Datapath, Graph, Interval, Op, PerNode, Rational, Sizing};
use crate::number::Fraction;
use num_traits::{One, Signed, Zero};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Checks what the back ends rely on, beyond the rules of `Graph::verify`.
fn check_promises(graph: &Graph, text: &str) {
    let mut readings = PerNode::from(vec![0usize; graph.nodes.len()]);
    for node in &graph.nodes {
        node.op.operands().into_iter().for_each(|operand| readings[operand] += 1);
        assert!(node.range.low <= node.range.high, "{text}");
        let rounds = matches!(node.op, Op::Sum { .. } | Op::Divide(..) | Op::Sqrt(_));
        assert!(node.tolerance.is_positive() == rounds || node.grid == node.places, "{text}");
    }
    for (port, node) in graph.output_elements() {
        let sum = graph.rounding_sum(node);
        readings[node] += 1;
        assert_eq!(graph.nodes[sum].grid, Some(port.format.fraction));
        assert!(scaled(&graph.nodes[sum].tolerance, port.format.fraction + 4) >= integer(13));
    }
    assert!(!readings.contains(&0), "a dead node in\n{text}");

    let own: PerNode<Rational> = graph.nodes.iter().map(|node| node.tolerance.clone()).collect();
    let proof = graph.prove(&own).unwrap_or_else(|error| panic!("{error}\n{text}"));
    for (node, error) in graph.nodes.iter().zip(&proof.errors) {
        assert!(node.range.widened(error).high <= node.reach.high, "{text}");
    }
    for (port, shares) in
        graph.outputs.iter().zip(&proof.shares).filter(|it| it.0.shape.is_single())
    {
        let error = scaled(&proof.errors[port.nodes[0]], port.format.fraction);
        assert!((shares.values().sum::<Rational>() - error).abs() < power(-20), "{text}");
    }
}

#[test]
fn random_datapaths_keep_their_values_ranges_and_promises() {
    for seed in 0..150 {
        let text = random::datapath(seed, Features::ALL);
        let (graph, mut random) = (graph(&text), ChaCha8Rng::seed_from_u64(seed));
        check_promises(&graph, &text);
        check_promises(&graph.sized(Sizing::Tight).unwrap(), &text);
        let samples: Vec<_> = (0..10).map(|_| sample(&graph, &mut random)).collect();
        let mut memory = Vec::new();
        for (inputs, expected) in samples.iter().zip(direct::evaluate(&text, &samples)) {
            let results = graph.reference(inputs, &mut memory);
            for (((port, node), result), exact) in
                graph.output_elements().zip(results).zip(expected)
            {
                let short = places(&exact).is_some_and(|it| it <= port.format.fraction + 32);
                let error = (from_fraction(&result) - &exact).abs();
                assert!(
                    error.is_zero() || !short && error < power(-60 - port.format.fraction),
                    "{text}"
                );
                assert!(graph.nodes[node].range.widened(&power(-200)).contains(&exact), "{text}");
            }
        }
    }
}

fn output_range(text: &str) -> String {
    let graph = graph(text);
    graph.nodes[graph.outputs[0].nodes[0]].range.to_string()
}

#[test]
fn ranges_see_cancellation_squares_and_comparisons() {
    for (value, range) in [
        ("(a + b) * (a + b)", "[0, 256]"),
        ("s - a + 0 * s * s", "[-8, 7]"),
        ("delay(s) - delay(a)", "[-8, 7]"),
        ("max(a, b + 4)", "[-4, 11]"),
        ("min(abs(a), 3)", "[0, 3]"),
        ("delay(a + 20)", "[0, 27]"),
    ] {
        assert_eq!(
            output_range(&format!("input a, b: s4\nlet s = a + b\noutput y = {value}")),
            range
        );
    }
}

#[test]
fn ranges_see_blends_and_shares() {
    let inputs = "input a, b, c, d: u8\ninput t, u: u8.8\ninput s: u1\ninput p, q: u4 in [1, 15]";
    let bilinear = "let e = a + t * (b - a)\noutput y: u8 = e + u * (c + t * (d - c) - e)";
    for (lines, range) in [
        ("output y: u8 = a + t * (b - a)", "[0, 255]"),
        ("output y: u8 = (1 - t) * a + t * b", "[0, 255]"),
        ("output y: u8 = s * a + (1 - s) * b", "[0, 255]"),
        (bilinear, "[0, 255]"),
        ("output y: s8.7 = (p - q) / (p + q)", "[-0.875, 0.875]"),
        ("output y: s8.7 = p / (-p - q)", "[-0.9375, -0.0625]"),
    ] {
        assert_eq!(output_range(&format!("{inputs}\n{lines}")), range, "{lines}");
    }
}

/// The inputs have two bits, so that every sample can be tried against the range.
#[test]
fn no_polynomial_or_quotient_leaves_its_range() {
    fn polynomial(random: &mut ChaCha8Rng, depth: usize) -> String {
        if depth == 0 {
            return ["a", "b", "c", "2", "0.3"][random.gen_range(0..5)].into();
        }
        let (left, sign) = (polynomial(random, depth - 1), ["+", "-", "*"][random.gen_range(0..3)]);
        format!("({left} {sign} {})", polynomial(random, depth - 1))
    }
    let (mut random, mut tried) = (ChaCha8Rng::seed_from_u64(1), 0);
    for round in 0..300 {
        let divisor = if round % 2 == 0 { "1".into() } else { polynomial(&mut random, 2) };
        let value = format!("{} / {divisor}", polynomial(&mut random, 3));
        let text = format!("input a: s2\ninput b, c: u2 in [1, 3]\noutput y: s64.8 = {value}");
        let Ok(graph) = Datapath::parse(&text, "test.oa").and_then(|it| it.analyse()) else {
            continue;
        };
        let range = graph.nodes[graph.outputs[0].nodes[0]].range.widened(&power(-60));
        for code in 0..36 {
            let inputs =
                [code % 4 - 2, code / 4 % 3 + 1, code / 12 + 1].map(|it| Fraction::new(it, 0));
            let result = &graph.reference(&inputs, &mut Vec::new())[0];
            assert!(range.contains(&from_fraction(result)), "{text}");
        }
        tried += 1;
    }
    assert!(tried > 200, "{tried}");
}

#[test]
fn sums_fuse_and_equal_values_are_shared() {
    let graph = graph(
        "input a, b, c: s8.7
         output y: s12.8 = (a + b) * c - 2 * (c * (b + a) / 8 - a * a) + 0.1 * delay(3 * a)
         output z: s12.8 = 0.3 * (a * b - 2 * b * c) + max(c, 0)",
    );
    let formulas = graph.output_elements().map(|(_, node)| graph.formula(node));
    let sizes: Vec<usize> = formulas.map(|formula| formula.matches(['+', '-']).count()).collect();
    assert_eq!((sizes, graph.nodes.len()), (vec![2, 1], 10), "{}", graph.digest_text());
}

#[test]
fn exact_outputs_take_the_smallest_format() {
    for (text, format) in [
        ("input a, b: u8\noutput p = a * b", "u16"),
        ("input a: s8.7\noutput p = a * a", "u15.14"),
        ("input a: u128\noutput p = a", "u128"),
        ("input a: s4\noutput p = a * 0.1 * 10 / 4 - 1", "s5.2"),
    ] {
        assert_eq!(graph(text).outputs[0].format.to_string(), format);
    }
    let graph = graph("input x[8], w[8], c: u8.8\noutput y = sum(x * w) + c");
    let results = graph.reference(&vec![Fraction::new(255, -8); 17], &mut Vec::new());
    assert_eq!(results[0].to_string(), "8.9337158203125");
}

#[test]
fn saturate_clamps_only_the_sides_that_overflow() {
    for (format, clamps) in [("s9", 0), ("u8", 1), ("s8", 1), ("u7", 2)] {
        let graph = graph(&format!("input a: u8\noutput y: {format} = saturate(a - 5)"));
        assert_eq!(graph.nodes.iter().filter(|it| matches!(it.op, Op::Relu(_))).count(), clamps);
    }
}

#[test]
fn a_chain_costs_the_logarithm_of_its_length() {
    let datapath = Datapath::new();
    let x = datapath.input("x", "s16.15");
    datapath.output("y", "s17.15", (0..64).fold(x, |link, _| link * x));
    let graph = datapath.analyse().unwrap();
    let tolerances = graph.nodes.iter().map(|node| &node.tolerance).filter(|it| !it.is_zero());
    assert!(*tolerances.min().unwrap() > power(-15 - 3 - 6));
}

#[test]
fn the_proof_refuses_a_whole_unit_and_knows_exact_results() {
    let graph = graph("input a, b: u4\noutput y: u8 = a * b / 3\noutput z: u8 = a + b");
    let with = |error: Rational| {
        let own = graph
            .nodes
            .iter()
            .map(|it| if it.tolerance.is_zero() { integer(0) } else { error.clone() });
        graph.prove(&own.collect())
    };
    assert!(with(Rational::one()).unwrap_err().to_string().contains("y is not proven"));
    let errors = with(power(-1)).unwrap().errors;
    let [y, z] = [0, 1].map(|port| errors[graph.outputs[port].nodes[0]].clone());
    assert_eq!((y, z), (power(-1), integer(0)));
}

#[test]
fn long_chains_and_wide_layers_are_analysed() {
    let datapath = Datapath::new();
    let x = datapath.input_vector("x", 64, "u8");
    let weights =
        |row: i32| (0..64).map(move |it| f64::from((it * 37 + row * 11) % 199 - 99) / 100.0);
    let rows = (0..32).map(|row| (x * datapath.vector(weights(row))).sum().relu());
    datapath.output("y", "u20.4", datapath.vector(rows));
    let first = x.at(0);
    datapath.output_exact("z", (0..20_000).fold(first, |total, _| total + first));
    let graph = datapath.analyse().unwrap();
    assert_eq!(graph.nodes.len(), 64 + 2 * 32 + 1);
    assert_eq!(graph.nodes[128].range, Interval::new(integer(0), integer(255 * 20_001)));
}
