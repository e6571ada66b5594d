//! `fusesoc`: a FuseSoC generator. It hands a core's parameters to `verilog`.

use super::console::{self, complaint};
use super::verilog::Verilog;
use crate::error::{Error, Result, quoted, require};
use crate::io::files;
use clap::{CommandFactory, Parser};
use serde_json::json;
use std::ffi::OsString;
use std::path::PathBuf;
use yaml_rust2::{Yaml, YamlLoader};

const API: &str = "1.0";
/// The options of `verilog` that say where its results go, which is for FuseSoC to decide.
const RESERVED: [&str; 3] = ["output", "json", "help"];

#[derive(clap::Args)]
pub(super) struct Fusesoc {
    /// The YAML file that FuseSoC writes for a generator. The core goes to the present folder
    input: PathBuf,
}

struct Request {
    /// The folder of the core that asks.
    files_root: PathBuf,
    /// The name of the core to be made.
    vlnv: String,
    parameters: Vec<(String, Yaml)>,
}

#[derive(Parser)]
struct Call {
    #[command(flatten)]
    verilog: Verilog,
}

impl Fusesoc {
    pub fn run(self) -> anyhow::Result<()> {
        let request = self.read()?;
        console::notes(request.rounding_note());
        let stem = request.stem();
        let (design, bench) = (format!("{stem}.v"), format!("{stem}_tb.v"));
        let has_bench = request.has_bench()?;
        let mut arguments: Vec<OsString> = vec!["verilog".into(), "-o".into(), (&design).into()];
        if has_bench {
            arguments.extend(["--testbench".into(), (&bench).into()]);
        }
        arguments.extend(request.arguments()?);
        let call = Call::try_parse_from(arguments).map_err(|failure| {
            Error::Argument(format!("the parameters of {}: {}", request.vlnv, complaint(&failure)))
        })?;
        call.verilog.run()?;

        let sources: Vec<String> = [design].into_iter().chain(has_bench.then_some(bench)).collect();
        let core = json!({
            "name": request.vlnv,
            "filesets": { "rtl": { "files": sources, "file_type": "verilogSource" } },
            "targets": { "default": { "filesets": ["rtl"] } },
        });
        // JSON is YAML, and leaves no doubt about what is text.
        Ok(files::write(format!("{stem}.core").as_ref(), format!("CAPI=2:\n{core:#}\n"))?)
    }

    fn read(&self) -> Result<Request> {
        let bad = |what: String| Error::Data(format!("{}: {what}", self.input.display()));
        let foreign = |why: String| bad(format!("this is no input for a FuseSoC generator: {why}"));
        let documents = YamlLoader::load_from_str(&files::read_text(&self.input)?)
            .map_err(|cause| foreign(cause.to_string()))?;
        let document = documents.first().unwrap_or(&Yaml::Null);
        let field =
            |key: &str| written(&document[key]).ok_or_else(|| foreign(format!("it has no {key}")));
        let api = field("gapi")?;
        if api != API {
            return Err(bad(format!("gapi is {}; only {API} is known", quoted(&api))));
        }
        let parameters = match &document["parameters"] {
            Yaml::Null | Yaml::BadValue => Some(Vec::new()),
            Yaml::Hash(all) => {
                all.iter().map(|(key, value)| Some((written(key)?, value.clone()))).collect()
            }
            _ => None,
        };
        Ok(Request {
            files_root: field("files_root")?.into(),
            vlnv: field("vlnv")?,
            parameters: parameters
                .ok_or_else(|| foreign("its parameters are no names with values".into()))?,
        })
    }
}

impl Request {
    /// Returns the stem of the generated files: the core's name, made safe for a file's name.
    fn stem(&self) -> String {
        let name = self.vlnv.split(':').nth(2).filter(|name| !name.is_empty()).unwrap_or("design");
        name.replace(|symbol: char| !symbol.is_ascii_alphanumeric(), "_")
    }

    fn parameter(&self, key: &str) -> Option<&Yaml> {
        self.parameters.iter().find(|(name, _)| name == key).map(|(_, value)| value)
    }

    /// Returns a note if FuseSoC may have rounded the constant. It reads a number without quotes as
    /// a float, and writes that as Python does: with a figure on each side of the point, and at
    /// most 17 in all.
    fn rounding_note(&self) -> Option<String> {
        let Yaml::Real(number) = self.parameter("constant")? else { return None };
        let (whole, part) = number.trim_start_matches('-').split('e').next()?.split_once('.')?;
        let figures = [whole, part].concat().trim_start_matches('0').len();
        (!whole.is_empty() && (16..=17).contains(&figures))
            .then(|| format!("FuseSoC may have rounded the constant to {number}: put it in quotes"))
    }

    fn has_bench(&self) -> Result<bool> {
        let value = self.parameter("testbench").map_or(Some(false), Yaml::as_bool);
        value.ok_or_else(|| Error::Argument("the parameter testbench is true or false".into()))
    }

    fn arguments(&self) -> Result<Vec<OsString>> {
        let mut arguments = Vec::new();
        for (key, value) in &self.parameters {
            if !["design", "file", "testbench"].contains(&&key[..]) {
                arguments.extend(flags(key, value)?.into_iter().map(OsString::from));
            }
        }
        let subject = match (self.parameter("design"), self.parameter("file")) {
            (Some(name), None) => text("design", name)?.into(),
            (None, Some(path)) => self.files_root.join(text("file", path)?).into(),
            _ => return Err(Error::Argument("give one of the parameters design and file".into())),
        };
        arguments.extend(["--".into(), subject]);
        Ok(arguments)
    }
}

/// Returns the arguments that one parameter stands for. A list repeats the flag.
fn flags(key: &str, value: &Yaml) -> Result<Vec<String>> {
    let (command, wanted) = (Call::command(), key.replace('_', "-"));
    let options = command.get_arguments().filter_map(|option| Some((option.get_long()?, option)));
    let options: Vec<_> = options.filter(|(long, _)| !RESERVED.contains(long)).collect();
    let found = options.iter().find(|(long, option)| {
        *long == wanted || option.get_short().is_some_and(|short| short.to_string() == wanted)
    });
    let Some((long, option)) = found else {
        let known: Vec<&str> = options.iter().map(|&(long, _)| long).collect();
        return Err(Error::Argument(format!(
            "there is no parameter {}; there are design, file, {}",
            quoted(key),
            known.join(", ")
        )));
    };
    if !option.get_action().takes_values() {
        require!(value.as_bool().is_some(), "the parameter {key} is true or false");
        return Ok(Vec::from_iter((*value == Yaml::Boolean(true)).then(|| format!("--{long}"))));
    }
    let values = value.as_vec().map_or(std::slice::from_ref(value), Vec::as_slice);
    values.iter().map(|value| Ok(format!("--{long}={}", text(key, value)?))).collect()
}

fn text(key: &str, value: &Yaml) -> Result<String> {
    written(value)
        .ok_or_else(|| Error::Argument(format!("the parameter {key} needs a word or a number")))
}

/// Returns a word or a number as text, with every figure that the file has. FuseSoC drops the quotes
/// from text such as "-.5" and "5e-1", which its YAML 1.1 does not take for numbers. Our reader
/// does, and would lose figures if it went through a float.
fn written(value: &Yaml) -> Option<String> {
    match value {
        Yaml::String(text) | Yaml::Real(text) => Some(text.clone()),
        Yaml::Integer(number) => Some(number.to_string()),
        _ => None,
    }
}
