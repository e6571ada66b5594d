//! Tells the user when one option would make a datapath's hardware several times smaller.

use crate::datapath::{Arithmetic, CompiledDatapath, Datapath, Settings};
use crate::target::family::Family;

/// Another design is worth a note if it is at least this many times smaller, in logic cells.
const TIMES_SMALLER: usize = 3;
/// A design of fewer logic cells than this fits any chip as it is.
const FEW_CELLS: usize = 500;

/// Returns a note if adding one option to those that the user `asked` for would give far fewer
/// cells than `datapath` has.
pub(super) fn smaller_design(
    equations: &Datapath,
    asked: Settings,
    datapath: &CompiledDatapath,
) -> Option<String> {
    // Whoever names a radix or the arithmetic wants digits, and is not told to give them up.
    let wants_digits = asked.arithmetic.is_some() || asked.radix.is_some();
    let options = [
        (!datapath.settings().tight).then(|| ("--tight", asked.tight(true))),
        (!wants_digits && !asked.is_conventional())
            .then(|| ("--arithmetic conventional", asked.arithmetic(Arithmetic::Conventional))),
    ];
    options.iter().flatten().next()?;
    let on_ice40 = |design: &CompiledDatapath| design.estimate(Family::Ice40).ok();
    let own = on_ice40(datapath);
    let own_cells = own.map_or(usize::MAX, |own| own.logic_cells);
    let smaller = |(option, settings): (&str, Settings)| {
        let other = equations.compile(settings).ok()?;
        let figures = on_ice40(&other).filter(|it| it.logic_cells <= own_cells / TIMES_SMALLER)?;
        let slower = match other.timing().interval {
            cycles if cycles > datapath.timing().interval => format!(" at an interval of {cycles}"),
            _ => String::new(),
        };
        Some(format!("with {option} it takes about {}{slower}", super::estimates::size(&figures)))
    };
    let options = options.into_iter().flatten().filter(|_| own_cells >= FEW_CELLS);
    let ways: Vec<String> = options.filter_map(smaller).collect();
    let now = own.map_or(format!("is far larger than any {}", Family::any()), |own| {
        format!("takes about {} of an iCE40", super::estimates::size(&own))
    });
    (!ways.is_empty()).then(|| {
        format!(
            "this design {now}; {}. `online-arith choose` compares all designs",
            ways.join(", and ")
        )
    })
}
