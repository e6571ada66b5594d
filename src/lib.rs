//! Online (most significant digit first) arithmetic as RustHDL hardware. Write an equation and the
//! formats of its ports; every inner width, scale and delay is worked out, and each output is proven
//! to be within one unit of its last bit.
//!
//! ```
//! use online_arith::{Datapath, Decimal, EngineKind, Settings};
//!
//! let path = Datapath::new();
//! let x = path.input_vector("x", 3, "u8");
//! let w = path.input_vector("w", 3, "s8.7");
//! path.output("y", "u12.2", ((x * w).sum() + 0.1).relu());
//! let core = path.compile(Settings::default())?;
//!
//! let sample = ["200", "10", "3", "0.5", "-0.25", "0.75"].map(|text| text.parse::<Decimal>().unwrap());
//! let y = core.run([sample], EngineKind::Rtl)?[0][0].to_f64();
//! assert!((y - 99.85).abs() < 0.25);
//! let verilog = core.verilog(&"neuron".parse()?)?;
//! # assert!(verilog.contains("module neuron ("));
//! # Ok::<(), online_arith::Error>(())
//! ```
//!
//! [`Datapath`] has the language, and [`CompiledDatapath`] what can be done with the result.
//! [`Core::of_datapath`] puts it in your own RustHDL circuit. [`Datapath::choose`] picks the
//! settings for an FPGA and a sample rate.
//!
//! [`Network`] does the same for a trained network in ONNX, on one inner-product array.
//!
//! # Single operators
//!
//! Multipliers, adders, inner products, dividers and roots come at any width from 4 to 128 bits.
//! Describe a design with a [`Spec`], and build it into a [`Design`]. From there:
//!
//! | to | use |
//! | --- | --- |
//! | simulate the RTL | [`Design::simulator`], [`Design::trace`], [`Design::matmul`] |
//! | know what it should give | [`Design::exact`], [`Design::model`], [`Design::error_bound`] |
//! | know its size and speed on an FPGA | [`Design::estimate`] |
//! | export it | [`Design::verilog`], [`Design::testbench`] |
//! | put it in your own RustHDL circuit | [`Core`] |
//!
//! ```
//! use online_arith::{Operator, Spec};
//!
//! let design = Spec::new(Operator::SsPipe).digits(16).build()?;
//! let x = [design.x_format().parse("0.666", 16)?.operand];
//! let y = [design.y_format().parse("-0.3156", 16)?.operand];
//!
//! let run = design.simulator().run([(&x[..], &y[..])])?;
//! assert_eq!(run.cycles, 20);
//! let error = design.exact(&x, &y)? - run.results[0].value();
//! assert!(design.error_bound().contains(&error));
//! # Ok::<(), online_arith::Error>(())
//! ```
//!
//! The multipliers are those of M. Usman, M. D. Ercegovac and J.-A. Lee, "Low-Latency Online
//! Multiplier with Reduced Activities and Minimized Interconnect for Inner Product Arrays".

// Much of the library is there for the commands. The default build still reports what nothing uses.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod arithmetic;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod datapath;
mod embed;
mod error;
#[cfg(feature = "cli")]
mod io;
mod network;
mod number;
mod operators;
mod rtl;
mod target;
#[cfg(all(test, feature = "cli"))]
mod testing;
#[cfg(feature = "cli")]
mod tools;
mod unit;

pub use arithmetic::radix2::schedule::Slices;
pub use datapath::{
    Arithmetic, CompiledDatapath, Condition, Datapath, Form, IntoValue, Settings, Value,
};
pub use embed::{Core, Ports, ports};
pub use error::{Error, Result};
pub use network::{
    Answer, CompiledNetwork, Grid, Inference, LayerLoss, Network, NetworkSettings, Quantization,
};
pub use number::{Decimal, Digit, Digits, ErrorBound, Format, Fraction, Operand, Rounded};
pub use operators::design::{Design, Spec};
pub use operators::matmul::{Matrix, Product};
pub use operators::{Operator, Weights};
pub use target::choice::{Candidate, Choice, Target};
pub use target::estimate::Estimate;
pub use target::family::Family;
pub use unit::drive::{EngineKind, Run, Simulator, TraceRow};
pub use unit::export::ModuleName;
pub use unit::{Direction, Io, Port, Timing};

/// What `cargo bench --bench fit` needs. This is no part of the stable interface.
#[doc(hidden)]
pub mod __fit {
    pub use crate::target::estimate::delay_terms;
}

/// What [`core_ports!`] expands to. Not for direct use.
#[doc(hidden)]
pub mod __macros {
    pub use crate::embed::PortSignal;
    pub use rust_hdl::prelude::{Block, Clock, In, Out, Signal};
}
