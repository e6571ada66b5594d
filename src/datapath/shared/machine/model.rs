//! A machine's results from whole sums. It knows nothing of digits, planes, lanes, cycles or
//! addresses.

use super::layout::Layout;
use crate::arithmetic::words::Units;
use crate::datapath::rational::{floor_at, floor_log2};
use crate::datapath::shared::procedure::{Effect, PerValue, Probe, Source, Tap, Value, ValueId};
use crate::datapath::{Fixed, Product};
use crate::unit::Taken;
use num_bigint::BigInt;
use std::num::Wrapping;

/// Most sums fit a machine integer, which is many times faster than a long one.
#[derive(Clone, Debug)]
pub(in crate::datapath::shared) enum Model {
    Narrow(Sums<Wrapping<i128>>),
    Wide(Sums<BigInt>),
}

#[derive(Clone, Debug)]
pub(in crate::datapath::shared) struct Sums<T> {
    /// Each input or parameter that is read: its value, its element, and its shift into the word.
    loads: Vec<(ValueId, usize, i32)>,
    sums: Vec<Sum<T>>,
    tables: Vec<Vec<T>>,
    /// A ring of each value's last samples. Its length is a power of two.
    history: PerValue<Vec<T>>,
    now: usize,
    outputs: Vec<Fixed>,
}

#[derive(Clone, Debug)]
struct Sum<T> {
    constant: T,
    linear: Vec<(T, Tap)>,
    products: Vec<Product<Tap>>,
    /// Whether each clip keeps negative sums, and the constant that follows it.
    clips: Vec<(bool, T)>,
    /// The sum is rounded down by so many bits, and the result is then shifted up by `raised`.
    dropped: i32,
    raised: i32,
    /// The bits of the result before that shift, if its upper ones are masked off.
    wrap: Option<usize>,
    /// Each `approx` that is fused in, and what was added to it in units of the result's last bit.
    probes: Vec<(Probe, T)>,
    target: ValueId,
    effect: Effect,
}

impl Model {
    /// Returns the model in the state after a reset.
    pub(super) fn new(layout: &Layout) -> Self {
        let passes = layout.procedure.passes.iter().zip(&layout.planes.courses);
        let bits = passes.map(|(pass, course)| {
            floor_log2(&pass.expression.peak).unwrap_or(0).max(-course.rounded.places)
                + course.rounded.places
        });
        let factor_bits = layout.points.word_bits.max(layout.parameter_bits());
        let products =
            layout.procedure.products().map(|_| (layout.points.word_bits + factor_bits) as i32);
        match bits.chain(products).max().unwrap_or(0).max(layout.planes.accumulator_bits as i32)
            < 120
        {
            true => Self::Narrow(Sums::new(layout)),
            false => Self::Wide(Sums::new(layout)),
        }
    }

    /// Takes every element of the inputs and parameters, and gives every element of the outputs,
    /// all as raw integers. The value of each `approx` goes to `taken`.
    pub fn next(&mut self, elements: &[BigInt], taken: &mut Taken) -> Vec<BigInt> {
        match self {
            Self::Narrow(sums) => sums.next(elements, taken),
            Self::Wide(sums) => sums.next(elements, taken),
        }
    }
}

impl<T: Units> Sums<T> {
    fn new(layout: &Layout) -> Self {
        let (procedure, point) = (&layout.procedure, |value: ValueId| layout.points.of[value]);
        let load = |(value, own): (ValueId, &Value)| match own.source {
            Source::Input { element, format } | Source::Parameter { element, format, .. } => {
                Some((value, element, point(value) - format.fraction))
            }
            _ => None,
        };
        let mut sums = Vec::new();
        for (pass, course) in procedure.passes.iter().zip(&layout.planes.courses) {
            let (expression, rounded, target) =
                (&pass.expression, &course.rounded, &procedure.values[pass.target]);
            let grid = if target.is_on_grid { target.places } else { point(pass.target) };
            let product = |it: &Product<Tap>| Product {
                shift: it.shift + rounded.places - point(it.a.value) - point(it.b.value),
                ..*it
            };
            let mut constant = rounded.constant.clone();
            if let (Effect::Lookup { table, .. }, true) = (pass.effect, expression.clips.is_empty())
            {
                constant -= BigInt::from(layout.tables.starts[table]) << rounded.places;
            }
            let clips = expression.clips.iter();
            sums.push(Sum {
                constant: T::of(&constant),
                linear: rounded
                    .weights
                    .iter()
                    .map(T::of)
                    .zip(expression.linear.iter().map(|it| it.1))
                    .collect(),
                products: expression.products.iter().map(product).collect(),
                clips: clips
                    .map(|it| (it.keeps_negative, T::of(&floor_at(&it.offset, rounded.places))))
                    .collect(),
                dropped: rounded.places - grid,
                raised: match pass.effect {
                    Effect::Lookup { entry, .. } => point(entry) - procedure.values[entry].places,
                    _ => point(pass.target) - grid,
                },
                wrap: if let Effect::StoreBelow(top) = pass.effect {
                    Some((top + grid) as usize)
                } else {
                    None
                },
                probes: (expression.probes.iter())
                    .map(|it| (it.clone(), T::of(&floor_at(&it.added, grid))))
                    .collect(),
                target: pass.stored().unwrap_or(pass.target),
                effect: pass.effect,
            });
        }
        let ring = |history: usize| vec![T::zero(); (history + 1).next_power_of_two()];
        Self {
            loads: procedure.values.iter_enumerated().filter_map(load).collect(),
            sums,
            tables: procedure
                .tables
                .iter()
                .map(|table| table.iter().map(T::of).collect())
                .collect(),
            history: procedure.values.iter().map(|value| ring(value.history)).collect(),
            now: 0,
            outputs: procedure.outputs.clone(),
        }
    }

    fn next(&mut self, elements: &[BigInt], taken: &mut Taken) -> Vec<BigInt> {
        let Self { loads, sums, tables, history, now, outputs } = self;
        let place = |ring: &Vec<T>, lag: usize| now.wrapping_sub(lag) & (ring.len() - 1);
        let keep = |ring: &mut Vec<T>, word: T| {
            let at = place(ring, 0);
            ring[at] = word;
        };
        for &(value, element, shift) in loads.iter() {
            keep(&mut history[value], T::of(&elements[element]).shifted(shift));
        }
        let (mut results, mut flag) = (vec![BigInt::default(); outputs.len()], false);
        for sum in sums.iter() {
            let total = sum.total(
                |tap| history[tap.value][place(&history[tap.value], tap.lag)].clone(),
                taken,
            );
            let mut result = total.shifted(-sum.dropped);
            if let Some(width) = sum.wrap {
                result = result.wrapped(Fixed { signed: false, width, fraction: 0 });
            }
            match sum.effect {
                Effect::Emit(element) => {
                    results[element] = result.into_big();
                    continue;
                }
                Effect::Lookup { table, .. } => {
                    result =
                        tables[table].get(result.low_bits(32)).cloned().unwrap_or_else(T::zero);
                }
                Effect::StoreIfNegative if !flag => continue,
                Effect::Test | Effect::StoreAndTest => flag = total.is_negative(),
                _ => {}
            }
            keep(&mut history[sum.target], result.shifted(sum.raised));
        }
        *now += 1;
        results
    }
}

impl<T: Units> Sum<T> {
    fn total(&self, read: impl Fn(Tap) -> T, taken: &mut Taken) -> T {
        let mut total = self.constant.clone();
        for (weight, tap) in &self.linear {
            total = total + weight.clone() * read(*tap);
        }
        for &Product { negative, shift, a, b } in &self.products {
            let product = (read(a) * read(b)).shifted(shift);
            total = if negative { total - product } else { total + product };
        }
        let mut watch = |total: &T, clips: usize| {
            for (probe, added) in self.probes.iter().filter(|(probe, _)| probe.clips == clips) {
                let value = (total.shifted(-self.dropped) - added.clone()).into_big();
                taken.insert(probe.number, if probe.is_negated { -value } else { value });
            }
        };
        watch(&total, 0);
        for ((keeps_negative, offset), clips) in self.clips.iter().zip(1..) {
            let is_kept = total.is_negative() == *keeps_negative;
            total = if is_kept { total } else { T::zero() } + offset.clone();
            watch(&total, clips);
        }
        total
    }
}
