//! What both methods store.

use base64::prelude::{BASE64_STANDARD as BASE64, Engine};
use rand::SeedableRng;

use crate::checkpoint::stored::*;
use crate::config::Settings;
use crate::gain::Gains;
use crate::method::parts::{Average, Blocking, Curvature, Proposal};
use crate::probe::Stream;
use crate::random::Generator;
use crate::space::Space;

/// Bulky data is base64 text, which is short, quick, and the same after any rewriting of the JSON.
pub(super) struct Bytes(pub Vec<u8>);

/// Each as its eight little-endian bytes.
pub(crate) struct Doubles(pub Vec<f64>);

pub(super) struct Words(pub Vec<u64>);

records! {
    Sample { count, mean, squares }
    Average { mean }
    Curvature { matrix, samples, surprise }
    Proposal<F> { step, gains }
}

stored! {
    [] Words: |all| Vec::from_iter(all.0.iter().copied().map(Word)).write(),
        |value| Some(Self(Vec::<Word>::read(value)?.iter().map(|word| word.0).collect()));
    [] Bytes: |bytes| BASE64.encode(&bytes.0), |value| BASE64.decode(String::read(value)?).ok().map(Self);
    [] Doubles: |all| BASE64.encode(Vec::from_iter(all.0.iter().map(|x| x.to_le_bytes())).as_flattened()),
        |value| match Bytes::read(value)?.0.as_chunks() {
            (doubles, []) => Some(Self(doubles.iter().copied().map(f64::from_le_bytes).collect())),
            _ => None,
        };
    [F: Float] Gains<F>: |gains| json!({"a": gains.a.write(), "c": gains.c.write()}),
        |value| Gains::new(field(value, "a")?, field(value, "c")?).ok();
    [] Stream: |stream| write_stream(stream), |value| Some(read_stream(value)?);
}

fn write_stream(Stream { generator, row, column_signs }: &Stream) -> Value {
    // Serialising is the only way in which `rand` shows a generator's state.
    let state = field::<Words>(&json!(generator), "s").expect("it is four words").write();
    json!({"generator": {"s": state}, "row": row, "column_signs": Words(column_signs.clone()).write()})
}

fn read_stream(value: &Value) -> Checked<Stream> {
    let (Words(words), row) = (field(&value["generator"], "s")?, field(value, "row")?);
    require(words.len() == 4 && words != [0; 4], "generator")?;
    let generator =
        Generator::from_seed(std::array::from_fn(|i| words[i / 8].to_le_bytes()[i % 8]));
    Ok(Stream { generator, row, column_signs: field::<Words>(value, "column_signs")?.0 })
}

pub(super) fn check<F: Float>(
    settings: &Settings<F>,
    stream: &Stream,
    average: &Average,
    blocking: &Blocking<F>,
    curvature: &Option<Curvature>,
) -> Checked {
    require(settings.sampler.can_continue(stream), "generator")?;
    require(is_whole_or_empty(settings, &average.mean), "average")?;
    let entries = settings.curvature().map(|_| settings.start.len().pow(2));
    require(curvature.as_ref().map(|x| x.matrix.len()) == entries, "curvature estimate")?;
    blocking.waiting.iter().try_for_each(|proposal| check_proposal(settings, proposal))
}

pub(super) fn check_proposal<F: Float>(settings: &Settings<F>, proposal: &Proposal<F>) -> Checked {
    let (Settings { space, options, .. }, step) = (settings, &proposal.step);
    let is_safe = step.iter().all(|x| space.check_move(x.widen(), 0).is_ok());
    require(step.len() == space.dimension && is_safe && options.blocking.is_some(), "proposed step")
}

/// Nothing, or a finite value for each parameter.
pub(crate) fn is_whole_or_empty<F, T: Float>(settings: &Settings<F>, values: &[T]) -> bool {
    [0, settings.start.len()].contains(&values.len()) && values.iter().all(|x| x.is_finite())
}

/// Whether the loss may see `point`.
pub(super) fn is_feasible<F: Float>(space: &Space<F>, point: &[F]) -> bool {
    is_within(space, point) && space.integers.iter().all(|&i| point[i].fract().is_zero())
}

/// A whole point, finite and within the bounds.
pub(crate) fn is_within<F: Float>(space: &Space<F>, point: &[F]) -> bool {
    let fits =
        |(i, x): (usize, &F)| x.is_finite() && (space.bounds(i).0..=space.bounds(i).1).contains(x);
    point.len() == space.dimension && point.iter().enumerate().all(fits)
}
