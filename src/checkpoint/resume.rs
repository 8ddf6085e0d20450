//! Taking a checkpoint of a run, and going on from one.

use std::any::Any;
use std::sync::Arc;

use serde::Serialize;
use serde_json::json;

use super::fingerprint::{self, mismatch};
use super::flaws::{parse, parse_field};
use super::live::{least_squares, recursion, supervisor, tuner};
use super::values::{Count, Word};
use super::{Checkpoint, VERSION, json, revision_5, v1, v2, v4};
use crate::config::{Bookmark, Prefix, Settings, Spsa};
use crate::driver::{AskTell, SpsaOptimizer};
use crate::error::Checked;
use crate::float::Float;
use crate::method::Method;
use crate::run::{Run, Started};

/// # Resuming
impl<F: Float> Spsa<F> {
    /// Goes on from `checkpoint`, not from the start (feature `serde`).
    ///
    /// Give the configuration of the saved run again; [`ask_tell`](Self::ask_tell) and
    /// [`optimizer`](Self::optimizer) name the first setting that differs. The seed and the
    /// observations may be left out. [`budget`](Self::budget), [`max_steps`](Self::max_steps),
    /// [`time_limit`](Self::time_limit) and [`failure_limit`](Self::failure_limit) may change, and
    /// count from the first start. So may the gains of steps not yet taken.
    ///
    /// Trials that were outstanding still are. An optimizer evaluates them first; with ask/tell,
    /// hand out [`AskTell::outstanding`] again or give them up. With a
    /// [`history_file`](Self::history_file), the run also takes the results that came after the checkpoint.
    ///
    /// ```
    /// use spsa_opt::Spsa;
    ///
    /// let loss = |x: &[f64]| x[0] * x[0];
    /// let mut first = Spsa::new(&[1.0]).budget(100).optimizer(loss)?;
    /// let spent = first.run()?;
    ///
    /// let extended = Spsa::new(&[1.0]).budget(300).resume(first.checkpoint());
    /// assert!(extended.optimizer(loss)?.run()?.steps > spent.steps);
    /// # Ok::<(), spsa_opt::Error>(())
    /// ```
    pub fn resume(mut self, checkpoint: Checkpoint) -> Self {
        self.resume = Some(Arc::new(move |settings| resume(&checkpoint, Box::new(settings))));
        self
    }
}

impl<F: Float> AskTell<F> {
    /// The run as it is now, with its outstanding trials (feature `serde`).
    pub fn checkpoint(&self) -> Checkpoint {
        checkpoint_of(self.run.as_any())
    }
}

impl<L, F: Float> SpsaOptimizer<L, F> {
    /// The run as it is now (feature `serde`). The loss and its own state are not part of it.
    pub fn checkpoint(&self) -> Checkpoint {
        checkpoint_of(self.run.as_any())
    }
}

// These two are not generic, so that all that they reach is compiled once, in this crate.

#[inline(never)]
fn checkpoint_of(run: &dyn Any) -> Checkpoint {
    fn of<F: Float>(run: &dyn Any) -> Option<Checkpoint> {
        // Each `store` takes a run of its own method, which picks the type to look for.
        let explicit = run.downcast_ref().map(|run| Checkpoint::of(run, recursion::store::<F>));
        let tuned = run.downcast_ref().map(|run| Checkpoint::of(run, tuner::store::<F>));
        let on_residuals =
            run.downcast_ref().map(|run| Checkpoint::of(run, least_squares::store::<F>));
        let supervised = run.downcast_ref().map(|run| Checkpoint::of(run, supervisor::store::<F>));
        explicit.or(tuned).or(on_residuals).or(supervised)
    }
    of::<f64>(run).or_else(|| of::<f32>(run)).expect("every method is listed here")
}

/// Turns `Settings<F>` into `Started<F>`.
#[inline(never)]
fn resume(saved: &Checkpoint, settings: Box<dyn Any>) -> Box<dyn Any> {
    match settings.downcast() {
        Ok(double) => Box::new(saved.restore::<f64>(*double)),
        Err(single) => Box::new(saved.restore::<f32>(*single.downcast().expect("F is sealed"))),
    }
}

impl Checkpoint {
    fn of<F: Float, M: Method<F>, S: Serialize>(
        run: &Run<F, M>,
        store: fn(&Run<F, M>) -> S,
    ) -> Self {
        let settings = fingerprint::of(&run.settings, run.ledger.steps, VERSION).into_iter();
        let mut state = json!(store(run));
        state["configuration"] = settings.filter(|(_, value)| !value.is_null()).collect();
        if let Some(bookmark) = run.bookmark() {
            state["history"] = json!(store_bookmark(bookmark));
        }
        json::normalize(&mut state);
        Self { version: VERSION, precision: F::NAME.into(), state: Arc::new(state) }
    }

    /// The run that it holds, if a run under `settings` could have reached it.
    fn restore<F: Float>(&self, mut settings: Settings<F>) -> Started<F> {
        // The settings come first, since another method's state would only look corrupt.
        self.match_settings(&mut settings)?;
        let stored: Option<v4::Bookmark> = parse_field(&self.state, "history")?;
        settings.given.bookmark = Some(stored.map(load_bookmark).unwrap_or_default());
        if settings.schedule.is_some() {
            let stored = match self.version {
                1 => v1::upgrade_explicit(parse(&self.state)?)?,
                _ => parse(&self.state)?,
            };
            recursion::load(settings, stored)
        } else if settings.supervised().is_some() {
            supervisor::load(settings, parse(&self.state)?)
        } else if settings.options.residuals.is_some() {
            least_squares::load(settings, parse(&self.state)?)
        } else {
            let stored = match self.version {
                1 => v1::upgrade_self_tuned(&settings, parse(&self.state)?)?,
                2 => v2::upgrade_self_tuned(&settings, parse(&self.state)?)?,
                _ => parse(&self.state)?,
            };
            let grounds = match self.version {
                1 => v1::GROUNDS,
                2 => v2::GROUNDS,
                _ => {
                    revision_5::grounds(&stored.tuner, settings.options.budget).unwrap_or_default()
                }
            };
            tuner::load(settings, stored, grounds)
        }
    }

    /// Refuses `settings` that differ from the saved ones. If they have no observations, they take
    /// on the mark of the saved ones.
    fn match_settings<F: Float>(&self, settings: &mut Settings<F>) -> Checked {
        if self.precision != F::NAME {
            return mismatch("precision", &self.precision, F::NAME);
        }
        let saved = &self.state["configuration"];
        let observations = parse_field(saved, "observations")?;
        settings.given.observations = settings.given.observations.take().or(observations);

        let run = if self.version == 1 { &self.state["run"]["engine"] } else { &self.state["run"] };
        let Count(steps) = parse_field(run, "steps")?;
        let given = fingerprint::of(settings, steps, self.version);
        fingerprint::check::<F>(saved, &given, &settings.names)?;

        let Word(seed) = parse_field(run, "seed")?;
        match settings.options.seed {
            Some(given) if given != seed => mismatch("seed", seed, given),
            _ => Ok(()),
        }
    }
}

fn store_bookmark(Bookmark { written, before_last }: Bookmark) -> v4::Bookmark {
    let store = |Prefix { length, digest }| (Count(length), Word(digest));
    let (length, digest) = store(written);
    v4::Bookmark { length, digest, before_last: Some(store(before_last)) }
}

fn load_bookmark(stored: v4::Bookmark) -> Bookmark {
    let load = |(Count(length), Word(digest))| Prefix { length, digest };
    Bookmark {
        written: load((stored.length, stored.digest)),
        before_last: stored.before_last.map(load).unwrap_or_default(),
    }
}
