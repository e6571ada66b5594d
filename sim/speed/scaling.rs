//! Checks how time and memory grow when the work grows tenfold.

use crate::measure::{Cost, Targets, cost, write_numbers};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::path::Path;

/// Ten times the work may take this many times the time or memory: room for noise, and no more.
const LINEAR: f64 = 12.0;

fn command(folder: &Path, arguments: &str) -> Cost {
    cost(folder, &format!("./online-arith {arguments}"))
}

/// Returns whether the cost grows linearly from `small` to `large`, and the two ratios as text.
fn growth([small, large]: [Cost; 2]) -> (bool, String) {
    let (time, memory) = (large.seconds / small.seconds, large.megabytes / small.megabytes);
    (time.max(memory) <= LINEAR, format!("{time:.1} times the time, {memory:.1} times the memory"))
}

/// Returns the equations of a layer whose neurons have constant weights from -128 to 127, a bias
/// and a ReLU.
fn layer(inputs: usize, neurons: usize) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut neuron = |index: usize| {
        let weights: Vec<i8> = (0..=inputs).map(|_| random.r#gen()).collect();
        format!("output y{index} = relu(sum(x * {:?}) + {})\n", &weights[1..], weights[0])
    };
    format!("input x[{inputs}]: u8\n{}", (0..neurons).map(&mut neuron).collect::<String>())
}

/// Returns the equations of an FIR filter with 16-bit samples and weights.
fn filter(taps: usize) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let tap = |index| format!("+ {} / 32768 * delay(x, {index})\n", random.r#gen::<i16>());
    format!("input x: s16.15\noutput y: s27.15 = x\n{}", (1..taps).map(tap).collect::<String>())
}

pub fn check(folder: &Path, targets: &mut Targets) {
    let export = command(folder, "verilog ss-pipe -n 128 -o core.v").seconds;
    targets.check(export < 1.0, format!("export at n = 128: {export:.2} s (under 1)"));

    let on_file = |arguments: &str, text: String| {
        std::fs::write(folder.join("file.oa"), text).unwrap();
        command(folder, arguments)
    };
    let costs = [32, 320].map(|neurons| on_file("verilog file.oa -o core.v", layer(64, neurons)));
    let (Cost { seconds, megabytes }, (linear, words)) = (costs[0], growth(costs));
    targets.check(
        seconds < 10.0 && megabytes < 1000.0 && linear,
        format!(
            "a 64 x 32 layer to Verilog: {seconds:.1} s and {megabytes:.0} MB (under 10 and 1,000); \
             10 times the neurons: {words}"
        ),
    );
    let costs = [200, 2000].map(|taps| on_file("explain file.oa", filter(taps)));
    let (Cost { seconds, megabytes }, (linear, words)) = (costs[1], growth(costs));
    targets.check(
        seconds < 5.0 && megabytes < 300.0 && linear,
        format!(
            "explain on 2,000 taps: {seconds:.1} s and {megabytes:.0} MB (under 5 and 300); \
             against 200 taps: {words}"
        ),
    );
    for taps in [200, 400] {
        let arguments = "verilog file.oa --form shared -o core.v";
        let costs = [taps, 10 * taps].map(|taps| on_file(arguments, filter(taps)));
        let (seconds, (linear, words)) = (costs[1].seconds, growth(costs));
        // The limit is 5 s for each 2,000 taps.
        let limit = taps as f64 / 40.0;
        targets.check(
            seconds < limit && linear,
            format!(
                "{} taps to Verilog in the shared form: {seconds:.1} s (under {limit}); \
                 against {taps} taps: {words}",
                10 * taps
            ),
        );
    }

    for (arguments, columns, rows) in [("mul", 2, 300_000), ("run horner.oa", 1, 500_000)] {
        let [small, large] = [rows, 10 * rows].map(|rows| {
            write_numbers(&folder.join("rows.csv"), rows, columns, |random| {
                format!("{:.6}", random.gen_range(-0.99..0.99))
            });
            command(folder, &format!("{arguments} --input rows.csv -o results.csv"))
        });
        targets.check(
            large.megabytes < 1.2 * small.megabytes,
            format!(
                "{arguments}: {rows} rows in {:.2} s and {:.1} MB; 10 times the rows in {:.1} MB (no more)",
                small.seconds, small.megabytes, large.megabytes
            ),
        );
    }

    write_numbers(&folder.join("b.csv"), 64, 256, |random| random.gen_range(-128..128).to_string());
    for engine in ["rtl", "model"] {
        let costs = [160, 1600].map(|rows| {
            write_numbers(&folder.join("a.csv"), rows, 64, |random| {
                random.gen_range(-128..128).to_string()
            });
            command(folder, &format!("matmul a.csv b.csv -n 8 --exact --engine {engine} -o c.csv"))
        });
        let (seconds, (linear, words)) = (costs[0].seconds, growth(costs));
        targets.check(
            linear,
            format!(
                "matmul 160 x 64 x 256 on the {engine}: {seconds:.2} s; 10 times the rows: {words}"
            ),
        );
    }
}
