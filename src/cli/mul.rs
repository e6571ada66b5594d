//! `mul`: one operation, or a file of them, through a design.

use super::console::{self, bound_json, ulps};
use super::engine::{EngineName, EngineOptions};
use super::mul_file;
use super::options::{DesignOptions, TextOptions, Width};
use crate::error::{Error, Result, require};
use crate::io::files::{self, FileFormat, Output};
use crate::number::{Digits, Format, Fraction, Rounded};
use crate::operators::Operator;
use crate::operators::design::{Design, Spec};
use crate::unit::drive::{Engine, TraceRow};
use crate::unit::export::describe_bound;
use anyhow::Context;
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Mul {
    /// A fraction: a decimal (-0.3156, 1e-3), or digits (sd:110T0T or r4:21U0T, where T is -1 and U is -2). It lies in
    /// (-1, 1); in radix 4 in (-2/3, 2/3); for a baseline in [-1/2, 1/2). For other magnitudes use matmul, which scales
    #[arg(allow_hyphen_values = true, required_unless_present = "input", conflicts_with = "input")]
    x: Option<String>,
    /// The other operand; sqrt and sqrt-pipe take none
    #[arg(allow_hyphen_values = true)]
    y: Option<String>,
    /// A text or .npy file with x and y in each row; - is standard input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Write the result here, not to standard output. By its ending .json; with --input also
    /// .csv, .tsv, or the products as .npy or .npz
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The design [default: ss-pipe]
    #[arg(short, long, value_enum)]
    design: Option<Operator>,
    #[command(flatten)]
    width: Width,
    #[command(flatten)]
    options: DesignOptions,
    #[command(flatten)]
    engine: EngineOptions,
    /// Print every step, as read from the RTL's signals
    #[arg(long, conflicts_with = "input")]
    trace: bool,
    /// Write a waveform of every signal
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    text: TextOptions,
}

impl Mul {
    pub fn run(self) -> anyhow::Result<()> {
        self.check()?;
        let asked = |base: Spec| {
            self.options
                .over(Spec { operator: self.design.unwrap_or(base.operator), ..base }, self.width.n)
        };
        let (design, board) = self.engine.design(Spec::new(Operator::default()), asked)?;
        if design.operator().is_dot() {
            return Err(Error::Argument(format!(
                "{} is an inner product: run it with matmul",
                design.operator()
            ))
            .into());
        }

        self.check_operands(&design)?;

        let mut output = Output::open(self.output.as_deref())?;
        if let Some(path) = &self.vcd {
            let (mut waveform, mut rtl) = (Output::open(Some(path))?, design.simulator());
            rtl.record_vcd(waveform.take_writer());
            self.multiply(&design, &mut rtl, &mut output)?;
            rtl.finish_vcd().map_err(waveform.blame())?;
            waveform.commit()?;
        } else {
            let operations = if self.input.is_some() { usize::MAX } else { 1 };
            let kind = self.engine.engine.in_software();
            let mut engine =
                board.unwrap_or_else(|| kind.start_for(&design.unit, operations, 1).swap_remove(0));
            self.multiply(&design, &mut *engine, &mut output)?;
        }
        Ok(output.commit()?)
    }

    fn check(&self) -> Result<()> {
        let reads_signals = self.trace || self.vcd.is_some();
        require!(
            !reads_signals || self.engine.engine == EngineName::Rtl,
            "--trace and --vcd read the RTL's signals, so they need --engine rtl"
        );
        require!(
            self.input.is_some() || !self.text.are_given(),
            "the options for text files need --input"
        );
        self.format()?;
        FileFormat::for_output(self.vcd.as_deref(), &[FileFormat::Vcd])?;
        files::check_distinct(
            &[self.input.as_deref()],
            &[self.output.as_deref(), self.vcd.as_deref()],
        )
    }

    fn check_operands(&self, design: &Design) -> Result<()> {
        let (operator, takes_y) = (design.operator(), design.unit.operands.len() > 1);
        require!(takes_y || self.y.is_none(), "{operator} takes one operand, and two were given");
        require!(
            !takes_y || self.y.is_some() || self.input.is_some(),
            "<Y> is missing: {operator} takes two operands"
        );
        Ok(())
    }

    fn format(&self) -> Result<FileFormat> {
        use FileFormat::{Csv, Json, Npy, Npz, Text, Tsv};
        let offered: &[_] = match (self.json, &self.input) {
            (true, _) => &[Json],
            (false, Some(_)) => &[Csv, Tsv, Json, Npy, Npz],
            (false, None) => &[Text, Json],
        };
        let asked = self.output.as_deref().and_then(FileFormat::by_ending);
        if let Some(table @ (Csv | Tsv | Npy | Npz)) = asked {
            require!(offered.contains(&table), "{table} output needs --input, and no --json");
        }
        FileFormat::for_output(self.output.as_deref(), offered)
    }

    fn multiply(
        &self,
        design: &Design,
        engine: &mut dyn Engine,
        output: &mut Output,
    ) -> anyhow::Result<()> {
        if let Some(path) = &self.input {
            return mul_file::run(
                design,
                engine,
                self.engine.engine,
                path,
                self.text.hints(None),
                self.format()?,
                output,
            );
        }
        let read = |format: Format, text: &str| format.parse(text, design.digits());
        let x = read(design.x_format(), self.x.as_deref().unwrap_or_default()).context("x")?;
        let y = self.y.as_deref().map(|y| read(design.y_format(), y)).transpose().context("y")?;
        let second = y.map(|y| y.operand);
        let trace =
            self.trace.then(|| design.trace(x.operand, second.unwrap_or_default())).transpose()?;
        engine.push(design.unit.operation(&[&[x.operand], second.as_slice()]))?;
        let cycles = engine.flush()?.map(|cycles| cycles.total);
        let digits = engine.pop().context("the engine gave no result")?;
        let exact = design.exact(&[x.operand], second.as_slice())?;

        let answer = Answer {
            design,
            engine: self.engine.engine,
            x,
            y,
            error: &exact - digits.value(),
            digits,
            exact,
            cycles,
            trace,
        };
        let as_json = self.format()? == FileFormat::Json;
        Ok(output.put(if as_json { format!("{:#}\n", answer.json()) } else { answer.text() })?)
    }
}

struct Answer<'a> {
    design: &'a Design,
    engine: EngineName,
    x: Rounded,
    y: Option<Rounded>,
    digits: Digits,
    exact: Fraction,
    error: Fraction,
    cycles: Option<u64>,
    trace: Option<Vec<TraceRow>>,
}

impl Answer<'_> {
    fn text(&self) -> String {
        let design = self.design;
        let operand = |read: &Rounded| {
            let note = if read.exact {
                String::new()
            } else {
                format!(" (rounded to {} digits)", design.digits())
            };
            format!("{}{note}", read.operand.value())
        };
        let cycles = self.engine.describe_cycles(self.cycles);
        let operands = [("design", design.to_string()), ("x", operand(&self.x))];
        let operands = operands.into_iter().chain(self.y.as_ref().map(|y| ("y", operand(y))));
        let (words, places) = (&design.operator().definition().words, design.exact_digits());
        let lost = design.unit.promises[0].formula.is_rounded()
            && self.exact.scaled(places as i32).floor().bit(0);
        let closeness = if lost { format!(" (within 2^-{places})") } else { String::new() };
        let facts = console::facts(operands.chain([
            (words.label, self.digits.value().to_string()),
            ("digits", self.digits.to_string()),
            ("exact", format!("{}{closeness}", self.exact)),
            (
                "error",
                format!(
                    "{:.4} ulp (exact - result; an ulp is 2^-{})",
                    ulps(&self.error, design),
                    design.out_digits()
                ),
            ),
            (
                "bound",
                format!("{}, proven", describe_bound(&design.error_bound(), design.out_digits())),
            ),
            ("cycles", cycles),
        ]));
        self.trace.as_ref().map(|rows| self.step_table(rows) + "\n").unwrap_or_default() + &facts
    }

    fn step_table(&self, rows: &[TraceRow]) -> String {
        let (radix, delay) = (self.design.radix(), rows.iter().filter(|row| row.j < 0).count());
        let (bits, next) =
            (radix.ilog2() as usize, |name: &str| format!("{name}(j+{})", delay + 1));
        let (x_digit, y_digit) = (next("x"), next("y"));
        let mut header = match self.design.y_format().is_online() {
            true => {
                ["j", &x_digit, &y_digit, "x[j]", "y[j+1]", "v[j]", "z(j+1)", "z[j+1]", "bound"]
            }
            false => ["j", &x_digit, "", "", "Y", "v[j]", "z(j+1)", "z[j+1]", "bound"],
        };
        if radix > 4 {
            header[3..5].fill("");
        }
        let mut table = vec![header.map(String::from)];
        for (index, row) in rows.iter().enumerate() {
            let dash = |field: Option<String>| field.unwrap_or_else(|| "-".into());
            let symbol = |digits: &Digits, index: usize| dash(digits.symbols().get(index).cloned());
            let incoming = |read: &Rounded| {
                let text = self.design.x_format().spell(&read.operand, self.design.digits());
                symbol(&text.trim_start_matches("sd:").parse().unwrap_or_default(), index)
            };
            let selected = row.wide_selected.map(|_| row.j as usize + 1);
            table.push([
                row.j.to_string(),
                incoming(&self.x),
                self.y.as_ref().filter(|_| !header[2].is_empty()).map(incoming).unwrap_or_default(),
                dash(row.x.clone()),
                dash(row.y.clone()),
                row.v.clone(),
                dash(selected.map(|count| symbol(&self.digits, count - 1))),
                dash(selected.map(|count| self.digits.prefix(bits * count).value().to_string())),
                dash(selected.map(|count| format!("{radix}^-{count}"))),
            ]);
        }
        let used = |row: [String; 9]| {
            row.into_iter()
                .zip(header)
                .filter(|(_, title)| !title.is_empty())
                .map(|(field, _)| field)
                .collect()
        };
        console::columns(&table.into_iter().map(used).collect::<Vec<_>>(), header.len())
    }

    fn json(&self) -> Value {
        let operand = |read: &Rounded| {
            json!({
                "value": read.operand.value().to_string(),
                "rounded": !read.exact,
            })
        };
        let mut answer = json!({
            "design": self.design.to_string(),
            "engine": self.engine.label(),
            "x": operand(&self.x),
            "y": self.y.as_ref().map(operand),
            "digits": self.digits.to_string(),
            "value": self.digits.value().to_string(),
            "exact": self.exact.to_string(),
            "error": self.error.to_string(),
            "error_ulp": ulps(&self.error, self.design),
            "bound": bound_json(self.design),
            "cycles": self.cycles,
        });
        if let Some(rows) = &self.trace {
            let step = |row: &TraceRow| {
                json!({
                    "j": row.j,
                    "x": row.x,
                    "y": row.y,
                    "v": row.v,
                    "digit": row.wide_selected,
                })
            };
            answer["trace"] = rows.iter().map(step).collect();
        }
        answer
    }
}
