//! AXI4-Stream around a pipeline with binary ports.

use crate::blocks::{Choice, SkidBuffer};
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
        (b.delay_flag("valid", &incoming.valid, latency), arriving.clone(), b.register("waiting", &arriving))
    });
    let [offered, full, empty] = b.place("skid", SkidBuffer::default(), &[&valid, taken]);
    b.drive(&stalled, &full);

    let choose = |(index, (waiting, arriving)): (usize, (&Wire, &Wire))| {
        let [out] = b.place(&format!("offer{index}"), Choice::new(waiting.width()), &[&full, waiting, arriving]);
        out
    };
    let pieces = [waiting, arriving].map(|wire| wire.fields(crate::hdl::Word::BITS));
    let beat: Wire = pieces[0].iter().zip(&pieces[1]).enumerate().map(choose).collect();
    (empty, Beat { valid: offered, last: beat.place(1), data: beat.low(beat.width() - 1) })
}
