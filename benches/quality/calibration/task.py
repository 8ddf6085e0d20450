"""One fixed instance of a fit. Seeds vary only the noise and the method."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator, default_rng
from numpy.typing import ArrayLike

from problem import Array

Residuals = Callable[[Array], Array]
Sampler = Callable[[Array, Generator], Array]


@dataclass(frozen=True, kw_only=True)
class Task:
    """No method may look at `mean` or `hint`."""

    sample: Sampler  # one noisy reading of the residuals; NaN if the simulator fails
    mean: Residuals
    start: Array
    lower: Array
    upper: Array
    budget: int
    m: int  # the number of residuals
    hint: Array | None  # a second start for the search for the best fit
    has_noise: bool
    is_exact: bool  # if not, `mean` is an average over fixed seeds
    is_identified: bool  # the best fit is one point, so an error bar can be judged

    @property
    def p(self) -> int:
        return len(self.start)

    @property
    def sizes(self) -> Array:
        """What a user would take for each parameter's size: its range, else its start, else 1."""
        ranges = self.upper - self.lower
        return np.where(np.isfinite(ranges), ranges, np.where(self.start, abs(self.start), 1.0))

    @property
    def has_bounds(self) -> bool:
        return bool(np.isfinite([self.lower, self.upper]).any())

    def clip(self, x: Array) -> Array:
        return np.clip(x, self.lower, self.upper)

    def misfit(self, x: Array) -> float:
        """The true loss: the sum of the squares of the residuals' means."""
        return float(np.sum(self.mean(x) ** 2))


def make_task(
    *,
    sample: Sampler | None = None,
    mean: Residuals | None = None,
    start: ArrayLike,
    budget: int,
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
    mean_seeds: int = 400,
    hint: ArrayLike | None = None,
    is_identified: bool = True,
) -> Task:
    """With no `sample` there is no noise. With no `mean`, it is taken over `mean_seeds` runs."""
    if mean is not None:
        expected = mean
    elif sample is not None:
        expected = _mean_over_seeds(sample, mean_seeds)
    else:
        raise ValueError("a task needs `sample` or `mean`")
    read: Sampler = sample or (lambda x, rng: expected(x))
    first = np.array(start, float)
    return Task(
        sample=read,
        mean=expected,
        start=first,
        lower=np.full(len(first), lower, float),
        upper=np.full(len(first), upper, float),
        budget=budget,
        m=len(read(first, default_rng(0))),
        hint=None if hint is None else np.array(hint, float),
        has_noise=sample is not None,
        is_exact=mean is not None,
        is_identified=is_identified,
    )


def _mean_over_seeds(sample: Sampler, seeds: int) -> Residuals:
    """The mean of the runs that succeed, if most do."""

    def mean(x: Array) -> Array:
        runs = np.array([sample(x, default_rng([9, seed])) for seed in range(seeds)])
        succeeded = np.isfinite(runs).all(1)
        return runs[succeeded].mean(0) if succeeded.mean() > 0.5 else np.full(runs.shape[1], np.nan)

    return mean
