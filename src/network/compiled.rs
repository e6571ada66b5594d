//! A network's array, and what can be done with it.

use super::answer::Answer;
use super::grid::Grid;
use super::hardware::{self, Inputs, Outputs};
use super::limits;
use super::plan::ArrayPlan;
use super::program::Program;
use super::schedule::{Effort, efforts, port_cycles, rough_cycles};
use super::settings::NetworkSettings;
use super::trained::Network;
use crate::arithmetic::words::Lanes;
use crate::error::{Result, shell_word};
use crate::rtl::hdl::{Builder, Netlist};
use crate::rtl::lowered::lower;
use crate::unit::drive::{EngineKind, Frames, HandshakeDriver, Stalls};
use crate::unit::export::ModuleName;
use crate::unit::{Channel, Contract, Direction, Pacing, Port};
use rayon::prelude::*;
use std::fmt;
use std::sync::{Arc, OnceLock};

/// One more lane must save this share of the cycles to be worth having.
const WORTH_OF_A_LANE: f64 = 0.002;

/// One inner-product array, with a network's weights in its RAM. [`Network`] has an example.
#[derive(Clone)]
pub struct CompiledNetwork {
    pub(super) network: Network,
    pub(super) plan: Arc<ArrayPlan>,
    pub(super) tree: Arc<Lanes>,
    rtl: Arc<OnceLock<HandshakeDriver>>,
    /// The effort of each layer when no step is left out.
    full_efforts: Arc<OnceLock<Vec<Effort>>>,
}

/// The outcome of [`CompiledNetwork::run`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Inference {
    /// The answer for each sample.
    pub answers: Vec<Answer>,
    /// The cycles that all samples take, if they run back to back with no stall.
    pub cycles: u64,
}

impl Network {
    /// The most lanes that an array gets when neither the user nor a board sets a limit.
    pub(crate) const USUAL_LANES: usize = 32;

    /// Builds the array that runs this network. The model must be quantised.
    pub fn compile(&self, settings: NetworkSettings) -> Result<CompiledNetwork> {
        settings.check()?;
        let lanes = match settings.lanes {
            Some(lanes) => lanes,
            None => self.choices(settings, Self::USUAL_LANES)?[0],
        };
        let program = self.program()?;
        let (cycles, most) = (rough_cycles(&program, settings, lanes) as u64, limits::CYCLES);
        if cycles > most {
            return Err(
                self.refusal(format!("a sample takes about {cycles} cycles; the limit is {most}"))
            );
        }
        let plan = ArrayPlan::new(&program, settings, lanes).map_err(|why| self.refusal(why))?;
        Ok(CompiledNetwork::new(self.clone(), plan))
    }

    fn program(&self) -> Result<Arc<Program>> {
        self.require_quantised()?;
        Ok(Program::new(&self.graph).map_err(|why| self.refusal(why))?.into())
    }

    /// Returns each count of lanes up to `most` that is faster than every smaller one, the best
    /// first. There is at least one.
    pub(crate) fn choices(&self, settings: NetworkSettings, most: usize) -> Result<Vec<usize>> {
        settings.check()?;
        let (program, mut choices) = (self.program()?, Vec::new());
        for lanes in 1..=most.clamp(1, limits::LANES) {
            let cycles = rough_cycles(&program, settings, lanes);
            if choices.last().is_none_or(|&(_, with_fewer)| cycles < with_fewer) {
                choices.push((lanes, cycles));
            }
        }
        let cost =
            |&(lanes, cycles): &(usize, f64)| cycles * (1.0 + WORTH_OF_A_LANE * lanes as f64);
        choices.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        Ok(choices.into_iter().map(|(lanes, _)| lanes).collect())
    }
}

impl CompiledNetwork {
    fn new(network: Network, plan: ArrayPlan) -> Self {
        let tree = Lanes::new(
            plan.settings.kind(),
            plan.lanes,
            plan.weight_range(),
            plan.correction_range(),
            plan.step_range(),
        );
        Self {
            network,
            plan: plan.into(),
            tree: tree.into(),
            rtl: Arc::default(),
            full_efforts: Arc::default(),
        }
    }

    /// Returns the number of products that the array works on at once.
    pub fn lanes(&self) -> usize {
        self.plan.lanes
    }

    /// Returns the grid that gives the bytes of `s_axis_tdata` their values.
    pub fn input(&self) -> Grid {
        self.plan.program.integers.input
    }

    /// Returns the grid that gives the bytes of `m_axis_tdata` their values.
    pub fn output(&self) -> Grid {
        self.plan.program.output_grid()
    }

    /// Returns the number of beats of one sample on `s_axis`, and of its results on `m_axis`.
    pub fn beats(&self) -> [usize; 2] {
        [self.network.graph.input_count(), self.plan.program.output_count()]
    }

    /// Returns the gain and the offset that the host gives each input before it quantises it, if
    /// any.
    pub(crate) fn input_scaling(&self) -> Option<&[[f64; 2]]> {
        let graph = &self.network.graph;
        (!graph.input_element.is_byte() && !graph.input_scaling.is_neutral())
            .then_some(&graph.input_scaling.0[..])
    }

    /// Returns what a user should know about the model and its array.
    pub fn notes(&self) -> Vec<String> {
        let (graph, mut notes) = (&self.network.graph, self.network.notes().to_vec());
        if self.input_scaling().is_some() {
            notes.push(
                "the model scales its input before it quantises it, and the host must do so too"
                    .into(),
            );
        }
        let layers = graph.layers.iter().zip(&self.plan.program.integers.layers);
        let loose =
            layers.map(|(layer, integers)| integers.steps_off(layer)).filter(|&steps| steps > 1);
        notes.extend(loose.max().map(|steps| {
            format!(
                "where the model rounds a sum both before and after its bias, the array rounds once; \
                 that is nearer to the float value, and up to {steps} steps from the model's"
            )
        }));
        notes
    }

    /// Returns the bytes that `s_axis_tdata` takes for a sample in the model's own units.
    pub fn encode(&self, sample: &[f32]) -> Result<Vec<u8>> {
        self.network.check(sample)?;
        Ok(self.plan.program.encode(sample))
    }

    /// Turns one sample's bytes on `m_axis_tdata` into its answer, by running the nodes that are
    /// left to the host.
    pub fn decode(&self, bytes: &[u8]) -> Result<Answer> {
        let (given, due) = (bytes.len(), self.beats()[1]);
        crate::error::require!(
            given == due,
            "the array gives {due} bytes for a sample, not {given}"
        );
        let results = self.plan.program.decode(bytes);
        self.network.graph.answer(&results).map_err(|why| self.network.refusal(why))
    }

    /// Runs the samples on `engine`. Each is in the model's own units, in the order of its input
    /// tensor.
    pub fn run(&self, samples: &[impl AsRef<[f32]>], engine: EngineKind) -> Result<Inference> {
        let samples = samples.iter().map(|sample| self.encode(sample.as_ref()));
        let (results, cycles) =
            self.run_bytes(&samples.collect::<Result<Vec<_>>>()?, engine, &|_| {})?;
        Ok(Inference {
            answers: results.iter().map(|it| self.decode(it)).collect::<Result<_>>()?,
            cycles,
        })
    }

    /// Runs samples that are already encoded. `progress` is told of each piece of work, in samples.
    pub(crate) fn run_bytes(
        &self,
        samples: &[Vec<u8>],
        engine: EngineKind,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Frames> {
        if engine == EngineKind::Rtl {
            return self.simulate(samples, Stalls::None, progress);
        }
        let one = |sample: &Vec<u8>| {
            let (results, efforts) = self.model(sample);
            progress(1.0);
            (results, self.cycles_of(&efforts))
        };
        let (results, cycles): (Vec<_>, Vec<u64>) = samples.par_iter().map(one).unzip();
        Ok((results, cycles.iter().sum()))
    }

    pub(crate) fn simulate(
        &self,
        samples: &[Vec<u8>],
        stalls: Stalls,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Frames> {
        let (plan, netlist) = (&self.plan, || lower(&self.netlist()));
        let words = plan.activations.depth + plan.queue * plan.planes() * plan.banks.len();
        let driver = || HandshakeDriver::new(self.contract(), &self.ports(), &netlist(), words);
        self.rtl.get_or_init(driver).run(&[], samples, stalls, progress)
    }

    /// Describes how the array streams: a sample is one frame, with a beat for each element.
    pub(super) fn contract(&self) -> Contract {
        let ([samples, results], plan) = (Channel::axis_pair(self.beats()), &self.plan);
        let pacing = Pacing::Handshake {
            usual_cycles: rough_cycles(&plan.program, plan.settings, plan.lanes),
            most_cycles: 4 * self.full_cycles(),
        };
        Contract { samples, results, writes: None, pacing, remembers: false }
    }

    /// Returns the software model's results for one sample, and the effort of each layer.
    pub(crate) fn model(&self, sample: &[u8]) -> (Vec<u8>, Vec<Effort>) {
        let stored = self.plan.program.stored(sample);
        let efforts = match self.plan.skips() {
            true => efforts(&self.plan, self.tree.latency, Some(&stored)),
            false => self.full_efforts().to_vec(),
        };
        (self.plan.program.read_out(&stored), efforts)
    }

    pub(super) fn full_efforts(&self) -> &[Effort] {
        self.full_efforts.get_or_init(|| efforts(&self.plan, self.tree.latency, None))
    }

    pub(crate) fn cycles_of(&self, efforts: &[Effort]) -> u64 {
        port_cycles(&self.plan.program) + efforts.iter().map(|effort| effort.cycles).sum::<u64>()
    }

    /// Returns the cycles of a sample for which no step can be left out.
    pub fn full_cycles(&self) -> u64 {
        self.cycles_of(self.full_efforts())
    }

    /// Returns the module's ports. The inputs come first, beginning with `clk` and `rst`.
    pub fn ports(&self) -> Vec<Port> {
        use Direction::{Input, Output};
        let ports = [
            ("clk", Input, 1, "clock, rising edge"),
            ("rst", Input, 1, "synchronous reset, active high; it abandons a sample"),
            ("s_axis_tvalid", Input, 1, "the source offers an element"),
            ("s_axis_tlast", Input, 1, "not read: the array counts the elements"),
            ("s_axis_tdata", Input, 8, "an element of the quantised input"),
            ("m_axis_tready", Input, 1, "the sink takes the result"),
            ("s_axis_tready", Output, 1, "the element is taken"),
            ("m_axis_tvalid", Output, 1, "a result is offered"),
            ("m_axis_tlast", Output, 1, "it is the sample's last"),
            ("m_axis_tdata", Output, 8, "an integer of the last layer"),
        ];
        ports
            .map(|(name, direction, width, about)| Port {
                name,
                direction,
                width,
                description: about.into(),
            })
            .into()
    }

    pub(crate) fn place(&self, b: &mut Builder, inputs: &Inputs) -> Outputs {
        hardware::place(b, &self.plan, &self.tree, inputs)
    }

    pub(crate) fn netlist(&self) -> Netlist {
        let (mut b, ports) = (Builder::new(), self.ports());
        let [rst, s_valid, s_last, s_data, m_ready] =
            [1, 2, 3, 4, 5].map(|at| b.input(ports[at].name, ports[at].width));
        b.discard(&s_last);
        let Outputs { s_ready, m_valid, m_last, m_data } =
            self.place(&mut b, &Inputs { rst, s_valid, s_data, m_ready });
        for (port, wire) in ports[6..].iter().zip([s_ready, m_valid, m_last, m_data]) {
            b.output(port.name, &wire);
        }
        b.finish()
    }

    /// Returns the module's usual name, which is `online_` and the name of the model's file.
    pub fn default_name(&self) -> ModuleName {
        ModuleName::after_file(&self.network.file)
    }
}

/// Shows the file and the options, as the command line takes them.
impl fmt::Display for CompiledNetwork {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", shell_word(&self.network.file), self.plan.settings)
    }
}

impl fmt::Debug for CompiledNetwork {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "CompiledNetwork({self})")
    }
}
