//! Tells the user when one option would make a datapath's hardware several times smaller.

use super::estimates::size;
use crate::datapath::{Arithmetic, CompiledDatapath, Datapath, Form, Settings};
use crate::target::choice::floor::Floor;
use crate::target::estimate::Estimate;
use crate::target::family::Family;

/// Another design is worth a note if it is at least this many times smaller, in logic cells.
const TIMES_SMALLER: usize = 3;
/// A design of fewer logic cells than this fits any chip as it is.
const FEW_CELLS: usize = 500;
/// The shared form is named for a design of at least so many logic cells.
const MANY_CELLS: usize = 2000;
/// If the floor of the sums and products is lower than this, they have too little to share.
const SOME_ARITHMETIC: usize = 400;
/// With a higher floor than this, another design would take too long to build just for a note.
const MUCH_ARITHMETIC: usize = 3000;

/// Returns a note if adding one option to those that the user `asked` for would give far fewer
/// cells than `datapath` has. `own` gives its estimate on an iCE40, and is called only if needed.
pub(super) fn smaller_design(
    equations: &Datapath,
    asked: Settings,
    datapath: &CompiledDatapath,
    own: impl FnOnce() -> Option<Estimate>,
) -> Option<String> {
    if asked.form == Form::Shared {
        return None;
    }
    // Whoever names a radix or the arithmetic has chosen, and is not told to give that up.
    let has_chosen = asked.arithmetic.is_some() || asked.radix.is_some();
    let arithmetic = Floor::of(datapath.graph()).arithmetic_cells(asked);
    let may_share = !has_chosen && asked.interval.is_none() && arithmetic >= SOME_ARITHMETIC;
    let options = [
        (!datapath.settings().tight).then(|| ("--tight", asked.tight(true))),
        (!has_chosen && !asked.is_conventional())
            .then(|| ("--arithmetic conventional", asked.arithmetic(Arithmetic::Conventional))),
    ];
    let options =
        Vec::from_iter(options.into_iter().flatten().filter(|_| arithmetic <= MUCH_ARITHMETIC));
    if options.is_empty() && !may_share {
        return None;
    }
    let own = own();
    let own_cells = own.map_or(usize::MAX, |own| own.logic_cells);
    let smaller = |(option, settings): (&str, Settings)| {
        let other = equations.compile(settings).ok()?;
        let figures = other.estimate(Family::Ice40).ok();
        let figures = figures.filter(|it| it.logic_cells <= own_cells / TIMES_SMALLER)?;
        let slower = match other.timing().interval {
            cycles if cycles > datapath.timing().interval => format!(" at an interval of {cycles}"),
            _ => String::new(),
        };
        Some(format!("with {option} it takes about {}{slower}", size(&figures)))
    };
    let options = options.into_iter().filter(|_| own_cells >= FEW_CELLS);
    let ways: Vec<String> = options.filter_map(smaller).collect();
    let next = match (may_share && own_cells >= MANY_CELLS, ways.is_empty()) {
        (true, _) => {
            "If samples are many cycles apart, try --form shared, or let --rate pick a design"
        }
        (false, false) => "`online-arith choose` compares all designs",
        (false, true) => return None,
    };
    let now = own.map_or(format!("is far larger than any {}", Family::any()), |own| {
        format!("takes about {} of an iCE40", size(&own))
    });
    let ways = if ways.is_empty() { String::new() } else { format!("; {}", ways.join(", and ")) };
    Some(format!("this design {now}{ways}. {next}"))
}
