use crate::datapath::tests::check_passes;
use crate::datapath::tests::hardware::{check_model, check_rtl};
use crate::datapath::{Arithmetic, Datapath, Settings};
use crate::unit::Unit;

/// Holds the RTL against the model, and the model against the equations.
fn check_with(text: &str, settings: Settings, samples: usize) -> Unit {
    let settings = settings.arithmetic(Arithmetic::Conventional);
    let built = Datapath::parse(text, "test.oa").and_then(|path| path.compile(settings));
    let unit = built.unwrap_or_else(|error| panic!("{error}\n{text}")).unit;
    check_model(&unit, 1, samples, text);
    check_rtl(&unit, 1, samples, text);
    unit
}

fn check(text: &str, samples: usize) -> Unit {
    check_with(text, Settings::default(), samples)
}

/// Each file in `passes` has a datapath, a line of dashes, and the words that it must become.
#[test]
fn each_pass_makes_the_expected_words() {
    let folder = std::path::Path::new(file!()).with_file_name("passes");
    let passes = ["signed_digits", "tree", "product", "cut", "loop", "long_delay"];
    check_passes(&folder, &passes, |datapath| {
        let compiled = datapath.compile(Settings::default().arithmetic(Arithmetic::Conventional));
        compiled.unwrap().back_end().pipelines()[0].1.to_string()
    });
}

#[test]
fn small_products_are_exact_in_every_sign_and_width() {
    let formats = ["u1", "s1", "u2", "s2", "u3", "s3", "u4", "s5", "s6 in [-20, -3]"];
    for (a, b) in formats.iter().flat_map(|a| formats.map(|b| (a, b))) {
        let text = format!("input a: {a}\ninput b: {b}\noutput p = a * b\noutput q = -a * b - b");
        assert!(check(&text, 60).promises.iter().all(|it| it.bound.magnitude().is_zero()));
    }
}

#[test]
fn words_wider_than_a_bus_are_split() {
    check(
        "input a, b, c, d: s128\noutput y: s128 = saturate(a * b - c * d + a * (b * c / 1e30))",
        8,
    );
    check(
        "input a: s128.64\ninput b: u128.64 in [1e-9, 1e19]\noutput y: s128.30 = a / b + sqrt(b)",
        8,
    );
}

#[test]
fn constants_and_bare_wires_need_no_logic() {
    let text = "input x: s8.7\noutput c: s8.4 = 0.3\noutput w = x\noutput d = delay(3)";
    assert_eq!(check(text, 8).timing.latency, 1);
    check("input x: s8.7\noutput y: s12.10 = x * sqrt(2) + 1 / sqrt(3)", 20);
}

#[test]
fn a_product_is_as_quick_as_the_tree_multiplier() {
    for (n, cycles) in [(16, 5), (32, 6), (64, 7)] {
        let timing =
            check(&format!("input x, y: s{n}.{n}\noutput z: s{n}.{n} = x * y"), 200).timing;
        assert_eq!((timing.latency, timing.interval), (cycles, 1));
    }
}

#[test]
fn a_loop_takes_one_cycle_for_each_level_of_adders_on_it() {
    for (feedback, interval) in [
        ("0.5 * delay(y)", 1),
        ("0.75 * delay(y)", 2),
        ("0.5 * delay(y) - 0.3125 * delay(y, 2)", 2),
        ("(1 + 1/4 + 1/16 + 1/64) * delay(y) - 0.75 * delay(y, 2)", 3),
    ] {
        let text = format!("input x: s12.11\noutput y: s20.11 = x + {feedback}");
        assert_eq!(check(&text, 300).timing.interval, interval, "{feedback}");
    }
    assert_eq!(
        check("input step: u16\noutput phase = wrap(delay(phase) + step, u16)", 50).timing.interval,
        1
    );
}

#[test]
fn a_complex_product_fits_three_blocks_if_a_fourth_is_not_to_be_had() {
    let size = |format: &str, [real, imaginary]: [&str; 2], settings: Settings| {
        let text = format!(
            "input a, b, c, d: {format}\noutput re = {real}\noutput im: s28.4 = {imaginary}"
        );
        check_with(&text, settings, 30);
        let compiled = Datapath::parse(&text, "test.oa").unwrap().compile(settings).unwrap();
        let pipeline = compiled.back_end().pipelines()[0].1;
        (pipeline.hard_blocks().0, pipeline.size())
    };
    let (plain, three) = (["a * c - b * d", "a * d + b * c"], Settings::default().max_dsp(3));
    // These signs make no complex product, so the fourth product is built in logic.
    let (_, four) = size("s16.8", ["a * c + b * d", "a * d + b * c"], three);
    for parts in [
        plain,
        ["a * c + b * d + 1", "b * c - a * d"],
        ["b * d - c * a", "-(d * a + c * b) / 4 + a"],
        ["-a * c - b * d", "2 * a * d - 2 * b * c"],
    ] {
        let (blocks, cells) = size("s16.8", parts, three);
        assert!(blocks == 3 && 4 * cells < 3 * four, "{parts:?}: {cells} against {four}");
        assert!(size("u9", parts, three.max_dsp(2).fast(true)).0 <= 2);
    }
    assert_eq!(size("s16.8", plain, three.max_dsp(4)).0, 4);
}
