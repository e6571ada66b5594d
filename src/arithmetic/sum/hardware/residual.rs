//! The residual: a step's rows go into its carry-save part, whose top columns are transferred to
//! its most significant part, from which the digit is selected by rounding.

use super::rows::Addends;
use crate::arithmetic::sum::layout::Layout;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Recode, Rounding, SmallAdder, add, choose, compress, xor};

#[derive(Default)]
pub(super) struct SplitResidual {
    /// The least significant part, in carry-save form.
    sum: Wire,
    carry: Wire,
    /// The most significant part, in binary.
    msp: Wire,
}

/// A register of a reused stage, which takes its first value again with every start.
struct Loop<'a> {
    name: &'a str,
    first: Wire,
    /// High in the cycle before the register is read in step 0, if the start is known by then.
    ahead: Option<&'a Wire>,
    held: Wire,
}

impl<'a> Loop<'a> {
    /// Begins the register, and returns it with what it gives. That is read `lead` cycles after the
    /// digits come.
    fn open(
        b: &mut Builder,
        name: &'a str,
        first: Wire,
        starts: &'a [Wire],
        lead: usize,
    ) -> (Self, Wire) {
        let (held, ahead) =
            (b.pending(name, first.width()), lead.checked_sub(1).map(|cycle| &starts[cycle]));
        let present = match ahead {
            _ if first.width() == 0 => held.clone(),
            // A register clears to zeros, so it holds the difference from its first value.
            Some(_) => xor(b, &format!("{name}_in"), &held, &first),
            None => choose(b, &format!("{name}_in"), &starts[0], &first, &held),
        };
        (Self { name, first, ahead, held }, present)
    }

    fn close(self, b: &mut Builder, next: &Wire) {
        let held = match self.ahead {
            _ if next.width() == 0 => return,
            Some(ahead) => {
                let difference = xor(b, &format!("{}_out", self.name), next, &self.first);
                b.register_cleared(self.name, &difference, ahead)
            }
            None => b.register(self.name, next),
        };
        b.drive(&self.held, &held);
    }
}

/// Adds msp + bias + carries + carry_in. Returns the upper bits of the next msp, and the carry out
/// of them.
fn round(b: &mut Builder, bias: u64, [msp, carries, carry_in]: [&Wire; 3]) -> [Wire; 2] {
    let guard = msp.width();
    if guard <= SmallAdder::WIDEST {
        return b.place("round", Rounding::new(guard, bias), &[msp, carries, carry_in]);
    }
    let count =
        add(b, "biased", &Wire::constant(bias, guard), &carries.low(guard), &Wire::default());
    let total = add(b, "round", &msp.low(guard + 1), &count.low(guard + 1), carry_in);
    [total.low(guard), total.place(1)]
}

impl SplitResidual {
    /// Returns the residual before step 0 of an array.
    pub fn first(layout: &Layout) -> Self {
        let bits = layout.request.radix.bits() + layout.guard;
        Self { msp: Wire::constant(layout.first_msp, bits), ..Self::default() }
    }

    /// Runs step `index`, and returns its digit, which has no wires in an initial step of an array.
    /// A reused stage has `starts`, of which the i-th is high i cycles after the start.
    pub fn advance(
        &mut self,
        b: &mut Builder,
        layout: &Layout,
        index: usize,
        addends: &Addends,
        starts: Option<&[Wire]>,
    ) -> Wire {
        let (frame, bits, cycles) =
            (&layout.frames[index], layout.request.radix.bits(), layout.cycles());
        let (kept, cut) = (frame.width - bits, cycles.transferring > 0);
        let loops = starts.map(|starts| {
            let firsts = [
                (
                    "sum",
                    Wire::of(&layout.first_sum, kept),
                    cycles.before_accumulator(),
                    &mut self.sum,
                ),
                ("carry", Wire::zeros(kept), cycles.before_accumulator(), &mut self.carry),
                ("msp", Self::first(layout).msp, cycles.before_rounding(), &mut self.msp),
            ];
            firsts.map(|(name, first, lead, wire)| {
                let register;
                (register, *wire) = Loop::open(b, name, first, starts, lead);
                register
            })
        });

        let mut sum =
            Wire::join([&self.sum, &Wire::of(&frame.feed, frame.width - self.sum.width())]);
        let (mut carry, mut carries) = (self.carry.top(frame.width), Wire::default());
        for (number, row) in addends.rows.iter().enumerate() {
            let row = row.top(row.width() + frame.lift);
            let carry_in = addends.negations.get(number).cloned().unwrap_or_else(|| Wire::zeros(1));
            (sum, carry) =
                compress(b, &format!("accumulate{number}"), [&sum, &carry, &row], &carry_in);
            (carries, carry) = (Wire::join([&carry.place(1), &carries]), carry.low(frame.width));
        }

        let tops =
            b.register_if(cut, "top", &Wire::join([&carries, &sum.top(bits), &carry.top(bits)]));
        let inputs = [&tops.low(bits), &tops.slice(bits..2 * bits), &Wire::zeros(1)];
        let [low, overflow] = b.place("transfer", SmallAdder::new(bits), &inputs);
        let is_last = starts.is_none() && index + 1 == layout.step_count();
        let low = b.keep_top(&low, if is_last { 0 } else { bits });
        let (mut carries, mut carry_in, mut bias) =
            (tops.top(carries.width()), overflow, layout.bias);
        if carries.width() == 2 {
            // Counting three carries here leaves the rounding and the digit two levels of LUTs.
            let [odd, pair] = b.place(
                "count",
                SmallAdder::new(1),
                &[&carries.bit(0), &carries.bit(1), &carry_in],
            );
            (carries, carry_in) = (Wire::join([&pair, &odd]), Wire::constant(bias.min(1), 1));
            bias -= bias.min(1);
        }
        let carries = carries.low(layout.guard.min(2));
        let transfer =
            b.register_if(cut, "transfer_held", &Wire::join([&carry_in, &carries, &low]));

        let inputs = [
            &self.msp.low(layout.guard),
            &transfer.top(carries.width() + 1).low(carries.width()),
            &transfer.place(1),
        ];
        let [upper, up] = round(b, bias, inputs);
        let digit = if starts.is_some() || index >= layout.online_delay {
            let both = Wire::join([&self.msp.top(bits), &up]);
            let both = b.delay("unrecoded", &both, cycles.recoding);
            let recode = Recode::new(layout.request.radix);
            let [digit] = b.place("recode", recode, &[&both.top(bits), &both.bit(0)]);
            b.register("digit", &digit)
        } else {
            b.discard(&Wire::join([&self.msp.top(bits), &up]));
            Wire::default()
        };

        let next =
            [sum.low(kept), carry.low(kept), Wire::join([&upper, &transfer.low(low.width())])];
        match loops {
            Some(loops) => {
                loops.into_iter().zip(&next).for_each(|(register, next)| register.close(b, next))
            }
            None if is_last => b.discard(&Wire::join(&next)),
            None => {
                let [sum, carry, msp] = next;
                *self = Self {
                    sum: b.register("sum", &sum),
                    carry: b.register("carry", &carry),
                    msp: b.register("msp", &msp),
                };
            }
        }
        digit
    }
}
