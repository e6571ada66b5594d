//! The arrays that `report` sets side by side.

use crate::datapath::Arithmetic;
use crate::error::Result;
use crate::network::{CompiledNetwork, Network, NetworkSettings};
use crate::target::choice::lanes::{densest, fitted, fitted_to_chip};
use crate::target::family::Family;
use crate::tools::board::Board;

/// The chip on which arrays are compared, and whether the conventional ones are wanted.
pub(in crate::cli) struct Rivals<'a> {
    pub family: Family,
    pub board: Option<&'a Board>,
    pub are_wanted: bool,
}

/// Returns the array that was asked for, and after an online one its conventional rivals: without
/// DSP blocks and with them, each with the options that suit it best.
pub(in crate::cli) fn rivals(
    network: &Network,
    settings: NetworkSettings,
    samples: &[Vec<f32>],
    site: &Rivals,
) -> Result<Vec<CompiledNetwork>> {
    let chip = |dsp: bool| site.board.map_or(site.family.measured_chip(dsp), Board::chip);
    let mut arrays = vec![match site.board {
        Some(board) => fitted(network, settings, board)?,
        None if settings.lanes.is_some() => network.compile(settings)?,
        None => fitted_to_chip(network, settings, &chip(settings.dsp))?,
    }];
    for dsp in [false, true].into_iter().filter(|_| site.are_wanted && settings.planes() > 1) {
        let conventional = NetworkSettings::default().arithmetic(Arithmetic::Conventional).dsp(dsp);
        arrays.extend(densest(network, conventional, samples, &chip(dsp))?);
    }
    Ok(arrays)
}
