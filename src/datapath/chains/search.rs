//! Finds the shortest interval that the loops and stages allow, and if that is longer than the user
//! wants, the fewest levels of logic in a cycle that make it short enough.

use super::complex::ComplexProducts;
use super::digits::{DigitPorts, giving_digits};
use super::plan::{Attempt, Brief, Planner, WordPlan};
use super::sharing::Sharing;
use crate::arithmetic::words::Rules;
use crate::datapath::{Form, Graph, Settings};
use crate::error::Result;
use crate::number::WideRadix;
use crate::unit::Io;
use index_vec::index_vec;

/// No chip has a use for a longer cycle.
const MOST_LEVELS: usize = 128;

pub(super) fn best(graph: &Graph, settings: &Settings) -> Result<WordPlan> {
    let (radix, reused) = (settings.radix.and_then(WideRadix::of), settings.form == Form::Serial);
    let ports =
        radix.filter(|_| settings.io == Io::Skewed).map(|radix| DigitPorts::of(graph, radix));
    let gives_digits =
        radix.map_or(index_vec![false; graph.nodes.len()], |_| giving_digits(graph, reused));
    let digit_bits = radix.map_or(0, |radix| radix.bits);
    let brief = Brief {
        graph,
        digit_bits,
        reused,
        gives_digits,
        ports: ports.transpose()?,
        sharing: Sharing::default(),
        complex: ComplexProducts::default(),
    };
    let rules = Rules {
        levels: if reused && !settings.fast { 2 } else { 1 },
        cuts_adders: settings.fast && !reused,
        dsp_bits: settings.dsp_bits,
        most_dsps: settings.max_dsp.unwrap_or(usize::MAX),
        ..Rules::PIPELINE
    };
    let (rules, plain) = within(&brief, rules, settings.interval)?;
    // Three multipliers need more adders than four, so they pay only where a limit on blocks would
    // put the fourth in logic. They also move the ports' timing, which released designs must keep.
    if let Some(complex) = settings.max_dsp.and_then(|_| ComplexProducts::of(graph)) {
        let rules = Rules { interval: plain.interval, ..rules };
        return Ok(match Planner::run(&Brief { complex, ..brief }, rules)? {
            Attempt::Planned(three) if three.pipeline.size() < plain.pipeline.size() => {
                WordPlan { slowest_loop: plain.slowest_loop, ..*three }
            }
            _ => plain,
        });
    }
    if reused || rules.dsp_bits.is_some() || brief.ports.is_some() {
        return Ok(plain);
    }
    let Some(sharing) = Sharing::of(graph, &brief.gives_digits) else { return Ok(plain) };
    Ok(
        match Planner::run(
            &Brief { sharing, ..brief },
            Rules { interval: plain.interval, ..rules },
        )? {
            Attempt::Planned(shared) if shared.pipeline.size() < plain.pipeline.size() => {
                WordPlan { slowest_loop: plain.slowest_loop, ..*shared }
            }
            _ => plain,
        },
    )
}

/// Returns a plan with an interval of at most `most`, and the rules that give it. If no rules do,
/// it returns the plan with the given `rules`.
fn within(brief: &Brief, rules: Rules, most: Option<usize>) -> Result<(Rules, WordPlan)> {
    let plan = shortest(brief, rules)?;
    let Some(interval) = most.filter(|most| plan.interval > *most && !brief.reused) else {
        return Ok((rules, plan));
    };
    // Cut adders only lengthen a loop.
    let with = |levels: usize| Rules { interval, levels, cuts_adders: false, ..rules };
    let closes =
        |levels: usize| Ok(matches!(Planner::run(brief, with(levels))?, Attempt::Planned(_)));
    match least(1, MOST_LEVELS, closes)? {
        Some(levels) => Ok((with(levels), shortest(brief, with(levels))?)),
        None => Ok((rules, plan)),
    }
}

fn shortest(brief: &Brief, rules: Rules) -> Result<WordPlan> {
    let (mut first, mut slowest_loop, mut best) = (1, None, None::<Box<WordPlan>>);
    // A stage says how many cycles it takes, but a loop has to be tried.
    while best.is_none() {
        match Planner::run(brief, Rules { interval: first, ..rules })? {
            Attempt::Planned(plan) => best = Some(plan),
            Attempt::StageTakes(cycles) => first = cycles,
            Attempt::LoopIsOpen(number) => {
                slowest_loop = Some(number);
                break;
            }
        }
    }
    if best.is_none() {
        least(first + 1, usize::MAX, |interval| {
            match Planner::run(brief, Rules { interval, ..rules })? {
                Attempt::Planned(plan) => best = Some(plan),
                Attempt::StageTakes(_) => slowest_loop = None,
                Attempt::LoopIsOpen(number) => slowest_loop = Some(number),
            }
            Ok(best.as_ref().is_some_and(|plan| plan.interval == interval))
        })?;
    }
    Ok(WordPlan { slowest_loop, ..*best.expect("some interval is long enough") })
}

/// The least number from `first` to `last` that `suffices`, found by doubling and then halving.
fn least(
    first: usize,
    last: usize,
    mut suffices: impl FnMut(usize) -> Result<bool>,
) -> Result<Option<usize>> {
    let (mut too_few, mut enough) = (first - 1, first);
    while !suffices(enough)? {
        if enough == last {
            return Ok(None);
        }
        (too_few, enough) = (enough, (2 * enough).min(last));
    }
    while too_few + 1 < enough {
        let between = too_few.midpoint(enough);
        *(if suffices(between)? { &mut enough } else { &mut too_few }) = between;
    }
    Ok(Some(enough))
}
