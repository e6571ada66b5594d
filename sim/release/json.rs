//! The commands' flags, defaults and JSON fields.

use crate::common::{Folder, Outcome};
use crate::datapaths::Stored;
use crate::holds;
use serde_json::Value;

/// Returns one line for each field of `value`, with its type.
pub fn fields(path: &str, value: &Value) -> Vec<String> {
    let kind = match value {
        Value::Object(object) => {
            return object
                .iter()
                .flat_map(|(key, inner)| fields(&format!("{path}.{key}"), inner))
                .collect();
        }
        Value::Array(items) if !items.is_empty() => {
            // A list that was recorded empty, such as one of notes, is still a list once it fills.
            let inner = fields(&format!("{path}[]"), &items[0]);
            return [format!("{path}: list")].into_iter().chain(inner).collect();
        }
        Value::Array(_) => "list",
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
    };
    vec![format!("{path}: {kind}")]
}

/// Returns the fields that a command prints where no outside program is found.
pub fn fields_of(folder: &Folder, arguments: &str) -> Vec<String> {
    let mut command = folder.command(&format!("{arguments} --json"));
    command.env("PATH", folder.path("")).env("HOME", folder.path(""));
    let printed = Outcome::of(command.env_remove("XDG_DATA_HOME")).stdout;
    fields(&format!("{arguments} "), &serde_json::from_str(&printed).unwrap())
}

/// Returns a folder with `small.oa`, and samples for it in `samples.csv`.
pub fn folder_with_datapath() -> Folder {
    let folder = Folder::new();
    folder.write("small.oa", Stored::named("small.oa").text);
    folder.write("samples.csv", "w,x[0],x[1]\n3.5,0.3,-1\n-4,0.9375,0.5\n1,-0.5,0.7\n");
    folder
}

#[test]
fn every_json_field_stays() {
    let folder = Folder::new();
    folder.write("pairs.csv", "0.5,0.25\n-0.125,0.75\n");
    let commands = [
        "mul 0.3 -0.7 --trace",
        "mul --input pairs.csv",
        "matmul pairs.csv pairs.csv",
        "verilog",
        "verify ss -n 4",
        "tools",
    ];
    holds("json.txt", &commands.map(|command| fields_of(&folder, command)).concat());
}

#[test]
fn every_json_field_of_datapaths_radix_4_and_roots_stays() {
    let folder = folder_with_datapath();
    folder.write("leaky.oa", Stored::named("leaky.oa").text);
    let commands = [
        "explain leaky.oa --io skewed",
        "run small.oa --input samples.csv",
        "verilog small.oa",
        "verify small.oa --vectors 1",
        "verilog sp --radix 4",
        "mul 0.3 -0.4 --radix 4 --trace",
        "mul 0.5 -d sqrt",
    ];
    holds("a892969/json.txt", &commands.map(|command| fields_of(&folder, command)).concat());
}

/// The pick of `choose` may change, so a field that it leaves null may get a value.
#[test]
fn every_json_field_of_choose_and_of_the_later_back_ends_stays() {
    let folder = folder_with_datapath();
    folder.write("pi.oa", Stored::named("pi_controller.oa").text);
    let commands = [
        "choose small.oa --target ecp5 --dsp",
        "choose pi.oa --board icebreaker --rate 48k",
        "explain pi.oa --arithmetic conventional",
        "explain small.oa --radix 16 --io skewed",
        "explain small.oa",
        "run small.oa --input samples.csv --dsp",
        "verilog small.oa --arithmetic conventional",
        "mul 0.3 -0.3 --radix 256",
    ];
    let mut lines = commands.map(|command| fields_of(&folder, command)).concat();
    lines.retain(|line| !line.ends_with(": null"));
    holds("924ec3a/json.txt", &lines);
}

fn flags(command: &str) -> Vec<String> {
    let help = Folder::new().run(&format!("{command} -h")).succeeded().stdout;
    let lines = help.lines().map(str::trim).filter(|line| line.starts_with('-'));
    let flags = lines.flat_map(|line| {
        line.split([' ', ',', '['])
            .filter(|word| !word.is_empty())
            .take_while(|word| word.starts_with('-'))
    });
    flags.map(|flag| format!("{command} {flag}")).collect()
}

#[test]
fn every_flag_stays() {
    let commands = ["mul", "matmul", "verilog", "verify", "build", "flash", "report", "tools"];
    let first = commands.map(flags).concat();
    holds("flags.txt", &first);
    let second = [first, ["run", "explain", "fusesoc"].map(flags).concat()].concat();
    holds("a892969/flags.txt", &second);
    holds("924ec3a/flags.txt", &[second, ["choose", "quantize"].map(flags).concat()].concat());
}

#[test]
fn the_defaults_and_the_output_of_the_later_back_ends_stay() {
    let folder = folder_with_datapath();
    folder.write("pi.oa", Stored::named("pi_controller.oa").text);
    let designs = [
        "small.oa --arithmetic conventional",
        "small.oa --dsp",
        "small.oa --dsp=16 --within 0.6 --interval 2",
        "small.oa --radix 16",
        "small.oa --tight",
        "pi.oa",
        "sp-pipe --radix 256",
        "dot --radix 16",
        "cut-tree",
    ];
    let export = |design| facts(&folder, &format!("verilog {design}"), &["design", "module"]);
    let mut lines = designs.map(export).to_vec();
    for operands in ["0.3 -0.3 --radix 16", "r256:12:-3 0.4 --radix 256", "0.3 -0.4 -d cut-tree"] {
        let keys = ["design", "digits", "value", "exact", "cycles"];
        lines.push(facts(&folder, &format!("mul {operands}"), &keys));
    }
    folder.write("log.csv", "time,e\n0,100\n1,-8000\n2,77\n3,5\n");
    for options in ["", "--column 2 --skip 2 --arithmetic conventional"] {
        let printed = folder.run(&format!("run pi.oa -i log.csv {options}")).succeeded().stdout;
        lines.push(format!("run pi.oa -i log.csv {options}: {printed:?}"));
    }
    holds("924ec3a/defaults.txt", &lines);
}

#[test]
fn the_defaults_and_the_output_of_datapaths_radix_4_and_roots_stay() {
    let folder = folder_with_datapath();
    folder.write("ratio.oa", Stored::named("ratio.oa").text);
    folder.write("raw.csv", "5,-16,28\n15,8,-32\n");
    let export = |design| facts(&folder, &format!("verilog {design}"), &["design", "module"]);
    let designs = ["small.oa", "ratio.oa", "div", "div-pipe", "sqrt", "sqrt-pipe", "dot --radix 4"];
    let mut lines = designs.map(export).to_vec();
    for operands in ["0.3 -0.4 --radix 4", "0.3 0.7 -d div", "0.5 -d sqrt"] {
        let keys = ["design", "digits", "value", "exact", "cycles"];
        lines.push(facts(&folder, &format!("mul {operands}"), &keys));
    }
    for options in ["", "--engine model --form serial --radix 2 --fast --io axis"] {
        let keys = ["design", "engine", "rows", "cycles", "rounded"];
        lines.push(facts(&folder, &format!("run small.oa -i samples.csv {options}"), &keys));
    }
    for options in ["samples.csv", "raw.csv --raw"] {
        let printed = folder.run(&format!("run small.oa --input {options}")).succeeded().stdout;
        lines.push(format!("run small.oa --input {options}: {printed:?}"));
    }
    folder.run("run small.oa -i samples.csv -o results.npy").succeeded();
    let array = std::fs::read(folder.path("results.npy")).unwrap();
    assert!(String::from_utf8_lossy(&array).contains("'<f8'"));
    let values = array[array.len() - 72..].as_chunks().0.iter().map(|it| f64::from_le_bytes(*it));
    lines.push(format!("results.npy: {:?}", values.collect::<Vec<_>>()));

    let parameters = "{file: small.oa, form: serial, radix: 2, name: mine, testbench: true}";
    let request = format!("files_root: .\ngapi: '1.0'\nparameters: {parameters}\nvlnv: ::gen:1\n");
    folder.write("request.yml", request);
    folder.run("fusesoc request.yml").succeeded();
    assert!(folder.read("gen.v").contains("module mine ("));
    let core = folder.read("gen.core");
    lines.push(format!("gen.core: {}", core.split_whitespace().collect::<String>()));
    holds("a892969/defaults.txt", &lines);
}

pub fn facts(folder: &Folder, arguments: &str, keys: &[&str]) -> String {
    let answer = folder.run(&format!("{arguments} --json")).json();
    let values: Vec<String> = keys.iter().map(|&key| answer[key].to_string()).collect();
    format!("{arguments}: {}", values.join(" "))
}

#[test]
fn the_defaults_stay() {
    let folder = Folder::new();
    folder.write("a.csv", "1,2,3\n-4,5,6\n");
    folder.write("b.csv", "0.3\n-20\n7\n");
    let facts = |arguments: &str, keys: &[&str]| facts(&folder, arguments, keys);
    let designs = "ss sp ss-pipe sp-pipe add add-pipe dot dot-pipe sequential array tree";
    let export = |design| facts(&format!("verilog {design}"), &["design", "module", "equation"]);
    let mut lines: Vec<String> = designs.split(' ').chain([""]).map(export).collect();
    lines.push(facts("mul 0.666 -0.3156", &["design", "engine", "digits", "value", "cycles"]));
    for options in ["", "--exact", "-d dot-pipe", "--relu -n 8"] {
        let arguments = format!("matmul a.csv b.csv {options}");
        lines.push(facts(&arguments, &["design", "engine", "values", "exponents", "cycles"]));
    }
    holds("defaults.txt", &lines);
}
