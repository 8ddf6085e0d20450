//! A mean of the latest values, in which the older ones fade.

use serde::{Deserialize, Serialize};

use crate::method::tuned::constants::PAIR_MEMORY;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct MovingMean {
    pub value: f64,
    /// The number of values that it rests on.
    pub count: f64,
}

impl MovingMean {
    pub fn include(&mut self, value: f64) {
        self.count = (self.count + 1.0).min(PAIR_MEMORY);
        self.value += (value - self.value) / self.count;
    }
}
