//! Keeping spikes out of the differences between two options.
//!
//! A difference that lies far from the earlier ones is a spike, unless the next one agrees with it. The leader has
//! then moved to where the option acts differently.

use serde::{Deserialize, Serialize};

use super::constants::{OUTLYING, SURE};
use super::noise::Noise;
use crate::sample::Sample;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Screen {
    /// The last difference, if it was far off.
    pub suspect: Option<f64>,
    /// Those that have been kept out, and how many more of them lay above than below.
    pub spikes: Sample,
    balance: f64,
}

impl Screen {
    /// Takes a `new` difference for this `sample` of them, each of which has about this `noise`.
    pub fn pass(&mut self, sample: &mut Sample, new: f64, noise: Noise) {
        let is_far = noise.is_surprised(sample, new, OUTLYING);
        let suspect = self.suspect.take();
        let agrees =
            |&suspect: &f64| !noise.is_surprised(&Sample::from_iter([suspect]), new, OUTLYING);
        if is_far && (noise.is_exact() || suspect.as_ref().is_some_and(agrees)) {
            *sample = suspect.into_iter().chain([new]).collect();
            *self = Self::default();
            return;
        }
        if let Some(spike) = suspect {
            self.spikes.include(spike);
            self.balance += (spike - sample.mean).signum();
        }
        if is_far {
            self.suspect = Some(new);
        } else {
            sample.include(new);
        }
        // Spikes count after all if they are usual, or if they strike one side.
        let count = self.spikes.count as f64;
        if count > 1.0 + 0.5 * sample.count as f64 || self.balance.abs() > SURE * count.sqrt() {
            sample.merge(&std::mem::take(&mut self.spikes));
            self.balance = 0.0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn screened(differences: impl IntoIterator<Item = f64>) -> Sample {
        let (mut screen, mut sample) = (Screen::default(), Sample::default());
        let noise = Noise { squares: 0.3, freedom: 30.0 };
        differences.into_iter().for_each(|new| screen.pass(&mut sample, new, noise));
        sample
    }

    #[test]
    fn a_spike_is_left_out_wherever_it_comes() {
        for place in 0..5 {
            let sample = screened((0..5).map(|k| if k == place { 30.0 } else { 1.0 }));
            assert_eq!((sample.mean, sample.count), (1.0, 4));
        }
    }

    #[test]
    fn a_change_voids_what_came_before() {
        assert_eq!(screened([5.0, 5.0, 5.0, 5.0, -1.0, -1.0]).mean, -1.0);
    }

    #[test]
    fn spikes_that_strike_only_one_option_count() {
        let sample = screened((1..=201).map(|k| if k % 10 == 0 { 30.0 } else { 0.0 }));
        approx::assert_abs_diff_eq!(sample.mean, 600.0 / 201.0, epsilon = 1e-9);
    }
}
