//! Loads a bitstream with openFPGALoader.

use super::bitstream::Build;
use crate::error::{Error, Result};
use crate::io::files;
use crate::tools::flow::{Tool, failure_at_end};
use std::ffi::OsString;
use std::path::PathBuf;

const LOG: &str = "openFPGALoader.log";

/// openFPGALoader ends with status 0 after most failures on an iCE40, so its words must tell.
/// Their case differs between versions.
const SIGNS_OF_FAILURE: [&str; 4] = ["fail", "error", "timeout", "flash overflow"];
const SIGNS_OF_NO_BOARD: [&str; 5] =
    ["unable to open", "device not found", "usb_open() failed", "libusb", "fail to open"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Memory {
    Volatile,
    Flash,
}

pub(crate) struct Loading<'a> {
    pub build: &'a Build<'a>,
    /// Whether the user asked for the flash where there is a choice.
    pub persistent: bool,
}

impl Loading<'_> {
    /// Returns where the bitstream is meant to go.
    pub fn memory(&self) -> Memory {
        let volatile = self.build.board.programmer.volatile && !self.persistent;
        if volatile { Memory::Volatile } else { Memory::Flash }
    }

    pub fn arguments(&self) -> Result<Vec<OsString>> {
        let board = self.build.board;
        let memory = match self.memory() {
            Memory::Flash => Some("-f"),
            // Over SPI the default is the flash, and over JTAG it is not.
            Memory::Volatile => (!board.family.record().has_jtag).then_some("-m"),
        };
        let options = self.target().into_iter().chain(memory);
        Ok(options.map(OsString::from).chain([self.bitstream()?.into()]).collect())
    }

    /// Returns the options that name the board and the cable.
    fn target(&self) -> Vec<&str> {
        let programmer = &self.build.board.programmer;
        let options = [("-b", &programmer.board), ("-c", &programmer.cable)].into_iter();
        options.filter_map(|(flag, name)| Some([flag, name.as_deref()?])).flatten().collect()
    }

    fn bitstream(&self) -> Result<PathBuf> {
        let bitstream = self.build.bitstream();
        std::path::absolute(&bitstream).map_err(Error::at(bitstream))
    }

    /// Returns where the bitstream went: an old openFPGALoader ignores `-m` for an iCE40.
    pub fn run(&self, loader: &Tool) -> Result<Memory> {
        let log = self.build.folder.join(LOG);
        let (text, ended_well) = match loader.run(&self.build.folder, LOG, &self.arguments()?) {
            Ok(text) => (text, true),
            Err(error) => match files::read_text(&log) {
                Ok(text) if !text.trim().is_empty() => (text, false),
                _ => return Err(error),
            },
        };
        // The user's folders may be called anything.
        let said = text.replace(&*self.bitstream()?.to_string_lossy(), "").to_lowercase();
        if !ended_well || SIGNS_OF_FAILURE.iter().any(|sign| said.contains(sign)) {
            return Err(failure_at_end(&self.cause(&said), &text, &log));
        }
        Ok(if said.contains("erasing") { Memory::Flash } else { self.memory() })
    }

    /// Says why loading failed, from openFPGALoader's output in lower case.
    fn cause(&self, said: &str) -> String {
        let board = self.build.board;
        if said.contains("block protection is set") {
            format!(
                "the flash is write-protected, and still holds the old design. \
                 `openFPGALoader {} --unprotect-flash` lifts the protection",
                self.target().join(" ")
            )
        } else if let Some(cable) = &board.programmer.cable
            && said.contains(&format!("error : {} not found", cable.to_lowercase()))
        {
            format!("there is no cable {cable}; `openFPGALoader --list-cables` names them")
        } else if said.contains("mismatch between target's idcode") {
            let is_named = |code: u32| said.contains(&format!("hardware requires {code:#010x}"));
            let found =
                board.family.record().devices.iter().find(|it| it.jtag_code.is_some_and(is_named));
            let found = found
                .map_or("another FPGA".into(), |it| format!("an {} {}", board.family, it.name));
            format!(
                "the board has {found}, but the bitstream for {} is for the {}. \
                 Choose the --board that matches",
                board.name,
                board.chip().device
            )
        } else if SIGNS_OF_NO_BOARD.iter().any(|sign| said.contains(sign)) {
            "no board was found. Check the cable, and your USB permissions: on Linux, install \
             openFPGALoader's udev rules and join the group plugdev"
                .into()
        } else if said.rsplit_once("cdone").is_some_and(|(_, verdict)| verdict.contains("fail")) {
            let memory = match self.memory() {
                Memory::Flash => "its flash",
                Memory::Volatile => "the cable, as `volatile = true` needs",
            };
            format!(
                "the FPGA did not start; check that the board's jumpers let it load from {memory}"
            )
        } else {
            "openFPGALoader failed to load the board".into()
        }
    }
}
