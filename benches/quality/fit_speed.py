#!/usr/bin/env python3
"""Time one fit of the self-tuned regression, beside numpy and scipy on one thread of OpenBLAS.

The crate's time is the pause before its next evaluation, late in a run whose archive is full. So it
includes gathering the points, the step and the standard errors. The yardstick computes one
posterior of the same size, with its variances and leverages, and the Hessian's eigenvectors.
"""

import argparse
import os
import shlex
import time
from collections.abc import Callable
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy.linalg import blas, lapack

from builds import build
from problem import Array, Problem, Space
from program import launch
from reports.table import figure, render

# The parameters, and the points that the archive then holds.
SIZES = [(12, 1860), (24, 2796), (32, 3740), (60, 1200), (100, 1200), (200, 1200)]
REPEATS = 7


def crate_seconds(command: str, p: int, points: int) -> float:
    """A fit takes a second pass now and then, so this is the lower quartile."""
    rng = np.random.default_rng(p)
    pauses: list[float] = []
    answered = time.perf_counter()

    def chain(x: Array) -> float:
        return float(0.3 * np.sum((x - 1) ** 2) + np.sum(np.diff(x) ** 2)) / (0.3 * p)

    def observe(x: Array) -> float:
        nonlocal answered
        pauses.append(time.perf_counter() - answered)
        value = chain(x) + 0.01 * rng.normal()
        answered = time.perf_counter()
        return value

    problem = Problem(
        observe=observe,
        start=np.zeros(p),
        space=Space(np.full(p, -3.0), np.full(p, 3.0), np.zeros(p, bool)),
        scale=None,
        budget=int(2.4 * points),
        seed=0,
        tags=[f"p {p}"],
        gap=chain,
        mean=chain,
        smooth_best=np.ones(p),
    )
    with launch(command) as program:
        program.solve(problem)
    late = np.array(pauses[int(1.5 * points) :])
    # Fits without couplings, and steps without a fit, are many times shorter.
    return float(np.quantile(late[late > 0.25 * late.max()], 0.25))


def plain_terms(offsets: Array) -> Array:
    squares = offsets * offsets
    return np.hstack([np.ones((len(offsets), 1)), offsets, 0.5 * squares, squares * offsets])


def inverse_root(matrix: Array) -> Array:
    """L⁻¹, where the lower triangle of the matrix, plus the identity, is LLᵀ."""
    matrix[np.diag_indices_from(matrix)] += 1
    factor, _ = lapack.dpotrf(matrix, lower=True, overwrite_a=True)
    return np.asarray(lapack.dtrtri(factor, lower=True, overwrite_c=True)[0])


def by_normal_equations(offsets: Array, values: Array, roots: Array) -> list[Array]:
    i, j = np.tril_indices(offsets.shape[1], -1)
    design = np.hstack([plain_terms(offsets), offsets[:, i] * offsets[:, j]])
    whitened = design * roots[:, None]
    root = inverse_root(blas.dsyrk(1.0, whitened.T, lower=True))
    means = root.T @ (root @ (whitened.T @ (roots * values)))
    variances = np.einsum("ij,ij->j", root, root)
    leverages = (whitened * whitened) @ variances
    hessian = np.zeros((offsets.shape[1],) * 2)
    hessian[i, j] = means[-len(i) :]
    return [values - design @ means, variances, leverages, np.linalg.eigh(hessian)[1]]


def by_the_kernel(offsets: Array, values: Array, roots: Array) -> list[Array]:
    design, squares = plain_terms(offsets), offsets * offsets
    couplings = 0.5 * ((offsets @ offsets.T) ** 2 - squares @ squares.T)
    whitened = design * roots[:, None]
    covariance = whitened @ whitened.T + roots[:, None] * couplings * roots
    root = inverse_root(covariance.T)
    solved = blas.dtrmm(1.0, root, whitened, lower=True)
    weights = roots * (root.T @ (root @ (roots * values)))
    residuals = values - design @ (design.T @ weights) - couplings @ weights
    variances = 1 - np.einsum("ij,ij->j", solved, solved)
    leverages = 1 - np.einsum("ij,ij->j", root, root)
    return [residuals, variances, leverages, np.linalg.eigh(offsets.T * weights @ offsets)[1]]


def least_seconds(task: Callable[[], object]) -> float:
    def once() -> float:
        began = time.perf_counter()
        task()
        return time.perf_counter() - began

    return min(once() for _ in range(REPEATS))


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    command = shlex.quote(build(jobs=2).arena)
    table = [["p", "points", "terms", "form", "this crate, ms", "OpenBLAS, ms", "ratio"]]
    for p, points in SIZES:
        rng = np.random.default_rng(0)
        terms = 1 + 3 * p + p * (p - 1) // 2
        is_kernel = points <= terms
        data = rng.normal(size=(points, p)), rng.normal(size=points), 1 + rng.random(points)
        ours = crate_seconds(command, p, points)
        theirs = least_seconds(partial(by_the_kernel if is_kernel else by_normal_equations, *data))
        figures = map(figure, (1e3 * ours, 1e3 * theirs, ours / theirs))
        table.append([*map(str, (p, points, terms)), "kernel" if is_kernel else "normal", *figures])
    print(render(table, markdown=False))


if __name__ == "__main__":
    main()
