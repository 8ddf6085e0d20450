"""The constrained suite scores as it says, and its stored runs are whole."""

import unittest

import numpy as np

from constrain import seeds_for
from constrained.methods import LABELS, Answer
from constrained.runs import SUITES, load, score
from constrained.task import NOISE, OutOfBudget

PROFIT = SUITES["design"]["profit-2"]


class Scores(unittest.TestCase):
    def test_only_a_feasible_answer_near_the_optimum_is_solved(self) -> None:
        # The corner is at (3.75, 1.5), and the start's loss lies 11.75 above it.
        within, beyond, far = (
            score(PROFIT, Answer(np.array(point), is_met=True))
            for point in ([3.7, 1.5], [3.8, 1.5], [3.0, 1.5])
        )
        self.assertAlmostEqual(within.gap, 0.15 / 11.75, places=4)
        self.assertEqual([run.is_solved for run in (within, beyond, far)], [True, False, False])
        self.assertEqual([run.is_wrongly_met for run in (within, beyond)], [False, True])

    def test_readings_have_the_stated_noise_and_end_with_the_budget(self) -> None:
        observe, corner = PROFIT.observer(0), np.array([3.75, 1.5])
        readings = np.array([observe(corner) for _ in range(PROFIT.budget)])
        error = NOISE / np.sqrt(PROFIT.budget)
        np.testing.assert_allclose(readings.mean(axis=0), 0, atol=4 * error)
        np.testing.assert_allclose(readings.std(axis=0), NOISE, atol=4 * error)
        self.assertRaises(OutOfBudget, observe, corner)

    def test_every_method_has_all_its_runs(self) -> None:
        for suite, tasks in SUITES.items():
            for method in LABELS:
                stored = load(suite, method)
                counts = {name: len(stored.get(name, [])) for name in tasks}
                wanted = {name: seeds_for(method, task) for name, task in tasks.items()}
                self.assertEqual(counts, wanted, f"{method} on {suite}")
