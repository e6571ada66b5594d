//! Checks that each output fits its format, or finds it one.

use crate::datapath::limits::{PORT_FRACTION, PORT_WIDTH};
use crate::datapath::normal::{Fault, Origin};
use crate::datapath::rational::power;
use crate::datapath::{Fixed, Interval, NodeId, Output, Shape};

/// A range may pass its format by 2^-this of a unit, as the bound of a loop or a root does where
/// the true range ends exactly on the format's. The proof counts that with the error, so the
/// result still cannot reach the next value of the grid.
const SLACK_PLACES: i32 = 20;

/// An output as the user declared it.
#[derive(Clone, Debug)]
pub(crate) struct Declared {
    pub name: String,
    pub format: Option<Fixed>,
    pub shape: Shape,
    pub origin: Origin,
}

/// Returns the outputs, given the operation of every element. Those operations take the outputs'
/// names and places in the source.
pub(super) fn settle(
    declared: &[Declared],
    elements: &[usize],
    ranges: &[Interval],
    places: &[Option<i32>],
    origins: &mut [Origin],
) -> Result<Vec<Output>, Fault> {
    let mut elements = elements.iter().copied();
    let settle_one = |port: &Declared| {
        let nodes: Vec<usize> = elements.by_ref().take(port.shape.elements()).collect();
        let range = nodes.iter().fold(ranges[nodes[0]].clone(), |all, it| all.hull(&ranges[*it]));
        let places = nodes.iter().try_fold(0, |most, node| Some(places[*node]?.max(most)));
        let format = match port.format {
            Some(format) => check_fit(&port.name, format, &range),
            None => exact_format(&port.name, &range, places),
        };
        let format = format.map_err(|message| port.origin.range_fault(message))?;
        for (element, node) in nodes.iter().enumerate() {
            let name = Some(port.shape.element_name(&port.name, element));
            origins[*node] = Origin { name, ..port.origin.clone() };
        }
        let nodes = nodes.into_iter().map(NodeId::new).collect();
        Ok(Output { name: port.name.clone(), format, shape: port.shape, nodes })
    };
    declared.iter().map(settle_one).collect()
}

fn narrowest(range: &Interval, fraction: i32) -> Fixed {
    let slack = power(-fraction - SLACK_PLACES);
    Fixed::covering(&Interval { low: &range.low + &slack, high: &range.high - &slack }, fraction)
}

/// Returns a format for `range` with at most `fraction` fraction bits, if a port can have one.
fn advice(range: &Interval, fraction: i32) -> Option<Fixed> {
    let formats = (0..=fraction.min(PORT_FRACTION)).rev().map(|it| narrowest(range, it));
    formats.into_iter().find(|format| format.width <= PORT_WIDTH)
}

fn check_fit(name: &str, format: Fixed, range: &Interval) -> Result<Fixed, String> {
    if range.overshoot(&format.range()) <= power(-format.fraction - SLACK_PLACES) {
        return Ok(format);
    }
    let remedy = match advice(range, format.fraction) {
        Some(wider) => format!("use {wider}"),
        None => "scale it down".into(),
    };
    Err(format!(
        "the proven range of {name} is {range}, but {format} holds {}{}: {remedy}, \
         or clamp it with saturate(...)",
        format.range(),
        format.q_notation().map(|hint| format!(" ({hint})")).unwrap_or_default()
    ))
}

fn exact_format(name: &str, range: &Interval, places: Option<i32>) -> Result<Fixed, String> {
    let cause = match places.map(|places| Fixed::covering(range, places)) {
        Some(format) if format.width <= PORT_WIDTH && format.fraction <= PORT_FRACTION => {
            return Ok(format);
        }
        Some(format) => format!("it would take {format}, which is more than a port can have"),
        None => "its binary places may never end".into(),
    };
    let remedy = match advice(range, places.unwrap_or(16)) {
        Some(format) => format!("give it a format, as in output {name}: {format} = ..."),
        None => format!("its range is {range}, so scale it down and give it a format"),
    };
    Err(format!("no format holds {name} exactly, as {cause}: {remedy}"))
}
