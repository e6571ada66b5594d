//! Finds the outside programs, and runs them.

use super::install;
use super::run::run_logged;
use crate::error::{Error, Result};
use crate::target::family::Family;
use crate::target::family::record::Executable;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Program {
    Yosys,
    Nextpnr(Family),
    Packer(Family),
    OpenFpgaLoader,
    Verilator,
    Iverilog,
    Vvp,
    OpenSta,
}

/// Where Yosys, nextpnr and the packers come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Toolchain {
    /// Native programs on PATH, else YoWASP
    #[default]
    Auto,
    /// Native programs only
    Native,
    /// YoWASP only: from `tools --install`, else on PATH
    Yowasp,
}

impl Program {
    pub fn all() -> Vec<Self> {
        let mut all = vec![Self::Yosys];
        all.extend(Family::ALL.map(Self::Nextpnr));
        all.extend(Family::ALL.map(Self::Packer));
        all.extend([
            Self::OpenFpgaLoader,
            Self::Verilator,
            Self::Iverilog,
            Self::Vvp,
            Self::OpenSta,
        ]);
        all
    }

    fn about(self) -> Executable {
        let (command, needed_for, version_flag, debian_package, in_yowasp) = match self {
            Self::Yosys => ("yosys", "build, report, verify", Some("-V"), Some("yosys"), true),
            Self::Nextpnr(family) => return family.record().nextpnr,
            Self::Packer(family) => return family.record().packer,
            Self::OpenFpgaLoader => {
                ("openFPGALoader", "flash", Some("-V"), Some("openfpgaloader"), false)
            }
            Self::Verilator => {
                ("verilator", "verify", Some("--version"), Some("verilator g++ make"), false)
            }
            Self::Iverilog => {
                ("iverilog", "verify, report --liberty", Some("-V"), Some("iverilog"), false)
            }
            Self::Vvp => ("vvp", "verify, report --liberty", Some("-V"), Some("iverilog"), false),
            Self::OpenSta => ("sta", "report --liberty", Some("-version"), Some("opensta"), false),
        };
        Executable { command, needed_for, version_flag, debian_package, in_yowasp }
    }

    pub fn command(self) -> &'static str {
        self.about().command
    }

    pub fn needed_for(self) -> &'static str {
        self.about().needed_for
    }

    pub fn how_to_install(self) -> String {
        let Executable { debian_package, in_yowasp, .. } = self.about();
        let ways = [
            in_yowasp.then(|| "`online-arith tools --install`".into()),
            debian_package.map(|package| format!("`apt install {package}`")),
        ];
        format!(
            "install it with {}",
            ways.into_iter().flatten().collect::<Vec<String>>().join(" or ")
        )
    }
}

/// A program that was found.
#[derive(Clone, Debug)]
pub(crate) struct Tool {
    pub program: Program,
    pub path: PathBuf,
}

impl Toolchain {
    pub fn find(self, program: Program) -> Result<Tool> {
        let Executable { command, in_yowasp, .. } = program.about();
        let native = || which::which(command).ok();
        let yowasp = || {
            let name = format!("yowasp-{command}");
            install::programs_folder()
                .and_then(|folder| which::which_in(&name, Some(folder), ".").ok())
                .or_else(|| which::which(&name).ok())
        };
        let path = match self {
            Self::Auto if in_yowasp => native().or_else(yowasp),
            Self::Yowasp if in_yowasp => yowasp(),
            _ => native(),
        };
        // Programs run in other folders, where a relative entry of PATH would lead elsewhere.
        let path = path.and_then(|path| std::path::absolute(path).ok());
        path.map(|path| Tool { program, path }).ok_or_else(|| {
            Error::Tool(format!("{command} was not found; {}", program.how_to_install()))
        })
    }
}

impl Tool {
    /// Runs the program inside `folder`, and returns its output, which also stays there as `log`.
    /// File arguments must be relative: YoWASP does not see every absolute path.
    pub fn run(&self, folder: &Path, log: &str, arguments: &[impl AsRef<OsStr>]) -> Result<String> {
        run_logged(
            self.program.command(),
            Command::new(&self.path).args(arguments).current_dir(folder),
            &folder.join(log),
        )
    }

    /// Returns the line in which the program gives its version, if it has one.
    pub fn version(&self) -> Option<String> {
        let output = Command::new(&self.path)
            .arg(self.program.about().version_flag?)
            .stdin(Stdio::null())
            .output()
            .ok()?;
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        // YoWASP says this once, while it compiles itself.
        let line = text
            .lines()
            .find(|line| !line.starts_with("Preparing to run") && !line.trim().is_empty())?;
        Some(line.trim().replace(" -- Next Generation Place and Route", "").replace('"', ""))
    }

    /// Returns what a cached result depends on: the version, or else the path.
    pub fn identity(&self) -> String {
        self.version().unwrap_or_else(|| self.path.display().to_string())
    }
}
