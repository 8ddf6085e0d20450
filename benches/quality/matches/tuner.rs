//! The run under test.

use spsa_opt::{Error, PowerLaw, Spsa};

use crate::farm::Farm;
use crate::fishtest::{EndValues, playable};
use crate::problem::{Parameter, named_rng};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tuner {
    /// It is given starts, bounds, integers and a budget, and nothing else.
    #[default]
    SelfTuned,
    /// The manual's recipe for fishtest's own gains, at the usual values.
    Recipe,
}

impl Tuner {
    pub fn tune(
        self,
        parameters: &[Parameter],
        matches: u64,
        seed: u64,
        farm: &mut Farm<u64>,
    ) -> Result<Vec<f64>, Error> {
        let column = |field: fn(&Parameter) -> f64| Vec::from_iter(parameters.iter().map(field));
        let config = Spsa::new(&column(|p| p.start)).maximize().budget(2 * matches).seed(seed);
        let integers = Vec::from_iter((0..parameters.len()).filter(|&i| parameters[i].integer));
        let ranges = parameters.to_vec();
        let (config, points_for_a_win) = match self {
            Self::SelfTuned => (
                config
                    .bounds(&column(|p| p.min), &column(|p| p.max))
                    .integers(&integers)
                    .comparisons(),
                1.0,
            ),
            Self::Recipe => (
                config
                    .projection(move |theta: &mut [f64]| {
                        theta.iter_mut().zip(&ranges).for_each(|(x, range)| *x = range.clip(*x));
                    })
                    .scales(&column(|p| EndValues::USUAL.c_end * p.range()))
                    .step_multipliers(&column(|_| EndValues::USUAL.r_end))
                    .gains(PowerLaw::from_end_values(1.0, 1.0, matches)?),
                2.0,
            ),
        };
        let (mut run, mut rng) = (config.ask_tell()?, named_rng("rounding", seed));
        loop {
            while farm.has_idle_worker()
                && let Some(trial) = run.ask()
            {
                let mut players = Vec::from_iter(trial.points().flatten().copied());
                if self == Self::Recipe {
                    for (x, parameter) in players.iter_mut().zip(parameters.iter().cycle()) {
                        *x = playable(parameter, *x, &mut rng);
                    }
                }
                farm.send(trial.id(), players.chunks(parameters.len()));
            }
            match farm.receive() {
                Some((id, Some(mut results))) => {
                    results.iter_mut().for_each(|lead| *lead *= points_for_a_win);
                    run.tell_differences(id, &results)?;
                }
                Some((id, None)) => run.give_up(id)?,
                None => {
                    let answer = parameters.iter().zip(run.theta());
                    return Ok(answer.map(|(parameter, &x)| parameter.nearest(x)).collect());
                }
            }
        }
    }
}
