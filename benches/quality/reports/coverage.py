"""Whether error bars are true: how often two standard errors cover the truth, and how widely."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from problem import Array, Problem
from program import Answer, Program
from reports.table import Table, by_tag

EPSILON = np.finfo(float).eps
# A loss is summed from many rounded terms, so it is sure only to this share of its size.
LOSS_ROUNDING = 64 * EPSILON
# Near a smooth minimum the loss is flat to rounding, over this share of the way from the start.
POINT_ROUNDING = np.sqrt(LOSS_ROUNDING)
NORMAL_MEDIAN = 0.6745  # of |error| / standard error, where the errors are normal and the bars true


@dataclass(frozen=True)
class Bars:
    """One row for each stated standard error."""

    miss: Array  # the estimate's distance from the truth
    error: Array
    rounding: Array  # a miss that floats cannot avoid

    @staticmethod
    def joined(parts: Iterable["Bars"]) -> "Bars":
        columns = zip(*((part.miss, part.error, part.rounding) for part in parts), strict=True)
        return Bars(*map(np.concatenate, columns))

    def covered(self) -> Array:
        return np.isfinite(self.miss) & (self.miss <= 2 * self.error + self.rounding)

    def width(self) -> float:
        """How many times too wide the median bar is, of those finite and not lost in rounding."""
        telling = np.isfinite(self.error) & (np.maximum(self.miss, self.error) > self.rounding)
        if not telling.any():
            return np.nan
        with np.errstate(divide="ignore"):
            return float(NORMAL_MEDIAN / np.median(self.miss[telling] / self.error[telling]))


@dataclass(frozen=True)
class Audit:
    """One problem's evidence, held against the truth."""

    tags: Sequence[str]
    gain: Bars
    parameters: Bars
    false_claim: bool | None  # whether it claims a gain on the noise alone; None without noise


def audit(program: Program, problem: Problem) -> Audit:
    answer = program.solve(problem, evidence=True)
    bars = gain_bars(problem, answer), parameter_bars(problem, answer)
    return Audit(problem.tags, *bars, _claims_gain_from_noise(program, problem))


def gain_bars(problem: Problem, answer: Answer) -> Bars:
    if answer.gain is None:
        return Bars(*np.empty((3, 0)))
    value, error = answer.gain
    before, after = problem.mean(problem.start), problem.mean(answer.point)
    miss, rounding = abs(value - (before - after)), LOSS_ROUNDING * (abs(before) + abs(after))
    return Bars(*np.array([[miss], [error], [rounding]]))


def parameter_bars(problem: Problem, answer: Answer) -> Bars:
    if answer.errors is None:
        return Bars(*np.empty((3, 0)))
    best = problem.smooth_best
    rounding = POINT_ROUNDING * abs(problem.start - best) + EPSILON * abs(best)
    return Bars(*np.array([abs(answer.point - best), answer.errors, rounding])[:, ~np.isnan(best)])


def coverage(audits: Sequence[Audit]) -> Table:
    header = ["within 2 standard errors", "runs", "gains", "covered", "too wide"]
    header += ["parameters", "covered", "too wide", "infinite", "pure noise", "claim a gain"]
    table = [header]
    for tag, part in by_tag(audits, lambda audit: audit.tags).items():
        line = [tag, str(len(part))]
        gains, parameters = (
            Bars.joined(a.gain for a in part),
            Bars.joined(a.parameters for a in part),
        )
        for bars in (gains, parameters):
            width = "-" if np.isnan(bars.width()) else f"{bars.width():.2f}x"
            line += [str(len(bars.miss)), _share(bars.covered()), width]
        claims = np.array([a.false_claim for a in part if a.false_claim is not None])
        table.append([*line, _share(np.isinf(parameters.error)), str(len(claims)), _share(claims)])
    return table


def _claims_gain_from_noise(program: Program, problem: Problem) -> bool | None:
    """Runs the problem again with every reading taken at the start, wherever it was asked for."""
    readings = [problem.observe(problem.start) for _ in range(20)]
    if all(reading == readings[0] for reading in readings):
        return None
    pure_noise = replace(problem, observe=lambda _: problem.observe(problem.start))
    gain = program.solve(pure_noise, evidence=True).gain
    return gain is not None and bool(gain[0] > 2 * gain[1])


def _share(flags: Array) -> str:
    return f"{flags.mean():.1%}" if len(flags) else "-"
