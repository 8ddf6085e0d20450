"""The coverage report, on a program whose error bars are known to be true, or by how much not."""

import shlex
import sys
import unittest
from dataclasses import replace

import numpy as np

from problem import Problem, Space
from program import Answer, launch
from reports.coverage import audit, coverage, gain_bars, parameter_bars
from reports.honesty import Tally

# For (x − best)² under noise of deviation 1, from 0. Its argument multiplies its standard errors.
ESTIMATOR = """
import sys
factor = float(sys.argv[1])
def read(x):
    print("eval", x)
    return float(input())
for _ in sys.stdin:
    best = (read(-10) - read(10)) / 40
    print("gain", read(0) - read(best), factor * 2**0.5)
    print("errors", factor * 2**0.5 / 40)
    print("done", best)
"""


def parabola(seed: int) -> Problem:
    rng = np.random.default_rng(seed)
    return Problem(
        observe=lambda x: rng.normal((x[0] - 3) ** 2),
        start=np.zeros(1),
        space=Space.open(1),
        scale=None,
        budget=4,
        seed=seed,
        tags=[],
        gap=lambda x: (x[0] - 3) ** 2 / 9,
        mean=lambda x: (x[0] - 3) ** 2,
        smooth_best=np.array([3.0]),
    )


class Coverage(unittest.TestCase):
    def test_the_figures_are_those_of_the_normal_distribution(self) -> None:
        for factor, covered, claims in ((1, 95.4, 2.3), (0.5, 68.3, 15.9), (3, 100, 0)):
            with launch(
                shlex.join([sys.executable, "-u", "-c", ESTIMATOR, str(factor)])
            ) as program:
                _, row = coverage([audit(program, parabola(seed)) for seed in range(1000)])
            figures = np.array([float(cell.rstrip("%x")) for cell in row[1:]])
            np.testing.assert_equal(figures[[0, 1, 4, 7, 8]], [1000, 1000, 1000, 0, 1000])
            np.testing.assert_allclose(figures[[2, 5, 9]], [covered, covered, claims], atol=3)
            np.testing.assert_allclose(figures[[3, 6]], factor, rtol=0.1)

    def test_rounding_is_forgiven_and_no_more(self) -> None:
        for slip, is_covered in ((1e-14, True), (1e-5, False)):
            answer = Answer(np.array([3 + slip]), np.array([9 + slip, 0]), np.zeros(1))
            for bars in (gain_bars(parabola(0), answer), parameter_bars(parabola(0), answer)):
                self.assertEqual(bars.covered().tolist(), [is_covered])

    def test_a_forbidden_answer_is_never_covered(self) -> None:
        problem = replace(parabola(0), mean=lambda x: np.inf if x[0] else 9.0)
        answer = Answer(np.ones(1), np.array([1, np.inf]))
        self.assertEqual(gain_bars(problem, answer).covered().tolist(), [False])

    def test_only_smooth_minima_are_judged(self) -> None:
        problem = replace(parabola(0), smooth_best=np.array([np.nan]))
        self.assertEqual(len(parameter_bars(problem, Answer(np.ones(1), None, np.ones(1))).miss), 0)

    def test_a_tally_counts_each_kind_of_wrong_report(self) -> None:
        problem = parabola(0)
        sure = Answer(np.array([-1.0]), np.array([3.0, 1.0]), np.array([0.9]), is_settled=True)
        modest = Answer(np.array([-1.0]), np.array([1.0, 4.0]), np.array([np.inf]))
        wrong, right = (Tally.of(problem, x, problem.gap(x.point)) for x in (sure, modest))
        self.assertEqual(wrong, Tally(1, 1, 1, gains=1, finite=1, far_off=1))
        self.assertEqual(right, Tally(1, gains=1, gains_covered=1, infinite=1))
