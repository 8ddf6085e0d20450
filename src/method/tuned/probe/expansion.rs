//! A start's size is a weak hint: it may be near 0 by chance. So a width that was guessed from it
//! is tried much wider, and takes that size unless the loss clearly curves up there.

use crate::method::tuned::prelude::*;

impl Axes {
    pub fn first(problem: &Problem, region: &Region) -> Option<Self> {
        let all = Self::All;
        if all.has_guesses(problem) { Some(all) } else { all.next(problem, region) }
    }

    /// After all together comes each one that is much narrower than another. So does each that has
    /// yet to leave its start, since it may rest on a flat step.
    pub fn next(self, problem: &Problem, region: &Region) -> Option<Self> {
        let widest = problem.first_widths.iter().copied().fold(0.0, f64::max);
        let is_late = !problem.shared_leads && problem.has_enough(problem.clock.spent as usize / 2);
        let is_due = |&i: &usize| {
            let (first, travel) = (problem.first_widths[i], region.centre[i] - problem.start[i]);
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
        problem.wider_guess(i).filter(|_| self == Self::All || self == Self::One(i))
    }

    pub fn has_guesses(self, problem: &Problem) -> bool {
        problem.guessed.iter().any(|&i| self.guess(problem, i).is_some())
    }

    /// Takes the expansion's values `y`, each with this `noise`. Tells whether any width has grown.
    pub fn widen(self, problem: &mut Problem, widths: &mut [f64], y: [f64; 3], noise: f64) -> bool {
        let [centre, plus, minus] = y;
        let (slope, rise) = (0.5 * plus - 0.5 * minus, 0.5 * plus + 0.5 * minus - centre);
        let rounding = NARROWEST_REAL * problem.precision * centre.abs();
        let margin = SIGNIFICANT * (1.5_f64.sqrt() * noise) + rounding;
        let is_straight = rise.is_finite() && rise <= margin + 0.5 * slope.abs();
        let widens = is_straight && self.has_guesses(problem);
        for i in (0..widths.len()).filter(|_| widens) {
            if let Some(width) = self.guess(problem, i) {
                (problem.first_widths[i], widths[i]) = (width, width.max(widths[i]));
            }
        }
        widens
    }
}
