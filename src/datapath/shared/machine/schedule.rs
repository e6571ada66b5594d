//! Gives each piece of work its cycle.
//!
//! The hardware has no interlocks, so the scheduler knows the pipeline. The data RAM has one port:
//! a cycle that writes cannot read. A word that is read in cycle c reaches the accumulator as a
//! product in cycle c + depth, which is the work's *slot*.

use super::planes::{Course, Planes, Work};
use super::shape::{FEWEST_CYCLES, FIRST_CYCLE, Lanes};
use crate::datapath::shared::procedure::{Effect, PerValue, Procedure, Source, Tap, ValueId};
use index_vec::index_vec;
use num_bigint::BigInt;
use num_traits::Zero;
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// So many of the most urgent statements are searched for one that need not wait.
const LOOKAHEAD: usize = 12;

#[derive(Debug)]
pub(super) struct Schedule {
    /// The cycles of one sample. The last result is in the accumulator in the cycle after them.
    pub cycles: Vec<Cycle>,
    /// The inputs in the order in which they are stored. The first goes straight from its port.
    pub inputs: Vec<ValueId>,
    /// The pass whose result the ports take from the accumulator.
    pub last_pass: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Cycle {
    pub action: Action,
    /// The work whose slot this is, for each lane that has any.
    pub work: Vec<Work>,
    /// The accumulator adds this instead, if there is no work.
    pub constant: BigInt,
    /// The pass that the accumulator is busy with.
    pub pass: Option<usize>,
    /// The pass whose result is in the accumulator.
    pub finished: Option<usize>,
    pub write: Option<Store>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Action {
    #[default]
    Clear,
    Add,
    ShiftAndAdd,
    Clip {
        keeps_negative: bool,
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Store {
    pub value: ValueId,
    /// The pass that gives the word, or `None` for an input or a parameter.
    pub pass: Option<usize>,
}

struct Scheduler<'a> {
    procedure: &'a Procedure,
    lanes: Lanes,
    cycles: Vec<Cycle>,
    /// The next free slot.
    now: usize,
    /// For each value, the first cycle in which it can be read.
    readable: PerValue<usize>,
    last_read: usize,
}

impl Schedule {
    /// Returns `None` if the passes take more than `most` cycles.
    pub fn new(procedure: &Procedure, planes: &Planes, lanes: Lanes, most: usize) -> Option<Self> {
        let (readable, now) =
            (index_vec![0; procedure.values.len()], FIRST_CYCLE + lanes.depth() - 1);
        let mut scheduler =
            Scheduler { procedure, lanes, cycles: Vec::new(), now, readable, last_read: 0 };
        let inputs = scheduler.load();
        let mut order = Order::new(procedure, planes);
        let mut last_pass = 0;
        while let Some(statement) = order.next(|passes| scheduler.wait_for(passes)) {
            for pass in procedure.statements[statement].clone() {
                scheduler.run(pass, &planes.courses[pass], order.is_over());
                last_pass = pass;
            }
            if scheduler.now > most.saturating_add(1) {
                return None;
            }
        }
        scheduler.cycles.truncate(scheduler.now - 1);
        Some(Self { cycles: scheduler.cycles, inputs, last_pass })
    }
}

impl Scheduler<'_> {
    fn at(&mut self, cycle: usize) -> &mut Cycle {
        if self.cycles.len() <= cycle {
            self.cycles.resize_with(cycle + 1, Cycle::default);
        }
        &mut self.cycles[cycle]
    }

    fn writes_in(&self, cycle: usize) -> bool {
        self.cycles.get(cycle).is_some_and(|it| it.write.is_some())
    }

    fn store(&mut self, cycle: usize, value: ValueId, pass: Option<usize>) {
        self.at(cycle).write = Some(Store { value, pass });
        self.readable[value] = cycle + 1;
    }

    /// Stores the inputs, and the parameters that are needed as words. Returns the inputs.
    fn load(&mut self) -> Vec<ValueId> {
        let values = &self.procedure.values;
        let stored = |is_wanted: fn(&Source) -> bool| {
            let found = values
                .indices()
                .filter(|&it| values[it].is_stored && is_wanted(&values[it].source));
            Vec::from_iter(found)
        };
        // The inputs wait in a row of registers, in which the wide ones should pass through few.
        let mut inputs = stored(|source| matches!(source, Source::Input { .. }));
        inputs.sort_by_key(|&input| Reverse(values[input].top + values[input].places));
        for (&input, cycle) in inputs.iter().zip([0].into_iter().chain(FIRST_CYCLE..)) {
            self.store(cycle, input, None);
        }
        let parameters = stored(|source| matches!(source, Source::Parameter { .. }));
        for (parameter, cycle) in
            parameters.into_iter().zip(FIRST_CYCLE + inputs.len().max(2) - 1..)
        {
            self.store(cycle, parameter, None);
        }
        inputs
    }

    fn readable_from(&self, tap: Tap) -> usize {
        FIRST_CYCLE.max(if tap.lag == 0 { self.readable[tap.value] } else { 0 })
    }

    /// Returns the first cycle in which the word of `work` may be read. Its factor comes a cycle
    /// sooner.
    fn earliest(&self, work: &Work) -> usize {
        let factor =
            work.factor.map_or(0, |factor| match self.procedure.as_parameter(factor.tap) {
                Some(_) => FIRST_CYCLE + 1,
                None => self.readable_from(factor.tap) + 1,
            });
        factor.max(self.readable_from(work.word))
    }

    fn can_do(&self, work: &Work) -> bool {
        let read = self.now - self.lanes.depth();
        let reads_data =
            work.factor.is_some_and(|it| self.procedure.as_parameter(it.tap).is_none());
        let is_port_free = self.lanes.has_factor_ram || self.last_read + 1 < read;
        let has_factor = !reads_data || is_port_free && !self.writes_in(read - 1);
        read >= self.earliest(work) && !self.writes_in(read) && has_factor
    }

    /// Returns the cycles that a statement would wait for its operands, if it began now.
    fn wait_for(&self, operands: &[ValueId]) -> usize {
        let last = operands.iter().map(|&value| self.readable[value]).max().unwrap_or(0);
        (last + self.lanes.depth()).saturating_sub(self.now)
    }

    fn fill(&mut self, pass: usize, action: Action, work: Vec<Work>, constant: BigInt) {
        if !work.is_empty() {
            self.last_read = self.now - self.lanes.depth();
        }
        let slot = self.at(self.now);
        (slot.action, slot.work, slot.constant, slot.pass) = (action, work, constant, Some(pass));
        self.now += 1;
    }

    fn idle(&mut self, pass: usize, action: Action) {
        self.fill(pass, action, Vec::new(), BigInt::zero());
    }

    fn run(&mut self, index: usize, course: &Course, is_last: bool) {
        let (pass, mut has_begun) = (&self.procedure.passes[index], false);
        for (rank, plane) in course.planes.iter().enumerate() {
            let (mut waiting, mut constant) = (plane.work.clone(), plane.constant.clone());
            waiting.sort_by_key(|work| (self.earliest(work), Reverse(work.word.lag)));
            let (mut rest, mut action) =
                (&waiting[..], if rank > 0 { Action::ShiftAndAdd } else { Action::Add });
            loop {
                let count =
                    rest.iter().take(self.lanes.count).take_while(|it| self.can_do(it)).count();
                let added = if count == 0 { std::mem::take(&mut constant) } else { BigInt::zero() };
                if !has_begun && count == 0 && added.is_zero() && !rest.is_empty() {
                    self.now += 1;
                    continue;
                }
                self.fill(index, action, rest[..count].to_vec(), added);
                (rest, action, has_begun) = (&rest[count..], Action::Add, true);
                if rest.is_empty() && constant.is_zero() {
                    break;
                }
            }
        }
        for (clip, offset) in pass.expression.clips.iter().zip(&course.offsets) {
            self.idle(index, Action::Clip { keeps_negative: clip.keeps_negative });
            if !offset.is_zero() {
                self.fill(index, Action::Add, Vec::new(), offset.clone());
            }
        }
        // A table's entry comes a cycle after its index. Only the loads can still be in the way.
        let delay = usize::from(matches!(pass.effect, Effect::Lookup { .. }));
        while self.writes_in(self.now + delay)
            || is_last && self.now < self.cycles.len().max(FEWEST_CYCLES)
        {
            self.idle(index, Action::Add);
        }
        self.at(self.now).finished = Some(index);
        if let Some(value) = pass.stored() {
            self.store(self.now + delay, value, Some(index));
        }
        self.now += 1;
    }
}

/// Hands out the statements, each after those that it reads, and the urgent ones first.
struct Order {
    /// For each statement, the values of this sample that it reads.
    operands: Vec<Vec<ValueId>>,
    readers: Vec<Vec<usize>>,
    /// For each statement, how many of the statements that it reads are still to come.
    missing: Vec<usize>,
    /// For each statement, the cycles on the longest path from its start to the end.
    urgency: Vec<usize>,
    ready: BTreeSet<(Reverse<usize>, usize)>,
    /// The output that comes last, and so needs no register.
    last: Option<usize>,
}

impl Order {
    fn new(procedure: &Procedure, planes: &Planes) -> Self {
        /// A result takes about so many cycles to come round through the RAM.
        const ROUND_TRIP: usize = 4;
        let count = procedure.statements.len();
        let mut makers: PerValue<Option<usize>> = index_vec![None; procedure.values.len()];
        let (mut operands, mut readers, mut missing) =
            (Vec::new(), vec![Vec::new(); count], Vec::new());
        for (statement, passes) in procedure.statements.iter().enumerate() {
            let passes = &procedure.passes[passes.clone()];
            let taps = passes.iter().flat_map(|pass| pass.expression.taps());
            let read = BTreeSet::from_iter(taps.filter(|tap| tap.lag == 0).map(|tap| tap.value));
            let sources = Vec::from_iter(read.iter().filter_map(|&value| makers[value]));
            sources.iter().for_each(|&source| readers[source].push(statement));
            missing.push(sources.len());
            operands.push(Vec::from_iter(read));
            passes
                .iter()
                .filter_map(|pass| pass.stored())
                .for_each(|it| makers[it] = Some(statement));
        }
        let mut urgency = vec![0; count];
        for (statement, passes) in procedure.statements.iter().enumerate().rev() {
            let planes = planes.courses[passes.clone()].iter().flat_map(|course| &course.planes);
            let own: usize = planes.map(|plane| plane.work.len().max(1)).sum();
            let later = readers[statement].iter().map(|&reader| urgency[reader]).max();
            urgency[statement] = own + ROUND_TRIP + later.unwrap_or(0);
        }
        let ready =
            (0..count - 1).filter(|&it| missing[it] == 0).map(|it| (Reverse(urgency[it]), it));
        Self { ready: ready.collect(), operands, readers, missing, urgency, last: Some(count - 1) }
    }

    fn is_over(&self) -> bool {
        self.last.is_none()
    }

    fn next(&mut self, wait_for: impl Fn(&[ValueId]) -> usize) -> Option<usize> {
        let soonest =
            self.ready.iter().take(LOOKAHEAD).min_by_key(|it| wait_for(&self.operands[it.1]));
        let Some(&chosen) = soonest else { return self.last.take() };
        self.ready.remove(&chosen);
        for &reader in &self.readers[chosen.1] {
            self.missing[reader] -= 1;
            if self.missing[reader] == 0 && Some(reader) != self.last {
                self.ready.insert((Reverse(self.urgency[reader]), reader));
            }
        }
        Some(chosen.1)
    }
}
