//! Arranges `--help` by the kind of input: a datapath, a network or a single operator.

use Kind::{Datapath, Network, Operator};
use clap::{Arg, Command};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Datapath,
    Network,
    Operator,
}

const HARDWARE: &str = "Hardware";
const FOR_DATAPATH: &str = "For a datapath";
const FOR_DATAPATH_OR_NETWORK: &str = "For a datapath or a network";
const FOR_DATAPATH_OR_OPERATOR: &str = "For a datapath or a single operator";
pub(super) const FOR_NETWORK: &str = "For a network";
const FOR_OPERATOR: &str = "For a single operator";
const FOR_LIBERTY: &str = "With --liberty";
const ENGINE: &str = "Engine";
pub(super) const TEXT_FILES: &str = "Text files";

/// The headings, in the order in which they follow the options that suit every input.
const HEADINGS: [&str; 9] = [
    HARDWARE,
    FOR_DATAPATH,
    FOR_DATAPATH_OR_NETWORK,
    FOR_DATAPATH_OR_OPERATOR,
    FOR_NETWORK,
    FOR_OPERATOR,
    FOR_LIBERTY,
    ENGINE,
    TEXT_FILES,
];

const KINDS: [(Kind, &str); 3] = [
    (Datapath, "A datapath: your own equations, in a .oa file"),
    (Network, "A network: a trained model, in a .onnx file"),
    (Operator, "A single operator: a multiplier, adder, inner product, divider or root"),
];

/// One example for each kind of input that a command takes. The top-level help shows a kind's first.
const EXAMPLES: &[(Kind, &str, &str)] = &[
    (Datapath, "choose", "lowpass.oa --board icebreaker --rate 48k"),
    (Datapath, "explain", "lowpass.oa"),
    (Datapath, "run", "lowpass.oa --input samples.csv -o results.csv"),
    (Datapath, "verilog", "lowpass.oa -o lowpass.v --testbench lowpass_tb.v"),
    (Datapath, "verify", "lowpass.oa --arithmetic conventional"),
    (Datapath, "report", "lowpass.oa --target ice40"),
    (Datapath, "build", "lowpass.oa --board icebreaker --rate 48k"),
    (Datapath, "flash", "lowpass.oa --board icebreaker --rate 48k"),
    (Network, "quantize", "digits.onnx --calibrate samples.npy -o digits.q.onnx"),
    (Network, "explain", "digits.q.onnx --input images.csv"),
    (Network, "run", "digits.q.onnx --input images.csv --labels labels.csv"),
    (Network, "verilog", "digits.q.onnx --lanes 8 -o digits.v"),
    (Network, "verify", "digits.q.onnx --input images.csv"),
    (Network, "report", "digits.q.onnx --input images.csv --board icebreaker"),
    (Network, "build", "digits.q.onnx --board icebreaker"),
    (Network, "flash", "digits.q.onnx --board icebreaker"),
    (Operator, "mul", "0.666 -0.3156 --trace"),
    (Operator, "matmul", "a.csv b.npy --exact -o c.csv"),
    (Operator, "verilog", "sp-pipe -n 32 --io binary -o mult.v"),
    (Operator, "verify", "ss-pipe -n 8"),
    (Operator, "report", "ss-pipe tree -n 8,16,32 --target ecp5"),
    (Operator, "build", "ss-pipe -n 16 --board icebreaker"),
    (Operator, "flash", "ss-pipe -n 16 --board icebreaker"),
];

/// Returns the heading of an option, in a command that takes these kinds of input.
fn heading<'a>(option: &'a Arg, kinds: &[Kind]) -> Option<&'a str> {
    let by_kind = match option.get_long()? {
        "engine" | "port" | "timeout" => return Some(ENGINE),
        "dont-use" | "script" | "time-limit" => return Some(FOR_LIBERTY),
        "radix" | "fast" | "io" | "enable" if kinds.contains(&Operator) => FOR_DATAPATH_OR_OPERATOR,
        "radix" | "fast" | "io" | "enable" | "form" | "tight" | "within" | "interval" | "raw"
        | "column" | "set" | "sample-rate" => FOR_DATAPATH,
        "rate" | "max-cells" | "max-ram" | "max-dsp" if kinds.len() > 1 => FOR_DATAPATH,
        "arithmetic" | "dsp" => FOR_DATAPATH_OR_NETWORK,
        "lanes" | "no-early-stop" | "labels" => FOR_NETWORK,
        "design" | "digits" | "slices" | "terms" | "weights" | "out-digits" | "relu"
        | "constant" => FOR_OPERATOR,
        _ => return option.get_help_heading(),
    };
    Some(if kinds.len() == 1 { HARDWARE } else { by_kind })
}

fn with_headings_and_examples(mut command: Command) -> Command {
    let examples = EXAMPLES.iter().filter(|(_, name, _)| *name == command.get_name());
    let (kinds, lines): (Vec<Kind>, String) = examples
        .map(|(kind, name, arguments)| (*kind, format!("\n  online-arith {name} {arguments}")))
        .unzip();
    // clap orders headings by their first options, and `mut_arg` moves an option to the end.
    for title in HEADINGS {
        let under = command.get_arguments().filter(|option| heading(option, &kinds) == Some(title));
        for id in Vec::from_iter(under.map(|option| option.get_id().clone())) {
            command = command.mut_arg(id, |option| option.help_heading(title));
        }
    }
    if kinds.is_empty() { command } else { command.after_help(format!("Examples:{lines}")) }
}

/// Returns the program's definition with its help arranged. What it accepts stays the same.
pub(super) fn arranged(program: Command) -> Command {
    let sections = KINDS.map(|(kind, title)| {
        let examples = Vec::from_iter(EXAMPLES.iter().filter(|example| example.0 == kind));
        let names = Vec::from_iter(examples.iter().map(|example| example.1)).join(", ");
        let (_, name, arguments) = examples[0];
        format!("{title}\n  commands  {names}\n  example   online-arith {name} {arguments}")
    });
    program
        .help_template("{about}\n\n{usage-heading} {usage}\n\n{before-help}{all-args}")
        .before_help(sections.join("\n\n"))
        .mut_subcommands(with_headings_and_examples)
}
