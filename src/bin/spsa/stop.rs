//! The request to stop, which a signal or an error makes. Every wait then ends.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};

static IS_REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub fn on_signals() -> io::Result<()> {
    let catch = |signal| signal_hook::flag::register(signal, IS_REQUESTED.clone()).map(drop);
    // `nohup` takes the terminal away and has the hang-up ignored, which catching it would undo.
    if io::stdout().is_terminal() || io::stderr().is_terminal() {
        #[cfg(unix)]
        catch(signal_hook::consts::SIGHUP)?;
    }
    [SIGINT, SIGTERM].into_iter().try_for_each(catch)
}

pub fn request() {
    IS_REQUESTED.store(true, Ordering::Relaxed);
}

pub fn is_requested() -> bool {
    IS_REQUESTED.load(Ordering::Relaxed)
}
