//! A datapath as hardware, with its proof.

use super::back_end::{BackEnd, DatapathCore};
use super::chains::Chains;
use super::exact::Reference;
use super::online::Online;
use super::rational::units;
use super::settings::BackEndKind;
use super::{Datapath, Form, Graph, Input, NodeId, Output, Scale, Settings, Sizing};
use crate::error::{Error, Result, counted, one_line, quoted, require, shell_word};
use crate::number::{Decimal, Digits, Fraction, Operand};
use crate::unit::drive::{EngineKind, Operation, Simulator};
use crate::unit::export::{self, ModuleName};
use crate::unit::streaming::Streaming;
use crate::unit::{Memory, ModelState, Placement, Port, Timing, Unit};
use std::fmt;
use std::sync::Arc;

/// A [`Datapath`] as hardware. Every output is proven to be less than one unit of its last bit from
/// the exact value, and so is exact wherever that value fits.
///
/// A sample is every element of every input, in the order of their declaration and in the user's
/// units. Its results are every element of every output, in the same way. Parameters are no part of
/// a sample: see [`set_parameter`](Self::set_parameter).
///
/// ```
/// use online_arith::{Datapath, Decimal, EngineKind, Settings};
///
/// let path = Datapath::new();
/// let (x, y) = (path.input("x", "u8"), path.input("y", "u8"));
/// path.output("area", "u16", x * y);
/// let core = path.compile(Settings::default())?;
///
/// let results = core.run([[200, 200].map(Decimal::from)], EngineKind::Rtl)?;
/// assert_eq!(results[0][0].to_string(), "40000");
/// assert!(core.verilog(&"area_core".parse()?)?.contains("output wire [15:0] area"));
/// # Ok::<(), online_arith::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CompiledDatapath {
    pub(super) core: Arc<DatapathCore>,
    settings: Settings,
    /// The file's name, or "datapath".
    pub(crate) file: String,
    pub(crate) unit: Unit,
    /// The parameters' values in a run, by address.
    parameters: Vec<Operand>,
}

impl Datapath {
    /// Works out every width, scale and delay, and proves each output's error.
    pub fn compile(&self, settings: Settings) -> Result<CompiledDatapath> {
        let within = settings.exact_error_limit()?;
        self.build(Sizing::first_choice(settings), &within, |graph| {
            self.sized(graph)?.compile(settings)
        })
    }

    /// Sizes the datapath once for many settings, all of them tight and with the error limit of
    /// `base`.
    pub(crate) fn tightly_sized(&self, base: Settings) -> Result<SizedDatapath> {
        self.build(Sizing::Tight, &base.exact_error_limit()?, |graph| self.sized(graph))
    }

    fn sized(&self, graph: Graph) -> Result<SizedDatapath> {
        let reference = Arc::new(Reference::new(self.written()?, Arc::new(graph)));
        Ok(SizedDatapath { reference, file: self.file_name().map(String::from) })
    }
}

/// Equations whose nodes have their tolerances, and that any back end can build.
pub(crate) struct SizedDatapath {
    reference: Arc<Reference>,
    file: Option<String>,
}

impl SizedDatapath {
    pub fn graph(&self) -> &Graph {
        &self.reference.graph
    }

    pub fn compile(&self, settings: Settings) -> Result<CompiledDatapath> {
        let (graph, file) = (&self.reference.graph, self.file.as_deref());
        let settings = settings.completed(graph)?;
        let back_end = plan(graph, &settings).map_err(|cause| match (cause, file) {
            (Error::Data(why), Some(file)) => Error::Data(format!("{file}: {why}")),
            (other, _) => other,
        })?;
        // The title goes into comments, which a line break would end.
        let file = one_line(file.unwrap_or("datapath"));
        let title = format!("{} {settings}", shell_word(&file));
        let core = Arc::new(DatapathCore { reference: self.reference.clone(), back_end });
        let unit = Unit::new(title, core.clone(), Some(settings.io), settings.enable)?;
        let parameters = unit.parameters.iter().flat_map(|map| map.initial.clone()).collect();
        Ok(CompiledDatapath { core, settings, file, unit, parameters })
    }
}

fn plan(graph: &Arc<Graph>, settings: &Settings) -> Result<Box<dyn BackEnd>> {
    let back_end: Box<dyn BackEnd> = match settings.back_end() {
        BackEndKind::Online => Box::new(Online::plan(graph.clone(), settings)?),
        BackEndKind::Chains => Box::new(Chains::plan(graph.clone(), settings)?),
        BackEndKind::Shared => super::shared::plan(graph, settings)?,
    };
    if let Some(most) = settings.interval {
        let (interval, cause) =
            (back_end.signature().interval, back_end.bottleneck().unwrap_or_default());
        let remedy = match (settings.form, settings.back_end()) {
            (Form::Serial, _) => "; try --form pipe",
            (_, BackEndKind::Online) => {
                "; --arithmetic conventional can close a loop sooner, at a slower clock"
            }
            _ => "",
        };
        require!(
            interval <= most,
            "--interval {most} cannot be kept: {cause} must have {interval} cycles{remedy}"
        );
    }
    Ok(back_end)
}

impl CompiledDatapath {
    pub(crate) fn graph(&self) -> &Graph {
        &self.core.reference.graph
    }

    pub(crate) fn back_end(&self) -> &dyn BackEnd {
        &*self.core.back_end
    }

    /// Returns a checker that holds a stream of results against the equations, from a reset.
    pub(crate) fn checker(&self) -> super::exact::Checker {
        let checker = super::exact::Checker::new(&self.core.reference, self.output_names());
        if !self.core.reference.follows_a_design() {
            return checker;
        }
        let (design, mut state) = (self.clone(), ModelState::default());
        checker.following(move |sample| {
            design.back_end().model_next(&design.operation_of_bits(sample).operands(), &mut state);
            std::mem::take(&mut state.taken)
        })
    }

    /// Turns one sample of port bits, as a checker takes them, into the operands of an operation.
    pub(crate) fn operation_of_bits(&self, sample: &[u128]) -> Operation {
        let mut sample = sample.iter();
        let operands =
            self.graph().inputs.iter().zip(&self.unit.operands).map(|(input, placed)| {
                let term = |&bits: &u128| {
                    let integer =
                        if input.format.signed { bits.cast_signed().into() } else { bits.into() };
                    placed.value.format.of_units(&integer, placed.value.digits)
                };
                sample.by_ref().take(input.length).map(term).collect()
            });
        Operation(operands.collect())
    }

    /// The settings, with the radix filled in, and `tight` set if it applied unasked.
    pub fn settings(&self) -> Settings {
        self.settings
    }

    /// The ports: inputs first, beginning with `clk` and `rst`.
    pub fn ports(&self) -> Vec<Port> {
        self.unit.ports()
    }

    /// The timing of the ports.
    pub fn timing(&self) -> Timing {
        self.unit.timing
    }

    /// Returns what a user should know about how the equations were read.
    pub fn notes(&self) -> Vec<String> {
        self.unit.core.notes()
    }

    /// The name of each number in a sample, such as `bias` or `x[3]`.
    pub fn input_names(&self) -> Vec<String> {
        self.element_names(false)
    }

    /// The name of each element of each parameter. Its place in the list is its address.
    pub fn parameter_names(&self) -> Vec<String> {
        self.element_names(true)
    }

    fn element_names(&self, of_parameters: bool) -> Vec<String> {
        let elements = self.graph().input_elements();
        let wanted = elements.filter(|(input, _)| input.is_parameter() == of_parameters);
        wanted.map(|(input, element)| input.element_name(element)).collect()
    }

    /// Gives a parameter its value in all later calls of [`run`](Self::run) and
    /// [`exact`](Self::exact). `numbers` has one for each element, or one for all, and each is rounded
    /// to the parameter's format. The hardware keeps the initial values of the equations, so a run on
    /// the RTL begins with writes.
    pub fn set_parameter(&mut self, name: &str, numbers: &[Decimal]) -> Result<()> {
        let inputs = &self.graph().inputs;
        let Some(index) = inputs.iter().position(|it| it.is_parameter() && it.name == name) else {
            return Err(Error::Argument(format!("there is no parameter {}", quoted(name))));
        };
        let (first, length) = (self.graph().first_address(index), inputs[index].length);
        require!(
            numbers.len() == length || numbers.len() == 1,
            "{name} takes {}, not {}",
            counted(length, "number"),
            numbers.len()
        );
        let terms = self.terms(index, numbers.iter().cycle()).map_err(Error::Data)?;
        self.parameters[first..first + length].copy_from_slice(&terms);
        Ok(())
    }

    /// Does what [`set_parameter`](Self::set_parameter) does, on floats.
    pub fn set_parameter_f64(&mut self, name: &str, numbers: &[f64]) -> Result<()> {
        let refusal = |float: f64| Error::Data(format!("{name}: {float} is not a number"));
        let decimal = |&float: &f64| Decimal::from_f64(float).ok_or_else(|| refusal(float));
        self.set_parameter(name, &numbers.iter().map(decimal).collect::<Result<Vec<_>>>()?)
    }

    /// The name of each number in a sample's results.
    pub fn output_names(&self) -> Vec<String> {
        let names = |port: &Output| {
            Vec::from_iter((0..port.nodes.len()).map(|it| port.shape.element_name(&port.name, it)))
        };
        self.graph().outputs.iter().flat_map(names).collect()
    }

    /// Returns, for each number in the results, the proven limit of its error's magnitude.
    pub fn error_bounds(&self) -> Vec<Fraction> {
        let promises = self.unit.result_terms().zip(&self.unit.promises);
        promises
            .map(|(placed, promise)| promise.bound.magnitude().scaled(placed.value.exponent))
            .collect()
    }

    /// Runs samples one after the other, from a reset. Each number is rounded to its input's format.
    pub fn run(
        &self,
        samples: impl IntoIterator<Item = impl AsRef<[Decimal]>>,
        engine: EngineKind,
    ) -> Result<Vec<Vec<Fraction>>> {
        let mut engine = engine.start(&self.unit);
        self.each_sample(samples, |operation| engine.push(&operation.operands()))?;
        engine.flush()?;
        let numbers: Vec<Digits> = std::iter::from_fn(|| engine.pop()).collect();
        Ok(numbers
            .chunks(self.unit.promises.len())
            .map(|results| self.values(results, Scale::Values))
            .collect())
    }

    /// Does what [`run`](Self::run) does, on floats. A result of more than 53 bits is rounded.
    pub fn run_f64(
        &self,
        samples: impl IntoIterator<Item = impl AsRef<[f64]>>,
        engine: EngineKind,
    ) -> Result<Vec<Vec<f64>>> {
        Ok(floats(self.run(decimals(samples)?, engine)?))
    }

    /// Does what [`exact`](Self::exact) does, on floats.
    pub fn exact_f64(
        &self,
        samples: impl IntoIterator<Item = impl AsRef<[f64]>>,
    ) -> Result<Vec<Vec<f64>>> {
        Ok(floats(self.exact(decimals(samples)?)?))
    }

    /// Returns what [`run`](Self::run) would give without any error after the rounding of its
    /// inputs, from the equations as they were written. A value that is no short binary fraction
    /// comes within 2^-60 units. Each [`approx`](super::Value::approx) has the value that it takes in
    /// this design.
    pub fn exact(
        &self,
        samples: impl IntoIterator<Item = impl AsRef<[Decimal]>>,
    ) -> Result<Vec<Vec<Fraction>>> {
        let (mut memory, mut results) = (Memory::default(), Vec::new());
        self.each_sample(samples, |operation| {
            let exact = self.unit.exact_next(&operation.operands(), &mut memory)?;
            let terms = exact.iter().zip(self.unit.result_terms());
            results
                .push(terms.map(|(value, placed)| value.scaled(placed.value.exponent)).collect());
            Ok(())
        })?;
        Ok(results)
    }

    /// Builds the RTL, to drive its ports by hand.
    pub fn simulator(&self) -> Simulator {
        Simulator::new(&self.unit)
    }

    /// Returns one self-contained Verilog-2005 file. Every module's name begins with `name`.
    ///
    /// It fails if the hardware does not pass [`check`](Self::check).
    pub fn verilog(&self, name: &ModuleName) -> Result<String> {
        Ok(self.export(name)?.0)
    }

    /// Returns a self-checking test bench, module `{name}_tb`, for [`Self::verilog`] under the same
    /// name.
    pub fn testbench(&self, name: &ModuleName) -> Result<String> {
        name.check_against(&self.ports())?;
        Ok(export::testbench(&self.unit, name))
    }

    /// The module name that the command line uses when none is given: `online_` and the file's name.
    pub fn default_name(&self) -> ModuleName {
        ModuleName::after_file(&self.file)
    }

    fn each_sample(
        &self,
        samples: impl IntoIterator<Item = impl AsRef<[Decimal]>>,
        mut take: impl FnMut(Operation) -> Result<()>,
    ) -> Result<()> {
        let count = self.input_names().len();
        for (sample, number) in samples.into_iter().zip(1..) {
            let numbers = sample.as_ref();
            require!(
                numbers.len() == count,
                "sample {number} has {} numbers; the inputs take {count}",
                numbers.len()
            );
            let refusal = |why| Error::Data(format!("sample {number}: {why}"));
            take(self.operation(numbers).map_err(refusal)?)?;
        }
        Ok(())
    }

    /// Returns one sample and the parameters as operands, or why a number is out of range.
    fn operation(&self, numbers: &[Decimal]) -> Result<Operation, String> {
        let (mut numbers, mut parameters) = (numbers.iter(), self.parameters.iter().copied());
        let operand = |(index, input): (usize, &Input)| match input.is_parameter() {
            true => Ok(parameters.by_ref().take(input.length).collect()),
            false => self.terms(index, numbers.by_ref()),
        };
        self.graph().inputs.iter().enumerate().map(operand).collect::<Result<_, _>>().map(Operation)
    }

    /// Rounds the first of `numbers` to the elements of the input or parameter at `index`.
    fn terms<'a>(
        &self,
        index: usize,
        numbers: impl Iterator<Item = &'a Decimal>,
    ) -> Result<Vec<Operand>, String> {
        let (input, value) = (&self.graph().inputs[index], &self.unit.operands[index].value);
        let term = |(element, number): (usize, &Decimal)| {
            let (count, _) = number.round(input.format.fraction);
            if !input.range.contains(&units(count.clone(), input.format.fraction)) {
                let why = Scale::Values.refusal(number, input);
                return Err(format!("{} = {why}", input.element_name(element)));
            }
            Ok(value.format.of_units(&count, value.digits))
        };
        numbers.take(input.length).enumerate().map(term).collect()
    }

    /// Converts one sample's results from the ports' digits to numbers in `scale`.
    pub(crate) fn values(&self, results: &[Digits], scale: Scale) -> Vec<Fraction> {
        let terms =
            results.iter().zip(self.unit.result_terms()).zip(self.graph().output_elements());
        let value = |((result, placed), (port, _)): ((&Digits, &Placement), (&Output, NodeId))| {
            let shift = port.format.fraction - scale.places(port.format);
            result.value().scaled(placed.value.exponent + shift)
        };
        terms.map(value).collect()
    }
}

fn decimals(samples: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Result<Vec<Vec<Decimal>>> {
    let convert = |sample: &[f64], number: usize| {
        let refusal = |float: f64| Error::Data(format!("sample {number}: {float} is not a number"));
        sample.iter().map(|&float| Decimal::from_f64(float).ok_or_else(|| refusal(float))).collect()
    };
    samples.into_iter().zip(1..).map(|(sample, number)| convert(sample.as_ref(), number)).collect()
}

fn floats(results: Vec<Vec<Fraction>>) -> Vec<Vec<f64>> {
    results.iter().map(|sample| sample.iter().map(Fraction::to_f64).collect()).collect()
}

/// A datapath is shown as the command-line arguments that build it.
impl fmt::Display for CompiledDatapath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.unit.title)
    }
}
