//! What a board file must satisfy beyond its syntax.

use super::clocking::Clocking;
use super::description::{Board, Pull, check_loader_name, is_word};
use super::primitives::RGB_PINS;
use super::protocol::{BAUD, FEWEST_CLOCKS_PER_BIT};
use crate::error::quoted;

type Checked = Result<(), String>;

fn ensure(holds: bool, otherwise: impl Into<String>) -> Checked {
    holds.then_some(()).ok_or_else(|| otherwise.into())
}

impl Board {
    pub(super) fn check(&self) -> Checked {
        self.check_chip()?;
        self.check_programmer()?;
        self.check_clock()?;
        ensure(
            self.family.record().can_pull_down
                || self.button.as_ref().is_none_or(|button| button.pull != Some(Pull::Down)),
            format!("button.pull: an {} can only pull up", self.family),
        )?;
        for revision in &self.revisions {
            let names = &revision.names;
            ensure(
                !names.is_empty() && names.iter().all(|name| is_word(name, "._-")),
                "revisions.names must list one or more words, such as \"3.0\"",
            )?;
        }
        let mut board = self.clone();
        (0..self.revisions.len().max(1)).try_for_each(|revision| {
            board.revision = revision;
            board.check_pins()
        })
    }

    fn check_chip(&self) -> Checked {
        let chip = self.chip();
        let devices = Vec::from_iter(self.family.record().devices.iter().map(|it| it.name));
        ensure(
            devices.contains(&chip.device),
            format!("device is {}; it must be one of {}", quoted(chip.device), devices.join(", ")),
        )?;
        ensure(
            is_word(chip.package, ":"),
            format!("package is {}, which is no name of a package", quoted(chip.package)),
        )?;
        let mut speeds = Vec::from_iter(chip.facts().grades.iter().filter_map(|it| it.speed));
        speeds.sort_unstable();
        let complaint = match &speeds[..] {
            [] => format!("speed does not apply to an {}", self.family),
            all => format!("speed must be one of {all:?}"),
        };
        ensure(chip.speed.is_none_or(|speed| speeds.contains(&speed)), complaint)
    }

    fn check_programmer(&self) -> Checked {
        let (board, cable) = (&self.programmer.board, &self.programmer.cable);
        board.iter().try_for_each(|name| check_loader_name("programmer.board", name))?;
        cable.iter().try_for_each(|name| check_loader_name("programmer.cable", name))?;
        ensure(board.is_some() || cable.is_some(), "programmer needs a board, a cable, or both")?;
        // With a cable alone openFPGALoader speaks JTAG.
        ensure(
            board.is_some() || self.family.record().has_jtag,
            format!(
                "programmer.board is needed for an {}; most take \"{}_generic\"",
                self.family,
                self.family.record().flag
            ),
        )
    }

    fn check_clock(&self) -> Checked {
        ensure(
            self.clock.pin.is_some() != self.clock.internal,
            "clock needs either a pin or `internal = true`",
        )?;
        let lowest = (FEWEST_CLOCKS_PER_BIT as f64 * f64::from(BAUD) / 1e6).ceil();
        ensure(
            (lowest..=500.0).contains(&self.clock.mhz),
            format!("clock.mhz is {}; it must be {lowest} to 500", self.clock.mhz),
        )?;
        Clocking::of_board(self).map(drop)
    }

    fn check_pins(&self) -> Checked {
        let ports = self.ports();
        for (index, port) in ports.iter().enumerate() {
            if let Some(other) = ports[..index].iter().find(|other| other.pin == port.pin) {
                let (pin, first, second) = (&port.pin.0, &other.name, &port.name);
                return Err(format!("pin {pin} is given to both {first} and {second}"));
            }
        }
        let chip = self.chip();
        let has_driver = ["up3k", "up5k"].contains(&chip.device) && chip.package == "sg48";
        let apart = ports
            .iter()
            .all(|port| port.name.starts_with("led_") == RGB_PINS.contains(&&port.pin.0[..]));
        ensure(
            !self.leds.rgb_driver || has_driver && apart,
            "leds.rgb_driver needs an UltraPlus in sg48, with the LEDs, and nothing else, \
             on pins 39 to 41",
        )
    }
}
