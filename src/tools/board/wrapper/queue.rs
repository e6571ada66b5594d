//! The bits that wait to be sent: one result, the descriptor or the trailer.

use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::choose;

/// Returns the queue's first bit. While `moves` is high, the queue shifts if `source` is 0, and
/// else loads the first, second or third of `contents`.
pub(super) fn place(b: &mut Builder, moves: &Wire, source: &Wire, contents: [&Wire; 3]) -> Wire {
    let width = contents.iter().map(|wire| wire.width()).max().unwrap_or(1);
    let queue = b.pending("queued", width);
    let [first, second, third] = contents.map(|wire| wire.low(width));
    let shifted = queue.top(width - 1).low(width);
    let inputs = [&source.bit(1), &source.bit(0), &shifted, &first, &second, &third];
    let [next] = b.place_bitwise("queue_next", OneOfFour::new, &inputs);
    let next = choose(b, "queue_kept", moves, &next, &queue);
    let stored = b.register("queue", &next);
    b.drive(&queue, &stored);
    queue.bit(0)
}

/// The queue's choice is written as gates. Yosys would turn a choice of a constant into a flip-flop's
/// slow reset input.
#[derive(LogicBlock)]
struct OneOfFour {
    upper: Pin<In>,
    odd: Pin<In>,
    zeroth: Bus<In>,
    first: Bus<In>,
    second: Bus<In>,
    third: Bus<In>,
    out: Bus<Out>,
}

impl OneOfFour {
    fn new(width: usize) -> Self {
        Self {
            upper: Pin::default(),
            odd: Pin::default(),
            zeroth: Bus::new(width),
            first: Bus::new(width),
            second: Bus::new(width),
            third: Bus::new(width),
            out: Bus::new(width),
        }
    }
}

impl Logic for OneOfFour {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = (self.zeroth.val() & -(!self.upper.val() & !self.odd.val()).to_bits())
            | (self.first.val() & -(!self.upper.val() & self.odd.val()).to_bits())
            | (self.second.val() & -(self.upper.val() & !self.odd.val()).to_bits())
            | (self.third.val() & -(self.upper.val() & self.odd.val()).to_bits());
    }
}

part!(
    OneOfFour, "one_of_four", "A multiplexer of AND and OR gates.",
    inputs: [upper, odd, zeroth, first, second, third],
    outputs: [out]
);
