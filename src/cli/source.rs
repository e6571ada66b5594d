//! What a command works on: a built-in design, a datapath's file, or a network's.

use super::chosen::Chosen;
use super::network::{is_model, refuse_for_network};
use super::options::{DesignOptions, PortOptions, Width, build};
use super::purpose::Purpose;
use super::settings::{DatapathOptions, FormOptions, refuse_for_datapath, refuse_form};
use crate::error::Result;
use crate::operators::Operator;
use crate::operators::design::Spec;
use clap::builder::{EnumValueParser, PossibleValue, TypedValueParser};
use clap::{Args, ValueEnum};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub(super) enum Source {
    Design(Operator),
    File(PathBuf),
}

impl Source {
    /// Tells whether an argument is a file's path. A design's name wins over a file of that name.
    pub fn names_file(text: &OsStr) -> bool {
        let path = Path::new(text);
        path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("oa"))
            || is_model(path)
            || !names_design(text) && path.is_file()
    }
}

fn names_design(text: &OsStr) -> bool {
    text.to_str().is_some_and(|text| Operator::from_str(text, false).is_ok())
}

/// Returns the datapath's file that the user meant, if `text` lacks only its ending.
fn with_ending(text: &OsStr) -> Option<PathBuf> {
    Some(Path::new(text).with_extension("oa")).filter(|path| path.is_file())
}

#[derive(Clone)]
pub(super) struct SourceParser;

impl TypedValueParser for SourceParser {
    type Value = Source;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        text: &OsStr,
    ) -> Result<Source, clap::Error> {
        if Source::names_file(text) {
            return Ok(Source::File(text.into()));
        }
        if let Some(meant) = with_ending(text).filter(|_| !names_design(text)) {
            let hint =
                format!("there is no such design; for the datapath, write {}", meant.display());
            return Err(clap::Error::raw(clap::error::ErrorKind::InvalidValue, hint));
        }
        EnumValueParser::new().parse_ref(command, argument, text).map(Source::Design)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let file = PossibleValue::new("FILE.oa").help("A datapath: your own equations");
        let model = PossibleValue::new("MODEL.onnx").help("A network, as `quantize` writes it");
        Some(Box::new(
            [file, model]
                .into_iter()
                .chain(Operator::ALL.iter().filter_map(Operator::to_possible_value)),
        ))
    }
}

/// Checks the file argument of a command that takes no built-in design.
pub(super) fn datapath_file(path: PathBuf) -> Result<PathBuf, String> {
    match with_ending(path.as_os_str()) {
        _ if path.exists() => Ok(path),
        Some(meant) => Err(format!("write {}", meant.display())),
        None if names_design(path.as_os_str()) => {
            let name = path.display();
            Err(format!("this command takes a datapath's file; to run {name}, use mul or matmul"))
        }
        None => Ok(path),
    }
}

/// A design, a datapath or a network, as the commands that name one take it.
#[derive(Args, Clone)]
pub(super) struct NamedSource {
    /// A datapath's file, a network's file, or the name of a single operator
    #[arg(value_name = "DESIGN", value_parser = SourceParser, default_value = "ss-pipe")]
    source: Source,
    #[command(flatten)]
    width: Width,
    #[command(flatten)]
    options: DesignOptions,
    #[command(flatten)]
    form: FormOptions,
}

impl NamedSource {
    pub fn file(&self) -> Option<&Path> {
        if let Source::File(path) = &self.source { Some(path) } else { None }
    }

    /// Builds the hardware that the arguments name. `adjust` may change a design's options after
    /// the user's.
    pub fn build(
        &self,
        ports: &PortOptions,
        purpose: &Purpose,
        adjust: fn(Spec) -> Result<Spec>,
    ) -> anyhow::Result<Chosen> {
        let (options, mut others) = DatapathOptions::among(self.form, &self.options, ports);
        others.extend(self.width.n.map(|_| "-n"));
        Ok(match &self.source {
            Source::Design(operator) => {
                refuse_form(self.form).and(purpose.refuse_for_design())?;
                let spec = ports.over(self.options.over(Spec::new(*operator), self.width.n))?;
                Chosen::Design(build(adjust(spec)?)?)
            }
            Source::File(path) if is_model(path) => {
                refuse_for_network(others.into_iter().map(|option| (option, true)))?;
                Chosen::Network(options.array(path, purpose)?)
            }
            Source::File(path) => {
                refuse_for_datapath(&others)?;
                let (datapath, origin) = options.compile(path, purpose)?;
                Chosen::Datapath(datapath, origin)
            }
        })
    }
}
