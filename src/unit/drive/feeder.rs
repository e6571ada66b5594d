//! Turns operations into what the input ports carry, cycle by cycle.

use super::pinout::Pinout;
use crate::rtl::hdl::{Frame, PortSpan};
use crate::unit::{Direction, Operands, Placement, Slot, Unit, Value};
use rand::RngCore;
use rand_chacha::ChaCha8Rng;
use std::collections::VecDeque;

/// Where one operand goes.
struct Route {
    value: Value,
    buses: Vec<(PortSpan, usize)>,
    stride: usize,
    /// The operand's slots, split so that each fits one 64-bit word of a frame.
    slots: Vec<Slot>,
}

pub(crate) struct Feeder {
    start: PortSpan,
    routes: Vec<Route>,
    idle: Vec<u64>,
    /// The source of random bits for the operand ports outside an operation, if noise is wanted.
    noise: Option<ChaCha8Rng>,
    /// This cycle's frame and those after it.
    frames: VecDeque<Vec<u64>>,
}

impl Feeder {
    pub fn new(unit: &Unit) -> Self {
        let pinout = Pinout::of(unit, Direction::Input);
        let in_words = |slot: Slot| {
            (0..slot.bits).step_by(64).map(move |low| Slot {
                wire: slot.wire + low,
                code: slot.code + low,
                bits: (slot.bits - low).min(64),
                ..slot
            })
        };
        let route = |placed: &Placement| Route {
            value: placed.value,
            buses: pinout.buses(placed),
            stride: placed.stride,
            slots: placed.slots().into_iter().flat_map(in_words).collect(),
        };
        let routes: Vec<Route> = unit.operands.iter().map(route).collect();
        let last = routes.iter().flat_map(|route| &route.slots).map(|slot| slot.cycle).max();
        let mut idle = vec![0; pinout.words];
        for never_stalling in
            Pinout::NEVER_STALLING.into_iter().filter_map(|port| pinout.find(port))
        {
            idle.set_bit(never_stalling, 0, true);
        }
        Self {
            start: pinout.field(unit.start_port()),
            frames: vec![idle.clone(); last.unwrap_or(0) + 1].into(),
            routes,
            idle,
            noise: None,
        }
    }

    /// Puts random bits on the operand ports whenever the design must ignore them.
    pub fn with_noise(self, seed: u64) -> Self {
        Self { noise: Some(rand::SeedableRng::seed_from_u64(seed)), ..self }
    }

    /// Starts an operation in the present cycle.
    pub fn start(&mut self, operands: Operands) {
        self.frames[0].set_bit(self.start, 0, true);
        for (Route { value, buses, stride, slots }, terms) in self.routes.iter().zip(operands) {
            for (term, operand) in terms.iter().enumerate() {
                let code = value.format.encode(operand, value.digits);
                for (&(field, first), code) in buses.iter().zip(code) {
                    for slot in slots {
                        let (wire, bits) = (first + term * stride + slot.wire, code >> slot.code);
                        self.frames[slot.cycle].set_bits(
                            field,
                            wire,
                            slot.bits,
                            bits.as_limbs()[0],
                        );
                    }
                }
            }
        }
    }

    /// Fills `frame` with the present cycle's inputs, and moves on to the next cycle.
    pub fn advance(&mut self, frame: &mut [u64]) {
        let spent = &mut self.frames[0];
        frame.copy_from_slice(spent);
        spent.copy_from_slice(&self.idle);
        if let Some(random) = &mut self.noise {
            for (field, _) in self.routes.iter().flat_map(|route| &route.buses) {
                spent[field.words()].fill_with(|| random.next_u64());
            }
        }
        self.frames.rotate_left(1);
    }
}
