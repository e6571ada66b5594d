//! Compares the speed of the compiled simulator with that of Verilator, on the same design.

use crate::measure::{Targets, cost, run, seconds, write_numbers};
use online_arith::{Datapath, Direction, Operator, Port, Settings, Spec};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::hint::black_box;
use std::path::Path;

/// Measures Verilator's cycles a second in a bare loop, which starts an operation on random
/// operands at every interval, reads no file and checks no result.
fn verilator(folder: &Path, verilog: &str, ports: &[Port], interval: usize) -> f64 {
    const CYCLES: usize = 2_000_000;
    let is_operand = |port: &&Port| !["clk", "rst", "in_valid"].contains(&port.name);
    let statement = |port: &Port| match port.direction {
        Direction::Input => format!(
            "noise = noise * 6364136223846793005u + 1; core.{} = noise >> {};\n",
            port.name,
            64 - port.width
        ),
        _ => format!("sum += core.{};\n", port.name),
    };
    let each_cycle: String = ports.iter().filter(is_operand).map(statement).collect();
    let program = format!(
        "#include \"Vcore.h\"
        int main() {{
          Vcore core;
          uint64_t noise = 1, sum = 0;
          for (int cycle = 0; cycle < {CYCLES}; cycle++) {{
            core.rst = cycle == 0;
            core.in_valid = cycle % {interval} == 0;
            {each_cycle}
            core.clk = 0; core.eval();
            core.clk = 1; core.eval();
          }}
          return sum == 0;
        }}"
    );
    std::fs::write(folder.join("core.v"), verilog).unwrap();
    std::fs::write(folder.join("loop.cpp"), program).unwrap();
    let options =
        "--cc --exe --build -j 0 -O3 --x-assign fast --x-initial fast -MAKEFLAGS OPT_FAST=-O3";
    run(folder, "verilator", &format!("{options} --top-module core core.v loop.cpp"));
    CYCLES as f64 / cost(folder, "obj_dir/Vcore").seconds
}

fn compare(targets: &mut Targets, what: &str, [ours, theirs]: [f64; 2], least: f64) {
    let (ratio, ours, theirs) = (ours / theirs, ours / 1e6, theirs / 1e6);
    targets.check(
        ratio >= least,
        format!(
            "{what}: {ours:.2} million cycles/s, Verilator {theirs:.2}: {ratio:.2} times ({least} or more)"
        ),
    );
}

pub fn check(folder: &Path, targets: &mut Targets) {
    const SAMPLES: usize = 500_000;
    let name = "core".parse().unwrap();
    write_numbers(&folder.join("x.csv"), SAMPLES, 1, |random| {
        format!("{:.7}", random.gen_range(-0.99..0.99))
    });
    for (file, least) in [("horner.oa", 0.33), ("biquad.oa", 0.2)] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/bench").join(file);
        std::fs::copy(&path, folder.join(file)).unwrap();
        let core = Datapath::read(&path).unwrap().compile(Settings::default()).unwrap();
        let interval = core.timing().interval;
        let theirs = verilator(folder, &core.verilog(&name).unwrap(), &core.ports(), interval);
        let whole = cost(folder, &format!("./online-arith run {file} --input x.csv -o y.csv"));
        let ours = (SAMPLES * interval) as f64 / whole.seconds;
        compare(targets, &format!("run {file}, the whole process"), [ours, theirs], least);
    }

    let design = Spec::new(Operator::SpPipe).digits(32).radix(4).build().unwrap();
    let theirs = verilator(folder, &design.verilog(&name).unwrap(), &design.ports(), 1);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut operand = |format: online_arith::Format| {
        format.parse(&format!("{:.10}", random.gen_range(-0.49..0.49)), 32).unwrap().operand
    };
    let pairs: Vec<_> =
        (0..1 << 16).map(|_| [design.x_format(), design.y_format()].map(&mut operand)).collect();
    let one_core = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let [alone, library] = one_core.install(|| {
        let (mut batch, mut simulator) = (design.simulation_of(&pairs), design.simulator());
        let alone = seconds(|| (0..200).for_each(|_| drop(black_box(batch()))));
        let operations = || pairs.iter().map(|pair| pair.split_at(1));
        let library = seconds(|| (0..20).for_each(|_| drop(simulator.run(operations()).unwrap())));
        [200.0 / alone, 20.0 / library].map(|rate| rate * pairs.len() as f64)
    });
    compare(targets, "sp-pipe -n 32 --radix 4, the simulator alone", [alone, theirs], 2.0);
    compare(targets, "the same from operands to digits, by Simulator::run", [library, theirs], 0.5);
}
