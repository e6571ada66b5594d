//! Verilog, Yosys, nextpnr and the packer: from a design to a board's bitstream.

use super::clocking::Clocking;
use super::description::Board;
use super::payload::Payload;
use super::primitives::{self, TOP};
use crate::error::{Error, Result};
use crate::io::files;
use crate::target::family::chip::HardBlocks;
use crate::target::family::record::Files;
use crate::tools::flow::fpga::{self, Routing, Usage};
use crate::tools::flow::{Program, Scratch, Tool, Toolchain, digest};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

const STAMP: &str = "built.json";
/// After a miss, slower clocks are tried in turn. Each is this share below the rate last
/// reached, since another clock gives another placement.
const RETRY_MARGINS: [f64; 4] = [0.0, 0.02, 0.05, 0.1];
/// Placements differ by about this share of the clock rate, so a miss by less is placed again.
const PLACEMENT_SPREAD: f64 = 0.12;
/// The seeds for placing again after a near miss. The first placement has nextpnr's own seed.
const SPARE_SEEDS: [u32; 3] = [2, 3, 4];

pub(crate) struct Build<'a> {
    pub payload: &'a Payload,
    pub board: &'a Board,
    pub clocking: Clocking,
    pub folder: PathBuf,
    pub toolchain: Toolchain,
}

/// A finished build, as its folder records it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Built {
    pub mhz: f64,
    pub usage: Vec<Usage>,
    /// A digest of everything that went into the build.
    sources_digest: String,
    bitstream_digest: String,
    #[serde(skip)]
    pub reused: bool,
}

impl Built {
    pub fn hard_blocks(&self) -> HardBlocks {
        hard_blocks(&self.usage)
    }
}

fn hard_blocks(usage: &[Usage]) -> HardBlocks {
    HardBlocks::among(usage.iter().map(|usage| (usage.cell.as_str(), usage.used)))
}

impl Build<'_> {
    pub fn bitstream(&self) -> PathBuf {
        self.folder.join(self.files().bitstream)
    }

    fn files(&self) -> &'static Files {
        &self.board.family.record().files
    }

    /// Builds, unless the folder holds the bitstream of exactly these sources and programs.
    pub fn run(&self, step: &dyn Fn(&str)) -> Result<Built> {
        let (board, folder) = (self.board, &self.folder);
        let (yosys, nextpnr, packer) = (
            self.toolchain.find(Program::Yosys)?,
            self.toolchain.find(Program::Nextpnr(board.family))?,
            self.toolchain.find(Program::Packer(board.family))?,
        );
        files::create_folder(folder)?;

        step("writing the Verilog");
        let verilog = self.verilog()?;
        let (_, constraints) = board.constraints();
        step("asking the programs for their versions");
        let setup = format!(
            "{:?} {} {:?}",
            board.chip().arguments(),
            board.family.synthesis(self.payload.dsp),
            [&yosys, &nextpnr, &packer].map(Tool::identity)
        );
        let sources_digest = digest(&[&verilog, &constraints, &setup].map(|text| text.as_bytes()));
        if let Ok(built) = fpga::read_json::<Built>(&folder.join(STAMP))
            && built.sources_digest == sources_digest
            && file_digest(&self.bitstream()).is_ok_and(|found| found == built.bitstream_digest)
        {
            return Ok(Built { reused: true, ..built });
        }

        // A failed build must not leave an older bitstream that looks like its result.
        for stale in [self.bitstream(), folder.join(STAMP)].iter().filter(|file| file.exists()) {
            std::fs::remove_file(stale).map_err(Error::at(stale))?;
        }
        let (mhz, usage) = self.implement(&verilog, &yosys, &nextpnr, step)?;
        if mhz < self.clocking.highest_mhz() {
            // The miss is the news, even if looking for a better rate fails too.
            let usable = mhz.min(board.chip().rated_mhz(hard_blocks(&usage)));
            let slower = self.slower_clock(usable, &yosys, &nextpnr, step).ok().flatten();
            return Err(self.miss(mhz, slower));
        }
        step("packing");
        packer.run(folder, "pack.log", &[self.files().routed, self.files().bitstream])?;

        let built = Built {
            mhz,
            usage,
            sources_digest,
            bitstream_digest: file_digest(&self.bitstream())?,
            reused: false,
        };
        files::write(&folder.join(STAMP), format!("{:#}\n", serde_json::json!(built)))?;
        Ok(built)
    }

    fn verilog(&self) -> Result<String> {
        let wrapper = self.payload.wrapped(self.board, &self.clocking)?;
        let modules = primitives::verilog(&wrapper, self.board, &self.clocking);
        Ok(format!("// {} in the board wrapper.\n{modules}", self.payload.title()))
    }

    /// Synthesises, places and routes. Returns the rate reached, and the cells used.
    fn implement(
        &self,
        verilog: &str,
        yosys: &Tool,
        nextpnr: &Tool,
        step: &dyn Fn(&str),
    ) -> Result<(f64, Vec<Usage>)> {
        let (board, folder) = (self.board, &self.folder);
        let (ending, constraints) = board.constraints();
        files::write(&folder.join("board.v"), verilog)?;
        files::write(&folder.join(format!("board.{ending}")), constraints)?;
        step("synthesising");
        fpga::synthesise(
            yosys,
            folder,
            "yosys",
            board.family.synthesis(self.payload.dsp),
            "board.v",
            TOP,
        )?;

        step("placing and routing");
        let mut arguments = board.chip().arguments();
        arguments.extend([
            "--json=yosys.json".into(),
            format!("--{ending}=board.{ending}"),
            format!("--{}={}", self.files().routed_flag, self.files().routed),
            format!("--freq={}", self.clocking.highest_mhz()),
        ]);
        let needed = self.clocking.highest_mhz();
        let mut best = self.route(nextpnr, &arguments)?;
        for seed in SPARE_SEEDS {
            if !((1.0 - PLACEMENT_SPREAD) * needed..needed).contains(&best.0) {
                break;
            }
            step(&format!("timing is just missed; placing again with seed {seed}"));
            let next =
                self.route(nextpnr, &[&arguments[..], &[format!("--seed={seed}")]].concat())?;
            // Only a placement that meets timing is packed, and that one is always the last.
            if next.0 > best.0 {
                best = next;
            }
        }
        Ok(best)
    }

    fn route(&self, nextpnr: &Tool, arguments: &[String]) -> Result<(f64, Vec<Usage>)> {
        let [smaller, _] = self.payload.remedies();
        match fpga::route(nextpnr, &self.folder, "nextpnr", arguments)? {
            Routing::TooLarge(Usage { cell, used, available }) => Err(self.failure(format!(
                "does not fit {}: it needs {used} of {available} {cell}. Try {smaller}, or a larger board",
                self.board.name
            ))),
            Routing::Done { mhz, usage } => Ok((mhz, usage)),
        }
    }

    /// Returns a slower clock at which the design has been seen to meet timing.
    fn slower_clock(
        &self,
        mut reached: f64,
        yosys: &Tool,
        nextpnr: &Tool,
        step: &dyn Fn(&str),
    ) -> Result<Option<Clocking>> {
        let scratch = Scratch::new()?;
        for margin in RETRY_MARGINS {
            let Some(clocking) = Clocking::fastest_within(self.board, reached * (1.0 - margin))?
            else {
                break;
            };
            step(&format!("timing is missed; trying {} MHz", clocking.rate()));
            let trial = Self { clocking, folder: scratch.path().into(), ..*self };
            (reached, _) = trial.implement(&trial.verilog()?, yosys, nextpnr, &|_| {})?;
            if reached >= clocking.highest_mhz() {
                return Ok(Some(clocking));
            }
        }
        Ok(None)
    }

    fn miss(&self, reached: f64, slower: Option<Clocking>) -> Error {
        let (needed, [_, faster]) = (self.clocking.highest_mhz(), self.payload.remedies());
        let allowance = self.clocking.oscillator.map_or("", |_| ", the oscillator's fastest");
        let slower = slower.map_or("a slower clock".into(), |clocking| {
            format!("--mhz {}, the nearest rate found to work", clocking.rate())
        });
        self.failure(format!(
            "misses timing on {}: it reaches {reached:.1} MHz of {needed} MHz{allowance}. \
             Try {faster}, or {slower}",
            self.board.name
        ))
    }

    fn failure(&self, what: String) -> Error {
        let log = self.folder.join("nextpnr.log");
        Error::Tool(format!("{} {what}; the log is {}", self.payload.title(), log.display()))
    }
}

fn file_digest(path: &Path) -> Result<String> {
    Ok(digest(&[&std::fs::read(path).map_err(Error::at(path))?]))
}
