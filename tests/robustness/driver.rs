//! One case: random calls on a run, with its promises checked after each.

use spsa_opt::loss::Outputs;
use spsa_opt::{AskTell, Checkpoint, ConfigError, Error, Float, Outcome, StopReason, Trial};

use crate::configuration::{Configuration, Row};
use crate::damage::{forge, garble};
use crate::dice::Dice;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    ConfigurationRefused,
    Step,
    Restart,
    DamageRefused,
    ForgeryRefused,
    ForgeryResumed,
    Fault,
    End,
}

impl Event {
    pub const ALL: [Self; 8] = [
        Self::ConfigurationRefused,
        Self::Step,
        Self::Restart,
        Self::DamageRefused,
        Self::ForgeryRefused,
        Self::ForgeryResumed,
        Self::Fault,
        Self::End,
    ];
}

struct Driver<F> {
    dice: Dice,
    configuration: Configuration<F>,
    run: AskTell<F>,
    /// The run as it would be without the last restart.
    twin: Option<AskTell<F>>,
    /// The factor on the loss.
    height: F,
    /// The test's own count of evaluations.
    handed_out: u64,
    /// A forged state need only keep the promises about points and the budget.
    forged: bool,
    events: Vec<Event>,
}

pub fn drive<F: Float>(case: u64) -> Vec<Event> {
    let residuals = (case % 12 >= 8).then_some(1 + case as usize % 5);
    let (constraints, choices) = match case % 7 {
        4 => (1 + case as usize % 3, 0),
        5 => (0, 1 + case as usize % 3),
        6 => (1, 1),
        _ => (0, 0),
    };
    let row = Row { residuals, constraints };
    let mut dice = Dice::new(case);
    dice.change_mood();
    let configuration = Configuration::<F>::random(&mut dice, row, choices);
    let Ok(run) = configuration.spsa.clone().ask_tell() else {
        return vec![Event::ConfigurationRefused];
    };
    let (twin, height, events) = (None, F::one(), Vec::new());
    let mut driver =
        Driver { dice, configuration, run, twin, height, handed_out: 0, forged: false, events };
    for _ in 0..3 {
        driver.work();
        match driver.dice.below(8) {
            0 | 1 => driver.restart(),
            2 => driver.resume_forgery(),
            3 if driver.dice.chance(0.3) => driver.load_garbled(),
            _ => {}
        }
    }
    driver.finish_as_optimizer()
}

fn loss<F: Float>(point: &[F], height: F, dice: &mut Dice) -> F {
    let bowl = point.iter().fold(dice.number(0.0..0.1), |sum: F, &x| sum + x * x);
    // The cap lets a run go on from a huge θ.
    dice.perhaps_awkward(height * if bowl.is_finite() { bowl } else { F::one() })
}

/// Each residual and each constraint reads one parameter.
fn outputs<F: Float>(point: &[F], height: F, row: Row, dice: &mut Dice) -> Vec<F> {
    let mut outputs = Vec::from_iter(row.residuals.is_none().then(|| loss(point, height, dice)));
    let reading = |&x: &F| {
        let noise: F = dice.number(0.0..0.1);
        dice.perhaps_awkward(height * (x + noise))
    };
    outputs.extend(
        point.iter().cycle().take(row.residuals.unwrap_or(0) + row.constraints).map(reading),
    );
    outputs
}

impl<F: Float> Driver<F> {
    fn work(&mut self) {
        self.dice.change_mood();
        self.height = self.dice.number(0.5..2.0);
        let workers = self.dice.pick(&[1, 1, 2, 5]);
        for _ in 0..self.dice.below(40) {
            let waiting = self.run.outstanding().len();
            if waiting >= workers || !self.ask() {
                let Some(trial) = self.run.outstanding().nth(self.dice.below(waiting.max(1)))
                else {
                    assert!(self.run.outcome().stop.is_some(), "the run is stuck");
                    break;
                };
                self.answer(&trial);
            }
            let outcome = self.run.outcome();
            self.check(&outcome);
            assert!(self.twin.as_ref().is_none_or(|twin| twin.theta() == outcome.theta));
        }
    }

    fn ask(&mut self) -> bool {
        let trial = self.run.ask();
        if let Some(twin) = &mut self.twin {
            assert_eq!(twin.ask(), trial);
        }
        let Some(trial) = trial else { return false };
        self.handed_out += trial.points().len() as u64;
        trial.points().for_each(|point| self.configuration.assert_feasible(point));
        true
    }

    fn answer(&mut self, trial: &Trial<F>) {
        let (id, call) = (trial.id(), self.dice.below(30));
        let row = self.configuration.row;
        let rows =
            Vec::from_iter(trial.points().map(|x| outputs(x, self.height, row, &mut self.dice)));
        let values = rows.concat();
        let reply = |run: &mut AskTell<F>| match call {
            0 => run.give_up(id).map(|()| None),
            1 => run.tell_differences(id, &values[..values.len() / 2]),
            2 => run.tell(id, &values[1..]),
            3 => run.tell(u64::MAX - id, &values),
            _ if row.is_needed() => run.tell_outputs(id, &rows),
            _ => run.tell(id, &values),
        };
        let waiting = self.run.outstanding().len();
        let result = reply(&mut self.run);
        if let Some(twin) = &mut self.twin {
            assert_eq!(reply(twin).ok(), result.clone().ok());
        }
        let taken = matches!(result, Ok(_) | Err(Error::Fault(_)));
        assert!(taken || (1..=3).contains(&call), "{result:?}");
        assert_eq!(self.run.outstanding().len(), waiting - usize::from(taken));
        self.events.extend(matches!(result, Ok(Some(_))).then_some(Event::Step));
    }

    fn check(&self, outcome: &Outcome<F>) {
        let Configuration { budget, max_steps, .. } = self.configuration;
        self.configuration.assert_feasible(&outcome.theta);
        assert_eq!(outcome.evaluations, self.handed_out);
        assert!(budget.is_none_or(|budget| outcome.evaluations <= budget), "{outcome:?}");
        if !self.forged {
            assert!(max_steps.is_none_or(|most| outcome.steps <= most), "{outcome:?}");
            let gains = outcome.gains.into_iter().flat_map(|gains| [gains.a, gains.c]);
            let mut numbers = gains.chain(outcome.loss).chain(outcome.noise);
            assert!(numbers.all(F::is_finite), "{outcome:?}");
        }
    }

    fn saved(&self) -> Vec<u8> {
        self.run.checkpoint().to_bytes().unwrap()
    }

    fn resume(&self, checkpoint: Checkpoint) -> Result<AskTell<F>, ConfigError> {
        self.configuration.spsa.clone().resume(checkpoint).ask_tell()
    }

    /// A projection that fails at the saved answer is refused like one that fails at the start.
    fn may_refuse(&self, error: &ConfigError) -> bool {
        self.forged
            || self.configuration.has_projection && matches!(error, ConfigError::Unusable(_))
    }

    fn restart(&mut self) {
        let resumed = match self.resume(Checkpoint::from_bytes(&self.saved()).unwrap()) {
            Ok(resumed) => resumed,
            Err(error) => return assert!(self.may_refuse(&error), "{error}"),
        };
        assert!(resumed.outstanding().eq(self.run.outstanding()));
        let before = std::mem::replace(&mut self.run, resumed);
        // A restart forgets a fault, so that a repaired run can go on.
        let faulted = matches!(before.outcome().stop, Some(StopReason::Fault(_)));
        if !faulted && !self.forged {
            // A residual that is always missing is NaN, which equals nothing.
            assert_eq!(format!("{:?}", before.outcome()), format!("{:?}", self.run.outcome()));
        }
        self.twin = (!faulted).then_some(before);
        self.events.push(Event::Restart);
    }

    fn load_garbled(&mut self) {
        let saved = self.saved();
        let mut garbled = saved.clone();
        garble(&mut garbled, &mut self.dice);
        let Ok(loaded) = Checkpoint::from_bytes(&garbled) else {
            return self.events.push(Event::DamageRefused);
        };
        assert!(loaded.to_bytes().unwrap() == saved, "damage went unnoticed");
    }

    fn resume_forgery(&mut self) {
        let forgery = forge(&self.saved(), &mut self.dice);
        let Ok(run) = self.resume(Checkpoint::from_bytes(&forgery).unwrap()) else {
            return self.events.push(Event::ForgeryRefused);
        };
        for trial in run.outstanding() {
            trial.points().for_each(|point| self.configuration.assert_feasible(point));
        }
        (self.handed_out, self.forged) = (run.outcome().evaluations, true);
        (self.run, self.twin) = (run, None);
        self.events.push(Event::ForgeryResumed);
    }

    fn finish_as_optimizer(mut self) -> Vec<Event> {
        let unevaluated: usize = self.run.outstanding().map(|trial| trial.points().len()).sum();
        let (configuration, dice, mut calls) = (&self.configuration, &mut self.dice, 0);
        let flaky = Outputs(|point: &[F], _| {
            configuration.assert_feasible(point);
            calls += 1;
            if calls > 200 || dice.chance(0.02) {
                Err(())
            } else {
                Ok(outputs(point, self.height, configuration.row, dice))
            }
        });
        let resumed = configuration.spsa.clone().resume(self.run.checkpoint());
        let mut optimizer = match resumed.optimizer(flaky) {
            Ok(optimizer) => optimizer,
            Err(error) => {
                assert!(self.may_refuse(&error), "{error}");
                return self.events;
            }
        };
        for _ in 0..20 {
            let step = optimizer.next();
            configuration.assert_feasible(optimizer.theta());
            assert!(step.is_some() || optimizer.outcome().stop.is_some(), "the run is stuck");
        }
        let outcome = optimizer.outcome();
        // Trials that were outstanding are paid for already, whether or not their turn came.
        let unpaid = (self.handed_out + calls).checked_sub(outcome.evaluations);
        assert!(unpaid.is_some_and(|unpaid| unpaid <= unevaluated as u64), "{outcome:?}");
        self.handed_out = outcome.evaluations;
        self.check(&outcome);
        self.events.extend(outcome.stop.map(|stop| match stop {
            StopReason::Fault(_) => Event::Fault,
            _ => Event::End,
        }));
        self.events
    }
}
