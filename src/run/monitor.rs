//! Decides, from noisy readings of the loss at the answer, that a run has arrived or stalled.

use crate::config::Options;
use crate::float::Float;
use crate::sample::Sample;

/// Standard errors of margin for either verdict.
const CONFIDENCE: f64 = 3.0;
/// The readings in the reported loss, and the fewest that can show the target to be reached.
const RECENT: usize = 8;

#[derive(Clone, Debug, Default)]
pub(crate) struct Monitor {
    pub recent: Vec<f64>,
    /// The readings since their mean last fell short of the target, and how often it has.
    pub promising: Sample,
    pub relapses: u32,
    pub previous_window: Sample,
    pub window: Sample,
    pub doublings: u8,
    pub arrived: bool,
    pub stalled: bool,
}

impl Monitor {
    /// One trial in this many carries a reading.
    pub const PERIOD: u64 = 2;

    /// `hidden_noise` stands in for the deviation of readings that are all equal.
    pub fn read<F: Float>(&mut self, options: &Options<F>, value: f64, hidden_noise: f64) {
        if self.recent.len() >= RECENT {
            self.recent.remove(0);
        }
        self.recent.push(value);
        if let Some(target) = options.target().filter(|_| !self.arrived) {
            self.weigh_against(target, value, hidden_noise);
        }
        if let Some((steps, tolerance)) = options.stall {
            self.window.include(value);
            let length = (steps / Self::PERIOD).saturating_mul(1 << self.doublings.min(60));
            if self.window.count >= length {
                self.close_window(tolerance.widen(), hidden_noise);
            }
        }
    }

    pub fn recent_mean(&self) -> Option<f64> {
        Sample::from_iter(self.recent.iter().copied()).mean()
    }

    /// Every fresh start is another chance to be lucky, so the readings needed grow with them.
    fn weigh_against(&mut self, target: f64, value: f64, hidden_noise: f64) {
        let mut sample = std::mem::take(&mut self.promising);
        sample.include(value);
        if sample.mean > target {
            self.relapses = self.relapses.saturating_add(u32::from(sample.count > 1));
            return;
        }
        let needed = RECENT as u64 * u64::from(1 + self.relapses.saturating_add(1).ilog2());
        // Close to Student's t at the same level: few readings can also be lucky in their spread.
        let confidence = CONFIDENCE * (1.0 + 4.0 / sample.count as f64);
        let pessimistic = sample.mean + confidence * variance_of_mean(sample, hidden_noise).sqrt();
        self.arrived |= sample.count >= needed && pessimistic <= target;
        self.promising = sample;
    }

    /// A stall needs evidence that the change is small, not a lack of evidence that it is large.
    fn close_window(&mut self, tolerance: f64, hidden_noise: f64) {
        let (before, now) = (self.previous_window, std::mem::take(&mut self.window));
        self.previous_window = now;
        if before.count > 0 {
            let change = (before.mean - now.mean).abs();
            let variance =
                variance_of_mean(before, hidden_noise) + variance_of_mean(now, hidden_noise);
            let margin = CONFIDENCE * variance.sqrt();
            self.stalled |= change + margin < tolerance;
            if change < margin {
                self.doublings = self.doublings.saturating_add(1);
            }
        }
    }
}

fn variance_of_mean(sample: Sample, noise: f64) -> f64 {
    let is_hidden = sample.squares == 0.0 && noise > 0.0;
    if is_hidden { noise * noise / sample.count as f64 } else { sample.variance_of_mean() }
}
