//! Noticing that the run has gone uphill, or that the loss has changed.
//!
//! When the best point seen stays far below all that the model expects, either its reading was a
//! fluke or the run has lost its way. A second reading, beside one of the centre, decides. If it
//! holds, the run goes back with narrower probes, as a trust-region method does after a failed step.

use libm::pow;
use serde::{Deserialize, Serialize};

use super::constants::{LEADING_CENTRES, RETREAT, RETREAT_MEMORY};
use super::observe::{Observation, Observer};
use super::trial::{Batch, Extra, Recheck};
use crate::float::Float;
use crate::method::parts::closing::Evidence;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Safeguard {
    /// The incumbent's value at the last centre.
    best: Option<f64>,
    /// The centres in a row at which it has led.
    lead_streak: u64,
    /// The recent retreats, which fade while the run does well.
    retreats: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    /// The incumbent should be read again.
    MayHaveGoneUphill,
    /// Go back to it, with this factor on the widths.
    Retreat(f64),
    LossChanged,
}

impl Safeguard {
    pub fn incumbent_leads(&self) -> bool {
        self.lead_streak > 0
    }

    /// The incumbent's value has changed with the loss, which is no progress.
    pub fn shift(&mut self, before: f64, after: f64) {
        if before != after {
            self.best = self.best.map(|best| after + (best - before));
        }
    }

    /// Takes a trial, and what the observer made of it. The leader's estimate of the loss may be off
    /// by this `level_error`.
    pub fn judge<F: Float>(
        &mut self,
        observer: &Observer<F>,
        batch: Batch<F>,
        observation: Observation,
        level_error: f64,
    ) -> Option<Verdict> {
        let expected = observer.expected_loss();
        let margin = observer.noise_margin();
        let leads = |value: f64| {
            expected
                .is_some_and(|expected| value + level_error + observer.estimates.forgone < expected)
        };
        match batch.layout.extra {
            Extra::Incumbent(Recheck::LossChanged) => {
                let has_changed = observation.incumbent_change?.abs() > margin;
                has_changed.then_some(Verdict::LossChanged)
            }
            Extra::Incumbent(Recheck::WentUphill) => {
                let change = observation.incumbent_change?;
                self.follow_second_reading(batch.extra_values(), change, margin, leads)
            }
            extra if extra.reads_a_centre() => {
                self.follow_centre(observer.lowest()?.value, margin, leads)
            }
            _ => None,
        }
    }

    /// Takes a fresh `value` of the incumbent, which is a `change` from its first, and one of the `centre`.
    fn follow_second_reading(
        &mut self,
        [value, centre]: [f64; 2],
        change: f64,
        margin: f64,
        leads: impl Fn(f64) -> bool,
    ) -> Option<Verdict> {
        let most = value + margin;
        // Two readings that disagree may both be flukes.
        let is_confirmed = change <= margin;
        let beats_the_centre = leads(most) && (most < centre || centre.is_nan());
        self.best = Some(value);
        self.lead_streak = 0;
        if !(is_confirmed && beats_the_centre) {
            return None;
        }
        self.retreats += 1.0;
        Some(Verdict::Retreat(pow(RETREAT, self.retreats)))
    }

    /// Takes the incumbent's value at a centre. Readings differ surely if by more than `margin`.
    fn follow_centre(
        &mut self,
        best: f64,
        margin: f64,
        leads: impl Fn(f64) -> bool,
    ) -> Option<Verdict> {
        let progress = self.best.replace(best).map_or(f64::INFINITY, |earlier| earlier - best);
        // An incumbent that keeps improving needs no help, and under drift it would always lead.
        if progress > 0.0 {
            self.lead_streak = 0;
        }
        let is_leading = leads(best + margin);
        self.lead_streak = if is_leading { self.lead_streak.saturating_add(1) } else { 0 };
        if progress > margin {
            self.retreats = 0.0;
        } else if !is_leading {
            self.retreats *= RETREAT_MEMORY;
        }
        (self.lead_streak >= LEADING_CENTRES).then_some(Verdict::MayHaveGoneUphill)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Options;
    use crate::method::parts::closing::Reading;
    use crate::method::tuned::fixtures::assert_close;
    use crate::method::tuned::measurement::Measurement;
    use crate::method::tuned::observe::Estimates;
    use crate::method::tuned::trial::Layout;

    /// The model expects 10, and readings differ surely by 1. So a value leads if it is below 9.
    fn leads(value: f64) -> bool {
        value < 10.0
    }

    /// The first of the centres, counted from 1, at which these `bests` call for a second reading.
    fn alarm(safeguard: &mut Safeguard, bests: &[f64]) -> Option<usize> {
        let is_alarm = |&best: &f64| {
            safeguard.follow_centre(best, 1.0, leads) == Some(Verdict::MayHaveGoneUphill)
        };
        bests.iter().position(is_alarm).map(|index| index + 1)
    }

    /// The factor of the retreat, if an incumbent of 5 reads `again` beside this `centre`.
    fn retreat(safeguard: &mut Safeguard, again: f64, centre: f64) -> Option<f64> {
        assert_eq!(alarm(safeguard, &[5.0; 3]), Some(3));
        let verdict = safeguard.follow_second_reading([again, centre], again - 5.0, 1.0, leads);
        assert!(!safeguard.incumbent_leads());
        verdict.map(|verdict| match verdict {
            Verdict::Retreat(factor) => factor,
            other => panic!("{other:?}"),
        })
    }

    #[test]
    fn a_lead_at_three_centres_in_a_row_calls_for_a_second_reading() {
        let alarm = |bests: &[f64]| alarm(&mut Safeguard::default(), bests);
        assert_eq!(alarm(&[8.9; 9]), Some(3));
        assert_eq!(alarm(&[9.1; 9]), None);
        // A new incumbent starts its own count, and so does one that has not led in between.
        assert_eq!(alarm(&[5.0, 5.0, 4.9, 4.9, 4.9]), Some(5));
        let mut safeguard = Safeguard::default();
        for expected in [10.0, 10.0, 5.0, 10.0, 10.0] {
            assert_eq!(safeguard.follow_centre(5.0, 1.0, |value| value < expected), None);
        }
    }

    #[test]
    fn the_run_goes_back_only_if_the_second_reading_holds_and_beats_the_centre() {
        let retreat = |again, centre| retreat(&mut Safeguard::default(), again, centre);
        assert_close(retreat(5.9, 10.0).unwrap(), 0.3);
        assert_close(retreat(5.0, f64::NAN).unwrap(), 0.3);
        // The first reading was a fluke, although the second leads too.
        assert_eq!(retreat(6.1, 10.0), None);
        // The model was wrong about the centre.
        assert_eq!(retreat(5.0, 5.9), None);
    }

    #[test]
    fn retreats_in_a_row_narrow_the_probes_ever_more() {
        let mut safeguard = Safeguard::default();
        for factor in [0.3, 0.09, 0.027] {
            assert_close(retreat(&mut safeguard, 5.0, 10.0).unwrap(), factor);
        }
        // Two centres without a lead leave 0.9² of the three.
        for _ in 0..2 {
            safeguard.follow_centre(5.0, 1.0, |_| false);
        }
        assert_close(retreat(&mut safeguard, 5.0, 10.0).unwrap(), pow(0.3, 2.43 + 1.0));
    }

    #[test]
    fn only_clear_progress_ends_a_row_of_retreats() {
        for (earlier, factor) in [(5.9, 0.09), (6.1, 0.3)] {
            let mut safeguard =
                Safeguard { best: Some(earlier), retreats: 1.0, ..Safeguard::default() };
            assert_close(retreat(&mut safeguard, 5.0, 10.0).unwrap(), factor);
        }
    }

    /// Of a loss without noise, whose incumbent is 5 and whose centre has read 10.
    fn observer(loss: f64, shortfall: f64) -> Observer<f64> {
        let mut observer = Observer::new(vec![0.0]);
        observer.noise.gaps.push_back(0.0);
        observer.readings.incumbent = Some(Reading { point: vec![1.0], value: 5.0 });
        observer.readings.centre = Some(Reading { point: vec![2.0], value: 10.0 });
        observer.expect(Estimates { loss: Some(loss), shortfall, ..Estimates::default() });
        observer
    }

    /// The verdict on the last of a row of trials with these `extras`, at a level error of 1.
    fn last_verdict(observer: &Observer<f64>, extras: &[Extra], change: f64) -> Option<Verdict> {
        let mut safeguard = Safeguard::default();
        let mut verdict = None;
        for &extra in extras {
            let batch = Batch {
                thresholds: crate::method::tuned::thresholds::Thresholds::NONE,
                options: &Options::default(),
                layout: &Layout { extra, ..Layout::default() },
                points: &[1.0, 2.0],
                measurement: Measurement::Values(&[5.0 + change, 10.0]),
            };
            let observation =
                Observation { incumbent_change: Some(change), ..Observation::default() };
            verdict = safeguard.judge(observer, batch, observation, 1.0);
        }
        verdict
    }

    #[test]
    fn a_lead_is_measured_at_the_target_and_beyond_the_models_error() {
        let centres = [Extra::Centre, Extra::None, Extra::Repeat, Extra::Survey];
        let verdict = |loss, shortfall| last_verdict(&observer(loss, shortfall), &centres, 0.0);
        assert_eq!(verdict(6.1, 5.0), Some(Verdict::MayHaveGoneUphill));
        assert_eq!(verdict(5.9, 5.0), None);
        // A model that promises far less than the centre reads is not believed.
        assert_eq!(verdict(0.0, 0.0), Some(Verdict::MayHaveGoneUphill));
    }

    #[test]
    fn a_second_reading_settles_what_it_was_asked() {
        let verdict = |recheck, change| {
            last_verdict(&observer(10.0, 0.0), &[Extra::Incumbent(recheck)], change)
        };
        assert_eq!(verdict(Recheck::WentUphill, 0.0), Some(Verdict::Retreat(0.3)));
        assert_eq!(verdict(Recheck::LossChanged, 0.0), None);
        assert_eq!(verdict(Recheck::LossChanged, 0.1), Some(Verdict::LossChanged));
        assert_eq!(verdict(Recheck::LossChanged, -0.1), Some(Verdict::LossChanged));
    }
}
