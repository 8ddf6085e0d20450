//! Keeps late results from making a run diverge.
//!
//! Results that overlap in time all answer the same error, and together overshoot it. Gains that
//! suit a serial run are safe if n such results share half a step between them, but small gains
//! need no discount at all. So each result has the weight min(1, trust/n), and the trust is found
//! as TCP finds its window: it grows while the measured differences y⁺ − y⁻ hold steady, and is
//! cut when they rise, as they do in every divergence.

/// With curvature λ, a serial run needs aλ < 2. Then e ← e − w·aλ·e(τ steps ago), whose results
/// have an overlap of n = 2τ + 1, is stable for w = ½/n.
const SAFE_TRUST: f64 = 0.5;
/// The trust grows by a factor each round. After a cut it is near its limit, and grows slowly.
const FAST_GROWTH: f64 = 1.6;
const SLOW_GROWTH: f64 = 1.2;
/// Trouble shows late, so a cut undoes three rounds of fast growth.
const CUT: f64 = 0.25;
/// Differences this far above the calmest are trouble.
const RISE: f64 = 1.2;
/// Differences this far below those of the last round are already falling fast enough.
const FALL: f64 = 0.9;
/// A result is discounted if its overlap or difference is over this multiple of the last round's.
const USUAL: f64 = 2.0;
/// Fewer results say too little about the mean difference.
const SHORTEST_ROUND: f64 = 32.0;

/// A result that shared its time in flight with others.
#[derive(Clone, Copy)]
pub(crate) struct LateResult {
    /// It counts the result itself, the steps taken since it was handed out, and those underway.
    pub overlap: f64,
    /// |y⁺ − y⁻|. Unlike a slope, it does not grow with the noise as c decays.
    pub difference: f64,
    /// Its step at full weight, as a fraction of the distance between its probes.
    pub stride: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Staleness {
    /// The number of full steps that overlapping results may share.
    pub trust: f64,
    pub was_cut: bool,
    /// The lowest mean difference that has held for two rounds, since the last cut.
    pub calm: Option<f64>,
    pub round: Round,
    pub last_round: Option<Round>,
}

impl Staleness {
    /// The weight, from 0 to 1, for the step of `result`.
    pub fn weight(&mut self, result: LateResult) -> f64 {
        // A very late result was measured at a place that the run has left, so a large difference
        // in it is no sign of trouble now.
        let freshness =
            self.last_round.map_or(1.0, |last| share(USUAL * last.overlap, result.overlap));
        self.round.include(LateResult { difference: freshness * result.difference, ..result });

        let restraint = match self.last_round {
            // Damping an unusual difference at once keeps a divergence small until its round ends.
            Some(last) if last.rms_difference > 0.0 => {
                share(USUAL * last.rms_difference, result.difference)
            }
            Some(_) => 1.0,
            None => {
                // Until there is evidence, overlapping results may move θ by two probe spans.
                self.trust = (2.0 / self.round.stride).min(USUAL * result.overlap).max(SAFE_TRUST);
                1.0
            }
        };
        let weight = freshness * restraint * share(self.trust, result.overlap);
        if self.round.results >= self.round.overlap.max(SHORTEST_ROUND) {
            self.end_round();
        }
        weight
    }

    fn end_round(&mut self) {
        let round = std::mem::take(&mut self.round);
        let last = self.last_round.replace(round).unwrap_or(round);
        let low = round.difference - round.error();
        let high = round.difference + round.error();
        // One round may be calm by luck, when large values are rare.
        let lately = high.max(last.difference + last.error());
        let calm = self.calm.get_or_insert(lately);
        *calm = calm.min(lately);
        if round.difference - 2.0 * round.error() > RISE * *calm {
            self.trust = (CUT * self.trust.min(round.overlap)).max(SAFE_TRUST);
            self.was_cut = true;
            *calm = high;
        } else if low <= last.difference && high >= FALL * last.difference {
            let growth = if self.was_cut { SLOW_GROWTH } else { FAST_GROWTH };
            self.trust = (growth * self.trust).min(USUAL * round.overlap);
        }
    }
}

/// The fraction of `wanted` that `allowed` covers. It is from 0 to 1 even if a checkpoint made
/// `allowed` negative.
fn share(allowed: f64, wanted: f64) -> f64 {
    if wanted > allowed.abs() { allowed.abs() / wanted } else { 1.0 }
}

/// Means over consecutive results: about as many as overlap, so that a round shows the effect of
/// the one before. Nothing here overflows.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Round {
    pub results: f64,
    pub overlap: f64,
    pub stride: f64,
    pub difference: f64,
    pub rms_difference: f64,
}

impl Round {
    fn include(&mut self, result: LateResult) {
        let difference = result.difference.min(1e300);
        let stride = result.stride.min(1e300);
        self.results += 1.0;
        let new = self.results.recip();
        self.overlap += new * (result.overlap - self.overlap);
        self.stride += new * (stride - self.stride);
        self.difference += new * (difference - self.difference);
        self.rms_difference =
            libm::hypot((1.0 - new).sqrt() * self.rms_difference, new.sqrt() * difference);
    }

    /// The standard error of the mean difference. It keeps a few outliers from passing for a rise.
    fn error(&self) -> f64 {
        let relative_variance = (1.0 - (self.difference / self.rms_difference).powi(2)).max(0.0);
        self.rms_difference * (relative_variance / self.results).sqrt()
    }
}
