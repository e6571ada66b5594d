//! SVG plots: a report's figures against the width, and cells against rate.

use super::figures::Report;
use crate::error::{Error, Result};
use plotters::prelude::*;

/// Okabe and Ito's colours, which colour-blind readers can tell apart, and three more.
const COLOURS: [(u8, u8, u8); 10] = [
    (0, 114, 178),
    (213, 94, 0),
    (0, 158, 115),
    (204, 121, 167),
    (230, 159, 0),
    (86, 180, 233),
    (0, 0, 0),
    (150, 150, 150),
    (120, 60, 160),
    (140, 90, 40),
];
const PLOT_WIDTH: u32 = 600;

type Series<'a> = (&'a str, Vec<(f64, f64)>);

/// Returns a file name and its SVG for each column that has a plot and figures.
pub(crate) fn plots(report: &Report) -> Result<Vec<(String, String)>> {
    let mut files = Vec::new();
    for (key, axis) in report.columns.iter().filter_map(|column| Some((column.key, column.plot?))) {
        let mut series: Vec<Series> = Vec::new();
        for row in &report.rows {
            let point =
                row.get(key).filter(|&value| value > 0.0).map(|value| (row.n as f64, value));
            match series.iter_mut().find(|(label, _)| *label == row.label) {
                Some((_, points)) => points.extend(point),
                None => series.push((&row.label, point.into_iter().collect())),
            }
        }
        if series.iter().any(|(_, points)| !points.is_empty()) {
            files.push((format!("{key}.svg"), drawn(["n", axis], &series, true)?));
        }
    }
    Ok(files)
}

/// Draws points with no lines between them. `axes` has the horizontal label, and then the vertical
/// one.
pub(crate) fn scatter(axes: [&str; 2], series: &[Series]) -> Result<String> {
    drawn(axes, series, false)
}

fn drawn(axes: [&str; 2], series: &[Series], joined: bool) -> Result<String> {
    let mut svg = String::new();
    draw(&mut svg, axes, series, joined)
        .map_err(|cause| Error::Tool(format!("the plot of {} failed: {cause}", axes[1])))?;
    Ok(svg)
}

/// Returns an axis's range with a margin at both ends, and the round numbers inside it.
fn axis((low, high): (f64, f64)) -> (std::ops::Range<f64>, Vec<f64>) {
    let range = low / 1.3..high * 1.3;
    let round = (-3..9).flat_map(|power| [1.0, 2.0, 3.0, 5.0].map(|step| step * 10f64.powi(power)));
    (range.clone(), round.filter(|value| range.contains(value)).collect())
}

/// Draws a plot. Points that are `joined` lie at a few widths, which then mark the horizontal axis.
fn draw(
    svg: &mut String,
    axes: [&str; 2],
    series: &[Series],
    joined: bool,
) -> Result<(), Box<dyn std::error::Error>> {
    let points = || series.iter().flat_map(|(_, points)| points);
    let limits = |values: Vec<f64>| {
        values
            .iter()
            .fold((f64::MAX, 0.0f64), |(low, high), &value| (low.min(value), high.max(value)))
    };
    let (mut widths, values): (Vec<f64>, Vec<f64>) = points().copied().unzip();
    widths.sort_by(f64::total_cmp);
    widths.dedup();
    let (first, last) = limits(widths.clone());
    let across = if joined { (first / 1.1..last * 1.1, widths) } else { axis((first, last)) };
    let [across, up] = [across, axis(limits(values))]
        .map(|(range, marks)| range.log_scale().with_key_points(marks));

    let longest = series.iter().map(|(label, _)| label.len() as u32).max().unwrap_or(0);
    let size = (PLOT_WIDTH + 260.max(40 + 8 * longest), 420.max(40 + 22 * series.len() as u32));
    let page = SVGBackend::with_string(svg, size).into_drawing_area();
    page.fill(&WHITE)?;
    let (plot, legend) = page.split_horizontally(PLOT_WIDTH);
    let mut chart = ChartBuilder::on(&plot)
        .margin(12)
        .x_label_area_size(44)
        .y_label_area_size(72)
        .build_cartesian_2d(across, up)?;
    let plain = |value: &f64| format!("{}", (value * 1e3).round() / 1e3);
    chart
        .configure_mesh()
        .x_desc(axes[0])
        .y_desc(axes[1])
        .x_label_formatter(&plain)
        .y_label_formatter(&plain)
        .label_style(("sans-serif", 16))
        .draw()?;

    for (index, (label, points)) in
        series.iter().enumerate().filter(|(_, (_, points))| !points.is_empty())
    {
        let (red, green, blue) = COLOURS[index % COLOURS.len()];
        let colour = RGBColor(red, green, blue);
        let marker = if index < COLOURS.len() { colour.filled() } else { colour.stroke_width(2) };
        chart.draw_series(LineSeries::new(
            points.iter().copied().filter(|_| joined),
            colour.stroke_width(2),
        ))?;
        chart.draw_series(points.iter().map(|&point| Circle::new(point, 4, marker)))?;
        let line = 24 + 22 * index as i32;
        legend.draw(&Circle::new((12, line + 6), 5, marker))?;
        legend.draw(&Text::new(*label, (24, line), ("sans-serif", 16)))?;
    }
    Ok(page.present()?)
}
