//! Finds a distribution's best power law by simulation: a grid, then a compass search.
//!
//! Every value comes from the same seeds, so the search sees a fixed function.

use spsa_opt::{ConfigError, PowerLaw, Spsa};

use crate::problems::Problem;

/// With no limit, a huge probe would make a quadratic of the rippled losses.
const LARGEST_C: f64 = 1.0;

/// How many of the grid's best points are refined.
const STARTS: usize = 3;

/// ln a₀, ln c₀, α and γ, for aₖ = a₀ (2/(k + 2))^α and cₖ = c₀/(k + 1)^γ.
type Point = [f64; 4];

/// The first stride of the search in each coordinate.
const STRIDES: Point = [0.4, 0.2, 0.2, 0.1];

pub struct Tuner<'a> {
    pub problem: &'a Problem,
    pub steps: u64,
    pub replicates: u64,
}

impl Tuner<'_> {
    /// Each configuration with its best gains. Each also tries the others' best as a start, so
    /// that none loses through a local minimum that another escaped.
    pub fn tune_each(&self, configurations: &[Spsa; 3]) -> Result<[Spsa; 3], ConfigError> {
        let own = configurations.each_ref().map(|c| self.refine_best(c, self.grid_starts(c)));
        let tuned = |c: &Spsa| schedule(self.refine_best(c, own)).map(|best| c.clone().gains(best));
        let [first, second, third] = configurations;
        Ok([tuned(first)?, tuned(second)?, tuned(third)?])
    }

    fn grid_starts(&self, configuration: &Spsa) -> [Point; STARTS] {
        let coarse = Tuner { replicates: self.replicates / 4, ..*self };
        let best_for_c = |j: u32| {
            let c = LARGEST_C * f64::from(j) / 20.0;
            let point = |i: i32| [0.7 * f64::from(i), c.ln(), 0.602, 0.0];
            least((-8..=2).map(|i| coarse.measure(configuration, point(i))))
        };
        let mut columns: Vec<_> = (1..=20).map(best_for_c).collect();
        columns.sort_by(|x, y| x.0.total_cmp(&y.0));
        std::array::from_fn(|i| columns[i].1)
    }

    fn refine_best(&self, configuration: &Spsa, starts: [Point; 3]) -> Point {
        least(starts.map(|start| self.refine(configuration, start))).1
    }

    fn refine(&self, configuration: &Spsa, start: Point) -> (f64, Point) {
        let mut best = self.measure(configuration, start);
        // The exponents have no effect on a single step.
        let coordinates = if self.steps == 1 { 2 } else { 4 };
        for shrink in [1.0, 0.5, 0.25, 0.125, 0.0625] {
            loop {
                let before = best.0;
                for (i, stride) in STRIDES.into_iter().enumerate().take(coordinates) {
                    for sign in [-1.0, 1.0] {
                        let mut point = best.1;
                        point[i] += sign * shrink * stride;
                        best = least([best, self.measure(configuration, clamped(point))]);
                    }
                }
                if best.0 >= 0.999 * before {
                    break;
                }
            }
        }
        best
    }

    /// The MSE at `point`, which is infinite if a run fails, and the point itself.
    fn measure(&self, configuration: &Spsa, point: Point) -> (f64, Point) {
        let study = self.problem.study(self.replicates);
        let run = |gains| study.run(&configuration.clone().gains(gains), &[self.steps]).ok();
        let estimates = schedule(point).ok().and_then(run);
        (estimates.map_or(f64::INFINITY, |estimates| estimates[0].mse), point)
    }
}

fn least(values: impl IntoIterator<Item = (f64, Point)>) -> (f64, Point) {
    values.into_iter().min_by(|x, y| x.0.total_cmp(&y.0)).expect("there is always a point")
}

fn clamped([log_a, log_c, alpha, gamma]: Point) -> Point {
    [log_a, log_c.min(LARGEST_C.ln()), alpha.clamp(0.0, 4.0), gamma.clamp(0.0, 4.0)]
}

fn schedule([log_a, log_c, alpha, gamma]: Point) -> Result<PowerLaw, ConfigError> {
    PowerLaw::paper(log_a.exp() * alpha.exp2(), log_c.exp())?.with_exponents(alpha, gamma)
}
