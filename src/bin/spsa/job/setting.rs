//! Settings as a program or a person is given them.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::template::PLAYERS;
use super::{Command, Job};

/// A value for each parameter. It serialises as an object, in the order of the file.
pub struct Setting<'a> {
    pub job: &'a Job,
    pub values: &'a [f64],
}

/// What one evaluation is given. It serialises as the line that a persistent program reads.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub job: &'a Job,
    /// One, or the two of a match.
    pub settings: &'a [Vec<f64>],
    pub seed: u32,
}

impl Setting<'_> {
    fn write_entries<M: SerializeMap>(&self, map: &mut M) -> Result<(), M::Error> {
        let mut all = self.job.knobs.iter().zip(self.values);
        all.try_for_each(|(knob, &value)| map.serialize_entry(&knob.name, &knob.json(value)))
    }
}

impl<'a> Request<'a> {
    /// The `command` with its blanks filled in.
    pub fn words(self, command: &Command) -> Vec<String> {
        command
            .arguments
            .iter()
            .flat_map(|x| x.fill(&self.job.knobs, self.settings, self.seed))
            .collect()
    }

    /// Each setting under its key.
    pub fn named_settings(self) -> impl Iterator<Item = (&'static str, Setting<'a>)> {
        let keys = if self.settings.len() == 1 { &["parameters"][..] } else { &PLAYERS };
        keys.iter()
            .zip(self.settings)
            .map(move |(&key, values)| (key, Setting { job: self.job, values }))
    }
}

impl Serialize for Setting<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut map = to.serialize_map(None)?;
        self.write_entries(&mut map)?;
        map.end()
    }
}

impl Serialize for Request<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut map = to.serialize_map(None)?;
        match self.settings {
            [values] => Setting { job: self.job, values }.write_entries(&mut map)?,
            _ => self
                .named_settings()
                .try_for_each(|(key, setting)| map.serialize_entry(key, &setting))?,
        }
        map.serialize_entry("seed", &self.seed)?;
        map.end()
    }
}
