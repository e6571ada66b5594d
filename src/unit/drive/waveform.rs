//! VCD waveforms, through RustHDL's writer.

use crate::rtl::hdl::Circuit;
use rust_hdl::core::vcd_probe::VCDProbe;
use rust_hdl::prelude::{write_vcd_change, write_vcd_header};
use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Half of a 10 ns clock period, in picoseconds.
const HALF_PERIOD: u64 = 5000;

type Destination = io::Result<Box<dyn Write + Send>>;

/// RustHDL's writer panics on an error and never gives its sink back. This sink keeps the first
/// error for later, and can be reached from outside.
#[derive(Clone)]
struct PatientSink(Arc<Mutex<Destination>>);

impl PatientSink {
    fn destination(&self) -> MutexGuard<'_, Destination> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for PatientSink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut destination = self.destination();
        if let Ok(writer) = &mut *destination
            && let Err(error) = writer.write_all(bytes)
        {
            *destination = Err(error);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct Waveform {
    probe: Option<VCDProbe<PatientSink>>,
    sink: PatientSink,
}

impl Waveform {
    pub fn new(writer: impl Write + Send + 'static, circuit: &mut Circuit) -> Self {
        let sink = PatientSink(Arc::new(Mutex::new(Ok(Box::new(writer)))));
        Self { probe: Some(write_vcd_header(sink.clone(), circuit)), sink }
    }

    /// Writes one cycle, which begins with its rising edge.
    pub fn record(&mut self, circuit: &mut Circuit, cycle: u64) {
        for (half, level) in [(0, 1), (1, 0)] {
            // `clk` is the first input. Its level is only shown: `tick` moves the registers.
            circuit.inputs_mut()[0] = level;
            circuit.settle();
            self.probe = self.probe.take().and_then(|mut probe| {
                probe.timestamp((2 * cycle + half) * HALF_PERIOD).ok()?;
                Some(write_vcd_change(probe, circuit))
            });
        }
    }

    pub fn finish(self) -> io::Result<()> {
        std::mem::replace(&mut *self.sink.destination(), Ok(Box::new(io::sink())))?.flush()
    }
}
