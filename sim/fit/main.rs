//! Holds the estimates against routed designs, and refits their delays: `cargo bench --bench fit`.
//!
//! With `-- --route` it first measures each design of routed.csv anew, and rewrites that file.
//! The refit keeps each design's slowest path as the shipped delays find it.

mod least_squares;
mod routed;

use anyhow::{Context, Result};
use least_squares::{Sample, fit};
use online_arith::__fit::delay_terms;
use routed::Routed;

/// The delay of a block RAM's read comes from the chip's timing data, and is not fitted.
const FIXED_TERM: &str = "reads";

fn main() -> Result<()> {
    let mut rows = routed::read()?;
    if std::env::args().any(|argument| argument == "--route") {
        for row in &mut rows {
            eprintln!("routing {} on {}", row.design, row.family);
            row.measure()?;
        }
        routed::write(&rows)?;
    }
    rows.sort_by_key(|row| row.family as usize);
    rows.chunk_by(|a, b| a.family == b.family).try_for_each(refit)
}

/// Prints the errors and the delays for `rows`, which are all of one family.
fn refit(rows: &[Routed]) -> Result<()> {
    let family = rows[0].family;
    let (mut samples, mut cell_errors, mut terms) = (Vec::new(), Vec::new(), Vec::new());
    for row in rows {
        let datapath = row.compile()?;
        cell_errors
            .push(datapath.estimate(family)?.logic_cells as f64 / f64::from(row.logic_cells) - 1.0);
        terms = delay_terms(&datapath, family).context("the design is too large")?;
        let counts = terms.iter().map(|&(_, count, _)| count.into()).collect();
        samples.push(Sample { counts, nanoseconds: 1e3 / row.mhz });
    }
    let shipped = Vec::from_iter(terms.iter().map(|&(.., delay)| f64::from(delay)));
    let free = Vec::from_iter((0..terms.len()).filter(|&term| terms[term].0 != FIXED_TERM));
    let refitted = fit(&Vec::from_iter(&samples), &shipped, &free);

    let clock_error =
        |sample: &Sample, delays: &[f64]| sample.nanoseconds / sample.predicted(delays) - 1.0;
    let errors_of =
        |delays: &[f64]| Vec::from_iter(samples.iter().map(|it| clock_error(it, delays)));
    // A refit flatters itself on its own rows, so each row is also judged by a fit to all others.
    let held_out = samples.iter().map(|sample| {
        let others = Vec::from_iter(samples.iter().filter(|other| !std::ptr::eq(*other, sample)));
        clock_error(sample, &fit(&others, &shipped, &free))
    });
    let errors = [
        ("cells", cell_errors),
        ("MHz, shipped", errors_of(&shipped)),
        ("MHz, refitted", errors_of(&refitted)),
        ("MHz, held out", held_out.collect()),
    ];

    println!("{family}: the error in % on {} routed designs", rows.len());
    let print_line = |field: &dyn Fn(&str, &[f64]) -> String, label: &str| {
        errors.iter().for_each(|(name, column)| print!("{:>15}", field(name, column)));
        println!("  {label}");
    };
    print_line(&|name, _| name.into(), "");
    for (index, row) in rows.iter().enumerate() {
        print_line(&|_, column| format!("{:+.0}", 100.0 * column[index]), &row.design);
    }
    let mean = |column: &[f64]| column.iter().map(|it| it.abs()).sum::<f64>() / column.len() as f64;
    let worst = |column: &[f64]| column.iter().map(|it| it.abs()).fold(0.0, f64::max);
    print_line(&|_, column| format!("{:.1}", 100.0 * mean(column)), "mean size");
    print_line(&|_, column| format!("{:.0}", 100.0 * worst(column)), "largest size");

    println!("\n{:>15}{:>15}  delay in ns", "shipped", "refitted");
    for ((name, _, shipped), refitted) in terms.iter().zip(refitted) {
        println!("{shipped:>15.3}{refitted:>15.3}  {name}");
    }
    println!();
    Ok(())
}
