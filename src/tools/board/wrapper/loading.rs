//! Writes a design's parameters. After a rewind, each record is the next element until all have
//! been written, so neither addresses nor tags travel on the line.

use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{any, preset, when, xor};
use crate::tools::board::trial::Trial;
use crate::unit::ParameterMap;

/// Counts through the addresses. Elements come two cycles or more apart.
#[derive(LogicBlock)]
struct Loader {
    clk: Pin<In>,
    rewind: Pin<In>,
    /// High in the cycle before the register of operands holds a new record.
    arrived: Pin<In>,
    /// High while the self-test offers its own elements.
    rehearsing: Pin<In>,
    is_loading: Pin<Out>,
    write: Pin<Out>,
    address: Bus<Out>,
    loading: Register,
    writing: Register,
    position: Register,
    at_last: Register,
    last: Constant<Word>,
}

impl Loader {
    fn new(map: &ParameterMap) -> Self {
        Self {
            clk: Pin::default(),
            rewind: Pin::default(),
            arrived: Pin::default(),
            rehearsing: Pin::default(),
            is_loading: Pin::default(),
            write: Pin::default(),
            address: Bus::new(map.address_bits),
            loading: Register::new(1).starting_at_zero(),
            writing: Register::new(1).starting_at_zero(),
            position: Register::new(map.address_bits).with_clear(true),
            at_last: Register::new(1),
            last: constant(map.elements.len() - 1),
        }
    }
}

impl Logic for Loader {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_loading.next = self.loading.q.val().any();
        self.write.next = self.writing.q.val().any();
        self.address.next = self.position.q.val();

        // Loading lasts from a rewind to the write at the last address.
        self.loading.clk.next = self.clk.val();
        self.loading.d.next = self.rewind.val().to_bits()
            | (self.loading.q.val() & !(self.writing.q.val() & self.at_last.q.val()));
        self.writing.clk.next = self.clk.val();
        self.writing.d.next = (self.is_loading.val()
            & (self.arrived.val() | (self.rehearsing.val() & !self.write.val())))
        .to_bits();

        self.position.clk.next = self.clk.val();
        self.position.clear.next = self.rewind.val().to_bits();
        self.position.d.next = self.position.q.val() + self.writing.q.val();
        self.at_last.clk.next = self.clk.val();
        self.at_last.d.next = (self.position.q.val() == self.last.val()).to_bits();
    }
}

part!(
    Loader, "loader", "Writes one record after another to the parameters.",
    inputs: [clk, rewind, arrived, rehearsing],
    outputs: [is_loading, write, address],
    parts: [loading, writing, position, at_last],
    registered: true,
    size: |_| 0
);

/// The loader's wires. The first four are pending, and the parts around it drive them.
pub(super) struct Loading {
    /// A pulse when the host asks for the descriptor.
    pub identify: Wire,
    /// A pulse in the cycle before the register of operands holds a new record.
    pub arrived: Wire,
    /// High while the self-test may write its elements.
    pub rehearsing: Wire,
    /// A pulse after each write that the design has taken.
    pub written: Wire,
    /// The reset of the self-test. It stays low once a host has been heard, since the test would
    /// overwrite that host's parameters.
    pub test_reset: Wire,
    pub is_loading: Wire,
    pub write: Wire,
    pub address: Wire,
}

impl Loading {
    pub fn place(b: &mut Builder, trial: &Trial, map: &ParameterMap) -> Self {
        let [identify, arrived, rehearsing, written] =
            ["identify", "record_arrived", "rehearsing", "written"].map(|name| b.pending(name, 1));
        let rst = b.rst();
        let greeted = when(b, "greeted", &[&identify], &[&rst]);
        let has_host = preset(b, "has_host", &Wire::one(), &greeted, &Wire::zeros(1));
        let restarts = when(b, "test_restarts", &[&rst], &[&has_host]);
        let rewinds = match trial.elements {
            Some(_) => any(b, "rewinds", &[&greeted, &restarts]),
            None => greeted,
        };
        let (rewind, test_reset) =
            (b.register("rewind", &rewinds), b.register("test_reset", &restarts));
        let [is_loading, write, address] =
            b.place("loader", Loader::new(map), &[&rewind, &arrived, &rehearsing]);
        Self { identify, arrived, rehearsing, written, test_reset, is_loading, write, address }
    }

    /// Returns `width` bits of the noise that the self-test's element at the present address is
    /// made from.
    pub fn noise(&self, b: &mut Builder, width: usize) -> Wire {
        let sources =
            (0..width).map(|position| Trial::element_noise(position, self.address.width()));
        let bits: Wire = sources.clone().map(|(bit, _)| self.address.bit(bit)).collect();
        let flips: Wire = sources.map(|(_, flip)| Wire::constant(u64::from(flip), 1)).collect();
        xor(b, "element_noise", &bits, &flips)
    }
}
