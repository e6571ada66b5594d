//! AXI4-Stream around a pipeline with binary ports.

use crate::blocks::{SkidBuffer, choose};
use crate::hdl::{Builder, Wire};

/// One side of a stream, without its ready.
pub(crate) struct Beat {
    pub valid: Wire,
    pub last: Wire,
    pub data: Wire,
}

/// Runs `pipeline`, which takes `latency` cycles, between two streams. Returns the source's ready
/// and the outgoing beat.
pub(crate) fn wrap(
    b: &mut Builder,
    incoming: &Beat,
    taken: &Wire,
    latency: usize,
    pipeline: impl FnOnce(&mut Builder, &Wire) -> Wire,
) -> (Wire, Beat) {
    let stalled = b.pending("stalled", 1);
    let (valid, arriving, waiting) = b.stalled_by(&stalled, |b| {
        let data = pipeline(b, &incoming.data);
        let arriving = Wire::join([&b.delay_flag("last", &incoming.last, latency), &data]);
        (
            b.delay_flag("valid", &incoming.valid, latency),
            arriving.clone(),
            b.register("waiting", &arriving),
        )
    });
    let [offered, full, empty] = b.place("skid", SkidBuffer::default(), &[&valid, taken]);
    b.drive(&stalled, &full);

    let beat = choose(b, "offer", &full, &waiting, &arriving);
    (empty, Beat { valid: offered, last: beat.place(1), data: beat.low(beat.width() - 1) })
}
