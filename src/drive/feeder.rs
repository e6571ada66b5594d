//! Turns operations into what the input ports carry, cycle by cycle.

use crate::design::{Design, Direction, Io};
use crate::hdl::{Field, Frame};
use crate::number::{Format, Operand};
use rand::RngCore;
use rand_chacha::ChaCha8Rng;
use std::collections::VecDeque;

/// Where each port of one direction lies in a frame.
#[derive(Clone)]
pub(crate) struct Pinout {
    pub ports: Vec<(&'static str, Field)>,
    pub words: usize,
}

impl Pinout {
    pub fn new(ports: impl IntoIterator<Item = (&'static str, usize)>) -> Self {
        let (names, widths): (Vec<_>, Vec<_>) = ports.into_iter().unzip();
        let (fields, words) = Field::pack(widths);
        Self { ports: names.into_iter().zip(fields).collect(), words }
    }

    pub fn of(design: &Design, direction: Direction) -> Self {
        Self::new(
            design
                .ports()
                .iter()
                .filter(|port| port.direction == direction)
                .map(|port| (port.name, port.width)),
        )
    }

    /// The first of these ports that the design has.
    pub fn find(&self, names: &[&str]) -> Option<Field> {
        self.ports.iter().find(|(name, _)| names.contains(name)).map(|&(_, field)| field)
    }
}

/// Where one operand of every term goes.
#[derive(Clone, Copy)]
enum Route {
    Digits {
        plus: Field,
        minus: Field,
    },
    /// Term k's word is at bit `first + k * stride`.
    Word {
        field: Field,
        first: usize,
        stride: usize,
        bits: usize,
    },
    Constant,
}

pub(crate) struct Feeder {
    n: usize,
    io: Option<Io>,
    /// The cycles for which a serial operation owns the inputs.
    serial_cycles: usize,
    flag: Field,
    routes: [Route; 2],
    idle: Vec<u64>,
    /// The operand ports, and what fills them outside an operation.
    noise: Option<(Vec<Field>, ChaCha8Rng)>,
    /// This cycle's frame and those after it.
    frames: VecDeque<Vec<u64>>,
}

impl Feeder {
    pub fn new(design: &Design) -> Self {
        let (n, pinout) = (design.digits(), Pinout::of(design, Direction::Input));
        let port = |name| pinout.find(&[name]).unwrap_or_default();
        let route =
            |index: usize, [word, plus, minus]: [&'static str; 3], format: Format| match format {
                _ if index == 1 && design.spec.constant.is_some() => Route::Constant,
                Format::Binary if design.io() == Some(Io::Axis) => {
                    let stride = design.axis_field();
                    Route::Word {
                        field: port("s_axis_tdata"),
                        first: index * design.terms() * stride,
                        stride,
                        bits: n,
                    }
                }
                Format::Binary => Route::Word { field: port(word), first: 0, stride: n, bits: n },
                Format::Parallel => {
                    Route::Word { field: port(word), first: 0, stride: n + 1, bits: n + 1 }
                }
                Format::Digits => Route::Digits { plus: port(plus), minus: port(minus) },
            };
        let mut idle = vec![0; pinout.words];
        if let Some(ready) = pinout.find(&["m_axis_tready"]) {
            idle.set_bit(ready, 0, true);
        }
        Self {
            n,
            io: design.io(),
            serial_cycles: n.min(design.timing().interval),
            flag: pinout.find(&["start", "in_valid", "s_axis_tvalid"]).unwrap_or_default(),
            routes: [
                route(0, ["x", "x_p", "x_m"], design.x_format()),
                route(1, ["y", "y_p", "y_m"], design.y_format()),
            ],
            frames: vec![idle.clone(); n].into(),
            idle,
            noise: None,
        }
    }

    /// Puts random bits on the operand ports whenever the design must ignore them.
    #[cfg(feature = "cli")]
    pub fn with_noise(self, seed: u64) -> Self {
        let fields = self.routes.iter().flat_map(|route| match *route {
            Route::Digits { plus, minus } => vec![plus, minus],
            Route::Word { field, .. } => vec![field],
            Route::Constant => vec![],
        });
        Self { noise: Some((fields.collect(), rand::SeedableRng::seed_from_u64(seed))), ..self }
    }

    /// Starts an operation in the present cycle.
    pub fn start(&mut self, x: &[Operand], y: &[Operand]) {
        self.frames[0].set_bit(self.flag, 0, true);
        for (route, operands) in self.routes.into_iter().zip([x, y]) {
            match route {
                Route::Digits { plus, minus } => self.write_digits(plus, minus, operands),
                Route::Word { field, first, stride, bits } => {
                    for (term, operand) in operands.iter().enumerate() {
                        let word = operand.twos_complement(self.n);
                        (0..bits).for_each(|bit| {
                            self.frames[0].set_bit(
                                field,
                                first + term * stride + bit,
                                word.bit(bit),
                            )
                        });
                    }
                    if self.io.is_none() {
                        self.hold(field);
                    }
                }
                Route::Constant => {}
            }
        }
    }

    fn write_digits(&mut self, plus: Field, minus: Field, operands: &[Operand]) {
        let n = self.n;
        for place in 1..=if self.io.is_none() { self.serial_cycles } else { n } {
            let frame = &mut self.frames[if self.io == Some(Io::Digits) { 0 } else { place - 1 }];
            for (term, operand) in operands.iter().enumerate() {
                let bit = if self.io.is_none() { term } else { term * n + n - place };
                let wires = operand.wires(place);
                frame.set_bit(plus, bit, wires.0);
                frame.set_bit(minus, bit, wires.1);
            }
        }
    }

    fn hold(&mut self, field: Field) {
        let held = self.frames[0][field.words()].to_vec();
        for frame in self.frames.iter_mut().take(self.serial_cycles) {
            frame[field.words()].copy_from_slice(&held);
        }
    }

    /// Fills `frame` with the present cycle's inputs, and moves on to the next cycle.
    pub fn advance(&mut self, frame: &mut [u64]) {
        let spent = &mut self.frames[0];
        frame.copy_from_slice(spent);
        spent.copy_from_slice(&self.idle);
        if let Some((fields, random)) = &mut self.noise {
            for field in fields {
                spent[field.words()].fill_with(|| random.next_u64());
            }
        }
        self.frames.rotate_left(1);
    }
}
