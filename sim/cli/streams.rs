//! Streams are written as they are, and signals leave nothing behind.

use crate::common::{Folder, Outcome};
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};

const PROGRAM: &str = env!("CARGO_BIN_EXE_online-arith");

/// Runs a shell script in which `$0` is the program.
fn shell(folder: &Folder, script: &str) -> Outcome {
    Outcome::of(folder.program("sh", "-c").args([script, PROGRAM]))
}

fn names(folder: &Folder) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path("")).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn a_named_stream_keeps_what_it_holds() {
    let folder = Folder::new();
    let answer = folder.run("mul 0.5 0.5").succeeded().stdout;
    std::os::unix::fs::symlink("/dev/stdout", folder.path("link")).unwrap();
    let mut streams = vec![("/dev/stdout", 1), ("/dev/stderr", 2), ("/dev/fd/7", 7), ("link", 1)];
    streams.extend(cfg!(target_os = "linux").then_some(("/proc/self/fd/7", 7)));
    for (name, number) in streams {
        folder.write("log", "old\n");
        shell(&folder, &format!("\"$0\" mul 0.5 0.5 -o {name} {number}>>log")).succeeded();
        assert_eq!(folder.read("log"), format!("old\n{answer}"), "{name}");

        let script = format!("echo a >&{number}; \"$0\" mul 0.5 0.5 -o {name}; echo z >&{number}");
        shell(&folder, &format!("{{ {script}; }} {number}>log")).succeeded();
        assert_eq!(folder.read("log"), format!("a\n{answer}z\n"), "{name}");
    }
    shell(&folder, "\"$0\" verilog ss -o /dev/stdout --testbench /dev/stdout >log").succeeded();
    assert!(folder.read("log").starts_with(&folder.run("verilog ss").stdout));
    shell(&folder, "\"$0\" verilog ss -o /dev/stdout --testbench log >>log")
        .failed(2, "named twice");
    shell(&folder, "\"$0\" verilog ss -o a.v --testbench /dev/fd/3 3>&-").failed(2, "is not open");
    assert_eq!(folder.run("mul 0.5 0.5 -o /dev/null").succeeded().stdout, "");
}

#[test]
fn a_link_stays_a_link_before_its_file_exists() {
    let folder = Folder::new();
    std::os::unix::fs::symlink("later", folder.path("link")).unwrap();
    folder.run("mul 0.5 0.5 -o link").succeeded();
    assert!(folder.path("link").is_symlink() && folder.read("later").contains("0.25"));
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let folder = Folder::new();
    folder.write("a", "0.5,0.5\n");
    for arguments in [
        "verilog ss",
        "verilog ss --testbench bench.v",
        "mul 0.5 0.5 -o /dev/stdout",
        "mul 0.5 0.5 --vcd -",
        "mul --input a --json",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(PROGRAM);
        command.current_dir(folder.path("")).args(arguments.split(' ')).stdout(writer);
        let output = command.output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!((output.status.code(), &message[..]), (Some(141), ""), "{arguments}");
    }
    assert_eq!(names(&folder), ["a"]);
}

/// Starts a run that has begun to replace the file `kept`, and waits for more input.
fn waiting_run(folder: &Folder, first: &str) -> Child {
    folder.write("kept", "precious");
    let script = format!("{first} exec \"$0\" mul --input - -o kept");
    let mut command = Command::new("sh");
    command.current_dir(folder.path("")).args(["-c", &script, PROGRAM]);
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    // The input is more than a pipe holds, so the write returns only once the program reads.
    let input = format!("0.5,0.5{}\n", " ".repeat(1 << 21));
    child.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
    assert_eq!(names(folder).len(), 2);
    child
}

fn send(signal: i32, child: &Child) {
    shell(&Folder::new(), &format!("kill -{signal} {}", child.id())).succeeded();
}

#[test]
fn a_signal_leaves_the_old_file_and_no_other() {
    for signal in [2, 15] {
        // A test that runs in the background inherits an ignored SIGINT.
        let is_ignored = shell(&Folder::new(), &format!("kill -{signal} $$")).code.is_some();
        let signal = if is_ignored { 15 } else { signal };
        let folder = Folder::new();
        let mut child = waiting_run(&folder, "");
        send(signal, &child);
        // Waiting closes the input, as Ctrl-C does in a pipeline.
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!((names(&folder), &folder.read("kept")[..]), (vec!["kept".into()], "precious"));
    }
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let folder = Folder::new();
    let mut child = waiting_run(&folder, "trap '' HUP;");
    send(1, &child);
    assert!(child.wait().unwrap().success());
    assert!(folder.read("kept").contains("0.5,0.5,0.25"));
}
