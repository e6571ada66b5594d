//! How the elements of a value or a port are arranged.

use crate::error::counted;
use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Shape {
    #[default]
    Single,
    Vector(usize),
    /// So many rows and columns. Wherever its elements are listed, the last index runs fastest.
    Matrix(usize, usize),
}

impl Shape {
    pub fn elements(self) -> usize {
        match self {
            Self::Single => 1,
            Self::Vector(length) => length,
            Self::Matrix(rows, columns) => rows.saturating_mul(columns),
        }
    }

    pub fn is_single(self) -> bool {
        self == Self::Single
    }

    pub fn is_matrix(self) -> bool {
        matches!(self, Self::Matrix(..))
    }

    /// Counts the values that the first index can take. A single value takes no index.
    pub fn items(self) -> Option<usize> {
        match self {
            Self::Single => None,
            Self::Vector(count) | Self::Matrix(count, _) => Some(count),
        }
    }

    /// Returns the shape that is left after one index.
    pub fn item(self) -> Self {
        match self {
            Self::Matrix(_, columns) => Self::Vector(columns),
            _ => Self::Single,
        }
    }

    /// Returns the shape of a list of `count` values of this shape. No list holds matrices.
    pub fn repeated(self, count: usize) -> Option<Self> {
        match self {
            Self::Single => Some(Self::Vector(count)),
            Self::Vector(columns) => Some(Self::Matrix(count, columns)),
            Self::Matrix(..) => None,
        }
    }

    /// Returns the shape of `self @ right`, whether or not their inner sizes agree.
    pub fn times(self, right: Self) -> Self {
        match (self, right) {
            (Self::Matrix(rows, _), Self::Matrix(_, columns)) => Self::Matrix(rows, columns),
            (Self::Matrix(length, _), _) | (_, Self::Matrix(_, length)) => Self::Vector(length),
            _ => Self::Single,
        }
    }

    /// Returns what follows the name in a declaration, such as `[5][5]`.
    pub fn brackets(self) -> String {
        match self {
            Self::Single => String::new(),
            Self::Vector(length) => format!("[{length}]"),
            Self::Matrix(rows, columns) => format!("[{rows}][{columns}]"),
        }
    }

    /// Returns the name that people see for one element, such as `bias`, `x[3]` or `c[1][4]`.
    pub fn element_name(self, name: &str, element: usize) -> String {
        match self {
            Self::Single => name.into(),
            Self::Vector(_) => format!("{name}[{element}]"),
            Self::Matrix(_, columns) => {
                format!("{name}[{}][{}]", element / columns, element % columns)
            }
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Single => f.write_str("a single value"),
            Self::Vector(length) => write!(f, "a vector of {}", counted(length, "element")),
            Self::Matrix(rows, columns) => write!(f, "a {rows} x {columns} matrix"),
        }
    }
}
