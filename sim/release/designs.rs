//! Each design's digits, ports and timing.

use crate::holds;
use crate::random::Random;
use num_bigint::BigUint;
use online_arith::Operator::*;
use online_arith::{Design, Direction, Format, Io, Operand, Port, Slices, Spec, Weights};
use rayon::prelude::*;

/// An operand in one of these formats comes digit by digit on a single port.
const DIGIT_CODES: [Format; 3] = [Format::Radix4, Format::Radix16, Format::Radix256];

fn operands(random: &mut Random, format: Format, design: &Design) -> Vec<Operand> {
    let n = design.digits();
    let any = std::iter::repeat_with(|| match format {
        Format::Radix4 => {
            let digits: String =
                (0..n / 2).map(|_| random.pick(&['U', 'T', '0', '1', '2'])).collect();
            format.parse(&format!("r4:{digits}"), n).unwrap().operand
        }
        Format::Radix16 => format.parse(&random.wide_digits(16, n), n).unwrap().operand,
        Format::Radix256 => format.parse(&random.wide_digits(256, n), n).unwrap().operand,
        _ => Operand::from_wires(random.bus(), random.bus(), n),
    });
    any.filter(|operand| format.holds(operand, n)).take(design.terms()).collect()
}

fn constant() -> Operand {
    Format::Binary.parse("-0.3125", 4).unwrap().operand
}

/// Returns the first release's designs at this width, with every kind of port and each option.
fn designs(n: usize) -> Vec<Design> {
    let dots = |operator| {
        let dot = Spec::new(operator).terms(3);
        [dot, dot.weights(Weights::Serial), dot.out_digits(2 * n + 2), dot.terms(2).out_digits(4)]
    };
    let mut online: Vec<Spec> = [Ss, Sp, SsPipe, SpPipe].map(Spec::new).into();
    online.extend([Ss, Sp, SsPipe, SpPipe].map(|operator| Spec::new(operator).out_digits(3)));
    online.extend([Sp, SpPipe].map(|operator| Spec::new(operator).constant(constant())));
    online.extend([dots(Dot), dots(DotPipe), dots(Dot).map(|dot| dot.relu(true))].concat());
    let variants =
        |spec: Spec| [spec, spec.fast(true), spec.slices(Slices::Full), spec.slices(Slices::Paper)];
    let others = [Add, AddPipe, Sequential, Array, Tree].map(Spec::new);
    let specs = online.into_iter().flat_map(variants).chain(others);
    specs.map(|spec| spec.digits(n)).flat_map(with_ports).collect()
}

fn with_ports(spec: Spec) -> impl Iterator<Item = Design> {
    let bare = spec.build().unwrap();
    let kinds = match bare.operator() {
        Sequential => &[][..],
        Array | Tree | CutTree => &[Io::Axis],
        _ if bare.io().is_none() => &[],
        _ => &[Io::Digits, Io::Binary, Io::Axis],
    };
    kinds.iter().map(move |&io| spec.io(io).build().unwrap()).chain([bare])
}

/// Returns the radix-4 designs, the dividers and the roots at this width, with every kind of port
/// and each option.
fn second_release(n: usize) -> Vec<Design> {
    let mut radix4: Vec<Spec> = [Ss, Sp, SsPipe, SpPipe].map(Spec::new).into();
    radix4.extend([Ss, Sp, SsPipe, SpPipe].map(|operator| Spec::new(operator).out_digits(4)));
    radix4.extend([Sp, SpPipe].map(|operator| Spec::new(operator).constant(constant())));
    for dot in [Dot, DotPipe].map(|operator| Spec::new(operator).terms(3)) {
        radix4.extend([dot, dot.weights(Weights::Serial), dot.out_digits(2 * n + 2)]);
    }
    radix4.push(Spec::new(Dot).terms(3).relu(true));
    let variants = |spec: Spec| [spec, spec.fast(true), spec.slices(Slices::Full)];
    let mut specs: Vec<Spec> = radix4.iter().flat_map(|spec| variants(spec.radix(4))).collect();
    for spec in [Div, DivPipe, Sqrt, SqrtPipe].map(Spec::new) {
        specs.extend([spec, spec.out_digits(5), spec.out_digits(n + 7)]);
    }
    specs.extend([Div, DivPipe].map(|operator| Spec::new(operator).fast(true)));
    specs.into_iter().map(|spec| spec.digits(n)).flat_map(with_ports).collect()
}

/// Returns the designs in radix 16 and 256 with each option, and those with `cut-tree`, at this
/// width and with every kind of port.
fn third_release(n: usize) -> Vec<Design> {
    let mut wide: Vec<Spec> = [Ss, Sp, SsPipe, SpPipe].map(Spec::new).into();
    wide.extend([Ss, SpPipe].map(|operator| Spec::new(operator).out_digits(8)));
    wide.extend([Sp, SpPipe].map(|operator| Spec::new(operator).constant(constant())));
    let [dot, dot_pipe] = [Dot, DotPipe].map(|operator| Spec::new(operator).terms(3));
    wide.extend([dot, dot.weights(Weights::Serial), dot.relu(true)]);
    wide.extend([dot_pipe, dot_pipe.out_digits(2 * n + 2)]);
    let variants = |spec: Spec| [spec, spec.fast(true)];
    let in_radix = |radix| wide.iter().flat_map(move |spec| variants(spec.radix(radix)));
    let full = [Ss, SpPipe].map(|operator| Spec::new(operator).radix(16).slices(Slices::Full));
    let specs = [16, 256].into_iter().flat_map(in_radix).chain(full).chain([Spec::new(CutTree)]);
    specs.map(|spec| spec.digits(n)).flat_map(with_ports).collect()
}

/// Returns the first result in full, and a checksum of all results.
fn digits(design: &Design, on_rtl: bool) -> String {
    some_digits(design, 100, if on_rtl { 100 } else { 0 })
}

/// Runs `count` operations on the model, and repeats the first `on_rtl` of them on the RTL. Returns
/// the first result and a checksum of all.
fn some_digits(design: &Design, count: usize, on_rtl: usize) -> String {
    let mut random = Random(design.digits() as u64);
    let is_constant = design.to_string().contains("--constant");
    let operation = || {
        let x = operands(&mut random, design.x_format(), design);
        let y = operands(&mut random, design.y_format(), design);
        match design.operator() {
            Sqrt | SqrtPipe => (x, Vec::new()),
            _ if is_constant => (x, vec![constant()]),
            _ => (x, y),
        }
    };
    let is_legal = |(x, y): &(Vec<_>, Vec<_>)| !has_range(design) || design.exact(x, y).is_ok();
    let operations: Vec<_> =
        std::iter::repeat_with(operation).take(100 * count).filter(is_legal).take(count).collect();
    let results: Vec<_> = operations.iter().map(|(x, y)| design.model(x, y).unwrap()).collect();
    if on_rtl > 0 {
        let first = operations[..on_rtl].iter().map(|(x, y)| (&x[..], &y[..]));
        assert_eq!(design.simulator().run(first).unwrap().results, results[..on_rtl], "{design}");
    }
    let all: String = results.iter().map(ToString::to_string).collect();
    format!("{design}: {} {:08x}", results[0].prefix(24), crc32fast::hash(all.as_bytes()))
}

/// Returns whether only some of the design's operands are legal.
fn has_range(design: &Design) -> bool {
    matches!(design.operator(), Div | DivPipe | Sqrt | SqrtPipe)
}

#[test]
fn every_design_keeps_its_digits() {
    let designs: Vec<Design> = [9, 32].into_par_iter().flat_map(designs).collect();
    holds("digits.txt", &designs.par_iter().map(|design| digits(design, true)).collect::<Vec<_>>());
}

/// The lean schedules come from a search, which could drift at any one width.
#[test]
fn every_width_keeps_its_digits() {
    let line = |n: usize| {
        let each = [Ss, Sp, SsPipe, SpPipe, Tree]
            .map(|operator| digits(&Spec::new(operator).digits(n).build().unwrap(), n == 128));
        format!("n = {n}: {:08x}", crc32fast::hash(each.concat().as_bytes()))
    };
    holds("widths.txt", &(4..=128usize).into_par_iter().map(line).collect::<Vec<_>>());
}

#[test]
fn radix_4_dividers_and_roots_keep_their_digits() {
    let designs: Vec<Design> = [10, 32].into_par_iter().flat_map(second_release).collect();
    let line = |design: &Design| some_digits(design, 50, if design.digits() == 10 { 8 } else { 0 });
    holds("a892969/digits.txt", &designs.par_iter().map(line).collect::<Vec<_>>());
}

fn digits_and_latencies(specs: &[Spec], n: usize) -> String {
    let designs: Vec<Design> = specs.iter().map(|it| it.digits(n).build().unwrap()).collect();
    let latencies: Vec<usize> = designs.iter().map(|it| it.timing().latency).collect();
    let all: String = designs.iter().map(|design| some_digits(design, 12, 0)).collect();
    format!("n = {n}: latencies {latencies:?}; {:08x}", crc32fast::hash(all.as_bytes()))
}

/// Each width has a proof of its own, which sets its online delay and its slices.
#[test]
fn radix_4_dividers_and_roots_keep_their_digits_and_timing_at_every_width() {
    let line = |n: usize| {
        let mut specs = [Div, DivPipe, Sqrt, SqrtPipe].map(Spec::new).to_vec();
        if n.is_multiple_of(2) {
            let multipliers = [Ss, Sp, SsPipe, SpPipe].map(Spec::new);
            specs.extend(multipliers.map(|spec| spec.radix(4).fast(true)));
        }
        digits_and_latencies(&specs, n)
    };
    holds("a892969/widths.txt", &(4..=128usize).into_par_iter().map(line).collect::<Vec<_>>());
}

#[test]
fn wide_digits_and_cut_tree_keep_their_digits() {
    let designs: Vec<Design> = [10, 32].into_par_iter().flat_map(third_release).collect();
    let line = |design: &Design| some_digits(design, 30, if design.digits() == 10 { 4 } else { 0 });
    holds("924ec3a/digits.txt", &designs.par_iter().map(line).collect::<Vec<_>>());
}

/// The widths are chosen so that the last digit has every possible number of bits.
#[test]
fn wide_digits_and_cut_tree_keep_their_digits_and_timing_at_many_widths() {
    let line = |n: usize| {
        let mut specs = vec![Spec::new(CutTree)];
        for spec in [Ss, Sp, SsPipe, SpPipe].map(Spec::new) {
            specs.extend([spec.radix(16), spec.radix(256).fast(true)]);
        }
        digits_and_latencies(&specs, n)
    };
    let widths = [8, 12, 14, 16, 18, 20, 24, 30, 48, 64, 98, 128];
    holds("924ec3a/widths.txt", &widths.into_par_iter().map(line).collect::<Vec<_>>());
}

/// Returns the ports of the top module `core` in their order, which instances may rely on.
pub fn verilog_ports(text: &str) -> String {
    let list = text.split_once("\nmodule core (").unwrap().1.split_once(");").unwrap().0;
    let words = list.split_whitespace().filter(|word| !["wire", "reg"].contains(word));
    words.collect::<Vec<_>>().join(" ").replace("input", "in").replace("output", "out")
}

/// Returns random levels for an input port, `age` cycles after the start of an operation. They make
/// legal digits, and the leading ones keep a divider's or a root's operands in range.
fn legal_noise(design: &Design, port: &Port, age: usize, random: &mut Random) -> BigUint {
    let format = if port.name == "x" { design.x_format() } else { design.y_format() };
    if ["x", "y"].contains(&port.name) && format == Format::Radix4 {
        return random.radix4_codes(port.width / 3);
    }
    let (mut noise, n) = (random.bits(port.width), design.digits());
    let divides = matches!(design.operator(), Div | DivPipe);
    // Each entry has an operand's lowest bit on the port, and the levels of its top two bits.
    let leading: &[(usize, [bool; 2])] = match port.name {
        _ if !has_range(design) => &[],
        "x" | "x_p" if divides => &[(0, [false, false])],
        "x_m" | "y_m" => &[(0, [false, false])],
        "x_p" | "y_p" => &[(0, [true, true])],
        "x" | "y" => &[(0, [false, true])],
        "s_axis_tdata" if divides => &[(0, [false, false]), (port.width / 2, [false, true])],
        "s_axis_tdata" => &[(0, [false, true])],
        _ => &[],
    };
    for &(lowest, levels) in leading {
        for (place, level) in levels.into_iter().enumerate() {
            match design.io() {
                Some(_) => noise.set_bit((lowest + n - 1 - place) as u64, level),
                None if age == place => noise.set_bit(0, level),
                None => {}
            }
        }
    }
    noise
}

/// Returns a checksum of every defined output bit and its cycle, with random levels on the inputs.
fn waveform(design: &Design) -> u32 {
    let (ports, timing, mut random) = (design.ports(), design.timing(), Random(1));
    let (mut rtl, mut flags, mut seen) = (design.simulator(), Vec::new(), String::new());
    let (digits, digit_wires) = match design.radix() {
        4 => (design.out_digits() / 2, 3),
        16 => (design.out_digits().div_ceil(4), 5),
        256 => (design.out_digits().div_ceil(8), 9),
        _ => (design.out_digits(), 1),
    };
    let mut last_start = None;
    for cycle in 0..6 * timing.span + 40 {
        let age = last_start.map_or(usize::MAX, |start| cycle - start);
        let starts = cycle > 0 && age >= timing.interval && !random.word().is_multiple_of(4);
        last_start = if starts { Some(cycle) } else { last_start };
        for port in ports.iter().skip(1).filter(|port| port.direction == Direction::Input) {
            let noise = legal_noise(design, port, if starts { 0 } else { age }, &mut random);
            let is_held = design.io().is_none() && !DIGIT_CODES.contains(&design.y_format());
            match port.name {
                "rst" => rtl.set(port.name, cycle == 0),
                "start" | "in_valid" | "s_axis_tvalid" => rtl.set(port.name, starts),
                "y" if is_held && !starts => Ok(()),
                _ => rtl.set(port.name, noise),
            }
            .unwrap();
        }
        for port in ports.iter().filter(|port| port.direction == Direction::Output) {
            let value = rtl.get(port.name).unwrap();
            if ["z_start", "out_valid", "m_axis_tvalid"].contains(&port.name) {
                flags.push(value.bit(0));
            }
            let flagged = |age: usize| age <= cycle && flags[cycle - age];
            let is_data = ["z", "z_p", "z_m", "m_axis_tdata", "m_axis_tlast"].contains(&port.name);
            let defined = |bit: &usize| match design.io() {
                _ if !is_data => true,
                None => (0..digits).any(flagged),
                Some(Io::Skewed) => flagged(digits - 1 - bit / digit_wires),
                Some(_) => flagged(0),
            };
            let level = |bit: usize| if value.bit(bit as u64) { '1' } else { '0' };
            seen.extend((0..port.width).filter(defined).map(level).chain([' ']));
        }
        rtl.step();
    }
    assert!(flags.contains(&true), "{design}");
    crc32fast::hash(seen.as_bytes())
}

fn ports_and_timing(mut designs: Vec<Design>) -> Vec<String> {
    let line = |design: &Design| {
        let timing = design.timing();
        format!(
            "{design}: {}; latency {}, span {}, interval {}; {:08x}",
            verilog_ports(&design.verilog(&"core".parse().unwrap()).unwrap()),
            timing.latency,
            timing.span,
            timing.interval,
            waveform(design)
        )
    };
    designs
        .retain(|design| !["full", "paper"].iter().any(|name| design.to_string().contains(name)));
    designs.par_iter().map(line).collect()
}

#[test]
fn every_design_keeps_its_ports_and_their_timing() {
    holds("ports.txt", &ports_and_timing(designs(9)));
}

#[test]
fn radix_4_dividers_and_roots_keep_their_ports_and_their_timing() {
    holds("a892969/ports.txt", &ports_and_timing(second_release(10)));
}

#[test]
fn wide_digits_and_cut_tree_keep_their_ports_and_their_timing() {
    holds("924ec3a/ports.txt", &ports_and_timing(third_release(10)));
}
