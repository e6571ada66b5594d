//! A multiplier inside an ordinary RustHDL design, which sums the squares of a stream of samples.
//! Simulates the design, and exports it.
//!
//!     cargo run --example embed [ENERGY.v]

use online_arith::{Core, Io, Operator, Spec, ports};
use rust_hdl::prelude::*;
use std::error::Error;

#[derive(LogicBlock)]
struct Energy {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub sample: Signal<In, Bits<16>>,
    /// The sum of sample² / 2^16.
    pub total: Signal<Out, Bits<24>>,
    square: Core<ports::Binary<16, 16>>,
    sum: DFF<Bits<24>>,
}

impl Logic for Energy {
    #[hdl_gen]
    fn update(&mut self) {
        self.square.clk.next = self.clock.val();
        self.square.rst.next = self.reset.val();
        self.square.in_valid.next = self.valid.val();
        self.square.x.next = self.sample.val();
        self.square.y.next = self.sample.val();

        dff_setup!(self, clock, sum);
        if self.square.out_valid.val() {
            self.sum.d.next = self.sum.q.val() + bit_cast::<24, 16>(self.square.z.val());
        }
        self.total.next = self.sum.q.val();
    }
}

/// Each square is a whole number of units, so the multiplier, which errs by less than one, is exact.
const SAMPLES: [i16; 4] = [25_600, -12_800, 256, i16::MIN];

fn main() -> Result<(), Box<dyn Error>> {
    let design = Spec::new(Operator::SsPipe).digits(16).io(Io::Binary).build()?;
    let mut energy = Energy {
        clock: Signal::default(),
        reset: Signal::default(),
        valid: Signal::default(),
        sample: Signal::default(),
        total: Signal::default(),
        square: Core::new(&design)?,
        sum: DFF::default(),
    };
    energy.connect_all();
    if let Some(path) = std::env::args().nth(1) {
        std::fs::write(path, generate_verilog(&energy))?;
    }

    let expected: u64 =
        SAMPLES.iter().map(|&sample| u64::from(sample.unsigned_abs()).pow(2) >> 16).sum();
    let latency = design.timing().latency;
    let mut simulation = Simulation::new();
    simulation.add_clock(5, |energy: &mut Box<Energy>| energy.clock.next = !energy.clock.val());
    simulation.add_testbench(move |mut bench: Sim<Energy>| {
        let mut energy = bench.init()?;
        energy.reset.next = true;
        wait_clock_cycle!(bench, clock, energy);
        energy.reset.next = false;
        for sample in SAMPLES {
            energy.valid.next = true;
            energy.sample.next = sample.cast_unsigned().to_bits();
            wait_clock_cycle!(bench, clock, energy);
        }
        energy.valid.next = false;
        wait_clock_cycles!(bench, clock, energy, latency + 1);
        println!("the squares of {SAMPLES:?}, over 2^16, sum to {}", energy.total.val().index());
        sim_assert_eq!(bench, energy.total.val(), expected, energy);
        bench.done(energy)
    });
    Ok(simulation.run(Box::new(energy), 10_000).map_err(|failure| format!("{failure:?}"))?)
}
