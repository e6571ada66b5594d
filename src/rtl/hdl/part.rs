//! What a circuit needs to know about a RustHDL `LogicBlock` in order to hold it.

use super::taps::Taps;
use super::word::Word;
use rust_hdl::prelude::Block;
use std::any::Any;
use std::sync::Arc;

/// How a part is written in Verilog.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Style {
    Module,
    /// One layer of gates, written where it is used.
    Inline,
    /// Flip-flops, written where they are used.
    Register {
        starts_at_zero: bool,
        /// Whether synthesis must keep the register apart from others that hold the same value.
        kept: bool,
    },
    /// A memory, written where it is used.
    Ram {
        depth: usize,
        /// Whether synthesis must use block RAM, however small the memory is.
        in_blocks: bool,
        /// The initial contents, from address 0.
        contents: Arc<[Word]>,
        /// A comment for each of the first words.
        notes: Arc<[String]>,
    },
}

/// A RustHDL `LogicBlock` with ports that can be wired at run time. Implemented by [`part!`].
pub(crate) trait Part: Any + Block + Send {
    /// Returns the part's role, which with its size names its Verilog module.
    fn kind(&self) -> &'static str;
    /// Returns the size in the module's name: the width of the widest input, unless the part has a
    /// better measure.
    fn size(&self) -> usize {
        self.inputs().iter().map(|&(_, width)| width).max().unwrap_or(0)
    }
    /// Returns what the part does, in one line.
    fn about(&self) -> &'static str;
    fn style(&self) -> Style {
        Style::Module
    }
    /// Whether every output comes from a register, so that a loop may pass through the part.
    fn registered(&self) -> bool;
    /// Whether there is a register anywhere inside.
    fn clocked(&self) -> bool {
        self.inputs().iter().any(|&(name, _)| name == "clk")
    }
    fn inputs(&self) -> Vec<(&'static str, usize)>;
    fn outputs(&self) -> Vec<(&'static str, usize)>;
    fn children(&self) -> Vec<(String, &dyn Part)>;
    /// Reads the inputs from the circuit and evaluates. A combinational part writes its outputs back.
    fn run(&mut self, taps: &Taps, values: &mut [u64]);
    /// Applies a rising clock edge. A registered part writes its outputs back.
    fn clock(&mut self, taps: &Taps, values: &mut [u64]);
    fn publish(&self, taps: &Taps, values: &mut [u64]);
}

/// A field that holds one part, or a `Vec` of them.
pub(crate) trait Parts {
    /// Settles the combinational logic in one sweep through the inner parts.
    fn evaluate(&mut self);
    /// Moves every register's input to its output, and on to the outputs of a registered part.
    fn tick(&mut self);
    fn list<'a>(&'a self, name: &str, into: &mut Vec<(String, &'a dyn Part)>);
    /// Whether evaluating could change an output.
    fn is_combinational(&self) -> bool {
        true
    }
}

impl<P: Parts> Parts for Vec<P> {
    #[inline]
    fn evaluate(&mut self) {
        self.iter_mut().for_each(P::evaluate);
    }

    #[inline]
    fn tick(&mut self) {
        self.iter_mut().for_each(P::tick);
    }

    fn list<'a>(&'a self, name: &str, into: &mut Vec<(String, &'a dyn Part)>) {
        for (index, part) in self.iter().enumerate() {
            part.list(&format!("{name}${index}"), into);
        }
    }

    #[inline]
    fn is_combinational(&self) -> bool {
        self.iter().any(P::is_combinational)
    }
}

/// Makes a `LogicBlock` a [`Part`]. List its inner parts in the order in which data reaches them:
/// that lets one sweep do what RustHDL's scheduler does by repeating until nothing changes.
macro_rules! part {
    (
        $type:ty, $kind:literal, $about:literal,
        inputs: [$($input:ident),*],
        outputs: [$($output:ident),*]
        $(, parts: [$($child:ident),*])?
        $(, registered: $registered:literal)?
        $(, size: $size:expr)?
        $(, style: $style:ident)?
    ) => {
        $crate::rtl::hdl::prelude::part!(
            @ports $type, $kind, $about, [$($input),*], [$($output),*], [$($($child),*)?],
            false $(| $registered)?,
            $(fn size(&self) -> usize {
                let size: fn(&Self) -> usize = $size;
                size(self)
            })?
            $(fn style(&self) -> $crate::rtl::hdl::Style {
                $crate::rtl::hdl::Style::$style
            })?
        );

        impl $crate::rtl::hdl::expansion::Parts for $type {
            #[inline]
            fn evaluate(&mut self) {
                self.update();
                $($(if self.$child.is_combinational() {
                    self.$child.evaluate();
                    self.update();
                })*)?
            }

            #[inline]
            fn tick(&mut self) {
                $($(self.$child.tick();)*)?
                if $crate::rtl::hdl::Part::registered(self) {
                    self.update();
                }
            }

            fn list<'a>(&'a self, name: &str, into: &mut Vec<(String, &'a dyn $crate::rtl::hdl::Part)>) {
                into.push((name.to_owned(), self));
            }
        }
    };
    (
        @ports $type:ty, $kind:literal, $about:literal,
        [$($input:ident),*], [$($output:ident),*], [$($child:ident),*], $registered:expr,
        $($method:item)*
    ) => {
        const _: () = {
            use $crate::rtl::hdl::expansion::{Part, Parts, Taps, Terminal};

            impl Part for $type {
                fn kind(&self) -> &'static str {
                    $kind
                }

                fn about(&self) -> &'static str {
                    $about
                }

                $($method)*

                fn registered(&self) -> bool {
                    $registered
                }

                fn inputs(&self) -> Vec<(&'static str, usize)> {
                    vec![$((stringify!($input), self.$input.width())),*]
                }

                fn outputs(&self) -> Vec<(&'static str, usize)> {
                    vec![$((stringify!($output), self.$output.width())),*]
                }

                fn children(&self) -> Vec<(String, &dyn Part)> {
                    let children = &mut Vec::new();
                    $(self.$child.list(stringify!($child), children);)*
                    std::mem::take(children)
                }

                fn run(&mut self, taps: &Taps, values: &mut [u64]) {
                    let mut inputs = taps.read(values);
                    $(self.$input.load(inputs());)*
                    drop(inputs);
                    self.evaluate();
                    if !self.registered() {
                        self.publish(taps, values);
                    }
                }

                fn clock(&mut self, taps: &Taps, values: &mut [u64]) {
                    self.tick();
                    if self.registered() {
                        self.publish(taps, values);
                    }
                }

                #[inline]
                fn publish(&self, taps: &Taps, values: &mut [u64]) {
                    taps.write(values, [$(self.$output.read()),*]);
                }
            }
        };
    };
}
pub(crate) use part;
