//! Where a design's clock comes from: a pin or the FPGA's oscillator, and perhaps the PLL.

use super::description::Board;
use super::families::support_for;
use super::pll::Pll;
use crate::error::{Error, Result, require};
use crate::target::family::Family;
use crate::target::family::chip::Chip;
use crate::target::family::record::Oscillator;

/// Rates that differ by less are the same, so that one in a message can be typed back.
const SAME_MHZ: f64 = 0.005;
/// How long an iCE40's oscillator takes to become steady, with a margin for its own error.
const OSCILLATOR_SETTLING_SECONDS: f64 = 120e-6;
/// No oscillator is used with a larger divisor.
const MOST_DIVISOR: u32 = 128;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Clocking {
    /// The design's nominal rate.
    pub mhz: f64,
    /// The fraction by which the true rate may differ.
    pub error: f64,
    /// What the oscillator's rate is divided by, if that is the source.
    pub oscillator: Option<u32>,
    pub pll: Option<Pll>,
}

impl Clocking {
    /// Returns the clock of `mhz`, or with no rate the board's own clock.
    pub fn new(board: &Board, mhz: Option<f64>) -> Result<Self> {
        let Some(wanted) = mhz else { return Self::of_board(board).map_err(Error::Data) };
        require!(wanted.is_finite() && wanted > 0.0, "--mhz is {wanted}; it must be above 0");
        let (wanted, choices) = (rate_given_for(board, wanted), Self::choices(board)?);
        let nearest = nearest(&choices, wanted);
        let has_pll = support_for(board.family).has_pll(&board.chip());
        let reason = match (has_pll, choices.iter().any(|one| one.pll.is_some())) {
            (false, _) => "its FPGA has no PLL".into(),
            (_, false) => format!("its PLL takes no clock of {} MHz", board.clock.mhz),
            _ => format!("its PLL cannot make that from {} MHz", board.clock.mhz),
        };
        require!(
            nearest.runs_at(wanted),
            "{} cannot run at {wanted} MHz: {reason}. The nearest rate is --mhz {}",
            board.name,
            nearest.rate()
        );
        Ok(nearest)
    }

    /// Returns the board's own clock, or what is wrong with it.
    pub(super) fn of_board(board: &Board) -> Result<Self, String> {
        let mhz = rate_given_for(board, board.clock.mhz);
        if !board.clock.internal {
            return Ok(Self { mhz, error: 0.0, oscillator: None, pll: None });
        }
        if !board.chip().facts().has_oscillator {
            return Err(format!("clock.internal: the {} has no oscillator", board.chip().device));
        }
        let nearest = nearest(&Self::oscillators(board.family), mhz);
        nearest.runs_at(mhz).then_some(nearest).ok_or_else(|| {
            format!("clock.mhz is {mhz}; the oscillator's nearest rate is {}", nearest.rate())
        })
    }

    /// Returns a clock for each divisor that the family's oscillator has.
    fn oscillators(family: Family) -> Vec<Self> {
        let Oscillator { mhz, divisor, error, .. } = family.record().oscillator;
        let divided =
            |by: u32| Self { mhz: mhz / f64::from(by), error, oscillator: Some(by), pll: None };
        (1..=MOST_DIVISOR).filter(|&asked| divisor(asked) == Some(asked)).map(divided).collect()
    }

    /// Returns every way to clock the board. Among those of one rate, the better comes first.
    fn choices(board: &Board) -> Result<Vec<Self>> {
        let own = Self::new(board, None)?;
        let mut choices =
            if board.clock.internal { Self::oscillators(board.family) } else { vec![own] };
        let settings = pll_settings(&board.chip(), own.mhz, own.error).into_iter();
        choices.extend(settings.map(|pll| Self { mhz: pll.mhz(), pll: Some(pll), ..own }));
        Ok(choices)
    }

    /// Returns the fastest clock that suits logic which reaches `mhz`.
    pub fn fastest_within(board: &Board, mhz: f64) -> Result<Option<Self>> {
        let mut choices = Self::choices(board)?;
        choices.retain(|choice| choice.highest_mhz() <= mhz);
        // The clock is made anew from its rate, so that it is the one that typing that rate gives.
        let fastest = choices.iter().map(Self::rate).reduce(f64::max);
        fastest.map(|rate| Self::new(board, Some(rate))).transpose()
    }

    /// Returns the slowest clock of at least `mhz`.
    pub fn slowest_from(board: &Board, mhz: f64) -> Result<Option<Self>> {
        let rates =
            Self::choices(board)?.into_iter().filter(|it| it.mhz >= mhz).map(|it| it.rate());
        rates.reduce(f64::min).map(|rate| Self::new(board, Some(rate))).transpose()
    }

    /// Returns the PLL's setting as a JSON object, under the names in the vendor's primitive.
    pub fn pll_json(&self, family: Family) -> Option<serde_json::Value> {
        Some(support_for(family).pll_parameters(self.pll?).into_iter().collect())
    }

    /// Returns a note if this is not the rate that was asked for.
    pub fn substitution_note(&self, asked_mhz: f64) -> Option<String> {
        (!self.runs_at(asked_mhz)).then(|| {
            format!(
                "the ECP5's oscillator has no odd divisor above 32, so it runs at {} MHz, not {asked_mhz}",
                self.rate()
            )
        })
    }

    /// Says how exact the clock is, and at which temperatures.
    pub fn tolerance(&self, family: Family) -> String {
        let range = family.record().oscillator.industrial_error.map_or("", |_| " from 0 to 85 °C");
        format!("within {} %{range}", (self.error * 100.0).round())
    }

    /// Returns a warning if logic that is good for `usable_mhz` could fail from -40 to 100 °C.
    pub(super) fn industrial_warning(&self, board: &Board, usable_mhz: f64) -> Option<String> {
        let record = board.family.record();
        let error = self.oscillator.and(record.oscillator.industrial_error)?;
        let fastest = Self { error, ..*self }.highest_mhz();
        let breaks_pll = |pll: Pll| !pll.is_within(&record.pll, error);
        let consequence = if fastest > usable_mhz {
            format!(
                "the clock may reach {fastest:.1} MHz, and the design is good for {usable_mhz:.1}"
            )
        } else if self.pll.is_some_and(breaks_pll) {
            "the PLL may leave its range".into()
        } else {
            return None;
        };
        Some(format!(
            "this bitstream is for 0 to 85 °C. From -40 to 100 °C the oscillator may be off by {} %: {consequence}",
            error * 100.0
        ))
    }

    fn runs_at(&self, mhz: f64) -> bool {
        (self.mhz - mhz).abs() < SAME_MHZ
    }

    /// Returns the nominal rate, rounded to a kilohertz.
    pub fn rate(&self) -> f64 {
        (self.mhz * 1e3).round() / 1e3
    }

    /// Returns the fastest that the clock may run, which the design must reach.
    pub fn highest_mhz(&self) -> f64 {
        (self.mhz * (1.0 + self.error) * 1e6).round() / 1e6
    }

    pub(super) fn settling_seconds(&self) -> f64 {
        self.oscillator.map_or(0.0, |_| OSCILLATOR_SETTLING_SECONDS)
    }
}

/// Returns the settings of `chip`'s PLL that keep its limits, even if the input is off by the
/// fraction `error`. Among those of one rate, the better comes first.
pub(super) fn pll_settings(chip: &Chip, input_mhz: f64, error: f64) -> Vec<Pll> {
    let support = support_for(chip.family);
    let mut settings = if support.has_pll(chip) { support.pll_settings(input_mhz) } else { vec![] };
    settings.retain(|pll| pll.is_within(&chip.family.record().pll, error));
    settings
}

/// Returns the rate that a board file or a command gets when it asks for `mhz`. The two differ
/// where the oscillator takes one divisor as another.
fn rate_given_for(board: &Board, mhz: f64) -> f64 {
    let oscillator = &board.family.record().oscillator;
    let rate = |divisor: u32| oscillator.mhz / f64::from(divisor);
    let asked = (1..=MOST_DIVISOR).find(|&divisor| (rate(divisor) - mhz).abs() < SAME_MHZ);
    let given = asked.and_then(oscillator.divisor);
    given.filter(|_| board.clock.internal && given != asked).map_or(mhz, rate)
}

/// Returns the first of the clocks nearest to `mhz`. A board always has at least its own.
fn nearest(choices: &[Clocking], mhz: f64) -> Clocking {
    // Far above every rate, all distances would round to the same number.
    let distance = |choice: &Clocking| ((choice.mhz - mhz.min(1e4)).abs() * 1e6).round() as u64;
    choices.iter().copied().min_by_key(distance).unwrap_or(choices[0])
}
