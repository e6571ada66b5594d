//! The tree that adds the lanes' rows, and the accumulator behind it.

use crate::datapath::shared::machine::layout::Layout;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Not, add, choose, xor};

/// The number (`word` + `carry`) × 2^`shift`. The word is in two's complement, and the carry may
/// have no wire.
#[derive(Clone)]
pub(super) struct Addend {
    pub word: Wire,
    pub carry: Wire,
    pub shift: usize,
}

/// The wires of the program that the accumulator obeys.
pub(super) struct Orders<'a> {
    pub keep: &'a Wire,
    pub shift: &'a Wire,
    pub constant: &'a Wire,
}

impl Addend {
    fn end(&self) -> usize {
        self.shift + self.word.width()
    }

    fn registered(&self, b: &mut Builder, name: &str) -> Self {
        let carry = b.register(&format!("{name}_carry"), &self.carry);
        Self { word: b.register(name, &self.word), carry, shift: self.shift }
    }

    /// Drops the bits from `end` up, which no result needs.
    fn below(&self, b: &mut Builder, end: usize) -> Self {
        let width = self.word.width().min(end.saturating_sub(self.shift).max(1));
        Self { word: b.keep_low(&self.word, width), ..self.clone() }
    }

    /// Adds `upper`, whose shift is no less. Its carry goes into the adder, and this one's is passed on.
    fn plus(&self, b: &mut Builder, name: &str, upper: &Self, end: usize) -> Self {
        let (apart, end) = (upper.shift - self.shift, end.min(self.end().max(upper.end()) + 1));
        let width = end.saturating_sub(upper.shift).max(1);
        let lower = self.word.signed(apart + width);
        b.discard(&Wire::join([&self.word, &upper.word]));
        let sum = add(b, name, &lower.top(width), &upper.word.signed(width), &upper.carry);
        Self { word: Wire::join([&sum, &lower.low(apart)]), ..self.clone() }
    }

    /// Takes in `constant`, which is zero unless this addend is.
    fn with_constant(&self, b: &mut Builder, constant: &Wire) -> Self {
        let Some(lowest) = (0..constant.width()).find(|&bit| !constant.bit(bit).is_zero()) else {
            return self.clone();
        };
        // Ones below the word carry the carry up to where it belongs.
        let (shift, filler) = (lowest.min(self.shift), self.carry.low(1));
        let word = Wire::join([&self.word, &filler.signed(self.shift - shift)]);
        let word = word.signed(constant.width() - shift);
        let with_bit = |bit: usize| !constant.bit(shift + bit).is_zero();
        let bits = Vec::from_iter((0..word.width()).filter(|&bit| with_bit(bit)));
        let [own, added] = [(&word, 0), (constant, shift)]
            .map(|(wire, low)| Wire::from_iter(bits.iter().map(|bit| wire.bit(low + bit))));
        let both = xor(b, "with_constant", &own, &added);
        let bit =
            |bit: usize| bits.binary_search(&bit).map_or_else(|_| word.bit(bit), |at| both.bit(at));
        Self { word: (0..word.width()).map(bit).collect(), carry: self.carry.clone(), shift }
    }
}

/// Places a register for each of `rows`, a tree of adders with a register on each level, and the
/// accumulator. Returns the accumulator's bits.
pub(super) fn accumulate(
    b: &mut Builder,
    layout: &Layout,
    mut rows: Vec<Addend>,
    orders: &Orders,
) -> Wire {
    let (width, is_early) = (layout.planes.accumulator_bits, layout.lanes.takes_constants_early());
    rows.sort_by_key(|row| row.shift);
    rows = rows.iter().map(|row| row.below(b, width)).collect();
    for level in 0..layout.lanes.levels() {
        let name = |index: usize| format!("level{level}_{index}");
        let held = Vec::from_iter(
            rows.iter().enumerate().map(|(index, row)| row.registered(b, &name(index))),
        );
        let sum = |(index, pair): (usize, &[Addend])| match pair {
            [lower, upper] => lower.plus(b, &format!("{}_sum", name(index)), upper, width),
            _ => pair[0].clone(),
        };
        rows = held.chunks(2).enumerate().map(sum).collect();
    }
    let addend = match is_early {
        true => rows[0].with_constant(b, orders.constant).registered(b, "addend"),
        false => rows[0].registered(b, "addend").with_constant(b, orders.constant),
    };
    b.discard(&Wire::join([&addend.word, &addend.carry]));

    b.heading("The accumulator");
    let (sum, step) = (b.pending("sum", width), layout.lanes.multiplier.plane_bits);
    let low = addend.shift.min(width);
    let before = match layout.shifts() {
        true => choose(b, "shifted", orders.shift, &sum.signed(width + step).top(width), &sum),
        false => Wire::join([&sum.top(width - low), &Wire::zeros(low)]),
    };
    let upper = match width - low {
        0 => Wire::default(),
        bits => add(b, "added", &before.top(bits), &addend.word.signed(bits), &addend.carry),
    };
    let is_kept = choose(b, "is_kept", &sum.place(1), &orders.keep.bit(1), &orders.keep.bit(0));
    let [clear] = b.place("clear", Not::new(1), &[&is_kept]);
    let next = Wire::join([&upper, &before.low(low)]);
    let held = next.rerouted(|varying| b.register_cleared("accumulator", &varying, &clear));
    b.drive(&sum, &held);
    b.discard(&Wire::join([&sum, &clear]));
    held
}
