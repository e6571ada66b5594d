//! Every kind of hardware for a datapath, with its figures.

use super::faults::{Fault, contained};
use super::site::Site;
use crate::datapath::{Arithmetic, CompiledDatapath, Form, Settings};
use crate::error::Result;
use crate::rtl::lowered::lower;
use crate::target::estimate::{Estimate, Mapped};
use crate::tools::report::Measurement;
use rayon::prelude::*;

/// A loop is also tried at each interval up to this one, below its own.
const LONGEST_FORCED_INTERVAL: usize = 4;

#[derive(Clone)]
pub(crate) struct Candidate {
    pub datapath: CompiledDatapath,
    pub figures: Estimate,
    pub is_measured: bool,
    /// Whether a run of its netlist has matched the equations.
    pub is_checked: bool,
    /// The logic cells of the board's wrapper around it.
    pub wrapper_cells: usize,
    /// The clock rate that the board's wrapper allows, if there is a board.
    pub wrapper_mhz: Option<f64>,
    pub interval: usize,
    pub latency: usize,
}

/// The flags that ask for these settings.
pub(super) fn options(settings: Settings) -> String {
    settings.to_string().replace(" --io binary", "")
}

impl Candidate {
    pub(super) fn on(site: &Site, datapath: CompiledDatapath, mapped: &Mapped) -> Self {
        let (chip, timing) = (site.chip(), datapath.timing());
        let figures = mapped.estimate(site.family, &chip);
        let wrapper_mhz = || mapped.wrapper_mhz(site.family, &chip, figures.logic_cells);
        Self {
            datapath,
            figures,
            is_measured: false,
            is_checked: false,
            wrapper_cells: 0,
            wrapper_mhz: site.board.is_some().then(wrapper_mhz),
            interval: timing.interval,
            latency: timing.latency,
        }
    }

    /// The flags that ask for it.
    pub fn options(&self) -> String {
        options(self.datapath.settings())
    }

    /// The least of its own clock rate, the chip's rating and the wrapper's clock rate.
    pub fn mhz(&self) -> f64 {
        self.figures.usable_mhz.min(self.wrapper_mhz.unwrap_or(f64::INFINITY))
    }

    /// In samples a second.
    pub fn rate(&self) -> f64 {
        self.mhz() * 1e6 / self.interval as f64
    }

    pub fn rate_per_cell(&self) -> f64 {
        self.rate() / self.figures.logic_cells.max(1) as f64
    }

    pub fn latency_ns(&self) -> f64 {
        self.latency as f64 * 1e3 / self.mhz()
    }

    /// `None` if it could not be routed.
    pub(super) fn measured(self, row: &Measurement) -> Option<Self> {
        let count = |key: &str| row.get(key).map(|count| count as usize);
        let figures = Estimate {
            luts: count("luts")?,
            flip_flops: count("flip_flops")?,
            ram_blocks: count("ram_blocks")?,
            dsps: count("dsps")?,
            logic_cells: count("logic_cells")?,
            mhz: row.get("mhz")?,
            usable_mhz: row.get("usable_mhz")?,
        };
        Some(Self { figures, is_measured: true, ..self })
    }
}

/// Conventional hardware comes first, and so wins a tie. `own_interval` is that of the plain
/// conventional design, if it could be built.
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

/// Every design that `compile` can build and that some chip could hold, and a fault for each that panicked.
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
    Ok((candidates, faults))
}
