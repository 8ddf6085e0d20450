"""The calibration suites' scoring, protocol and stored results, with numpy alone."""

import shlex
import subprocess
import sys
import unittest
from pathlib import Path

import numpy as np
from numpy.random import default_rng

from calibration.coverage import Coverage, judge, total
from calibration.measure import score
from calibration.method import OutOfBudget, observer
from calibration.methods import SUM
from calibration.protocol import fit_residuals
from calibration.report import gaps, ratio, shares, worst_runs
from calibration.store import RECORDS, Record, Runs, load
from calibration.task import make_task
from calibration.tasks import SUITES, build_task
from program import Answer, ProgramError
from results import OURS

RECORD = Record(p=1, m=1, budget=2, start=12.0, best=2.0, optimum=[0.0])
LINE = make_task(
    sample=lambda x, rng: x + rng.normal(),
    mean=lambda x: np.where(x < 0, np.nan, x),
    start=[1],
    budget=2,
    lower=-1,
    upper=3,
)


class Scoring(unittest.TestCase):
    def test_a_gap_runs_from_the_best_fit_to_the_start_and_is_clipped(self) -> None:
        runs = {"line": Runs(misfits=[7.0, 1.0, 1e300])}
        self.assertEqual(gaps(runs, {"line": RECORD, "not run": RECORD}), {"line": [0.5, 1e-6, 1]})

    def test_every_task_has_the_same_weight_in_the_shares(self) -> None:
        self.assertEqual(shares({"a": [0.01, 0.1, 0.5, 0.6], "b": [1.0]}), [0.25, 0.125, 0.625])

    def test_a_ratio_covers_only_the_tasks_that_both_ran(self) -> None:
        self.assertAlmostEqual(ratio({"a": [0.1, 0.4]}, {"a": [0.1], "b": [1e-6]}) or 0, 2)
        self.assertIsNone(ratio({"a": [0.1]}, {"b": [0.1]}))

    def test_the_worst_run_comes_first(self) -> None:
        table = worst_runs({OURS: {"a": [0.1, 0.7], "b": [0.3]}, SUM: {"b": [0.9]}}, 2)
        self.assertEqual(table[1:], [["a", "1", "0.7", "-"], ["b", "0", "0.3", "0.9"]])

    def test_an_answer_is_scored_within_the_bounds_and_a_failure_is_worst(self) -> None:
        self.assertEqual(score(LINE, Answer(np.array([5.0]))), 9)
        self.assertEqual(score(LINE, Answer(np.array([-0.5]))), 1e300)

    def test_readings_have_fresh_noise_and_end_with_the_budget(self) -> None:
        observe = observer(LINE, 0)
        self.assertNotEqual(observe(LINE.start), observe(LINE.start))
        self.assertRaises(OutOfBudget, observe, LINE.start)


class Errors(unittest.TestCase):
    def test_only_finite_errors_are_judged(self) -> None:
        answer, errors = np.array([2, -3, 5, 9, 9]), np.array([1, 1, 1, np.inf, np.nan])
        self.assertEqual(judge(answer, errors, np.zeros(5), np.ones(5)), Coverage(5, 3, 1, 1))
        self.assertEqual(judge(answer, None, np.zeros(5), np.ones(5)), Coverage(5, 0, 0, 0))

    def test_a_held_parameter_is_right_only_beside_the_best_fit(self) -> None:
        verdict = judge(np.zeros(2), np.zeros(2), np.array([0.009, 0.011]), np.full(2, 10))
        self.assertEqual(verdict, Coverage(2, 2, 1, 1))

    def test_counts_add_up(self) -> None:
        self.assertEqual(total([Coverage(4, 3, 2, 1)] * 2), Coverage(8, 6, 4, 2))
        self.assertEqual(total([]), Coverage(0, 0, 0, 0))


class Protocol(unittest.TestCase):
    def fit(self, script: str) -> Answer:
        command = shlex.join([sys.executable, "-uc", f"input()\n{script}"])
        return fit_residuals(command, LINE, observer(LINE, 0), default_rng(0))

    def test_errors_come_with_the_answer_if_there_are_any(self) -> None:
        answer = self.fit(r"print('eval 1'); input(); print('errors 0.5\nmisfit 1 1\ndone 2')")
        np.testing.assert_equal([answer.point, answer.errors], [[2], [0.5]])
        self.assertIsNone(self.fit(r"print('errors\ndone 2')").errors)

    def test_a_program_may_not_exceed_its_budget(self) -> None:
        with self.assertRaisesRegex(ProgramError, "over its budget of 2"):
            self.fit("while True: print('eval 1'); input()")


class StoredResults(unittest.TestCase):
    def test_the_crate_and_the_sketch_have_every_task(self) -> None:
        for suite, tasks in SUITES.items():
            self.assertEqual(list(load(suite, RECORDS)), list(tasks))
            for method in (OURS, SUM, "sketch"):
                seeds = {key: len(runs["misfits"]) for key, runs in load(suite, method).items()}
                self.assertEqual(seeds, dict.fromkeys(tasks, 5), f"{method} on {suite}")

    def test_the_tasks_that_need_only_numpy_are_those_that_were_stored(self) -> None:
        plain = {
            "further": ["demand", "coating", "ramsey", "spins", "network", "spectrum"],
            "held-out": ["qubit-chain", "phased-array", "emissions"],
        }
        for suite, keys in plain.items():
            for key in keys:
                task, record = build_task(suite, key), load(suite, RECORDS)[key]
                now = [task.budget, *map(task.misfit, [task.start, np.array(record["optimum"])])]
                stored = [record["budget"], record["start"], record["best"]]
                np.testing.assert_allclose(now, stored, rtol=1e-6, atol=1e-12, err_msg=key)

    def test_the_command_reports_them(self) -> None:
        script = Path(__file__).parents[1] / "calibrate.py"
        command = [sys.executable, str(script), "--stored", "--coverage", "--worst", "1"]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        self.assertEqual(printed.count("standard errors"), len(SUITES))
