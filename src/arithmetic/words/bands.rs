//! Unsigned words that are added in bands of columns.
//!
//! No adder reaches from one band into the next. Its carry out is saved, and a later adder of the band
//! above takes it as its carry in. So no carry travels far in a cycle, and no band waits for another.

use super::tree::{Addend, LONGEST_UNCUT};
use super::word::{WordId, Words};
use crate::number::Rational;
use crate::number::rational::{minus, plus};
use num_traits::Zero;

/// The columns of a band. On an iCE40 HX, that is about what a cycle of the rated clock holds.
pub(super) const BAND: i32 = 8;

#[derive(Clone, Default)]
pub(super) struct Band {
    /// Its columns weigh less than 2^this.
    pub ceiling: i32,
    pub words: Vec<WordId>,
    /// Single bits, which an adder can take as its carry in.
    pub bits: Vec<WordId>,
}

/// A sum of words and bits, modulo the ceiling of the last band.
#[derive(Clone)]
pub(super) struct Heap {
    /// The bands, the lowest first. That one has no end below.
    pub bands: Vec<Band>,
}

/// An addend with a constant added that makes it unsigned.
#[derive(Clone, Copy)]
pub(super) struct Unsigned {
    pub word: WordId,
    pub carry: Option<WordId>,
}

impl Heap {
    /// Makes empty bands with these `ceilings`, the highest first.
    pub fn new(ceilings: impl IntoIterator<Item = i32, IntoIter: DoubleEndedIterator>) -> Self {
        Self {
            bands: ceilings
                .into_iter()
                .rev()
                .map(|ceiling| Band { ceiling, ..Band::default() })
                .collect(),
        }
    }

    /// Makes short bands from 2^`top` down to 2^-`places`. A band ends at one of `edges` if one is
    /// near enough.
    pub fn cut(top: i32, edges: impl IntoIterator<Item = i32>, places: i32) -> Self {
        let (mut ceilings, mut last) = (vec![top], top);
        let mut edges = edges.into_iter().peekable();
        while last + places > LONGEST_UNCUT as i32 {
            let near = std::iter::from_fn(|| edges.next_if(|edge| last - edge <= BAND)).last();
            last = near.unwrap_or(last - BAND);
            ceilings.push(last);
        }
        Self::new(ceilings)
    }

    /// Puts each band's piece of `word` among that band's words, however short it is. Each word
    /// brings an adder, which can take a bit.
    pub fn put_word(&mut self, words: &mut Words, word: WordId) {
        self.put_from(words, word, 0, false);
    }

    /// Puts each band's piece of `word` into that band. A piece of one bit goes among the bits.
    pub fn put(&mut self, words: &mut Words, word: WordId) {
        self.put_from(words, word, 0, true);
    }

    pub fn put_all(&mut self, words: &mut Words, addends: &[Unsigned]) {
        for &Unsigned { word, carry } in addends {
            self.put_from(words, word, 0, words[word].format.width == 1);
            carry.into_iter().for_each(|carry| self.put(words, carry));
        }
    }

    /// Puts the pieces of `word` into the bands from `first` up. A signed word is extended.
    fn put_from(&mut self, words: &mut Words, word: WordId, first: usize, as_bits: bool) {
        for index in first..self.bands.len() {
            let foot = index.checked_sub(1).map(|below| -self.bands[below].ceiling);
            let (band, whole) = (&mut self.bands[index], &words[word]);
            let is_above = foot.is_some_and(|foot| whole.top() <= -foot && !whole.format.signed);
            if is_above || band.ceiling + whole.places() <= 0 {
                continue;
            }
            let piece = words.slice(word, band.ceiling, foot.unwrap_or(i32::MAX));
            let is_bit = as_bits && words[piece].format.width == 1;
            let pile = if is_bit { &mut band.bits } else { &mut band.words };
            pile.extend((!words.is_zero(piece)).then_some(piece));
        }
    }

    /// Adds up the words of a band. An adder takes a bit if one is there in time.
    pub fn reduce(&mut self, words: &mut Words, band: usize) {
        self.add_words(words, band, false);
    }

    /// Adds up the words and all the bits of a band.
    pub fn close(&mut self, words: &mut Words, index: usize) {
        while let Band { words: own, bits, .. } = &mut self.bands[index]
            && (own.len() > 1 || !bits.is_empty())
        {
            // The first bits, for which there will be no adder, are counted and become one more word.
            bits.sort_by_key(|bit| words.ready(*bit));
            if bits.len() >= own.len() {
                let spare = bits.drain(..(bits.len() - own.len()).max(1)).collect();
                let count = words.counted(spare);
                self.put_from(words, count, index, false);
            }
            self.add_words(words, index, true);
        }
    }

    /// Adds up the words of a band. If `closing`, an adder waits for a bit that would otherwise be
    /// left over.
    fn add_words(&mut self, words: &mut Words, index: usize, closing: bool) {
        while self.bands[index].words.len() > 1 {
            let mut adders = self.bands[index].words.len() - 1;
            for pair in words.next_level(&mut self.bands[index].words, |word| *word) {
                let bits = &mut self.bands[index].bits;
                let time = words.ready(pair[0]).max(words.ready(pair[1]));
                let coarser = words[pair[0]].places().min(words[pair[1]].places());
                let must_take = closing && bits.len() >= adders;
                let wait = |bit: WordId| words.ready(bit).saturating_sub(time);
                let can_take = |at: &usize| {
                    words[bits[*at]].places() >= coarser && (must_take || wait(bits[*at]) == 0)
                };
                // The coarsest bit makes the shortest adder, and the latest leaves other adders the
                // most choice.
                let merit = |at: &usize| {
                    let bit = bits[*at];
                    (wait(bit), words[bit].places(), std::cmp::Reverse(words.ready(bit)))
                };
                let carry = (0..bits.len()).filter(can_take).min_by_key(merit);
                let carry = carry.map(|at| bits.swap_remove(at));
                self.add(words, index, pair, carry);
                adders -= 1;
            }
        }
    }

    fn add(&mut self, words: &mut Words, index: usize, pair: [WordId; 2], carry: Option<WordId>) {
        let (pair, carry) =
            (pair.map(|word| words.settled(word)), carry.map(|bit| words.settled(bit)));
        let sum = words.add(pair, carry, self.bands[self.bands.len() - 1].ceiling, None);
        let band = &mut self.bands[index];
        band.words.push(words.slice(sum, band.ceiling, i32::MAX));
        self.put_from(words, sum, index + 1, true);
    }

    /// Takes out all that weighs 2^-`places` or more.
    pub fn take_above(&mut self, words: &mut Words, places: i32) -> Vec<WordId> {
        let mut taken = Vec::new();
        for Band { words: own, bits, ceiling } in
            self.bands.iter_mut().filter(|it| it.ceiling > -places)
        {
            taken.extend(bits.extract_if(.., |bit| words[*bit].places() <= places));
            for word in std::mem::take(own) {
                let low = words.slice(word, -places, i32::MAX);
                taken.push(words.slice(word, *ceiling, places));
                own.extend((!words.is_zero(low)).then_some(low));
            }
        }
        taken
    }

    pub fn contents(&self) -> impl Iterator<Item = WordId> {
        self.bands.iter().flat_map(|band| band.words.iter().chain(&band.bits)).copied()
    }
}

impl Words {
    /// The sum of some bits, from short adders that take them as they come.
    fn counted(&mut self, mut waiting: Vec<WordId>) -> WordId {
        loop {
            waiting.sort_by_key(|it| (self.ready(*it), self[*it].format.width == 1));
            let &[first, second, ..] = &waiting[..] else { return waiting[0] };
            let coarser = self[first].places().min(self[second].places());
            let can_go_in = |&bit: &WordId| {
                self[bit].format.width == 1
                    && self[bit].places() >= coarser
                    && self.ready(bit) <= self.ready(second)
            };
            waiting.drain(..2);
            let carry =
                waiting.iter().position(can_go_in).map(|at| self.settled(waiting.remove(at)));
            let pair = [first, second].map(|it| self.settled(it));
            waiting.push(self.add(pair, carry, i32::MAX, None));
        }
    }

    /// The addends made unsigned, and by how much that has raised their sum. A signed word that
    /// reaches `extended_from` stays as it is.
    pub(super) fn unsigned(
        &mut self,
        addends: &[Addend],
        extended_from: i32,
    ) -> (Vec<Unsigned>, Rational) {
        let (mut all, mut raised_by) = (Vec::new(), Rational::zero());
        for &Addend { mut word, negative, mut carry } in addends {
            if negative {
                let format = self[word].format;
                word = self.inverted(word);
                match self[word].top() < extended_from {
                    true => raised_by = minus(&raised_by, &format.unit()),
                    false => carry = Some(self.constant(&format.unit(), format.fraction)),
                }
            }
            if let Some(value) = self[word].constant() {
                raised_by = minus(&raised_by, value);
                word = self.zero(self[word].places());
            } else if self[word].top() < extended_from {
                let offset;
                (word, offset) = self.raised(word);
                raised_by = plus(&raised_by, &offset);
            }
            all.push(Unsigned { word, carry });
        }
        (all, raised_by)
    }

    /// The sum modulo 2^`top`. Its last carries ripple through the bands, one band a cycle.
    pub(super) fn banded_total(
        &mut self,
        addends: Vec<Addend>,
        constant: &Rational,
        top: i32,
        places: i32,
    ) -> WordId {
        // A few sign bits cost less than a row for the offsets.
        let reach = if addends.len() <= 2 && constant.is_zero() { i32::MAX / 2 } else { 2 };
        let (addends, raised_by) = self.unsigned(&addends, top - reach);
        let (constant, mut heap) = (minus(constant, &raised_by), Heap::cut(top, [], places));
        let constant = self.constant(&constant, places);
        heap.put_word(self, constant);
        heap.put_all(self, &addends);
        let mut pieces = Vec::new();
        for band in 0..heap.bands.len() {
            if heap.bands[band].words.len() > 2 {
                heap.reduce(self, band);
            }
            heap.close(self, band);
            pieces.extend(heap.bands[band].words.pop());
        }
        let total = pieces.into_iter().reduce(|low, high| self.joined(high, low));
        total.unwrap_or_else(|| self.zero(places))
    }
}
