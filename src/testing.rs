//! The designs that the unit tests of several modules run on.

use crate::arithmetic::radix2::schedule::Slices;
use crate::operators::design::{Design, Spec};
use crate::operators::prelude::*;
use crate::operators::{Operator, Weights};
use crate::unit::Unit;

/// Returns every operator with every kind of port, and each option alone and with `--enable`.
pub(crate) fn designs() -> Vec<Design> {
    let constant = Format::Binary.parse("-0.3", 10).unwrap().operand;
    let variants = |operator: &Operator| {
        let plain = Spec::new(*operator).digits(10).terms(3);
        [
            plain,
            plain.digits(4).terms(1),
            plain.fast(true),
            plain.out_digits(4),
            plain.slices(Slices::Full),
            plain.slices(Slices::Paper).digits(16).terms(2),
            plain.constant(constant).fast(true),
            plain.weights(Weights::Serial).fast(true).relu(true),
            plain.weights(Weights::Serial).terms(2),
            plain.terms(16).relu(true),
        ]
    };
    let with_ports =
        |spec: Spec| [spec].into_iter().chain(Io::ALL.iter().map(move |&io| spec.io(io)));
    let specs = Operator::ALL.iter().flat_map(variants).flat_map(with_ports);
    let in_radix = |spec: Spec, radix: usize| {
        let Options { n, slices, out_digits, .. } = spec.options;
        let is_long_enough =
            radix == 4 || n >= 8 && out_digits.is_none_or(|bits| 1 << bits >= radix);
        (slices != Some(Slices::Paper) && is_long_enough).then(|| spec.radix(radix))
    };
    let specs = specs.flat_map(|spec| {
        [2, 4, 16, 256]
            .into_iter()
            .filter_map(move |radix| if radix == 2 { Some(spec) } else { in_radix(spec, radix) })
    });
    let specs = specs.flat_map(|spec| [spec, spec.enable(spec.options.io != Some(Io::Axis))]);
    // These designs have rows so long that each digit is held in several registers.
    let long = [Operator::SsPipe, Operator::SpPipe]
        .map(|operator| Spec::new(operator).radix(4).digits(50).fast(true).enable(true));
    let specs = specs.chain(long);
    let mut designs: Vec<Design> = Vec::new();
    for design in specs.map(|spec| spec.without_what_does_not_apply().build().unwrap()) {
        if designs.iter().all(|known| known.spec() != design.spec()) {
            designs.push(design);
        }
    }
    designs
}

/// Two adders side by side: operands and results with other names, lengths and times than x, y, z.
#[derive(Debug)]
struct Pair([Design; 2]);

const LATE: usize = 2;

impl Computation for Pair {
    fn signature(&self) -> Signature {
        let [first, second] = self.0.each_ref().map(|design| design.unit.bare.clone());
        let named = |value: &Value, name, later| Value { name, ..value.at(value.cycle + later) };
        let late_sum =
            Promise { formula: Formula::Sum(2, 3).scaled(1), ..second.promises[0].clone() };
        Signature {
            operands: vec![
                named(&first.operands[0], "left", 0),
                named(&first.operands[1], "right", 0),
                named(&second.operands[0], "up", LATE),
                named(&second.operands[1], "down", LATE),
            ],
            results: vec![
                named(&first.results[0], "across", 0),
                named(&second.results[0], "along", LATE),
            ],
            promises: vec![first.promises[0].clone(), late_sum],
            ..first
        }
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Placed {
        let halves = self.0.iter().zip(operands.chunks(2));
        let results = halves
            .flat_map(|(design, operands)| design.unit.core.place(b, start, operands).results);
        Placed { results: results.collect(), flag: None, ready: None }
    }

    fn model(&self, operands: Operands) -> Modelled {
        let halves = self.0.iter().zip(operands.chunks(2));
        let results =
            halves.flat_map(|(design, operands)| design.unit.core.model(operands).results);
        Modelled { results: results.collect(), stopped_in: None }
    }
}

/// Returns a [`Pair`] behind every kind of port.
pub(crate) fn pairs() -> Vec<Unit> {
    let unit = |&io: &Io| {
        let adders = [5, 9].map(|n| Spec::new(Operator::AddPipe).digits(n).build().unwrap());
        Unit::new(format!("pair --io {io}"), std::sync::Arc::new(Pair(adders)), Some(io), false)
            .unwrap()
    };
    Io::ALL.iter().map(unit).collect()
}
