//! A job: all that its file says, checked before anything is evaluated.

mod command;
mod file;
mod knob;
mod list;
mod outputs;
mod setting;
mod source;
mod template;

use std::path::{Path, PathBuf};

use spsa_opt::{ConfigError, Constraint, Spsa};

pub use command::Command;
pub use outputs::Outputs;
pub use setting::{Request, Setting};

use crate::error::{Error, Result};
use file::{File, Key, Limit, Measure, Parameters, in_order};
use knob::Knob;
use list::Flaw;
use source::Source;

pub struct Job {
    source: Source,
    file: File,
    knobs: Vec<Knob>,
    /// Without the budget and the earlier results.
    config: Spsa,
    /// In evaluations of the command.
    pub budget: u64,
    pub outputs: Outputs,
    /// The loss is the time that the command takes.
    pub is_timed: bool,
    pub command: Option<Command>,
}

impl Job {
    pub fn load(path: &Path) -> Result<Self> {
        let source = Source::read(path)?;
        let file = File::parse(&source)?;
        check_conflicts(&file, &source)?;
        let knobs = knobs(&file, &source)?;
        let constraints = constraints(&file, &source, &knobs)?;
        let residuals = file.residuals.as_ref().map(|count| *count.get_ref());
        let outputs = match is_set(&file.matches) {
            true => Outputs::Match,
            false => Outputs::Row { residuals, constraints: constraints.len() },
        };
        let mut config = Spsa::with_parameters(knobs.iter().map(|knob| knob.parameter.clone()))
            .constraints(constraints);
        config = residuals.into_iter().fold(config, Spsa::residuals);
        config = file.seed.into_iter().fold(config, Spsa::seed);
        config = if is_set(&file.matches) { config.comparisons().maximize() } else { config };
        config = if is_set(&file.maximize) { config.maximize() } else { config };

        let budget = file.budget.as_ref().ok_or_else(|| {
            source.mistake(None, "`budget`, the number of evaluations, is missing")
        })?;
        let job = Self {
            command: Command::of(&file, &source, &knobs)?,
            budget: *budget.get_ref(),
            is_timed: is_timed(&file),
            source,
            file,
            knobs,
            config,
            outputs,
        };
        job.config(job.budget).ask_tell().map_err(|error| job.mistake(error))?;
        Ok(job)
    }

    pub fn path(&self) -> &Path {
        &self.source.path
    }

    /// Where the command runs, and what the file's paths are counted from.
    pub fn directory(&self) -> &Path {
        directory_of(&self.source)
    }

    /// With this `budget`, which may be that of an earlier start, and without the earlier results.
    pub fn config(&self, budget: u64) -> Spsa {
        self.config.clone().budget(budget.saturating_mul(self.outputs.settings() as u64))
    }

    pub fn earlier_tables(&self) -> impl Iterator<Item = PathBuf> {
        self.file
            .earlier
            .iter()
            .flat_map(|paths| paths.get_ref())
            .map(|path| self.directory().join(path))
    }

    /// Whether its parameters came as a list, whose last two columns the run has no use for.
    pub fn has_a_list(&self) -> bool {
        !matches!(self.file.parameters.as_ref().map(|x| x.get_ref()), Some(Parameters::Table(_)))
    }

    pub fn needs_a_command(&self) -> Result<&Command> {
        let reason = "`command` is missing. Without one, use `spsa ask` and `spsa tell`.";
        self.command.as_ref().ok_or_else(|| self.source.mistake(None, reason))
    }

    /// The library's refusal, at the key that it is about.
    pub fn mistake(&self, error: ConfigError) -> Error {
        let File { budget, earlier, residuals, parameters, .. } = &self.file;
        let (place, reason) = match error {
            ConfigError::BudgetTooSmall { needed, .. } => {
                let needed = needed.div_ceil(self.outputs.settings() as u64);
                (located("budget", budget), format!("this run needs at least {needed}"))
            }
            ConfigError::HistoryTooLarge { most, .. } => (
                located("budget", budget),
                format!(
                    "the table holds at most {} evaluations",
                    most / self.outputs.settings() as u64
                ),
            ),
            ConfigError::Table { .. } | ConfigError::File { .. } => {
                (located("earlier", earlier), error.to_string())
            }
            _ => (
                located("residuals", residuals).or(located("parameters", parameters)),
                error.to_string(),
            ),
        };
        match place {
            Some((key, offset)) => self.source.mistake_in(key, offset, reason),
            None => self.source.mistake(None, reason),
        }
    }
}

fn directory_of(source: &Source) -> &Path {
    source.path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn is_set(flag: &Key<bool>) -> bool {
    flag.as_ref().is_some_and(|flag| *flag.get_ref())
}

fn is_timed(file: &File) -> bool {
    file.measure.as_ref().is_some_and(|measure| *measure.get_ref() == Measure::Time)
}

/// The `name` of a `key` and where its value begins, if the file has it.
fn located<'a, T>(name: &'a str, key: &Key<T>) -> Option<(&'a str, usize)> {
    key.as_ref().map(|value| (name, value.span().start))
}

fn check_conflicts(file: &File, source: &Source) -> Result {
    let matches = located("matches", &file.matches).filter(|_| is_set(&file.matches));
    let time = located("measure", &file.measure).filter(|_| is_timed(file));
    let maximize = located("maximize", &file.maximize).filter(|_| is_set(&file.maximize));
    let residuals = located("residuals", &file.residuals);
    let constraints = file.constraints.values().next().map(|x| ("constraints", x.span().start));
    let only_games = "a match gives only wins, losses and draws";
    let conflicts = [
        (matches, located("maximize", &file.maximize), "matches always seek the stronger setting"),
        (matches, time, only_games),
        (matches, residuals, only_games),
        (matches, constraints, only_games),
        (
            matches,
            located("earlier", &file.earlier),
            "a table holds no results of single settings then",
        ),
        (residuals, time, "the loss is either the time or a misfit"),
        (residuals, maximize, "a misfit can only be minimised"),
        (
            located("parameters", &file.parameters),
            located("parameters_file", &file.parameters_file),
            "give one of them",
        ),
    ];
    for (first, second, reason) in conflicts {
        if let Some(((first, _), (key, offset))) = first.zip(second) {
            return Err(source.mistake_in(
                key,
                offset,
                format!("it does not go with `{first}`: {reason}"),
            ));
        }
    }
    Ok(())
}

fn knobs(file: &File, source: &Source) -> Result<Vec<Knob>> {
    let knobs =
        match (file.parameters.as_ref().map(|x| (x.get_ref(), x.span())), &file.parameters_file) {
            (Some((Parameters::Table(table), _)), _) => {
                let knob = |(name, offset, declaration)| {
                    Knob::new(name, declaration).map_err(|reason| {
                        source.mistake_in(&format!("parameters.{name}"), offset, reason)
                    })
                };
                in_order(table).into_iter().map(knob).collect::<Result<_>>()?
            }
            (Some((Parameters::List(text), span)), _) => {
                // TOML drops a line break that follows the opening quotes, so lines are counted from the end.
                let (first, last) = (source.line_at(span.start), source.line_at(span.end));
                let in_the_file =
                    |line: usize| (last + line).saturating_sub(text.split('\n').count()).max(first);
                list::parse(text)
                    .map_err(|Flaw(line, reason)| source.mistake(Some(in_the_file(line)), reason))?
            }
            (None, Some(path)) => {
                let list = Source::read(&directory_of(source).join(path.get_ref()))?;
                list::parse(&list.text)
                    .map_err(|Flaw(line, reason)| list.mistake(Some(line), reason))?
            }
            (None, None) => Vec::new(),
        };
    if knobs.is_empty() {
        return Err(
            source.mistake(None, "there are no `parameters`; `spsa --help` shows a whole file")
        );
    }
    Ok(knobs)
}

fn constraints(file: &File, source: &Source, knobs: &[Knob]) -> Result<Vec<Constraint>> {
    let constraint = |(name, offset, limit): (&str, usize, &Limit)| {
        let mistake = |reason: &dyn std::fmt::Display| {
            source.mistake_in(&format!("constraints.{name}"), offset, reason)
        };
        let constraint = match (limit.at_most, limit.at_least) {
            (Some(most), None) => Constraint::at_most(name, most),
            (None, Some(least)) => Constraint::at_least(name, least),
            _ => {
                return Err(mistake(
                    &"give one of `at_most` and `at_least`; for both, print the output twice, under two names",
                ));
            }
        };
        // Beside any parameter of its name, all that the library refuses is this one's fault.
        let namesake = knobs.iter().find(|knob| knob.name == name).unwrap_or(&knobs[0]);
        let alone =
            Spsa::with_parameters([namesake.parameter.clone()]).constraints([constraint.clone()]);
        alone.ask_tell().map_err(|error| mistake(&error))?;
        Ok(constraint)
    };
    in_order(&file.constraints).into_iter().map(constraint).collect()
}
