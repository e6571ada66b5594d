//! The verifier refuses a pipeline that is corrupted in any one way.

use super::*;
use crate::number::Fixed;
use std::collections::BTreeMap;

const TEXT: &str = "\
interval 1
  w0: s4 [0..0] = input 0
  w1: s4 [0..0] = input 1
  w2: s4 [1..1] = state w0
  w3: s4 [0..0] = previous d7
  w4: s5 [0..0] = add w3, w1
  w5: s5 [1..1] = register w4
  w6: s5 [1..1] = turn w5 on g1
  w7: s4 [2..2] = register w2
  w8: s5 [2..2] = turn w7 on g1
state d7 = w2, which delays n6
output 0 = w6, width 5, in cycle 1
output 1 = w8, width 5, in cycle 2
";

/// Builds a pipeline in which `delay(x) + y` and `x` take turns on the same wires.
fn example() -> Pipeline {
    let (mut words, format) =
        (Words::new(Rules::PIPELINE), Fixed { signed: true, width: 4, fraction: 0 });
    let [x, y] =
        [0, 1].map(|index| words.insert(WordNode::input(index, format, format.range(), 0..=0)));
    let (key, register) = (StateId::new(7), words.store(x, 0, Keep::State));
    let delayed = words.previous(key, 0, format, &format.range());
    let sum = words.add([delayed, y], None, i32::MAX, None);
    let (group, range) = (words.new_group(), words[sum].range.clone());
    let outputs = [(sum, 1), (register, 2)].map(|(word, cycle)| {
        let word = words.turn(Turn { group, cycle }, Some(word), 0, range.clone());
        OutputWord { word, width: 5, cycle }
    });
    let state = State { register, node: 6, value: Some(Value::of(x, |word| &words[word])) };
    words.finish_with(&[], Vec::new(), BTreeMap::from([(key, state)]), outputs.into())
}

fn w(number: usize) -> WordId {
    WordId::new(number)
}

fn word(pipeline: &mut Pipeline, number: usize) -> &mut WordNode {
    &mut pipeline.words[w(number)].0
}

#[track_caller]
fn refuses(culprit: &str, rule: &str, corrupt: impl FnOnce(&mut Pipeline)) {
    let mut pipeline = example();
    corrupt(&mut pipeline);
    let fault = pipeline.verify().unwrap_err();
    assert!(fault.starts_with(culprit) && fault.contains(rule), "{fault}");
}

#[test]
fn a_pipeline_prints_a_line_for_each_word() {
    assert_eq!(example().to_string(), TEXT);
}

#[test]
fn a_state_that_takes_another_word_of_the_same_format_and_cycle_is_refused() {
    refuses("w3", "w2 does not hold the value of n6", |it| {
        word(it, 2).op = Op::Store { of: w(1), load: 0, keep: Keep::State }
    });
}

#[test]
fn a_state_that_takes_a_constant_is_refused_though_nothing_reads_it() {
    let (mut words, format) =
        (Words::new(Rules::PIPELINE), Fixed { signed: true, width: 4, fraction: 0 });
    let (x, zero) =
        (words.insert(WordNode::input(0, format, format.range(), 0..=0)), words.zero(0));
    let register = words.store(zero, 0, Keep::State);
    let state = State { register, node: 6, value: Some(Value::of(x, |word| &words[word])) };
    let fault = words.verify_states(&BTreeMap::from([(StateId::new(7), state)])).unwrap_err();
    assert_eq!(fault, "state d7: w2 does not hold the value of n6");
}

#[test]
fn a_state_of_the_wrong_kind_format_or_cycle_is_refused() {
    refuses("w3", "no state", |it| it.states.clear());
    refuses("w3", "w7 is not a state register", |it| {
        it.states.values_mut().for_each(|state| state.register = w(7))
    });
    refuses("w3", "w2 has another format", |it| word(it, 3).format.width = 3);
    refuses("w3", "does not suit an interval of 1", |it| word(it, 3).until = 1);
    refuses("w7", "w2 is in RAM", |it| {
        word(it, 2).op = Op::Store { of: w(0), load: 0, keep: Keep::Line(9) }
    });
}

#[test]
fn a_word_that_is_read_at_the_wrong_time_is_refused() {
    refuses("w4", "w5 does not come earlier", |it| word(it, 4).op = Op::Subtract(w(3), w(5)));
    refuses("w4", "w2 is not valid in cycle 0", |it| word(it, 4).op = Op::Subtract(w(3), w(2)));
    refuses("w5", "does not give a value in these cycles", |it| word(it, 5).until = 2);
    refuses("output 1", "w8 is not valid in cycle 3", |it| it.outputs[1].cycle = 3);
}

#[test]
fn a_format_that_loses_bits_is_refused() {
    refuses("w6", "needs s5", |it| word(it, 6).format.width = 4);
    refuses("w5", "w4 has another format", |it| word(it, 5).format.width = 4);
    refuses("w4", "drops low bits", |it| word(it, 4).format.fraction = -1);
    refuses("w4", "w0 is not a single bit", |it| {
        word(it, 4).op = Op::Add { a: w(3), b: w(1), carry: Some(w(0)) }
    });
}

#[test]
fn turns_that_clash_are_refused() {
    refuses("w8", "its group is 5 bits wide", |it| word(it, 8).format.width = 6);
    refuses("w8", "another word has this turn", |it| it.words[w(8)] = it.words[w(6)].clone());
}
