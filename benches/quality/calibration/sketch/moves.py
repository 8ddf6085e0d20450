"""What a fit says of the next step, the probes' width and the parameters' units."""

import numpy as np

from calibration.sketch.regression import CUBIC, NOISE, QUADRATIC, TRACE, Fit
from problem import Array

WIDEST = 0.7
BEND = 0.5  # the largest ratio of the bends' effect to the slopes' at a probe
SPREAD = 30  # the largest ratio between two parameters' units, in their sizes


def next_step(fit: Fit, lower: Array, upper: Array, longest: float) -> Array:
    """Minimises the expected sum of squares, in which the fit's errors and unknown bends count."""
    hessian = fit.jacobian.T @ fit.jacobian + fit.scale * fit.covariance
    slope = fit.jacobian.T @ fit.residuals + fit.scale * fit.cross
    hessian += _damping(fit, hessian, slope, longest) * np.eye(len(slope))
    step = np.zeros(len(slope))
    free = ~((lower >= 0) & (slope > 0) | (upper <= 0) & (slope < 0))
    for _ in range(6):  # a rough active set
        pull = slope[free] + hessian[np.ix_(free, ~free)] @ step[~free]
        step[free] = -np.linalg.solve(hessian[np.ix_(free, free)], pull)
        outside = free & ((step < lower) | (step > upper))
        step = step.clip(lower, upper)
        if not outside.any():
            break
        free &= ~outside
    return step


def _damping(fit: Fit, hessian: Array, slope: Array, longest: float) -> float:
    curvatures, axes = np.linalg.eigh(hessian)
    curvatures, along = curvatures.clip(0), axes.T @ slope
    dampings = (curvatures.max() + 1e-300) * np.logspace(3, -14, 120)
    steps = -along / (curvatures + dampings[:, None])
    squares, variances = (steps * steps).sum(1), fit.variances
    bends = (variances[QUADRATIC] + variances[TRACE]) * squares**2 + 2 * variances[
        CUBIC
    ] * squares**3
    costs = 2 * steps @ along + steps**2 @ curvatures + fit.scale * bends
    return dampings[np.where(squares > longest**2, np.inf, costs).argmin()]


def next_width(width: float, variances: Array, moved: float) -> float:
    """As wide as the noise hides the bends, or half a step; never so the bends rival the slopes."""
    choices = width * np.array([0.5, 0.7, 0.85, 1, 1.2, 1.5, 2])
    bends = 0.3 * variances[QUADRATIC] * choices**4 + 2 * variances[CUBIC] * choices**6
    hidden = choices[variances[NOISE] > bends]
    wanted = max(hidden.max(initial=choices[0]), min(0.5 * moved, 1.5 * width))
    straight = BEND / np.sqrt(variances[QUADRATIC] + variances[TRACE])
    return max(min(wanted, WIDEST, straight), choices[0])


def next_units(fit: Fit, units: Array, sizes: Array) -> Array:
    """They drift towards equal effects."""
    effects = (fit.jacobian**2).sum(0) / fit.scale + np.diag(fit.covariance) + 1e-300
    shape = units / sizes * ((effects / np.exp(np.log(effects).mean())) ** -0.15).clip(0.7, 1.4)
    shape = shape.clip(shape.max() / SPREAD)
    return sizes * shape / np.sqrt(np.mean(shape**2)) * len(sizes) ** 0.5
