//! One evaluation of the user's command. A trial of the library has several, which may end days apart.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use spsa_opt::Trial;

use crate::job::{Job, Request};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct TaskId {
    pub trial: u64,
    pub place: usize,
}

/// These names are the journal's format.
#[derive(Clone, Serialize, Deserialize)]
pub struct Task {
    pub id: TaskId,
    pub seed: u32,
    /// One, or the two of a match.
    pub settings: Vec<Vec<f64>>,
    pub stage: Stage,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Stage {
    Waiting,
    HandedOut,
    /// JSON writes a number that is not finite as null.
    Done(Vec<Option<f64>>),
}

impl Task {
    pub fn all_of(trial: &Trial, job: &Job) -> Vec<Self> {
        let points = Vec::from_iter(trial.points().map(<[f64]>::to_vec));
        // Many generators take no seed from 2³¹ up.
        let seed = trial.seed() as u32 & i32::MAX as u32;
        let task = |(place, settings): (usize, &[Vec<f64>])| Self {
            id: TaskId { trial: trial.id(), place },
            seed,
            settings: settings.to_vec(),
            stage: Stage::Waiting,
        };
        points.chunks(job.outputs.settings()).enumerate().map(task).collect()
    }

    pub fn request<'a>(&'a self, job: &'a Job) -> Request<'a> {
        Request { job, settings: &self.settings, seed: self.seed }
    }

    pub fn numbers(&self) -> Option<Vec<f64>> {
        let Stage::Done(numbers) = &self.stage else { return None };
        Some(numbers.iter().map(|y| y.unwrap_or(f64::NAN)).collect())
    }
}

impl fmt::Display for TaskId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.trial, self.place)
    }
}

impl FromStr for TaskId {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = |(trial, place): (&str, &str)| {
            Some(Self { trial: trial.parse().ok()?, place: place.parse().ok()? })
        };
        text.trim().split_once('-').and_then(parse).ok_or("an id is two whole numbers, as in 12-0")
    }
}
