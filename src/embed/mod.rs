//! Puts a design inside an ordinary RustHDL circuit.

pub mod ports;

use crate::datapath::CompiledDatapath;
use crate::error::{Result, require};
use crate::operators::design::Design;
use crate::rtl::hdl::{Circuit, Frame};
use crate::unit::drive::Pinout;
use crate::unit::export::ModuleName;
use crate::unit::streaming::Streaming;
use crate::unit::{Direction, Unit};
use rust_hdl::prelude::{
    Atom, Bit, Bits, Block, Clock, In, Logic, Out, Probe, Signal, Synth, Verilog, Wrapper,
};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::{Deref, DerefMut};

/// A design that can be a field of a RustHDL `LogicBlock`. Its fields are those of `P`: ordinary
/// `Signal`s, named and sized as the design's ports. Use one of the sets in
/// [`ports`](crate::ports), or declare one with [`core_ports!`](crate::core_ports).
///
/// It works in `#[hdl_gen]`, `Simulation`, `simulate` and `generate_verilog`.
///
/// ```
/// use online_arith::{Core, Io, Operator, Spec, ports};
/// use rust_hdl::prelude::*;
///
/// let design = Spec::new(Operator::SsPipe).digits(8).io(Io::Binary).build()?;
/// let mut core = Core::<ports::Binary<8, 8>>::new(&design)?;
/// core.x.next = 96.into();
/// core.y.next = 80.into();
/// for _ in 0..design.timing().latency {
///     for level in [false, true] {
///         core.clk.next = level.into();
///         assert!(simulate(&mut core, 10));
///     }
/// }
/// assert_eq!(core.z.val(), 96 * 80 / 256);
/// # Ok::<(), online_arith::Error>(())
/// ```
pub struct Core<P> {
    ports: P,
    unit: Unit,
    circuit: Circuit,
    inputs: Pinout,
    outputs: Pinout,
}

/// A set of RustHDL signals for a [`Core`]. Implemented by [`core_ports!`](crate::core_ports).
pub trait Ports: Default {
    #[doc(hidden)]
    fn clock(&mut self) -> &mut Signal<In, Clock>;
    /// Visits every port but `clk`.
    #[doc(hidden)]
    fn each_mut(&mut self, visit: &mut dyn FnMut(&'static str, &mut dyn PortSignal));
    /// Visits every port, `clk` included.
    #[doc(hidden)]
    fn each(&self, visit: &mut dyn FnMut(&'static str, &dyn Block));
}

#[doc(hidden)]
pub trait PortValue: Synth {
    fn level(self, index: usize) -> bool;
    fn from_levels(level: &dyn Fn(usize) -> bool) -> Self;
}

impl PortValue for Bit {
    fn level(self, _: usize) -> bool {
        self
    }
    fn from_levels(level: &dyn Fn(usize) -> bool) -> Self {
        level(0)
    }
}

impl<const N: usize> PortValue for Bits<N> {
    fn level(self, index: usize) -> bool {
        self.get_bit(index)
    }
    fn from_levels(level: &dyn Fn(usize) -> bool) -> Self {
        (0..N).fold(Self::default(), |bits, index| bits.replace_bit(index, level(index)))
    }
}

#[doc(hidden)]
pub trait PortSignal: Block + Atom {
    fn direction(&self) -> Direction;
    fn level(&self, index: usize) -> bool;
    fn assign(&mut self, level: &dyn Fn(usize) -> bool);
}

macro_rules! port_signals {
    ($($marker:ty => $direction:expr),+) => {$(
        impl<T: PortValue> PortSignal for Signal<$marker, T> {
            fn direction(&self) -> Direction {
                $direction
            }
            fn level(&self, index: usize) -> bool {
                self.val().level(index)
            }
            fn assign(&mut self, level: &dyn Fn(usize) -> bool) {
                self.next = T::from_levels(level);
            }
        }
    )+};
}
port_signals!(In => Direction::Input, Out => Direction::Output);

/// Declares the signals of a [`Core`] for any design. `clk` and `rst` are added.
///
/// ```
/// use online_arith::{Core, Operator, Spec, core_ports};
/// use rust_hdl::prelude::*;
///
/// core_ports! {
///     /// `dot` with four terms and 9-bit weights.
///     pub struct FourTerms {
///         inputs { start: Bit, x_p: Bits<4>, x_m: Bits<4>, y: Bits<36> }
///         outputs { z_start: Bit, z_p: Bit, z_m: Bit }
///     }
/// }
///
/// let dot = Spec::new(Operator::Dot).digits(8);
/// assert!(Core::<FourTerms>::new(&dot.terms(4).build()?).is_ok());
/// assert!(Core::<FourTerms>::new(&dot.terms(5).build()?).is_err());
/// # Ok::<(), online_arith::Error>(())
/// ```
///
/// A datapath's ports are `in_valid` and its inputs, then `out_valid` and its outputs, with
/// `in_ready` last if the interval is above 1. A vector is one port, with element 0 in its low bits.
/// Parameters add `param_valid`, `param_address`, `param_data`, `in_ready` and `param_ready`.
///
/// ```
/// use online_arith::{Core, Datapath, Settings, core_ports};
/// use rust_hdl::prelude::*;
///
/// core_ports! {
///     /// The ports of the datapath below.
///     pub struct Area {
///         inputs { in_valid: Bit, sides: Bits<16> }
///         outputs { out_valid: Bit, area: Bits<16> }
///     }
/// }
///
/// let equations = Datapath::parse("input sides[2]: u8\noutput area = sides[0] * sides[1]", "area.oa")?;
/// let datapath = equations.compile(Settings::default())?;
/// let mut core = Core::<Area>::of_datapath(&datapath)?;
/// core.sides.next = (30 << 8 | 20).into();
/// for _ in 0..datapath.timing().latency {
///     for level in [false, true] {
///         core.clk.next = level.into();
///         assert!(simulate(&mut core, 10));
///     }
/// }
/// assert_eq!(core.area.val(), 600);
/// # Ok::<(), online_arith::Error>(())
/// ```
#[macro_export]
macro_rules! core_ports {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident $(<$(const $width:ident: usize),+>)? {
            inputs { $($input:ident: $input_type:ty),* $(,)? }
            outputs { $($output:ident: $output_type:ty),* $(,)? }
        }
    ) => {
        $(#[$attribute])*
        #[derive(Default)]
        $visibility struct $name $(<$(const $width: usize),+>)? {
            /// The clock.
            pub clk: $crate::__macros::Signal<$crate::__macros::In, $crate::__macros::Clock>,
            /// The synchronous reset, active high.
            pub rst: $crate::__macros::Signal<$crate::__macros::In, bool>,
            $(
                #[doc = concat!("The input `", stringify!($input), "`.")]
                pub $input: $crate::__macros::Signal<$crate::__macros::In, $input_type>,
            )*
            $(
                #[doc = concat!("The output `", stringify!($output), "`.")]
                pub $output: $crate::__macros::Signal<$crate::__macros::Out, $output_type>,
            )*
        }

        impl $(<$(const $width: usize),+>)? $crate::Ports for $name $(<$($width),+>)? {
            fn clock(&mut self) -> &mut $crate::__macros::Signal<$crate::__macros::In, $crate::__macros::Clock> {
                &mut self.clk
            }

            fn each_mut(&mut self, visit: &mut dyn FnMut(&'static str, &mut dyn $crate::__macros::PortSignal)) {
                visit("rst", &mut self.rst);
                $(visit(stringify!($input), &mut self.$input);)*
                $(visit(stringify!($output), &mut self.$output);)*
            }

            fn each(&self, visit: &mut dyn FnMut(&'static str, &dyn $crate::__macros::Block)) {
                visit("clk", &self.clk);
                visit("rst", &self.rst);
                $(visit(stringify!($input), &self.$input);)*
                $(visit(stringify!($output), &self.$output);)*
            }
        }
    };
}

impl<P: Ports> Core<P> {
    /// Builds `design` behind the signals of `P`, which must match its ports.
    pub fn new(design: &Design) -> Result<Self> {
        Self::around(&design.unit)
    }

    /// Builds `datapath` behind the signals of `P`, which must match its ports. The core begins
    /// ready for a sample. After a reset, `in_ready` is low for [`Timing::waking`](crate::Timing)
    /// cycles.
    ///
    /// ```
    /// use online_arith::{Core, Datapath, Settings, core_ports};
    /// use rust_hdl::prelude::*;
    ///
    /// core_ports! {
    ///     /// The ports of the datapath below.
    ///     pub struct Square {
    ///         inputs { in_valid: Bit, side: Bits<8> }
    ///         outputs { out_valid: Bit, area: Bits<16> }
    ///     }
    /// }
    ///
    /// let path = Datapath::new();
    /// let side = path.input("side", "u8");
    /// path.output("area", "u16", side * side);
    /// let compiled = path.compile(Settings::default())?;
    ///
    /// let mut core = Core::<Square>::of_datapath(&compiled)?;
    /// core.side.next = 200.into();
    /// for _ in 0..compiled.timing().latency {
    ///     for level in [false, true] {
    ///         core.clk.next = level.into();
    ///         assert!(simulate(&mut core, 10));
    ///     }
    /// }
    /// assert_eq!(core.area.val(), 40000);
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    pub fn of_datapath(datapath: &CompiledDatapath) -> Result<Self> {
        Self::around(&datapath.unit)
    }

    fn around(unit: &Unit) -> Result<Self> {
        let describe = |name: &str, direction: Direction, width: usize| {
            format!("{name} ({direction:?}, {width} bits)")
        };
        let mut wanted: Vec<String> = unit
            .ports()
            .iter()
            .skip(1)
            .map(|port| describe(port.name, port.direction, port.width))
            .collect();
        let (mut ports, mut given) = (P::default(), Vec::new());
        ports.each_mut(&mut |name, signal| {
            given.push(describe(name, signal.direction(), signal.bits()))
        });
        wanted.sort();
        given.sort();
        require!(
            wanted == given,
            "{} has the ports {}, but the signals are {}",
            unit.title,
            wanted.join(", "),
            given.join(", ")
        );
        Ok(Self {
            ports,
            unit: unit.clone(),
            circuit: Circuit::new(unit.netlist()),
            inputs: Pinout::of(unit, Direction::Input),
            outputs: Pinout::of(unit, Direction::Output),
        })
    }

    /// Returns a module name that only equal designs have in common, so that equal cores share
    /// their modules.
    fn module_name(&self) -> ModuleName {
        if let Some((kind, identity)) = self.unit.core.identity() {
            // Two different datapaths can have one title, so the name is a hash of the title and
            // the core's identity.
            let mut hasher = DefaultHasher::new();
            (&self.unit.title, identity).hash(&mut hasher);
            return ModuleName::trusted(format!("online_{kind}_{:016x}", hasher.finish()));
        }
        let options =
            self.unit.title.replace("--", "").replace(" -0", " minus0").replace(" -1", " minus1");
        let words: Vec<&str> = options
            .split(|symbol: char| !symbol.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect();
        ModuleName::trusted(format!("online_{}", words.join("_")))
    }
}

impl<P> Deref for Core<P> {
    type Target = P;

    fn deref(&self) -> &P {
        &self.ports
    }
}

impl<P> DerefMut for Core<P> {
    fn deref_mut(&mut self) -> &mut P {
        &mut self.ports
    }
}

impl<P: Ports> Logic for Core<P> {
    fn update(&mut self) {
        let mut frame = self.circuit.inputs().to_vec();
        self.ports.each_mut(&mut |name, signal| {
            if let Some(field) = self.inputs.find(name) {
                (0..field.width).for_each(|bit| frame.set_bit(field, bit, signal.level(bit)));
            }
        });
        if frame != self.circuit.inputs() {
            self.circuit.inputs_mut().copy_from_slice(&frame);
        }
        if self.ports.clock().pos_edge() {
            self.circuit.tick();
        }

        frame.resize(self.outputs.words, 0);
        self.circuit.read_outputs(&mut frame);
        self.ports.each_mut(&mut |name, signal| {
            if let Some(field) = self.outputs.find(name) {
                signal.assign(&|bit| frame.bit(field, bit));
            }
        });
    }

    fn connect(&mut self) {
        self.ports.each_mut(&mut |_, signal| {
            if signal.direction() == Direction::Output {
                signal.connect();
            }
        });
    }

    /// Returns an instance of the design's own export. RustHDL repeats the modules' text for each
    /// core, so an `ifndef` guards it.
    fn hdl(&self) -> Verilog {
        let name = self.module_name();
        let connections: Vec<String> =
            self.unit.ports().iter().map(|port| format!(".{0}({0})", port.name)).collect();
        Verilog::Wrapper(Wrapper {
            code: format!("{name} core({});", connections.join(", ")),
            cores: format!(
                "`ifndef DEFINED_{name}\n`define DEFINED_{name}\n{}`endif\n",
                self.unit.unchecked_verilog(&name)
            ),
        })
    }
}

impl<P: Ports> Block for Core<P> {
    fn connect_all(&mut self) {
        self.connect();
    }

    fn update_all(&mut self) {
        self.update();
        self.ports.clock().update_all();
        self.ports.each_mut(&mut |_, signal| signal.update_all());
    }

    fn has_changed(&self) -> bool {
        let mut changed = false;
        self.ports.each(&mut |_, signal| changed |= signal.has_changed());
        changed
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_start_scope(name, self);
        self.ports.each(&mut |name, signal| signal.accept(name, probe));
        probe.visit_end_scope(name, self);
    }
}
