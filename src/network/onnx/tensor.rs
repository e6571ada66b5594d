//! A tensor of any element type, held as doubles.

use super::outcome::{Outcome, demand};
use crate::network::limits;
use crate::network::shape::places_of;

/// The types of a tensor's elements, each with its code in onnx.proto.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Element {
    Float = 1,
    Uint8 = 2,
    Int8 = 3,
    Int32 = 6,
    Int64 = 7,
    /// A class's name, for which its place in the list stands.
    Text = 8,
    Bool = 9,
    Double = 11,
}

impl Element {
    pub fn of(code: i64) -> Outcome<Self> {
        use Element::*;
        let known = [Float, Uint8, Int8, Int32, Int64, Text, Bool, Double];
        known.into_iter().find(|&element| element as i64 == code).ok_or_else(|| {
            format!("it has {}; use float32, and 8-bit integers", Self::plural(code))
        })
    }

    /// Returns what to call the elements of a type, if that type is not supported.
    pub fn foreign(code: i64) -> Option<String> {
        Self::of(code).is_err().then(|| Self::plural(code))
    }

    fn plural(code: i64) -> String {
        match code {
            4 | 5 => "16-bit integers".into(),
            10 | 16 => "16-bit floats".into(),
            17..=20 => "8-bit floats".into(),
            21 | 22 => "4-bit integers".into(),
            _ => format!("elements of type {code}"),
        }
    }

    pub fn is_byte(self) -> bool {
        matches!(self, Self::Uint8 | Self::Int8)
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::Float | Self::Double)
    }

    /// Returns what is left of `value` in this type.
    pub fn cast(self, value: f64) -> f64 {
        match self {
            Self::Float => f64::from(value as f32),
            Self::Double => value,
            Self::Bool => f64::from(value != 0.0),
            Self::Uint8 => (value as i64 as u8).into(),
            Self::Int8 => (value as i64 as i8).into(),
            _ => value.trunc(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tensor {
    pub element: Element,
    pub shape: Vec<usize>,
    /// The elements, with the last axis running fastest.
    pub values: Vec<f64>,
}

impl Tensor {
    pub fn new(element: Element, shape: &[usize], values: Vec<f64>) -> Self {
        Self { element, shape: shape.into(), values }
    }

    pub fn list(element: Element, values: impl IntoIterator<Item = f64>) -> Self {
        let values = Vec::from_iter(values);
        Self::new(element, &[values.len()], values)
    }

    /// Returns a tensor in which each element holds its own place, so that rearranging it shows
    /// where each went.
    pub fn of_places(shape: &[usize]) -> Self {
        let count: usize = shape.iter().product();
        Self::new(Element::Int64, shape, (0..count).map(|place| place as f64).collect())
    }

    pub fn places(&self) -> Vec<usize> {
        self.values.iter().map(|&place| place as usize).collect()
    }

    pub fn integers(&self) -> Vec<i64> {
        self.values.iter().map(|&value| value as i64).collect()
    }

    pub fn scalar(&self) -> Outcome<f64> {
        demand!(self.values.len() == 1, "it has {} values where one is due", self.values.len());
        Ok(self.values[0])
    }

    /// Returns the index of an axis that is given in ONNX's way, where -1 is the last.
    pub fn axis(&self, axis: i64) -> Outcome<usize> {
        let rank = self.shape.len() as i64;
        demand!((-rank..rank).contains(&axis), "a tensor of rank {rank} has no axis {axis}");
        Ok(axis.rem_euclid(rank) as usize)
    }

    /// Returns the product of the sizes before an axis, the axis's own size, and the product of
    /// those after it.
    pub fn around(&self, axis: usize) -> [usize; 3] {
        let shape = &self.shape;
        [shape[..axis].iter().product(), shape[axis], shape[axis + 1..].iter().product()]
    }

    /// Returns the tensor whose axis i is axis `order[i]` of this one.
    pub fn permuted(&self, order: &[usize]) -> Self {
        let pick = |of: &[usize]| Vec::from_iter(order.iter().map(|&axis| of[axis]));
        self.strided(&pick(&self.shape), &pick(&strides_of(&self.shape)))
    }

    /// Returns the tensor of `shape` whose axes move through this one by `strides`.
    pub fn strided(&self, shape: &[usize], strides: &[usize]) -> Self {
        let places = places_of(&Vec::from_iter(shape.iter().copied().zip(strides.iter().copied())));
        Self::new(self.element, shape, places.iter().map(|&place| self.values[place]).collect())
    }
}

/// Returns the number of elements of a shape, or refuses the shape if it is beyond the limits.
pub(crate) fn count_of(shape: &[usize]) -> Outcome<usize> {
    let (rank, most) = (limits::RANK, limits::TENSOR);
    demand!(shape.len() <= rank, "a tensor has {} axes; the limit is {rank}", shape.len());
    let count = shape.iter().fold(1usize, |count, &size| count.saturating_mul(size.max(1)));
    demand!(count <= most, "a tensor of shape {shape:?} is above the limit of {most} numbers");
    Ok(shape.iter().product())
}

pub(crate) fn strides_of(shape: &[usize]) -> Vec<usize> {
    (1..=shape.len()).map(|axis| shape[axis..].iter().product()).collect()
}
