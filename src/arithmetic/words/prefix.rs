//! The prefixes of a stream as words, each soon after its last digit.

use super::stream::Stream;
use super::tree::LONGEST_UNCUT;
use super::word::{Turn, WordId, Words};
use crate::number::rational::{integer, minus, power};
use crate::number::{Fixed, Interval};

impl Words {
    fn prefix_ranges(&self, stream: &Stream) -> Vec<Interval> {
        let (all, mut so_far) = (self.digits_range(&stream.digits), Interval::default());
        let range = |digit: &[_]| {
            so_far = so_far.plus(&self.digits_range(digit));
            let (low, high) = (minus(&so_far.high, &all.high), minus(&so_far.low, &all.low));
            so_far.meet(&stream.range.plus(&Interval { low, high }))
        };
        stream.digits.chunks(1).map(range).collect()
    }

    /// Returns each prefix Q of a stream. It is made together with QM, which is one unit less. A
    /// negative digit is then appended to QM, and no borrow has to be found first.
    pub(super) fn prefixes(&mut self, stream: &Stream) -> Vec<WordId> {
        let (mut prefixes, mut before) = (Vec::new(), None::<[WordId; 2]>);
        for (digit, range) in stream.digits.iter().zip(self.prefix_ranges(stream)) {
            let (places, top) = (digit.position.places, digit.position.top());
            let is_long = Fixed::covering(&range, places).width > LONGEST_UNCUT;
            let both = [0, 1].map(|less| {
                let taken = power(-places) * integer(less);
                let range = range.plus(&Interval::point(&-&taken)).on_grid(places);
                let word = match before {
                    None => self.digit_value(digit, less),
                    // Where no carry may travel far, the digits are converted on the fly.
                    Some([q, qm]) if self.rules.cuts_adders && is_long => {
                        let value = self.digit_value(digit, less);
                        let value = self.settled(value);
                        let borrows = self.test(value, true, &power(0));
                        let (high, low) =
                            (self.chosen(borrows, qm, q), self.slice(value, top, places));
                        self.joined(high, low)
                    }
                    Some([_, qm]) => {
                        let lent = minus(&minus(&power(top), &digit.position.bias()), &taken);
                        let lent = self.constant(&lent, places);
                        let longer = self.joined(qm, lent);
                        self.add([longer, digit.chunk], digit.up, i32::MAX, Some(&range))
                    }
                };
                let word = self.narrowed(word, places, &range);
                self.settled(word)
            });
            prefixes.push(both[0]);
            before = Some(both);
        }
        prefixes
    }

    /// Returns each prefix of a stream, all in one format and from one adder that the digits share.
    pub(super) fn reused_prefixes(&mut self, stream: &Stream) -> Vec<WordId> {
        let ranges = self.prefix_ranges(stream).into_iter();
        let places = stream.digits[stream.digits.len() - 1].position.places;
        let range = ranges.fold(Interval::default(), |all, range| all.hull(&range)).on_grid(places);
        let (first, groups) = (self.first_cycle(stream), [self.new_group(), self.new_group()]);
        let (mut prefix, any_digit) = (self.zero(places), stream.digits[0].position.range());
        let mut prefixes = Vec::new();
        for (digit, cycle) in stream.digits.iter().zip(first..) {
            let value = self.digit_value(digit, 0);
            let value = self.registered(value);
            let so_far = self.turn(
                Turn { group: groups[0], cycle: cycle + 1 },
                Some(prefix),
                places,
                range.clone(),
            );
            let value = self.turn(
                Turn { group: groups[1], cycle: cycle + 1 },
                Some(value),
                places,
                any_digit.clone(),
            );
            let sum = self.add([so_far, value], None, i32::MAX, Some(&range));
            prefix = self.registered(sum);
            prefixes.push(prefix);
        }
        prefixes
    }
}
