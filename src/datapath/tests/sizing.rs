//! Tight sizing: what it saves, that its bounds hold, and when it applies unasked.

use super::random::{self, Features};
use super::{graph, sample};
use crate::datapath::rational::{integer, power};
use crate::datapath::{CompiledDatapath, Datapath, Graph, Op, PerNode, Rational, Settings, Sizing};
use crate::{Decimal, EngineKind, Form};
use num_traits::ToPrimitive;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Four filters that block DC, whose zeros cancel most of each other's poles.
const CASCADE: &str = "input x: s16.15
    let v0 = x - delay(x) + 0.999 * delay(v0)
    let v1 = v0 - delay(v0) + 0.999 * delay(v1)
    let v2 = v1 - delay(v1) + 0.999 * delay(v2)
    let v3 = v2 - delay(v2) + 0.999 * delay(v3)
    output y: s19.15 = v3";

fn compiled(text: &str, settings: Settings) -> CompiledDatapath {
    let built = Datapath::parse(text, "test.oa").and_then(|path| path.compile(settings));
    built.unwrap_or_else(|error| panic!("{error}"))
}

fn running_maximum(count: usize, element: impl Fn(usize) -> String) -> String {
    (1..count).fold(element(0), |most, index| format!("max({most}, {})", element(index)))
}

fn most_digits(datapath: &CompiledDatapath) -> usize {
    datapath.back_end().accounts().iter().filter_map(|account| account.shape.digits).max().unwrap()
}

/// Returns the proven gain from an error at the node called `label` to the first output.
fn gain(graph: &Graph, label: &str) -> f64 {
    let own =
        graph.nodes.iter().map(|node| if node.label == label { power(-80) } else { integer(0) });
    let errors = graph.prove(&own.collect()).unwrap().errors;
    (&errors[graph.outputs[0].nodes[0]] * power(80)).to_f64().unwrap()
}

#[test]
fn a_cascade_has_the_gains_of_its_impulse_responses() {
    let (original, mut response) = (graph(CASCADE), vec![0.0; 40_000]);
    let tight = original.sized(Sizing::Tight).unwrap();
    response.iter_mut().zip(0..).for_each(|(sample, time)| *sample = 0.999f64.powi(time));
    for label in ["v3", "v2", "v1", "v0"] {
        let worst: f64 = response.iter().map(|sample| sample.abs()).sum();
        let proven = gain(&tight, label);
        assert!(worst <= proven && proven < 1.01 * worst, "{label}: {proven} for {worst}");
        let (mut input, mut output) = (0.0, 0.0);
        for sample in &mut response {
            (input, output) = (*sample, *sample - input + 0.999 * output);
            *sample = output;
        }
    }
    assert!(gain(&original, "v0") > 1e12);
    let finest =
        tight.nodes.iter().map(|node| &node.tolerance).filter(|it| **it > integer(0)).min();
    assert!(*finest.unwrap() > power(-31));
}

#[test]
fn an_error_passes_a_chain_of_comparisons_or_blends_unchanged() {
    let links = [
        "max(LAST, 0.3 * x[K])",
        "max(0.3 * x[K], LAST)",
        "min(LAST, 0.3 * x[K])",
        "min(0.3 * x[K], LAST)",
        "LAST + t * (x[K] - LAST)",
    ];
    for link in links {
        let line = |k: usize| {
            let link = link.replace("LAST", &format!("m{}", k - 1)).replace('K', &k.to_string());
            format!("let m{k} = {link}\n")
        };
        let links: String = (1..12).map(line).collect();
        let inputs = "input x[12]: u8\ninput t: u4.4\nlet m0 = x[0] * x[1] / 300";
        let original = graph(&format!("{inputs}\n{links}output y: s13 = m11 + 0.3 * delay(m1)"));
        let gains = [&original, &original.sized(Sizing::Tight).unwrap()].map(|it| gain(it, "m1"));
        assert!(gains[1] < 1.31, "{link}: {gains:?}");
        // The original sizing counts both paths through a blend.
        assert!(gains[0] > 100.0 || !link.contains("t *"), "{gains:?}");
    }
}

/// Works out each node's value in one sample, where it errs by `own`. `values` holds the sample
/// before.
fn advance(graph: &Graph, inputs: &[f64], own: &PerNode<f64>, values: &mut PerNode<f64>) {
    let (before, offsets) = (values.clone(), graph.input_offsets());
    let real = |number: &Rational| number.to_f64().unwrap();
    for (index, node) in graph.nodes.iter_enumerated() {
        let exact = match node.op {
            Op::Input { input, element } => inputs[offsets[input] + element],
            Op::Sum { ref constant, ref linear, ref products } => {
                let linear = linear.iter().map(|(weight, a)| real(weight) * values[*a]);
                let products =
                    products.iter().map(|it| real(&it.weight()) * values[it.a] * values[it.b]);
                real(constant) + linear.chain(products).sum::<f64>()
            }
            Op::Relu(a) => values[a].max(0.0),
            Op::Abs(a) => values[a].abs(),
            Op::Delay(a) => before[a],
            Op::LongDelay(..) | Op::Jump(..) => panic!("these random datapaths have none"),
            Op::Divide(a, b) => values[a] / values[b],
            Op::Sqrt(a) => values[a].sqrt(),
        };
        values[index] = exact + own[index];
    }
}

#[test]
fn no_errors_of_the_nodes_take_a_value_out_of_its_reach() {
    let mut with_transfers = 0;
    for seed in 0..120 {
        let text = random::datapath(seed, Features::ALL);
        let graph = graph(&text).sized(Sizing::Tight).unwrap();
        with_transfers += usize::from(!graph.is_sized_alike());
        let tolerances: Vec<Rational> = graph.nodes.iter().map(|it| it.tolerance.clone()).collect();
        let real = |number: &Rational| number.to_f64().unwrap();
        let (mut random, none) =
            (ChaCha8Rng::seed_from_u64(seed), PerNode::from(vec![0.0; tolerances.len()]));
        let (mut exact, mut computed) = (none.clone(), none.clone());
        for _ in 0..30 {
            let inputs: Vec<f64> =
                sample(&graph, &mut random).iter().map(|it| it.to_f64()).collect();
            let own = tolerances.iter().map(|it| if random.r#gen() { real(it) } else { -real(it) });
            advance(&graph, &inputs, &own.collect(), &mut computed);
            advance(&graph, &inputs, &none, &mut exact);
            for (node, (exact, computed)) in graph.nodes.iter().zip(exact.iter().zip(&computed)) {
                let (range, noise) = (&node.range, 1e-12 * (1.0 + real(&node.range.magnitude())));
                let allowed = real(&(&node.reach.high - &range.high));
                assert!((exact - computed).abs() <= allowed + noise, "{} in\n{text}", node.label);
                assert!(
                    (real(&range.low) - noise..real(&range.high) + noise).contains(exact),
                    "{text}"
                );
            }
        }
    }
    assert!(with_transfers > 60, "{with_transfers}");
}

#[test]
fn a_running_maximum_keeps_its_digits_few() {
    let most = running_maximum(16, |index| format!("x[{index}]"));
    let text = format!("input x[16]: u8\noutput y: u8 = {most}");
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let samples: Vec<[u8; 16]> = (0..9)
        .map(|shift| [(); 16].map(|()| (random.r#gen::<u16>() >> 8 >> shift) as u8))
        .collect();
    assert_eq!(most_digits(&compiled(&text, Settings::default().radix(2))), 53);
    for (radix, form, digits) in [(2, Form::Pipe, 10), (2, Form::Serial, 10), (4, Form::Pipe, 5)] {
        let datapath = compiled(&text, Settings::default().radix(radix).form(form).tight(true));
        assert!(most_digits(&datapath) <= digits, "{datapath}: {}", most_digits(&datapath));
        let numbers = samples.iter().map(|sample| sample.map(|it| Decimal::from(i32::from(it))));
        for (sample, results) in samples.iter().zip(datapath.run(numbers, EngineKind::Rtl).unwrap())
        {
            assert_eq!(results[0].to_string(), sample.iter().max().unwrap().to_string());
        }
    }
}

#[test]
fn what_the_original_sizing_cannot_build_is_tight_unasked() {
    let peak = running_maximum(14, |index| format!("x[{index}]"));
    let peak = format!("input x[14]: u8 in [1, 255]\noutput y: u16.8 = x[0] / {peak}");
    let taps: Vec<String> = (0..1500).map(|lag| format!("delay(x, {lag})")).collect();
    let filter = format!("input x: u1\noutput y = {}", taps.join(" + "));
    let chain = |link: &str| {
        let line = |k: usize| format!("let a{k} = {}\n", link.replace('A', &format!("a{}", k - 1)));
        format!(
            "input a0: s8.7\n{}output y: s12.10 = a310",
            (1..=310).map(line).collect::<String>()
        )
    };
    let cases = [
        (peak, 51, "1"),
        (filter, 1, "1"),
        (chain("0.99 * A + 0.001"), 0, "0.095"),
        (chain("A / 1.01"), -1, "-0.04"),
    ];
    for (text, input, result) in cases {
        let datapath = compiled(&text, Settings::default());
        assert!(datapath.settings().tight && datapath.to_string().contains(" --tight "));
        let sample = vec![Decimal::from(input); datapath.input_names().len()];
        let found = datapath.run([sample], EngineKind::Model).unwrap()[0][0].to_f64();
        assert!((found - result.parse::<f64>().unwrap()).abs() < 0.007, "{found} for {result}");
    }
    assert!(
        !compiled("input x: u4\noutput y = x + delay(x, 9)", Settings::default()).settings().tight
    );
}
