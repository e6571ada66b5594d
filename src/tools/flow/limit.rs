//! Waits for a program for a limited time.

use std::io;
use std::process::{Child, ExitStatus};
use std::time::{Duration, Instant};
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, Signal, System};

const POLL: Duration = Duration::from_millis(10);

/// Returns how `child` ended, or `None` if it was killed at the limit, with all that it had started.
pub(super) fn wait(child: &mut Child, limit: Duration) -> io::Result<Option<ExitStatus>> {
    let started = Instant::now();
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        if started.elapsed() >= limit {
            kill_tree(child)?;
            return Ok(None);
        }
        std::thread::sleep(POLL);
    }
}

/// Kills `child` and all that it started. A process group would be simpler to kill, but Ctrl-C would
/// no longer reach it.
fn kill_tree(child: &mut Child) -> io::Result<()> {
    // The tree is listed while the program lives, since its orphans would get another parent.
    let frozen = System::new()
        .map(|mut system| (freeze_tree(&mut system, Pid::from_u32(child.id())), system));
    child.kill()?;
    child.wait()?;
    let (tree, system) = frozen.map_err(io::Error::other)?;
    for process in tree.iter().skip(1).filter_map(|pid| system.process(*pid)) {
        process.kill();
    }
    Ok(())
}

/// Returns `root` and all that it has started. Each is paused where the system allows, so that it
/// starts no more.
fn freeze_tree(system: &mut System, root: Pid) -> Vec<Pid> {
    let mut tree = Vec::new();
    loop {
        let parents_only = ProcessRefreshKind::nothing().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::All, true, parents_only);
        let known = tree.len();
        for (pid, process) in system.processes() {
            let is_member =
                *pid == root || process.parent().is_some_and(|parent| tree.contains(&parent));
            if is_member && !tree.contains(pid) {
                process.kill_with(Signal::Stop);
                tree.push(*pid);
            }
        }
        if tree.len() == known {
            return tree;
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use std::io::{BufRead, BufReader, Read};
    use std::process::{Command, Stdio};

    #[test]
    fn a_program_that_ends_in_time_gives_its_status() {
        let mut child = Command::new("false").spawn().unwrap();
        assert_eq!(wait(&mut child, Duration::MAX).unwrap().unwrap().code(), Some(1));
    }

    #[test]
    fn the_limit_also_ends_what_the_program_started() {
        let script = "( (echo started; sleep 30; echo survived) & wait ) & wait";
        let mut child =
            Command::new("sh").args(["-c", script]).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
        output.read_line(&mut text).unwrap();

        assert_eq!(wait(&mut child, Duration::ZERO).unwrap(), None);
        output.read_to_string(&mut text).unwrap();
        assert_eq!(text, "started\n");
    }
}
