//! Holds the self-test back until a design has woken from its reset, and has the test's parameters.

use super::loading::Loading;
use super::timer::Timer;
use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};
use crate::unit::Unit;

/// The design's reset may end this many cycles after the wrapper's.
pub(super) const RESET_LAG: usize = 4;

/// It goes through three states: `restart -> waking -> loading -> prepared`.
#[derive(LogicBlock)]
struct Preparation {
    clk: Pin<In>,
    restart: Pin<In>,
    is_loading: Pin<In>,
    may_load: Pin<Out>,
    holds_test: Pin<Out>,
    waking: Timer,
    awake: Register,
    prepared: Register,
}

impl Logic for Preparation {
    #[hdl_gen]
    fn update(&mut self) {
        self.holds_test.next = !self.prepared.q.val().any();
        self.may_load.next = self.awake.q.val().any() & self.holds_test.val();

        self.waking.clk.next = self.clk.val();
        self.waking.start.next = self.restart.val();
        self.waking.cancel.next = false;
        self.awake.clk.next = self.clk.val();
        self.awake.clear.next = self.restart.val().to_bits();
        self.awake.d.next = self.awake.q.val() | self.waking.ended.val().to_bits();
        self.prepared.clk.next = self.clk.val();
        self.prepared.clear.next = self.restart.val().to_bits();
        self.prepared.d.next =
            self.prepared.q.val() | (self.awake.q.val() & (!self.is_loading.val()).to_bits());
    }
}

part!(
    Preparation, "preparation", "Waits until the design is awake and has its parameters.",
    inputs: [clk, restart, is_loading],
    outputs: [may_load, holds_test],
    parts: [waking, awake, prepared],
    registered: true,
    size: |_| 0
);

/// Returns the wire that holds the self-test in its reset.
pub(super) fn place(b: &mut Builder, unit: &Unit, loading: Option<&Loading>) -> Wire {
    let (restart, is_loading) = match loading {
        Some(loading) => (loading.test_reset.clone(), loading.is_loading.clone()),
        None if unit.timing.waking == 0 => return b.rst(),
        None => (b.rst(), Wire::zeros(1)),
    };
    let preparation = Preparation {
        clk: Pin::default(),
        restart: Pin::default(),
        is_loading: Pin::default(),
        may_load: Pin::default(),
        holds_test: Pin::default(),
        waking: Timer::new(unit.timing.waking + RESET_LAG),
        awake: Register::new(1).with_clear(true),
        prepared: Register::new(1).with_clear(true),
    };
    let [may_load, holds_test] = b.place("preparation", preparation, &[&restart, &is_loading]);
    match loading {
        Some(loading) => b.drive(&loading.rehearsing, &may_load),
        None => b.discard(&may_load),
    }
    b.register("test_held", &holds_test)
}
