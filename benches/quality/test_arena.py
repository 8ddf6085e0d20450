"""Checks the benchmark itself: `python -m unittest discover -s benches/quality`."""

import shlex
import sys
import unittest
from collections.abc import Iterator

import numpy as np

from peers import PEER_NAMES, affordable, peer_runner
from problem import Cell, Problem
from program import ProgramError, program_runner
from report import compare
from results import SEEDS, load, measure
from suites import SUITES


def problems() -> Iterator[tuple[str, Problem]]:
    """One problem of each family, dimension and noise."""
    for suite in SUITES.values():
        for cell in {(c.family, c.dim, c.noise): c for c in suite.cells}.values():
            yield cell.key, suite.make(cell, 0)


class Problems(unittest.TestCase):
    def test_no_point_is_below_the_stated_minimum(self) -> None:
        rng = np.random.default_rng(0)
        radii = np.logspace(-4, 1, 1000)[:, None]
        for key, problem in problems():
            with self.subTest(key):
                self.assertAlmostEqual(problem.score(problem.start), 1)
                # In high dimensions, a slope shows as one side of a small step being lower.
                steps = problem.distance * radii * rng.standard_normal((1000, len(problem.best)))
                gaps = problem.gap(problem.best + np.vstack([steps, -steps]))
                self.assertGreater(gaps.min(), -1e-12)

    def test_observations_average_to_the_true_gap(self) -> None:
        draws = 2000
        for key, problem in problems():
            for x in (problem.start, (problem.start + problem.best) / 2, problem.best):
                with self.subTest(key):
                    errors = problem.noisy_gap(np.tile(x, (draws, 1))) - problem.score(x)
                    self.assertLess(abs(errors.mean()), 5 * errors.std() / draws**0.5 + 1e-12)


class StoredResults(unittest.TestCase):
    def test_every_peer_has_every_affordable_cell(self) -> None:
        for name, suite in SUITES.items():
            stored = load(name)
            for peer in PEER_NAMES:
                with self.subTest(suite=name, peer=peer):
                    wanted = {cell.key: SEEDS for cell in suite.cells if affordable(peer, cell)}
                    self.assertEqual({k: len(gaps) for k, gaps in stored[peer].items()}, wanted)

    def test_the_problems_are_those_that_the_peers_met(self) -> None:
        for name, suite in SUITES.items():
            cells = {cell.family: cell for cell in suite.cells if cell.budget <= 40}.values()
            stored = load(name)["tuned"]
            with np.errstate(all="ignore"):
                again = measure(cells, peer_runner(suite, "tuned"), SEEDS)
            for key, gaps in again.items():
                np.testing.assert_allclose(gaps, stored[key], rtol=2e-3, err_msg=key)


class Report(unittest.TestCase):
    def test_only_shared_cells_are_compared(self) -> None:
        ours = {"a": [0.01, 1.0], "b": [4.0, 0.04], "c": [100.0, 100.0]}
        row = compare(ours, {"a": [3.6, 3.6], "b": [0.1, 0.1]})
        assert row
        np.testing.assert_allclose([row.ours, row.peer, row.ratio], [0.2, 0.6, 3])
        self.assertEqual((row.cells, row.cells_won), (2, 0.5))
        self.assertEqual((row.ours_diverged, row.peer_diverged), (0.25, 0.5))
        self.assertIsNone(compare(ours, {"d": [1.0]}))


class Protocol(unittest.TestCase):
    def run_program(self, body: str) -> float:
        script = f"start = input().split()[4:]\n{body}"
        command = shlex.join([sys.executable, "-u", "-c", script])
        with program_runner(SUITES["standard"], command) as run:
            return run(Cell("sphere", 2, "0.03", 40), 0)

    def test_the_whole_budget_may_be_used_and_no_more(self) -> None:
        body = "for _ in range({}): print('eval', *start); input()\nprint('done', *start)"
        self.assertEqual(self.run_program(body.format(40)), 1)
        with self.assertRaisesRegex(ProgramError, "over its budget"):
            self.run_program(body.format(41))

    def test_a_broken_line_is_named(self) -> None:
        for line in ("done 1", "done 1 x", "stop 1 2"):
            with self.assertRaisesRegex(ProgramError, line):
                self.run_program(f"print({line!r})")

    def test_an_early_exit_is_an_error(self) -> None:
        with self.assertRaisesRegex(ProgramError, "ended before"):
            self.run_program("")
