//! One step of the residual recurrence, shared by every multiplier and by `dot`.
//!
//! ```text
//!   first  second     sum, carry      top        v = 2w + addends
//!     |      |          | x2           | x2      w' = v - digit
//!   [ carry-save row ]--+              |
//!     |          | spill               |
//!     |          +------------------[  V  ]--[ SELM ]--> z
//!     v                                +-----[  M   ]--> next_top
//!   next_sum, next_carry
//! ```
//!
//! The residual is `top` (weights -1, 1/2, 1/4) plus two vectors below 1/4. The addends' sign
//! bits are inverted, which makes the row unsigned and adds 1/4 that V takes off again. The bits
//! are the same as with the paper's sign extension, and the columns above 1/4 need no adders.

use super::{Csa32, Csa42, Estimate, Offset, Selm, Subtract};
use crate::hdl::prelude::*;
use crate::schedule::{Row, Step};

/// The extra registers of a fast design. They change no digit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cuts {
    /// After the decoders of `dot`, before the digits fan out.
    pub digits: bool,
    /// After the selectors.
    pub addends: bool,
    /// After the carry-save row, and again before V.
    pub selection: bool,
}

impl Cuts {
    pub fn before_row(self) -> usize {
        usize::from(self.digits) + usize::from(self.addends)
    }

    pub fn after_row(self) -> usize {
        2 * usize::from(self.selection)
    }

    pub fn cycles(self) -> usize {
        self.before_row() + self.after_row()
    }
}

/// Where a stage stands in its design.
#[derive(Clone, Copy)]
pub(crate) struct StagePlace {
    /// The fraction bits of the residual that it receives.
    pub received: usize,
    /// False for an initial stage, which has no SELM or M.
    pub selects: bool,
    /// Whether one stage runs all steps.
    pub reused: bool,
    pub stalls: bool,
    pub cuts: Cuts,
}

/// A stage. It holds only the parts that its step needs: an absent one is an empty `Vec`.
#[derive(LogicBlock)]
pub(crate) struct Stage {
    pub clk: Pin<In>,
    pub hold: Bus<In>,
    pub first: Bus<In>,
    pub second: Bus<In>,
    /// One bit for each addend, of the weight of its last bit.
    pub carry_in: Bus<In>,
    pub top: Bus<In>,
    pub sum: Bus<In>,
    pub carry: Bus<In>,
    pub mute: Bus<In>,
    pub next_top: Bus<Out>,
    pub next_sum: Bus<Out>,
    pub next_carry: Bus<Out>,
    /// The digit: plus, then minus.
    pub z: Bus<Out>,

    row32: Vec<Csa32>,
    row42: Vec<Csa42>,
    tally: Csa32,
    spill_cut: Vec<Register>,
    offset: Offset,
    gain_cut: Vec<Register>,
    v: Estimate,
    selm: Vec<Selm>,
    m: Vec<Subtract>,
    top_register: Register,
    sum_register: Register,
    carry_register: Register,
    z_register: Register,

    doubled_sum: Bus<Local>,
    doubled_carry: Bus<Local>,
    v_sum: Bus<Local>,
    v_carry: Bus<Local>,
    overflow: Bus<Local>,
    spill: Bus<Local>,
    spill_now: Bus<Local>,
    gain: Bus<Local>,
    gain_now: Bus<Local>,
    padding: Constant<Word>,
    row_width: Constant<Word>,
    sign: Constant<Word>,
    dropped: Constant<Word>,
}

fn optional<T>(present: bool, make: impl FnOnce() -> T) -> Vec<T> {
    present.then(make).into_iter().collect()
}

impl Stage {
    pub fn new(step: &Step, place: StagePlace) -> Self {
        let row_width = step.columns - 2;
        let (first, second, addends) = match step.row {
            Row::None => (0, 0, 0),
            Row::ThreeTwo => (row_width + 1, 0, 1),
            Row::FourTwo => (row_width, row_width, 2),
        };
        let passes_on = step.kept > 0;
        let top = if passes_on { 3 } else { 0 };
        let kept = step.kept.saturating_sub(2);
        let z = if place.selects { 2 } else { 0 };
        let register = |width| Register::new(width).with_hold(place.stalls);
        Self {
            clk: Pin::default(),
            hold: Bus::optional(place.stalls),
            first: Bus::new(first),
            second: Bus::new(second),
            carry_in: Bus::new(addends),
            top: Bus::new(3),
            sum: Bus::new(place.received - 2),
            carry: Bus::new(place.received - 2),
            mute: Bus::optional(place.reused),
            next_top: Bus::new(top),
            next_sum: Bus::new(kept),
            next_carry: Bus::new(kept),
            z: Bus::new(z),

            row32: optional(step.row == Row::ThreeTwo, || Csa32::new(row_width)),
            row42: optional(step.row == Row::FourTwo, || Csa42::new(row_width)),
            tally: Csa32::new(1),
            spill_cut: optional(place.cuts.selection, || register(3)),
            offset: Offset::default(),
            gain_cut: optional(place.cuts.selection, || register(3)),
            v: Estimate::default(),
            selm: optional(place.selects, || Selm::new(place.reused)),
            m: optional(place.selects && passes_on, Subtract::default),
            top_register: register(top),
            sum_register: register(kept),
            carry_register: register(kept),
            z_register: register(z),

            doubled_sum: Bus::new(row_width + 1),
            doubled_carry: Bus::new(row_width + 1),
            v_sum: Bus::new(row_width),
            v_carry: Bus::new(row_width),
            overflow: Bus::new(2),
            spill: Bus::new(3),
            spill_now: Bus::new(3),
            gain: Bus::new(3),
            gain_now: Bus::new(3),
            padding: constant(step.columns + 1 - place.received),
            row_width: constant(row_width),
            sign: constant(Word::bit(row_width) >> 1),
            dropped: constant(row_width - kept),
        }
    }
}

impl Logic for Stage {
    #[hdl_gen]
    fn update(&mut self) {
        self.doubled_sum.next = self.sum.val() << self.padding.val();
        self.doubled_carry.next = self.carry.val() << self.padding.val();

        // A final stage adds nothing, which with the offset is 1/4.
        self.v_sum.next = self.doubled_sum.val();
        self.v_carry.next = self.doubled_carry.val();
        self.overflow.next = 1.into();
        for i in 0..self.row32.len() {
            self.row32[i].a.next = self.doubled_sum.val();
            self.row32[i].b.next = self.doubled_carry.val();
            self.row32[i].c.next = self.first.val();
            self.row32[i].carry_in.next = self.carry_in.val().any();
            self.v_sum.next = self.row32[i].sum.val();
            self.v_carry.next = self.row32[i].carry.val();
            self.overflow.next = (self.row32[i].overflow.val().to_bits() << 1)
                | (!self.first.val().get_bit(self.row_width.val())).to_bits();
        }
        for i in 0..self.row42.len() {
            self.row42[i].a.next = self.doubled_sum.val();
            self.row42[i].b.next = self.doubled_carry.val();
            self.row42[i].c.next = self.first.val() ^ self.sign.val();
            self.row42[i].d.next = self.second.val() ^ self.sign.val();
            self.row42[i].carry_in.next = self.carry_in.val();
            self.v_sum.next = self.row42[i].sum.val();
            self.v_carry.next = self.row42[i].carry.val();
            self.overflow.next = self.row42[i].overflow.val();
        }
        self.tally.a.next = self.doubled_sum.val() >> self.row_width.val();
        self.tally.b.next = self.doubled_carry.val() >> self.row_width.val();
        self.tally.c.next = self.overflow.val();
        // The row's last overflow comes late, so it only passes by, on the carry's free bit.
        self.tally.carry_in.next = self.overflow.val().get_bit(1);
        self.spill.next = (self.tally.overflow.val().to_bits() << 2)
            | (self.tally.sum.val() << 1)
            | self.tally.carry.val();

        self.spill_now.next = self.spill.val();
        for i in 0..self.spill_cut.len() {
            self.spill_cut[i].clk.next = self.clk.val();
            self.spill_cut[i].hold.next = self.hold.val();
            self.spill_cut[i].d.next = self.spill.val();
            self.spill_now.next = self.spill_cut[i].q.val();
        }
        self.offset.single.next = self.spill_now.val().get_bit(1);
        self.offset.late.next = self.spill_now.val().get_bit(0);
        self.gain.next = (self.spill_now.val() & 4)
            | (self.offset.borrow.val().to_bits() << 1)
            | self.offset.odd.val().to_bits();

        self.gain_now.next = self.gain.val();
        for i in 0..self.gain_cut.len() {
            self.gain_cut[i].clk.next = self.clk.val();
            self.gain_cut[i].hold.next = self.hold.val();
            self.gain_cut[i].d.next = self.gain.val();
            self.gain_now.next = self.gain_cut[i].q.val();
        }
        self.v.top.next = self.top.val();
        self.v.pair.next = self.gain_now.val().get_bit(2);
        self.v.borrow.next = self.gain_now.val().get_bit(1);
        self.v.odd.next = self.gain_now.val().get_bit(0);

        self.top_register.d.next = self.v.estimate.val();
        for i in 0..self.selm.len() {
            self.selm[i].halves.next = self.v.estimate.val() >> 1;
            self.selm[i].mute.next = self.mute.val();
            self.z_register.d.next =
                (self.selm[i].plus.val().to_bits() << 1) | self.selm[i].minus.val().to_bits();
        }
        for i in 0..self.m.len() {
            self.m[i].estimate.next = self.v.estimate.val();
            self.m[i].plus.next = self.selm[i].plus.val();
            self.m[i].minus.next = self.selm[i].minus.val();
            self.top_register.d.next = self.m[i].top.val();
        }
        self.sum_register.d.next = self.v_sum.val() >> self.dropped.val();
        self.carry_register.d.next = self.v_carry.val() >> self.dropped.val();

        self.top_register.clk.next = self.clk.val();
        self.top_register.hold.next = self.hold.val();
        self.next_top.next = self.top_register.q.val();
        self.sum_register.clk.next = self.clk.val();
        self.sum_register.hold.next = self.hold.val();
        self.next_sum.next = self.sum_register.q.val();
        self.carry_register.clk.next = self.clk.val();
        self.carry_register.hold.next = self.hold.val();
        self.next_carry.next = self.carry_register.q.val();
        self.z_register.clk.next = self.clk.val();
        self.z_register.hold.next = self.hold.val();
        self.z.next = self.z_register.q.val();
    }
}

part!(
    Stage, "stage",
    inputs: [clk, hold, first, second, carry_in, top, sum, carry, mute],
    outputs: [next_top, next_sum, next_carry, z],
    parts: [
        row32, row42, tally, spill_cut, offset, gain_cut, v, selm, m,
        top_register, sum_register, carry_register, z_register
    ],
    registered: true
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hdl::Terminal;
    use crate::hdl::testing::signed;
    use crate::schedule::Term;
    use rust_hdl::prelude::simulate;

    /// Under RustHDL's own scheduler, with a clock toggled by hand.
    #[test]
    fn a_stage_turns_v_into_a_digit_and_the_next_residual() {
        let step = Step {
            row: Row::FourTwo,
            terms: [Term::Exact; 2],
            operand_bits: 2,
            columns: 5,
            kept: 5,
        };
        let place = StagePlace {
            received: 4,
            selects: true,
            reused: false,
            stalls: false,
            cuts: Cuts::default(),
        };
        let mut stage = Stage::new(&step, place);
        for inputs in 0..1u64 << 15 {
            let field = |low: u64, width: u64| (inputs >> low & ((1 << width) - 1)) as i64;
            let (first, second, carry_in) = (field(0, 3), field(3, 3), field(6, 2));
            let (top, sum, carry) = (field(8, 3), field(11, 2), field(13, 2));
            let ports = [
                &mut stage.first,
                &mut stage.second,
                &mut stage.carry_in,
                &mut stage.top,
                &mut stage.sum,
                &mut stage.carry,
            ];
            for (port, value) in ports.into_iter().zip([first, second, carry_in, top, sum, carry]) {
                port.next = Word::from(value as u64);
            }
            for level in [false, true] {
                stage.clk.next = level;
                assert!(simulate(&mut stage, 30));
            }

            // In units of 2^-5.
            let doubled = 16 * signed(top, 3) + 4 * (sum + carry);
            let v =
                doubled + signed(first, 3) + signed(second, 3) + i64::from(carry_in.count_ones());
            let [next_top, next_sum, next_carry, z] =
                [&stage.next_top, &stage.next_sum, &stage.next_carry, &stage.z]
                    .map(|port| port.read().low() as i64);
            if (-56..=56).contains(&v) {
                assert_eq!(
                    8 * signed(next_top, 3) + next_sum + next_carry,
                    v - 32 * (z / 2 - z % 2)
                );
            }
        }
    }
}
