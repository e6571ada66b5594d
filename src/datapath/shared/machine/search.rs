//! Tries the free choices of a machine, and keeps those that look cheapest.

use super::layout::{Layout, lane_cost};
use super::planes::Planes;
use super::points::{FactorWord, Placer, Points};
use super::ram_map::RamMap;
use super::schedule::Schedule;
use super::shape::{FEWEST_CYCLES, FIRST_CYCLE, Lanes, Multiplier};
use super::tables::Tables;
use crate::datapath::Settings;
use crate::datapath::rational::{power, twos};
use crate::datapath::shared::procedure::Procedure;
use crate::rtl::hdl::Word;
use num_traits::Signed;
use std::sync::Arc;

/// A longer program would not fit the RAM of any chip.
const MOST_CYCLES: usize = 1 << 16;
const MOST_LANES: usize = 128;
/// A wider word, with a digit, would not fit a bus.
const MOST_WORD_BITS: usize = 120;
/// More lanes do not help a schedule that has failed so many times: it waits for its own results.
const TRIES: usize = 6;
/// So many of the layouts that look cheapest have their programs packed.
const FINALISTS: usize = 8;
/// The foot is also tried so many bits higher, which takes spare bits from some values.
const RAISED_FEET: [i32; 5] = [0, 1, 2, 4, 8];

fn multipliers(procedure: &Procedure, settings: &Settings) -> Vec<Multiplier> {
    let sign = usize::from(procedure.products().next().is_some());
    let in_logic = |plane_bits: usize| Multiplier {
        digit_bits: (plane_bits + sign).max(2),
        plane_bits,
        is_dsp: false,
    };
    if let Some(radix) = settings.radix {
        return vec![in_logic(radix.ilog2() as usize)];
    }
    let on_blocks =
        |digit_bits| Multiplier { digit_bits, plane_bits: digit_bits - sign, is_dsp: true };
    let mut weights = procedure.passes.iter().flat_map(|pass| &pass.expression.linear);
    let multiplies = sign > 0 || weights.any(|(weight, _)| weight.abs() != power(twos(weight)));
    let mut all = Vec::from_iter(settings.dsp_bits.filter(|_| multiplies).map(on_blocks));
    all.push(in_logic(1));
    all.extend([2, 4, 6, 8, 12, 16].map(|digit_bits| in_logic(digit_bits - sign)));
    all.dedup();
    all
}

/// Returns the distinct ways to place the binary points that are worth a try.
fn placements(placer: &Placer, lane: Multiplier) -> Vec<Points> {
    let (procedure, mut all) = (placer.procedure, Vec::new());
    let least = procedure.least_word_bits();
    // With one bit more, a sum can round down instead of adding a half.
    let rounds = procedure.values.iter().any(|value| value.is_stored && !value.is_on_grid);
    let factors =
        || procedure.products().flat_map(|it| [it.a, it.b]).map(|it| &procedure.values[it.value]);
    let factors = || factors().filter(|value| value.is_stored);
    let has_cuts = factors().next().is_some() && lane.plane_bits > 1;
    for word_bits in least..=least + usize::from(rounds) {
        // Factors that have the same point are cut into digits in the same way.
        let common = [
            factors().map(|it| word_bits as i32 - it.top).min(),
            factors().map(|it| it.places).max(),
        ];
        for wanted in [i32::MAX, i32::MIN].into_iter().chain(common.into_iter().flatten()) {
            let nearest = placer.nearest(lane, word_bits, wanted);
            let has_stores = procedure.passes.iter().any(|pass| pass.stored().is_some());
            for raised in &RAISED_FEET[..if has_stores { RAISED_FEET.len() } else { 1 }] {
                for aligns in [false, true].into_iter().take(1 + usize::from(has_cuts)) {
                    let start = Points { foot: nearest.foot + raised, ..nearest.clone() };
                    all.extend(
                        placer.settled(start, lane, aligns).filter(|new| !all.contains(new)),
                    );
                }
            }
        }
    }
    all
}

/// How far a search goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    Cheapest,
    /// Any layout with at most so many lanes will do.
    Any(usize),
}

/// Returns the layouts that look cheapest, among those that keep the interval. With `--dsp`, lanes
/// in logic are only the last resort.
pub(super) fn finalists(procedure: &Arc<Procedure>, settings: &Settings) -> Vec<Layout> {
    let (on_blocks, in_logic) =
        multipliers(procedure, settings).into_iter().partition(|it| it.is_dsp);
    let found = search(procedure, settings, on_blocks, Goal::Cheapest);
    if found.is_empty() { search(procedure, settings, in_logic, Goal::Cheapest) } else { found }
}

/// Whether at most so many `lanes` with modest multipliers can keep the interval.
pub(super) fn any(procedure: &Arc<Procedure>, settings: &Settings, lanes: usize) -> bool {
    let all = multipliers(procedure, settings);
    let usable = all.iter().rev().filter(|it| it.is_modest() && it.is_dsp == all[0].is_dsp);
    !search(procedure, settings, usable.take(2).copied().collect(), Goal::Any(lanes)).is_empty()
}

fn search(
    procedure: &Arc<Procedure>,
    settings: &Settings,
    multipliers: Vec<Multiplier>,
    goal: Goal,
) -> Vec<Layout> {
    let (placer, most) =
        (Placer::new(procedure), settings.interval.unwrap_or(usize::MAX).min(MOST_CYCLES));
    let mut best = Vec::<(usize, Layout)>::new();
    let word_bits = procedure.least_word_bits();
    if word_bits > MOST_WORD_BITS || FEWEST_CYCLES + 2 * (procedure.passes.len() - 1) > most {
        return Vec::new();
    }
    for multiplier in multipliers {
        let is_hopeless = |best: &[(usize, Layout)], lanes: Lanes| {
            best.first().is_some_and(|(cost, _)| lanes.count * lane_cost(lanes, word_bits) > *cost)
        };
        if is_hopeless(&best, Lanes { multiplier, count: 1, has_factor_ram: false }) {
            continue;
        }
        for points in placements(&placer, multiplier) {
            let tables = Arc::new(Tables::new(procedure, &points));
            let planes = Arc::new(Planes::new(procedure, &points, multiplier, &tables.starts));
            if planes.accumulator_bits > Word::BITS
                || points.word_bits + multiplier.digit_bits >= Word::BITS
            {
                continue;
            }
            let (points, has_data_factors) = (Arc::new(points), reads_factors(&planes));
            for lanes in lane_choices(&planes, multiplier, most) {
                if is_hopeless(&best, lanes)
                    || matches!(goal, Goal::Any(most) if lanes.count > most)
                {
                    break;
                }
                let Some(schedule) = Schedule::new(procedure, &planes, lanes, most) else {
                    continue;
                };
                let map = RamMap::new(procedure, &schedule, lanes);
                let (procedure, points, planes, tables) =
                    (procedure.clone(), points.clone(), planes.clone(), tables.clone());
                let layout = Layout { procedure, points, planes, tables, lanes, schedule, map };
                if goal != Goal::Cheapest {
                    return vec![layout];
                }
                let cost = layout.rough_cost();
                best.insert(best.partition_point(|known| known.0 <= cost), (cost, layout));
                best.truncate(FINALISTS);
                // A second RAM may pay for itself by halving the program, but a second lane does not.
                if lanes.has_factor_ram || !has_data_factors {
                    break;
                }
            }
        }
    }
    best.into_iter().map(|(_, layout)| layout).collect()
}

fn reads_factors(planes: &Planes) -> bool {
    planes.fields.iter().any(|field| field.0 == FactorWord::Data)
}

/// Returns the lanes that might do the work in `most` cycles, the fewest first.
fn lane_choices(
    planes: &Planes,
    multiplier: Multiplier,
    most: usize,
) -> impl Iterator<Item = Lanes> + use<> {
    let each =
        || planes.courses.iter().flat_map(|course| &course.planes).map(|plane| plane.work.len());
    let (sizes, passes) = (Vec::from_iter(each()), planes.courses.len());
    let widest = each().max().unwrap_or(0).clamp(1, MOST_LANES);
    let has_factor_ram = reads_factors(planes);
    let lone = has_factor_ram.then_some(Lanes { multiplier, count: 1, has_factor_ram: false });
    let all = (1..=widest).map(move |count| Lanes { multiplier, count, has_factor_ram });
    let could_do = move |lanes: &Lanes| {
        let slots: usize = sizes.iter().map(|size| size.div_ceil(lanes.count).max(1)).sum();
        FIRST_CYCLE + lanes.depth() + slots + passes <= most + 2
    };
    lone.into_iter().chain(all).filter(could_do).take(TRIES)
}
