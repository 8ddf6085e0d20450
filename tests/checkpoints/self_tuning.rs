//! Logarithms, observations, comparisons and many parameters, across checkpoints.

use spsa_opt::{Float, Spsa};

use crate::support::{advance, loss, self_tuned, through_bytes, underway};

/// Restarts a run as `resumed` once in `interval` results, and expects the run that never stopped.
#[track_caller]
fn assert_resumes<F: Float>(config: &Spsa<F>, resumed: &Spsa<F>, interval: usize, results: usize) {
    let [mut steady, mut restarted] = [(); 2].map(|()| config.clone().ask_tell().unwrap());
    for result in 0..results {
        if result % interval == 0 {
            let checkpoint = through_bytes(restarted.checkpoint());
            restarted = resumed.clone().resume(checkpoint).ask_tell().unwrap();
        }
        assert_eq!(advance(&mut restarted), advance(&mut steady));
        assert_eq!(restarted.theta(), steady.theta(), "after {result} results");
    }
    assert!(steady.outcome().steps > 10);
    assert_eq!(restarted.outcome(), steady.outcome());
}

fn with_pilot(config: Spsa, offset: f64) -> Spsa {
    let point = |row: u64| [3, 5, 7].map(|period| (row % period) as f64 - 2.0);
    let points: Vec<_> = (0..60).map(point).collect();
    let mut values: Vec<f64> = points.iter().map(|x| loss(x, 0) + offset).collect();
    values[9] = f64::NAN;
    config.observations(&points, &values)
}

#[test]
fn logarithms_resume() {
    let config = Spsa::new(&[1e-3, 40.0, 3.0]).logarithmic(&[0, 1]).integers(&[1]).budget(120);
    assert_resumes(&config.clone().seed(7), &config.seed(7), 3, 70);
    let config = Spsa::new(&[1e-3f32, -2.0]).logarithmic(&[0]).budget(120).seed(7);
    assert_resumes(&config, &config, 3, 70);
}

#[test]
fn observations_resume_whether_given_again_or_not() {
    let plain = self_tuned().budget(120);
    let informed = with_pilot(plain.clone(), 0.0);
    assert_resumes(&informed, &informed, 3, 70);
    assert_resumes(&informed, &plain, 3, 70);
}

#[test]
fn comparisons_resume() {
    let config = self_tuned().comparisons().bounds(&[-9.0; 3], &[9.0; 3]).integers(&[2]);
    assert_resumes(&config, &config, 7, 210);
}

#[test]
fn many_parameters_resume() {
    for p in [300, 2000] {
        let config = Spsa::new(&vec![1.0; p]).bounds(&vec![0.5; p], &vec![2.0; p]);
        let config = config.budget(200).seed(7);
        assert_resumes(&config, &config, 33, 110);
    }
}

#[test]
fn a_change_of_meaning_is_refused() {
    for (before, after, name) in [
        (self_tuned().logarithmic(&[0]), self_tuned(), "logarithmic"),
        (self_tuned().comparisons(), self_tuned(), "compar"),
        (with_pilot(self_tuned(), 0.0), with_pilot(self_tuned(), 1.0), "observations"),
    ] {
        let refusal = after.resume(underway(before, 5).checkpoint()).ask_tell().unwrap_err();
        assert!(refusal.to_string().contains(name), "{refusal}");
    }
}
