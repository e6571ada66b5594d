//! Checks a schedule by following the RAM's words and the accumulator's terms through one sample.
//!
//! It uses none of the scheduler's own records, so a fault there shows as a broken rule here.

use super::layout::Layout;
use super::planes::{FactorDigit, Work};
use super::schedule::{Action, Cycle};
use super::shape::FIRST_CYCLE;
use crate::datapath::shared::procedure::{Effect, Tap, ValueId};
use crate::error::ensure;
use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::FxHashMap;

/// What the RAM holds in the cycles so far.
struct Words<'a> {
    layout: &'a Layout,
    /// The value of this sample at each offset that has been written, and whether it is complete.
    written: FxHashMap<usize, (ValueId, bool)>,
}

impl Layout {
    /// Returns the first broken rule, with its cycle.
    pub fn verify(&self) -> Result<(), String> {
        let (cycles, mut words) =
            (&self.schedule.cycles, Words { layout: self, written: FxHashMap::default() });
        let (mut begun, mut tested, mut finished) = (None, None, 0);
        self.check_map()?;
        for now in 0..=cycles.len() {
            let at = |rule: String| format!("cycle {now}: {rule}");
            let last = Cycle { finished: Some(self.schedule.last_pass), ..Cycle::default() };
            let cycle = cycles.get(now).unwrap_or(&last);
            words.access(now, cycle).map_err(at)?;
            if let Some(pass) = cycle.finished {
                self.check_sum(pass, &cycles[begun.unwrap_or(now)..now]).map_err(at)?;
                let statement = self.procedure.statements.partition_point(|it| it.end <= pass);
                let own = &self.procedure.passes[pass];
                let has_flag = own.effect != Effect::StoreIfNegative || tested == Some(statement);
                ensure!(has_flag, "cycle {now}: the flag is that of another test");
                let due = now + usize::from(matches!(own.effect, Effect::Lookup { .. }));
                let store =
                    cycles.get(due).and_then(|it| it.write).filter(|it| it.pass == Some(pass));
                ensure!(
                    store.map(|it| it.value) == own.stored(),
                    "cycle {now}: the result is not stored"
                );
                (tested, finished) = (own.tests().then_some(statement).or(tested), finished + 1);
            }
            begun = if cycle.action == Action::Clear { None } else { begun.or(Some(now)) };
        }
        ensure!(finished == self.procedure.passes.len(), "not every pass is finished once");
        Ok(())
    }

    /// Checks that no two delay lines overlap, and that no other value lies in one.
    fn check_map(&self) -> Result<(), String> {
        let (size, mut spans) = (1usize << self.map.address_bits, Vec::new());
        for (value, own) in self.procedure.values.iter_enumerated().filter(|it| it.1.is_stored) {
            ensure!(self.map.offsets[value].is_some(), "{} is never written", own.label);
            spans.push((self.map.offset(Tap { value, lag: own.history }), own.history));
        }
        spans.sort_unstable();
        spans.dedup_by(|a, b| a == b && a.1 == 0);
        let starts = spans.iter().skip(1).map(|it| it.0).chain(spans.first().map(|it| it.0 + size));
        let overlap =
            spans.iter().zip(starts).find(|((start, history), next)| start + history >= *next);
        overlap.map_or(Ok(()), |(_, next)| Err(format!("two values share offset {}", next % size)))
    }

    /// Checks that the `slots` since the accumulator was cleared add up to the pass's rounded sum.
    fn check_sum(&self, pass: usize, slots: &[Cycle]) -> Result<(), String> {
        let (own, course) = (&self.procedure.passes[pass], &self.planes.courses[pass]);
        let (step, guard) = (self.lanes.multiplier.plane_bits, (-self.points.foot).max(0) as usize);
        let shifts = slots.iter().filter(|slot| slot.action == Action::ShiftAndAdd).count();
        let own_places = self.points.of[own.target] + self.points.foot.max(0);
        let mut place = (course.rounded.places - own_places) as usize - shifts * step;
        let (mut weights, mut constants) =
            (FxHashMap::<Tap, BigInt>::default(), vec![BigInt::zero()]);
        let (mut clips, mut factor_digits) = (Vec::new(), 0);
        for slot in slots {
            ensure!(slot.pass == Some(pass), "the accumulator holds a part of another pass");
            ensure!(slot.work.len() <= self.lanes.count, "there is more work than lanes");
            ensure!(slot.work.is_empty() || slot.constant.is_zero(), "a constant meets a product");
            match slot.action {
                Action::ShiftAndAdd => place += step,
                Action::Clip { keeps_negative } => {
                    clips.push(keeps_negative);
                    constants.push(BigInt::zero());
                }
                _ => {}
            }
            constants[clips.len()] += &slot.constant << if clips.is_empty() { place } else { 0 };
            for &Work { word, digit, factor } in &slot.work {
                // An inverted digit d of a factor is its pattern of ones, less d.
                *weights.entry(word).or_default() += BigInt::from(digit) << (place + guard);
                factor_digits += usize::from(factor.is_some_and(|it| it.is_signed));
            }
        }
        for ((_, tap), weight) in own.expression.linear.iter().zip(&course.rounded.weights) {
            *weights.entry(*tap).or_default() -= weight;
        }
        ensure!(weights.values().all(BigInt::is_zero), "the digits do not make the weights");
        ensure!(factor_digits == own.expression.products.len(), "a product is missing");
        let are_clips = own.expression.clips.iter().map(|it| it.keeps_negative).eq(clips);
        ensure!(are_clips && constants[1..] == course.offsets, "the clips are not the pass's");
        ensure!(constants[0] == course.rounded.constant, "the constant is not the pass's");
        Ok(())
    }
}

impl Words<'_> {
    /// Follows the write and the reads of one cycle.
    fn access(&mut self, now: usize, cycle: &Cycle) -> Result<(), String> {
        let (layout, depth) = (self.layout, self.layout.lanes.depth());
        let work =
            |slot: usize| layout.schedule.cycles.get(slot).into_iter().flat_map(|it| &it.work);
        let is_in_ram = |factor: &FactorDigit| layout.procedure.as_parameter(factor.tap).is_none();
        let words = Vec::from_iter(work(now + depth).map(|it| it.word));
        let factors = Vec::from_iter(
            work(now + depth + 1).filter_map(|it| it.factor).filter(is_in_ram).map(|it| it.tap),
        );
        let shares_port = !layout.lanes.has_factor_ram && !words.is_empty() && !factors.is_empty();
        ensure!(!shares_port, "a word and a factor are read through one port");
        for tap in words.into_iter().chain(factors) {
            let name = || layout.procedure.name(tap);
            ensure!(now >= FIRST_CYCLE, "{} is read from the idle row", name());
            ensure!(cycle.write.is_none(), "{} is read while the RAM is written", name());
            let expected = (tap.lag == 0).then_some((tap.value, true));
            let found = self.written.get(&layout.map.offset(tap)).copied();
            ensure!(
                found == expected,
                "{} is read before it is written, or after it is lost",
                name()
            );
        }
        if let Some(store) = cycle.write {
            let next = store.pass.and_then(|pass| layout.procedure.passes.get(pass + 1));
            let is_complete = next.is_none_or(|next| next.effect != Effect::StoreIfNegative);
            self.written.insert(layout.map.offset(store.value.into()), (store.value, is_complete));
        }
        Ok(())
    }
}
