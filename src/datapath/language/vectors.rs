//! The parts of a vector, and what is made of all its elements.

use super::record::{Datapath, Elements, check_length};
use super::value::Value;
use crate::datapath::normal::Definition;
use std::ops::Range;

impl<'d> Value<'d> {
    /// The number of its elements, which is 1 for a single value.
    pub fn len(self) -> usize {
        self.datapath.record.borrow().values.get(self.number).map_or(1, |it| it.ops.len())
    }

    /// Returns false, since a vector has at least one element.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// Element `index` of a vector, counted from 0.
    #[track_caller]
    pub fn at(self, index: usize) -> Self {
        self.part(index..index.saturating_add(1), false)
    }

    /// Some elements of a vector, as a vector.
    #[track_caller]
    pub fn slice(self, indices: Range<usize>) -> Self {
        self.part(indices, true)
    }

    #[track_caller]
    fn part(self, indices: Range<usize>, vector: bool) -> Self {
        self.datapath.value(|record| match &record.values[self.number] {
            Elements { vector: false, .. } => {
                Err("this is a single value, so it takes no index".into())
            }
            Elements { ops, .. } => match ops.get(indices) {
                Some([]) if vector => Err("this slice is empty: a range leaves out its end".into()),
                Some(ops) => Ok(Elements { ops: ops.to_vec(), vector }),
                None => Err(format!("this vector's indices go from 0 to {}", ops.len() - 1)),
            },
        })
    }

    /// The elements of a vector, or a single value alone.
    pub fn elements(self) -> Vec<Self> {
        let record = self.datapath.record.borrow();
        let length = record.values.get(self.number).filter(|it| it.vector).map(|it| it.ops.len());
        drop(record);
        length.map_or(vec![self], |length| (0..length).map(|index| self.at(index)).collect())
    }

    /// Returns its [elements](Self::elements), one by one.
    pub fn iter(self) -> std::vec::IntoIter<Self> {
        self.into_iter()
    }

    /// The sum of a vector's elements.
    #[track_caller]
    pub fn sum(self) -> Self {
        self.derive(|record, elements| {
            Ok(Elements::single(record.op(Definition::sum(&elements.ops, &[]))?))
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

    /// A single value, delayed by each of these counts of samples: the taps of a filter.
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
        let single = self.derive(|_, elements| match elements.vector {
            true => Err("a range of delays takes a single value: pick one with v[i]".into()),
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
