//! The extra points of second-order SPSA and QN-SPSA, and what they say about curvature.

use crate::config::Settings;
use crate::error::Fault;
use crate::float::Float;
use crate::random::Generator;
use crate::space::Space;

/// Draws the shift c·Δ̃ in each parameter's `unit`, turned or shortened so that the whole `pair`
/// can take it within bounds.
pub(crate) fn draw<F: Float>(
    settings: &Settings<F>,
    generator: &mut Generator,
    (c, unit): (F, impl Fn(usize) -> f64),
    step: u64,
    pair: &[F],
    shift: &mut Vec<F>,
) -> Result<(), Fault> {
    let (space, mut delta) = (&settings.space, settings.sampler.blank());
    settings.sampler.draw_independent(generator, &mut delta)?;
    space.check_move(c.widen() * delta.extent(), step)?;
    let (plus, minus) = pair.split_at(space.dimension());
    shift.clear();
    shift.extend(plus.iter().zip(minus).enumerate().map(|(i, (&plus, &minus))| {
        let mut wanted = F::narrow(c.widen() * unit(i) * delta.component(i).widen());
        if space.is_integer(i) {
            wanted = wanted.abs().round().max(F::one()).copysign(wanted);
        }
        let (lower, upper) = space.bounds(i);
        let fitted = |shift: F| shift.max(lower - plus.min(minus)).min(upper - plus.max(minus));
        if fitted(wanted).abs() >= fitted(-wanted).abs() { fitted(wanted) } else { fitted(-wanted) }
    }));
    Ok(())
}

/// Fills `shifted`, which is empty when the fidelity takes the place of the loss.
pub(crate) fn apply<F: Float>(space: &Space<F>, pair: &[F], shift: &[F], shifted: &mut [F]) {
    for (j, (shifted, &x)) in shifted.iter_mut().zip(pair).enumerate() {
        let i = j % shift.len();
        let (lower, upper) = space.bounds(i);
        *shifted = (x + shift[i]).max(lower).min(upper);
    }
}

/// δ of −½·F(θ, ·) from four fidelities, or the first of them that is not finite.
pub(super) fn fidelity_contrast<F: Float>(
    fidelity: &dyn Fn(&[F], &[F]) -> F,
    space: &Space<F>,
    pair: &[F],
    shift: &[F],
) -> Result<f64, f64> {
    let (plus, minus) = pair.split_at(shift.len());
    let (mut centre, mut shifted) = (plus.to_vec(), pair.to_vec());
    // A projection is the only source of faults here, and is refused together with a fidelity.
    space.centres(plus, minus, &mut centre).map_err(|_| f64::NAN)?;
    apply(space, pair, shift, &mut shifted);
    let (shifted_plus, shifted_minus) = shifted.split_at(shift.len());
    let metric = |point| {
        let value = fidelity(&centre, point).widen();
        if value.is_finite() { Ok(-0.5 * value) } else { Err(value) }
    };
    Ok((metric(shifted_plus)? - metric(plus)?) - (metric(shifted_minus)? - metric(minus)?))
}

/// The two offsets of a perturbation as they were evaluated, in scaled coordinates.
pub(super) fn offsets<F: Float>(space: &Space<F>, pair: &[F], shift: &[F]) -> (Vec<f64>, Vec<f64>) {
    let (plus, minus) = pair.split_at(space.dimension());
    let both = |i| (space.centre_and_offset(plus, minus, i).1, shift[i].widen() / space.scale(i));
    (0..space.dimension()).map(both).unzip()
}
