//! Matrix products on the inner-product designs, in the user's units.

use crate::design::Design;
use crate::drive::{Cycles, Engine, EngineKind};
use crate::error::{Error, Result, require};
use crate::number::{Decimal, Format, Fraction, Operand, sum_of_products};
use rayon::prelude::*;
use std::ops::Range;

/// Numbers in rows and columns.
#[derive(Clone, Debug)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    values: Vec<Decimal>,
}

impl Matrix {
    /// The most numbers in a matrix or a product.
    pub const MAX_NUMBERS: usize = 10_000_000;

    /// A matrix from its values, row by row.
    pub fn new(rows: usize, columns: usize, values: Vec<Decimal>) -> Result<Self> {
        let count = values.len();
        require!(
            count > 0 && rows.checked_mul(columns) == Some(count),
            "{count} numbers do not fill {rows} x {columns}"
        );
        require!(count <= Self::MAX_NUMBERS, "a matrix has at most {} numbers", Self::MAX_NUMBERS);
        Ok(Self { rows, columns, values })
    }

    /// The number of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    /// A row as a column, or a column as a row.
    #[cfg(feature = "cli")]
    pub(crate) fn turn_vector(&mut self) {
        std::mem::swap(&mut self.rows, &mut self.columns);
    }
}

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
    /// The operations that make one value. The host adds their results.
    pub tiles: usize,
    /// The cycles that one core takes for all operations, if the engine tells.
    pub cycles: Option<u64>,
    /// How many more it would take if negative sums were not stopped.
    pub cycles_saved: u64,
    /// The largest change of a sum from rounding the inputs to n digits, to `f64` accuracy.
    pub rounding_error: Fraction,
    /// The largest difference from exact arithmetic on the rounded inputs.
    pub arithmetic_error: Fraction,
    /// The proven limit of `arithmetic_error`.
    pub arithmetic_bound: Fraction,
}

/// The rows of A or the columns of B as operands, each padded with zeros to whole tiles.
struct Vectors {
    exponent: i32,
    length: usize,
    operands: Vec<Operand>,
    /// Each operand, and what rounding took from it.
    floats: Vec<(f64, f64)>,
    rounded: bool,
}

impl Vectors {
    fn new(design: &Design, format: Format, matrix: &Matrix, by_columns: bool) -> Self {
        let (count, inner) =
            if by_columns { (matrix.columns, matrix.rows) } else { (matrix.rows, matrix.columns) };
        let (n, length) = (design.digits(), inner.next_multiple_of(design.terms()));
        let fitting = |value: &Decimal| {
            let enough = value.magnitude()? - format.limit();
            // Two's complement reaches the negative power of two itself.
            Some(enough - i32::from(format.covers(value, 1 - enough)))
        };
        let exponent = matrix.values.par_iter().filter_map(fitting).max().unwrap_or(0);
        let round = |index: usize| {
            let (vector, position) = (index / length, index % length);
            if position >= inner {
                return (Operand::default(), (0.0, 0.0));
            }
            let value = &matrix.values
                [if by_columns { position * count + vector } else { vector * inner + position }];
            let rounded = format.nearest(value, -exponent, n);
            let kept = rounded.operand.value();
            let lost =
                || (value.approximate(n as i32 + 64 - exponent).scaled(-exponent) - &kept).to_f64();
            (rounded.operand, (kept.to_f64(), if rounded.exact { 0.0 } else { lost() }))
        };
        let (operands, floats): (Vec<_>, Vec<(f64, f64)>) =
            (0..count * length).into_par_iter().map(round).unzip();
        Self {
            exponent,
            length,
            operands,
            rounded: floats.iter().any(|&(_, lost)| lost != 0.0),
            floats,
        }
    }

    fn span(&self, vector: usize) -> Range<usize> {
        vector * self.length..(vector + 1) * self.length
    }
}

/// A matrix product, ready to run.
pub(crate) struct Job<'a> {
    design: &'a Design,
    shape: (usize, usize),
    rows: Vectors,
    columns: Vectors,
    relu: bool,
}

/// What one engine made of its share of the values.
#[derive(Default)]
struct Share {
    values: Vec<Fraction>,
    cycles: Option<Cycles>,
    rounding_error: f64,
    arithmetic_error: Fraction,
}

impl<'a> Job<'a> {
    /// With `relu`, negative sums become zero: in the hardware if the design has it, else afterwards.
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
            !design.spec.relu || a.columns <= design.terms(),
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

    /// Gives each core an engine and an equal share. `progress` is called once for each value.
    pub fn run(&self, kind: EngineKind, progress: &(dyn Fn() + Sync)) -> Result<Product> {
        let count = self.value_count();
        let each = count.div_ceil(rayon::current_num_threads());
        let share = |first: usize| {
            self.share(&mut *kind.start(self.design), first..count.min(first + each), progress)
        };
        Ok(self
            .combine((0..count).into_par_iter().step_by(each).map(share).collect::<Result<_>>()?))
    }

    #[cfg(feature = "cli")]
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
                engine.push(x, y)?;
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

impl Design {
    /// A · B on this inner-product design, using all cores.
    ///
    /// Each matrix is scaled by a power of two and rounded to n digits. Vectors longer than the
    /// design's terms are cut into tiles, which a design with ReLU refuses.
    ///
    /// ```
    /// use online_arith::{Decimal, EngineKind, Matrix, Operator, Spec};
    ///
    /// let dot = Spec::new(Operator::Dot).digits(8).terms(2);
    /// let exact = dot.out_digits(dot.build()?.exact_digits()).build()?;
    /// let a = Matrix::new(1, 2, [100, -7].map(Decimal::from).into())?;
    /// let b = Matrix::new(2, 1, [3, 20].map(Decimal::from).into())?;
    /// assert_eq!(exact.matmul(&a, &b, EngineKind::Rtl)?.values[0].to_string(), "160");
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    pub fn matmul(&self, a: &Matrix, b: &Matrix, engine: EngineKind) -> Result<Product> {
        Job::new(self, a, b, self.spec.relu)?.run(engine, &|| {})
    }
}
