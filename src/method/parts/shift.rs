//! The extra points of second-order SPSA and QN-SPSA: a pair, shifted by a second perturbation.

use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::probe::{Delta, Stream};
use crate::space::Space;

/// Draws Δ̃ for a shift of size `c`, at step `k`.
pub(crate) fn draw<F: Float>(
    of: &Settings<F>,
    stream: &mut Stream,
    c: f64,
    k: u64,
) -> OrFault<Delta<F>> {
    let mut delta = of.sampler.blank();
    of.sampler.draw_independent(&mut stream.generator, &mut delta)?;
    of.space.check_move(c * delta.extent(), k).map(|()| delta)
}

/// Writes the `wanted` shift, turned or shortened so that the whole `pair` can take it within bounds.
pub(crate) fn fit<F: Float>(
    space: &Space<F>,
    wanted: impl Fn(usize) -> f64,
    pair: &[F],
    shift: &mut Vec<F>,
) {
    shift.clear();
    for (i, (&plus, &minus)) in pair.iter().zip(&pair[space.dimension..]).enumerate() {
        let (x, (lower, upper)) = (F::narrow(wanted(i)), space.bounds(i));
        let x = if space.is_integer(i) { x.abs().round().max(F::one()).copysign(x) } else { x };
        let [own, turned] =
            [x, -x].map(|x| x.max(lower - plus.min(minus)).min(upper - plus.max(minus)));
        shift.push(if own.abs() >= turned.abs() { own } else { turned });
    }
}

/// Fills `shifted`, which is empty when the fidelity takes the place of the loss.
pub(crate) fn apply<F: Float>(space: &Space<F>, pair: &[F], shift: &[F], shifted: &mut [F]) {
    for ((shifted, &x), i) in shifted.iter_mut().zip(pair).zip((0..shift.len()).cycle()) {
        *shifted = (x + shift[i]).max(space.bounds(i).0).min(space.bounds(i).1);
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
    let (half, mut shifted) = (F::narrow(0.5), pair.to_vec());
    let mut centre = Vec::from_iter(plus.iter().zip(minus).map(|(&a, &b)| half * a + half * b));
    for &i in &space.integers {
        centre[i] = if plus[i] < centre[i] { centre[i].floor() } else { centre[i].ceil() };
    }
    // A projection is the only source of faults here, and is refused together with a fidelity.
    space.make_feasible(&mut centre).map_err(|_| f64::NAN)?;
    apply(space, pair, shift, &mut shifted);
    let (shifted_plus, shifted_minus) = shifted.split_at(shift.len());
    let metric = |point| {
        let value = fidelity(&centre, point).widen();
        if value.is_finite() { Ok(-0.5 * value) } else { Err(value) }
    };
    Ok((metric(shifted_plus)? - metric(plus)?) - (metric(shifted_minus)? - metric(minus)?))
}
