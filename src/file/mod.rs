//! Reading a bounded part of a file, and replacing a file atomically.

#[cfg(any(feature = "plot", feature = "serde"))]
mod replace;

use std::fs::File;
use std::io::{self, Read};

#[cfg(any(feature = "plot", feature = "serde"))]
pub(crate) use replace::replace;

/// The next bytes of a `file`, at `most` so many.
pub(crate) fn read_up_to(file: &File, most: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}
