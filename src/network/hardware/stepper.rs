//! Gives a word of digits one step for each neuron that is still alive.

use super::queue::indexed;
use super::scanner::Offer;
use super::sequencer::Sequencer;
use super::table::index_bits;
use crate::network::pass::FEWEST_STEPS;
use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{add, all, any, choose, equal, flag, stored, when};

pub(super) struct Steps {
    /// High while the stepper is idle, and in a word's last step.
    pub ready: Wire,
    pub stepping: Wire,
    /// The step's neuron, a cycle later.
    pub neuron: Wire,
}

/// A neuron whose sum cannot count any more.
pub(super) struct Verdict {
    pub stops: Wire,
    pub neuron: Wire,
}

/// Finds the lowest bit that is set.
#[derive(LogicBlock)]
struct Lowest {
    set: Bus<In>,
    index: Bus<Out>,
    others: Bus<Out>,
    /// The positions that have a set bit below them.
    above: Bus<Local>,
    distances: Vec<Constant<Word>>,
    /// The position of each bit of `index`. `members` has, for each, a mask of the positions in
    /// `set` whose index has that bit.
    places: Vec<Constant<Word>>,
    members: Vec<Constant<Word>>,
}

impl Lowest {
    fn new(width: usize) -> Self {
        let bits = 0..index_bits(width);
        let members =
            |bit: usize| (0..width).map(|index| (index as u64 >> bit & 1) << index).sum::<u64>();
        Self {
            set: Bus::new(width),
            index: Bus::new(bits.len()),
            others: Bus::new(width),
            above: Bus::new(width),
            distances: (1..width).map(constant).collect(),
            places: bits.clone().map(constant).collect(),
            members: bits.map(members).map(constant).collect(),
        }
    }
}

impl Logic for Lowest {
    #[hdl_gen]
    fn update(&mut self) {
        self.above.next = 0.into();
        for i in 0..self.distances.len() {
            self.above.next = self.above.val() | (self.set.val() << self.distances[i].val());
        }
        self.others.next = self.set.val() & self.above.val();
        self.index.next = 0.into();
        for i in 0..self.members.len() {
            self.index.next = self.index.val()
                | ((self.set.val() & !self.above.val() & self.members[i].val()).any().to_bits()
                    << self.places[i].val());
        }
    }
}

part!(
    Lowest, "lowest", "Gives the index of the lowest bit that is set, and the other bits.",
    inputs: [set],
    outputs: [index, others]
);

/// Places the stepper. With no `verdict`, every neuron takes every step.
pub(super) fn place(
    b: &mut Builder,
    sequencer: &mut Sequencer,
    offer: &Offer,
    verdict: Option<&Verdict>,
) -> Steps {
    let (ready, most) = (b.pending("ready", 1), sequencer.plan.most_steps());
    let takes = all(b, "takes", &[&offer.offered, &ready]);
    let (neuron, is_before_last) = match verdict {
        Some(verdict) => among_the_living(b, sequencer, offer, verdict, &ready),
        None => {
            let index = b.pending("index", index_bits(most));
            let next =
                add(b, "index_next", &index, &Wire::constant(1usize, index.width()), Wire::NONE);
            let counted = b.register_cleared("index", &next, &ready);
            b.drive(&index, &counted);
            let before_last =
                sequencer.of_passes(b, index.width(), |_, pass| pass.steps() as i64 - 2);
            let difference = crate::rtl::parts::xor(b, "difference", &index, &before_last);
            (index, equal(b, "before_last", &difference, 0))
        }
    };
    let busy = flag(b, "busy", &takes, &is_before_last);
    let is_ready = when(b, "ready", &[], &[&busy]);
    b.drive(&ready, &is_ready);
    let steps = any(b, "steps", &[&takes, &busy]);
    Steps {
        ready,
        stepping: b.delay_flag("stepping", &steps, 1),
        neuron: b.register("neuron", &neuron),
    }
}

/// Returns the neuron of this step, and whether the next step is the word's last.
fn among_the_living(
    b: &mut Builder,
    sequencer: &mut Sequencer,
    offer: &Offer,
    verdict: &Verdict,
    ready: &Wire,
) -> (Wire, Wire) {
    let most = sequencer.plan.most_steps();
    let bits = index_bits(most);
    let (alive, spare) = (b.pending("alive", most), b.pending("spare", bits));
    let renews = any(b, "renews", &[&offer.window_ends, &sequencer.begun]);

    // A verdict may come twice, if the neuron took another plane before the first arrived.
    let is_alive = indexed(b, "is_alive", &verdict.neuron, &alive.fields(1));
    let is_news = all(b, "is_news", &[&verdict.stops, &is_alive]);
    let is_news = b.register_cleared("stopping", &is_news, &renews);
    let stopped = b.register("stopped", &verdict.neuron);
    let has_spare = any(b, "has_spare", &[&spare]);
    let stops = all(b, "stops", &[&is_news, &has_spare]);

    let lives_on = |(neuron, alive): (usize, Wire)| {
        let is_meant = equal(b, "is_meant", &stopped, neuron);
        let dies = all(b, "dies", &[&stops, &is_meant]);
        when(b, "lives_on", &[&alive], &[&dies])
    };
    let survivors = Wire::from_iter(alive.fields(1).into_iter().enumerate().map(lives_on));
    // Neurons past a pass's last stay alive, but the count of steps never reaches them.
    let next =
        choose(b, "alive_next", &renews, &Wire::constant(Word::ones(most), most), &survivors);
    let stored_alive = b.register("alive", &next);
    b.drive(&alive, &stored_alive);

    let (less_one, all_spare) = (
        Wire::constant(Word::ones(bits), bits),
        sequencer.of_passes(b, bits, |_, pass| (pass.steps() - FEWEST_STEPS) as i64),
    );
    let fewer = add(b, "fewer", &spare, &less_one, Wire::NONE);
    let next = choose(b, "spare_next", &renews, &all_spare, &fewer);
    let changes = any(b, "spare_changes", &[&renews, &stops]);
    let stored_spare = stored(b, "spare", &next, &changes, false);
    b.drive(&spare, &stored_spare);

    let (rest, left) = (b.pending("rest", most), b.pending("left", bits));
    let [neuron, others] = b.place("lowest", Lowest::new(most), &[&rest]);
    let one_fewer = add(b, "one_fewer", &left, &less_one, Wire::NONE);
    for (name, pending, first, later) in
        [("rest", &rest, &alive, others), ("left", &left, &spare, one_fewer)]
    {
        let next = choose(b, &format!("{name}_next"), ready, first, &later);
        let stored = b.register(name, &next);
        b.drive(pending, &stored);
    }
    // `left` starts at the word's steps less `FEWEST_STEPS`, and wraps round below zero.
    (neuron, equal(b, "before_last", &left, (1 << bits) + 2 - FEWEST_STEPS))
}
