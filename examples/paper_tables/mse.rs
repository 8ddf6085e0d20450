//! Simulates and prints a table of MSEs in the form of Tables 2 and 3.

use std::error::Error;

use indicatif::{ProgressBar, ProgressStyle};
use spsa_opt::loss::Noisy;
use spsa_opt::study::{Estimate, MatchedPairs, Study};
use spsa_opt::{PowerLaw, SegmentedUniform, Spsa};

pub const LEGEND: &str = "\
± is one standard error. P is one-sided, and near 0 when SU is better.
\"off by\" sets the printed value against the exact one, or else against the simulated one.
*  more than rounding and four standard errors (the paper's and ours) explain
** the same, and by over 5%";

/// Rows up to this many steps are simulated together, and the longer ones apart from them.
const SHORT: u64 = 10;

#[derive(Clone, Copy)]
pub struct Effort {
    pub full: bool,
    pub max_steps: u64,
}

/// One of the paper's experiments. All have σ² = 1 and the minimum at 0.
pub struct Table<L> {
    pub title: &'static str,
    pub loss: L,
    pub start: [f64; 2],
    pub bernoulli_gains: PowerLaw,
    pub su_gains: PowerLaw,
    pub replicates: u64,
    /// The steps, Bernoulli's MSE and SU's.
    pub printed: [(u64, f64, f64); 4],
}

impl<L: Fn(&[f64]) -> f64 + Sync> Table<L> {
    /// `exact` holds Bernoulli's MSE curve and SU's, where they are known.
    pub fn print(&self, effort: Effort, exact: Option<[&[f64]; 2]>) -> Result<(), Box<dyn Error>> {
        println!("\n{}", self.title);
        println!(
            "   k  replicates  distribution  printed            simulated     exact    off by     P"
        );
        let rows = self.printed.into_iter().filter(|&(steps, ..)| steps <= effort.max_steps);
        let (short, long): (Vec<_>, Vec<_>) = rows.partition(|&(steps, ..)| steps <= SHORT);
        for (rows, quick_replicates) in [(short, 1_000_000), (long, 10_000)] {
            let replicates = if effort.full { self.replicates } else { quick_replicates };
            let steps: Vec<u64> = rows.iter().map(|&(steps, ..)| steps).collect();
            for (pair, (k, bernoulli, su)) in self.simulate(&steps, replicates)?.iter().zip(rows) {
                let cells = |printed, simulated, curve: usize| {
                    let exact = exact.map(|curves| curves[curve][k as usize]);
                    self.cells(printed, simulated, replicates, exact)
                };
                let bernoulli = cells(bernoulli, pair.second, 0);
                println!("{k:>4}  {replicates:>10}  Bernoulli     {}", bernoulli.trim_end());
                println!(
                    "{:16}  SU            {}  {}",
                    "",
                    cells(su, pair.first, 1),
                    p_value(pair)
                );
            }
        }
        Ok(())
    }

    fn simulate(
        &self,
        steps: &[u64],
        replicates: u64,
    ) -> Result<Vec<MatchedPairs>, Box<dyn Error>> {
        if steps.is_empty() {
            return Ok(Vec::new());
        }
        let bernoulli = Spsa::new(&self.start).gains(self.bernoulli_gains);
        let su =
            Spsa::new(&self.start).perturbation(SegmentedUniform::default()).gains(self.su_gains);
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%, {eta} left")?;
        let bar = ProgressBar::new(replicates).with_style(style);
        let pairs = Study::new(&[0.0, 0.0], |seed| Noisy::new(&self.loss, 1.0, seed))
            .replicates(replicates)
            .on_progress(|finished| bar.inc(finished))
            .compare(&su, &bernoulli, steps);
        bar.finish_and_clear();
        Ok(pairs?)
    }

    fn cells(&self, printed: f64, found: Estimate, replicates: u64, exact: Option<f64>) -> String {
        let Estimate { mse, standard_error, .. } = found;
        let papers_error = standard_error * (replicates as f64 / self.replicates as f64).sqrt();
        let (truth, our_error) = exact.map_or((mse, standard_error), |exact| (exact, 0.0));
        let is_explained = (printed - truth).abs() <= 0.00005 + 4.0 * papers_error.hypot(our_error);
        let percent = 100.0 * (printed / truth - 1.0);
        let mark = match is_explained {
            true => "",
            false if percent.abs() <= 5.0 => "*",
            false => "**",
        };
        let exact = exact.map_or("-".to_owned(), |exact| format!("{exact:.6}"));
        format!(
            "{printed:>7.4}  {mse:.6} ± {standard_error:.6}  {exact:>8}  {percent:>+7.2}% {mark:<2}"
        )
    }
}

fn p_value(pair: &MatchedPairs) -> String {
    match pair.p_value {
        p if p < 1e-10 => "< 1e-10".to_owned(),
        p if p > 1.0 - 1e-10 => "> 1 − 1e-10".to_owned(),
        p => format!("{p:.1e}"),
    }
}
