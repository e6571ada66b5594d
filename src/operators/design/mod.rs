//! The built-in designs: a [`Spec`] is what a user asks for, and a [`Design`] is what it builds.

mod spec;

pub use spec::Spec;

use crate::error::{Result, require};
use crate::number::{Digits, ErrorBound, Format, Fraction, Operand};
use crate::operators::Operator;
use crate::unit::drive::{Simulator, TraceRow, trace};
use crate::unit::export::{self, ModuleName};
use crate::unit::streaming::Streaming;
use crate::unit::{Computation, Io, Port, Promise, Timing, Unit, Value};
use std::fmt;

/// An operator at a chosen size, with a proven error bound. Make one with [`Spec::build`].
///
/// | operator | result |
/// | --- | --- |
/// | multipliers | x · y |
/// | adders | (x + y) / 2 |
/// | inner products | (x₀·y₀ + x₁·y₁ + …) / 2^[`scale`](Self::scale) |
/// | dividers | x / y, for y in [1/2, 1) and \|x\| < y |
/// | roots | √x, for x in [1/4, 1); y is an empty slice |
///
/// On the binary ports of a divider or a root, operands and result are half of those numbers.
///
/// A digit-serial multiplier with n = 4 and an online delay of 3 runs like this. An array has the
/// same timing for each operation, with every digit on wires of its own.
///
/// ```text
/// cycle     0   1   2   3   4   5   6   7
/// start     1
/// x, y      d1  d2  d3  d4
/// z_start                   1
/// z                         z1  z2  z3  z4
/// ```
///
/// Operands are passed as slices with one entry for each term.
///
/// ```
/// use online_arith::{Operator, Spec};
///
/// let design = Spec::new(Operator::Dot).digits(8).terms(2).build()?;
/// let read = |text| design.x_format().parse(text, 8).map(|read| read.operand);
/// let (x, y) = ([read("0.5")?, read("-0.25")?], [read("0.75")?, read("0.5")?]);
///
/// let z = design.simulator().run([(&x[..], &y[..])])?.results.remove(0);
/// assert_eq!(z.value().to_string(), "0.125"); // (0.375 - 0.125) / 2
/// assert_eq!(z, design.model(&x, &y)?);
/// assert!(design.error_bound().contains(&(design.exact(&x, &y)? - z.value())));
/// # Ok::<(), online_arith::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Design {
    spec: Spec,
    /// The operator behind its ports. The simulator, the export, `verify`, `report` and the boards
    /// work from this alone.
    pub(crate) unit: Unit,
}

impl Spec {
    /// Checks the options and works out the design's widths and its error bound.
    pub fn build(self) -> Result<Design> {
        let spec = self.completed()?;
        Design::around(spec, (spec.operator.definition().plan)(&spec.options)?)
    }
}

impl Design {
    pub(crate) fn around(spec: Spec, core: Box<dyn Computation>) -> Result<Self> {
        let unit = Unit::new(spec.to_string(), core.into(), spec.options.io, spec.options.enable)?;
        Ok(Self { spec, unit })
    }

    /// Builds a faulty `ss-pipe` for tests: it has `bits` fewer operand bits in its later steps,
    /// but still claims its old bound.
    #[cfg(all(test, feature = "cli"))]
    pub(crate) fn narrowed(spec: Spec, bits: usize) -> Self {
        let spec = spec.completed().unwrap();
        if spec.options.wide_radix().is_some() {
            let plan =
                |slack| crate::operators::wide::Wide::new(&spec.options, true, slack).unwrap();
            let mut core = plan(1 << bits);
            core.bound = plan(1).bound;
            return Self::around(spec, Box::new(core)).unwrap();
        }
        if spec.options.is_radix4() {
            let mut core = crate::operators::Radix4::new(&spec.options, true).unwrap();
            core.layout = core.layout.narrowed(bits as i32);
            return Self::around(spec, Box::new(core)).unwrap();
        }
        let mut core = crate::operators::Multiplier::new(&spec.options, true).unwrap();
        core.schedule = core.schedule.narrowed(bits);
        Self::around(spec, Box::new(core)).unwrap()
    }

    fn operand(&self, index: usize) -> &Value {
        &self.unit.operands[index].value
    }

    fn promise(&self) -> &Promise {
        &self.unit.promises[0]
    }

    /// Returns the operator.
    pub fn operator(&self) -> Operator {
        self.spec.operator
    }

    /// Returns the options, with their defaults filled in.
    pub fn spec(&self) -> Spec {
        self.spec
    }

    /// Returns n, the number of digits of each operand.
    pub fn digits(&self) -> usize {
        self.operand(0).digits
    }

    /// Returns the number of digits of the result.
    pub fn out_digits(&self) -> usize {
        self.unit.results[0].value.digits
    }

    /// Returns the number of digits that would hold every result without error. No number of digits
    /// holds every quotient or root, so for those it returns the fraction bits of [`Self::exact`].
    pub fn exact_digits(&self) -> usize {
        let places = self.promise().formula.places(&|index| self.operand(index).digits);
        places.next_multiple_of(if self.radix() > 2 { 2 } else { 1 })
    }

    /// Returns the radix: 2, 4, 16 or 256. Above 2, all counts of digits are counts of bits.
    pub fn radix(&self) -> usize {
        self.spec.options.radix.unwrap_or(2)
    }

    /// Returns the number of operand pairs in one operation: 1, except for an inner product.
    pub fn terms(&self) -> usize {
        self.operand(0).terms
    }

    /// Returns the power of 2 by which the result is divided, so that it cannot overflow.
    pub fn scale(&self) -> usize {
        self.promise().formula.scale()
    }

    /// Returns the form of the ports, or `None` for a digit-serial design.
    pub fn io(&self) -> Option<Io> {
        self.unit.io
    }

    /// Returns the format in which the design takes x.
    pub fn x_format(&self) -> Format {
        self.operand(0).format
    }

    /// Returns the format in which the design takes y. A root has no y, and returns the format of
    /// x.
    pub fn y_format(&self) -> Format {
        self.operand(self.unit.operands.len() - 1).format
    }

    /// Returns the ports: inputs first, beginning with `clk` and `rst`.
    pub fn ports(&self) -> Vec<Port> {
        self.unit.ports()
    }

    /// Returns the timing of the ports.
    pub fn timing(&self) -> Timing {
        self.unit.timing
    }

    /// Returns the proven limits of [`Self::exact`] minus the result, over all operands.
    pub fn error_bound(&self) -> ErrorBound {
        self.promise().bound.clone()
    }

    /// Returns remarks for the user on how the options were met.
    pub fn notes(&self) -> Vec<String> {
        self.unit.core.notes()
    }

    /// Returns the result without any error, in big integers.
    ///
    /// A quotient or a root is rounded to odd: cut to [`Self::exact_digits`] bits, with the last
    /// one set if anything was lost. It then compares with any number of fewer bits as the true
    /// value does, so [`Self::error_bound`] holds for the rounded value if and only if it holds for
    /// the true one.
    ///
    /// ```
    /// use online_arith::{Fraction, Operator, Spec};
    ///
    /// let root = Spec::new(Operator::Sqrt).digits(8).build()?;
    /// let exact = |text| root.exact(&[root.x_format().parse(text, 8)?.operand], &[]);
    /// assert_eq!(exact("0.5625")?.to_string(), "0.75");
    /// let (near, unit) = (exact("0.5")?, Fraction::ulp(root.exact_digits()));
    /// let [below, above] = [&near - &unit, &near + &unit].map(|end| &end * &end);
    /// assert!(below < Fraction::ulp(1) && Fraction::ulp(1) < above);
    /// assert!(exact("0.2").is_err());
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    pub fn exact(&self, x: &[Operand], y: &[Operand]) -> Result<Fraction> {
        Ok(self.unit.exact(self.unit.operation(&[x, y]))?.swap_remove(0))
    }

    /// Returns the digits that the hardware gives, from a software model that does not run the RTL.
    /// A binary result comes as its bits, with the top one as -1.
    pub fn model(&self, x: &[Operand], y: &[Operand]) -> Result<Digits> {
        Ok(self.unit.model(self.unit.operation(&[x, y]))?.results.swap_remove(0))
    }

    /// Builds the RTL for simulation.
    pub fn simulator(&self) -> Simulator {
        Simulator::new(&self.unit)
    }

    /// Returns a function that simulates `pairs` at each call. It is for this crate's benchmark
    /// only.
    #[doc(hidden)]
    pub fn simulation_of(&self, pairs: &[[Operand; 2]]) -> impl FnMut() -> Vec<u64> + use<> {
        crate::unit::drive::simulation_of(&self.unit, pairs)
    }

    /// Multiplies on the RTL of an online multiplier, and returns what each step held.
    pub fn trace(&self, x: Operand, y: Operand) -> Result<Vec<TraceRow>> {
        let steps = self.unit.core.steps();
        require!(
            !steps.is_empty() && matches!(self.io(), None | Some(Io::Skewed)),
            "--trace is for the online multipliers: ss, sp, ss-pipe and sp-pipe"
        );
        trace(&self.unit, &steps, &[&[x], &[y]])
    }

    /// Returns the design as one self-contained Verilog-2005 file. Every module's name begins with
    /// `name`.
    ///
    /// ```
    /// use online_arith::{Operator, Spec};
    ///
    /// let verilog = Spec::new(Operator::Sp).digits(8).build()?.verilog(&"scaler".parse()?)?;
    /// assert!(verilog.contains("module scaler ("));
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    pub fn verilog(&self, name: &ModuleName) -> Result<String> {
        Ok(self.unit.export(name)?.0)
    }

    /// Returns a self-contained Verilog test bench, module `{name}_tb`, for [`Self::verilog`] under
    /// the same name. It ends with `$fatal` at the first promise of the header that is not kept.
    pub fn testbench(&self, name: &ModuleName) -> Result<String> {
        name.check_against(&self.ports())?;
        Ok(export::testbench(&self.unit, name))
    }

    /// Returns the module name that the command line uses when none is given.
    pub fn default_name(&self) -> ModuleName {
        ModuleName::trusted(
            format!("online_{}_{}", self.operator(), self.digits()).replace('-', "_"),
        )
    }
}

/// Prints the design as command-line arguments.
impl fmt::Display for Design {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.spec.fmt(f)
    }
}
