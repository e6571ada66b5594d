//! Tests of the front end and the online back end, and the random datapaths that all share.

mod approx;
mod bit_true;
mod by_signals;
mod constants;
pub(super) mod direct;
mod functions;
mod graph_rules;
#[cfg(feature = "cli")]
pub(crate) mod hardware;
mod language;
mod loops;
mod mpmath;
mod normal_form;
mod normal_values;
mod ordinary;
mod parameters;
pub(crate) mod random;
pub(crate) mod random_bit_true;
#[cfg(feature = "cli")]
mod random_functions;
mod random_structure;
mod sequenced;
mod shared;
mod shorthand;
mod sizing;
mod structure;

use super::rational::{ceil_at, floor_at};
use super::{Arithmetic, Datapath, Graph, Settings};
use crate::number::Fraction;
use crate::unit::drive::EngineKind;
use num_bigint::{BigInt, Sign};
use rand::Rng;

pub(crate) fn graph(text: &str) -> Graph {
    let analysed = Datapath::parse(text, "test.oa").and_then(|datapath| datapath.analyse());
    analysed.unwrap_or_else(|error| panic!("{error}\nin\n{text}"))
}

/// Each pass has a file in `folder` with a datapath, a line of dashes, and the text that `dump` must
/// give for it.
pub(super) fn check_passes(
    folder: &std::path::Path,
    passes: &[&str],
    dump: impl Fn(Datapath) -> String,
) {
    for pass in passes {
        let file = std::fs::read_to_string(folder.join(format!("{pass}.txt"))).unwrap();
        let file = file.replace("\r\n", "\n");
        let (text, expected) = file.split_once("---\n").unwrap();
        let found = dump(Datapath::parse(text, "test.oa").unwrap());
        assert!(found == expected, "{pass} gives\n{found}");
    }
}

fn refusal(text: &str) -> String {
    let checked = Datapath::parse(text, "test.oa").and_then(|datapath| datapath.check());
    checked.expect_err(text).to_string()
}

fn conventional() -> Settings {
    Settings::default().arithmetic(Arithmetic::Conventional)
}

/// Returns the RTL's results for a datapath of one input.
fn results(text: &str, settings: Settings, inputs: &[f64]) -> Vec<f64> {
    let core = Datapath::parse(text, "test.oa").and_then(|it| it.compile(settings));
    let core = core.unwrap_or_else(|error| panic!("{error}\nwith {settings} in\n{text}"));
    core.run_f64(inputs.iter().map(|x| [*x]), EngineKind::Rtl).unwrap().concat()
}

/// Draws every element of every input, each at an end of its range half of the time.
pub(crate) fn sample(graph: &Graph, random: &mut impl Rng) -> Vec<Fraction> {
    let elements = graph.inputs.iter().flat_map(|input| std::iter::repeat_n(input, input.length));
    let draw = |input: &super::Input| {
        let places = input.format.fraction;
        let (low, high) = (ceil_at(&input.range.low, places), floor_at(&input.range.high, places));
        let any = BigInt::from_bytes_le(Sign::Plus, &random.r#gen::<[u8; 24]>());
        let count = match random.gen_range(0..4) {
            0 => low,
            1 => high,
            _ => any % (high - &low + 1) + low,
        };
        Fraction::new(count, -places)
    };
    elements.map(draw).collect()
}
