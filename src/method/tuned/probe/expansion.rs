//! A start's size is a weak hint: it may be near 0 by chance. So a width that was guessed from it
//! is tried much wider, and takes that size unless the loss clearly curves up there. A start beside a bound
//! is a better hint, and its width grows only if the loss is lower further out.

use crate::float::Float;
use crate::method::parts::constants::{NARROWEST_REAL, SIGNIFICANT, SUSPICIOUSLY_NARROW};
use crate::method::parts::problem::Problem;
use crate::method::tuned::constants::EXPANSION_REACH;
use crate::method::tuned::leader::Probing;
use crate::method::tuned::trial::Axes;
use crate::method::tuned::view::View;

impl Axes {
    pub fn first<F: Float>(view: View<F>, probing: Probing) -> Option<Self> {
        let all = Self::All;
        if all.has_guesses(view.problem()) { Some(all) } else { all.next(view, probing) }
    }

    /// After all together comes each one that is much narrower than another. So does each that has
    /// yet to leave its start, since it may rest on a flat step.
    pub fn next<F: Float>(self, view: View<F>, probing: Probing) -> Option<Self> {
        let problem = view.problem();
        let widest = problem.first_widths.iter().copied().fold(0.0, f64::max);
        let is_late = probing.takes_any_probe && problem.has_enough(view.clock.spent as usize / 2);
        let is_due = |&i: &usize| {
            let first = problem.first_widths[i];
            let travel = view.centre[i] - problem.start[i];
            problem.wider_guess(i).is_some() && SUSPICIOUSLY_NARROW * first <= widest
                || is_late && problem.is_real(i) && travel.abs() < 0.5 * first
        };
        let from = if let Self::One(last) = self { last.saturating_add(1) } else { 0 };
        (from..problem.dimension()).find(is_due).map(Self::One)
    }

    /// The offset to try for coordinate `i`, if it takes part.
    pub fn offset(self, problem: &Problem, i: usize) -> Option<f64> {
        let far = (self == Self::One(i)).then(|| EXPANSION_REACH * problem.first_widths[i]);
        self.guess(problem, i).or(far)
    }

    fn guess(self, problem: &Problem, i: usize) -> Option<f64> {
        match self {
            Self::All => problem.wider_guess(i).or(problem.width_by_range(i)),
            Self::One(only) => problem.wider_guess(i).filter(|_| i == only),
        }
    }

    pub fn has_guesses(self, problem: &Problem) -> bool {
        problem.guessed.iter().chain(&problem.narrowed).any(|&i| self.guess(problem, i).is_some())
    }

    /// Each coordinate that should have a wider first width, with that width, given the expansion's
    /// values `y`.
    pub fn wider_widths<F: Float>(self, view: View<F>, y: [f64; 3]) -> Vec<(usize, f64)> {
        let problem = view.problem();
        let observer = view.observer;
        // A width may need a dozen expansions in a row, and noise that is underrated would end them early.
        let repeated = observer.noise.repeatability(None).ceiling();
        let noise = observer.deviation().unwrap_or(0.0).max(repeated);
        let [centre, plus, minus] = y;
        let slope = 0.5 * plus - 0.5 * minus;
        let rise = 0.5 * plus + 0.5 * minus - centre;
        let rounding = NARROWEST_REAL * problem.precision * centre.abs();
        let margin = SIGNIFICANT * (1.5_f64.sqrt() * noise) + rounding;
        let is_straight = rise.is_finite() && rise <= margin + 0.5 * slope.abs();
        let guessed = problem.guessed.iter().filter(|_| is_straight);
        let narrowed = problem.narrowed.iter().filter(|_| is_straight && rise < 0.0);
        guessed.chain(narrowed).filter_map(|&i| Some((i, self.guess(problem, i)?))).collect()
    }
}
