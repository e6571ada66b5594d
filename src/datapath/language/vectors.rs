//! The parts of a vector, and what is made of all its elements.

use super::record::{Datapath, Elements, check_length};
use super::value::Value;
use crate::datapath::Shape;
use crate::datapath::normal::{Definition, Outcome};
use std::ops::Range;

impl<'d> Value<'d> {
    /// The number of a vector's elements or of a matrix's rows, and 1 for a single value.
    pub fn len(self) -> usize {
        self.shape().items().unwrap_or(1)
    }

    pub(super) fn shape(self) -> Shape {
        self.datapath.record.borrow().values.get(self.number).map_or(Shape::Single, |it| it.shape)
    }

    /// Returns false, since a vector has at least one element.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// Element `index` of a vector, or that row of a matrix, counted from 0.
    #[track_caller]
    pub fn at(self, index: usize) -> Self {
        // A row is taken once, or each m[i][j] would count a whole row towards the limit.
        let (record, key) = (&self.datapath.record, (self.number, index));
        if let Some(&number) = record.borrow().rows.get(&key) {
            return Self { number, ..self };
        }
        let item = self.part(index..index.saturating_add(1), false);
        if self.shape().is_matrix() && record.borrow().fault.is_none() {
            record.borrow_mut().rows.insert(key, item.number);
        }
        item
    }

    /// Some elements of a vector as a vector, or some rows of a matrix as a matrix.
    #[track_caller]
    pub fn slice(self, indices: Range<usize>) -> Self {
        self.part(indices, true)
    }

    #[track_caller]
    fn part(self, indices: Range<usize>, is_slice: bool) -> Self {
        self.datapath.value(|record| {
            let Elements { ops, shape } = &record.values[self.number];
            let count = shape.items().ok_or("this is a single value, so it takes no index")?;
            if indices.start > indices.end || indices.end > count {
                let what = if shape.is_matrix() { "matrix's rows" } else { "vector's indices" };
                return Err(format!("this {what} go from 0 to {}", count - 1));
            }
            if indices.is_empty() {
                return Err("this slice is empty: a range leaves out its end".into());
            }
            let (item, width) = (shape.item(), shape.item().elements());
            let shape = item.repeated(indices.len()).filter(|_| is_slice).unwrap_or(item);
            Ok(Elements { ops: ops[indices.start * width..indices.end * width].to_vec(), shape })
        })
    }

    /// The elements of a vector, the rows of a matrix, or a single value alone.
    pub fn elements(self) -> Vec<Self> {
        let count = self.shape().items();
        count.map_or(vec![self], |count| (0..count).map(|index| self.at(index)).collect())
    }

    /// Returns its [elements](Self::elements), one by one.
    pub fn iter(self) -> std::vec::IntoIter<Self> {
        self.into_iter()
    }

    /// The sum of a vector's elements, or of a matrix's rows.
    #[track_caller]
    pub fn sum(self) -> Self {
        self.derive(|record, elements| {
            let (shape, width) = (elements.shape.item(), elements.shape.item().elements());
            let sums = (0..width).map(|column| {
                let terms = Vec::from_iter(elements.ops[column..].iter().step_by(width).copied());
                record.op(Definition::sum(&terms, &[]))
            });
            Ok(Elements { ops: sums.collect::<Outcome<_>>()?, shape })
        })
    }

    /// The least of a vector's elements.
    #[track_caller]
    pub fn least(self) -> Self {
        self.datapath.note_caller();
        in_pairs(&self.elements(), Self::min)
    }

    /// The largest of a vector's elements.
    #[track_caller]
    pub fn largest(self) -> Self {
        self.datapath.note_caller();
        in_pairs(&self.elements(), Self::max)
    }

    /// A single value, delayed by each of these counts of samples: the taps of a filter. A vector
    /// gives a matrix, with a row for each count.
    ///
    /// ```
    /// use online_arith::{Datapath, EngineKind, Settings};
    ///
    /// let filter = Datapath::new();
    /// let taps = filter.input("x", "s12.11").delays(0..3);
    /// filter.output("y", "s14.13", (taps * [0.25, 0.5, 0.25]).sum());
    /// let core = filter.compile(Settings::default())?;
    /// assert_eq!(core.run_f64([[0.5], [0.0]], EngineKind::Rtl)?, [[0.125], [0.25]]);
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    #[track_caller]
    pub fn delays(self, samples: Range<usize>) -> Self {
        let single = self.derive(|_, elements| match elements.shape.is_matrix() {
            true => Err("a range of delays takes no matrix: pick a row with m[i]".into()),
            false => check_length(samples.len()).map(|()| elements),
        });
        self.datapath.vector(samples.map(|samples| single.delay(samples)))
    }
}

/// Joins one or more `values` in a balanced tree.
pub(super) fn in_pairs<'d>(
    values: &[Value<'d>],
    join: fn(Value<'d>, Value<'d>) -> Value<'d>,
) -> Value<'d> {
    match values.split_at(values.len() / 2) {
        ([], only) => only[0],
        (left, right) => join(in_pairs(left, join), in_pairs(right, join)),
    }
}

impl IntoIterator for Value<'_> {
    type Item = Self;
    type IntoIter = std::vec::IntoIter<Self>;
    fn into_iter(self) -> Self::IntoIter {
        self.elements().into_iter()
    }
}

impl<'d> IntoIterator for &Value<'d> {
    type Item = Value<'d>;
    type IntoIter = std::vec::IntoIter<Value<'d>>;
    fn into_iter(self) -> Self::IntoIter {
        self.elements().into_iter()
    }
}

/// The sum of no values belongs to no datapath, and using it is a mistake.
impl std::iter::Sum for Value<'_> {
    fn sum<Values: Iterator<Item = Self>>(values: Values) -> Self {
        thread_local!(static NOWHERE: &'static Datapath = Box::leak(Box::new(Datapath::of_empty_sums())));
        let none = || Value { datapath: NOWHERE.with(|nowhere| *nowhere), number: 0 };
        values.reduce(|sum, value| sum + value).unwrap_or_else(none)
    }
}

impl<'a, 'd> std::iter::Sum<&'a Value<'d>> for Value<'d> {
    fn sum<Values: Iterator<Item = &'a Self>>(values: Values) -> Self {
        values.copied().sum()
    }
}
