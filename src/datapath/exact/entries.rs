//! Searches for a run that reads every entry of every table.
//!
//! Random samples read the last entries of a large table only after a very long time. So each sample
//! of the run is drawn several times, until it reads an entry that none before it has.

use super::tape::Tape;
use crate::datapath::Input;
use crate::datapath::rational::floor_at;
use crate::number::Fraction;
use crate::unit::{TableRun, Taken};
use num_bigint::{BigInt, Sign};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The search ends after this many operations of the exact function, or this many numbers in the run.
const MOST_WORK: usize = 1 << 24;
const MOST_NUMBERS: usize = 1 << 18;
/// A sample is drawn at most so often.
const DRAWS: usize = 64;
/// The search gives up after this many samples with no new entry, for each entry of the largest
/// table.
const PATIENCE: usize = 8;

/// Returns a run that reads as many entries as the search can reach. `ports` has the port of each
/// element of the inputs, and `memory` is that of the delays and loops.
pub(super) fn search(tape: &Tape, ports: &[&Input], memory: usize, seed: u64) -> TableRun {
    let mut unread: Vec<Vec<bool>> =
        tape.table_lengths().map(|length| vec![true; length]).collect();
    let mut run = TableRun { entries: unread.iter().map(Vec::len).sum(), ..TableRun::default() };
    let patience = memory + PATIENCE * unread.iter().map(Vec::len).max().unwrap_or(0);
    let (mut random, mut slots) = (ChaCha8Rng::seed_from_u64(seed), tape.slots::<BigInt>());
    let (mut work, mut useful, mut draws) = (0, 0, DRAWS);
    while run.read < run.entries
        && run.samples.len() < (useful + patience).min(MOST_NUMBERS / ports.len().max(1))
        && work < MOST_WORK
    {
        let (now, mut sample) = (run.samples.len(), Vec::new());
        // The last draw stays if none reads a new entry. It is number 0, and so is uniform.
        for draw in (0..draws).rev() {
            sample = ports.iter().map(|port| drawn(port, draw, &mut random)).collect();
            tape.evaluate(&mut slots, now, |element| sample[element].clone(), &Taken::new());
            work += tape.length();
            if tape.indices(&slots).zip(&unread).any(|(at, table)| table.get(at) == Some(&true)) {
                break;
            }
        }
        tape.remember(&mut slots, now);
        for (at, table) in tape.indices(&slots).zip(&mut unread) {
            if table.get_mut(at).is_some_and(std::mem::take) {
                (run.read, useful) = (run.read + 1, now + 1);
            }
        }
        // Where an index comes from earlier samples, drawing again is in vain, and only length helps.
        if work > MOST_WORK / 2 {
            draws = 1;
        }
        let number = |(units, port): (BigInt, &&Input)| Fraction::new(units, -port.format.fraction);
        run.samples.push(sample.into_iter().zip(ports).map(number).collect());
    }
    run.samples.truncate(useful);
    run
}

/// Draws an integer for `port`. An odd `draw` lies near an end of its range or near zero, since the
/// first and last entries behind a sum or a product are seldom read otherwise.
fn drawn(port: &Input, draw: usize, random: &mut ChaCha8Rng) -> BigInt {
    let [low, high] =
        [&port.range.low, &port.range.high].map(|it| floor_at(it, port.format.fraction));
    let any = BigInt::from_bytes_le(Sign::Plus, &random.r#gen::<[u8; 24]>()) % (&high - &low + 1);
    if draw.is_multiple_of(2) {
        return low + any;
    }
    let near: BigInt = any >> random.gen_range(0..=port.format.width);
    let drawn = match random.gen_range(0..4) {
        0 => &low + near,
        1 => &high - near,
        2 => near,
        _ => -near,
    };
    drawn.clamp(low, high)
}

#[cfg(test)]
mod tests {
    use crate::unit::drive::Tour;
    use crate::{Arithmetic, Datapath, Settings};

    #[test]
    fn a_tour_reads_every_entry_or_says_how_many() {
        for (index, extent) in [
            ("a", "all 256 table entries"),
            ("floor((a + b) / 2)", "all 256 table entries"),
            ("delay(a, 3)", "all 256 table entries"),
            ("floor(delay(phase) / 16)", "all 256 table entries"),
            ("2 * floor(a / 2)", "ONLY 128 of the 256 table entries"),
        ] {
            let text = format!(
                "input a, b: u8\nlet phase = wrap(delay(phase) + b, u12)
                output y = lookup([k * k for k in 0..256], {index})"
            );
            let settings = Settings::default().arithmetic(Arithmetic::Conventional);
            let datapath = Datapath::parse(&text, "rom.oa").unwrap().compile(settings).unwrap();
            let found = Tour::of(&datapath.unit, 1).unwrap().extent();
            assert!(found.ends_with(extent), "{index}: {found}");
        }
    }
}
