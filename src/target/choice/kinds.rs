//! Every kind of hardware for a datapath, with its figures.

use super::candidate::Candidate;
use super::faults::{Fault, contained};
use super::site::Site;
use crate::datapath::{Arithmetic, CompiledDatapath, Form, Settings};
use crate::error::Result;
use crate::rtl::lowered::lower;
use crate::target::estimate::{Estimate, Mapped};
use rayon::prelude::*;

/// A loop is also tried at each interval up to this one, below its own.
const LONGEST_FORCED_INTERVAL: usize = 4;

/// Returns the settings to try. Conventional hardware comes first, and so wins a tie.
/// `own_interval` is that of the plain conventional design, if it could be built.
fn settings(base: Settings, own_interval: Option<usize>) -> Vec<Settings> {
    // Behind a long loop an online pipeline stands idle in most cycles. A serial form is smaller,
    // and a forced interval is faster.
    let has_long_loop = own_interval.is_some_and(|it| it > LONGEST_FORCED_INTERVAL);
    let forms = if has_long_loop { &[Form::Serial][..] } else { &[Form::Pipe, Form::Serial] };
    let forced = 1..own_interval.unwrap_or(usize::MAX).min(LONGEST_FORCED_INTERVAL + 1);
    let mut all = Vec::new();
    for dsp_bits in [None].into_iter().chain(base.dsp_bits.map(Some)) {
        let conventional = Settings { dsp_bits, ..base.arithmetic(Arithmetic::Conventional) };
        all.extend([conventional, conventional.fast(true)]);
        all.extend(forced.clone().map(|it| conventional.interval(it)));
    }
    for radix in [256, 16, 4, 2] {
        for &form in forms {
            let online = base.dsp(false).radix(radix).form(form).tight(true);
            all.extend([online, online.fast(true)]);
        }
    }
    all
}

/// Returns every design that `compile` can build and that some chip could hold, and a fault for
/// each that panicked.
pub(super) fn all(
    compile: &(dyn Fn(Settings) -> Result<CompiledDatapath> + Sync),
    base: Settings,
    site: &Site,
) -> Result<(Vec<Candidate>, Vec<Fault>)> {
    let plain_settings = base.dsp(false).arithmetic(Arithmetic::Conventional);
    let plain = contained(|| compile(plain_settings)).transpose()?;
    let own_interval = plain.as_ref().map(|it| it.timing().interval);
    let candidate = |settings: Settings| {
        let known = plain.clone().filter(|_| settings == plain_settings);
        // Not every kind can build every equation: radix 4 does not divide.
        let datapath = known.or_else(|| compile(settings).ok())?;
        let mapped = Mapped::of(&lower(&datapath.unit.netlist()))?;
        Some(Candidate::on(site, datapath, &mapped))
    };
    let attempt = |settings| contained(|| candidate(settings)).ok_or(Fault::Panicked(settings));
    let tried = settings(base, own_interval).into_par_iter().with_max_len(1);
    let (mut candidates, mut faults) = (Vec::<Candidate>::new(), Vec::new());
    // Options that change nothing in this datapath are not worth naming.
    let facts = |it: &Candidate| {
        (Estimate { luts: 0, flip_flops: 0, ..it.figures }, it.interval, it.latency)
    };
    for outcome in tried.map(attempt).collect::<Vec<_>>() {
        match outcome {
            Ok(Some(new)) if candidates.iter().all(|known| facts(known) != facts(&new)) => {
                candidates.push(new)
            }
            Ok(_) => {}
            Err(fault) => faults.push(fault),
        }
    }
    add_wrapper(site, &mut candidates)?;
    Ok((candidates, faults))
}

/// Gives each design the cells of the board's wrapper. The wrapper follows the ports, which are the
/// same for all, so one design stands for them.
fn add_wrapper(site: &Site, candidates: &mut [Candidate]) -> Result<()> {
    let Some(board) = &site.board else { return Ok(()) };
    let wrapper_cells = |candidate: &Candidate| -> Result<usize> {
        let whole = Mapped::of(&lower(&board.around_datapath(&candidate.datapath)?));
        let cells = whole.map_or(0, |it| it.estimate(&site.chip()).logic_cells);
        Ok(cells.saturating_sub(candidate.figures.logic_cells))
    };
    let mut preferred = Vec::from_iter(candidates.iter().enumerate());
    preferred.sort_by_key(|(index, it)| (it.interval > 1 && *index > 0, it.figures.logic_cells));
    let cells = preferred.into_iter().find_map(|(_, it)| contained(|| wrapper_cells(it)));
    let cells = cells.transpose()?.unwrap_or(0);
    candidates.iter_mut().for_each(|it| it.wrapper_cells = cells);
    Ok(())
}
