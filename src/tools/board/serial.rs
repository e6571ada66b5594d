//! A serial port as the line to a board.

use super::link::Line;
use super::protocol::{BAUD, FEWEST_CLOCKS_PER_BIT};
use crate::error::{Error, Result};
use serialport::{ClearBuffer, SerialPort, SerialPortInfo, SerialPortType};
use std::io::{self, BufReader, Read, Write};
use std::path::Path;
use std::time::Duration;

const FTDI: u16 = 0x0403;

pub(crate) struct SerialLine {
    name: String,
    port: BufReader<Box<dyn SerialPort>>,
}

impl SerialLine {
    /// Opens the port `name`. A silence of `timeout` ends a reply.
    pub fn open(name: &str, timeout: Duration) -> Result<Self> {
        let failed = |cause: serialport::Error| {
            let denied = cause.kind == serialport::ErrorKind::Io(io::ErrorKind::PermissionDenied);
            let hint = if denied {
                "on Linux, join the group dialout"
            } else {
                "check that the board is plugged in, and the port's name"
            };
            Error::Hardware(format!("{name} cannot be opened as a serial port: {cause}; {hint}"))
        };
        let mut settings = serialport::new(name, BAUD).timeout(timeout);
        if !may_need_dtr(name, &serialport::available_ports().unwrap_or_default()) {
            settings = settings.dtr_on_open(false);
        }
        let port = settings.open().map_err(failed)?;
        port.clear(ClearBuffer::Input).map_err(failed)?;
        Ok(Self { name: name.into(), port: BufReader::new(port) })
    }

    /// Lets a silence also last while so many `bytes` are sent, and the slowest clock ticks `cycles` times.
    pub fn wait_longer(&mut self, bytes: usize, cycles: u64) -> Result<()> {
        let bits = 10.0 * bytes as f64 + cycles as f64 / FEWEST_CLOCKS_PER_BIT as f64;
        let port = self.port.get_mut();
        let longer =
            port.set_timeout(port.timeout() + Duration::from_secs_f64(bits / f64::from(BAUD)));
        longer.map_err(|cause| Error::Hardware(format!("{}: {cause}", self.name)))
    }
}

/// Linux asserts DTR when a port opens. An FTDI chip does not need it, and on a UPduino that pin
/// also selects the flash. But another USB bridge may stay silent without it.
fn may_need_dtr(name: &str, ports: &[SerialPortInfo]) -> bool {
    // The name may be a link, as in /dev/serial/by-id.
    let device = std::fs::canonicalize(name).unwrap_or_else(|_| name.into());
    let mut named = ports.iter().filter(|port| device == Path::new(&port.port_name));
    named.any(|port| matches!(&port.port_type, SerialPortType::UsbPort(usb) if usb.vid != FTDI))
}

impl Line for SerialLine {
    fn name(&self) -> &str {
        &self.name
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.port.get_mut().write_all(bytes)
    }

    fn receive(&mut self) -> io::Result<Option<u8>> {
        let mut byte = [0];
        match self.port.read_exact(&mut byte) {
            Err(cause) if cause.kind() == io::ErrorKind::TimedOut => Ok(None),
            outcome => outcome.map(|()| Some(byte[0])),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serialport::UsbPortInfo;

    #[test]
    fn dtr_stays_only_on_a_usb_bridge_that_is_not_ftdis() {
        let port = |name: &str, vid| {
            let (serial_number, manufacturer, product) = (None, None, None);
            let usb = UsbPortInfo { vid, pid: 0x6014, serial_number, manufacturer, product };
            SerialPortInfo { port_name: name.into(), port_type: SerialPortType::UsbPort(usb) }
        };
        let ports = [port("upduino", FTDI), port("dap-link", 0x0d28)];
        let needs = ["upduino", "dap-link", "unlisted"].map(|name| may_need_dtr(name, &ports));
        assert_eq!(needs, [false, true, false]);
    }
}
