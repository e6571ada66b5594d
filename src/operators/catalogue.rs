//! The built-in operators: the one place that lists them.

use super::options::{Definition, Family};
use super::{adder, baselines, divider, dot, dot_pipe, multiplier, square_root};
use serde::{Deserialize, Serialize};

macro_rules! operators {
    ($($(#[$attribute:meta])* $name:ident => $definition:path,)+) => {
        /// An operator. The command line calls it DESIGN.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Operator {
            $($(#[$attribute])* $name,)+
        }

        impl Operator {
            #[cfg(feature = "cli")]
            pub(crate) const ALL: &[Self] = &[$(Self::$name),+];

            pub(crate) fn definition(self) -> &'static Definition {
                match self {
                    $(Self::$name => &$definition,)+
                }
            }
        }
    };
}

operators! {
    /// Serial-serial multiplier: one stage, reused
    Ss => multiplier::SS,
    /// Serial-parallel multiplier: one stage, reused
    Sp => multiplier::SP,
    /// Serial-serial array: one product a cycle
    #[default]
    SsPipe => multiplier::SS_PIPE,
    /// Serial-parallel array: one product a cycle
    SpPipe => multiplier::SP_PIPE,
    /// Serial online adder: (x + y) / 2
    Add => adder::ADD,
    /// Pipelined online adder: one sum a cycle
    AddPipe => adder::ADD_PIPE,
    /// Digit-serial inner product with one residual
    Dot => dot::DOT,
    /// Pipelined inner product: one a cycle
    DotPipe => dot_pipe::DOT_PIPE,
    /// Conventional shift-and-add multiplier
    Sequential => baselines::sequential::SEQUENTIAL,
    /// Conventional Baugh-Wooley array
    Array => baselines::baugh_wooley::ARRAY,
    /// Conventional pipelined, truncated adder tree
    Tree => baselines::tree::TREE,
    /// Online divider with one stage, reused: x / y, for y from 1/2 up and |x| < y
    Div => divider::DIV,
    /// Online divider array: one quotient a cycle
    DivPipe => divider::DIV_PIPE,
    /// Online square root with one stage, reused, for x from 1/4 up
    Sqrt => square_root::SQRT,
    /// Online square root array: one root a cycle
    SqrtPipe => square_root::SQRT_PIPE,
    /// Conventional adder tree whose adders are cut short, for a faster clock
    CutTree => baselines::cut_tree::CUT_TREE,
}

impl Operator {
    /// Whether it is one of the four online multipliers.
    pub fn is_multiplier(self) -> bool {
        self.definition().family == Family::Multiplier
    }

    /// Whether it is an inner product.
    pub fn is_dot(self) -> bool {
        self.definition().family == Family::InnerProduct
    }

    /// Whether it is an online adder.
    pub fn is_adder(self) -> bool {
        self.definition().family == Family::Adder
    }

    /// Whether it is a conventional multiplier.
    pub fn is_baseline(self) -> bool {
        self.definition().family == Family::Baseline
    }

    /// Whether it takes and gives one digit a cycle.
    pub fn is_serial(self) -> bool {
        self.definition().ports.is_empty()
    }
}
