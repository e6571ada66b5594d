//! What a bitstream asks of its chip beyond the data sheet, although it meets nextpnr's timing.

use super::bitstream::{Build, Built};
use crate::target::family::chip::Rating;

impl Build<'_> {
    pub fn warnings(&self, built: &Built) -> Vec<String> {
        let (board, clocking, chip) = (self.board, &self.clocking, self.board.chip());
        let exceeded = |clock: &str, mhz: f64, rating: Rating| {
            let Rating { part, mhz: rated, source } = rating;
            (mhz > rated).then(|| {
                format!(
                    "{clock} {mhz:.1} MHz, but the {part} of the {} is rated for {rated} MHz \
                     ({source}); nextpnr does not check that",
                    chip.device
                )
            })
        };
        let design = if clocking.error > 0.0 { "the clock may reach" } else { "the clock is" };
        let ratings = chip.ratings(built.hard_blocks()).into_iter();
        let mut warnings: Vec<String> =
            ratings.filter_map(|it| exceeded(design, clocking.highest_mhz(), it)).collect();
        let pin = chip.clock_pin_rating().filter(|_| board.clock.pin.is_some());
        warnings.extend(pin.and_then(|it| exceeded("the board's clock is", board.clock.mhz, it)));

        let usable_mhz = built.mhz.min(chip.rated_mhz(built.hard_blocks()));
        if warnings.is_empty() {
            warnings.extend(clocking.industrial_warning(board, usable_mhz));
        }
        warnings
    }
}
