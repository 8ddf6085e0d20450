//! Everything about a run that changes. A checkpoint stores it under these field names, so they
//! are part of the format; `snapshot` looks after the fields that are skipped.

use std::collections::VecDeque;
use std::mem::{replace, take};
use std::time::Duration;

use super::request::Proposal;
use crate::config::Settings;
use crate::float::Float;
use crate::gain::Gains;
use crate::probe::Stream;
use crate::simd::{Aligned, aligned};
use crate::tuning::Tuner;
use crate::variant::{Average, Curvature, Monitor, Retreat, Sample, Staleness};

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct State<F> {
    pub(crate) seed: u64,
    /// The iterate. Integers are not rounded here.
    pub(super) theta: Aligned<F>,
    pub(super) stream: Stream,
    pub(crate) steps: u64,
    pub(super) last_gains: Option<Gains<F>>,
    pub(super) evaluations: u64,
    /// Trials of every purpose handed out so far, which is the next id.
    pub(super) trials: u64,
    pub(super) gradient_trials: u64,
    /// Steps begun and not yet finished or dropped.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) steps_underway: u64,
    /// Evaluations set aside for the checks of steps underway.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) reserved: u64,
    /// Steps that wait for their blocking check to be handed out.
    pub(super) proposals: VecDeque<Proposal<F>>,
    /// Readings at the answer since θ last moved: handed out, and told.
    pub(super) readings_issued: u64,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) readings_underway: u64,
    pub(super) final_readings: Sample,
    /// The running time before the last resume.
    pub(super) earlier_time: Duration,
    pub(super) average: Average,
    pub(super) curvature: Option<Curvature>,
    pub(super) monitor: Monitor,
    pub(super) retreat: Retreat<F>,
    pub(super) staleness: Staleness,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) tuner: Option<Box<Tuner>>,
}

impl<F: Float> State<F> {
    pub(crate) fn new(settings: &Settings<F>, seed: u64) -> Self {
        Self::in_buffers(settings, seed, aligned(&settings.start), Vec::new())
    }

    #[inline]
    pub(super) fn restart(&mut self, settings: &Settings<F>, seed: u64) {
        self.theta.copy_from_slice(&settings.start);
        *self = Self::in_buffers(
            settings,
            seed,
            replace(&mut self.theta, aligned(&[])),
            take(&mut self.retreat.refuge),
        );
    }

    #[inline(always)]
    fn in_buffers(settings: &Settings<F>, seed: u64, theta: Aligned<F>, refuge: Vec<F>) -> Self {
        let dimension = theta.len();
        Self {
            seed,
            theta,
            stream: Stream::new(seed),
            steps: 0,
            last_gains: None,
            evaluations: 0,
            trials: 0,
            gradient_trials: 0,
            steps_underway: 0,
            reserved: 0,
            proposals: VecDeque::new(),
            readings_issued: 0,
            readings_underway: 0,
            final_readings: Sample::default(),
            earlier_time: Duration::ZERO,
            average: Average::default(),
            curvature: settings.curvature.as_ref().map(|_| Curvature::new(dimension)),
            monitor: Monitor::default(),
            retreat: Retreat::new(refuge),
            staleness: Staleness::default(),
            tuner: settings.schedule.is_none().then(|| Box::new(Tuner::new(settings))),
        }
    }
}
