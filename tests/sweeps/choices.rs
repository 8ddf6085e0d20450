//! Choices, each case on 40 seeds, and beside a score for each option of which the highest wins.

use spsa_opt::loss::{Compared, Outputs};
use spsa_opt::{Outcome, Parameter, Spsa};

use crate::seeds::assert_few;
use crate::support::*;

const OPTIONS: [&str; 6] = ["a", "b", "c", "d", "e", "f"];

/// Its least loss is 0.
#[derive(Clone, Copy)]
struct Case {
    /// The number of options of each choice, and of other parameters. Those lie between 0 and 1.
    options: &'static [usize],
    numbers: usize,
    noise: f64,
    budget: u64,
    loss: fn(&[usize], &[f64]) -> f64,
}

fn bowl(x: &[f64], best: f64) -> f64 {
    x.iter().map(|x| (x - best).powi(2)).sum()
}

const PLAIN: Case = Case {
    options: &[5],
    numbers: 1,
    noise: 0.1,
    budget: 600,
    loss: |c, x| [1.0, 3.0, 2.0, 4.0, 0.0][c[0]] + bowl(x, 0.3),
};
const ALONE: Case = Case {
    options: &[6],
    numbers: 0,
    noise: 0.3,
    budget: 300,
    loss: |c, _| [1.0, 0.6, 2.0, 0.3, 0.0, 0.9][c[0]],
};
/// The best option loses at the start, and at the numbers that suit the others.
const SHIFTED: Case = Case {
    options: &[3],
    numbers: 2,
    noise: 0.02,
    budget: 400,
    loss: |c, x| {
        [0.2, 0.0, 0.3][c[0]]
            + 3.0 * (bowl(&x[..1], [0.5, 0.9, 0.2][c[0]]) + bowl(&x[1..], [0.45, 0.1, 0.7][c[0]]))
    },
};
/// No single change leads from the second best pair to the best.
const PAIRED: Case = Case {
    options: &[3, 3],
    numbers: 2,
    noise: 0.05,
    budget: 600,
    loss: |c, x| [[0.6, 0.4, 0.9], [0.8, 0.2, 0.5], [0.7, 0.6, 0.0]][c[0]][c[1]] + bowl(x, 0.7),
};
/// The gaps are below the noise.
const CLOSE: Case = Case {
    options: &[4],
    numbers: 3,
    noise: 0.1,
    budget: 900,
    loss: |c, x| [0.15, 0.06, 0.0, 0.1][c[0]] + 2.0 * bowl(x, 0.8),
};

const CASES: [Case; 5] = [PLAIN, ALONE, SHIFTED, PAIRED, CLOSE];

impl Case {
    fn config(&self) -> Spsa {
        let choice = |(j, &count): (usize, &usize)| {
            Parameter::choice(format!("c{j}"), &OPTIONS[..count], "a")
        };
        let numbers =
            (0..self.numbers).map(|i| Parameter::new(format!("x{i}"), 0.5).range(0.0, 1.0));
        Spsa::with_parameters(self.options.iter().enumerate().map(choice).chain(numbers))
            .budget(self.budget)
    }

    fn at(&self, point: &[f64]) -> f64 {
        let (options, numbers) = point.split_at(self.options.len());
        (self.loss)(&Vec::from_iter(options.iter().map(|&x| x as usize)), numbers)
    }

    fn at_scores(&self, mut point: &[f64]) -> f64 {
        let mut options = Vec::new();
        for &count in self.options {
            options.extend((0..count).max_by(|&a, &b| point[a].total_cmp(&point[b])));
            point = &point[count..];
        }
        (self.loss)(&options, point)
    }

    fn outcomes(&self, config: &Spsa, at: impl Fn(&[f64]) -> f64) -> Vec<Outcome> {
        let outcome = |seed| {
            let mut noise = generator(seed);
            outcome_of(config.clone().seed(seed), &mut |x| {
                at(x) + self.noise * gaussian(&mut noise)
            })
        };
        (0..40).map(outcome).collect()
    }

    #[track_caller]
    fn assert_solved(&self, outcomes: &[Outcome], gap: f64) {
        let misses = Vec::from_iter(
            outcomes.iter().filter(|x| self.at(&x.theta) > gap).map(Outcome::to_string),
        );
        assert_few(&misses);
    }
}

/// With `--nocapture`, it prints the table in `docs/constraints-and-choices.md`.
#[test]
fn the_best_options_are_found_and_scores_do_no_better() {
    for (case, noisier) in CASES.into_iter().flat_map(|case| [(case, 1.0), (case, 4.0)]) {
        let case = Case { noise: noisier * case.noise, ..case };
        let outcomes = case.outcomes(&case.config(), |x| case.at(x));
        if noisier == 1.0 {
            case.assert_solved(&outcomes, 0.03);
        }
        let p = case.options.iter().sum::<usize>() + case.numbers;
        let scores =
            Spsa::new(&vec![0.5; p]).bounds(&vec![0.0; p], &vec![1.0; p]).budget(case.budget);
        let theirs = Mean::of(
            case.outcomes(&scores, |x| case.at_scores(x)).iter().map(|x| case.at_scores(&x.theta)),
        );
        let ours = Mean::of(outcomes.iter().map(|x| case.at(&x.theta)));
        println!(
            "{:?} options, noise {}: {:.4} against {:.4}",
            case.options, case.noise, ours.value, theirs.value
        );
        assert!(
            ours.value <= theirs.value + 3.0 * ours.error.hypot(theirs.error),
            "{ours:?} against {theirs:?}"
        );
    }
}

#[test]
fn without_noise_all_is_exact_and_clear() {
    for case in CASES.map(|case| Case { noise: 0.0, ..case }) {
        let outcomes = case.outcomes(&case.config(), |x| case.at(x));
        case.assert_solved(&outcomes, 1e-9);
        assert!(outcomes.iter().flat_map(|x| &x.choices).all(|chosen| chosen.undecided.is_empty()));
    }
}

#[test]
fn a_tie_is_reported_as_one_and_a_clear_lead_is_right() {
    let tie = Case {
        options: &[3],
        numbers: 2,
        loss: |c, x| [0.0, 1.0, 0.0][c[0]] + bowl(x, 0.3),
        ..PLAIN
    };
    for case in [Case { numbers: 0, ..tie }, tie] {
        let outcomes = case.outcomes(&case.config(), |x| case.at(x));
        let is_tied = |x: &Outcome| matches!(&x.choices[0].undecided[..], [other] if other != "b");
        assert_share_reaches(0.97, outcomes.iter().map(is_tied), "ties");
    }
    let is_right = |outcome: &Outcome| {
        let (runner_up, lead) = outcome.choices[0].runner_up.clone().unwrap();
        outcome.choices[0].undecided.is_empty()
            && runner_up == "a"
            && (lead.value - 1.0).abs() < 3.0 * lead.standard_error
    };
    assert_share_reaches(
        0.97,
        PLAIN.outcomes(&PLAIN.config(), |x| PLAIN.at(x)).iter().map(is_right),
        "leads",
    );
}

#[test]
fn an_option_that_fails_is_passed_over_even_at_the_start() {
    let case =
        Case { loss: |c, x| [f64::NAN, 0.5, f64::NAN, 0.0, 1.0][c[0]] + bowl(x, 0.3), ..PLAIN };
    let outcomes = case.outcomes(&case.config(), |x| case.at(x));
    assert!(
        outcomes.iter().all(|x| x.choice("c0") == Some("d") && x.choices[0].undecided.is_empty())
    );
    case.assert_solved(&outcomes, 0.03);
}

#[test]
fn spikes_do_not_crown_an_option() {
    let outcome = |seed| {
        let mut noise = generator(seed);
        let spike = |draw: f64| if draw > 1.9 { 30.0 } else { 0.0 };
        outcome_of(PLAIN.config().seed(seed), &mut |x| {
            PLAIN.at(x) + 0.1 * gaussian(&mut noise) + spike(gaussian(&mut noise))
        })
    };
    PLAIN.assert_solved(&Vec::from_iter((0..40).map(outcome)), 0.1);
}

#[test]
fn many_workers_find_an_option_that_needs_its_own_numbers() {
    let outcome = |seed| {
        let (mut run, mut noise) =
            (SHIFTED.config().budget(1200).seed(seed).ask_tell().unwrap(), generator(seed));
        loop {
            while run.outstanding().len() < 8 && run.ask().is_some() {}
            let next = run.outstanding().min_by_key(|trial| trial.id() + trial.seed() % 8);
            let Some(trial) = next else { return run.outcome() };
            let values =
                Vec::from_iter(trial.points().map(|x| SHIFTED.at(x) + 0.02 * gaussian(&mut noise)));
            run.tell(trial.id(), &values).unwrap();
        }
    };
    SHIFTED.assert_solved(&Vec::from_iter((0..40).map(outcome)), 0.03);
}

#[test]
fn wins_and_losses_pick_an_option() {
    let case = Case {
        budget: 6000,
        loss: |c, x| [0.4, 0.8, 0.0, 0.3][c[0]] + 2.0 * bowl(x, 0.8),
        ..CLOSE
    };
    let outcome = |seed| {
        let mut luck = generator(seed);
        let play = Compared(|a: &[f64], b: &[f64], _| {
            Ok::<_, ()>((case.at(a) - case.at(b) + gaussian(&mut luck)).signum())
        });
        case.config().seed(seed).optimizer(play).unwrap().run().unwrap()
    };
    case.assert_solved(&Vec::from_iter((0..40).map(outcome)), 0.2);
}

/// The data follow 2·exp(−0.7t), which neither other shape can fit.
#[test]
fn residuals_pick_a_model() {
    let shapes: [fn(f64) -> f64; 3] = [|t| 1.0 / (1.0 + t), |t| (-t * t).exp(), |t| (-t).exp()];
    let config = Spsa::with_parameters([
        Parameter::choice("shape", ["hyperbola", "bell", "decay"], "hyperbola"),
        Parameter::new("height", 1.0).range(0.1, 5.0),
        Parameter::new("rate", 2.0).range(0.1, 5.0),
    ]);
    let is_right = |seed| {
        let mut noise = generator(seed);
        let simulate = Outputs(|x: &[f64], _| {
            let residual = |t: f64| x[1] * shapes[x[0] as usize](x[2] * t) - 2.0 * (-0.7 * t).exp();
            Ok::<_, ()>(
                (0..12)
                    .map(|k| residual(0.5 * f64::from(k)) + 0.01 * gaussian(&mut noise))
                    .collect(),
            )
        });
        let outcome = config
            .clone()
            .residuals(12)
            .budget(400)
            .seed(seed)
            .optimizer(simulate)
            .unwrap()
            .run()
            .unwrap();
        outcome.choice("shape") == Some("decay")
            && (outcome.theta[2] - 0.7).abs() < 0.02
            && outcome.fit.is_some()
    };
    assert_share_reaches(0.97, (0..40).map(is_right), "fits");
}
