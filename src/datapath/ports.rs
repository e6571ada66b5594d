//! A datapath's ports, whatever is behind them.

use super::rational::{ceil_at, floor_at, floor_log2};
use super::{Fixed, Graph, PerNode, Rational, Shape};
use crate::number::{Digit, Digits, ErrorBound, Format, Fraction, Operand};
use crate::unit::{Formula, Promise, Signature, Value, lasting};

fn value(name: &str, format: Fixed, shape: Shape) -> Value {
    let (terms, columns) = (shape.elements(), shape.item().items());
    let coding = if format.signed { Format::Binary } else { Format::Unsigned };
    let exponent = format.width as i32 - format.fraction;
    Value { terms, columns, exponent, ..Value::new(lasting(name.into()), coding, format.width) }
}

/// Returns the signature of binary ports, whose outputs all come in cycle `latency`. `errors` has
/// each node's proven error.
pub(super) fn signature(
    graph: &Graph,
    latency: usize,
    interval: usize,
    errors: &PerNode<Rational>,
) -> Signature {
    let operands = graph.inputs.iter().map(|input| {
        let port = value(&input.name, input.format, input.shape);
        let end = |end: &Rational| {
            port.format.of_units(&floor_at(end, input.format.fraction), port.digits)
        };
        let narrower = input.range != input.format.range();
        let range = narrower.then(|| (end(&input.range.low), end(&input.range.high)));
        Value { range, is_parameter: input.is_parameter(), ..port }
    });
    let promises = graph.output_elements().map(|(output, node)| {
        // The bound keeps enough bits to stay below the promised limit, however near the error
        // comes.
        let room = output.format.unit() * &graph.within - &errors[node];
        let places = (output.format.fraction + 16).max(2 - floor_log2(&room).unwrap_or(0));
        let error = Fraction::new(ceil_at(&errors[node], places), -places);
        let exponent = output.format.width as i32 - output.format.fraction;
        Promise {
            formula: Formula::Equations,
            bound: ErrorBound::default().widened(&error.scaled(-exponent)),
        }
    });
    let results = graph
        .outputs
        .iter()
        .map(|output| value(&output.name, output.format, output.shape).at(latency));
    Signature {
        operands: operands.collect(),
        results: results.collect(),
        promises: promises.collect(),
        interval,
        serial: None,
        spare_cycle: false,
    }
}

/// A port of skewed digits: so many `bits` below 2^`top`.
#[derive(Clone, Copy)]
pub(super) struct DigitLayout {
    pub format: Format,
    pub bits: usize,
    pub top: i32,
}

/// Puts digits in place of the words of a `signature`. A parameter stays a word, and has no entry in
/// `inputs`. Each output comes with the cycle of its first digit.
pub(super) fn in_digits(
    signature: &mut Signature,
    inputs: impl Iterator<Item = DigitLayout>,
    outputs: impl Iterator<Item = (DigitLayout, usize)>,
) {
    let ported = signature.operands.iter_mut().filter(|value| !value.is_parameter);
    for (value, DigitLayout { format, bits, top }) in ported.zip(inputs) {
        let end = |end: Operand| {
            format.of_units(&end.value().scaled(value.exponent + bits as i32 - top).floor(), bits)
        };
        let (low, high) = value.format.ends(value.digits);
        let whole = [low, high].map(|units| value.format.of_units(&units, value.digits));
        let (low, high) = value.range.unwrap_or(whole.into());
        *value = Value {
            format,
            digits: bits,
            exponent: top,
            range: Some((end(low), end(high))),
            ..*value
        };
    }
    let mut promises = signature.promises.iter_mut();
    for (value, (DigitLayout { format, bits, top }, cycle)) in
        signature.results.iter_mut().zip(outputs)
    {
        for promise in promises.by_ref().take(value.terms) {
            promise.bound = promise.bound.scaled(value.exponent - top);
        }
        *value = Value { format, digits: bits, exponent: top, cycle, ..*value };
    }
}

/// Returns the bits of `value` in `format`, on whose grid it must lie.
pub(super) fn word(format: Fixed, value: &Fraction) -> Digits {
    let word = Digits::word(&value.scaled(format.fraction - format.width as i32), format.width);
    let unsigned = |&bit: &Digit| Digit::from_wires(bit != Digit::Zero, false);
    if format.signed { word } else { word.as_slice().iter().map(unsigned).collect() }
}
