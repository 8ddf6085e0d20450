//! An outcome as a short report for a person.

use std::fmt::{self, Display, Formatter};

use super::{Improvement, Outcome, ParameterStatus, StopReason, Trend};
use crate::error::Fault;
use crate::float::Float;

/// A list longer than this is abridged, to its first and last few.
const LONGEST_LIST: usize = 12;
const HEAD: usize = 8;
const TAIL: usize = 2;

impl<F: Float> Display for Outcome<F> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self {
            evaluations, steps, failed_trials, given_up_trials, stop, trend, poor_fit, ..
        } = *self;
        let widened = |all: &Vec<F>| all.iter().map(|x| x.widen()).collect();
        let mut wide = Outcome::bare(widened(&self.theta), self.statuses.clone(), self.seed);
        (wide.evaluations, wide.steps, wide.stop, wide.trend) = (evaluations, steps, stop, trend);
        (wide.failed_trials, wide.given_up_trials) = (failed_trials, given_up_trials);
        (wide.loss, wide.noise) = (self.loss.map(F::widen), self.noise.map(F::widen));
        wide.improvement = self.improvement.map(|x| Improvement {
            value: x.value.widen(),
            standard_error: x.standard_error.widen(),
        });
        wide.standard_errors = self.standard_errors.as_ref().map(widened);
        Outcome { poor_fit, names: self.names.clone(), ..wide }.report(f)
    }
}

impl Outcome {
    /// It is not generic, so that no user's program compiles it again.
    fn report(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let work = [count(self.evaluations, "evaluation"), count(self.steps, "step")].join(" and ");
        match self.stop {
            Some(StopReason::Fault(Fault::InvalidProjection { index, value }))
                if index < self.names.len() =>
            {
                let name = name_of(&self.names, index);
                writeln!(f, "Stopped after {work}: the projection set {name} to {value}.")?
            }
            Some(reason) => writeln!(f, "Stopped after {work}: {reason}.")?,
            None => writeln!(f, "Still running, after {work}.")?,
        }
        if self.failed_trials > 0 {
            writeln!(f, "{} failed with NaN or infinity.", count(self.failed_trials, "trial"))?;
        }
        if self.given_up_trials > 0 {
            writeln!(f, "{} given up without a result.", count(self.given_up_trials, "trial"))?;
        }
        match self.improvement {
            Some(improvement) => write_improvement(f, improvement)?,
            // Only a self-tuned run has standard errors, and tries.
            None if self.stop.is_some() && self.standard_errors.is_some() => {
                writeln!(f, "The gain over the start could not be measured.")?
            }
            None => {}
        }
        write_loss(f, self.loss, self.noise)?;
        write_parameters(f, self)?;
        write_advice(f, self)?;
        write!(f, "Seed: {}", self.seed)
    }
}

fn write_improvement(f: &mut Formatter<'_>, improvement: Improvement) -> fmt::Result {
    let gain = with_error(improvement.value, improvement.standard_error, 0);
    if improvement.is_clear() {
        writeln!(f, "Gain over the start: {gain}, clear of the noise.")
    } else if improvement.is_clearly_negative() {
        writeln!(f, "WARNING: the answer is clearly worse than the start. Its gain is {gain}.")
    } else {
        writeln!(f, "Gain over the start: {gain}, which noise alone could explain.")
    }
}

fn write_loss(f: &mut Formatter<'_>, loss: Option<f64>, noise: Option<f64>) -> fmt::Result {
    if let Some(loss) = loss {
        // Beside a large offset, four digits could hide all that the run has changed.
        let digits = noise.and_then(|noise| digits_for(loss, noise)).unwrap_or(0).max(4);
        writeln!(f, "Loss at the answer: about {}.", rounded(loss, digits))?;
    }
    noise.map_or(Ok(()), |noise| writeln!(f, "Noise in one measurement: {}.", rounded(noise, 2)))
}

fn write_parameters(f: &mut Formatter<'_>, outcome: &Outcome) -> fmt::Result {
    use ParameterStatus::*;
    let Outcome { theta, standard_errors, statuses, names, .. } = outcome;
    let dimension = outcome.theta.len();
    let is_abridged = dimension > LONGEST_LIST && !f.alternate();
    let hidden = if is_abridged { HEAD..dimension - TAIL } else { dimension..dimension };
    for i in (0..hidden.start).chain(hidden.end..dimension) {
        if i == hidden.end {
            writeln!(f, "  ... {} more", hidden.len())?;
        }
        let (value, status) = (theta[i], statuses.get(i).copied().unwrap_or(Free));
        let text = match standard_errors.as_ref().and_then(|all| all.get(i)).copied() {
            Some(f64::INFINITY) if status == Free => plain(value) + ", not pinned down",
            Some(error) if status == Free => with_error(value, error, 2),
            _ => plain(value),
        };
        let remark = match status {
            Free => "",
            AtLowerBound => ", at its lower bound",
            AtUpperBound => ", at its upper bound",
            Fixed => ", fixed",
            NoEffect => ", showed no effect",
        };
        writeln!(f, "  {} = {text}{remark}", name_of(names, i))?;
    }
    let lists = [
        ("At the lower bound", AtLowerBound),
        ("At the upper bound", AtUpperBound),
        ("Showed no effect", NoEffect),
    ];
    for (heading, wanted) in lists.into_iter().filter(|_| is_abridged) {
        let label = |i: usize| names.get(i).cloned().unwrap_or_else(|| i.to_string());
        let mut indices = (0..statuses.len()).filter(|&i| statuses[i] == wanted);
        let first = Vec::from_iter(indices.by_ref().take(LONGEST_LIST).map(label));
        match indices.count() {
            _ if first.is_empty() => {}
            0 => writeln!(f, "{heading}: {}.", first.join(", "))?,
            more => writeln!(f, "{heading}: {} and {more} more.", first.join(", "))?,
        }
    }
    Ok(())
}

fn write_advice(f: &mut Formatter<'_>, outcome: &Outcome) -> fmt::Result {
    let found_nothing = outcome.improvement.is_some_and(|gain| !gain.is_clear());
    let errors = outcome.standard_errors.iter().flatten().zip(&outcome.statuses);
    let mut free = errors.filter(|(_, status)| **status == ParameterStatus::Free);
    let is_loose = free.clone().any(|(error, _)| error.is_infinite());
    let is_all_loose = is_loose && free.all(|(error, _)| error.is_infinite());
    if is_all_loose && outcome.theta.len() > LONGEST_LIST {
        writeln!(
            f,
            "No errors are given: the run could not measure how so many parameters interact."
        )?;
    } else if is_loose {
        writeln!(f, "\"Not pinned down\" means that the probes showed no clear minimum along it.")?;
    }
    if outcome.poor_fit && !is_all_loose {
        writeln!(f, "The model of the loss fitted poorly, so the parameters' errors are rough.")?;
    }
    let advice = match outcome.trend {
        None if found_nothing => "No gain is proven, and the run has seen too little to say why.",
        None if outcome.improvement.is_some() => {
            "The run cannot tell whether more budget would help."
        }
        None => return Ok(()),
        Some(Trend::Settled) if found_nothing => {
            "No gain is proven: the start is near the best, or the noise hides the gain."
        }
        Some(Trend::Settled) if is_loose => {
            "The loss had levelled off, but no minimum is pinned down; more budget may help."
        }
        Some(Trend::Settled) => "The loss had settled; more budget would only sharpen the answer.",
        Some(Trend::Improving) => "The loss was still improving; more budget should help.",
        Some(Trend::Unbounded) => {
            "WARNING: the loss looks unbounded. Check its sign, or set bounds."
        }
    };
    writeln!(f, "{advice}")
}

pub(crate) fn name_of(names: &[String], i: usize) -> String {
    names.get(i).cloned().unwrap_or_else(|| format!("theta[{i}]"))
}

fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// `value ± error`, both as far as the error's second digit, and `value` to at least `fewest`.
pub(crate) fn with_error(value: f64, error: f64, fewest: i32) -> String {
    let value = match digits_for(value, error).map_or(6, |digits| digits.max(fewest)) {
        ..=0 => "0".into(),
        digits => rounded(value, digits),
    };
    format!("{value} ± {}", rounded(error, 2))
}

/// The significant digits of `value` that reach to the second of `error`, if that has any.
fn digits_for(value: f64, error: f64) -> Option<i32> {
    let has_digits = value.is_finite() && error.is_finite() && error > 0.0;
    has_digits.then(|| (exponent(value, 17) - exponent(error, 2) + 2).min(16))
}

/// The power of ten of a finite `x`, once it is rounded to so many significant digits.
fn exponent(x: f64, digits: i32) -> i32 {
    let text = format!("{x:.*e}", digits as usize - 1);
    text.rsplit('e').next().and_then(|power| power.parse().ok()).unwrap_or(0)
}

/// `x` where no error says how many digits matter.
pub(crate) fn plain(x: f64) -> String {
    let text = rounded(x, 6);
    let has_decimals = text.contains('.') && !text.contains('e');
    if has_decimals { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

/// `x` to so many significant digits. A whole number of moderate size is shown as it is.
fn rounded(x: f64, digits: i32) -> String {
    if !x.is_finite() || x.fract() == 0.0 && x.abs() < 1e9 {
        return (x + 0.0).to_string();
    }
    match exponent(x, digits) {
        power @ -4..9 => format!("{x:.*}", (digits - 1 - power).max(0) as usize),
        _ => format!("{x:.*e}", digits as usize - 1),
    }
}

#[cfg(test)]
mod tests {
    use super::ParameterStatus::*;
    use super::*;

    fn bare(theta: &[f64]) -> Outcome {
        Outcome {
            evaluations: 2,
            steps: 1,
            ..Outcome::bare(theta.into(), vec![Free; theta.len()], 7)
        }
    }

    fn full() -> Outcome {
        Outcome {
            evaluations: 300,
            steps: 140,
            failed_trials: 3,
            given_up_trials: 2,
            stop: Some(StopReason::Budget),
            noise: Some(0.1034),
            loss: Some(0.012345678),
            improvement: Some(Improvement { value: 4.98123, standard_error: 0.0521 }),
            standard_errors: Some(vec![0.01318, 0.31, 0.2, f64::INFINITY, f64::INFINITY, 0.0]),
            statuses: vec![Free, Free, AtUpperBound, NoEffect, Free, Fixed],
            trend: Some(Trend::Improving),
            poor_fit: true,
            ..bare(&[1.00234567, 7.0, 5.0, 0.123456789, -2.5, 1.0])
        }
    }

    #[test]
    fn a_bare_outcome_claims_nothing() {
        let expected =
            "Still running, after 2 evaluations and 1 step.\n  theta[0] = 0.333333\nSeed: 7";
        assert_eq!(bare(&[1.0 / 3.0]).to_string(), expected);
    }

    #[test]
    fn a_full_outcome_says_all() {
        let expected = "\
Stopped after 300 evaluations and 140 steps: the budget is spent.
3 trials failed with NaN or infinity.
2 trials given up without a result.
Gain over the start: 4.981 ± 0.052, clear of the noise.
Loss at the answer: about 0.01235.
Noise in one measurement: 0.10.
  theta[0] = 1.002 ± 0.013
  theta[1] = 7 ± 0.31
  theta[2] = 5, at its upper bound
  theta[3] = 0.123457, showed no effect
  theta[4] = -2.5, not pinned down
  theta[5] = 1, fixed
\"Not pinned down\" means that the probes showed no clear minimum along it.
The model of the loss fitted poorly, so the parameters' errors are rough.
The loss was still improving; more budget should help.
Seed: 7";
        assert_eq!(full().to_string(), expected);
    }

    #[test]
    fn what_is_unknown_is_said() {
        let text = Outcome { improvement: None, trend: Some(Trend::Settled), ..full() }.to_string();
        assert!(
            text.contains("could not be measured") && text.contains("no minimum is pinned"),
            "{text}"
        );
    }

    #[test]
    fn a_gain_is_judged_at_two_standard_errors() {
        for (value, standard_error, verdict) in [
            (2.1, 1.0, "clear of the noise"),
            (2.0, 1.0, "noise alone"),
            (-2.0, 1.0, "noise alone"),
            (-2.1, 1.0, "WARNING: the answer is clearly worse"),
            (0.0, 0.0, "noise alone"),
            (9.0, f64::INFINITY, "noise alone"),
        ] {
            let improvement = Some(Improvement { value, standard_error });
            let text = Outcome { improvement, ..bare(&[0.0]) }.to_string();
            assert!(text.contains(verdict), "{text}");
        }
    }

    #[test]
    fn digits_follow_the_error() {
        for (value, error, expected) in [
            (1234.5678, 25.4, "1235 ± 25"),
            (0.99996, 0.00996, "1.00 ± 0.010"),
            (1.23456e-7, 2.1e-10, "1.2346e-7 ± 2.1e-10"),
            (-6.02214e23, 3e20, "-6.0221e23 ± 3.0e20"),
            (1e-9, 0.5, "0 ± 0.50"),
            (0.1, 0.0, "0.100000 ± 0"),
            (0.1, 5e-324, "0.1000000000000000 ± 4.9e-324"),
        ] {
            assert_eq!(with_error(value, error, 0), expected);
        }
    }

    #[test]
    fn a_long_answer_is_abridged_unless_all_is_asked_for() {
        let mut outcome = bare(&[0.5; 1000]);
        outcome.statuses[100..200].fill(NoEffect);
        outcome.statuses[500] = AtLowerBound;
        let text = outcome.to_string();
        assert_eq!(text.lines().count(), 15, "{text}");
        for part in ["... 990 more", "theta[999]", "lower bound: 500.", "111 and 88 more."] {
            assert!(text.contains(part), "{text}");
        }
        assert_eq!(format!("{outcome:#}").lines().count(), 1002);
    }

    #[test]
    fn fields_that_a_user_has_edited_cause_no_panic() {
        let odd = [f64::NAN, f64::INFINITY, f64::MAX, -0.0, 5e-324, -1.0];
        for (value, error) in odd.iter().flat_map(|&x| odd.map(|y| (x, y))) {
            let (loss, noise, standard_errors) = (Some(value), Some(error), Some(vec![error]));
            let improvement = Some(Improvement { value, standard_error: error });
            let theta = vec![value; 20];
            let stop = Some(StopReason::Fault(Fault::NonFiniteLoss { trials: 1, value }));
            let outcome =
                Outcome { theta, loss, noise, standard_errors, improvement, stop, ..full() };
            assert!(outcome.to_string().ends_with("Seed: 7"));
        }
    }

    #[cfg(feature = "serde")]
    #[test]
    fn what_is_not_finite_survives_json() {
        let fault = Fault::NonFiniteLoss { trials: 10, value: f64::NAN };
        let outcome = Outcome { stop: Some(StopReason::Fault(fault)), ..full() };
        let json = serde_json::to_string(&outcome).unwrap();
        let read: Outcome = serde_json::from_str(&json).unwrap();
        assert_eq!(format!("{read:?}"), format!("{outcome:?}"));
    }
}
