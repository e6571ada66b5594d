//! A network's layers from top to bottom, each beside bars for its cycles and its memory.

use crate::cli::picture::{Drawn, GREY, Page, short, svg, write};
use crate::error::Result;
use crate::network::LayerFacts;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

const TOP: i32 = 96;
const PITCH: i32 = 72;
const BOX: [i32; 2] = [20, 260];
const BOX_HEIGHT: i32 = 40;
/// The left edges of the two columns of bars.
const BARS: [i32; 2] = [300, 660];
const LONGEST_BAR: f64 = 250.0;
const PALE: RGBColor = RGBColor(176, 205, 232);
const DARK: RGBColor = RGBColor(31, 98, 160);

/// Draws a pale bar above a dark one, each with its figure.
fn bars(page: &Page, (left, top): (i32, i32), values: [Option<f64>; 2], largest: f64) -> Drawn {
    for ((value, colour), top) in values.into_iter().zip([PALE, DARK]).zip([top + 3, top + 21]) {
        let Some(value) = value else { continue };
        let right = left + (LONGEST_BAR * value / largest).ceil() as i32;
        page.draw(&Rectangle::new([(left, top), (right, top + 15)], colour.filled()))?;
        write(page, &format!("{value:.0}"), (right + 6, top + 8), HPos::Left, 13)?;
    }
    Ok(())
}

/// Draws the layers as SVG. `counted` has each layer's cycles on the user's samples, and is empty
/// if there are none.
pub(super) fn draw(title: &str, layers: &[LayerFacts], counted: &[f64]) -> Result<String> {
    let largest = |of: fn(&LayerFacts) -> usize| layers.iter().map(of).fold(1, usize::max) as f64;
    let most_cycles = largest(|layer| layer.effort.cycles as usize);
    let most_bytes = largest(|layer| layer.weight_bytes.max(layer.result_bytes));
    svg((1000, TOP + PITCH * layers.len() as i32 + 20), |page| {
        write(page, title, (BOX[0], 20), HPos::Left, 17)?;
        let cycles = if counted.is_empty() {
            "cycles, with every step"
        } else {
            "cycles: with every step, and on the samples"
        };
        write(page, cycles, (BARS[0], TOP - 20), HPos::Left, 14)?;
        write(page, "bytes: of weights, and of results", (BARS[1], TOP - 20), HPos::Left, 14)?;
        let middle = (BOX[0] + BOX[1]) / 2;
        let arrow = |shape: &str, end: i32| -> Drawn {
            let line = vec![
                (middle, end - PITCH + BOX_HEIGHT),
                (middle, end),
                (middle - 4, end - 7),
                (middle, end),
                (middle + 4, end - 7),
            ];
            page.draw(&PathElement::new(line, GREY))?;
            write(page, shape, (middle + 10, end - 16), HPos::Left, 13)
        };
        arrow(&layers[0].shapes[0], TOP)?;
        for (index, layer) in layers.iter().enumerate() {
            let top = TOP + PITCH * index as i32;
            page.draw(&Rectangle::new([(BOX[0], top), (BOX[1], top + BOX_HEIGHT)], GREY))?;
            write(page, &short(&layer.name), (middle, top + 12), HPos::Center, 13)?;
            write(page, &layer.operation, (middle, top + 29), HPos::Center, 14)?;
            arrow(&layer.shapes[1], top + PITCH)?;
            bars(
                page,
                (BARS[0], top),
                [Some(layer.effort.cycles as f64), counted.get(index).copied()],
                most_cycles,
            )?;
            bars(
                page,
                (BARS[1], top),
                [layer.weight_bytes, layer.result_bytes].map(|it| Some(it as f64)),
                most_bytes,
            )?;
        }
        Ok(())
    })
}
