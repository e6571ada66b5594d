//! Loads a bitstream with openFPGALoader.

use super::Build;
use crate::error::{Error, Result};
use crate::flow::{Tool, failure};
use std::ffi::OsString;

const LOG: &str = "openFPGALoader.log";

pub(crate) struct Loading<'a> {
    pub build: &'a Build<'a>,
    /// Whether the user asked for the flash where there is a choice.
    pub persistent: bool,
}

impl Loading<'_> {
    pub fn writes_flash(&self) -> bool {
        self.persistent || !self.build.board.programmer.volatile
    }

    pub fn arguments(&self) -> Result<Vec<OsString>> {
        let bitstream = self.build.bitstream();
        let options = ["-b", &self.build.board.programmer.board]
            .into_iter()
            .chain(self.writes_flash().then_some("-f"));
        Ok(options
            .map(OsString::from)
            .chain([std::path::absolute(&bitstream).map_err(Error::at(bitstream))?.into()])
            .collect())
    }

    pub fn run(&self, loader: &Tool) -> Result<()> {
        let log = self.build.folder.join(LOG);
        match loader.run(&self.build.folder, LOG, &self.arguments()?) {
            // For an iCE40 that does not start, it prints FAIL and still ends with status 0.
            Ok(text) if text.contains("FAIL") => {
                Err(failure("the FPGA did not start; check the board's jumpers", &text, &log))
            }
            Ok(_) => Ok(()),
            Err(Error::Tool(text))
                if [
                    "unable to open",
                    "device not found",
                    "usb_open() failed",
                    "libusb",
                    "fail to open",
                ]
                .iter()
                .any(|sign| text.contains(sign)) =>
            {
                Err(Error::Tool(format!(
                    "no board was found. Check the cable, and your USB permissions: on Linux, \
                     install openFPGALoader's udev rules and join the group plugdev.\n{text}"
                )))
            }
            Err(other) => Err(other),
        }
    }
}
