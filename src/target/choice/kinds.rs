//! The kinds of hardware that give each operation its own, and how any design gets its figures.

use super::candidate::Candidate;
use super::faults::{Fault, contained};
use super::site::Site;
use crate::datapath::{Arithmetic, CompiledDatapath, Form, Settings};
use crate::error::Result;
use crate::rtl::lowered::lower;
use crate::target::estimate::Mapped;

/// Builds the user's equations with some settings.
pub(super) type Compile<'c> = &'c (dyn Fn(Settings) -> Result<CompiledDatapath> + Sync);

/// What came of trying some settings: a design, none that any chip could hold, or a fault.
pub(super) type Attempt = std::result::Result<Option<Candidate>, Fault>;

/// A loop is also tried at each interval up to this one, below its own.
const LONGEST_FORCED_INTERVAL: usize = 4;

/// Returns the settings to try. Conventional hardware comes first, and so wins a tie.
/// `own_interval` is that of the plain conventional design, if it could be built.
pub(super) fn unshared(base: Settings, own_interval: Option<usize>) -> Vec<Settings> {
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

/// Builds and estimates one design.
pub(super) fn attempt(compile: Compile, site: &Site, settings: Settings) -> Attempt {
    let candidate = || {
        // Not every kind can build every equation: radix 4 does not divide.
        let datapath = compile(settings).ok()?;
        let mapped = Mapped::of(&lower(&datapath.unit.netlist()))?;
        Some(Candidate::on(site, datapath, &mapped))
    };
    contained(candidate).ok_or(Fault::Panicked(settings))
}
