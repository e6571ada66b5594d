//! The register, a primitive. It has no `hdl_gen` body: the export writes its `always` block.

use super::net::{Bus, Pin};
use super::part::{Part, Parts, Style, part};
use super::word::Word;
use rust_hdl::prelude::{In, Logic, LogicBlock, Out, block, probe};

/// Flip-flops with no initial value, an optional hold, and an optional clear that overrides it.
#[derive(LogicBlock)]
pub(crate) struct Register {
    pub clk: Pin<In>,
    pub hold: Bus<In>,
    pub clear: Bus<In>,
    pub d: Bus<In>,
    pub q: Bus<Out>,
    _clk_was_high: bool,
    _starts_at_zero: bool,
    _kept: bool,
}

impl Register {
    pub fn new(width: usize) -> Self {
        Self {
            clk: Pin::default(),
            hold: Bus::new(0),
            clear: Bus::new(0),
            d: Bus::new(width),
            q: Bus::new(width),
            _clk_was_high: false,
            _starts_at_zero: false,
            _kept: false,
        }
    }

    /// Gives the register the initial value zero. Only a board's power-on reset and parameters may
    /// use this, because an FPGA honours it and an ASIC does not.
    pub fn starting_at_zero(self) -> Self {
        Self { _starts_at_zero: true, ..self }
    }

    /// Forbids synthesis to merge this register with others that hold the same value.
    pub fn kept(self) -> Self {
        Self { _kept: true, ..self }
    }

    pub fn with_hold(self, present: bool) -> Self {
        Self { hold: Bus::optional(present), ..self }
    }

    pub fn with_clear(self, present: bool) -> Self {
        Self { clear: Bus::optional(present), ..self }
    }
}

impl Logic for Register {
    fn update(&mut self) {
        if self.clk.val() && !self._clk_was_high {
            self.tick();
        }
        self._clk_was_high = self.clk.val();
    }

    fn connect(&mut self) {
        self.q.connect();
    }
}

impl Parts for Register {
    #[inline]
    fn evaluate(&mut self) {}

    #[inline]
    fn tick(&mut self) {
        if self.clear.val().any() {
            self.q.next = Word::ZERO;
        } else if !self.hold.val().any() {
            self.q.next = self.d.val();
        }
    }

    fn list<'a>(&'a self, name: &str, into: &mut Vec<(String, &'a dyn Part)>) {
        into.push((name.to_owned(), self));
    }

    #[inline]
    fn is_combinational(&self) -> bool {
        false
    }
}

part!(
    @ports Register, "register", "Flip-flops.", [clk, hold, clear, d], [q], [], true,
    fn style(&self) -> Style {
        Style::Register { starts_at_zero: self._starts_at_zero, kept: self._kept }
    }
);
