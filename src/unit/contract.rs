//! How any design trades samples for results: beats in and beats out, in a fixed time or by handshake.

use super::parameters::{WRITE_ADDRESS, WRITE_DATA, WRITE_READY, WRITE_VALID};
use super::{Io, Placement, Timing, Unit};

/// The ports that carry one stream of beats. A beat passes in a cycle with `valid` and `ready` high.
#[derive(Clone)]
pub(crate) struct Channel {
    pub valid: &'static str,
    /// The port with which the receiver accepts a beat. Without one, every offered beat passes.
    pub ready: Option<&'static str>,
    /// The port that is high with the last beat of a frame, if there is one.
    pub last: Option<&'static str>,
    /// The ports that hold a beat, from its bit 0 up.
    pub data: Vec<&'static str>,
    /// The beats of one frame.
    pub beats: usize,
}

/// When a frame's results come.
#[derive(Clone, Copy)]
pub(crate) enum Pacing {
    Fixed(Timing),
    /// The time depends on the data. A frame that takes more than `most_cycles` has hung.
    Handshake {
        usual_cycles: f64,
        most_cycles: u64,
    },
}

/// How a design streams: one frame of samples gives one frame of results. The two may differ in
/// their beats, as a network's image and its classes do, and so results may come more or less often
/// than samples.
#[derive(Clone)]
pub(crate) struct Contract {
    pub samples: Channel,
    pub results: Channel,
    /// The channel that changes stored values between frames, if the design has any.
    pub writes: Option<Channel>,
    pub pacing: Pacing,
    /// Whether a frame's results depend on earlier frames.
    pub remembers: bool,
}

impl Channel {
    /// Returns the AXI4-Stream channels `s_axis` and `m_axis`, with so many `beats` in a frame.
    pub fn axis_pair(beats: [usize; 2]) -> [Self; 2] {
        let channel = |[valid, ready, last, data]: [&'static str; 4], beats| Self {
            valid,
            ready: Some(ready),
            last: Some(last),
            data: vec![data],
            beats,
        };
        [
            channel(["s_axis_tvalid", "s_axis_tready", "s_axis_tlast", "s_axis_tdata"], beats[0]),
            channel(["m_axis_tvalid", "m_axis_tready", "m_axis_tlast", "m_axis_tdata"], beats[1]),
        ]
    }
}

impl Pacing {
    /// Returns the cycles that a frame usually takes, and the most that it may.
    pub fn cycles(self) -> (f64, u64) {
        match self {
            Self::Fixed(timing) => (
                timing.interval as f64,
                (16 * (timing.span + timing.interval) + timing.waking) as u64,
            ),
            Self::Handshake { usual_cycles, most_cycles } => (usual_cycles, most_cycles),
        }
    }
}

impl Unit {
    /// Returns the unit's contract, in which an operation is one beat, and so are its results.
    pub fn contract(&self) -> Contract {
        let channel = |valid, ready, values: &[Placement]| {
            let data = values.iter().flat_map(|placed| &placed.buses).map(|bus| bus.port).collect();
            Channel { valid, ready, last: None, data, beats: 1 }
        };
        let [samples, results] = match self.io {
            Some(Io::Axis) => Channel::axis_pair([1, 1]),
            _ => [
                channel(self.start_port(), self.ready_port(), &self.operands),
                channel(self.flag_port(), None, &self.results),
            ],
        };
        let (pacing, remembers) = (Pacing::Fixed(self.timing), self.remembers());
        let writes = self.parameters.as_ref().map(|_| Channel {
            data: vec![WRITE_ADDRESS, WRITE_DATA],
            ..channel(WRITE_VALID, Some(WRITE_READY), &[])
        });
        Contract { samples, results, writes, pacing, remembers }
    }
}
