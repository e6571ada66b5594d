//! AXI4-Stream around a pipeline with binary ports.

use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Either, SkidBuffer, choose};

/// One transfer of a stream: all its wires but `tready`.
pub(super) struct Beat {
    pub valid: Wire,
    pub last: Wire,
    pub data: Vec<Wire>,
}

/// Stalls `pipeline` while the sink refuses. Returns the source's ready, and the outgoing beat.
pub(super) fn wrap(
    b: &mut Builder,
    taken: &Wire,
    pipeline: impl FnOnce(&mut Builder) -> Beat,
) -> (Wire, Beat) {
    let (ready, rst) = (b.pending("ready", 1), b.rst());
    let [advance] = b.place("advance", Either::default(), &[&ready, &rst]);
    let (mut beat, arriving, waiting) = b.enabled_by(&advance, |b| {
        let beat = pipeline(b);
        let arriving: Wire = beat.data.iter().chain([&beat.last]).cloned().collect();
        let waiting = b.register("waiting", &arriving);
        (beat, arriving, waiting)
    });
    let [offered, full, empty] = b.place("skid", SkidBuffer::default(), &[&beat.valid, taken]);
    b.drive(&ready, &empty);

    let (offer, mut low) = (choose(b, "offer", &full, &waiting, &arriving), 0);
    for word in &mut beat.data {
        *word = offer.slice(low..low + word.width());
        low += word.width();
    }
    (empty, Beat { valid: offered, last: offer.place(1), data: beat.data })
}
