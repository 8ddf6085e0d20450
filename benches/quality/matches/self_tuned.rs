//! The run under test. It is given starts, bounds, integers and a budget, and nothing else.

use spsa_opt::{Error, Spsa};

use crate::farm::Farm;
use crate::problem::Parameter;

pub fn tune(
    parameters: &[Parameter],
    matches: u64,
    seed: u64,
    farm: &mut Farm<u64>,
) -> Result<Vec<f64>, Error> {
    let column = |field: fn(&Parameter) -> f64| parameters.iter().map(field).collect::<Vec<_>>();
    let integers: Vec<usize> = (0..parameters.len()).filter(|&i| parameters[i].integer).collect();
    let mut run = Spsa::new(&column(|p| p.start))
        .bounds(&column(|p| p.min), &column(|p| p.max))
        .integers(&integers)
        .comparisons()
        .maximize()
        .budget(2 * matches)
        .seed(seed)
        .ask_tell()?;
    loop {
        while farm.has_idle_worker()
            && let Some(trial) = run.ask()
        {
            farm.send(trial.id(), trial.points());
        }
        match farm.receive() {
            Some((id, Some(results))) => _ = run.tell_differences(id, &results)?,
            Some((id, None)) => run.give_up(id)?,
            None => return Ok(run.theta().to_vec()),
        }
    }
}
