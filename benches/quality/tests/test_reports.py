"""Shares and ratios."""

import unittest

import numpy as np

from reports import ratios, shares
from reports.shares import Run, Shares
from suites import SUITES


class Ratios(unittest.TestCase):
    def test_only_shared_cells_are_compared(self) -> None:
        ours = {"a": [0.01, 1.0], "b": [4.0, 0.04], "c": [100.0, 100.0]}
        row = ratios.compare(ours, {"a": [3.6, 3.6], "b": [0.1, 0.1]})
        assert row
        np.testing.assert_allclose([row.ours, row.peer, row.ratio], [0.2, 0.6, 3])
        self.assertEqual((row.cells, row.cells_won), (2, 0.5))
        self.assertEqual((row.ours_diverged, row.peer_diverged), (0.25, 0.5))
        self.assertIsNone(ratios.compare(ours, {"d": [1.0]}))


class SolvedShares(unittest.TestCase):
    def test_a_gap_on_a_threshold_counts_as_the_better_side(self) -> None:
        self.assertEqual(Shares.of([0.01, 0.1, 0.5, 0.51]), Shares(50, 25, 25))

    def test_only_shared_runs_are_compared(self) -> None:
        ours = {"0": [0.001, 1.0], "1": [1.0, 1.0]}
        runs = shares.list_runs(SUITES["wild"], ours, {"bads": {"0": [0.05]}})
        expected = shares.Contest(1, Shares(100, 100, 0), Shares(100, 0, 0))
        self.assertEqual(shares.contests(runs), {"bads": expected})

    def test_a_row_is_flagged_when_over_five_points_behind(self) -> None:
        runs = [
            Run(str(i), 0, [f"p {p}"], float(i < unsolved), {"cma": 0.0})
            for p, unsolved in ((10, 3), (9, 4))
            for i in range(60)
        ]
        flags = [(row[0], row[-1]) for row in shares.by_row(runs)[1:]]
        self.assertEqual(flags, [("all", "CMA-ES by 5.8"), ("p 9", "CMA-ES by 6.7"), ("p 10", "")])

    def test_the_worst_runs_come_first(self) -> None:
        runs = [Run(key, 0, [], gap, {}) for key, gap in {"a": 0.1, "b": 7, "c": 2}.items()]
        self.assertEqual([row[1] for row in shares.worst(runs, 2)[1:]], ["b", "c"])
