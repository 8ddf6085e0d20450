"""The stored results are complete, and belong to today's problems."""

import unittest
import zlib

import numpy as np

from peers import affordable_keys, peer_runner, peers_of
from problem import Suite
from results import load, measure
from suites import SUITES
from suites.grid import Grid


def fingerprint(suite: Suite) -> int:
    """Of the first digits of a few readings of each problem, and of what an optimiser is given."""
    numbers: list[float] = []
    for key in suite.keys:
        problem = suite.make(key, 0)
        space, start = problem.space, problem.start
        numbers += [problem.budget, problem.seed, *start, *space.lower, *space.upper, *space.whole]
        numbers += [problem.observe(space.nearest(start * k)) for k in (1, 1.0001, 0.9)]
    return zlib.crc32(" ".join(f"{np.float32(x):.3g}" for x in numbers).encode())


class StoredResults(unittest.TestCase):
    def test_every_peer_has_every_affordable_cell(self) -> None:
        for name, suite in SUITES.items():
            stored = load(name)
            for peer in peers_of(name):
                with self.subTest(suite=name, peer=peer):
                    wanted = dict.fromkeys(affordable_keys(name, peer), suite.seeds)
                    self.assertEqual({k: len(gaps) for k, gaps in stored[peer].items()}, wanted)

    def test_the_grids_are_those_that_the_peers_met(self) -> None:
        for name, grid in SUITES.items():
            if not isinstance(grid, Grid):
                continue
            keys = {cell.family: key for key, cell in grid.cells.items() if cell.budget <= 40}
            stored = load(name)["tuned"]
            with np.errstate(all="ignore"):
                again = measure(keys.values(), peer_runner(name, "tuned"), grid.seeds)
            for key, gaps in again.items():
                np.testing.assert_allclose(gaps, stored[key], rtol=2e-3, err_msg=key)

    def test_the_series_are_those_that_the_peers_met(self) -> None:
        # Their peers amplify rounding, so a run of theirs does not repeat on another machine.
        with np.errstate(all="ignore"):
            self.assertEqual(fingerprint(SUITES["wild"]), 1307084309)
            self.assertEqual(fingerprint(SUITES["unseen"]), 2332144786)
