"""Regresses every residual on the same points, so that one factorisation serves them all.

In the offset u from the centre,

    r(u) = b + J u + quadratic(u) + trace |u|^2 + cubic(u) + noise.

Each part is random, with a variance that restricted maximum likelihood learns from all the
residuals together. In kernel form, n points cost n^3 however many couplings there are.
"""

from typing import NamedTuple

import numpy as np

from problem import Array

QUADRATIC, TRACE, CUBIC, NOISE = 1, 2, 3, 4  # in `variances`, whose first is the slopes' and is 1


class Fit(NamedTuple):
    residuals: Array
    jacobian: Array
    # These three are in units of a residual's scale.
    covariance: Array  # of one row of the Jacobian
    cross: Array  # between a residual and its row
    variance: float  # of a residual
    scale: float  # the sum of the residuals' scales
    variances: Array


def regress(offsets: Array, values: Array, variances: Array, rounds: int) -> Fit:
    """`rounds` is the number of updates of the variances."""
    gram = offsets @ offsets.T
    squares = np.diag(gram)
    cubic = gram * gram * gram + np.diag(squares**3 + squares**4)
    parts = [gram, gram * gram, np.outer(squares, squares), cubic, np.eye(len(gram))]
    nearest = values[squares.argmin()]
    values = values - nearest
    for rounds_left in range(rounds, -1, -1):
        # This keeps the kernel well conditioned, and the projection removes it.
        constant = variances[NOISE] + 0.01 * np.median(squares)
        kernel = sum(variance * part for variance, part in zip(variances, parts, strict=True))
        precision = _inverse(kernel + constant)
        to_level = precision.sum(1) / precision.sum()
        projected = precision - np.outer(precision.sum(1), to_level)
        weights = projected @ values
        scales = np.maximum((weights * values).sum(0) / (len(gram) - 1), 1e-300)
        if rounds_left:
            variances = _updated(variances, parts, projected, weights, scales)
    return Fit(
        residuals=nearest + to_level @ values,
        jacobian=weights.T @ offsets,
        covariance=np.eye(offsets.shape[1]) - offsets.T @ projected @ offsets,
        cross=-to_level @ offsets,
        variance=max(1 / precision.sum() - constant, 0),
        scale=scales.sum(),
        variances=variances,
    )


def _updated(
    variances: Array, parts: list[Array], projected: Array, weights: Array, scales: Array
) -> Array:
    """Each variance grows by what its part explains, over what it was expected to."""
    pooled = 1 / (scales + 0.1 * scales.mean())
    explained = (weights * pooled) @ weights.T / (scales @ pooled)
    ratios = [(explained * part).sum() / max((projected * part).sum(), 1e-300) for part in parts]
    variances = variances * np.clip(ratios, 0.1, 10) ** 0.7
    return (variances / variances[0]).clip([1, 1e-9, 1e-9, 1e-9, 1e-22], 1e4)


def _inverse(kernel: Array) -> Array:
    from scipy.linalg import lapack

    scaling = np.diag(kernel) ** -0.5
    for jitter in (1e-13, 1e-10, 1e-7, 1e-4):
        scaled = kernel * scaling * scaling[:, None] + jitter * np.eye(len(kernel))
        factor, failed = lapack.dpotrf(scaled, lower=1)
        if not failed:
            break
    lower = np.tril(lapack.dpotri(factor, lower=1)[0])
    return (lower + np.tril(lower, -1).T) * scaling * scaling[:, None]
