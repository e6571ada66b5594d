//! `--help` is grouped by the kind of input, and its examples are calls that the program takes.

use crate::common::Folder;

fn help(command: &str) -> String {
    Folder::new().run(&format!("{command} -h")).succeeded().stdout
}

/// Returns the heading above a flag in a command's help.
fn heading(command: &str, flag: &str) -> String {
    let help = help(command);
    let lists_flag = |line: &str| line.trim().split([' ', '[']).take(2).any(|word| word == flag);
    let section = help.split("\n\n").find(|section| section.lines().skip(1).any(lists_flag));
    section.and_then(|section| section.lines().next()).unwrap_or_default().into()
}

#[test]
fn an_option_stands_under_the_kinds_of_input_that_take_it() {
    for (command, flag, wanted) in [
        ("verilog", "--output", "Options:"),
        ("verilog", "--tight", "For a datapath:"),
        ("verilog", "--radix", "For a datapath or a single operator:"),
        ("verilog", "--rate", "For a datapath:"),
        ("verilog", "--lanes", "For a network:"),
        ("verilog", "--slices", "For a single operator:"),
        ("build", "--board", "Options:"),
        ("run", "--radix", "For a datapath:"),
        ("run", "--dsp", "For a datapath or a network:"),
        ("mul", "--radix", "Hardware:"),
    ] {
        assert_eq!(heading(command, flag), wanted, "{command} {flag}");
    }
}

#[test]
fn every_command_that_the_overview_lists_has_examples_whose_flags_it_knows() {
    let overview = help("");
    let kinds = Vec::from_iter(overview.lines().filter_map(|line| line.strip_prefix("  commands")));
    assert_eq!(kinds.len(), 3, "{overview}");
    let commands = Vec::from_iter(kinds.iter().flat_map(|list| list.split(',')).map(str::trim));
    for command in &commands {
        let text = help(command);
        let examples =
            Vec::from_iter(text.lines().filter_map(|line| line.strip_prefix("  online-arith ")));
        assert_eq!(examples.len(), commands.iter().filter(|other| *other == command).count());
        // An unknown flag is refused before `-h` is reached, and nothing is built.
        examples.into_iter().for_each(|example| drop(help(example)));
    }
}
