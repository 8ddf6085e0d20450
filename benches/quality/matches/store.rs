//! The file that keeps the baselines of one part, by the name of the cell.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::baseline::Baseline;

pub struct Store {
    path: PathBuf,
    baselines: BTreeMap<String, Baseline>,
}

impl Store {
    pub fn open(part: &str) -> io::Result<Self> {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/quality/matches");
        let path = folder.join(part).join("baselines.json");
        let baselines = if path.try_exists()? {
            serde_json::from_slice(&fs::read(&path)?)?
        } else {
            BTreeMap::new()
        };
        Ok(Self { path, baselines })
    }

    pub fn get(&self, name: &str) -> Option<Baseline> {
        self.baselines.get(name).copied()
    }

    /// Writes at once, so that an interrupted run keeps what it has measured.
    pub fn put(&mut self, name: &str, baseline: Baseline) -> io::Result<Baseline> {
        self.baselines.insert(name.to_owned(), baseline);
        fs::write(&self.path, serde_json::to_string_pretty(&self.baselines)? + "\n")?;
        Ok(baseline)
    }
}
