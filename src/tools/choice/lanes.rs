//! The lanes of a network's array that suit a chip.

use super::site::SURE_CELLS;
use crate::error::{Error, Result, counted};
use crate::network::{CompiledNetwork, Network, NetworkSettings};
use crate::rtl::hdl::Netlist;
use crate::rtl::lowered::lower;
use crate::target::estimate::estimate_on;
use crate::tools::board::{Board, Clocking, Payload};
use crate::tools::flow::fpga::{Chip, Family};
use crate::unit::drive::EngineKind;
use rayon::prelude::*;

/// The gatherer cannot feed more lanes than about this.
const MOST_LANES: usize = 128;
const SAMPLES_TO_CHOOSE_BY: usize = 32;

/// Of all the chip's block RAM.
fn bytes_of(family: Family, chip: &Chip) -> usize {
    chip.capacity().ram_blocks * if family == Family::Ice40 { 512 } else { 2304 }
}

struct Need {
    logic_cells: usize,
    ram_blocks: usize,
    dsps: usize,
}

impl Need {
    /// Counting the cells takes longest, so that is left out once the blocks do not fit.
    fn of(array: &CompiledNetwork, netlist: &Netlist, family: Family, chip: &Chip) -> Self {
        let lowered = lower(netlist);
        let ram_blocks = lowered
            .memories()
            .iter()
            .map(|&(_, words, bits)| family.ram_cost(words, bits)[0])
            .sum();
        let mut need = Self {
            logic_cells: 0,
            ram_blocks,
            dsps: if array.settings().dsp { array.lanes() } else { 0 },
        };
        if need.excess(chip).is_none() {
            need.logic_cells =
                estimate_on(&lowered, family, chip).map_or(usize::MAX, |it| it.logic_cells);
        }
        need
    }

    fn excess(&self, chip: &Chip) -> Option<String> {
        let room = chip.capacity();
        let usable = (room.logic_cells as f64 * SURE_CELLS) as usize;
        if self.logic_cells > usable {
            return Some(format!(
                "about {} logic cells, and {usable} of the chip's {} can be used",
                self.logic_cells, room.logic_cells
            ));
        }
        let blocks =
            [(self.ram_blocks, room.ram_blocks, "RAM block"), (self.dsps, room.dsps, "DSP block")];
        let (needed, held, kind) = blocks.into_iter().find(|(needed, held, _)| needed > held)?;
        Some(format!("{}, and the chip has {held}", counted(needed, kind)))
    }
}

struct Target<'a> {
    name: &'a str,
    family: Family,
    chip: &'a Chip<'a>,
    most_lanes: usize,
    netlist: &'a dyn Fn(&CompiledNetwork) -> Result<Netlist>,
}

impl Target<'_> {
    /// The fastest array that fits, with the user's lanes if they were given.
    fn fit(&self, network: &Network, settings: NetworkSettings) -> Result<CompiledNetwork> {
        let refusal = |why: String| {
            Error::Data(format!("{} does not fit {}: {why}", network.file(), self.name))
        };
        network.require_quantised()?;
        let (least, held) = (network.least_bytes(), bytes_of(self.family, self.chip));
        if least > held {
            let blocks = counted(self.chip.capacity().ram_blocks, "RAM block");
            return Err(refusal(format!(
                "its weights and its largest tensor take {least} bytes, and the chip's {blocks} hold {held}; \
                 try a larger board"
            )));
        }
        let mut misses = Vec::new();
        let choices = network.choices(settings, self.most_lanes)?;
        for lanes in settings.lanes.into_iter().chain(choices) {
            let array = network.compile(settings.lanes(lanes))?;
            let need = Need::of(&array, &(self.netlist)(&array)?, self.family, self.chip);
            match need.excess(self.chip) {
                Some(excess) => misses.push((
                    (need.dsps, need.ram_blocks, need.logic_cells),
                    format!("with {} it takes {excess}", counted(lanes, "lane")),
                )),
                None if settings.lanes.is_none() || misses.is_empty() => return Ok(array),
                None => return Err(refusal(format!("{}; --lanes {lanes} fits", misses[0].1))),
            }
        }
        let nearest = if settings.lanes.is_some() { misses.first() } else { misses.iter().min() };
        Err(refusal(format!(
            "{}, and no count of lanes fits; try a larger board",
            nearest.map_or("", |it| &it.1)
        )))
    }
}

/// In the board's wrapper.
pub(crate) fn fitted(
    network: &Network,
    settings: NetworkSettings,
    board: &Board,
) -> Result<CompiledNetwork> {
    let clocking = Clocking::new(board, None)?;
    let netlist = &|array: &CompiledNetwork| Payload::from(array).wrapped(board, &clocking);
    Target {
        name: &board.name,
        family: board.family,
        chip: &board.chip(),
        most_lanes: MOST_LANES,
        netlist,
    }
    .fit(network, settings)
}

pub(crate) fn fitted_to_chip(
    network: &Network,
    settings: NetworkSettings,
    family: Family,
    chip: &Chip,
) -> Result<CompiledNetwork> {
    let netlist = &|array: &CompiledNetwork| Ok(array.netlist());
    Target { name: chip.device, family, chip, most_lanes: Network::USUAL_LANES, netlist }
        .fit(network, settings)
}

/// The array with the most samples a cycle for each logic cell, if any fits: with the best lanes,
/// and with early stop only if that pays. Its cells are estimated, and its cycles counted on `samples`.
pub(crate) fn densest(
    network: &Network,
    settings: NetworkSettings,
    samples: &[Vec<f32>],
    family: Family,
    chip: &Chip,
) -> Result<Option<CompiledNetwork>> {
    let cost = |settings: NetworkSettings| {
        let array = network.compile(settings)?;
        let need = Need::of(&array, &array.netlist(), family, chip);
        if need.excess(chip).is_some() {
            return Ok(None);
        }
        let cycles = match &samples[..samples.len().min(SAMPLES_TO_CHOOSE_BY)] {
            [] => array.full_cycles(),
            some => array.run(some, EngineKind::Model)?.cycles,
        };
        Ok(Some((cycles * need.logic_cells as u64, array)))
    };
    let lanes = network.choices(settings, MOST_LANES / 2)?.into_iter().map(|it| settings.lanes(it));
    let candidates = Vec::from_iter(lanes.flat_map(|it| [it.early_stop(false), it]));
    let costs: Vec<_> = candidates.into_par_iter().map(cost).collect::<Result<_>>()?;
    Ok(costs.into_iter().flatten().min_by_key(|(cost, _)| *cost).map(|(_, array)| array))
}
