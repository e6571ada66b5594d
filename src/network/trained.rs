//! A model as it was read, which can be evaluated and quantised.

use super::answer::Answer;
use super::graph::Graph;
use super::import::import;
use super::integers::unquantised;
use super::limits;
use super::onnx::Model;
use super::quantize::{Quantization, quantize};
use crate::error::{Error, Result, one_line, quoted, require, shell_word};
use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

/// A trained network, read from an ONNX model.
///
/// ```
/// use online_arith::{EngineKind, Network, NetworkSettings};
///
/// let float = Network::read("examples/data/digits.onnx")?;
/// let samples: Vec<Vec<f32>> = (1..=16).map(|ink| (0..64).map(|at| (at * ink % 17) as f32).collect()).collect();
/// let quantised = Network::from_bytes(&float.quantize(&samples)?.onnx)?;
///
/// let array = quantised.compile(NetworkSettings::default().lanes(8))?;
/// let on_rtl = array.run(&samples[..2], EngineKind::Rtl)?;
/// assert_eq!(on_rtl, array.run(&samples[..2], EngineKind::Model)?);
/// let verilog = array.verilog(&"digits".parse()?)?;
/// # assert!(verilog.contains("module digits ("));
/// # Ok::<(), online_arith::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Network {
    pub(super) graph: Arc<Graph>,
    pub(super) file: String,
}

impl Network {
    /// Reads an ONNX file. Weights in other files are read only from the model's own folder, or one
    /// within it.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let (path, mut bytes) = (path.as_ref(), Vec::new());
        let file = File::open(path).map_err(Error::at(path))?;
        file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).map_err(Error::at(path))?;
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        Self::decode(&bytes, Some(folder.unwrap_or(Path::new("."))), &path.to_string_lossy())
    }

    /// Reads a model that has all its weights inside.
    pub fn from_bytes(onnx: &[u8]) -> Result<Self> {
        Self::decode(onnx, None, "network.onnx")
    }

    fn decode(bytes: &[u8], folder: Option<&Path>, file: &str) -> Result<Self> {
        let (graph, file) =
            (Model::decode(bytes, folder).and_then(|it| import(&it)), one_line(file));
        let graph = graph.map_err(|why| Error::Data(format!("{file}: {why}")))?;
        Ok(Self { graph: graph.into(), file })
    }

    pub(super) fn refusal(&self, why: impl Display) -> Error {
        Error::Data(format!("{}: {why}", self.file))
    }

    /// Returns the shape of one sample, with 1 for the batch.
    #[expect(
        clippy::misnamed_getters,
        reason = "the graph's input is the array's, not the model's"
    )]
    pub fn input_shape(&self) -> &[usize] {
        &self.graph.sample_shape
    }

    /// Whether this is a QDQ model, as [`Self::compile`] needs.
    pub fn is_quantized(&self) -> bool {
        unquantised(&self.graph).is_none()
    }

    /// Returns what a user should know about how the model was read.
    pub fn notes(&self) -> &[String] {
        &self.graph.notes
    }

    pub(super) fn check(&self, sample: &[f32]) -> Result<()> {
        let (given, due) = (sample.len(), self.input_shape().iter().product::<usize>());
        require!(given == due, "a sample has {given} numbers, but {} takes {due}", self.file);
        require!(
            sample.iter().all(|it| it.is_finite()),
            "a sample has a number that is not finite"
        );
        self.misfit(sample).map_or(Ok(()), |why| Err(Error::Data(format!("a sample has {why}"))))
    }

    /// Names a number that the model's input cannot hold, if that input is of integers.
    pub(crate) fn misfit(&self, sample: &[f32]) -> Option<String> {
        let (element, name) = (self.graph.input_element, quoted(&self.graph.input.name));
        let is_changed = |&&number: &&f32| element.cast(number.into()) != f64::from(number);
        let (number, element) = (sample.iter().find(is_changed)?, format!("{element:?}"));
        Some(format!(
            "the number {number}, but the input {name} of {} is of {} integers; give the \
             integers themselves, not the values that they stand for",
            self.file,
            element.to_lowercase()
        ))
    }

    /// Returns the answer that the model defines, worked out in floating point with no hardware in
    /// mind.
    pub fn evaluate(&self, sample: &[f32]) -> Result<Answer> {
        self.check(sample)?;
        let results = self.graph.activations(sample).pop().unwrap_or_default();
        self.graph.answer(&results).map_err(|why| self.refusal(why))
    }

    /// Returns a standard 8-bit QDQ model, whose grids cover what the layers give on `samples`.
    pub fn quantize(&self, samples: &[impl AsRef<[f32]> + Sync]) -> Result<Quantization> {
        self.quantize_with(samples, &|| {})
    }

    /// Quantises as [`Self::quantize`] does, and calls `progress` twice for each sample.
    pub(crate) fn quantize_with(
        &self,
        samples: &[impl AsRef<[f32]> + Sync],
        progress: &(dyn Fn() + Sync),
    ) -> Result<Quantization> {
        require!(!samples.is_empty(), "there is no sample to calibrate on");
        samples.iter().try_for_each(|sample| self.check(sample.as_ref()))?;
        if self.is_quantized() {
            return Err(
                self.refusal("it is quantised already; the other commands take it as it is")
            );
        }
        let samples = Vec::from_iter(samples.iter().map(AsRef::as_ref));
        quantize(&self.graph, &samples, progress).map_err(|why| self.refusal(why))
    }

    pub(crate) fn require_quantised(&self) -> Result<()> {
        if let Some(lack) = unquantised(&self.graph) {
            let stem = self.file.strip_suffix(".onnx").unwrap_or(&self.file);
            let [float, quantised] =
                [self.file.clone(), format!("{stem}.q.onnx")].map(|it| shell_word(&it));
            let what =
                if self.graph.input_grid.is_some() { lack } else { "this is a float model".into() };
            return Err(self.refusal(format!(
                "{what}; first run: online-arith quantize {float} --calibrate SAMPLES -o {quantised}"
            )));
        }
        Ok(())
    }
}
