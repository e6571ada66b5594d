//! The words of a wide multiplier or inner product.

use super::{Wide, WidePort};
use crate::arithmetic::radix2::schedule::Slices;
use crate::arithmetic::words::{
    Frame, Goal, GroupId, Number, OutputWord, Product, Residual, Rules, Stream, Terms, Turn,
    WordId, WordNode, Words,
};
use crate::error::Error;
use crate::number::rational::{from_fraction, integer, minus, power, scaled};
use crate::number::{Fixed, Interval, WideRadix};
use crate::operators::prelude::*;

const FEWEST_BITS: usize = 8;

impl Wide {
    /// Plans the design. `slack` multiplies its tolerance and is 1 in real designs. With more, the
    /// design is too narrow for its promise.
    pub fn new(options: &Options, serial_y: bool, slack: usize) -> Result<Self> {
        let radix = options.wide_radix().expect("the radix is wide");
        let (n, scale, bits) = (options.n, options.sum_scale(), result_bits(options, radix)?);
        let (is_serial, is_binary) = (options.io.is_none(), options.is_binary());
        let x = (!is_binary).then_some(WidePort { radix, bits: n });
        let (y, z) = (x.filter(|_| serial_y), WidePort { radix, bits });
        let mut words = Words::new(Rules {
            levels: if is_serial && !options.fast { 2 } else { 1 },
            cuts_adders: options.fast && !is_serial,
            restarts: is_serial,
            ..Rules::PIPELINE
        });
        let (terms, range) = terms(&mut words, options, radix, [x, y]);
        // With every slice, only the last rounding errs.
        let places = if options.slices == Some(Slices::Full) { 2 * n + scale } else { bits };
        let tolerance = minus(&power(-(bits as i32)), &power(-(bits.max(2 * n + scale) as i32)));
        let goal = Goal {
            places: bits as i32,
            reach: range.widened(&tolerance),
            tolerance: tolerance * integer(slack),
            least_cut: places as i32,
        };

        let (mut steps, latency, error, mut outputs);
        (steps, outputs) = (Vec::new(), Vec::new());
        if is_binary {
            let word;
            (word, error) = words.sum(&goal, &terms);
            let (word, places) = (words.registered(word), bits as i32);
            latency = words[word].from.max(1);
            let word = words.cut(word, 0, places);
            outputs.push(OutputWord { word: words.at(word, latency), width: bits, cycle: latency });
        } else {
            let frame = Frame::of_port(radix.bits, 0, bits);
            let sum = match is_serial {
                true => words.reused_online_sum(&goal, &terms, &frame),
                false => words.online_sum(&goal, &terms, &frame),
            };
            let sum = sum.ok_or_else(|| {
                Error::Argument("the range of this design's digits is not proven".into())
            })?;
            (latency, error) =
                (words.first_cycle(&sum.stream).max(1) + usize::from(options.relu), sum.error);
            outputs = z.outputs(&mut words, &sum.stream, latency);
            if is_serial {
                take_turns(&mut words, &mut outputs, 2);
            }
            if options.relu {
                outputs.extend(digit_values(&mut words, &sum.stream, radix, latency));
            }
            if options.terms.is_none() {
                steps = probes(&mut words, &sum.residuals, radix, &mut outputs);
            }
        }
        let pipeline = words.finish(outputs);
        let busy = pipeline.longest_stage().map_or(1, |(cycles, _)| cycles);
        // With one start at a time in the pipeline, a stop cannot hit the wrong sum.
        let interval = if options.relu { busy.max(latency + 1) } else { busy };
        Ok(Self {
            options: *options,
            x,
            y,
            z,
            pipeline,
            latency,
            interval,
            bound: ErrorBound::around(&error),
            steps,
        })
    }
}

fn result_bits(options: &Options, radix: WideRadix) -> Result<usize> {
    let (n, base) = (options.n, radix.base());
    require!(n >= FEWEST_BITS, "-n is {n}; in radix {base} it must be {FEWEST_BITS} or more");
    let bits = options.even_result_bits()?;
    require!(
        bits >= radix.bits,
        "--out-digits is {bits}; in radix {base} it must be {} or more",
        radix.bits
    );
    Ok(bits)
}

/// The products, and the range of their sum. An operand with no port of digits is a word.
fn terms(
    words: &mut Words,
    options: &Options,
    radix: WideRadix,
    [x, y]: [Option<WidePort>; 2],
) -> (Terms, Interval) {
    let (n, frame) = (options.n, Frame::of_port(radix.bits, 0, options.n));
    let format = Fixed { signed: true, width: n, fraction: n as i32 };
    // A serial design's word stays while the digits come.
    let until = if options.io.is_none() { frame.0.len() - 1 } else { 0 };
    let mut inputs = 0;
    let mut operand = |words: &mut Words, port: Option<WidePort>, range: Interval| {
        let first = inputs;
        inputs += port.map_or(1, |port| 2 * port.digits());
        if port.is_none() {
            return Number::Word(words.insert(WordNode::input(first, format, range, 0..=until)));
        }
        let mut stream =
            words.stream_input(first, &frame, &Interval::default().widened(&integer(1)));
        if options.io.is_none() {
            stream.digits.iter_mut().for_each(|digit| *digit = words.padded(digit, radix.bits / 2));
        }
        Number::Digits(stream)
    };
    let constant =
        options.constant.map(|constant| Interval::point(&from_fraction(&constant.value())));
    let (shift, mut range) = (-(options.sum_scale() as i32), Interval::default());
    let product = |_| {
        let a = match operand(words, x, format.range()) {
            Number::Word(word) => Number::Digits(words.digits(word, radix.bits)),
            digits => digits,
        };
        let b = operand(words, y, constant.clone().unwrap_or(format.range()));
        range = range.plus(&words.range(&a).times(&words.range(&b)));
        Product { negative: false, shift, a, b }
    };
    let products = (0..options.term_count()).map(product).collect();
    (Terms { products, ..Terms::default() }, range.weighted(&scaled(&integer(1), shift)))
}

/// Puts the outputs of all digits on the same wires. Each digit has `parts` of them.
fn take_turns(words: &mut Words, outputs: &mut [OutputWord], parts: usize) {
    let groups: Vec<GroupId> = (0..parts).map(|_| words.new_group()).collect();
    for digit in outputs.chunks_mut(parts) {
        for (OutputWord { word: part, width, cycle }, &group) in digit.iter_mut().zip(&groups) {
            let format = Fixed { signed: false, width: *width, fraction: words[*part].places() };
            *part = words.turn(
                Turn { group, cycle: *cycle },
                Some(*part),
                format.fraction,
                format.range(),
            );
        }
    }
}

/// Returns outputs that give each digit's value in the cycle of that digit, all on the same wires.
fn digit_values(
    words: &mut Words,
    stream: &Stream,
    radix: WideRadix,
    first: usize,
) -> Vec<OutputWord> {
    let value = |(digit, cycle)| {
        let digit = words.padded(digit, radix.bits / 2);
        let value = words.digit_value(&digit, 0);
        OutputWord { word: words.registered(value), width: radix.bits + 1, cycle }
    };
    let mut values: Vec<OutputWord> = stream.digits.iter().zip(first..).map(value).collect();
    take_turns(words, &mut values, 1);
    values
}

/// Adds the parts of each step's residual to `outputs`.
fn probes(
    words: &mut Words,
    residuals: &[Residual],
    radix: WideRadix,
    outputs: &mut Vec<OutputWord>,
) -> Vec<StepProbes> {
    let step = |Residual { places: unit, parts }: &Residual| {
        let part = |&part: &WordId| {
            let part = words.cut(part, 0, words[part].places().max(*unit));
            let (width, cycle) = (words[part].format.width, words[part].from);
            outputs.push(OutputWord { word: part, width, cycle });
            let probe = Probe { cycle, path: vec![format!("residual{}", outputs.len())] };
            (probe, (words[part].places() - unit) as usize)
        };
        let j = (unit - 1).div_euclid(radix.bits as i32);
        StepProbes {
            j,
            x: None,
            y: None,
            parts: parts.iter().map(part).collect(),
            constant: None,
            whole: radix.bits + 1,
        }
    };
    residuals.iter().map(step).collect()
}
