//! Where a design's clock comes from: a pin or the FPGA's oscillator, and perhaps the PLL.

use super::description::Board;
use super::pll::Pll;
use crate::error::{Error, Result, require};
use crate::tools::flow::fpga::Family;

/// Rates that differ by less are the same, so that one in a message can be typed back.
const SAME_MHZ: f64 = 0.005;
/// How long an iCE40's oscillator takes to become steady, with a margin for its own error.
const OSCILLATOR_SETTLING_SECONDS: f64 = 120e-6;
/// How far an iCE40's oscillator may be off from 0 to 85 °C, and from -40 to 100 °C: Lattice
/// FPGA-DS-02008, Table 4.11.
const ICE40_ERROR: f64 = 0.1;
const ICE40_INDUSTRIAL_ERROR: f64 = 0.2;
/// The tolerance of fMCLK, which comes from the same oscillator, as quoted from FPGA-DS-02012.
const ECP5_ERROR: f64 = 0.2;
const ECP5_OSCILLATOR_MHZ: f64 = 310.0;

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
    /// At `mhz`, or else at the rate of the board's own clock.
    pub fn new(board: &Board, mhz: Option<f64>) -> Result<Self> {
        let Some(wanted) = mhz else { return Self::of_board(board).map_err(Error::Data) };
        require!(wanted.is_finite() && wanted > 0.0, "--mhz is {wanted}; it must be above 0");
        let (wanted, choices) = (rate_given_for(board, wanted), Self::choices(board)?);
        let nearest = nearest(&choices, wanted);
        let reason = match (board.chip().has_pll(), choices.iter().any(|one| one.pll.is_some())) {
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

    /// The board's own clock, or what is wrong with it.
    pub(super) fn of_board(board: &Board) -> Result<Self, String> {
        let mhz = rate_given_for(board, board.clock.mhz);
        if !board.clock.internal {
            return Ok(Self { mhz, error: 0.0, oscillator: None, pll: None });
        }
        if board.family == Family::Ice40 && !board.chip().is_ultra() {
            return Err(format!("clock.internal: the {} has no oscillator", board.chip().device));
        }
        let nearest = nearest(&Self::oscillators(board.family), mhz);
        nearest.runs_at(mhz).then_some(nearest).ok_or_else(|| {
            format!("clock.mhz is {mhz}; the oscillator's nearest rate is {}", nearest.rate())
        })
    }

    /// The ECP5's goes down to 2.4 MHz, which is too slow for the serial line.
    fn oscillators(family: Family) -> Vec<Self> {
        let (undivided, error, divisors) = match family {
            Family::Ice40 => (48.0, ICE40_ERROR, vec![1, 2, 4, 8]),
            Family::Ecp5 => {
                (ECP5_OSCILLATOR_MHZ, ECP5_ERROR, (2..32).chain((32..=62).step_by(2)).collect())
            }
        };
        let divided = |divisor: u32| Self {
            mhz: undivided / f64::from(divisor),
            error,
            oscillator: Some(divisor),
            pll: None,
        };
        divisors.into_iter().map(divided).collect()
    }

    /// Every way to clock the board. Of those with the same rate, the better comes first.
    fn choices(board: &Board) -> Result<Vec<Self>> {
        let own = Self::new(board, None)?;
        let mut choices =
            if board.clock.internal { Self::oscillators(board.family) } else { vec![own] };
        if board.chip().has_pll() {
            let settings = Pll::all(board.family, own.mhz, own.error).into_iter();
            choices.extend(settings.map(|(mhz, pll)| Self { mhz, pll: Some(pll), ..own }));
        }
        Ok(choices)
    }

    /// The fastest clock that suits logic which reaches `mhz`.
    pub fn fastest_within(board: &Board, mhz: f64) -> Result<Option<Self>> {
        let mut choices = Self::choices(board)?;
        choices.retain(|choice| choice.highest_mhz() <= mhz);
        // As the user would get it, by typing its rate.
        let fastest = choices.iter().map(Self::rate).reduce(f64::max);
        fastest.map(|rate| Self::new(board, Some(rate))).transpose()
    }

    /// The slowest clock of at least `mhz`.
    pub fn slowest_from(board: &Board, mhz: f64) -> Result<Option<Self>> {
        let rates =
            Self::choices(board)?.into_iter().filter(|it| it.mhz >= mhz).map(|it| it.rate());
        rates.reduce(f64::min).map(|rate| Self::new(board, Some(rate))).transpose()
    }

    /// Says so if this is not the rate that was asked for.
    pub fn substitution_note(&self, asked_mhz: f64) -> Option<String> {
        (!self.runs_at(asked_mhz)).then(|| {
            format!(
                "the ECP5's oscillator has no odd divisor above 32, so it runs at {} MHz, not {asked_mhz}",
                self.rate()
            )
        })
    }

    /// How exact the clock is, and where.
    pub fn tolerance(&self, family: Family) -> String {
        let range = if family == Family::Ice40 { " from 0 to 85 °C" } else { "" };
        format!("within {} %{range}", (self.error * 100.0).round())
    }

    /// Says so if logic that is good for `usable_mhz` could fail in the industrial range only.
    pub(super) fn industrial_warning(&self, board: &Board, usable_mhz: f64) -> Option<String> {
        if board.family != Family::Ice40 || self.oscillator.is_none() {
            return None;
        }
        let fastest = Self { error: ICE40_INDUSTRIAL_ERROR, ..*self }.highest_mhz();
        let breaks_pll = |pll: Pll| !pll.is_within_limits(board.clock.mhz, ICE40_INDUSTRIAL_ERROR);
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
            ICE40_INDUSTRIAL_ERROR * 100.0
        ))
    }

    fn runs_at(&self, mhz: f64) -> bool {
        (self.mhz - mhz).abs() < SAME_MHZ
    }

    /// The nominal rate to a kilohertz.
    pub fn rate(&self) -> f64 {
        (self.mhz * 1e3).round() / 1e3
    }

    /// What the design must reach.
    pub fn highest_mhz(&self) -> f64 {
        (self.mhz * (1.0 + self.error) * 1e6).round() / 1e6
    }

    pub(super) fn settling_seconds(&self) -> f64 {
        self.oscillator.map_or(0.0, |_| OSCILLATOR_SETTLING_SECONDS)
    }
}

/// An ECP5's oscillator takes an odd divisor above 32 as the even one below it (prjtrellis-db,
/// OSC.DIV). A board file or a command that asks for such a rate gets the rate that comes of it.
fn rate_given_for(board: &Board, mhz: f64) -> f64 {
    let rate = |divisor: u32| ECP5_OSCILLATOR_MHZ / f64::from(divisor);
    let odd = (33..62).step_by(2).find(|&divisor| (rate(divisor) - mhz).abs() < SAME_MHZ);
    let applies = board.family == Family::Ecp5 && board.clock.internal;
    odd.filter(|_| applies).map_or(mhz, |divisor| rate(divisor - 1))
}

/// The first of the nearest. There is always one, since a board has a clock of its own.
fn nearest(choices: &[Clocking], mhz: f64) -> Clocking {
    // Far above every rate, all distances would round to the same number.
    let distance = |choice: &Clocking| ((choice.mhz - mhz.min(1e4)).abs() * 1e6).round() as u64;
    choices.iter().copied().min_by_key(distance).unwrap_or(choices[0])
}
