//! A datapath's graph, above a chart of each node's digits against the cycles.

use crate::datapath::Account;
use crate::error::{Error, Result, one_line, require};
use crate::unit::Timing;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::collections::BTreeSet;

const MOST_NODES: usize = 400;
const MARGIN: i32 = 20;
const BOX: (i32, i32) = (116, 38);
/// The distance from one box to the next, across and down.
const PITCH: (i32, i32) = (164, 62);
const ROW: i32 = 20;
const LABELS: i32 = 130;
pub(super) const GREY: RGBColor = RGBColor(120, 120, 120);

pub(super) type Page<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

pub(super) fn draw(title: &str, accounts: &[Account], timing: Timing) -> Result<String> {
    let accounts = &with_whole_delay_lines(accounts)[..];
    require!(
        accounts.len() <= MOST_NODES,
        "a picture holds {MOST_NODES} nodes, and this datapath has {}; leave out -o",
        accounts.len()
    );
    let places = layers(accounts);
    let extent = |axis: fn(&(i32, i32)) -> i32| places.iter().map(axis).max().unwrap_or(0) + 1;
    let graph = (extent(|place| place.0) * PITCH.0, extent(|place| place.1) * PITCH.1 + MARGIN);
    let cycles = accounts
        .iter()
        .map(|node| node.shape.first_cycle + node.shape.digits.unwrap_or(1))
        .fold(timing.span, usize::max) as i32;
    let cell = (900 / cycles).clamp(3, 18);
    let width = 2 * MARGIN + graph.0.max(LABELS + cycles * cell).max(760);
    let height = 2 * MARGIN + graph.1 + ROW * (accounts.len() as i32 + 5);

    svg((width, height), |page| {
        let (above, below) = page.split_vertically(MARGIN + ROW + graph.1);
        write(&above, title, (MARGIN, MARGIN), HPos::Left, 17)?;
        draw_graph(&above, accounts, &places)?;
        draw_chart(&below, accounts, timing, cycles, cell)
    })
}

/// Returns the SVG of a white page of this size, with what `draw` puts on it.
pub(super) fn svg(
    (width, height): (i32, i32),
    draw: impl FnOnce(&Page) -> Drawn,
) -> Result<String> {
    let mut svg = String::new();
    let drawn = (|| -> Drawn {
        let page =
            SVGBackend::with_string(&mut svg, (width as u32, height as u32)).into_drawing_area();
        page.fill(&WHITE)?;
        draw(&page)?;
        Ok(page.present()?)
    })();
    drawn.map_err(|cause| Error::Tool(format!("the picture failed: {cause}")))?;
    Ok(svg)
}

/// Merges each chain of delays into one node, which is named after its longest delay.
fn with_whole_delay_lines(accounts: &[Account]) -> Vec<Account> {
    let (mut kept, mut places) = (Vec::<Account>::new(), Vec::new());
    for account in accounts {
        let before = account.reads.first().and_then(|&read| places.get(read)).copied();
        match before.filter(|&place: &usize| account.kind == "delay" && kept[place].kind == "delay")
        {
            Some(place) => {
                kept[place].name = account.name.replace(", ", ", 1-");
                places.push(place);
            }
            None => {
                places.push(kept.len());
                kept.push(account.clone());
            }
        }
    }
    for account in &mut kept {
        account.reads = BTreeSet::from_iter(account.reads.iter().map(|&read| places[read]))
            .into_iter()
            .collect();
    }
    kept
}

/// Returns each node's column and row. A node stands to the right of its operands.
fn layers(accounts: &[Account]) -> Vec<(i32, i32)> {
    let mut places: Vec<(i32, i32)> = Vec::new();
    for account in accounts {
        let before = account.reads.iter().filter_map(|&operand| places.get(operand));
        let (column, row) = before.map(|&(column, row)| (column + 1, -row)).max().unwrap_or((0, 0));
        let free = (-row..).find(|&row| !places.contains(&(column, row)));
        places.push((column, free.unwrap_or(0)));
    }
    places
}

fn colour(account: &Account) -> RGBColor {
    match account.kind {
        "input" => RGBColor(0, 158, 115),
        "delay" => GREY,
        "divide" | "sqrt" => RGBColor(213, 94, 0),
        "relu" | "abs" | "round" | "floor" | "wrap" | "select" | "lookup" => {
            RGBColor(204, 121, 167)
        }
        _ => RGBColor(0, 114, 178),
    }
}

pub(super) fn write(page: &Page, text: &str, at: (i32, i32), side: HPos, size: u32) -> Drawn {
    let style = TextStyle::from(("sans-serif", size).into_font()).pos(Pos::new(side, VPos::Center));
    Ok(page.draw(&Text::new(one_line(text), at, style))?)
}

pub(super) fn short(name: &str) -> String {
    if name.chars().count() > 16 {
        name.chars().take(15).chain(['…']).collect()
    } else {
        name.into()
    }
}

fn draw_graph(page: &Page, accounts: &[Account], places: &[(i32, i32)]) -> Drawn {
    let corner =
        |node: usize| (MARGIN + places[node].0 * PITCH.0, 3 * MARGIN + places[node].1 * PITCH.1);
    for (node, account) in accounts.iter().enumerate() {
        for &operand in &account.reads {
            let (from, to) = (corner(operand), corner(node));
            let (start, end) = ((from.0 + BOX.0, from.1 + BOX.1 / 2), (to.0, to.1 + BOX.1 / 2));
            // An edge that passes other columns runs in the gap above its source's row.
            let back = to.0 <= from.0;
            let detour = from.1 - if back { 19 } else { 5 + 4 * (places[operand].0 % 3) };
            let mut path = vec![start, (start.0 + 8, start.1)];
            if to.0 - from.0 != PITCH.0 {
                path.extend([(start.0 + 14, detour), (end.0 - if back { 14 } else { 40 }, detour)]);
            }
            path.extend([(end.0 - 10, end.1), end]);
            let ink = if back { RGBColor(213, 94, 0) } else { GREY };
            page.draw(&PathElement::new(path, ink))?;
            page.draw(&Polygon::new([end, (end.0 - 7, end.1 - 4), (end.0 - 7, end.1 + 4)], ink))?;
        }
    }
    for (node, account) in accounts.iter().enumerate() {
        let (left, top) = corner(node);
        let outline = [(left, top), (left + BOX.0, top + BOX.1)];
        page.draw(&Rectangle::new(outline, colour(account).mix(0.15).filled()))?;
        page.draw(&Rectangle::new(outline, colour(account)))?;
        let size = account.shape.digits.map_or("word".into(), |digits| format!("{digits} digits"));
        write(page, &short(&account.name), (left + BOX.0 / 2, top + 12), HPos::Center, 16)?;
        write(
            page,
            &format!("{}, {size}", if account.is_output { "output" } else { account.kind }),
            (left + BOX.0 / 2, top + 28),
            HPos::Center,
            13,
        )?;
    }
    Ok(())
}

fn draw_chart(page: &Page, accounts: &[Account], timing: Timing, cycles: i32, cell: i32) -> Drawn {
    let (across, down) =
        (|cycle: usize| MARGIN + LABELS + cycle as i32 * cell, |row: usize| ROW * (row as i32 + 2));
    let bottom = down(accounts.len());
    let legend = "Dark: one digit a cycle, the most significant first. Light: from its first operand digit until then.";
    write(page, legend, (MARGIN, ROW / 2), HPos::Left, 15)?;
    write(page, "cycle", (across(0) - 14, 3 * ROW / 2), HPos::Right, 14)?;
    for cycle in (0..cycles as usize).step_by(if cell < 8 { 20 } else { 5 }) {
        page.draw(&PathElement::new(
            [(across(cycle), down(0)), (across(cycle), bottom)],
            GREY.mix(0.3),
        ))?;
        write(page, &cycle.to_string(), (across(cycle) + cell / 2, 3 * ROW / 2), HPos::Center, 14)?;
    }
    for (row, account) in accounts.iter().enumerate() {
        let bar = |from: i32, to: i32| [(from, down(row) + 3), (to, down(row + 1) - 3)];
        write(page, &short(&account.name), (across(0) - 8, down(row) + ROW / 2), HPos::Right, 15)?;
        let waiting = bar(across(account.shape.start_cycle), across(account.shape.first_cycle));
        page.draw(&Rectangle::new(waiting, colour(account).mix(0.2).filled()))?;
        for cycle in
            account.shape.first_cycle..account.shape.first_cycle + account.shape.digits.unwrap_or(1)
        {
            page.draw(&Rectangle::new(
                bar(across(cycle), across(cycle + 1) - 1),
                colour(account).filled(),
            ))?;
        }
    }
    let due = across(timing.latency);
    page.draw(&PathElement::new([(due, down(0)), (due, bottom + 6)], BLACK.stroke_width(2)))?;
    write(
        page,
        &format!("out_valid in cycle {}", timing.latency),
        (due, bottom + ROW),
        HPos::Right,
        15,
    )
}
