//! Single layers of gates.

use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};

/// Passes a bus while `open` is high, and gives zeros while it is low.
#[derive(LogicBlock)]
pub(crate) struct Gate {
    pub open: Pin<In>,
    pub value: Bus<In>,
    pub out: Bus<Out>,
}

impl Gate {
    pub fn new(width: usize) -> Self {
        Self { open: Pin::default(), value: Bus::new(width), out: Bus::new(width) }
    }
}

impl Logic for Gate {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = self.value.val() & -self.open.val().to_bits();
    }
}

part!(
    Gate, "gate", "AND gates.",
    inputs: [open, value],
    outputs: [out],
    style: Inline
);

/// A multiplexer.
#[derive(LogicBlock)]
struct Choice {
    pub condition: Pin<In>,
    pub yes: Bus<In>,
    pub no: Bus<In>,
    pub out: Bus<Out>,
}

impl Choice {
    pub fn new(width: usize) -> Self {
        Self {
            condition: Pin::default(),
            yes: Bus::new(width),
            no: Bus::new(width),
            out: Bus::new(width),
        }
    }
}

impl Logic for Choice {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = self.no.val();
        if self.condition.val() {
            self.out.next = self.yes.val();
        }
    }
}

part!(
    Choice, "choice", "A multiplexer.",
    inputs: [condition, yes, no],
    outputs: [out],
    style: Inline
);

/// Places a multiplexer of any width, which gives `yes` while `condition` is high, and else `no`.
pub(crate) fn choose(b: &mut Builder, name: &str, condition: &Wire, yes: &Wire, no: &Wire) -> Wire {
    let [out] = b.place_bitwise(name, Choice::new, &[condition, yes, no]);
    out
}

/// Inverts a bus.
#[derive(LogicBlock)]
pub(crate) struct Not {
    pub value: Bus<In>,
    pub out: Bus<Out>,
}

impl Not {
    pub fn new(width: usize) -> Self {
        Self { value: Bus::new(width), out: Bus::new(width) }
    }
}

impl Logic for Not {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = !self.value.val();
    }
}

part!(
    Not, "not", "Inverters.",
    inputs: [value],
    outputs: [out],
    style: Inline
);

/// Inverts a bus while `invert` is high.
#[derive(LogicBlock)]
pub(crate) struct Flip {
    invert: Pin<In>,
    value: Bus<In>,
    out: Bus<Out>,
}

impl Flip {
    pub fn new(width: usize) -> Self {
        Self { invert: Pin::default(), value: Bus::new(width), out: Bus::new(width) }
    }
}

impl Logic for Flip {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = self.value.val() ^ -self.invert.val().to_bits();
    }
}

part!(Flip, "flip", "XOR gates.", inputs: [invert, value], outputs: [out], style: Inline);

#[derive(LogicBlock)]
struct Xor {
    pub first: Bus<In>,
    pub second: Bus<In>,
    pub out: Bus<Out>,
}

impl Logic for Xor {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = self.first.val() ^ self.second.val();
    }
}

part!(Xor, "xor", "XOR gates.", inputs: [first, second], outputs: [out], style: Inline);

/// Returns the bitwise XOR of two words of any width. It places no gate if either is constant zero.
pub(crate) fn xor(b: &mut Builder, name: &str, first: &Wire, second: &Wire) -> Wire {
    match (first.is_zero(), second.is_zero()) {
        (_, true) => first.clone(),
        (true, _) => second.clone(),
        _ => {
            let gates = |width| Xor {
                first: Bus::new(width),
                second: Bus::new(width),
                out: Bus::new(width),
            };
            let [out] = b.place_bitwise(name, gates, &[first, second]);
            out
        }
    }
}

#[derive(LogicBlock)]
struct Mask {
    value: Bus<In>,
    mask: Bus<In>,
    out: Bus<Out>,
}

impl Logic for Mask {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = self.value.val() & self.mask.val();
    }
}

part!(Mask, "mask", "AND gates.", inputs: [value, mask], outputs: [out], style: Inline);

/// Returns the bitwise AND of two words of any width.
pub(crate) fn masked(b: &mut Builder, name: &str, value: &Wire, mask: &Wire) -> Wire {
    let gates =
        |width| Mask { value: Bus::new(width), mask: Bus::new(width), out: Bus::new(width) };
    let [out] = b.place_bitwise(name, gates, &[value, mask]);
    out
}

/// An OR gate with two inputs.
#[derive(LogicBlock, Default)]
pub(crate) struct Either {
    pub first: Pin<In>,
    pub second: Pin<In>,
    pub out: Pin<Out>,
}

impl Logic for Either {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = self.first.val() | self.second.val();
    }
}

part!(Either, "either", "An OR gate.", inputs: [first, second], outputs: [out], style: Inline);

/// Takes the offset off a compressor tree's two unsigned rows. At most one of their top bits is
/// set and the offset weighs the same as each, so what is left is 0 or -1: a sign bit.
#[derive(LogicBlock)]
pub(crate) struct Recentre {
    pub tops: Bus<In>,
    pub sign: Pin<Out>,
}

impl Default for Recentre {
    fn default() -> Self {
        Self { tops: Bus::new(2), sign: Pin::default() }
    }
}

impl Logic for Recentre {
    #[hdl_gen]
    fn update(&mut self) {
        self.sign.next = !self.tops.val().any();
    }
}

part!(
    Recentre, "recentre", "A NOR gate.",
    inputs: [tops],
    outputs: [sign],
    style: Inline
);
