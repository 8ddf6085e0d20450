//! A leader's part of the working state. The archive is not in it, since that is among the facts.

use serde::{Deserialize, Serialize};

use super::Leader;
use super::fitted::{Radius, SafePlace};
use super::shared::{Descent, Forecast, Gauge};
use crate::method::tuned::regression::{Cadence, Memory};

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredLeader {
    memory: Memory,
    cadence: Cadence,
    own: Own,
}

#[derive(Serialize, Deserialize)]
enum Own {
    Regression { radius: Radius, repeats: u64, last_safe: Option<SafePlace> },
    Shared { descent: Box<Descent>, gauge: Gauge, forecast: Forecast, fit_weight: f64, stray: f64 },
}

impl StoredLeader {
    pub fn of(leader: &Leader) -> Self {
        let own = match leader {
            Leader::Regression(leader) => Own::Regression {
                radius: leader.radius.clone(),
                repeats: leader.repeats,
                last_safe: leader.last_safe.clone(),
            },
            Leader::Shared(leader) => Own::Shared {
                descent: Box::new(leader.descent.clone()),
                gauge: leader.gauge.clone(),
                forecast: leader.forecast.clone(),
                fit_weight: leader.fit_weight,
                stray: leader.stray,
            },
        };
        let regression = leader.regression();
        Self { memory: regression.memory.clone(), cadence: regression.cadence.clone(), own }
    }

    /// Gives its state to a new `leader` of `n` coordinates. `None` if it is not the state of such a one.
    pub fn restore(self, leader: &mut Leader, n: usize) -> Option<()> {
        let regression = leader.regression_mut();
        regression.memory = self.memory;
        regression.cadence = self.cadence;
        let suits = |safe: &SafePlace| safe.centre.len() == n && safe.widths.len() == n;
        match (self.own, leader) {
            (Own::Regression { radius, repeats, last_safe }, Leader::Regression(leader))
                if last_safe.iter().all(suits) =>
            {
                leader.radius = radius;
                leader.repeats = repeats;
                leader.last_safe = last_safe;
            }
            (
                Own::Shared { descent, gauge, forecast, fit_weight, stray },
                Leader::Shared(leader),
            ) if descent.gain.recent.has_dimension(n) && gauge.level() == leader.gauge.level() => {
                leader.descent = *descent;
                leader.gauge = gauge;
                leader.forecast = forecast;
                leader.fit_weight = fit_weight;
                leader.stray = stray;
            }
            _ => return None,
        }
        Some(())
    }
}
