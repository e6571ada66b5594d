//! `approx`, which lets an inexact value feed a jump or a bit-true loop.

use super::bit_true::checked;
use super::record::Record;
use super::value::Value;
use crate::datapath::Jump;
use crate::datapath::normal::{Definition, Outcome};
use crate::datapath::rational::{minus, power};

impl Value<'_> {
    /// Gives one of the two multiples of 2^-`places` that lie nearest the value, and the value itself
    /// if it is one. The value need not be exact, and the result counts as exact.
    ///
    /// Which of the two it gives may differ between designs. So each output is within one unit of
    /// its exact value given the values that the design's `approx`s took.
    ///
    /// ```
    /// use online_arith::Datapath;
    ///
    /// let filter = Datapath::new();
    /// let (x, y) = (filter.input("x", "s12"), filter.feedback("y"));
    /// let next = (0.99 * y.delay(1) + x).approx(4).clamp(-2000, 2000);
    /// filter.output("level", "s16.4", y.define(next));
    /// filter.check()?;
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    #[track_caller]
    pub fn approx(self, places: i32) -> Self {
        self.each(|record, op| record.approx(op, checked(places)?))
    }
}

impl Record {
    fn approx(&mut self, operand: usize, places: i32) -> Outcome<usize> {
        self.has_later_operation = true;
        let Some(constant) = self.constants.get(&operand) else {
            let number = self.draft.ops.len();
            return self.op(Definition::Jump(Jump::Approx { places, number }, vec![operand]));
        };
        let [low, high] = constant.ends();
        if minus(high, low) >= power(-places - 1) {
            return Err(format!(
                "this constant is not known to {places} fraction bits: ask for fewer"
            ));
        }
        let nearest = Jump::Round(places).value(std::slice::from_ref(low));
        self.op(Definition::constant(nearest.unwrap_or_default()))
    }
}
