//! What a datapath's ports do in each cycle, with every kind of port in every form.

use crate::back_ends::conventional;
use crate::datapaths::{Stored, timing};
use crate::designs::verilog_ports;
use crate::holds;
use crate::random::Random;
use num_bigint::BigUint;
use online_arith::{CompiledDatapath, Datapath, Direction, Form, Io, Port, Settings};
use rayon::prelude::*;

/// The datapaths to test. Their inputs are signed and have no narrower range, so every word is
/// legal.
const FILES: [&str; 3] = ["small.oa", "leaky.oa", "ratio.oa"];
const HANDSHAKE: [&str; 4] = ["out_valid", "in_ready", "m_axis_tvalid", "s_axis_tready"];

/// Returns a checksum of the handshake outputs in every cycle, and of the other outputs where
/// `is_defined(cycle, result's flag)` holds.
fn waveform(
    core: &CompiledDatapath,
    mut level: impl FnMut(&Port, usize) -> BigUint,
    is_defined: impl Fn(usize, bool) -> bool,
) -> u32 {
    let (inputs, outputs): (Vec<Port>, Vec<Port>) =
        core.ports().into_iter().skip(1).partition(|port| port.direction == Direction::Input);
    let (mut rtl, mut seen, mut results) = (core.simulator(), String::new(), 0);
    for cycle in 0..4 * core.timing().span + 80 {
        inputs.iter().for_each(|port| rtl.set(port.name, level(port, cycle)).unwrap());
        let mut flag = false;
        for port in outputs.iter().filter(|_| cycle > 0) {
            let value = rtl.get(port.name).unwrap();
            flag |= port.name.ends_with("valid") && value.bit(0);
            if HANDSHAKE.contains(&port.name) || is_defined(cycle, flag) {
                seen += &format!("{cycle} {} {value}\n", port.name);
            }
        }
        results += usize::from(flag);
        rtl.step();
    }
    assert!(results > 2, "{core}");
    crc32fast::hash(seen.as_bytes())
}

/// Returns the checksum of a run on word ports, with gaps, stalls, samples that come too early, and
/// a second reset.
fn word_waveform(core: &CompiledDatapath) -> u32 {
    let (mut random, second_reset) = (Random(3), 2 * core.timing().span + 40);
    let level = |port: &Port, cycle: usize| match port.name {
        "rst" => (cycle == 0 || cycle == second_reset).into(),
        "in_valid" | "s_axis_tvalid" | "m_axis_tready" | "ce" => {
            (!random.word().is_multiple_of(4)).into()
        }
        _ => random.bits(port.width),
    };
    waveform(core, level, |_, flag| flag)
}

/// Returns the checksum of a run on skewed ports. Each output has a cycle of its own, but with a
/// sample in every cycle all are always defined.
fn skewed_waveform(core: &CompiledDatapath) -> u32 {
    let radix = [4, 16, 256].into_iter().find(|&it| core.settings() == core.settings().radix(it));
    let (mut random, names) = (Random(4), core.input_names());
    let level = |port: &Port, cycle: usize| match port.name {
        "rst" => (cycle == 0).into(),
        "in_valid" => (cycle > 0).into(),
        name => {
            let prefix = format!("{}[", name.trim_end_matches("_p").trim_end_matches("_m"));
            let elements = names.iter().filter(|name| name.starts_with(&prefix)).count().max(1);
            let width = port.width / elements;
            // Leading zeros keep the value within its format.
            let mut element = || match radix {
                Some(4) => random.radix4_codes(width / 3 - 1),
                Some(16) => BigUint::from(6u8) << (width - 4) | random.bits(width - 5),
                Some(256) => BigUint::from(86u8) << (width - 8) | random.bits(width - 9),
                _ => random.bits(width - 2),
            };
            (0..elements).fold(BigUint::ZERO, |bus, _| bus << width | element())
        }
    };
    waveform(core, level, |cycle, _| cycle > core.timing().span)
}

fn ports_and_waveform(equations: &Datapath, settings: Settings, io: Io) -> String {
    let core = equations.compile(settings.io(io)).unwrap();
    let waveform = match io {
        Io::Skewed if core.timing().interval > 1 => "-".into(),
        Io::Skewed => format!("{:08x}", skewed_waveform(&core)),
        _ => format!("{:08x}", word_waveform(&core)),
    };
    let ports = verilog_ports(&core.verilog(&"core".parse().unwrap()).unwrap());
    format!("{core}: {ports}; {}; {waveform}", timing(&core))
}

#[test]
fn every_kind_of_port_keeps_its_order_and_its_timing() {
    let lines = |file: Stored| {
        let equations = file.parse();
        let line = |(settings, io)| ports_and_waveform(&equations, settings, io);
        let mut ways = Vec::new();
        for settings in file.forms().into_iter().flat_map(|it| [it, it.fast(true)]) {
            ways.extend([(settings, Io::Binary), (settings, Io::Axis)]);
            ways.push((settings.enable(true), Io::Binary));
            ways.extend(
                (settings == settings.form(Default::default())).then_some((settings, Io::Skewed)),
            );
        }
        ways.into_iter().map(line).collect::<Vec<_>>()
    };
    let lines: Vec<String> = FILES.into_par_iter().map(Stored::named).flat_map(lines).collect();
    holds("a892969/datapath-ports.txt", &lines);
}

#[test]
fn the_ports_of_wide_digits_and_of_the_conventional_design_keep_their_order_and_timing() {
    let (words, online) = (conventional(), Settings::default());
    let mut ways = Vec::new();
    for name in ["small.oa", "leaky.oa", "pi_controller.oa"] {
        let (pipe, serial) = (online.radix(16).fast(true), online.radix(256).form(Form::Serial));
        for settings in [words, words.fast(true).dsp(true), pipe, serial] {
            ways.extend([(name, settings, Io::Axis), (name, settings.enable(true), Io::Binary)]);
        }
        ways.push((name, words.interval(1), Io::Binary));
    }
    for settings in [online.radix(16), online.radix(256), online.radix(256).fast(true)] {
        ways.push(("long_words.oa", settings, Io::Skewed));
    }
    let line =
        |(name, settings, io)| ports_and_waveform(&Stored::named(name).parse(), settings, io);
    holds("924ec3a/datapath-ports.txt", &ways.into_par_iter().map(line).collect::<Vec<_>>());
}
