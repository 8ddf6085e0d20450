use super::Solved;
use crate::error::{Range, check_length};

/// Which of two configurations has the smaller MSE.
///
/// In the paper's results the first is the segmented uniform, and the second is Bernoulli.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// The first has the smaller MSE.
    FirstBetter,
    /// The second has the smaller MSE.
    SecondBetter,
    /// They tie, or what is known cannot separate them.
    Undecided,
}

impl Verdict {
    /// The verdict on first − second, which is known to within `margin`.
    pub(super) fn of(difference: f64, margin: f64) -> Self {
        if difference < -margin {
            Self::FirstBetter
        } else if difference > margin {
            Self::SecondBetter
        } else {
            Self::Undecided
        }
    }
}

/// The gap below which two computed MSEs count as equal.
pub(super) fn rounding_margin(first: f64, second: f64) -> f64 {
    1e-13 * first.abs().max(second.abs())
}

/// Which of two configurations leads after each number of steps.
///
/// ```
/// use spsa_opt::analysis::{Comparison, Quadratic, Verdict};
/// use spsa_opt::{Bernoulli, PowerLaw, SegmentedUniform};
///
/// // Table 2 of the paper.
/// let model = Quadratic::new(&[2.0, -1.0, -1.0, 2.0], &[0.3, 0.3], 1.0)?;
/// let comparison = Comparison::new(
///     &model.mse_curve(&SegmentedUniform::default(), &PowerLaw::paper(0.00167, 0.1)?, 1000)?,
///     &model.mse_curve(&Bernoulli, &PowerLaw::paper(0.01897, 0.1)?, 1000)?,
/// )?;
/// assert_eq!(comparison.verdicts()[10], Verdict::FirstBetter);
/// assert_eq!(comparison.lead_changes(), [224]);
/// # Ok::<(), spsa_opt::analysis::AnalysisError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Comparison {
    verdicts: Vec<Verdict>,
}

impl Comparison {
    /// Compares two curves on which lower is better, such as those of
    /// [`Quadratic::mse_curve`](super::Quadratic::mse_curve). Values that agree to 13 digits tie.
    ///
    /// # Errors
    /// Unless the curves are finite and of one length.
    pub fn new(first: &[f64], second: &[f64]) -> Solved<Self> {
        check_length("the second curve", second.len(), first.len())?;
        Range::FINITE.check_all("first curve", first)?;
        Range::FINITE.check_all("second curve", second)?;
        let verdict = |(&x, &y): (&f64, &f64)| Verdict::of(x - y, rounding_margin(x, y));
        Ok(Self { verdicts: first.iter().zip(second).map(verdict).collect() })
    }

    /// The leader after k steps, at index k.
    pub fn verdicts(&self) -> &[Verdict] {
        &self.verdicts
    }

    /// Each k at which one configuration takes the lead from the other. A tie changes nothing.
    #[doc(alias = "crossover")]
    pub fn lead_changes(&self) -> Vec<usize> {
        let leads = self.verdicts.iter().enumerate().filter(|(_, v)| **v != Verdict::Undecided);
        let successive = leads.clone().zip(leads.skip(1));
        successive.filter(|((_, before), (_, now))| before != now).map(|(_, (k, _))| k).collect()
    }
}
