//! Tests that need outside programs. Run them with `cargo test -- --ignored`.

mod axis;
mod boards;
#[path = "../common.rs"]
mod common;
mod datapaths;
mod depth;
mod dsp_blocks;
mod exports;
#[cfg(unix)]
mod flash;
mod flows;
mod fusesoc;
mod liberty;
mod lockstep;
mod networks;
mod port_names;
mod shared;
#[cfg(unix)]
mod stand_in;

use online_arith::{Design, Io, Operator, Slices, Spec, Weights};

/// Returns every design with every kind of port, and with each other option at least once.
fn designs() -> Vec<Design> {
    use Operator::*;
    let dot = |operator| Spec::new(operator).terms(3);
    let pipelines = [Spec::new(SsPipe), Spec::new(SpPipe), Spec::new(AddPipe), dot(DotPipe)];
    let constant = online_arith::Format::Binary.parse("-0.3", 9).unwrap().operand;
    let mut specs = vec![
        dot(Dot),
        dot(Dot).weights(Weights::Serial).fast(true),
        Spec::new(Dot).terms(1).relu(true).out_digits(18),
    ];
    specs.extend([Ss, Sp, Add, Sequential, Array, Tree].map(Spec::new));
    specs.extend([Array, Tree].map(|operator| Spec::new(operator).io(Io::Axis)));
    for io in [Io::Skewed, Io::Digits, Io::Binary, Io::Axis] {
        specs.extend(pipelines.map(|spec| spec.io(io)));
    }
    specs.extend([
        Spec::new(Ss).fast(true).slices(Slices::Full),
        Spec::new(Sp).constant(constant).out_digits(4),
        Spec::new(SsPipe).slices(Slices::Full).fast(true).io(Io::Axis),
        Spec::new(SsPipe).slices(Slices::Paper).out_digits(1),
        Spec::new(SpPipe).constant(constant).fast(true).io(Io::Axis),
        dot(DotPipe).weights(Weights::Serial).out_digits(20).io(Io::Binary),
        dot(Dot).relu(true).fast(true).enable(true),
        dot(DotPipe).io(Io::Digits).enable(true),
    ]);
    specs.extend(
        [Ss, Sp, SsPipe, Add, AddPipe, Sequential, Array, Tree]
            .map(|operator| Spec::new(operator).enable(true)),
    );
    specs.extend([Spec::new(SpPipe).io(Io::Binary).enable(true)]);
    specs.extend([Div, DivPipe, Sqrt, SqrtPipe].map(Spec::new));
    specs.extend([
        Spec::new(Div).fast(true).enable(true).out_digits(20),
        Spec::new(DivPipe).fast(true).io(Io::Axis),
        Spec::new(SqrtPipe).io(Io::Binary).out_digits(20),
    ]);
    let mut radix4: Vec<Spec> = [Ss, Sp, SsPipe, SpPipe].map(Spec::new).into();
    radix4.extend([Ss, Sp, SsPipe].map(|operator| Spec::new(operator).fast(true).enable(true)));
    radix4.extend([Io::Digits, Io::Binary, Io::Axis].map(|io| Spec::new(SpPipe).io(io).fast(true)));
    radix4.extend([
        Spec::new(SpPipe).constant(constant).io(Io::Binary),
        dot(Dot).relu(true).fast(true),
        dot(Dot).weights(Weights::Serial).out_digits(22),
        dot(DotPipe).weights(Weights::Serial),
    ]);
    let radix4 = radix4.into_iter().map(|spec| spec.radix(4).digits(10));
    let wide = [
        Spec::new(Ss).radix(16),
        Spec::new(Sp).radix(256).fast(true).enable(true),
        Spec::new(SsPipe).radix(256).fast(true),
        Spec::new(SpPipe).radix(16).io(Io::Axis),
        dot(Dot).radix(16).relu(true),
        dot(DotPipe).radix(256).io(Io::Digits),
        Spec::new(CutTree),
    ];
    let extremes = [
        Spec::new(SsPipe).digits(4),
        Spec::new(SsPipe).digits(16),
        Spec::new(Ss).digits(128),
        Spec::new(SsPipe).digits(44).radix(4).fast(true),
    ];
    specs
        .into_iter()
        .map(|spec| spec.digits(9))
        .chain(extremes)
        .chain(radix4)
        .chain(wide.map(|spec| spec.digits(18)))
        .map(|spec| spec.build().unwrap())
        .collect()
}
