//! `matmul`: two matrices through an inner-product design.

use super::console::{self, figure};
use super::engine::{EngineName, EngineOptions};
use super::matmul_digits;
use super::options::{DesignOptions, Side, TextOptions, Width};
use crate::error::{Error, Result, counted, require};
use crate::io::files::{self, FileFormat, Output};
use crate::io::rows::{RowReader, write_array, write_rows};
use crate::number::Fraction;
use crate::operators::Operator;
use crate::operators::design::{Design, Spec};
use crate::operators::matmul::{Job, Matrix, Product};
use serde_json::{Value, json};
use std::path::PathBuf;

/// The most terms that `dot-pipe` gets by default. It holds a whole array for each term, so its
/// sums are cut into shorter tiles than those of `dot`.
const DEFAULT_ARRAY_TERMS: usize = 16;

#[derive(clap::Args)]
pub(super) struct Matmul {
    /// A matrix or vector, as text, .npy or .npz; its rows become x
    a: PathBuf,
    /// A matrix or vector; its columns become y
    b: PathBuf,
    /// Write the product here: .tsv, .npy or .npz by its ending, else CSV
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// dot or dot-pipe [default: dot]
    #[arg(short, long, value_enum, hide_possible_values = true)]
    design: Option<Operator>,
    #[command(flatten)]
    width: Width,
    #[command(flatten)]
    options: DesignOptions,
    /// Give every digit of each sum. Without -n, integers get as many digits as they need
    #[arg(long, conflicts_with = "out_digits")]
    exact: bool,
    #[command(flatten)]
    engine: EngineOptions,
    /// Print the summary as JSON, with the values unless -o takes them
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    text: TextOptions,
}

impl Matmul {
    pub fn run(self) -> anyhow::Result<()> {
        use FileFormat::{Csv, Npy, Npz, Tsv};
        self.check()?;
        let format = FileFormat::for_output(self.output.as_deref(), &[Csv, Tsv, Npy, Npz])?;
        let mut output = Output::open(self.output.as_deref())?;
        let (a, b, vectors) = self.read()?;
        let inner = a.shape().1;
        let most = if self.design.is_some_and(|operator| !operator.is_serial()) {
            DEFAULT_ARRAY_TERMS
        } else {
            Spec::MAX_TERMS
        };
        let even_tiles = Spec::new(Operator::Dot).terms(inner.div_ceil(inner.div_ceil(most)));
        let mut n = self.width.n;
        if self.exact && n.is_none() && self.engine.engine != EngineName::Board {
            n = matmul_digits::for_integers([&a, &b], |n| self.spec(even_tiles, n, inner))?;
        }
        let (design, board) = self.engine.design(even_tiles, |base| self.spec(base, n, inner))?;
        let relu = self.options.relu || design.unit.stops_early();
        if relu && !design.unit.stops_early() {
            console::notes([
                "the host applies the ReLU, and no cycles are saved: only a dot with ReLU \
                 that sees a whole sum can stop it"
                    .into(),
            ]);
        }

        let job = Job::new(&design, &a, &b, relu)?;
        if self.exact {
            console::notes(matmul_digits::rounding_note(&design, [&a, &b], [&self.a, &self.b]));
        }
        let bar = console::progress("multiplying", Some(job.value_count() as u64));
        let product = match board {
            Some(mut board) => job.run_on(&mut *board, &|| bar.inc(1))?,
            None => job.run(self.engine.engine.in_software(), &|| bar.inc(1))?,
        };
        bar.finish_and_clear();

        if !self.json || self.output.is_some() {
            write(&product, format, vectors, &mut output)?;
        }
        output.commit()?;
        console::say(self.summary(&design, &product).trim_end());
        if self.json { console::print_json(&self.json(&design, &product)) } else { Ok(()) }
    }

    fn check(&self) -> Result<()> {
        let operator = self.design.unwrap_or(Operator::Dot);
        require!(operator.is_dot(), "matmul runs on dot or dot-pipe, not on {operator}");
        require!(
            self.a != self.b || self.a.as_os_str() != "-",
            "only one matrix can come from standard input"
        );
        files::check_distinct(&[Some(&self.a), Some(&self.b)], &[self.output.as_deref()])?;
        // A trial build reports wrong options before a large file is read.
        self.options
            .over(Spec::new(operator).terms(1), self.width.n)
            .out_digits(8)
            .build()
            .map(drop)
    }

    fn spec(&self, base: Spec, n: Option<usize>, inner: usize) -> Spec {
        let spec =
            self.options.over(Spec { operator: self.design.unwrap_or(base.operator), ..base }, n);
        let can_stop =
            inner <= spec.options.term_count() && self.engine.engine != EngineName::Board;
        let spec = spec.relu(base.options.relu || spec.options.relu && can_stop);
        // A spec that cannot be built is reported when it is used.
        let exact = self.exact.then(|| spec.build().ok()).flatten();
        exact.map_or(spec, |design| spec.out_digits(design.exact_digits()))
    }

    /// Reads both matrices, and tells for each whether its file held a one-dimensional array. A
    /// single row or column is transposed if the shapes match only then.
    fn read(&self) -> Result<(Matrix, Matrix, [bool; 2])> {
        let (mut a, a_table) = RowReader::read_matrix(&self.a, self.text.hints(Some(Side::A)))?;
        console::notes(a_table.notes());
        let (mut b, b_table) = RowReader::read_matrix(&self.b, self.text.hints(Some(Side::B)))?;
        console::notes(b_table.notes());

        let ((a_rows, a_columns), (b_rows, b_columns)) = (a.shape(), b.shape());
        let turns = [
            (false, b_table.is_vector()),
            (false, b_rows == 1),
            (a_columns == 1, b_table.is_vector()),
        ];
        let fits = |&(turn_a, turn_b): &(bool, bool)| {
            (if turn_a { a_rows } else { a_columns }) == if turn_b { b_columns } else { b_rows }
        };
        let Some((turn_a, turn_b)) = turns.into_iter().find(fits) else {
            let (a, b) = (self.a.display(), self.b.display());
            return Err(Error::Data(format!(
                "the shapes do not match: {a} is {a_rows} x {a_columns} and {b} is {b_rows} x {b_columns}, \
                 but the first needs as many columns as the second has rows"
            )));
        };
        if turn_a {
            a.turn_vector();
            console::notes([format!("{}: read the column as a row", self.a.display())]);
        }
        if turn_b {
            b.turn_vector();
            console::notes(
                (!b_table.is_vector())
                    .then(|| format!("{}: read the row as a column", self.b.display())),
            );
        }
        Ok((a, b, [a_table.is_vector(), b_table.is_vector()]))
    }

    fn summary(&self, design: &Design, product: &Product) -> String {
        let [a, b] = product.exponents;
        let mut facts = vec![
            ("design", design.to_string()),
            ("scale", format!("A divided by 2^{a}, B by 2^{b}")),
            (
                "work",
                format!(
                    "{} x {} sums of {} each",
                    product.shape.0,
                    product.shape.1,
                    counted(product.tiles, "tile")
                ),
            ),
            ("cycles", self.engine.engine.describe_cycles(product.cycles)),
        ];
        if let Some(cycles) = product.cycles.filter(|_| design.unit.stops_early()) {
            let share =
                100.0 * product.cycles_saved as f64 / (cycles + product.cycles_saved) as f64;
            facts.push((
                "cycles saved",
                format!("{} by the ReLU ({share:.1} %)", product.cycles_saved),
            ));
        }
        let (error, bound) = (figure(&product.arithmetic_error), figure(&product.arithmetic_bound));
        facts.push((
            "rounding error",
            format!(
                "{} at most, from rounding the inputs to {} digits",
                figure(&product.rounding_error),
                design.digits()
            ),
        ));
        facts.push(("arithmetic error", format!("{error} at most; the proven bound is {bound}")));
        console::facts(facts)
    }

    fn json(&self, design: &Design, product: &Product) -> Value {
        let mut summary = json!({
            "design": design.to_string(),
            "engine": self.engine.engine.label(),
            "shape": product.shape,
            "exponents": product.exponents,
            "tiles": product.tiles,
            "cycles": product.cycles,
            "cycles_saved": product.cycles_saved,
            "rounding_error": figure(&product.rounding_error),
            "arithmetic_error": product.arithmetic_error.to_string(),
            "arithmetic_bound": product.arithmetic_bound.to_string(),
        });
        if self.output.is_none() {
            summary["values"] = product
                .values
                .chunks(product.shape.1)
                .map(|row| row.iter().map(Fraction::to_string).collect::<Value>())
                .collect();
        }
        summary
    }
}

fn write(
    product: &Product,
    format: FileFormat,
    vectors: [bool; 2],
    output: &mut Output,
) -> Result<()> {
    let blame = output.blame();
    if let FileFormat::Csv | FileFormat::Tsv = format {
        let delimiter = if format == FileFormat::Tsv { "\t" } else { "," };
        return write_rows(output, delimiter, &product.values, product.shape.1).map_err(blame);
    }
    // As in NumPy, a one-dimensional operand leaves no axis in the product.
    let axes = [product.shape.0, product.shape.1].into_iter().zip(vectors);
    let shape: Vec<u64> =
        axes.filter(|(_, is_vector)| !is_vector).map(|(length, _)| length as u64).collect();
    console::notes(write_array(output, format, &product.values, &shape).map_err(blame)?);
    Ok(())
}
