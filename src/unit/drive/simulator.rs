//! The simulation that runs the Rust bodies of a design's parts, and so can show every signal.

use super::collector::Collector;
use super::compiled::CompiledEngine;
use super::engine::{Cycles, Engine};
use super::feeder::Feeder;
use super::pinout::Pinout;
use super::waveform::Waveform;
use crate::error::{Error, Result, quoted, require};
use crate::number::{Digits, Operand};
use crate::rtl::hdl::{Circuit, Frame, PortSpan};
use crate::unit::{Direction, Operands, Unit, WRITE_VALID};
use num_bigint::BigUint;
use std::collections::VecDeque;
use std::io::Write;

/// Returns whether compiling the design takes less time than running this many operations on the
/// Rust bodies of its parts.
pub(super) fn repays_compiling(unit: &Unit, operations: usize) -> bool {
    operations.saturating_mul(unit.timing.interval) > 400
}

/// The results of [`Simulator::run`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// One result for each operation, in order.
    pub results: Vec<Digits>,
    /// The cycles from the first input to the last output, as counted.
    pub cycles: u64,
}

/// A design's RTL, simulated cycle by cycle. It starts as after a reset.
///
/// Use [`run`](Self::run) for whole operations, or drive the ports by hand:
///
/// ```
/// use online_arith::{Io, Operator, Spec};
///
/// let design = Spec::new(Operator::SsPipe).digits(8).io(Io::Binary).build()?;
/// let mut rtl = design.simulator();
/// for (port, value) in [("in_valid", 1u8), ("x", 96), ("y", 80)] {
///     rtl.set(port, value)?;
/// }
/// (0..design.timing().latency).for_each(|_| rtl.step());
/// assert_eq!(rtl.get("z")?, (96u32 * 80 / 256).into());
/// # Ok::<(), online_arith::Error>(())
/// ```
pub struct Simulator {
    unit: Unit,
    circuit: Circuit,
    pub(super) feeder: Feeder,
    collector: Collector,
    inputs: Pinout,
    outputs: Pinout,
    frame: Vec<u64>,
    results: VecDeque<Digits>,
    unfinished: usize,
    cycle: u64,
    /// The cycles in which the first operation since a flush, and the latest, began.
    began: Option<(u64, u64)>,
    last_result: u64,
    waveform: Option<Waveform>,
    compiled: Option<CompiledEngine>,
}

impl Simulator {
    pub(crate) fn new(unit: &Unit) -> Self {
        let circuit = Circuit::new(unit.netlist());
        Self {
            unit: unit.clone(),
            frame: vec![0; circuit.output_words()],
            circuit,
            feeder: Feeder::new(unit),
            collector: Collector::new(unit),
            inputs: Pinout::of(unit, Direction::Input),
            outputs: Pinout::of(unit, Direction::Output),
            results: VecDeque::new(),
            unfinished: 0,
            cycle: 0,
            began: None,
            last_result: 0,
            waveform: None,
            compiled: None,
        }
    }

    /// Runs operations back to back, each as soon as the design can take it.
    pub fn run<'a>(
        &mut self,
        operations: impl IntoIterator<Item = (&'a [Operand], &'a [Operand])>,
    ) -> Result<Run> {
        let operations: Vec<[&[Operand]; 2]> = operations.into_iter().map(Into::into).collect();
        // Independent operations go to the compiled simulator. The last one stays here, so that
        // the ports can be driven on from where it ends.
        let independent = self.waveform.is_none() && !self.unit.remembers();
        let compiled = independent && repays_compiling(&self.unit, operations.len());
        let (many, rest) = operations.split_at(if compiled { operations.len() - 1 } else { 0 });
        let (unit, mut results) = (self.unit.clone(), Vec::with_capacity(operations.len()));
        let mut run_on = |engine: &mut dyn Engine, operations: &[[&[Operand]; 2]]| {
            let pushed = operations.iter().try_for_each(|both| engine.push(unit.operation(both)));
            let cycles = engine.flush()?.unwrap_or_default();
            results.extend(std::iter::from_fn(|| engine.pop()));
            pushed.map(|()| cycles)
        };
        let mut cycles = Cycles::default();
        if compiled {
            let mut engine = self.compiled.take().unwrap_or_else(|| CompiledEngine::new(&unit));
            cycles = run_on(&mut engine, many)?;
            self.compiled = Some(engine);
        }
        let cycles = cycles.then(run_on(self, rest)?).total;
        Ok(Run { results, cycles })
    }

    /// Sets an input port until it is set again or [`run`](Self::run) takes over.
    pub fn set(&mut self, port: &str, value: impl Into<BigUint>) -> Result<()> {
        let (field, value) = (find(&self.inputs, port, "input")?, value.into());
        require!(
            value.bits() <= field.width as u64,
            "{value} does not fit the {} bits of {port}",
            field.width
        );
        if port == WRITE_VALID {
            self.feeder.stored.forget();
        }
        let frame = self.circuit.inputs_mut();
        (0..field.width).for_each(|bit| frame.set_bit(field, bit, value.bit(bit as u64)));
        Ok(())
    }

    /// Returns the value of an output port in the present cycle.
    pub fn get(&mut self, port: &str) -> Result<BigUint> {
        let field = find(&self.outputs, port, "output")?;
        self.circuit.read_outputs(&mut self.frame);
        Ok(BigUint::from_bytes_le(
            &self.frame[field.words()]
                .iter()
                .flat_map(|word| word.to_le_bytes())
                .collect::<Vec<_>>(),
        ))
    }

    /// Ends the present cycle with a rising clock edge.
    pub fn step(&mut self) {
        if let Some(waveform) = &mut self.waveform {
            waveform.record(&mut self.circuit, self.cycle);
        }
        self.circuit.tick();
        self.cycle += 1;
    }

    /// From now on, writes every signal to `sink` as a VCD waveform. End with [`finish_vcd`](Self::finish_vcd).
    pub fn record_vcd(&mut self, sink: impl Write + Send + 'static) {
        self.waveform = Some(Waveform::new(sink, &mut self.circuit));
    }

    /// Ends the waveform, and reports the first error in writing it.
    pub fn finish_vcd(&mut self) -> std::io::Result<()> {
        self.waveform.take().map_or(Ok(()), Waveform::finish)
    }

    /// Runs one cycle with the feeder on the inputs and the collector on the outputs. `inspect`
    /// sees the circuit before the clock edge.
    pub(super) fn fed_cycle(&mut self, inspect: impl FnOnce(&mut Circuit)) -> Result<()> {
        self.feeder.advance(self.circuit.inputs_mut());
        self.circuit.read_outputs(&mut self.frame);
        let ended = self.collector.observe(&self.frame, &mut self.results)?;
        if ended > 0 {
            self.unfinished = self.unfinished.saturating_sub(ended);
            self.last_result = self.cycle;
        }
        inspect(&mut self.circuit);
        self.step();
        Ok(())
    }

    fn can_start(&mut self) -> bool {
        let Some((_, latest)) = self.began else { return true };
        let waited = self.cycle - latest >= self.unit.timing.interval as u64;
        waited
            || self.unit.stops_early() && {
                self.circuit.read_outputs(&mut self.frame);
                self.collector.ready(&self.frame) == Some(true)
            }
    }

    /// Waits for a design that was reset by hand to wake.
    fn wake(&mut self) -> Result<()> {
        let Some(ready) = self.unit.ready_port().filter(|_| self.began.is_none()) else {
            return Ok(());
        };
        for _ in 0..self.unit.timing.waking {
            self.circuit.read_outputs(&mut self.frame);
            if self.frame.bit(self.outputs.field(ready), 0) {
                break;
            }
            self.fed_cycle(|_| {})?;
        }
        Ok(())
    }

    fn wait_until_free(&mut self) -> Result<()> {
        while !self.can_start() {
            self.fed_cycle(|_| {})?;
        }
        Ok(())
    }
}

impl Engine for Simulator {
    fn push(&mut self, operands: Operands) -> Result<()> {
        self.unit.check(operands)?;
        self.wake()?;
        self.wait_until_free()?;
        let writing = self.feeder.load(operands);
        (0..writing).try_for_each(|_| self.fed_cycle(|_| {}))?;
        let first = self.began.map_or(self.cycle, |(first, _)| first + writing as u64);
        self.began = Some((first, self.cycle));
        self.unfinished += 1;
        self.feeder.start(operands);
        self.fed_cycle(|_| {})
    }

    fn pop(&mut self) -> Option<Digits> {
        self.results.pop_front()
    }

    fn flush(&mut self) -> Result<Option<Cycles>> {
        self.wait_until_free()?;
        let Some((first, latest)) = self.began.take() else { return Ok(Some(Cycles::default())) };
        let occupied = self.cycle - first;
        while self.unfinished > 0 {
            if self.cycle > latest + 2 * self.unit.timing.span as u64 {
                return Err(Error::Hardware(format!(
                    "the RTL gave no result for {} operations",
                    std::mem::take(&mut self.unfinished)
                )));
            }
            self.fed_cycle(|_| {})?;
        }
        Ok(Some(Cycles { total: self.last_result + 1 - first, occupied }))
    }
}

fn find(pinout: &Pinout, port: &str, direction: &str) -> Result<PortSpan> {
    pinout.find(port).ok_or_else(|| {
        let names: Vec<&str> = pinout.ports.iter().map(|&(name, _)| name).collect();
        Error::Argument(format!(
            "there is no {direction} {}; the design has {}",
            quoted(port),
            names.join(", ")
        ))
    })
}
