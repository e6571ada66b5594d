//! Runs the sums of a matrix product on engines, and measures their errors.

use super::Matrix;
use super::vectors::Vectors;
use crate::error::{Error, Result, require};
use crate::number::{Fraction, sum_of_products};
use crate::operators::design::Design;
use crate::unit::drive::{Cycles, Engine, EngineKind};
use rayon::prelude::*;
use std::ops::Range;

/// The result of [`Design::matmul`]. Values and errors are in the units of the inputs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Product {
    /// The number of rows and of columns.
    pub shape: (usize, usize),
    /// The values, row by row.
    pub values: Vec<Fraction>,
    /// Each matrix was divided by 2 to this power to make its operands.
    pub exponents: [i32; 2],
    /// The number of operations, or tiles, that make one value. The host adds their results.
    pub tiles: usize,
    /// The cycles that one instance of the design takes for all operations, if the engine counts
    /// them.
    pub cycles: Option<u64>,
    /// The further cycles that the design would take if negative sums were not stopped early.
    pub cycles_saved: u64,
    /// The largest change of a sum from rounding the inputs to n digits, to `f64` accuracy.
    pub rounding_error: Fraction,
    /// The largest difference from exact arithmetic on the rounded inputs.
    pub arithmetic_error: Fraction,
    /// The proven limit of `arithmetic_error`.
    pub arithmetic_bound: Fraction,
}

/// A matrix product, ready to run.
pub(crate) struct Job<'a> {
    design: &'a Design,
    shape: (usize, usize),
    rows: Vectors,
    columns: Vectors,
    relu: bool,
}

/// The results of one engine, for its share of the product's values.
#[derive(Default)]
struct Share {
    values: Vec<Fraction>,
    cycles: Option<Cycles>,
    rounding_error: f64,
    arithmetic_error: Fraction,
}

impl<'a> Job<'a> {
    /// Checks the shapes, and rounds both matrices to operands. With `relu`, negative sums become
    /// zero: in the hardware if the design has it, else afterwards.
    pub fn new(design: &'a Design, a: &Matrix, b: &Matrix, relu: bool) -> Result<Self> {
        require!(
            design.operator().is_dot(),
            "a matrix product needs dot or dot-pipe, not {}",
            design.operator()
        );
        require!(
            a.columns == b.rows,
            "the shapes do not match: {} x {} times {} x {}",
            a.rows,
            a.columns,
            b.rows,
            b.columns
        );
        require!(
            !design.unit.stops_early() || a.columns <= design.terms(),
            "the hardware's ReLU must see a whole sum, but {} terms are more than its {}",
            a.columns,
            design.terms()
        );
        let padded = a.columns.next_multiple_of(design.terms()) * a.rows.max(b.columns);
        if a.rows * b.columns > Matrix::MAX_NUMBERS || padded > 2 * Matrix::MAX_NUMBERS {
            let (rows, columns, most) = (a.rows, b.columns, Matrix::MAX_NUMBERS);
            return Err(Error::Data(format!(
                "a product of {rows} x {columns}, or its padding to whole tiles, exceeds \
                 the limit of {most} numbers"
            )));
        }
        let (rows, columns) = (
            Vectors::new(design, design.x_format(), a, false),
            Vectors::new(design, design.y_format(), b, true),
        );
        Ok(Self { design, shape: (a.rows, b.columns), rows, columns, relu })
    }

    pub fn value_count(&self) -> usize {
        self.shape.0 * self.shape.1
    }

    fn tiles(&self) -> usize {
        self.rows.length / self.design.terms()
    }

    /// Runs the product, with an engine and an equal share of the values for each CPU core.
    /// `progress` is called once for each value.
    pub fn run(&self, kind: EngineKind, progress: &(dyn Fn() + Sync)) -> Result<Product> {
        let count = self.value_count();
        let each = count.div_ceil(rayon::current_num_threads());
        let engines = kind.start_for(&self.design.unit, count * self.tiles(), count.div_ceil(each));
        let share = |(index, mut engine): (usize, Box<dyn Engine + Send>)| {
            self.share(&mut *engine, index * each..count.min((index + 1) * each), progress)
        };
        Ok(self.combine(engines.into_par_iter().enumerate().map(share).collect::<Result<_>>()?))
    }

    pub fn run_on(&self, engine: &mut dyn Engine, progress: &(dyn Fn() + Sync)) -> Result<Product> {
        Ok(self.combine(vec![self.share(engine, 0..self.value_count(), progress)?]))
    }

    fn spans(&self, index: usize) -> (Range<usize>, Range<usize>) {
        (self.rows.span(index / self.shape.1), self.columns.span(index % self.shape.1))
    }

    fn share(
        &self,
        engine: &mut dyn Engine,
        indices: Range<usize>,
        progress: &(dyn Fn() + Sync),
    ) -> Result<Share> {
        let terms = self.design.terms();
        let mut share = Share::default();
        let mut tiles: Vec<Fraction> = Vec::new();
        let mut gather = |engine: &mut dyn Engine| {
            while let Some(digits) = engine.pop() {
                tiles.push(digits.value());
                if tiles.len() == self.tiles() {
                    self.record(&mut share, indices.start, tiles.drain(..).sum());
                    progress();
                }
            }
        };
        for index in indices.clone() {
            let (row, column) = self.spans(index);
            for (x, y) in self.rows.operands[row]
                .chunks(terms)
                .zip(self.columns.operands[column].chunks(terms))
            {
                engine.push(&[x, y])?;
                gather(engine);
            }
        }
        let cycles = engine.flush()?;
        gather(engine);
        Ok(Share { cycles, ..share })
    }

    /// Adds the next value to `share`, and measures its errors.
    fn record(&self, share: &mut Share, first: usize, scaled_sum: Fraction) {
        let (row, column) = self.spans(first + share.values.len());
        let rectified =
            |sum: Fraction| if self.relu && sum.is_negative() { Fraction::default() } else { sum };
        let value = rectified(scaled_sum.scaled(self.design.scale() as i32));
        let exact = rectified(sum_of_products(
            &self.rows.operands[row.clone()],
            &self.columns.operands[column.clone()],
            self.design.digits(),
        ));
        share.arithmetic_error =
            (exact - &value).abs().max(std::mem::take(&mut share.arithmetic_error));
        if self.rows.rounded || self.columns.rounded {
            let pairs = self.rows.floats[row].iter().zip(&self.columns.floats[column]);
            let change: f64 =
                pairs.map(|(&(x, x_lost), &(y, y_lost))| x_lost * (y + y_lost) + x * y_lost).sum();
            share.rounding_error = share.rounding_error.max(change.abs());
        }
        share.values.push(value.scaled(self.rows.exponent + self.columns.exponent));
    }

    fn combine(&self, shares: Vec<Share>) -> Product {
        let unit = self.rows.exponent + self.columns.exponent;
        let cycles = shares
            .iter()
            .try_fold(Cycles::default(), |before, share| Some(before.then(share.cycles?)))
            .map(|cycles| cycles.total);
        let timing = self.design.timing();
        let without_stops =
            ((self.value_count() * self.tiles() - 1) * timing.interval + timing.span) as u64;
        let bound = self.design.error_bound().magnitude()
            * Fraction::new(self.tiles(), self.design.scale() as i32 + unit);
        let rounding_error = shares.iter().map(|share| share.rounding_error).fold(0.0, f64::max);
        Product {
            shape: self.shape,
            exponents: [self.rows.exponent, self.columns.exponent],
            tiles: self.tiles(),
            cycles,
            cycles_saved: cycles.map_or(0, |cycles| without_stops - cycles),
            rounding_error: Fraction::from_f64(rounding_error).unwrap_or_default().scaled(unit),
            arithmetic_error: shares
                .iter()
                .map(|share| share.arithmetic_error.scaled(unit))
                .max()
                .unwrap_or_default(),
            arithmetic_bound: bound,
            values: shares.into_iter().flat_map(|share| share.values).collect(),
        }
    }
}
