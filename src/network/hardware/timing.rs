//! Delays the signals that describe a step to the cycles in which the sums need them. Cycle 0 is
//! the one in which the stepper gives the step's neuron.

use super::scanner::Offer;
use super::stepper::Steps;
use crate::network::pass::FEWEST_STEPS;
use crate::rtl::hdl::prelude::Register;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{stored, when};

pub(super) struct Timing<'a> {
    pub offer: &'a Offer,
    /// The step's neuron. This list and the two below have a wire for each cycle from 0.
    pub neuron: Vec<Wire>,
    pub stepping: Vec<Wire>,
    /// High in the last step of a word, and while there is none.
    pub ready: Vec<Wire>,
}

impl<'a> Timing<'a> {
    pub fn new(b: &mut Builder, offer: &'a Offer, steps: &Steps, cycles: usize) -> Self {
        let rst = b.rst();
        let stepping = b.history("stepping", &steps.stepping, cycles + 1, &rst);
        let ready = b.history("ready", &steps.ready, cycles + 1, Wire::NONE);
        let neuron =
            Wire::join([&b.history("neuron", &steps.neuron, cycles, Wire::NONE), &steps.neuron]);
        // Not every array reads each delay line to its end.
        [&stepping, &ready, &neuron].into_iter().for_each(|line| b.discard(line));
        let (stepping, ready) = (stepping.fields(1), ready.fields(1));
        Self { offer, neuron: neuron.fields(steps.neuron.width()), stepping, ready }
    }

    /// Returns a field of the offer, brought to cycle 0.
    pub fn taken(&self, b: &mut Builder, name: &str, fact: &Wire) -> Wire {
        fact.rerouted(|fact| stored(b, name, &fact, &self.offer.taken, false))
    }

    /// Delays a field of the offer from the cycle `from` to the cycle `to`. It changes at most once
    /// in four cycles, so one register covers four cycles.
    pub fn later(&self, b: &mut Builder, name: &str, fact: &Wire, from: usize, to: usize) -> Wire {
        (from..to).step_by(FEWEST_STEPS).fold(fact.clone(), |fact, cycle| {
            let until = to.min(cycle + FEWEST_STEPS);
            fact.rerouted(|fact| {
                stored(b, &format!("{name}{until}"), &fact, &self.ready[until], false)
            })
        })
    }

    pub fn at(&self, b: &mut Builder, name: &str, fact: &Wire, cycle: usize) -> Wire {
        let fact = self.taken(b, name, fact);
        self.later(b, name, &fact, 0, cycle)
    }

    /// Returns whether the last word of the step's window has yet to be taken. After that, a
    /// verdict would fall on the next window.
    pub fn is_in_time(&self, b: &mut Builder, cycle: usize) -> Wire {
        let stages = (0..cycle)
            .step_by(FEWEST_STEPS)
            .map(|from| &self.ready[cycle.min(from + FEWEST_STEPS)]);
        [&self.offer.taken].into_iter().chain(stages).fold(Wire::one(), |before, takes| {
            let hold = when(b, "in_time_hold", &[], &[takes]);
            let register = Register::new(1).with_hold(true).with_clear(true);
            let [later] =
                b.place("is_in_time", register, &[&hold, &self.offer.window_ends, &before]);
            later
        })
    }
}
