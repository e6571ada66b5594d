//! What the tests of the divider and the root share: operands in redundant spellings, and a run of
//! the bare RTL.

use crate::arithmetic::wires::DigitWires;
use crate::number::{Digit, Digits, Fraction};
use crate::rtl::hdl::{Builder, Circuit, Frame, PortSpan, Wire};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

/// Returns every string of `n` digits.
pub(crate) fn all_spellings(n: u32) -> Vec<Digits> {
    let digit = |index: usize, place| {
        [Digit::Minus, Digit::Zero, Digit::Plus][index / 3usize.pow(place) % 3]
    };
    (0..3usize.pow(n)).map(|index| (0..n).map(|place| digit(index, place)).collect()).collect()
}

/// Spells `value`, a multiple of 2^-n, in `n` digits. Where there is a choice of digit, the
/// spelling always takes the higher, always the lower, or a random one. The first two ways make the
/// later digits weigh the most.
pub(crate) fn spelled(value: &Fraction, n: usize, random: &mut ChaCha8Rng) -> Digits {
    let (style, mut rest) = (random.gen_range(0..3), value.clone());
    let digit = |_| {
        rest = rest.scaled(1);
        let upwards = if style == 2 { random.r#gen() } else { style == 1 };
        let digit = if upwards { rest.ceil() } else { rest.floor() }.clamp((-1).into(), 1.into());
        rest = &rest - Fraction::new(digit.clone(), 0);
        Digit::from_wires(digit == 1.into(), digit == (-1).into())
    };
    let digits: Digits = (0..n).map(digit).collect();
    assert_eq!(digits.value(), *value);
    digits
}

/// Draws a multiple of 2^-n from `low` to `high`, if there is one. It is often at or near an end.
pub(crate) fn between(
    (low, high): (&Fraction, &Fraction),
    n: usize,
    random: &mut ChaCha8Rng,
) -> Option<Fraction> {
    let (low, high) = (low.scaled(n as i32).ceil(), high.scaled(n as i32).floor());
    let shift = [0, 0, random.gen_range(0..n), n + 64][random.gen_range(0..4)];
    let share = (0..n.div_ceil(64))
        .fold(num_bigint::BigInt::ZERO, |high, _| (high << 64) + random.r#gen::<u64>());
    let distance = ((&high - &low) * share) >> (n.next_multiple_of(64) + shift);
    let units = if random.r#gen() { &low + distance } else { &high - distance };
    (low <= high).then(|| Fraction::new(units, -(n as i32)))
}

/// The form and the timing of a divider or a root, which a test needs to drive its RTL.
pub(crate) struct Rig {
    pub unrolled: bool,
    pub latency: usize,
    pub interval: usize,
    pub digits: usize,
}

impl Rig {
    /// Runs `operations` back to back, with zero also as 11 and with noise on idle inputs.
    pub fn run(
        &self,
        place: impl FnOnce(&mut Builder, &Wire, &[DigitWires]) -> DigitWires,
        operations: &[Vec<Digits>],
        random: &mut ChaCha8Rng,
    ) -> Vec<Digits> {
        let wires = |digits: usize| if self.unrolled { digits } else { 1 };
        let widths: Vec<usize> = operations[0].iter().map(|x| wires(x.as_slice().len())).collect();
        let mut b = Builder::new();
        let (rst, start) = (b.input("rst", 1), b.input("start", 1));
        b.discard(&Wire::join([&rst, &start]));
        b.share("rst", rst);
        let input = |&width: &usize| DigitWires::from_pair(&b.input("operand", 2 * width));
        let operands: Vec<DigitWires> = widths.iter().map(input).collect();
        let result = place(&mut b, &start, &operands);
        b.output("result", &result.pair());
        let netlist = b.finish();
        assert_eq!(crate::unit::export::accidents(&netlist), [""; 0]);

        let mut circuit = Circuit::new(netlist);
        let (fields, _) = PortSpan::pack([1, 1, 1].into_iter().chain(widths.iter().map(|w| 2 * w)));
        let (out, mut frame) = (result.width(), vec![0; circuit.output_words()]);
        let mut results = vec![Vec::new(); operations.len()];
        // `due` finds the operation whose digit `index` is due in `cycle`.
        let due = |cycle: usize, index: usize| {
            let begun = cycle.checked_sub(index).filter(|begun| begun % self.interval == 0)?;
            Some(begun / self.interval).filter(|&number| number < operations.len())
        };
        for cycle in 0..operations.len() * self.interval + self.latency + self.digits {
            let inputs = circuit.inputs_mut();
            inputs.set_bit(fields[2], 0, due(cycle, 0).is_some());
            for (operand, (&field, &width)) in fields[3..].iter().zip(&widths).enumerate() {
                (0..2 * width).for_each(|bit| inputs.set_bit(field, bit, random.r#gen()));
                for index in (0..operations[0][operand].as_slice().len()).rev() {
                    let Some(number) = due(cycle, index) else { continue };
                    let (digit, wire) =
                        (operations[number][operand].as_slice()[index], width - 1 - index % width);
                    let both = digit == Digit::Zero && random.r#gen();
                    inputs.set_bit(field, width + wire, digit == Digit::Plus || both);
                    inputs.set_bit(field, wire, digit == Digit::Minus || both);
                }
            }
            circuit.read_outputs(&mut frame);
            for index in 0..self.digits {
                let Some(number) = due(cycle, self.latency + index) else { continue };
                let wire = |low| {
                    frame.bit(PortSpan { word: 0, width: 2 * out }, low + out - 1 - index % out)
                };
                assert!(!(wire(out) && wire(0)), "a zero as 11");
                results[number].push(Digit::from_wires(wire(out), wire(0)));
            }
            circuit.tick();
        }
        results.into_iter().map(Digits::from).collect()
    }
}
