"""The real suite's scoring, peers and stored results. None of this needs the tasks' packages."""

import subprocess
import sys
import unittest
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

from peers.real import Method, adam, ars, final_loss, spsa
from real import factor
from reports.gaps import mean_gap, worst_task
from suites.real import GROUPS, PACKAGES, RealSuite, Record, gap, missing_packages
from suites.real.task import Task, box

BOWL = Task(
    sample=lambda x, rng: float(x @ x + 0.01 * rng.standard_normal()),
    mean=lambda x: float(x @ x),
    start=np.ones(5),
    space=box(5, -2, 2),
    budget=2000,
    scale=0.5,
)


class Scoring(unittest.TestCase):
    def test_a_gap_runs_from_the_best_run_of_any_peer_to_the_start(self) -> None:
        runs = {"adam": [4.0, 3.0], "ars": [2.0, 9.0]}
        record = Record(p=1, budget=1, start=6.0, gains=[], grid=[], runs=runs)
        self.assertEqual([gap(record, y) for y in (6, 3, 2, 1, 1e30)], [1, 0.25, 0, -0.25, 99])

    def test_a_run_that_diverges_is_capped_in_the_mean_but_not_in_the_worst_task(self) -> None:
        results = {"a": [0.0, 9.0], "b": [0.25, 0.25]}
        self.assertEqual((mean_gap(results), worst_task(results)), (0.375, 4.5))

    def test_the_scale_is_given_only_when_asked_for(self) -> None:
        with patch("suites.real.build", return_value=BOWL):
            scales = [RealSuite("real", by).make("mlp", 0).scale for by in (None, 1, 30)]
        self.assertEqual(scales, [None, 0.5, 15])

    def test_a_factor_is_a_positive_number_or_fraction(self) -> None:
        self.assertEqual([factor("30"), factor("1/30")], [30, 1 / 30])
        for text in ("0", "-1", "1/0", "nan", "1e999", "wide"):
            self.assertRaises(ValueError, factor, text)


class Peers(unittest.TestCase):
    def test_each_descends_a_bowl(self) -> None:
        methods: list[Method] = [partial(spsa, step=0.1, probe=0.3), adam, ars]
        for method in methods:
            self.assertLess(final_loss(BOWL, method, 0), 0.1)

    def test_each_has_every_seed_of_every_task(self) -> None:
        for suite in map(RealSuite, GROUPS):
            counts = {
                name: {key: len(gaps) for key, gaps in results.items()}
                for name, results in suite.peer_gaps().items()
            }
            wanted = dict.fromkeys(suite.keys, suite.seeds)
            self.assertEqual(counts, dict.fromkeys(["tuned", "cma", "adam", "ars"], wanted))


class Packages(unittest.TestCase):
    def test_no_command_imports_them_before_a_task_is_built(self) -> None:
        script = f"import sys; sys.modules.update(dict.fromkeys({[*PACKAGES, 'cmaes']}))\n"
        script += "import arena, real, table"
        subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[1], check=True)

    def test_a_missing_one_is_named(self) -> None:
        self.assertRegex(str(missing_packages("absent")), "absent.*requirements-real.txt")
