use super::random::{self, Features};
use super::{graph, random_bit_true, refusal};
use crate::datapath::Datapath;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const NEURON: &str = "# One neuron, à la carte
input x[2]: u8
input bias: s20.7 in [-500, 500]
let total = sum(x * [0.1,  # a tenth
                     -3]) + bias
output y: u13 = relu(total)
";

#[test]
fn rust_and_text_give_the_same_graph() {
    let datapath = Datapath::new();
    let x = datapath.input_vector("x", 2, "u8");
    let bias = datapath.input("bias", "s20.7").within(-500, "5e2");
    datapath.output("y", "u13", ((x * [0.1, -3.0]).sum() + bias).named("total").relu());
    let (built, parsed) = (datapath.analyse().unwrap(), graph(NEURON));
    assert_eq!(built.digest_text(), parsed.digest_text());
    assert_ne!(built.digest_text(), graph(&NEURON.replace("0.1", "0.10000001")).digest_text());
    assert_eq!(built.equations(), ["total = 0.1 * x[0] - 3 * x[1] + bias", "y = relu(total)"]);
    assert_eq!(parsed.equations()[2], "let total = sum(x * [0.1, -3]) + bias");
}

#[test]
fn files_from_any_editor_read_alike() {
    let windows = NEURON.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let files: [Vec<u8>; 5] = [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.chars().map(|symbol| symbol as u8).collect(),
    ];
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("neuron.oa");
    for bytes in files {
        std::fs::write(&path, bytes).unwrap();
        let read = Datapath::read(&path).unwrap().analyse().unwrap();
        assert_eq!(read.equations(), graph(NEURON).equations());
    }
    std::fs::write(&path, vec![b' '; 9 << 20]).unwrap();
    assert!(Datapath::read(&path).unwrap_err().to_string().contains("at most 4 MB"));
}

#[test]
fn an_error_shows_the_line_a_caret_and_a_remedy() {
    assert_eq!(
        refusal("input a, b: u8\noutput p: u8 = a * b"),
        "test.oa:2:8: the proven range of p is [0, 65025], but u8 holds [0, 255]: use u16, or \
         clamp it with saturate(...)\n    output p: u8 = a * b\n           ^"
    );
}

#[test]
fn mistakes_in_text_are_placed_and_explained() {
    let deep = format!("let z = {}a", "(".repeat(5000));
    let squares: String = (1..12).map(|it| format!("let s{it} = s{0} * s{0}\n", it - 1)).collect();
    for (line, place, cause) in [
        ("let z = a +\nlet w = a", "3:12", "expected a value"),
        ("let z = (a + 1", "3:15", ") to close"),
        ("let z = 2a", "3:10", "one of + - * /"),
        ("let z = (-2) ^ 0.5", "3:14", "above zero"),
        ("let z = (a**2 + 1)", "3:11", "x ^ 2"),
        ("let z = a // half", "3:11", "a comment begins with #"),
        ("let z = relu(a >> 1)", "3:16", "no shifts"),
        ("let z = −a", "3:9", "not ASCII"),
        ("let z = v @ a", "3:11", "use * for a single value"),
        ("z = a", "3:1", "begins with input, parameter, let, output or def"),
        ("let z = cot(a)", "3:9", "no such function"),
        ("let z = b", "3:9", "not defined"),
        ("let a = 1", "3:5", "defined twice"),
        ("let z = v + [1, 2]", "3:11", "3 and 2 elements"),
        ("let z = v[3]", "3:10", "from 0 to 2"),
        ("let z = [v, a]", "3:9", "single values"),
        ("let z = 1.2.3", "3:9", "not a number"),
        ("let z = 1e900", "3:9", "2048 bits"),
        ("let z = delay(a, 1.5)", "3:18", "whole number"),
        ("let z = delay(a, 99999999999999999999999)", "3:9", "at most 1048576"),
        ("let z = delay(v * [1, 2, 3], 4096) + w", "3:38", "not defined"),
        ("input w[4096]: u8\noutput z = delay(w, 4096)", "4:12", "4194304 samples"),
        (&format!("input w[4096]: u8\nlet z = w{}", " + w".repeat(200)), "4:", "500000 operations"),
        ("input b: s129", "3:10", "1 to 128"),
        ("input b: float", "3:10", "no format"),
        ("input b: u8 in [3, 2]", "3:16", "low end first"),
        ("input b: Q1.15", "3:10", "write s16.15"),
        ("input b: s8.-4", "3:10", "scale the value"),
        ("input b: u8 in [0, 1000]", "3:16", "use u10"),
        ("input b: s4.12 in [-4, 4]", "3:19", "Q4.12 is s16.12"),
        ("input b: u8, c: s8", "3:12", "a line of its own"),
        ("input b: u8[4]", "3:12", "input x[4]"),
        ("input b[n]: u8", "3:9", "not defined"),
        ("input signed [15:0] b;", "3:", "write input b: s16"),
        ("input wire [7:0] b, c;", "3:", "write input b, c: u8"),
        ("input logic signed [0:11] b [0:3];", "3:", "write input b[4]: s12"),
        ("input signed [W-1:0] b, // gain", "3:", "write input b: sWIDTH"),
        ("input wire b;", "3:", "write input b: u1"),
        ("input b[15:0]", "3:", "write input b: u16"),
        ("output reg signed [8:0] y;", "3:", "write output y: s9 = ..."),
        ("b : in signed(15 downto 0);", "3:1", "write input b: s16"),
        ("input b: unsigned(3 downto 0)", "3:", "write input b: u4"),
        (&format!("output y: s8 = a + 1{}", " * 0.99".repeat(310)), "3:", "folding the constants"),
        ("let z = clamp(a, 5, 0)", "3:9", "lower limit first"),
        ("let z = saturate(a, 0, 5)", "3:9", "clamp(x, LOW, HIGH)"),
        ("let z = 0x1G", "3:9", "not a number"),
        ("let z = a < 1", "3:11", "select(a < b"),
        ("let z = v[2..2]", "3:10", "leaves out its end"),
        ("let z = delay(a, 0..=3)", "3:19", "leaves out its end"),
        ("let z = delay(a, 1 - 2)", "3:18", "below 0"),
        ("let z = [k for k in 0..1e15]", "3:9", "1 to 4096"),
        ("let z = [0 for j in 0..1e15 for k in 0..0]", "3:", "500000 operations"),
        ("let z = a ^ 1e6", "3:11", "exponent"),
        ("let z = exp(701)", "3:9", "-700 to 700"),
        ("let z = (pi + 1e150) - 1e150", "3:", "cancel"),
        ("output y = round(0.1 * a)", "3:12", "round(0.1, 16)"),
        ("output y = floor(a / 10 + 1)", "3:12", "round(1 / 10, 16)"),
        ("output y = select(a < pi, 1, 0)", "3:12", "3.14159"),
        ("output y = wrap(a / 2, s4)", "3:12", "wrap(round("),
        ("output y = lookup([1, 2], a)", "3:12", "clamp(..., 0, 1)"),
        ("output y = lookup(v, a)", "3:12", "vector of constants"),
        ("let f = a + delay(f) / 2\noutput y = floor(f)", "4:12", "linear loop"),
        ("let z = 8'd3", "3:9", "decimal"),
        ("let z = a[7:4]", "3:12", "v[2..5]"),
        ("output y: s32 = delay(y) + a", "3:", "0.999 * delay"),
        ("input wire: u8", "3:7", "Verilog keyword"),
        ("input clk: u8", "3:7", "control signal"),
        ("output a_p = a", "3:8", "collides with a"),
        ("output y = a / 3", "3:8", "output y: s23.16"),
        ("output y: s8 = 1 / a", "3:18", "input a: s8 in [LOW, HIGH]"),
        ("output y: s8 = a / (a - a)", "3:18", "divides by zero"),
        ("output y: s8 = sqrt(a)", "3:16", "[-128, 127]"),
        ("output y: s8 = 1 + saturate(a)", "3:20", "must enclose"),
        ("output y: s8.500 = saturate(a / 3)", "3:", "400 bits"),
        (&format!("let s0 = a\n{squares}output y: s8 = s11"), "11:13", "2^1024"),
        (&deep, "3:74", "nested more than 64"),
    ] {
        let message = refusal(&format!("input a: s8\ninput v[3]: u4\n{line}"));
        let placed = message.starts_with(&format!("test.oa:{place}"));
        assert!(placed && message.contains(cause), "{message}");
    }
    assert!(refusal("").contains("no input") && refusal("input a: u1").contains("no output"));
}

#[test]
fn inputs_that_no_output_depends_on_get_a_note() {
    let text = "input a, b, c, v[2], w[9]: u4\nlet t = b * b\noutput y = a + c - c + w[1] + sum(v)";
    assert_eq!(
        graph(text).notes(),
        [
            "no output depends on the input b",
            "no output depends on the input c",
            "no output depends on w[0], w[2], w[3], w[4] and 4 more elements",
        ]
    );
    assert_eq!(graph(NEURON).notes(), [""; 0]);
}

#[test]
fn mistakes_in_rust_are_kept_until_the_check() {
    type Misuse = for<'d> fn(&'d Datapath, &'d Datapath) -> crate::Value<'d>;
    let cases: [(Misuse, &str); 8] = [
        (
            |d, _| d.input("a", "u8") + d.input("b", "u8").iter().skip(1).sum::<crate::Value>(),
            "no values",
        ),
        (|d, other| d.input("a", "u8") + other.input("b", "u8"), "another"),
        (|d, _| d.input("a", "u8") * f64::NAN, "not a number"),
        (|d, _| d.input("a b", "u8").elements()[0].at(7), "no name"),
        (|d, _| d.input_vector("a", 0, "u8").sum(), "from 1 to"),
        (|d, _| (d.input("a", "u8") + 1).within(0, 1), "whole input"),
        (|d, _| d.input("a", "u8").define(1), "only a feedback value"),
        (
            |d, _| d.input("a", "u8") + d.feedback("f").delay(1),
            "at f: this feedback value is never",
        ),
    ];
    for (misuse, cause) in cases {
        let (datapath, other) = (Datapath::new(), Datapath::new());
        datapath.output("y", "s32", 2 * misuse(&datapath, &other));
        let message = datapath.check().unwrap_err().to_string();
        assert!(message.starts_with(file!()) && message.contains(cause), "{message}");
    }
}

#[test]
fn damaged_text_is_read_or_refused_with_a_place() {
    let pieces: Vec<&str> =
        "( ) [ ] , : = - * / . # \n \t \0 é \u{2212} 0 9 1e-300 in let delay( v0 x0 y0 .. ^ < for pi 0x round( sin("
            .split(' ')
            .collect();
    let (mut random, mut accepted) = (ChaCha8Rng::seed_from_u64(1), 0);
    for seed in 0..1500 {
        let mut text: Vec<char> = match seed % 3 {
            0 => random_bit_true::datapath(seed, true).chars().collect(),
            _ => random::datapath(seed, Features::ALL).chars().collect(),
        };
        for _ in 0..random.gen_range(1..3) {
            let start = random.gen_range(0..text.len());
            let end = text.len().min(start + random.gen_range(0..3));
            text.splice(start..end, pieces.choose(&mut random).unwrap().chars());
        }
        match Datapath::parse(&String::from_iter(text), "f.oa").and_then(|it| it.check()) {
            Ok(()) => accepted += 1,
            Err(error) => {
                let message = error.to_string();
                let placed = message.ends_with('^') && message.lines().count() == 3;
                assert!(placed || message.starts_with("f.oa: the datapath has no"), "{message}");
            }
        }
    }
    assert!((30..750).contains(&accepted), "{accepted}");
}
