//! Turns operations into what the input ports carry, cycle by cycle.

use super::pinout::Pinout;
use super::stored::{ParameterWrite, StoredParameters, WriteFields};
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
    pub(super) stored: StoredParameters,
    write_fields: Option<WriteFields>,
    /// The writes that are still to be made, the next one first.
    writes: VecDeque<ParameterWrite>,
    /// The first cycle of a sample in which a write is taken, and the cycles left until then.
    first_write_cycle: usize,
    until_writable: usize,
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
            stored: StoredParameters::initial(unit),
            write_fields: WriteFields::of(unit, &pinout),
            writes: VecDeque::new(),
            first_write_cycle: unit.first_write_cycle(),
            until_writable: 0,
        }
    }

    /// Puts random bits on the operand ports whenever the design must ignore them.
    pub fn with_noise(self, seed: u64) -> Self {
        Self { noise: Some(rand::SeedableRng::seed_from_u64(seed)), ..self }
    }

    /// Holds the first writes back until the design has woken from a reset.
    pub fn after_a_reset(self, unit: &Unit) -> Self {
        Self { until_writable: unit.timing.waking, ..self }
    }

    /// Plans the writes that give the design the parameters among `operands`. Returns the cycles
    /// that must pass before their operation starts.
    pub fn load(&mut self, operands: Operands) -> usize {
        self.writes.extend(self.stored.changes(operands));
        if self.writes.is_empty() { 0 } else { self.until_writable + self.writes.len() }
    }

    /// Starts an operation in the present cycle. Its parameters must have been loaded.
    pub fn start(&mut self, operands: Operands) {
        self.until_writable = self.first_write_cycle;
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
        if self.until_writable > 0 {
            self.until_writable -= 1;
        } else if let Some((fields, write)) = self.write_fields.zip(self.writes.pop_front()) {
            fields.offer(frame, write);
        }
        if let Some(random) = &mut self.noise {
            let operands = self.routes.iter().flat_map(|route| &route.buses).map(|bus| bus.0);
            for field in
                operands.chain(self.write_fields.iter().flat_map(|it| [it.address, it.data]))
            {
                spent[field.words()].fill_with(|| random.next_u64());
            }
        }
        self.frames.rotate_left(1);
    }
}
