//! Holds back the signals that end the program, for as long as it takes to clean up.

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::{flag, iterator::Signals, low_level};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Once};
use std::{fs, io, thread};

/// A function that cleans up and then calls its argument, which ends the program.
type Cleanup = fn(&dyn Fn());

/// Whether a signal may end the program at once.
static AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static ENDING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Makes a signal run `cleanup` before it ends the program, until [`stop_deferring`] is called.
pub(super) fn defer(cleanup: Cleanup) {
    static WATCHING: Once = Once::new();
    AT_ONCE.store(false, SeqCst);
    // A failure to watch the signals is ignored, because the results are still worth writing.
    WATCHING.call_once(|| drop(watch(cleanup)));
}

pub(super) fn stop_deferring() {
    AT_ONCE.store(true, SeqCst);
}

/// Returns at once, unless a signal has come. Then it waits for the cleanup to end the program.
pub(super) fn wait_if_ending() {
    while ENDING.load(SeqCst) {
        thread::park();
    }
}

fn watch(cleanup: Cleanup) -> io::Result<()> {
    let mut signals = Signals::new::<_, i32>([])?;
    let watched = signals.handle();
    thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            // Dying of the signal itself tells a calling shell to stop its script too.
            cleanup(&|| drop(low_level::emulate_default_handler(signal)));
        }
    })?;
    for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)) {
        watched.add_signal(signal)?;
        flag::register_conditional_default(signal, AT_ONCE.clone())?;
        flag::register(signal, ENDING.clone())?;
    }
    Ok(())
}

/// Returns whether the program was started with `signal` ignored, as by `nohup`, which a handler
/// would undo. Where the system does not tell, SIGHUP counts as ignored.
fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok())
        .map_or(signal == SIGHUP, |mask| mask >> (signal - 1) & 1 == 1)
}
