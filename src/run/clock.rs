use std::time::{Duration, Instant};

/// The running time, summed over restarts.
#[derive(Clone, Debug)]
pub(crate) struct Clock {
    earlier: Duration,
    /// Read only under a time limit: some platforms have no clock.
    started: Option<Instant>,
}

impl Clock {
    #[inline]
    pub(crate) fn start(earlier: Duration, limit: Option<Duration>) -> Self {
        Self { earlier, started: limit.map(|_| Instant::now()) }
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.earlier.saturating_add(self.started.map(|at| at.elapsed()).unwrap_or_default())
    }
}
