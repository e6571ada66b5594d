//! The registers between a machine and its ports.
//!
//! The first input goes straight to the RAM, and the last output comes straight from the accumulator.
//! The other inputs wait in a row of registers, which shifts towards the RAM. The far end of that
//! row is free at once, and so also holds the first output.

use super::words::shifted;
use crate::datapath::shared::machine::layout::Layout;
use crate::datapath::shared::procedure::{Effect, Source, ValueId};
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{any, choose, equal, stored};

pub(super) struct Ports<'a> {
    pub layout: &'a Layout,
    /// Every element of the inputs. A parameter's has no wires.
    pub elements: &'a [Wire],
    pub is_idle: &'a Wire,
    /// The accumulator's bits from the foot up.
    pub result: &'a Wire,
}

impl Ports<'_> {
    /// Returns an input as a word of the RAM.
    pub fn word(&self, input: ValueId) -> Wire {
        let Source::Input { element, format } = self.layout.procedure.values[input].source else {
            unreachable!("only inputs have ports")
        };
        let shift = self.layout.points.of[input] - format.fraction;
        shifted(&self.elements[element], format.signed, shift, self.layout.points.word_bits)
    }

    /// Places the registers. Returns the word at the head of the row of inputs, which has no wires
    /// if none waits, and each element of the outputs.
    pub fn place(&self, b: &mut Builder, steps: &Wire, emit: &Wire) -> (Wire, Vec<Wire>) {
        let (layout, mut outputs) =
            (self.layout, vec![Wire::default(); self.layout.procedure.outputs.len()]);
        let mut to_hold = Vec::new();
        for (index, pass) in layout.procedure.passes.iter().enumerate() {
            let Effect::Emit(element) = pass.effect else { continue };
            let format = layout.procedure.outputs[element];
            let shift = format.fraction - layout.points.of[pass.target];
            outputs[element] = shifted(self.result, true, shift, format.width);
            if index != layout.schedule.last_pass {
                to_hold.push((element, equal(b, &format!("emit{element}"), emit, element + 1)));
            }
        }
        let (mut to_hold, mut behind) = (to_hold.into_iter(), Wire::default());
        let waiting = layout.schedule.inputs.iter().skip(1).zip(layout.waiting_spans());
        for (place, (&input, span)) in waiting.enumerate().rev() {
            let (name, own) = (format!("waiting{place}"), self.word(input).slice(span.clone()));
            let guest = (behind.width() == 0).then(|| to_hold.next()).flatten();
            let (other, takes_other) = match &guest {
                Some((element, is_due)) => (outputs[*element].clone(), is_due.clone()),
                None if behind.width() == 0 => (own.clone(), Wire::zeros(1)),
                None => (behind.slice(span.clone()), steps.clone()),
            };
            let common = own.width().min(other.width());
            let next = choose(
                b,
                &format!("{name}_next"),
                self.is_idle,
                &own.low(common),
                &other.low(common),
            );
            let rest = if own.width() > common { &own } else { &other };
            let next = Wire::join([&rest.top(rest.width() - common), &next]);
            let takes = any(b, &format!("{name}_takes"), &[self.is_idle, &takes_other]);
            let held = next.rerouted(|varying| stored(b, &name, &varying, &takes, false));
            b.discard(&held);
            if let Some((element, _)) = guest {
                outputs[element] = held.low(other.width());
            }
            behind =
                shifted(&held.low(own.width()), true, span.start as i32, layout.points.word_bits);
        }
        for (element, is_due) in to_hold {
            let name = format!("output{element}");
            b.discard(&is_due);
            outputs[element] =
                outputs[element].rerouted(|varying| stored(b, &name, &varying, &is_due, false));
        }
        (behind, outputs)
    }
}
