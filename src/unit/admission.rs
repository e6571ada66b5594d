//! The control around a core: when a sample or a write is taken, and when a result is flagged.

use super::{Io, Placed, Timing, Unit, Write};
use crate::rtl::hdl::{Builder, Wire, Word};
use crate::rtl::parts::{Gate, InFlight, Latch, Not, OneHot, all, any, stored, when};

/// The control in front of a core. Some of its wires wait for [`Admission::finish`] to drive them.
pub(super) struct Admission<'a> {
    unit: &'a Unit,
    /// The starts that count.
    pub start: Wire,
    pub write: Write,
    /// A wire that is high once the interval is over, unless a sample may come in every cycle.
    free: Option<Wire>,
    ready: Option<Wire>,
    writable: Option<Wire>,
}

/// A core with all its control.
pub(super) struct Paced {
    pub results: Vec<Wire>,
    pub flag: Wire,
    /// A wire that is high while a sample would be taken, unless that is always so.
    pub ready: Option<Wire>,
    /// A wire that is high while a write would be taken, if there are parameters.
    pub writable: Option<Wire>,
    start: Wire,
    /// [`InFlight::oldest`], for a sequenced core that has several samples in flight.
    oldest: Option<Wire>,
}

impl<'a> Admission<'a> {
    /// Drops the starts that come too soon or beside a write, if the unit paces its samples.
    /// `request` has the write port's valid, address and data.
    pub fn place(
        b: &mut Builder,
        unit: &'a Unit,
        offered: &Wire,
        request: Option<[&Wire; 3]>,
    ) -> Self {
        let interval = unit.timing.interval;
        let free = (unit.paces_samples() && interval > 1).then(|| b.pending("free", 1));
        let (mut ready, mut writable, mut write) = (free.clone(), None, Write::default());
        if let Some([valid, address, data]) = request {
            ready = Some(free_unless(b, "taking_samples", free.as_ref(), &[valid]));
            let is_writable = writable.insert(b.pending("writable", 1));
            let taken = all(b, "writing", &[valid, is_writable]);
            write = Write { taken, address: address.clone(), data: data.clone() };
        }
        let [start] = match &ready {
            Some(ready) => b.place("admitted", Gate::new(1), &[ready, offered]),
            None => [offered.clone()],
        };
        if let Some(free) = free.as_ref().filter(|_| !unit.is_sequenced()) {
            let last = b.delay_flag("since_admitted", &start, interval - 1);
            let [busy] = b.place("busy", Latch::default(), &[&start, &last]);
            let [idle] = b.place("idle", Not::new(1), &[&busy]);
            b.drive(free, &idle);
        }
        Self { unit, start, write, free, ready, writable }
    }

    /// Closes the control around the core that was placed behind it.
    pub fn finish(self, b: &mut Builder, Placed { results, flag, ready }: Placed) -> Paced {
        let Self { unit, start, free, writable, .. } = self;
        let Timing { latency, interval, .. } = unit.timing;
        let waits_for_results = writable.is_some() && unit.first_write_cycle() > interval;
        let (mut oldest, mut in_flight) = (None, Wire::default());
        let flag = match flag {
            Some(flag) => flag,
            None if waits_for_results => {
                let flag;
                [flag, in_flight] = flag_and_in_flight(b, &start, unit.timing);
                flag
            }
            None => b.delay_flag("valid", &start, latency),
        };
        if unit.is_sequenced() {
            free.iter().zip(&ready).for_each(|(free, ready)| b.drive(free, ready));
            if waits_for_results || unit.io == Some(Io::Axis) && latency > interval {
                let most = InFlight::new(latency.div_ceil(interval));
                let [first, any] = b.place("unanswered", most, &[&start, &flag]);
                b.discard(&Wire::join([&first, &any]));
                (oldest, in_flight) = (Some(first), any);
            }
        }
        if let Some(writable) = &writable {
            let rst = b.rst();
            let is_quiet = free_unless(b, "quiet", free.as_ref(), &[&in_flight, &rst]);
            b.drive(writable, &is_quiet);
        }
        Paced { results, flag, ready: self.ready.or(ready), writable, start, oldest }
    }
}

/// Returns a wire that is high while none of `objections` is, and `free` is high or absent.
fn free_unless(b: &mut Builder, name: &str, free: Option<&Wire>, objections: &[&Wire]) -> Wire {
    if let Some(free) = free {
        return when(b, name, &[free], objections);
    }
    let objection = any(b, &format!("not_{name}"), objections);
    let [none] = b.place(name, Not::new(1), &[&objection]);
    none
}

/// Returns a pipeline's flag, and a flip-flop that is high from cycle 1 of any sample to the cycle
/// of its last digit.
fn flag_and_in_flight(b: &mut Builder, start: &Wire, timing: Timing) -> [Wire; 2] {
    let rst = b.rst();
    let line = b.history("valid", start, timing.latency.max(timing.span - 2), &rst);
    let by_age = Wire::join([&line, start]);
    let pieces = by_age.low(timing.span - 1).fields(Word::BITS);
    let pieces: Wire = pieces.iter().map(|piece| any(b, "unfinished", &[piece])).collect();
    let is_unfinished = any(b, "any_unfinished", &[&pieces]);
    [by_age.bit(timing.latency), b.delay_flag("in_flight", &is_unfinished, 1)]
}

impl Paced {
    /// Returns, in the cycle of a result's flag, the level that `last` had at its start.
    pub fn pass_on(&self, b: &mut Builder, unit: &Unit, last: &Wire) -> Wire {
        if !unit.is_sequenced() {
            return b.delay_flag("last", last, unit.timing.latency);
        }
        let most = self.oldest.as_ref().map_or(1, Wire::width);
        let lasts = b.pending("lasts", most);
        let shifted = stored(b, "last", &Wire::join([&lasts, last]).low(most), &self.start, true);
        b.drive(&lasts, &shifted);
        match &self.oldest {
            Some(oldest) => OneHot::place(b, "oldest_last", oldest, &lasts),
            None => lasts,
        }
    }
}
