//! The tutorial, and every other page that shows what a command prints, runs as typed.
//!
//! Each page runs in a folder of its own. The line that opens a fenced block says what it is:
//!
//! | opening | the block |
//! | --- | --- |
//! | `text title="NAME"` | is saved as the file NAME |
//! | `console` | has commands after `$ `, each above what it prints to both streams |
//! | `console tools` | is a `console` block that needs outside programs |
//!
//! In the output shown, a line of `...` stands for any lines, and `...` within a line for any
//! text. The widths of columns do not count. A command must fail if it shows an `error:`, and
//! must succeed otherwise.

use crate::common::{Folder, Outcome};
use std::path::{Path, PathBuf};
use std::{env, fs};
use wildmatch::WildMatchPattern;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const TUTORIAL: &str = "docs/tutorial.md";
const LEFT_OUT: &str = "...";

/// One thing that a page tells its reader to do.
enum Action<'a> {
    Save { name: &'a str, content: String },
    Type { command: &'a str, shown: Vec<&'a str>, needs_tools: bool },
}

impl Action<'_> {
    fn needs_tools(&self) -> bool {
        matches!(self, Self::Type { needs_tools: true, .. })
    }
}

fn actions(page: &str) -> Vec<Action<'_>> {
    let (mut actions, mut lines) = (Vec::new(), page.lines());
    while let Some(opening) = lines.find_map(|line| line.strip_prefix("```")) {
        let block: Vec<&str> = lines.by_ref().take_while(|line| *line != "```").collect();
        if let Some((_, name)) = opening.split_once("title=") {
            let content = block.join("\n") + "\n";
            actions.push(Action::Save { name: name.trim_matches('"'), content });
        } else if let Some(rest) = opening.strip_prefix("console") {
            assert!(["", " tools"].contains(&rest), "a block opens with {opening:?}");
            for exchange in block.chunk_by(|_, next| !next.starts_with("$ ")) {
                actions.push(Action::Type {
                    command: exchange[0].strip_prefix("$ ").expect("a block begins with `$ `"),
                    shown: exchange[1..].to_vec(),
                    needs_tools: !rest.is_empty(),
                });
            }
        }
    }
    actions
}

fn line_agrees(shown: &str, printed: &str) -> bool {
    let squeezed = |line: &str| Vec::from_iter(line.split_whitespace()).join(" ");
    // Formulas have `*`, so the wildcards are characters that no command prints.
    WildMatchPattern::<'\u{1}', '\u{2}'>::new(&squeezed(shown).replace(LEFT_OUT, "\u{1}"))
        .matches(&squeezed(printed))
}

fn agrees(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        ([LEFT_OUT, rest @ ..], _) => (0..=printed.len()).any(|at| agrees(rest, &printed[at..])),
        ([line, rest @ ..], [first, later @ ..]) => line_agrees(line, first) && agrees(rest, later),
        _ => shown.is_empty() && printed.is_empty(),
    }
}

/// Types `command` into a shell that has the program under test first on its PATH.
fn type_in(folder: &Folder, command: &str) -> Outcome {
    let ours = Path::new(env!("CARGO_BIN_EXE_online-arith")).parent().unwrap().to_owned();
    let others = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths([ours].into_iter().chain(env::split_paths(&others))).unwrap();
    let script = format!("exec 2>&1; {command}");
    Outcome::of(folder.program("sh", "-c").arg(script).env("PATH", path))
}

/// Carries out the actions in `folder`, and describes each command that departs from its page.
fn departures(folder: &Folder, actions: &[Action]) -> Vec<String> {
    let mut found = Vec::new();
    for action in actions {
        match action {
            Action::Save { name, content } => folder.write(name, content),
            Action::Type { command, shown, .. } => {
                let Outcome { code, stdout, .. } = type_in(folder, command);
                let is_refused = shown.iter().any(|line| line.starts_with("error:"));
                let printed: Vec<&str> = stdout.lines().collect();
                if !agrees(shown, &printed) || is_refused == (code == Some(0)) {
                    found.push(format!("status {code:?} and this output:\n$ {command}\n{stdout}"));
                }
            }
        }
    }
    found
}

/// Checks the actions that `keep` leaves of each page, and returns how many commands it typed.
fn check(pages: impl IntoIterator<Item = PathBuf>, keep: fn(&mut Vec<Action>)) -> usize {
    let (mut typed, mut report) = (0, Vec::new());
    for path in pages {
        let (page, folder) = (fs::read_to_string(&path).unwrap(), Folder::new());
        // The tutorial starts from an empty folder, and the other pages from a checkout.
        if !path.ends_with(TUTORIAL) {
            let examples = Path::new(ROOT).join("examples");
            std::os::unix::fs::symlink(examples, folder.path("examples")).unwrap();
        }
        let mut actions = actions(&page);
        keep(&mut actions);
        typed += actions.iter().filter(|action| matches!(action, Action::Type { .. })).count();
        let found = departures(&folder, &actions);
        report.extend(found.iter().map(|one| format!("{} does not show {one}", path.display())));
    }
    assert!(report.is_empty(), "{}", report.join("\n"));
    typed
}

fn pages() -> impl Iterator<Item = PathBuf> {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    docs.map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .chain([Path::new(ROOT).join("README.md")])
}

fn without_tools(actions: &mut Vec<Action>) {
    actions.retain(|action| !action.needs_tools());
}

#[test]
fn the_tutorial_runs_as_typed() {
    assert!(check([Path::new(ROOT).join(TUTORIAL)], without_tools) > 0);
}

#[test]
fn the_other_pages_show_what_their_commands_print() {
    assert!(check(pages().filter(|path| !path.ends_with(TUTORIAL)), without_tools) > 0);
}

#[test]
#[ignore = "needs Icarus, Verilator, Yosys, nextpnr-ice40 and icepack"]
fn the_pages_that_need_outside_programs_run_as_typed() {
    let whole_pages = |actions: &mut Vec<Action>| {
        if !actions.iter().any(Action::needs_tools) {
            actions.clear();
        }
    };
    assert!(check(pages(), whole_pages) > 0);
}

#[test]
fn a_page_that_shows_anything_else_is_caught() {
    for (exchange, is_true) in [
        ("$ cat a.txt\n2 * x   12\nlast", true),
        ("$ cat a.txt\n2 * x ...\n...", true),
        ("$ cat a.txt\n...\nlast", true),
        ("$ cat a.txt\n2 * x 13\nlast", false),
        ("$ cat a.txt\n2 * 12\nlast", false),
        ("$ cat a.txt\n2 * x ...", false),
        ("$ cat a.txt\n...\nlast\nmore", false),
        ("$ echo note >&2", false),
        ("$ false\n...", false),
        ("$ echo error: no; false\nerror: no", true),
        ("$ echo error: no\nerror: no", false),
    ] {
        let page =
            format!("```text title=\"a.txt\"\n2 * x 12\nlast\n```\n```console\n{exchange}\n```\n");
        assert_eq!(departures(&Folder::new(), &actions(&page)).is_empty(), is_true, "{exchange}");
    }
}
