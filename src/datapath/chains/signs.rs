//! `relu` and `abs`, on words.

use crate::arithmetic::words::{Op, WordId, Words};
use crate::datapath::rational::power;

impl Words {
    pub fn relu(&mut self, of: WordId) -> WordId {
        let of = self.settled(of);
        let open = self.test(of, false, &power(0));
        self.word(Op::Gate { of, open }, self[of].places(), self[of].range.relu())
    }

    pub fn abs(&mut self, of: WordId) -> WordId {
        let of = self.settled(of);
        let negative = self.test(of, true, &self[of].format.unit());
        let pair = [self.zero(self[of].places()), self.flipped(of, negative)];
        self.add_now(pair, Some(negative), &self[of].range.abs())
    }
}
