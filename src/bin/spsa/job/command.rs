//! The user's command, and how it is given a setting.

use std::time::Duration;

use toml::Spanned;

use super::file::File;
use super::knob::Knob;
use super::source::Source;
use super::template::{Argument, PLAYERS};
use super::{is_set, located};
use crate::error::Result;

const MOST_WORKERS: usize = 1024;

pub struct Command {
    /// The first is the program.
    pub arguments: Vec<Argument>,
    /// It stays alive, and reads its settings from its input.
    pub is_persistent: bool,
    pub workers: usize,
    pub timeout: Option<Duration>,
}

impl Command {
    /// `None` if the `file` has none, as for an experiment that is done by hand.
    pub fn of(file: &File, source: &Source, knobs: &[Knob]) -> Result<Option<Self>> {
        let Some(words) = &file.command else {
            let needless = [
                located("workers", &file.workers),
                located("timeout", &file.timeout),
                located("persistent", &file.persistent),
            ];
            return match needless.into_iter().flatten().next() {
                Some((key, offset)) => {
                    Err(source.mistake_in(key, offset, "it has no use without a `command`"))
                }
                None => Ok(None),
            };
        };
        let parse = |word: &Spanned<String>| {
            let argument = Argument::parse(word.get_ref(), knobs, is_set(&file.matches));
            argument.map_err(|reason| source.mistake_in("command", word.span().start, reason))
        };
        let command = Self {
            arguments: words.get_ref().iter().map(parse).collect::<Result<_>>()?,
            is_persistent: is_set(&file.persistent),
            workers: file.workers.as_ref().map_or(Ok(1), |count| workers(count, source))?,
            timeout: file.timeout.as_ref().map(|seconds| timeout(seconds, source)).transpose()?,
        };
        match command.flaw(knobs, is_set(&file.matches)) {
            Some(reason) => Err(source.mistake_in("command", words.span().start, reason)),
            None => Ok(Some(command)),
        }
    }

    fn flaw(&self, knobs: &[Knob], is_match: bool) -> Option<String> {
        if self.arguments.is_empty() {
            return Some("it must name a program".into());
        }
        if self.is_persistent {
            let has_blanks = self.arguments.iter().any(Argument::has_blanks);
            return has_blanks.then(|| "a persistent program reads its settings from its input, so its command has no blanks".into());
        }
        let places = if is_match { PLAYERS.len() } else { 1 };
        let mut blanks =
            (0..knobs.len()).flat_map(|index| (0..places).map(move |place| (index, place)));
        let (index, place) =
            blanks.find(|&(index, place)| !self.arguments.iter().any(|x| x.takes(index, place)))?;
        let player = if is_match { format!("{}.", PLAYERS[place]) } else { String::new() };
        Some(format!(
            "no argument has {{{player}{}}}, so that parameter could have no effect",
            knobs[index].name
        ))
    }
}

fn workers(count: &Spanned<usize>, source: &Source) -> Result<usize> {
    let refusal = || {
        source.mistake_in(
            "workers",
            count.span().start,
            format!("it must be from 1 to {MOST_WORKERS}"),
        )
    };
    Some(*count.get_ref()).filter(|count| (1..=MOST_WORKERS).contains(count)).ok_or_else(refusal)
}

fn timeout(seconds: &Spanned<f64>, source: &Source) -> Result<Duration> {
    let refusal = || {
        source.mistake_in("timeout", seconds.span().start, "it must be a number of seconds above 0")
    };
    Duration::try_from_secs_f64(*seconds.get_ref())
        .ok()
        .filter(|time| !time.is_zero())
        .ok_or_else(refusal)
}
