//! A leader's part of the working state.
//!
//! It has a place for the state of either leader. A run that is resumed with another budget may get
//! the other one, which then finds what both share, and a blank for the rest.

use serde::{Deserialize, Serialize};

use super::Leader;
use super::fitted::{Radius, SafePlace};
use super::shared::{Forecast, Gain, Gauge, ProbeSize, Shared, Surveys};
use crate::method::tuned::regression::{Cadence, Memory, Regression};

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredLeader {
    surveys: Surveys,
    model: Shared,
    memory: Memory,
    forecast: Forecast,
    cadence: Cadence,
    repeats: u64,
    /// Nothing, or the coordinates of the safe centre followed by its widths.
    last_safe: Vec<f64>,
    fit_weight: f64,
    gain: Gain,
    log_size: f64,
    probe_size: ProbeSize,
    radius: Radius,
}

impl StoredLeader {
    pub fn of(leader: &Leader) -> Self {
        let mut stored = Self::blank(leader.regression());
        match leader {
            Leader::Regression(leader) => {
                stored.repeats = leader.repeats;
                stored.radius = leader.radius.clone();
                if let Some(SafePlace { centre, widths }) = &leader.last_safe {
                    stored.last_safe = centre.iter().chain(widths).copied().collect();
                }
            }
            Leader::Shared(leader) => {
                stored.model = leader.descent.model.clone();
                stored.gain = leader.descent.gain.clone();
                stored.log_size = leader.descent.log_size;
                stored.radius.acceleration = leader.descent.acceleration;
                stored.forecast = leader.forecast.clone();
                stored.fit_weight = leader.fit_weight;
                if let Gauge::Surveys { surveys, probe_size } = &leader.gauge {
                    stored.surveys = surveys.clone();
                    stored.probe_size = *probe_size;
                }
            }
        }
        stored
    }

    /// Whether it suits `n` coordinates.
    pub fn has_dimension(&self, n: usize) -> bool {
        self.gain.recent.has_dimension(n) && [0, 2 * n].contains(&self.last_safe.len())
    }

    /// Gives its state to a new `leader`.
    pub fn restore(self, leader: &mut Leader) {
        let regression = leader.regression_mut();
        regression.memory = self.memory;
        regression.cadence = self.cadence;
        match leader {
            Leader::Regression(leader) => {
                leader.repeats = self.repeats;
                leader.radius = self.radius;
                let (centre, widths) = self.last_safe.split_at(self.last_safe.len() / 2);
                let safe = SafePlace { centre: centre.into(), widths: widths.into() };
                leader.last_safe = (!centre.is_empty()).then_some(safe);
            }
            Leader::Shared(leader) => {
                leader.descent.model = self.model;
                leader.descent.gain = self.gain;
                leader.descent.log_size = self.log_size;
                leader.descent.acceleration = self.radius.acceleration;
                leader.forecast = self.forecast;
                leader.fit_weight = self.fit_weight;
                if let Gauge::Surveys { surveys, probe_size } = &mut leader.gauge {
                    *surveys = self.surveys;
                    *probe_size = self.probe_size;
                }
            }
        }
    }

    fn blank(regression: &Regression) -> Self {
        Self {
            surveys: Surveys::default(),
            model: Shared::default(),
            memory: regression.memory.clone(),
            forecast: Forecast::default(),
            cadence: regression.cadence.clone(),
            repeats: 0,
            last_safe: Vec::new(),
            fit_weight: 0.0,
            gain: Gain::new(),
            log_size: 0.0,
            probe_size: ProbeSize::default(),
            radius: Radius::default(),
        }
    }
}
