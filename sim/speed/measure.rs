//! Runs programs, and takes their CPU time and memory.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::path::Path;
use std::process::Command;

#[derive(Clone, Copy)]
pub struct Cost {
    /// The user and system time of all threads.
    pub seconds: f64,
    pub megabytes: f64,
}

/// Runs `program` in `folder`, and returns its standard output. Panics if it fails.
pub fn run(folder: &Path, program: &str, arguments: &str) -> String {
    let output = Command::new(program)
        .args(arguments.split(' '))
        .current_dir(folder)
        .output()
        .unwrap_or_else(|cause| panic!("{program}: {cause}"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into()
}

/// Runs `command` three times, and returns the cost of the fastest run.
pub fn cost(folder: &Path, command: &str) -> Cost {
    let once = |_| {
        run(folder, "time", &format!("-f %U,%S,%M -o cost {command}"));
        let text = std::fs::read_to_string(folder.join("cost")).unwrap();
        let figures: Vec<f64> = text.trim().split(',').map(|it| it.parse().unwrap()).collect();
        // `time` counts hundredths of a second, and rounds down.
        Cost { seconds: figures[0] + figures[1] + 0.01, megabytes: figures[2] / 1e3 }
    };
    (0..3).map(once).min_by(|a, b| a.seconds.total_cmp(&b.seconds)).unwrap()
}

/// Returns the CPU seconds of the fastest of three calls of `work`, which must stay on this thread.
pub fn seconds(mut work: impl FnMut()) -> f64 {
    let spent = || {
        let statistics = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap();
        statistics.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e9
    };
    let once = |_| {
        let before = spent();
        work();
        spent() - before
    };
    (0..3).map(once).fold(f64::MAX, f64::min)
}

pub fn write_numbers(
    path: &Path,
    rows: usize,
    columns: usize,
    number: fn(&mut ChaCha8Rng) -> String,
) {
    let mut random = ChaCha8Rng::seed_from_u64(rows as u64);
    let row = |_| (0..columns).map(|_| number(&mut random)).collect::<Vec<_>>().join(",") + "\n";
    std::fs::write(path, (0..rows).map(row).collect::<String>()).unwrap();
}

/// Prints each target, and remembers whether one was missed.
#[derive(Default)]
pub struct Targets {
    pub missed: bool,
}

impl Targets {
    pub fn check(&mut self, met: bool, text: String) {
        println!("{}  {text}", if met { "met   " } else { "MISSED" });
        self.missed |= !met;
    }
}
