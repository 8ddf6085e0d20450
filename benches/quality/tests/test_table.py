"""The manual's table, and the workers that measure it."""

import shlex
import sys
import unittest

from program import ProgramError, launch
from reports.headlines import Headline, of_ratios, of_shares
from reports.table import render
from suites import SUITES
from table import rows
from workers import measure_gaps, workers

HALVER = "print('done', *(float(x) / 2 for x in input().split()[4:6]))"


class Headlines(unittest.TestCase):
    def test_a_ratio_compares_the_same_seeds(self) -> None:
        peers = {"tuned": {"a": [0.2, 50.0]}, "cma": {"a": [3.0, 50.0]}}
        (headline,) = of_ratios({"a": [0.1]}, peers)
        self.assertEqual((headline.ours, headline.peers), ("2.00", "CMA-ES 30"))

    def test_a_peer_of_some_cells_stands_beside_our_figure_on_those(self) -> None:
        (headline,) = of_shares({"0": [0.001], "1": [1.0]}, {"bads": {"0": [0.05], "2": [1.0]}})
        self.assertEqual(headline.ours, "50/50/50")
        self.assertRegex(headline.peers, "PyBADS 100/0/0 on 1 .* 100/100/0")

    def test_a_suite_with_nothing_stored_still_has_its_row(self) -> None:
        table = rows("many", [[Headline("ratio", "1.70")], []])
        self.assertEqual(table, [["many", "ratio", "1.70", "-", ""]])

    def test_markdown_sets_only_figures_to_the_right(self) -> None:
        text = render([["one", "two", "six"], ["a", "1", "b"]], markdown=True, text_columns={0, 2})
        self.assertEqual(text.splitlines()[1:], ["| --- | --: | --- |", "| a   |   1 | b   |"])


class Workers(unittest.TestCase):
    def test_they_measure_what_one_process_would_and_pass_on_errors(self) -> None:
        suite, command = SUITES["standard"], shlex.join([sys.executable, "-c", HALVER])

        def gap(key: str, seed: int) -> float:
            problem = suite.make(key, seed)
            with launch(command) as program:
                return problem.gap(program.solve(problem).point)

        keys, seeds = suite.keys[:2], range(3, 5)
        with workers(2) as pool:
            measured, tally = measure_gaps(pool, command, "standard", keys, seeds)
            with self.assertRaisesRegex(ProgramError, "empty"):
                measure_gaps(pool, "", "standard", keys, seeds)
        self.assertEqual(measured, {key: [gap(key, seed) for seed in seeds] for key in keys})
        self.assertEqual((tally.runs, tally.gains), (4, 0))
