//! `report`: area, speed and power of several designs at several widths.

use super::console;
use super::network::{OnSamples, Rivals, is_model, refuse_for_network, rivals};
use super::options::{DesignOptions, PortOptions, ToolOptions, build};
use super::purpose::{Purpose, PurposeOptions};
use super::settings::{DatapathOptions, FormOptions, Origin, refuse_for_datapath, refuse_form};
use super::source::{Source, SourceParser};
use crate::datapath::{Arithmetic, Settings};
use crate::error::{Error, quoted};
use crate::io::files;
use crate::network::{Network, NetworkSettings};
use crate::operators::design::Spec;
use crate::operators::{Operator, Options};
use crate::target::family::Family;
use crate::tools::board::Board;
use crate::tools::report::{self, AsicFlow, AsicOptions, Flow, FpgaFlow, Subject};
use crate::unit::{Io, Unit};
use clap::Parser;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("technology").required(true).args(["target", "liberty", "board"])))]
pub(super) struct Report {
    /// Datapaths' files, networks' files, or names of single operators. One in quotes can carry options of its own, except -n: "ss-pipe --fast"
    #[arg(value_name = "DESIGN", default_values = ["ss-pipe", "tree"])]
    designs: Vec<String>,
    /// The widths, such as 8,16,32 [default: 16]
    #[arg(short, long = "digits", value_name = "DIGITS", value_delimiter = ',')]
    n: Vec<usize>,
    #[command(flatten)]
    options: DesignOptions,
    #[command(flatten)]
    ports: PortOptions,
    #[command(flatten)]
    form: FormOptions,
    #[command(flatten)]
    purpose: PurposeOptions,
    #[command(flatten)]
    samples: OnSamples,
    /// Measure with this standard-cell library
    #[arg(long, value_name = "FILE")]
    liberty: Option<PathBuf>,
    #[command(flatten)]
    asic: AsicOptions,
    /// Placement seeds whose median is the clock rate; 0 only counts cells
    #[arg(
        long,
        default_value_t = 3,
        conflicts_with = "liberty",
        value_parser = clap::value_parser!(u32).range(0..=99)
    )]
    seeds: u32,
    /// Leave out Yosys's own `*`, cut-tree beside tree, and the conventional twin of a datapath or a network
    #[arg(long)]
    no_reference: bool,
    /// Write report.csv, report.json and SVG plots into this folder too
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    tools: ToolOptions,
    /// Print CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// One DESIGN argument of `report`, with the options that stand in its quotes.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Entry {
    #[arg(value_name = "DESIGN", value_parser = SourceParser)]
    source: Source,
    #[command(flatten)]
    form: FormOptions,
    #[command(flatten)]
    options: DesignOptions,
    #[command(flatten)]
    ports: PortOptions,
}

impl Entry {
    fn model(&self) -> Option<&Path> {
        match &self.source {
            Source::File(path) if is_model(path) => Some(path),
            _ => None,
        }
    }
}

impl Report {
    pub fn run(self) -> anyhow::Result<()> {
        let entries = self.entries()?;
        let purpose = Purpose { own_options: &["--target"], ..self.purpose.find()? };
        let (family, board) = (purpose.family(), &purpose.board);
        let subjects = match entries.iter().any(|entry| entry.model().is_some()) {
            true => self.networks(&entries, family, purpose.board_for_network()?)?,
            false => self.subjects(&entries, &purpose)?,
        };
        self.output.as_deref().map(files::create_folder).transpose()?;
        let toolchain = self.tools.toolchain;
        let flow: Box<dyn Flow> = match (family, self.liberty.as_deref()) {
            (Some(family), _) => {
                let flow = FpgaFlow::new(family, self.seeds, toolchain)?;
                Box::new(board.iter().fold(flow, |flow, board| flow.on(board.chip())))
            }
            (None, library) => {
                Box::new(AsicFlow::new(library.unwrap_or(Path::new("")), &self.asic, toolchain)?)
            }
        };
        let bar = console::progress("measuring", Some(subjects.len() as u64));
        let table = report::measure(&*flow, &subjects, &|| bar.inc(1))?;
        bar.finish_and_clear();
        self.show(&table, &subjects[0].workload.legend(flow.legend()))
    }

    fn networks(
        &self,
        entries: &[Entry],
        family: Option<Family>,
        board: Option<&Board>,
    ) -> anyhow::Result<Vec<Subject>> {
        let family = family
            .ok_or(Error::Argument("a network needs block RAM; give --target or --board".into()))?;
        refuse_for_network([("-n", !self.n.is_empty())])?;
        let site = Rivals { family, board, are_wanted: !self.no_reference };
        let (mut subjects, mut samples) = (Vec::<Subject>::new(), Vec::new());
        for entry in entries {
            let model = entry
                .model()
                .ok_or(Error::Argument("a network can be set beside other networks only".into()))?;
            let (shared, mut others) =
                DatapathOptions::among(self.form, &self.options, &self.ports);
            let (own, more) = DatapathOptions::among(entry.form, &entry.options, &entry.ports);
            others.extend(more);
            refuse_for_network(others.into_iter().map(|option| (option, true)))?;
            let settings = own.for_network(shared.for_network(NetworkSettings::default())?)?;
            let network = Network::read(model)?;
            if samples.is_empty() {
                samples = self.samples.read(&network)?;
            }
            for array in rivals(&network, settings, &samples, &site)? {
                if !subjects.iter().any(|known| known.is(&array)) {
                    subjects.push(Subject::of_network(&array, &samples)?);
                }
            }
        }
        console::notes(
            samples
                .is_empty()
                .then(|| "without --input, the cycles are those with every step taken".into()),
        );
        Ok(subjects)
    }

    fn show(&self, table: &report::Report, legend: &str) -> anyhow::Result<()> {
        if let Some(folder) = &self.output {
            files::write(&folder.join("report.csv"), table.csv()?)?;
            files::write(&folder.join("report.json"), format!("{:#}\n", table.json()))?;
            report::plots(table)?
                .into_iter()
                .try_for_each(|(name, svg)| files::write(&folder.join(name), svg))?;
        }
        match (self.json, self.csv) {
            (true, _) => console::print_json(&table.json()),
            (_, true) => console::print(&String::from_utf8(table.csv()?)?),
            _ => console::print(&text(table, legend)),
        }
    }

    fn entries(&self) -> Result<Vec<Entry>, Error> {
        let parse = |text: &String| {
            // A file's name may have spaces in it.
            let (name, options) = text.split_at(
                text.find(" --").filter(|_| !Path::new(text).is_file()).unwrap_or(text.len()),
            );
            let words = match Source::names_file(name.trim().as_ref()) {
                true => std::iter::once(name.trim()).chain(options.split_whitespace()).collect(),
                false => Vec::from_iter(text.split_whitespace()),
            };
            Entry::try_parse_from(words).map_err(|failure| {
                Error::Argument(format!("in {}: {}", quoted(text), console::complaint(&failure)))
            })
        };
        self.designs.iter().map(parse).collect()
    }

    fn subjects(&self, entries: &[Entry], purpose: &Purpose) -> anyhow::Result<Vec<Subject>> {
        self.samples.refuse().and(self.form.array.refuse())?;
        let (mut designs, mut subjects) = (Vec::new(), Vec::new());
        for entry in entries {
            match &entry.source {
                Source::Design(operator) => {
                    purpose.refuse_for_design()?;
                    designs.push((*operator, entry));
                }
                Source::File(path) => self.add_datapath(path, entry, purpose, &mut subjects)?,
            }
        }
        let (_, mut others) = DatapathOptions::among(self.form, &self.options, &self.ports);
        others.extend(self.n.first().map(|_| "-n"));
        if subjects.is_empty() {
            refuse_form(self.form)?;
        } else if designs.is_empty() {
            refuse_for_datapath(&others)?;
            return Ok(subjects);
        }
        let designs = self.designs(&designs, !subjects.is_empty())?;
        Ok(subjects.into_iter().chain(designs).collect())
    }

    fn add_datapath(
        &self,
        path: &Path,
        entry: &Entry,
        purpose: &Purpose,
        subjects: &mut Vec<Subject>,
    ) -> anyhow::Result<()> {
        let (own, others) = DatapathOptions::among(entry.form, &entry.options, &entry.ports);
        refuse_for_datapath(&others)?;
        let shared = DatapathOptions::among(self.form, &self.options, &self.ports).0;
        let base = shared.over(Settings::default(), purpose.family());
        let (datapath, origin) = own.compile_over(base, path, purpose)?;
        origin.advise(&datapath, None);
        let is_new = |subjects: &[Subject], unit: &Unit| !subjects.iter().any(|it| it.is(unit));
        let settings = datapath.settings();
        if is_new(subjects, &datapath.unit) {
            subjects.push(Subject::of_datapath(&datapath)?);
        }
        // A pick has been compared with the conventional design already.
        let Origin::Options { equations, .. } = origin else { return Ok(()) };
        if self.no_reference || settings.is_conventional() {
            return Ok(());
        }
        // The cut adders of `--fast` help only on some chips, so the twin is also measured without.
        for fast in [false, true].into_iter().filter(|&fast| !fast || settings.fast) {
            let io = if settings.io.is_binary() { settings.io } else { Io::Binary };
            let conventional = Settings::default().arithmetic(Arithmetic::Conventional);
            let twin = Settings {
                fast,
                io,
                interval: settings.interval,
                within: settings.within,
                enable: settings.enable,
                ..conventional
            };
            let mut twin = equations.compile(twin)?;
            twin.unit.title =
                format!("{}: conventional twin{}", twin.file, if fast { " --fast" } else { "" });
            if is_new(subjects, &twin.unit) {
                subjects.push(Subject::of_datapath(&twin)?);
            }
        }
        Ok(())
    }

    /// Builds each design at each width, and the references. A shared option that no design takes
    /// is an error, unless the designs stand `beside_datapaths`, which may have taken it.
    fn designs(
        &self,
        entries: &[(Operator, &Entry)],
        beside_datapaths: bool,
    ) -> anyhow::Result<Vec<Subject>> {
        entries.iter().try_for_each(|(_, entry)| refuse_form(entry.form))?;
        let mut widths = if self.n.is_empty() { vec![16] } else { self.n.clone() };
        widths.sort_unstable();
        widths.dedup();

        // A shared option goes to the designs that take it.
        let any = self.options.over(Spec::new(Operator::default()), None);
        let wanted = any.with(Options {
            io: self.ports.io,
            constant: self.ports.constant.as_ref().map(|_| Default::default()),
            ..any.options
        });
        let taken = |operator: Operator| Spec { operator, ..wanted }.without_what_does_not_apply();
        let variable = |spec: Spec| spec.with(Options { constant: None, ..spec.options });
        let unwanted = |option: &String| {
            !beside_datapaths
                && entries.iter().all(|&(design, _)| !taken(design).flags().contains(option))
        };
        if let Some(option) = wanted.flags().into_iter().find(unwanted) {
            return Err(Error::Argument(format!(
                "{} applies to none of the designs",
                option.split(' ').next().unwrap_or_default()
            ))
            .into());
        }

        let mut subjects: Vec<Subject> = Vec::new();
        for (&(design, entry), &n) in
            entries.iter().flat_map(|entry| widths.iter().map(move |n| (entry, n)))
        {
            let shared = taken(design);
            let ports = PortOptions {
                enable: entry.ports.enable || self.ports.enable,
                io: entry.ports.io.or(shared.options.io),
                constant: entry
                    .ports
                    .constant
                    .clone()
                    .or(shared.options.constant.and(self.ports.constant.clone())),
            };
            let spec = ports.over(entry.options.over(variable(shared), Some(n)))?;
            let constant = ports.constant.map(|text| format!("--constant {text}"));
            let label =
                [vec![spec.operator.to_string()], variable(spec).flags(), Vec::from_iter(constant)]
                    .concat()
                    .join(" ");
            let design = build(spec)?;
            if !subjects.iter().any(|subject| subject.is(&design.unit)) {
                subjects.push(Subject::new(label, design.unit));
            }
        }
        let references = [
            (!self.no_reference).then_some(false),
            (!self.no_reference && self.purpose.target.is_some()).then_some(true),
        ];
        for dsp in references.into_iter().flatten() {
            subjects.extend(
                widths
                    .iter()
                    .map(|&n| Subject::yosys_multiplier(n, dsp))
                    .collect::<Result<Vec<_>, _>>()?,
            );
        }
        let has = |wanted: Operator| entries.iter().any(|(design, _)| *design == wanted);
        if !self.no_reference && has(Operator::Tree) && !has(Operator::CutTree) {
            for &n in &widths {
                let design = Spec::new(Operator::CutTree).digits(n).build()?;
                subjects.push(Subject::new("cut-tree --io binary".into(), design.unit));
            }
        }
        Ok(subjects)
    }
}

fn text(table: &report::Report, legend: &str) -> String {
    let notes = table
        .rows
        .iter()
        .filter_map(|row| Some(format!("{}, n = {}: {}\n", row.label, row.n, row.words("note")?)));
    format!(
        "{}\n{}{legend}{}\n",
        console::columns(&table.fields(), 1),
        notes.collect::<String>(),
        table.method
    )
}
