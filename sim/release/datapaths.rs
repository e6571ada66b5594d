//! The results, ports and timing of the datapaths in `recorded/a892969/datapaths`.

use crate::random::Random;
use crate::{holds, recorded};
use num_bigint::BigInt;
use online_arith::{CompiledDatapath, Datapath, Decimal, EngineKind, Form, Fraction, Io, Settings};
use rayon::prelude::*;

/// The inputs' signs at which `detect.oa` gives anything but zero.
const DETECTED: &[u8] = b"+-++--+-+++--+--";

pub struct Stored {
    pub name: String,
    pub text: String,
}

/// One element of an input: its ends in units of its last bit, and its fraction bits.
struct Range {
    low: BigInt,
    high: BigInt,
    places: i32,
}

impl Stored {
    pub fn named(name: &str) -> Self {
        let read =
            |release| std::fs::read_to_string(recorded(release).join("datapaths").join(name));
        Self { name: name.into(), text: read("a892969").or_else(|_| read("924ec3a")).unwrap() }
    }

    pub fn added_by(release: &str) -> Vec<Self> {
        let files = std::fs::read_dir(recorded(release).join("datapaths")).unwrap();
        let mut names: Vec<_> = files.map(|file| file.unwrap().file_name()).collect();
        names.sort();
        names.iter().map(|name| Self::named(name.to_str().unwrap())).collect()
    }

    pub fn parse(&self) -> Datapath {
        Datapath::parse(&self.text, &self.name).unwrap()
    }

    /// Returns settings for the pipeline and the serial form, in each radix that the equations
    /// allow.
    pub fn forms(&self) -> Vec<Settings> {
        let divides = ["language.oa", "ratio.oa", "rotation.oa", "share.oa"].contains(&&*self.name);
        let radices = if divides { &[2][..] } else { &[2, 4] };
        let each = |form| radices.iter().map(move |&it| Settings::default().form(form).radix(it));
        [Form::Pipe, Form::Serial].into_iter().flat_map(each).collect()
    }

    /// Reads the inputs' ranges from the `input` statements, each of which is on one line.
    fn ranges(&self) -> Vec<Range> {
        let mut ranges = Vec::new();
        for line in self.text.lines().filter_map(|line| line.strip_prefix("input ")) {
            let (names, rest) = line.split('#').next().unwrap().split_once(':').unwrap();
            let words: Vec<&str> =
                rest.split([' ', ',', '[', ']']).filter(|word| !word.is_empty()).collect();
            let (width, places) = words[0][1..].split_once('.').unwrap_or((&words[0][1..], "0"));
            let (width, places): (usize, i32) = (width.parse().unwrap(), places.parse().unwrap());
            let units = |end: &str| end.parse::<f64>().unwrap() * 2f64.powi(places);
            let half = BigInt::from(1) << (width - 1);
            let (low, high): (BigInt, BigInt) = match words[..] {
                [_, "in", low, high] => {
                    ((units(low).ceil() as i64).into(), (units(high).floor() as i64).into())
                }
                _ if words[0].starts_with('s') => (-&half, half - 1),
                _ => (0.into(), half * 2 - 1),
            };
            let length = |name: &str| {
                name.split(['[', ']']).nth(1).map_or(1, |length| length.parse().unwrap())
            };
            let range = |_| Range { low: low.clone(), high: high.clone(), places };
            ranges.extend((0..names.split(',').map(length).sum::<usize>()).map(range));
        }
        ranges
    }

    /// Returns enough samples to outlast every delay. Half of them lie at or near a corner.
    pub fn samples(&self) -> Vec<Vec<Decimal>> {
        let count = match &*self.name {
            "echo.oa" => 1050,
            "comb.oa" | "lines.oa" => 130,
            _ => 40,
        };
        let (ranges, mut random) = (self.ranges(), Random(2));
        let mut number = |sample: usize, (element, range): (usize, &Range)| {
            let size: BigInt = &range.high - &range.low + 1;
            let any = BigInt::from(random.bits(size.bits() as usize + 8)) % size;
            let units = match sample % 4 {
                1 => random.pick(&[&range.low, &range.high]).clone(),
                3 if DETECTED[element % DETECTED.len()] == b'+' => &range.high - any / 16,
                3 => &range.low + any / 16,
                _ => &range.low + any,
            };
            Decimal::from(&Fraction::new(units, -range.places))
        };
        let sample = |sample| ranges.iter().enumerate().map(|it| number(sample, it)).collect();
        (0..count).map(sample).collect()
    }
}

pub fn timing(core: &CompiledDatapath) -> String {
    let timing = core.timing();
    format!("latency {}, span {}, interval {}", timing.latency, timing.span, timing.interval)
}

/// Returns the last result in full, and a checksum of all results.
pub fn checksum(core: &CompiledDatapath, results: &[Vec<Fraction>]) -> String {
    assert!(results.iter().any(|sample| *sample != results[0]), "{core} never moves");
    let all: Vec<String> = results.iter().flatten().map(ToString::to_string).collect();
    format!("{} {:08x}", all[all.len() - 1], crc32fast::hash(all.join(" ").as_bytes()))
}

/// Returns the line that is recorded of a design: its ports, its timing and its results.
pub fn summary(core: &CompiledDatapath, results: &[Vec<Fraction>]) -> String {
    let ports = core.ports();
    let ports = ports.iter().skip(3).map(|port| format!("{} {}", port.name, port.width));
    let ports = ports.collect::<Vec<_>>().join(", ");
    format!("{core}: {ports}; {}; {}", timing(core), checksum(core, results))
}

#[test]
fn every_stored_datapath_keeps_its_results_ports_and_timing() {
    let lines = |file: &Stored| {
        let (equations, samples) = (file.parse(), file.samples());
        let line = |settings: Settings| {
            let core = equations.compile(settings).unwrap();
            summary(&core, &core.run(&samples, EngineKind::Model).unwrap())
        };
        let forms = file.forms();
        let pipelines = &forms[..forms.len() / 2];
        let fast = forms.iter().map(|settings| settings.fast(true));
        let skewed = pipelines.iter().map(|settings| settings.io(Io::Skewed));
        forms.iter().copied().chain(fast).chain(skewed).map(line).collect::<Vec<_>>()
    };
    let files = Stored::added_by("a892969");
    let lines: Vec<String> = files.par_iter().with_max_len(1).flat_map(lines).collect();
    holds("a892969/datapaths.txt", &lines);
}

/// The recorded results come from the model. This test shows that they are the hardware's too.
#[test]
fn the_rtl_of_every_stored_datapath_gives_the_results_of_its_model() {
    Stored::added_by("a892969").par_iter().enumerate().for_each(|(index, file)| {
        let (forms, samples) = (file.forms(), file.samples());
        let core = file.parse().compile(forms[index % forms.len()]).unwrap();
        let [rtl, model] = [EngineKind::Rtl, EngineKind::Model]
            .map(|engine| core.run(&samples[..12], engine).unwrap());
        assert_eq!(rtl, model, "{core}");
    });
}
