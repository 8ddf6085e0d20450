//! The last bytes that a program has printed. It may print without end, and never waits for a reader.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

#[derive(Clone)]
pub struct Tail {
    bytes: Arc<Mutex<VecDeque<u8>>>,
    most: usize,
}

impl Tail {
    /// It keeps at `most` so many bytes.
    pub fn new(most: usize) -> Self {
        Self { bytes: Arc::default(), most }
    }

    /// The thread ends when the `pipe` is closed.
    pub fn follow(&self, mut pipe: impl Read + Send + 'static) -> io::Result<JoinHandle<()>> {
        let mut tail = self.clone();
        thread::Builder::new().spawn(move || drop(io::copy(&mut pipe, &mut tail)))
    }

    /// Gives its text, and whether the beginning of that is lost. It is then empty.
    pub fn take(&self) -> (String, bool) {
        let bytes = Vec::from(std::mem::take(
            &mut *self.bytes.lock().unwrap_or_else(PoisonError::into_inner),
        ));
        (String::from_utf8_lossy(&bytes).into(), bytes.len() >= self.most)
    }
}

impl Write for Tail {
    fn write(&mut self, new: &[u8]) -> io::Result<usize> {
        let mut bytes = self.bytes.lock().unwrap_or_else(PoisonError::into_inner);
        bytes.extend(new);
        let excess = bytes.len().saturating_sub(self.most);
        bytes.drain(..excess);
        Ok(new.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
