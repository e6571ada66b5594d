//! The registers between words.

use super::word::{Keep, Op, StateId, WordId, WordNode, Words};
use crate::number::{Fixed, Interval, ceil_log2};

impl Words {
    /// Adds a register that takes `of` in the cycle `load`.
    pub fn store(&mut self, of: WordId, load: usize, keep: Keep) -> WordId {
        let of = self.at(of, load);
        let keep =
            if keep == Keep::Held && self.rules.interval == 1 { Keep::OneCycle } else { keep };
        let until = load + if keep == Keep::OneCycle { 1 } else { self.rules.interval };
        let op = Op::Store { of, load, keep };
        self.insert(WordNode { op, from: load + 1, until, levels: 0, ..self[of].clone() })
    }

    /// Returns the time at which more logic can begin on `word`, counted in levels of logic.
    pub fn ready(&self, word: WordId) -> usize {
        self[word].from * self.rules.levels + self[word].levels.min(self.rules.levels)
    }

    /// Returns `word` ready for more logic: behind a register, if logic has used up its cycle.
    pub fn settled(&mut self, word: WordId) -> WordId {
        if self[word].levels >= self.rules.levels { self.registered(word) } else { word }
    }

    /// Returns `word` with no logic before it in its cycle, which may take a register.
    pub fn registered(&mut self, word: WordId) -> WordId {
        match self[word].levels {
            0 => word,
            _ => self.store(word, self[word].from, Keep::OneCycle),
        }
    }

    /// Returns `word`, kept in registers until `cycle` if it would be gone by then.
    pub fn at(&mut self, mut word: WordId, cycle: usize) -> WordId {
        if self[word].until >= cycle {
            return word;
        }
        // All the shifts of a word wait in the same registers.
        if let Op::Shift { of, .. } | Op::Invert(of) = self[word].op {
            let (mut copy, kept) = (self[word].clone(), self.at(of, cycle));
            *copy.op.operands_mut()[0] = kept;
            return self.push(copy.op, copy.format, copy.range);
        }
        while self[word].until < cycle {
            // Where samples are far apart, one register that holds does the work of several.
            let keep = if cycle - self[word].until > 1 { Keep::Held } else { Keep::OneCycle };
            word = self.store(word, self[word].until, keep);
        }
        word
    }

    /// Returns `word` on the same wires from the cycle `first` to `last`, as far as the interval
    /// allows.
    pub fn held(&mut self, mut word: WordId, first: usize, last: usize) -> WordId {
        while self[word].until < last && self[word].from < first {
            word = self.store(word, self[word].until.min(first - 1), Keep::Held);
        }
        word
    }

    /// Adds a [`Op::Recall`]. `lag` must have no fraction bits.
    pub fn recalled(&mut self, of: WordId, lag: WordId, most: usize) -> WordId {
        let address = Fixed { signed: false, width: ceil_log2(most + 1), fraction: 0 };
        let lag = self.push(Op::Field { of: lag, low: 0 }, address, address.range());
        let load = self[of].from.max(self[lag].from);
        let (op, range) = (
            Op::Recall { of: self.at(of, load), lag: self.at(lag, load), most },
            self[of].range.with_zero(),
        );
        // A block RAM is slow to give its word, which leaves no time for logic.
        let (format, levels) = (Fixed::covering(&range, self[of].places()), self.rules.levels);
        self.insert(WordNode { op, format, range, from: load + 1, until: load + 1, levels })
    }

    /// Returns the old value of `state`, whose register is loaded in the cycle `load`. The sample
    /// before wrote it at least an interval earlier.
    pub fn previous(
        &mut self,
        state: StateId,
        load: usize,
        format: Fixed,
        range: &Interval,
    ) -> WordId {
        let from = (load + 1).saturating_sub(self.rules.interval);
        let (op, range) = (Op::Previous(state), range.with_zero());
        self.insert(WordNode { op, format, range, from, until: load, levels: 0 })
    }
}
