//! The cycles of the array, worked out from the activations with no gate simulated.
//!
//! Three units run side by side, with queues between them: the gatherer, the lanes and the divider.
//! Each time here is the earliest that the hardware's handshakes allow. Tests hold the total
//! against the RTL's.

use super::integers::dot;
use super::pass::{FEWEST_STEPS, Pass};
use super::plan::{ArrayPlan, DIVIDER_CYCLES, PLANES, SLOTS};
use super::program::Program;
use super::settings::NetworkSettings;
use serde::Serialize;
use std::collections::VecDeque;
use std::ops::Range;

/// The cycles from the end of a pass to the start of the next.
const SWITCH: u64 = 4;
/// The cycles from a change of a tally to its flag.
const TALLY: u64 = 2;
/// The cycles from a step to the read of its neuron's best sum, and to its verdict. Neither counts
/// the cycles of the lanes or of adding a bound.
const TO_BEST: u64 = 4;
const TO_VERDICT: u64 = 8;
/// The cycles from the divider's read to its result. A clamp adds `CLAMP` more.
const TO_RESULT: u64 = 11;
const CLAMP: u64 = 2;
const READ_OUT: u64 = 8;
/// The share of the steps that is assumed to remain with early stop, where there is no sample to
/// count them on.
const USUAL_SHARE: f64 = 0.5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Effort {
    pub cycles: u64,
    pub steps: u64,
}

/// Returns the cycles for taking a sample in and giving its results out, with no stall.
pub(super) fn port_cycles(program: &Program) -> u64 {
    let (inputs, outputs) = (program.graph.input_count(), program.output_count());
    inputs as u64 + READ_OUT * outputs as u64 + 2 * SWITCH - 2
}

/// Returns a quick guess at a sample's cycles, by which counts of lanes are compared.
pub(super) fn rough_cycles(program: &Program, settings: NetworkSettings, lanes: usize) -> f64 {
    let share = if settings.stops_early() { USUAL_SHARE } else { 1.0 };
    let pass = |pass: &Pass| {
        let steps = (settings.planes() * pass.chunks) as f64
            * (share * pass.steps() as f64).max(FEWEST_STEPS as f64);
        let dividing = (DIVIDER_CYCLES * pass.neurons()) as f64;
        let window = steps.max(pass.terms as f64).max(dividing / pass.candidates as f64);
        (pass.windows() - 1) as f64 * window + pass.terms as f64 + steps + dividing
    };
    port_cycles(program) as f64 + Pass::all(program, settings, lanes).iter().map(pass).sum::<f64>()
}

/// Returns the effort of each layer. `stored` is what the software model gave; without it, no step
/// is left out.
pub(super) fn efforts(plan: &ArrayPlan, latency: usize, stored: Option<&[Vec<u8>]>) -> Vec<Effort> {
    let mut efforts = vec![Effort::default(); plan.program.graph.layers.len()];
    let latency = latency as u64 + u64::from(plan.stops_early());
    let ending = TO_RESULT + if plan.clamps() { CLAMP } else { 0 } + SWITCH;
    for (index, pass) in plan.passes.iter().enumerate() {
        let input = stored.filter(|_| plan.skips()).map(|stored| &stored[pass.layer][..]);
        let mut timeline = Timeline { latency, gather_free: 2, ..Timeline::default() };
        timeline.run(plan, pass, input.map(|input| Sums::new(plan, index, input)));
        efforts[pass.layer].cycles += timeline.divider_free - DIVIDER_CYCLES as u64 + ending;
        efforts[pass.layer].steps += timeline.steps;
    }
    efforts
}

/// The digits of one window, and the sums that decide which neurons stop.
struct Sums<'a> {
    plan: &'a ArrayPlan,
    pass: usize,
    input: &'a [u8],
    order: Vec<usize>,
    gathered: Vec<u8>,
    planes: Vec<Vec<i16>>,
    partial: Vec<i64>,
    /// The value that each neuron's sum must exceed to count.
    best: Vec<i64>,
}

impl<'a> Sums<'a> {
    fn new(plan: &'a ArrayPlan, index: usize, input: &'a [u8]) -> Self {
        let pass = &plan.passes[index];
        Self {
            plan,
            pass: index,
            input,
            order: pass.order(&plan.program.graph.layers[pass.layer]),
            gathered: Vec::new(),
            planes: vec![vec![0; pass.chunks * plan.lanes]; plan.planes()],
            partial: vec![0; pass.neurons()],
            best: vec![0; pass.neurons()],
        }
    }

    fn begin(&mut self, window: usize) {
        let (program, pass) = (&self.plan.program, &self.plan.passes[self.pass]);
        let (layer, integers) =
            (&program.graph.layers[pass.layer], &program.integers.layers[pass.layer]);
        let (region, pool) = (&integers.regions[pass.region].0, layer.pool());
        let (result, tap) = (window / pass.candidates, window % pass.candidates);
        let row =
            pool[0].under(region.rows.start + result / region.columns.len(), tap / pool[1].kernel);
        let column = pool[1]
            .under(region.columns.start + result % region.columns.len(), tap % pool[1].kernel);
        let position =
            [row, column].map(|line| if line < 0 { layer.input.count() } else { line as usize });
        layer.gather(self.input, integers.padding, position, &mut self.gathered);

        let bits = self.plan.settings.kind().code_bits();
        for (lane, &place) in (pass.idle_lanes(self.plan.lanes)..).zip(&self.order) {
            for (plane, digits) in self.planes.iter_mut().rev().enumerate() {
                digits[lane] =
                    i16::from(self.gathered[place]) >> (bits * plane) & ((1 << bits) - 1);
            }
        }
        let neurons = self.plan.neurons_of(self.pass);
        self.partial.iter_mut().zip(neurons).for_each(|(sum, neuron)| *sum = neuron.bias);
        if tap == 0 {
            self.best.fill(-1);
        }
    }

    fn is_zero(&self, plane: usize, chunk: usize) -> bool {
        self.planes[plane][chunk * self.plan.lanes..][..self.plan.lanes].iter().all(|&it| it == 0)
    }

    /// Adds a word of digits to a neuron's sum. Returns whether that can still count.
    fn step(&mut self, [plane, chunk]: [usize; 2], neuron: usize, sees_best: bool) -> bool {
        let (plan, pass) = (self.plan, &self.plan.passes[self.pass]);
        if neuron >= pass.neurons() {
            return true;
        }
        let word = plan.first_word[self.pass] + chunk * pass.neurons() + neuron;
        let (digits, shift) =
            (&self.planes[plane][chunk * plan.lanes..][..plan.lanes], 2 * (PLANES - 1 - plane));
        self.partial[neuron] += dot(&plan.words[word], digits) << shift;
        let upper = self.partial[neuron] + (plan.bounds[word] << shift);
        let counts = upper > if sees_best { self.best[neuron] } else { -1 };
        if counts && [plane + 1, chunk + 1] == [PLANES, pass.chunks] {
            self.best[neuron] = upper;
        }
        counts
    }
}

/// The timing of one pass. Each `_free` field is the first cycle in which that unit can begin
/// again.
#[derive(Default)]
struct Timeline {
    latency: u64,
    gather_free: u64,
    scan_free: u64,
    lanes_free: u64,
    divider_free: u64,
    /// The cycle in which each window in the queue has been used up.
    used: VecDeque<u64>,
    /// The cycle from which the divider can begin on each pooling window that waits for it.
    waiting: VecDeque<u64>,
    /// How many results of the oldest waiting pooling window the divider has begun. `freed` has the
    /// cycle in which it freed each slot that is not yet taken again.
    divided: usize,
    freed: VecDeque<u64>,
    /// The cycle of the divider's latest read.
    read: u64,
    /// The cycles in which the lanes need the read port of the best sums.
    port_busy: VecDeque<Range<u64>>,
    steps: u64,
}

impl Timeline {
    fn run(&mut self, plan: &ArrayPlan, pass: &Pass, mut sums: Option<Sums>) {
        for window in 0..pass.windows() {
            let is_full = self.used.len() == plan.windows_queued(pass);
            let room = self.used.pop_front_if(|_| is_full).map_or(0, |used| used + TALLY + 2);
            let gathered = self.gather_free.max(room) + pass.terms as u64;
            self.gather_free = gathered + plan.gap(pass) as u64;
            let is_first = window % pass.candidates == 0;
            let needs_slot = is_first && window / pass.candidates >= SLOTS;
            while needs_slot && self.freed.is_empty() && self.divide(pass, u64::MAX) {}
            let slot = self.freed.pop_front_if(|_| needs_slot).map_or(0, |freed| freed + TALLY);
            self.scan_free = self.scan_free.max(gathered + 2 + TALLY).max(slot) + 1;

            sums.iter_mut().for_each(|sums| sums.begin(window));
            self.scan(plan, pass, is_first, sums.as_mut());
            self.used.push_back(self.scan_free - 1);
            if (window + 1) % pass.candidates == 0 {
                self.waiting.push_back(self.lanes_free + TO_BEST + self.latency + TALLY);
            }
        }
        while self.divide(pass, u64::MAX) {}
    }

    /// Times the steps of one window, plane by plane and chunk by chunk.
    fn scan(&mut self, plan: &ArrayPlan, pass: &Pass, is_first: bool, mut sums: Option<&mut Sums>) {
        let mut alive = Vec::from_iter(0..pass.steps());
        let mut verdicts: VecDeque<(u64, usize)> = VecDeque::new();
        for plane in 0..plan.planes() {
            for chunk in 0..pass.chunks {
                let is_final = [plane + 1, chunk + 1] == [plan.planes(), pass.chunks];
                if !is_final && sums.as_ref().is_some_and(|it| it.is_zero(plane, chunk)) {
                    self.scan_free += 2;
                    continue;
                }
                let taken = self.lanes_free.max(self.scan_free + 1);
                while let Some((_, stopped)) = verdicts.pop_front_if(|verdict| verdict.0 <= taken) {
                    if alive.len() > FEWEST_STEPS {
                        alive.retain(|&neuron| neuron != stopped);
                    }
                }
                (self.scan_free, self.lanes_free) = (taken + 2, taken + alive.len() as u64);
                self.steps += alive.len() as u64;
                let first = taken + 1 + self.latency;
                if is_final && !is_first {
                    self.port_busy.push_back(first + TO_BEST..first + TO_BEST + alive.len() as u64);
                }
                let Some(sums) = sums.as_mut().filter(|_| plan.stops_early()) else {
                    continue;
                };
                for (cycle, &neuron) in (first..).zip(&alive) {
                    while self.divide(pass, cycle + TO_BEST) {}
                    if !sums.step([plane, chunk], neuron, self.read != cycle + TO_BEST) {
                        verdicts.push_back((cycle + TO_VERDICT, neuron));
                    }
                }
            }
        }
    }

    /// Lets the divider read its next sum, if it does so by the cycle `until`.
    fn divide(&mut self, pass: &Pass, until: u64) -> bool {
        let Some(&ready) = self.waiting.front() else { return false };
        self.divider_free = self.divider_free.max(ready);
        while let Some(busy) = self.port_busy.pop_front_if(|busy| busy.start <= self.divider_free) {
            self.divider_free = self.divider_free.max(busy.end);
        }
        if self.divider_free > until {
            return false;
        }
        self.read = self.divider_free;
        self.divider_free += DIVIDER_CYCLES as u64;
        self.divided = (self.divided + 1) % pass.neurons();
        if self.divided == 0 {
            self.waiting.pop_front();
            self.freed.push_back(self.read + 1);
        }
        true
    }
}
