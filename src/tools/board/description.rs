//! A board, as its TOML file describes it. docs/boards.md lists the fields.

use crate::error::{Error, Result, quoted, require};
use crate::target::family::Family;
use crate::target::family::chip::Chip;
use serde::Deserialize;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Board {
    #[serde(skip)]
    pub name: String,
    #[serde(rename = "format")]
    _format: Option<u32>,
    #[serde(default)]
    pub description: String,
    pub family: Family,
    pub(super) device: String,
    package: String,
    speed: Option<u8>,
    pub clock: Clock,
    pub uart: Option<Uart>,
    pub leds: Leds,
    pub button: Option<Button>,
    #[serde(default)]
    high: Vec<PinName>,
    #[serde(default)]
    low: Vec<PinName>,
    /// Pins that another chip may drive, and that must be high while it does not.
    #[serde(default)]
    pull_up: Vec<PinName>,
    #[serde(default)]
    pub revisions: Vec<Revision>,
    /// The index of the chosen revision.
    #[serde(skip)]
    pub revision: usize,
    pub programmer: Programmer,
}

/// The pins that only some revisions of the circuit board need tied.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Revision {
    pub names: Vec<String>,
    #[serde(default)]
    high: Vec<PinName>,
    #[serde(default)]
    low: Vec<PinName>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Clock {
    pub pin: Option<PinName>,
    /// Whether the clock is the FPGA's own oscillator, in place of a pin.
    #[serde(default)]
    pub internal: bool,
    pub mhz: f64,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Uart {
    /// The FPGA's input.
    pub rx: PinName,
    pub tx: PinName,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Leds {
    pub pass: PinName,
    /// The LED for a failure. On a board with none, `pass` blinks instead.
    pub fail: Option<PinName>,
    #[serde(default)]
    pub active_low: bool,
    /// Whether the FPGA must limit the LEDs' current.
    #[serde(default)]
    pub rgb_driver: bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Button {
    pub pin: PinName,
    #[serde(default)]
    pub active_low: bool,
    pub pull: Option<Pull>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Pull {
    Up,
    Down,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Programmer {
    /// openFPGALoader's names for the board, and for a cable in place of that board's own.
    pub board: Option<String>,
    pub cable: Option<String>,
    /// Whether the FPGA can be loaded without writing the flash.
    pub volatile: bool,
}

/// A pin's name. It has only letters and digits, since it goes into a constraints file.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(crate) struct PinName(pub String);

impl TryFrom<toml::Value> for PinName {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        let name = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        if is_word(&name, "") {
            Ok(Self(name.to_uppercase()))
        } else {
            Err(format!("{} is no pin name, such as 35 or \"J3\"", quoted(&name)))
        }
    }
}

/// A port of the top module.
pub(crate) struct BoardPort<'a> {
    pub name: String,
    pub pin: &'a PinName,
    pub is_output: bool,
}

impl Board {
    /// Selects a revision by its name. "3.0" in a board file also stands for "v3.0.8".
    pub fn choose_revision(&mut self, wanted: &str) -> Result<()> {
        require!(!self.revisions.is_empty(), "--revision does not apply to {}", self.name);
        let fits = |name: &String| {
            [wanted, wanted.trim_start_matches(['v', 'V'])].iter().any(|wanted| {
                wanted
                    .strip_prefix(name)
                    .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
            })
        };
        let found = self.revisions.iter().position(|revision| revision.names.iter().any(fits));
        self.revision = found.ok_or_else(|| {
            let known: Vec<_> = self.revisions.iter().map(|one| one.names.join(", ")).collect();
            let (name, wanted, known) = (&self.name, quoted(wanted), known.join(", "));
            Error::Argument(format!("{name} has no revision {wanted}; it has {known}"))
        })?;
        Ok(())
    }

    pub fn choose_cable(&mut self, cable: &str) -> Result<()> {
        check_loader_name("--cable", cable).map_err(Error::Argument)?;
        self.programmer.cable = Some(cable.into());
        Ok(())
    }

    /// Returns the port, the pin and the level of each output that stays at one level.
    pub fn ties(&self) -> impl Iterator<Item = (String, &PinName, bool)> {
        let revision = self.revisions.get(self.revision).map(|one| (&one.high, &one.low));
        [(&self.high, &self.low)].into_iter().chain(revision).flat_map(|(high, low)| {
            let high = high.iter().map(|pin| (format!("high_{}", pin.0), pin, true));
            high.chain(low.iter().map(|pin| (format!("low_{}", pin.0), pin, false)))
        })
    }

    /// Returns the port and the pin of each input that nothing reads, and that only has a pull-up.
    pub fn pulled_up(&self) -> impl Iterator<Item = (String, &PinName)> {
        self.pull_up.iter().map(|pin| (format!("pull_up_{}", pin.0), pin))
    }

    pub fn ports(&self) -> Vec<BoardPort<'_>> {
        let uart = self.uart.as_ref();
        let usual = [
            ("clk", self.clock.pin.as_ref(), false),
            ("rx", uart.map(|uart| &uart.rx), false),
            ("tx", uart.map(|uart| &uart.tx), true),
            ("led_pass", Some(&self.leds.pass), true),
            ("led_fail", self.leds.fail.as_ref(), true),
            ("button", self.button.as_ref().map(|button| &button.pin), false),
        ];
        let present = usual.into_iter().filter_map(|(name, pin, is_output)| {
            Some(BoardPort { name: name.into(), pin: pin?, is_output })
        });
        let ties = self.ties().map(|(name, pin, _)| BoardPort { name, pin, is_output: true });
        let pulled = self.pulled_up().map(|(name, pin)| BoardPort { name, pin, is_output: false });
        present.chain(ties).chain(pulled).collect()
    }

    pub fn chip(&self) -> Chip<'_> {
        Chip {
            family: self.family,
            device: &self.device,
            package: &self.package,
            speed: self.speed,
        }
    }
}

/// Returns whether `text` is safe in a file and as an argument: it begins with a letter or a
/// digit, and has only those and the characters of `also`.
pub(super) fn is_word(text: &str, also: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphanumeric())
        && text.chars().all(|symbol| symbol.is_ascii_alphanumeric() || also.contains(symbol))
}

/// Checks that `name`, the value of `field`, is safe to pass to openFPGALoader.
pub(super) fn check_loader_name(field: &str, name: &str) -> Result<(), String> {
    let complaint = || format!("{field} is {}, which is no name in openFPGALoader", quoted(name));
    is_word(name, "_-.").then_some(()).ok_or_else(complaint)
}
