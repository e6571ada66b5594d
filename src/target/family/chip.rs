//! One chip of a family: what it holds, and the clock rates that it is rated for.

use super::Family;
use super::record::{Capacity, Device, Grade, Measured, Sourced};

/// A chip, as nextpnr names it.
#[derive(Clone, Copy)]
pub(crate) struct Chip<'a> {
    pub family: Family,
    pub device: &'a str,
    pub package: &'a str,
    pub speed: Option<u8>,
}

/// The highest clock rate of one part of a chip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rating {
    pub part: &'static str,
    pub mhz: f64,
    pub source: &'static str,
}

/// The hard blocks that a design uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct HardBlocks {
    pub rams: u64,
    pub dsps: u64,
}

impl HardBlocks {
    /// Sums them from the count of each type of cell, under Yosys's names or nextpnr's.
    pub fn among<'a>(cells: impl IntoIterator<Item = (&'a str, u64)>) -> Self {
        let mut blocks = Self::default();
        for (cell, count) in cells {
            let counted =
                |stems: &[&str]| count * u64::from(stems.iter().any(|stem| cell.starts_with(stem)));
            for family in Family::ALL {
                blocks.rams += counted(family.record().cells.rams);
                blocks.dsps += counted(family.record().cells.dsps);
            }
        }
        blocks
    }
}

impl Family {
    /// Returns the chip that reports and estimates are for.
    pub(crate) fn measured_chip(self, dsp: bool) -> Chip<'static> {
        let Measured { device, package, speed, .. } = self.record().measured[usize::from(dsp)];
        Chip { family: self, device, package, speed }
    }
}

fn rating(part: &'static str, (mhz, source): Sourced) -> Rating {
    Rating { part, mhz, source }
}

impl Chip<'_> {
    /// Returns the flags that name the chip to nextpnr.
    pub fn arguments(&self) -> Vec<String> {
        let speed = self.speed.map(|grade| format!("--speed={grade}"));
        [format!("--{}", self.device), format!("--package={}", self.package)]
            .into_iter()
            .chain(speed)
            .collect()
    }

    pub fn facts(&self) -> &'static Device {
        let found = self.family.record().devices.iter().find(|it| it.name == self.device);
        found.expect("a board's device is checked when its file is read")
    }

    pub fn capacity(&self) -> Capacity {
        self.facts().capacity
    }

    pub fn grade(&self) -> &'static Grade {
        let grades = self.facts().grades;
        grades.iter().find(|grade| grade.speed == self.speed).unwrap_or(&grades[0])
    }

    /// Returns every rating that binds a design with these blocks.
    pub fn ratings(&self, used: HardBlocks) -> Vec<Rating> {
        let Grade { clock_network, block_ram, dsp, .. } = *self.grade();
        let mut ratings = vec![rating("clock network", clock_network)];
        ratings.extend((used.rams > 0).then(|| rating("block RAM", block_ram)));
        ratings.extend(dsp.filter(|_| used.dsps > 0).map(|dsp| rating("DSP block", dsp)));
        ratings
    }

    /// Returns the least of [`Self::ratings`].
    pub fn rated_mhz(&self, used: HardBlocks) -> f64 {
        self.ratings(used).iter().map(|rating| rating.mhz).fold(f64::INFINITY, f64::min)
    }

    pub fn clock_pin_rating(&self) -> Option<Rating> {
        self.grade().clock_pin.map(|pin| rating("LVCMOS33 input", pin))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_limits_only_the_designs_that_use_it() {
        let cells = [("SB_LUT4", 9), ("SB_RAM40_4K", 2), ("SB_RAM40_4KNR", 1), ("SB_MAC16", 4)];
        assert_eq!(HardBlocks::among(cells), HardBlocks { rams: 3, dsps: 4 });
        let uses = [(0, 0), (1, 0), (0, 1)].map(|(rams, dsps)| HardBlocks { rams, dsps });
        for (device, speed, rated) in [
            ("hx8k", None, [275.0, 275.0, 275.0]),
            ("lp1k", None, [275.0, 240.0, 275.0]),
            ("up5k", None, [185.0, 150.0, 50.0]),
            ("25k", None, [257.0, 212.0, 225.0]),
            ("um-45k", Some(7), [303.0, 254.0, 225.0]),
            ("85k", Some(8), [370.0, 271.0, 225.0]),
            ("um5g-85k", None, [370.0, 271.0, 225.0]),
        ] {
            let has_it =
                |family: &Family| family.record().devices.iter().any(|it| it.name == device);
            let family = Family::ALL.into_iter().find(has_it).unwrap();
            let chip = Chip { family, device, package: "", speed };
            assert_eq!(uses.map(|used| chip.rated_mhz(used)), rated, "{device}");
        }
    }

    #[test]
    fn each_family_is_listed_in_its_place_and_measured_on_its_own_devices() {
        for (index, family) in Family::ALL.into_iter().enumerate() {
            assert_eq!(family as usize, index);
            assert_eq!(serde_json::json!(family), family.record().flag);
            assert_eq!(family.measured_chip(false).grade().slowness, 1.0);
            assert!(family.measured_chip(true).capacity().dsps > 0);
        }
    }
}
