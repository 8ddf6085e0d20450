"""Each problem has the minimum and the mean that it states."""

import unittest
from collections.abc import Iterator

import numpy as np

from problem import Problem
from suites import SUITES, unseen, wild
from suites.grid import Grid, Landscape


def landscapes() -> Iterator[tuple[str, Landscape]]:
    """One of each family, dimension and noise."""
    for suite in SUITES.values():
        if isinstance(suite, Grid):
            for key in {(c.family, c.dim, c.noise): c.key for c in suite.cells.values()}.values():
                yield key, suite.landscape(key, 0)


class Grids(unittest.TestCase):
    def test_no_point_is_below_the_stated_minimum(self) -> None:
        rng = np.random.default_rng(0)
        radii = np.logspace(-4, 1, 1000)[:, None]
        for key, problem in landscapes():
            with self.subTest(key):
                self.assertAlmostEqual(problem.score(problem.start), 1)
                # In high dimensions, a slope shows as one side of a small step being lower.
                steps = problem.distance * radii * rng.standard_normal((1000, len(problem.best)))
                gaps = problem.gap(problem.best + np.vstack([steps, -steps]))
                self.assertGreater(gaps.min(), -1e-12)

    def test_observations_average_to_the_true_gap(self) -> None:
        draws = 2000
        for key, problem in landscapes():
            for x in (problem.start, (problem.start + problem.best) / 2, problem.best):
                with self.subTest(key):
                    errors = problem.noisy_gap(np.tile(x, (draws, 1))) - problem.score(x)
                    self.assertLess(abs(errors.mean()), 5 * errors.std() / draws**0.5 + 1e-12)


class Series(unittest.TestCase):
    def test_each_start_is_allowed_and_has_the_whole_gap(self) -> None:
        for suite in (wild.SUITE, unseen.SUITE):
            for key in suite.keys:
                problem = suite.make(key, 0)
                self.assertAlmostEqual(problem.gap(problem.start), 1, msg=problem.tags)

    def test_no_unseen_point_is_below_the_stated_minimum(self) -> None:
        rng = np.random.default_rng(0)
        for index in range(unseen.COUNT):
            (model, tags), problem = unseen.choose(index, 0), unseen.draw(index, 0)
            p, reach = len(model.best), abs(model.start - model.best) + model.space.whole
            sizes = np.logspace(-4, 0.5, 60)[:, None] * (rng.random((60, p)) < 2 / p)
            steps = reach * sizes * rng.standard_normal((60, p))
            points = model.space.nearest(model.best + np.vstack([steps, -steps]))
            self.assertEqual(problem.gap(model.best), 0, tags)
            self.assertGreater(min(map(problem.gap, points)), -1e-10, tags)

    def test_a_smooth_minimum_leaves_no_gap(self) -> None:
        problems = [suite.make(key, 0) for suite in SUITES.values() for key in suite.keys[::7]]
        smooth = [problem for problem in problems if not np.isnan(problem.smooth_best).any()]
        self.assertGreater(len(smooth), 50)
        for problem in smooth:
            self.assertAlmostEqual(problem.gap(problem.smooth_best), 0, msg=problem.tags)

    def test_readings_that_do_not_crash_average_to_the_mean(self) -> None:
        for suite in (wild.SUITE, unseen.SUITE):
            for key in suite.keys[::3]:
                self.check_mean(suite.make(key, 0))

    def check_mean(self, problem: Problem) -> None:
        if "noise frozen" in problem.tags:  # its mean is over points, not over repeats
            return
        x, draws = problem.start, 600
        readings = np.array([problem.observe(x) for _ in range(draws)])
        if {"noise crashes", "noise dropouts", "noise timeouts"} & {*problem.tags}:
            readings = readings[readings < np.nanmax(readings)]
        # Blocks, since some noise drifts.
        errors = [block.mean() - problem.mean(x) for block in np.array_split(readings, 15)]
        allowed = 6 * np.std(errors) / 15**0.5 + 1e-12 * abs(problem.mean(x))
        self.assertLessEqual(abs(np.mean(errors)), allowed, problem.tags)
