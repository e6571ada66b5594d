//! Matrices: their ports, their products, and tables of numbers as values.

use super::record::{Datapath, Elements, Record, check_shape};
use super::value::{IntoValue, Value};
use crate::datapath::Shape;
use crate::datapath::normal::{Definition, Outcome};
use crate::operators::matmul::Matrix;

impl Datapath {
    /// Adds an input of `rows` times `columns` numbers. In its port and in a sample they lie row
    /// by row.
    #[track_caller]
    pub fn input_matrix(&self, name: &str, rows: usize, columns: usize, format: &str) -> Value<'_> {
        self.value(|record| record.input(name, Shape::Matrix(rows, columns), format))
    }

    /// Adds a [parameter](Self::parameter) of `rows` times `columns` numbers, whose addresses go
    /// row by row.
    #[track_caller]
    pub fn parameter_matrix(
        &self,
        name: &str,
        rows: usize,
        columns: usize,
        format: &str,
    ) -> Value<'_> {
        self.value(|record| record.parameter(name, Shape::Matrix(rows, columns), format))
    }

    /// Does what [`Self::feedback`] does, for a matrix.
    #[track_caller]
    pub fn feedback_matrix(&self, name: &str, rows: usize, columns: usize) -> Value<'_> {
        self.value(|record| record.feedback(Shape::Matrix(rows, columns))).named(name)
    }
}

impl<'d> Value<'d> {
    /// The product of vectors and matrices, which the text form and NumPy write as `self @ other`.
    /// A vector is a row on the left, and a column on the right.
    ///
    /// ```
    /// use online_arith::{Datapath, EngineKind, Settings};
    ///
    /// let path = Datapath::new();
    /// let turn = path.constant([[0, -1], [1, 0]]);
    /// path.output_exact("turned", turn.matmul(path.input_vector("v", 2, "s8")));
    /// let core = path.compile(Settings::default())?;
    /// assert_eq!(core.run_f64([[3.0, 4.0]], EngineKind::Rtl)?, [[-4.0, 3.0]]);
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    #[track_caller]
    pub fn matmul(self, other: impl IntoValue<'d>) -> Self {
        let other = other.into_value(self.datapath);
        self.derive(|record, left| {
            let right = record.values[other.number].clone();
            record.matrix_product(&left, &right)
        })
    }
}

impl Record {
    fn matrix_product(&mut self, left: &Elements, right: &Elements) -> Outcome<Elements> {
        let (a, b) = (left.shape, right.shape);
        let inner = a.item().items().or(a.items());
        let inner = match inner.zip(b.items()) {
            None => return Err("@ takes vectors and matrices: use * for a single value".into()),
            Some((columns, rows)) if columns != rows => {
                return Err(format!(
                    "{a} cannot multiply {b}: a row on the left must be as long as a column on the right"
                ));
            }
            Some((inner, _)) => inner,
        };
        let (shape, columns) = (a.times(b), b.item().elements());
        check_shape(shape)?;
        self.has_later_operation = true;
        let entry = |index: usize| {
            let row = &left.ops[index / columns * inner..][..inner];
            let column = right.ops[index % columns..].iter().step_by(columns);
            let products =
                row.iter().zip(column).map(|(a, b)| self.op(Definition::product(*a, *b)));
            let products = products.collect::<Outcome<Vec<_>>>()?;
            self.op(Definition::sum(&products, &[]))
        };
        Ok(Elements { ops: (0..shape.elements()).map(entry).collect::<Outcome<_>>()?, shape })
    }
}

impl Matrix {
    /// Returns its shape as a value of a datapath, where one row or one column is a vector.
    pub(super) fn table_shape(&self) -> Shape {
        match self.shape() {
            (1, length) | (length, 1) => Shape::Vector(length),
            (rows, columns) => Shape::Matrix(rows, columns),
        }
    }
}

/// A matrix of one row or one column is a vector.
impl<'d> IntoValue<'d> for Matrix {
    fn into_value(self, datapath: &'d Datapath) -> Value<'d> {
        datapath.value(|record| {
            let shape = self.table_shape();
            check_shape(shape)?;
            record.has_later_operation = true;
            let ops = self.numbers().iter().map(|number| record.decimal(number));
            Ok(Elements { ops: ops.collect::<Outcome<_>>()?, shape })
        })
    }
}
