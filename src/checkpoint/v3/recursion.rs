//! The recursion with explicit gains, as it is stored.

use super::Store;
use super::parts::{self, Words, is_whole_or_empty, is_within};
use crate::checkpoint::stored::*;
use crate::config::Settings;
use crate::method::recursion::staleness::{Round, Staleness};
use crate::method::recursion::{Note, Recursion, backoff::Backoff, draw::Draw};
use crate::method::{Method, Role, parts::Proposal};
use crate::probe::Delta;

places!(Recursion<F> {
    theta: theta,
    stream: stream,
    average: average,
    backoff: backoff,
    proposals: blocking.waiting,
    curvature: curvature,
    staleness: staleness,
});

records! {
    Backoff<F> {
        gain_factor, last_good, answers_last_good, successes_until_refresh, has_partly_succeeded,
        first_fresh_trial
    }
    Staleness { trust, was_cut, calm, round, last_round }
    Round { results, overlap, stride, difference, rms_difference }
    Draw<F> { delta, c, direction, shift }
}

stored! {
    [F: Float] Delta<F>: |delta| match delta {
        Delta::Signs(words) => json!({"Signs": Words(words.clone()).write()}),
        Delta::Values { values, extent } => json!({"Values": {"values": values.write(), "extent": extent}}),
    }, |value| match variant(value) {
        ("Signs", words) => Some(Self::Signs(Words::read(words)?.0)),
        ("Values", x) => Some(Self::Values { values: field(x, "values")?, extent: field(x, "extent")? }),
        _ => None,
    };
}

impl<F: Float> Store<F> for Recursion<F> {
    const NAME: &'static str = "recursion";

    fn store(&self) -> Value {
        write_places(self)
    }

    fn load(settings: &Settings<F>, stored: &Value, _: u64) -> Checked<Self> {
        let mut live = Self::new(settings, 0)?;
        read_places(&mut live, stored)?;
        require(is_within(&settings.space, &live.theta), "theta")?;
        parts::check(settings, &live.stream, &live.average, &live.blocking, &live.curvature)?;
        let Backoff { gain_factor, ref last_good, .. } = live.backoff;
        let is_a_share = gain_factor > 0.0 && gain_factor <= 1.0;
        require(is_a_share && is_whole_or_empty(settings, last_good), "record of failures")?;
        Ok(live.refresh_answer(settings).map(|()| live)?)
    }

    fn store_note(role: Role, Note { gains, draws, step }: &Note<F>) -> Value {
        let (name, own) =
            if role == Role::Check { ("step", step.write()) } else { ("draws", draws.write()) };
        Value::from_iter([("gains", gains.write()), (name, own)])
    }

    fn load_note(of: &Settings<F>, role: Role, points: usize, from: &Value) -> Checked<Note<F>> {
        require(role != Role::Reading, "purpose")?;
        if role == Role::Check {
            let proposal = Proposal::read(from)?;
            parts::check_proposal(of, &proposal)?;
            return Ok(Note { gains: proposal.gains, draws: Vec::new(), step: proposal.step });
        }
        let fits = |Draw { delta, c, direction, shift }: &Draw<F>| {
            of.sampler.could_draw(delta)
                && (c.is_finite() && *c > F::zero())
                && [0, of.start.len()].contains(&direction.len())
                && shift.is_empty() == of.curvature().is_none()
                && is_whole_or_empty(of, shift)
        };
        let (draws, options): (Vec<_>, _) = (field(from, "draws")?, &of.options);
        require(points == options.probes_per_step(), "points")?;
        require(draws.len() == options.perturbations_per_step, "perturbations")?;
        require(draws.iter().all(fits), "perturbations")?;
        Ok(Note { gains: field(from, "gains")?, draws, step: Vec::new() })
    }
}
