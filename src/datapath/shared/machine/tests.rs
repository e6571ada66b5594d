//! Schedules that are spoilt on purpose, each of which the verifier must refuse.

use super::Machine;
use super::layout::Layout;
use super::schedule::{Action, Cycle};
use crate::datapath::{Datapath, Form, Settings};

const TEXT: &str = "input a, b: s10.9
    let u = floor(0.375 * a + 0.75 * delay(b, 2), 9)
    let v = select(u < 0, a * u, b)
    output y: s10.9 = saturate(v + delay(u))";

fn layout() -> Layout {
    let settings = Settings::default().form(Form::Shared);
    let datapath = Datapath::parse(TEXT, "y.oa").unwrap().compile(settings).unwrap();
    Machine::plan(datapath.graph(), &settings).unwrap().layout
}

fn first(layout: &Layout, is_wanted: impl Fn(&Cycle) -> bool) -> usize {
    layout.schedule.cycles.iter().position(is_wanted).unwrap()
}

fn offset_of<'a>(layout: &'a mut Layout, label: &str) -> &'a mut Option<usize> {
    let value = layout.procedure.values.position(|value| value.label == label).unwrap();
    &mut layout.map.offsets[value]
}

#[test]
fn each_hazard_is_named() {
    type Spoil = fn(&mut Layout);
    let faults: [(&str, Spoil); 8] = [
        ("before it is written", |it| {
            let load = first(it, |cycle| cycle.write.is_some());
            it.schedule.cycles[load].write = None;
        }),
        ("while the RAM is written", |it| {
            let read = first(it, |cycle| !cycle.work.is_empty()) - it.lanes.depth();
            it.schedule.cycles[read].write = it.schedule.cycles[0].write;
        }),
        ("share offset", |it| *offset_of(it, "a") = *offset_of(it, "b")),
        ("after it is lost", |it| *offset_of(it, "v") = *offset_of(it, "a")),
        ("do not make the weights", |it| {
            let slot = first(it, |cycle| !cycle.work.is_empty());
            it.schedule.cycles[slot].work[0].digit += 1;
        }),
        ("is not stored", |it| {
            let store = first(it, |cycle| cycle.finished.is_some());
            it.schedule.cycles[store].write = None;
        }),
        ("a part of another pass", |it| {
            let slot = first(it, |cycle| cycle.pass.is_some());
            it.schedule.cycles[slot - 1].action = Action::Add;
        }),
        ("the clips are not", |it| {
            let slot = first(it, |cycle| matches!(cycle.action, Action::Clip { .. }));
            it.schedule.cycles[slot].action = Action::Add;
        }),
    ];
    assert_eq!(layout().verify(), Ok(()));
    for (rule, spoil) in faults {
        let mut spoilt = layout();
        spoil(&mut spoilt);
        let refusal = spoilt.verify().expect_err(rule);
        assert!(refusal.contains(rule), "{rule}: {refusal}");
    }
}
