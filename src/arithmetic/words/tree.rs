//! Pipelined trees of two-input adders, shaped by when the addends arrive.

use super::word::{WordId, WordNode, Words};
use crate::number::rational::{integer, places};
use crate::number::{Fixed, Interval, Rational};
use num_traits::Zero;

/// The widest adder that is not cut into bands. The lowest band may be as wide, since it takes no
/// saved carry and so has time for more columns than the others.
pub(super) const LONGEST_UNCUT: usize = 12;
const SHORT_ADDER: i32 = 10;

/// Plus or minus a word. A positive one may have a bit at its last place that is still to be added.
#[derive(Clone, Copy, Debug)]
pub(super) struct Addend {
    pub word: WordId,
    pub negative: bool,
    pub carry: Option<WordId>,
}

impl From<WordId> for Addend {
    fn from(word: WordId) -> Self {
        Self { word, negative: false, carry: None }
    }
}

/// A branch of the tree. Each adder takes in one carry and may pass one on, and a difference may
/// come out negated. The *sink* is a positive branch with no carry. It stays so whatever is added
/// to it, so the root needs no last negation or carry.
#[derive(Clone, Copy)]
struct Branch {
    addend: Addend,
    sink: bool,
}

impl Words {
    pub(super) fn negated_if(&mut self, negative: bool, word: WordId) -> WordId {
        let total = self.total(vec![Addend { negative, ..word.into() }], &Rational::zero(), None);
        self.settled(total)
    }

    /// `first` ± `second` × 2^`shift`, exactly.
    pub fn combined(
        &mut self,
        first: WordId,
        negative: bool,
        second: WordId,
        shift: i32,
    ) -> WordId {
        let second = Addend { negative, ..self.shifted(second, shift).into() };
        let total = self.total(vec![first.into(), second], &Rational::zero(), None);
        self.settled(total)
    }

    /// Returns the sum of two words and a carry at the second's last place. The sum must lie in
    /// `within`. Unless its adder is cut, it comes in the cycle of its operands.
    pub fn add_now(
        &mut self,
        [a, b]: [WordId; 2],
        carry: Option<WordId>,
        within: &Interval,
    ) -> WordId {
        match self.is_cut(within, self[a].places().max(self[b].places())) {
            true => self.total(
                vec![a.into(), Addend { carry, ..b.into() }],
                &Rational::zero(),
                Some(within),
            ),
            false => self.add([a, b], carry, i32::MAX, Some(within)),
        }
    }

    fn is_cut(&self, range: &Interval, places: i32) -> bool {
        self.rules.cuts_adders && Fixed::covering(range, places).width > LONGEST_UNCUT
    }

    /// Returns the sum of `addends` and `constant`, with no register after its last adder. The
    /// caller knows that it lies in `within`.
    pub(super) fn total(
        &mut self,
        addends: Vec<Addend>,
        constant: &Rational,
        within: Option<&Interval>,
    ) -> WordId {
        let mut range = Interval { low: constant.clone(), high: constant.clone() };
        for Addend { word, negative, carry } in &addends {
            range =
                range.plus(&self[*word].range.weighted(&integer(if *negative { -1 } else { 1 })));
            range = carry.iter().fold(range, |range, carry| range.plus(&self[*carry].range));
        }
        let own = places(constant).filter(|_| !constant.is_zero());
        let finest =
            addends.iter().map(|addend| self[addend.word].places()).chain(own).max().unwrap_or(0);
        let range = within.map_or(range.clone(), |within| range.meet(within)).on_grid(finest);
        let top = Fixed::covering(&range, finest).width as i32 - finest;
        let total = match self.is_cut(&range, finest) {
            true => self.banded_total(addends, constant, top, finest),
            false => self.tree(addends, constant, top, own.unwrap_or(finest)),
        };
        if self[total].range == range && self[total].format == Fixed::covering(&range, finest) {
            return total;
        }
        self.recast(total, finest, range)
    }

    /// Returns the sum from uncut adders, without the bits from 2^`top` up. The constant has
    /// `places` fraction bits.
    fn tree(
        &mut self,
        mut addends: Vec<Addend>,
        constant: &Rational,
        top: i32,
        places: i32,
    ) -> WordId {
        // A subtracter has no input for a carry.
        if addends.iter().any(|addend| addend.carry.is_some()) {
            for addend in addends.iter_mut().filter(|addend| addend.negative) {
                let format = self[addend.word].format;
                let carry = Some(self.constant(&format.unit(), format.fraction));
                *addend = Addend { carry, ..self.inverted(addend.word).into() };
            }
        }
        let is_free = |addend: &Addend| addend.carry.is_none() && !addend.negative;
        if !constant.is_zero() || !addends.iter().any(is_free) {
            let constant = Addend::from(self.constant(constant, places));
            // A short adder fits in the cycle of a partial product, which can save a level.
            let saves_a_level = addends.len().is_power_of_two()
                && self.rules.levels == 1
                && !self.rules.cuts_adders;
            let is_short = |row: &WordNode| {
                row.top().max(self[constant.word].top()) + row.places() <= SHORT_ADDER
            };
            let rows = (0..addends.len()).filter(|index| {
                let row = &self[addends[*index].word];
                saves_a_level && row.levels > 0 && is_short(row)
            });
            match rows.min_by_key(|index| self[addends[*index].word].top()) {
                Some(row) => addends[row] = self.merge([constant, addends[row]], true, top),
                None => addends.push(constant),
            }
        }
        let free = (0..addends.len()).filter(|index| is_free(&addends[*index]));
        let sink = free.max_by_key(|index| self[addends[*index].word].places());
        let branch = |(index, addend)| Branch { addend, sink: Some(index) == sink };
        let mut branches: Vec<Branch> = addends.into_iter().enumerate().map(branch).collect();

        while branches.len() > 1 {
            for [a, b] in self.next_level(&mut branches, |branch| branch.addend.word) {
                let sink = a.sink || b.sink;
                let pair = [a, b].map(|branch| self.settled_addend(branch.addend));
                branches.push(Branch { addend: self.merge(pair, sink, top), sink });
            }
        }
        branches[0].addend.word
    }

    /// Takes from two or more `waiting` the pairs that are to be added next.
    pub(super) fn next_level<T: Copy>(
        &self,
        waiting: &mut Vec<T>,
        word: impl Fn(&T) -> WordId,
    ) -> Vec<[T; 2]> {
        waiting.sort_by_key(|it| self.ready(word(it)));
        let time = self.ready(word(&waiting[1]));
        let arrived = waiting.partition_point(|it| self.ready(word(it)) <= time);
        let mut level: Vec<T> = waiting.drain(..arrived).collect();
        // Words of like weight make the shortest adders.
        level.sort_by_key(|it| (self[word(it)].top(), -self[word(it)].places()));
        if level.len() % 2 == 1 {
            // The odd one out waits in registers, unless it is a constant.
            let registers = |it: &T| match &self[word(it)] {
                other if other.constant().is_some() => 0,
                other => other.format.width,
            };
            let odd = (0..level.len()).min_by_key(|index| registers(&level[*index]));
            waiting.extend(odd.map(|index| level.remove(index)));
        }
        level.chunks(2).map(|pair| [pair[0], pair[1]]).collect()
    }

    fn settled_addend(&mut self, Addend { word, negative, carry }: Addend) -> Addend {
        Addend { word: self.settled(word), negative, carry: carry.map(|carry| self.settled(carry)) }
    }

    fn merge(&mut self, mut pair: [Addend; 2], sink: bool, top: i32) -> Addend {
        pair.sort_by_key(|it| (self[it.word].places(), it.carry.is_none(), !it.negative));
        // The finer word's low bits pass by the adder, unless it is subtracted or its carry has to go in.
        let [coarse, fine] = pair;
        if coarse.negative != fine.negative {
            let [first, second] =
                if sink && fine.negative { [coarse, fine] } else { [fine, coarse] };
            return Addend { word: self.subtract(first.word, second.word, top), ..first };
        }
        let (taken, carry) =
            if sink { (coarse.carry.or(fine.carry), None) } else { (coarse.carry, fine.carry) };
        Addend { word: self.add([coarse.word, fine.word], taken, top, None), carry, ..fine }
    }
}
