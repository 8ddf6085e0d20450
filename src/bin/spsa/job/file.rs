//! The keys of a job's file, each with its place in the text.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_path_to_error::Segment;
use toml::Spanned;

use super::source::Source;
use crate::error::Result;

const COMMAND_HINT: &str =
    r#". No shell reads it, so list its words, as in ["python3", "loss.py"]."#;

pub type Key<T> = Option<Spanned<T>>;
pub type Table<T> = BTreeMap<String, Spanned<T>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct File {
    pub command: Key<Vec<Spanned<String>>>,
    pub budget: Key<u64>,
    pub workers: Key<usize>,
    pub maximize: Key<bool>,
    pub seed: Option<u64>,
    pub timeout: Key<f64>,
    pub persistent: Key<bool>,
    pub measure: Key<Measure>,
    pub matches: Key<bool>,
    pub residuals: Key<usize>,
    pub earlier: Key<Vec<PathBuf>>,
    pub parameters: Key<Parameters>,
    pub parameters_file: Key<PathBuf>,
    #[serde(default)]
    pub constraints: Table<Limit>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Measure {
    Output,
    Time,
}

pub enum Parameters {
    Table(Table<Declaration>),
    /// As OpenBench or fishtest lists them.
    List(String),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { start = 1, range = [0, 5] }")]
pub struct Declaration {
    pub start: toml::Value,
    pub range: Option<Vec<f64>>,
    pub scale: Option<f64>,
    pub step: Option<f64>,
    #[serde(default)]
    pub integer: bool,
    #[serde(default)]
    pub logarithmic: bool,
    pub choices: Option<Vec<toml::Value>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { at_most = 5 }")]
pub struct Limit {
    pub at_most: Option<f64>,
    pub at_least: Option<f64>,
}

impl File {
    pub fn parse(source: &Source) -> Result<Self> {
        let line = |error: &toml::de::Error| error.span().map(|span| source.line_at(span.start));
        let document = toml::Deserializer::parse(&source.text).map_err(|error| {
            // No key has been read yet, so the line itself must show it.
            let text =
                line(&error).and_then(|line| source.text.lines().nth(line - 1)).unwrap_or_default();
            let text = text.trim().replace(char::is_control, " ");
            source.mistake(line(&error), format!("{}, in `{text:.200}`", error.message()))
        })?;
        serde_path_to_error::deserialize(document).map_err(|error| {
            // A value with its place is read as a map, whose keys begin in this way.
            let names = error.path().iter().filter_map(|segment| match segment {
                Segment::Map { key } if !key.starts_with("$__") => Some(key.as_str()),
                _ => None,
            });
            let key = Vec::from_iter(names).join(".");
            let hint = if key == "command" { COMMAND_HINT } else { "" };
            let reason = format!("`{key}`: {}{hint}", error.inner().message());
            source.mistake(line(error.inner()), reason)
        })
    }
}

/// The entries of a `table` in the order of the file, each with its name and its place.
pub fn in_order<T>(table: &Table<T>) -> Vec<(&str, usize, &T)> {
    let mut entries =
        Vec::from_iter(table.iter().map(|(name, x)| (&name[..], x.span().start, x.get_ref())));
    entries.sort_by_key(|&(_, offset, _)| offset);
    entries
}

/// An untagged enum would lose the places of the entries.
impl<'de> Deserialize<'de> for Parameters {
    fn deserialize<D: Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        from.deserialize_any(TableOrList)
    }
}

struct TableOrList;

impl<'de> Visitor<'de> for TableOrList {
    type Value = Parameters;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a table, or a list of OpenBench or fishtest as one text")
    }

    fn visit_str<E: de::Error>(self, list: &str) -> std::result::Result<Parameters, E> {
        Ok(Parameters::List(list.into()))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> std::result::Result<Parameters, A::Error> {
        Table::deserialize(MapAccessDeserializer::new(map)).map(Parameters::Table)
    }
}
