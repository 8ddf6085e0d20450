//! The error bars of an outcome, against the truth that a test knows.

use rand::RngExt;
use spsa_opt::loss::{Compared, Seeded};
use spsa_opt::{Outcome, Spsa, Trend};

use crate::support::*;

const SEEDS: u64 = 100;
const START: [f64; 3] = [0.0; 3];
const BEST: [f64; 3] = [1.0, -0.5, 0.7];

fn bowl(x: &[f64]) -> f64 {
    tilted(&[x[0] - BEST[0], x[1] - BEST[1]]) + (x[2] - BEST[2]).powi(2)
}

/// Smooth, but steeper on one side and far from quadratic.
fn lopsided(x: &[f64]) -> f64 {
    x.iter().zip(BEST).map(|(x, best)| (x - best).exp() - (x - best)).sum()
}

fn well(x: &[f64]) -> f64 {
    1.0 - (-distance(x, &BEST).powi(2) / 4.0).exp()
}

fn config(seed: u64) -> Spsa {
    Spsa::new(&START).budget(300).seed(seed)
}

fn outcomes(loss: Exact, deviation: f64) -> Vec<Outcome> {
    (0..SEEDS).map(|seed| outcome_of(config(seed), &mut noisy(loss, deviation, seed))).collect()
}

fn compared(config: Spsa, loss: Exact, seed: u64) -> Outcome {
    let mut measure = noisy(loss, 0.1, seed);
    let duel = Compared(|x: &[f64], y: &[f64], _| Ok::<_, ()>(measure(x) - measure(y)));
    config.optimizer(duel).unwrap().run().unwrap()
}

/// Takes pairs of a true error and a standard error. Exact bars cover half of all errors with
/// 0.674 of their length, so bars twice too wide do so with 0.337.
#[track_caller]
fn assert_honest(promised: f64, errors: &[(f64, f64)]) {
    let within = |bars: f64| errors.iter().map(move |(miss, bar)| miss.abs() <= bars * bar);
    assert_share_reaches(promised, within(2.0), "covered");
    assert_share_reaches(0.5, within(0.337).map(|is_in| !is_in), "beyond a third of the bar");
}

#[track_caller]
fn assert_gain_is_honest(outcomes: &[Outcome], loss: Exact) {
    let error = |outcome: &Outcome| {
        let gain = outcome.improvement.unwrap();
        (gain.value - (loss(&START) - loss(&outcome.theta)), gain.standard_error)
    };
    assert_honest(0.9, &outcomes.iter().map(error).collect::<Vec<_>>());
}

#[track_caller]
fn assert_parameters_are_honest(outcomes: &[Outcome]) {
    let error = |(seed, outcome): (usize, &Outcome)| {
        // One parameter a run, so that the sample is independent.
        let i = seed % BEST.len();
        (outcome.theta[i] - BEST[i], outcome.standard_errors.as_ref().unwrap()[i])
    };
    assert_honest(0.85, &outcomes.iter().enumerate().map(error).collect::<Vec<_>>());
}

#[test]
fn the_gain_is_covered() {
    for (loss, deviation) in [(bowl as Exact, 1.0), (lopsided, 0.1), (well, 0.02)] {
        assert_gain_is_honest(&outcomes(loss, deviation), loss);
    }
}

#[test]
fn the_minimum_of_a_quadratic_is_covered() {
    assert_parameters_are_honest(&outcomes(bowl, 0.3));
}

#[test]
fn the_minimum_of_a_lopsided_loss_is_covered() {
    assert_parameters_are_honest(&outcomes(lopsided, 0.05));
}

#[test]
fn the_minimum_of_a_well_is_covered() {
    assert_parameters_are_honest(&outcomes(well, 0.02));
}

#[test]
fn pure_noise_seldom_claims_a_gain() {
    let is_modest = |outcome: &Outcome| !outcome.to_string().contains("clear of the noise");
    let by_values = outcomes(|_| 0.0, 1.0);
    assert_share_reaches(0.95, by_values.iter().map(is_modest), "values");
    let by_comparisons = (0..SEEDS).map(|seed| is_modest(&compared(config(seed), |_| 0.0, seed)));
    assert_share_reaches(0.95, by_comparisons, "comparisons");
}

#[test]
fn a_gain_is_positive_when_maximising() {
    let climb = |seed| outcome_of(config(seed).maximize(), &mut noisy(|x| -bowl(x), 0.1, seed));
    assert_gain_is_honest(&(0..SEEDS).map(climb).collect::<Vec<_>>(), bowl);
}

#[test]
fn comparisons_have_honest_errors() {
    let duels = |seed| match seed % 2 {
        0 => compared(config(seed), bowl, seed),
        _ => compared(config(seed).maximize(), |x| -bowl(x), seed),
    };
    let outcomes: Vec<_> = (0..SEEDS).map(duels).collect();
    assert_gain_is_honest(&outcomes, bowl);
    assert_parameters_are_honest(&outcomes);
}

#[test]
fn noise_that_a_trial_shares_does_not_widen_the_gain() {
    const SHARED: f64 = 100.0;
    let simulate = |seed| {
        let mut own = noisy(bowl, 0.1, seed);
        let loss = Seeded(|x: &[f64], trial| own(x) + SHARED * gaussian(&mut generator(trial)));
        config(seed).optimizer(loss).unwrap().run().unwrap()
    };
    let outcomes: Vec<_> = (0..SEEDS).map(simulate).collect();
    assert_gain_is_honest(&outcomes, bowl);
    // Even one pair has an error of only 0.14.
    assert!(outcomes.iter().all(|outcome| outcome.improvement.unwrap().standard_error < 1.0));
}

#[test]
fn crashes_do_not_spoil_the_gain() {
    for crash in [f64::NAN, 1e10] {
        let simulate = |seed: u64| {
            let (mut measure, mut luck) = (noisy(bowl, 0.1, seed), generator(!seed));
            let mut loss = |x: &[f64]| if luck.random_bool(0.05) { crash } else { measure(x) };
            outcome_of(config(seed), &mut loss)
        };
        assert_gain_is_honest(&(0..SEEDS).map(simulate).collect::<Vec<_>>(), bowl);
    }
}

#[test]
fn without_noise_the_gain_is_exact() {
    let outcome = outcome_of(config(0), &mut lopsided);
    let gain = outcome.improvement.unwrap();
    assert_near(&[gain.value], &[lopsided(&START) - lopsided(&outcome.theta)], 1e-12);
    assert!(gain.standard_error < 1e-12, "{outcome}");
}

#[test]
fn the_evidence_is_paid_from_the_budget() {
    for budget in [20, 21, 50, 333] {
        // `run` checks the count against the points that the loss saw.
        let (outcome, _) = run(&config(budget).budget(budget), noisy(bowl, 0.1, budget));
        assert!(outcome.evaluations <= budget && outcome.improvement.is_some(), "{outcome}");
    }
}

/// A rare 1 among zeros looks like a crash, and must still count.
#[test]
fn the_gain_in_a_rate_is_not_biased() {
    let chance: Exact = |x| 0.02 + 0.01 * bowl(x).min(10.0);
    for sign in [1.0, -1.0] {
        let miss = |seed: u64| {
            let (mut luck, config) = (generator(seed), config(seed).budget(1500).scale(0.5));
            let config = if sign < 0.0 { config.maximize() } else { config };
            let outcome = outcome_of(config, &mut |x| f64::from(luck.random_bool(chance(x))));
            outcome.improvement.unwrap().value - sign * (chance(&START) - chance(&outcome.theta))
        };
        Mean::of((0..40).map(miss)).assert_is(0.0);
    }
}

/// The values at the probes span sixty orders, and their rounding is no noise.
#[test]
fn an_exploding_loss_cannot_hide_a_bad_answer_in_its_noise() {
    let loss: Exact = |x| x.iter().map(|x| (x - 1.0).exp() - x).sum();
    for seed in 0..1000 {
        let config = config(seed).bounds(&[-1e3; 3], &[1e3; 3]).budget(60);
        let outcome = outcome_of(config, &mut noisy(loss, 0.02, seed));
        assert!(loss(&outcome.theta) < 2.0 * loss(&START), "{outcome}");
    }
}

#[test]
fn wins_that_agree_by_chance_are_not_called_exact() {
    for seed in 0..SEEDS {
        let mut luck = generator(seed);
        let mut play = |x: &[f64]| f64::from(luck.random_bool(0.9 - 0.8 * well(x)));
        let outcome = outcome_of(config(seed).maximize().budget(60), &mut play);
        let is_sure = outcome.improvement.unwrap().standard_error == 0.0;
        assert!(!is_sure || outcome.theta == START, "{outcome}");
    }
}

/// As White has in chess. The start is the best, so no gain is real.
#[test]
fn an_advantage_of_going_first_is_no_gain() {
    let is_modest = |seed| {
        let mut measure = noisy(bowl, 0.3, seed);
        let duel = Compared(|x: &[f64], y: &[f64], _| Ok::<_, ()>(measure(x) - measure(y) - 0.5));
        let config = Spsa::new(&BEST).budget(600).seed(seed);
        !config.optimizer(duel).unwrap().run().unwrap().to_string().contains("clear of the noise")
    };
    assert_share_reaches(0.95, (0..40).map(is_modest), "modest");
}

/// Whether a run in Rosenbrock's valley covers the minimum at (1, 1), or says that it is on its way.
fn is_candid_in_a_curved_valley(deviation: f64, budget: u64, seed: u64) -> bool {
    let config = Spsa::new(&[-1.2, 1.0]).bounds(&[-2.0; 2], &[2.0; 2]).budget(budget).seed(seed);
    let outcome = outcome_of(config, &mut noisy(rosenbrock, deviation, seed));
    outcome.trend == Some(Trend::Improving)
        || (outcome.theta[0] - 1.0).abs() <= 2.0 * outcome.standard_errors.unwrap()[0]
}

#[test]
fn a_creep_along_a_curved_valley_is_not_called_settled() {
    for (deviation, budget) in [(0.1, 1000), (0.0, 200)] {
        let runs = (0..30).map(|seed| is_candid_in_a_curved_valley(deviation, budget, seed));
        assert_share_reaches(0.85, runs, "candid");
    }
}

#[test]
fn a_curved_valley_under_heavy_noise_is_not_called_settled() {
    let runs = (0..30).map(|seed| is_candid_in_a_curved_valley(1.0, 300, seed));
    assert_share_reaches(0.85, runs, "candid");
}
