//! Storing and loading a self-tuned run on residuals.

use super::parts::{check_path, load_average, load_stream, store_average, store_stream};
use super::points::is_feasible;
use super::run::{load_run, store_run};
use super::working::{load_working, store_working};
use crate::checkpoint::flaws::{impossible, require, within};
use crate::checkpoint::values::{Doubles, Real, Reals};
use crate::checkpoint::{v3, v4};
use crate::config::Settings;
use crate::error::Checked;
use crate::float::Float;
use crate::method::Role;
use crate::method::least_squares::LeastSquares;
use crate::method::least_squares::archive::{Evaluation, Group};
use crate::method::least_squares::state::{REVISION, Working};
use crate::method::parts::path::{Path, Remainder};
use crate::method::parts::region::{Region, Shape};
use crate::run::{Run, Started};

pub(crate) fn store<F: Float>(run: &Run<F, LeastSquares<F>>) -> v4::OnResiduals {
    let store_note =
        |role, _: &usize| if role == Role::Step { v3::Note::Step(()) } else { v3::Note::Reading };
    let (facts, working) = store_method(&run.method);
    v4::OnResiduals { run: store_run(run, store_note), facts, working }
}

pub(crate) fn load<F: Float>(settings: Settings<F>, stored: v4::OnResiduals) -> Started<F> {
    let method = load_method(&settings, stored.facts, stored.working)?;
    let load_note = |_: &Settings<F>, note, points| match note {
        v3::Note::Step(()) | v3::Note::Reading => Ok(points),
        v3::Note::Check(_) => Err(impossible("purpose")),
    };
    load_run(settings, stored.run, method, load_note)
}

pub(super) fn store_method<F: Float>(method: &LeastSquares<F>) -> (v4::Facts, v3::Working) {
    (store_facts(method), store_working(&method.working, REVISION))
}

pub(super) fn load_method<F: Float>(
    settings: &Settings<F>,
    facts: v4::Facts,
    working: v3::Working,
) -> Checked<LeastSquares<F>> {
    let mut method = within("facts", load_facts(settings, facts))?;
    if let Some(working) = load_working::<Working>(Some(working), REVISION)? {
        require(working.is_possible(&method.problem), "working state")?;
        method.working = working;
    }
    Ok(method)
}

fn store_facts<F: Float>(method: &LeastSquares<F>) -> v4::Facts {
    let LeastSquares { path, stream, archive, landmarks, average, answer, .. } = method;
    let store_group = |Group { evaluations, repeats }: &Group<F>| v4::Group {
        evaluations: evaluations.iter().map(store_evaluation).collect(),
        repeats: Real(*repeats),
    };
    let region = &path.region;
    v4::Facts {
        answer: Reals::of(answer),
        centre: Reals::of(path.centre()),
        target: Reals::of(&region.target),
        widths: Reals::of(&region.widths),
        shape: region.shape.clone().map(|Shape { root, inverse }| [root, inverse].map(Doubles)),
        evaluations: archive.groups.iter().map(store_group).collect(),
        at_start: landmarks.at_start.iter().cloned().map(Doubles).collect(),
        lowest: landmarks.lowest.as_ref().map(store_evaluation),
        repeats_agree: landmarks.repeats_agree,
        stream: store_stream(stream),
        average: store_average(average),
    }
}

fn load_facts<F: Float>(settings: &Settings<F>, facts: v4::Facts) -> Checked<LeastSquares<F>> {
    let mut method = LeastSquares::blank(settings, 0)?;
    let LeastSquares { problem, path, stream, archive, landmarks, average, answer, .. } =
        &mut method;

    *answer = facts.answer.to_vec();
    require(is_feasible(&settings.space, answer), "answer")?;
    let shape = facts.shape.map(|[Doubles(root), Doubles(inverse)]| Shape { root, inverse });
    let region = Region { target: facts.target.to_vec(), widths: facts.widths.to_vec(), shape };
    *path = Path::new(facts.centre.to_vec(), region, Remainder::Kept);
    check_path(problem, path)?;

    for v4::Group { evaluations, repeats: Real(repeats) } in facts.evaluations {
        require(!evaluations.is_empty() && (1.0..f64::INFINITY).contains(&repeats), "evaluations")?;
        let evaluations = evaluations.into_iter().map(|stored| load_evaluation(settings, stored));
        archive.groups.push(Group { evaluations: evaluations.collect::<Checked<_>>()?, repeats });
    }
    landmarks.at_start = facts.at_start.into_iter().map(|row| row.0).collect();
    require(landmarks.at_start.iter().all(|row| is_row(settings, row)), "readings of the start")?;
    landmarks.lowest = facts.lowest.map(|stored| load_evaluation(settings, stored)).transpose()?;
    let is_usable = |x: &Evaluation<F>| x.has_residuals() && is_feasible(&settings.space, &x.point);
    require(landmarks.lowest.iter().all(is_usable), "lowest reading")?;
    landmarks.repeats_agree = facts.repeats_agree;

    *stream = load_stream(settings, facts.stream)?;
    *average = load_average(settings, facts.average)?;
    Ok(method)
}

fn store_evaluation<F: Float>(Evaluation { point, residuals }: &Evaluation<F>) -> v4::Evaluation {
    let point = Doubles(point.iter().map(|x| x.widen()).collect());
    v4::Evaluation { point, residuals: Doubles(residuals.clone()) }
}

/// Its point need not be feasible, since an observation's need not be.
fn load_evaluation<F: Float>(
    settings: &Settings<F>,
    stored: v4::Evaluation,
) -> Checked<Evaluation<F>> {
    let point = Vec::from_iter(stored.point.0.into_iter().map(F::narrow));
    let residuals = stored.residuals.0;
    let is_point = point.len() == settings.start.len() && point.iter().all(|x| x.is_finite());
    require(is_point && (residuals.is_empty() || is_row(settings, &residuals)), "evaluations")?;
    Ok(Evaluation { point, residuals })
}

fn is_row<F: Float>(settings: &Settings<F>, residuals: &[f64]) -> bool {
    residuals.len() == settings.options.outputs() && !residuals.iter().any(|r| r.is_infinite())
}
