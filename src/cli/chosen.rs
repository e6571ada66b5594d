//! The hardware that a command's arguments ask for. Only this file asks which kind it is, so each
//! command has one path for all three.

use super::console::bound_json;
use super::facts::{merged, of_datapath, of_design, of_network, of_unit, outputs};
use super::network::OnSamples;
use super::settings::Origin;
use crate::datapath::CompiledDatapath;
use crate::error::Result;
use crate::network::CompiledNetwork;
use crate::operators::design::Design;
use crate::target::estimate::Estimates;
use crate::tools::board::Payload;
use crate::tools::verify::Verifiable;
use crate::unit::export::ModuleName;
use crate::unit::streaming::Streaming;
use serde_json::{Value, json};

pub(super) enum Chosen {
    Design(Design),
    Datapath(CompiledDatapath, Origin),
    Network(CompiledNetwork),
}

impl Chosen {
    pub fn hardware(&self) -> &dyn Streaming {
        match self {
            Self::Design(design) => &design.unit,
            Self::Datapath(datapath, _) => datapath,
            Self::Network(array) => array,
        }
    }

    pub fn verifiable(&self) -> &dyn Verifiable {
        match self {
            Self::Design(design) => &design.unit,
            Self::Datapath(datapath, _) => &datapath.unit,
            Self::Network(array) => array,
        }
    }

    /// Returns what a board is to hold. A datapath must pass its check first.
    pub fn payload(&self) -> Result<Payload> {
        Ok(match self {
            Self::Design(design) => design.into(),
            Self::Datapath(datapath, _) => datapath.check().map(|()| datapath.into())?,
            Self::Network(array) => array.into(),
        })
    }

    /// Returns the clock rate that a pick needs, unless the board's own suits it.
    pub fn mhz(&self) -> Option<f64> {
        if let Self::Datapath(_, Origin::Pick { mhz }) = self { *mhz } else { None }
    }

    /// Does what [`Origin::advise`] does, if the hardware is a datapath.
    pub fn advise(&self, known: Option<Option<Estimates>>) {
        if let Self::Datapath(datapath, origin) = self {
            origin.advise(datapath, known);
        }
    }

    pub fn default_name(&self) -> ModuleName {
        match self {
            Self::Design(design) => design.default_name(),
            Self::Datapath(datapath, _) => datapath.default_name(),
            Self::Network(array) => array.default_name(),
        }
    }

    /// Reads the frames of `--input`, which only a network takes.
    pub fn frames(&self, samples: &OnSamples) -> Result<Vec<Vec<u8>>> {
        let Self::Network(array) = self else { return samples.refuse().map(|()| Vec::new()) };
        samples.read(array.network())?.iter().map(|sample| array.encode(sample)).collect()
    }

    /// Returns what `verify --json` says of the hardware's proven errors.
    pub fn bounds(&self) -> Value {
        match self {
            Self::Design(design) => json!({ "bound": bound_json(design) }),
            Self::Datapath(datapath, _) => json!({ "outputs": outputs(datapath) }),
            Self::Network(array) => of_network(array),
        }
    }

    /// Returns what `verilog --json` says of the hardware's kind, size, timing and errors.
    pub fn facts(&self) -> Value {
        match self {
            Self::Design(design) => merged(of_unit(&design.unit), of_design(design)),
            Self::Datapath(datapath, _) => merged(of_unit(&datapath.unit), of_datapath(datapath)),
            Self::Network(array) => of_network(array),
        }
    }
}
