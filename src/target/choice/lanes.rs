//! The lanes of a network's array that suit a chip.

use super::site::{BoardFacts, usable_cells};
use crate::error::{Error, Result, counted};
use crate::network::{CompiledNetwork, Network, NetworkSettings};
use crate::rtl::hdl::Netlist;
use crate::rtl::lowered::lower;
use crate::target::estimate::Mapped;
use crate::target::family::chip::Chip;
use crate::unit::drive::EngineKind;
use rayon::prelude::*;

/// The gatherer cannot feed more lanes than about this.
const MOST_LANES: usize = 128;
const SAMPLES_TO_CHOOSE_BY: usize = 32;

struct Need {
    logic_cells: usize,
    ram_blocks: usize,
    dsps: usize,
}

impl Need {
    /// Counting the cells takes longest, so that is left out once the blocks do not fit.
    fn of(array: &CompiledNetwork, netlist: &Netlist, chip: &Chip) -> Self {
        let lowered = lower(netlist);
        let ram_blocks = lowered
            .memories()
            .iter()
            .map(|&(_, words, bits)| chip.family.ram_cost(words, bits)[0])
            .sum();
        let mut need = Self {
            logic_cells: 0,
            ram_blocks,
            dsps: if array.settings().dsp { array.lanes() } else { 0 },
        };
        if need.excess(chip).is_none() {
            need.logic_cells =
                Mapped::of(&lowered).map_or(usize::MAX, |it| it.estimate(chip).logic_cells);
        }
        need
    }

    fn excess(&self, chip: &Chip) -> Option<String> {
        let room = chip.capacity();
        let usable = usable_cells(chip);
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

/// A chip or a board that an array must fit.
struct Room<'a> {
    name: &'a str,
    chip: &'a Chip<'a>,
    most_lanes: usize,
    netlist: &'a dyn Fn(&CompiledNetwork) -> Result<Netlist>,
}

impl Room<'_> {
    /// Returns the fastest array that fits, with the user's lanes if they were given.
    fn fit(&self, network: &Network, settings: NetworkSettings) -> Result<CompiledNetwork> {
        let refusal = |why: String| {
            Error::Data(format!("{} does not fit {}: {why}", network.file(), self.name))
        };
        network.require_quantised()?;
        let least = network.least_bytes();
        let held = self.chip.capacity().ram_blocks * self.chip.family.record().ram.bytes;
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
            let need = Need::of(&array, &(self.netlist)(&array)?, self.chip);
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

/// Returns the fastest array that fits `board` inside its wrapper.
pub(crate) fn fitted(
    network: &Network,
    settings: NetworkSettings,
    board: &dyn BoardFacts,
) -> Result<CompiledNetwork> {
    let netlist = &|array: &CompiledNetwork| board.around_network(array);
    Room { name: board.name(), chip: &board.chip(), most_lanes: MOST_LANES, netlist }
        .fit(network, settings)
}

/// Returns the fastest array that fits `chip` with no wrapper.
pub(crate) fn fitted_to_chip(
    network: &Network,
    settings: NetworkSettings,
    chip: &Chip,
) -> Result<CompiledNetwork> {
    let netlist = &|array: &CompiledNetwork| Ok(array.netlist());
    Room { name: chip.device, chip, most_lanes: Network::USUAL_LANES, netlist }
        .fit(network, settings)
}

/// Returns the array with the most samples a cycle for each logic cell, if any fits. It has the best
/// lanes, and early stop only if that pays. Cells are estimated, and cycles counted on `samples`.
pub(crate) fn densest(
    network: &Network,
    settings: NetworkSettings,
    samples: &[Vec<f32>],
    chip: &Chip,
) -> Result<Option<CompiledNetwork>> {
    let cost = |settings: NetworkSettings| {
        let array = network.compile(settings)?;
        let need = Need::of(&array, &array.netlist(), chip);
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
