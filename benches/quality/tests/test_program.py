"""The line protocol."""

import shlex
import sys
import unittest
from dataclasses import replace

import numpy as np

from problem import Space
from program import Answer, ProgramError, launch, run_line
from suites import SUITES

PROBLEM = SUITES["standard"].make("sphere/2/0.03/40", 0)


def run_program(body: str, *, evidence: bool = False) -> Answer:
    script = f"start = input().split()[4:6]\n{body}"
    with launch(shlex.join([sys.executable, "-u", "-c", script])) as program:
        return program.solve(PROBLEM, evidence=evidence)


class Protocol(unittest.TestCase):
    def test_a_run_names_only_what_its_problem_has(self) -> None:
        plain = replace(PROBLEM, start=np.array([1.5, 2]), scale=0.25, seed=7)
        self.assertEqual(run_line(plain), "run 40 7 0.25 1.5 2.0")
        space = Space(np.array([-np.inf, 0]), np.array([np.inf, 9]), np.array([False, True]))
        self.assertEqual(
            run_line(replace(plain, scale=None, space=space)),
            "run 40 7 - 1.5 2.0 lower -inf 0.0 upper inf 9.0 integers 1",
        )

    def test_the_whole_budget_may_be_used_and_no_more(self) -> None:
        body = "for _ in range({}): print('eval', *start); input()\nprint('done', *start)"
        self.assertEqual(PROBLEM.gap(run_program(body.format(40)).point), 1)
        with self.assertRaisesRegex(ProgramError, "over its budget"):
            run_program(body.format(41))

    def test_a_broken_line_is_named(self) -> None:
        for line in ("done 1", "done 1 x", "stop 1 2"):
            with self.assertRaisesRegex(ProgramError, line):
                run_program(f"print({line!r})")

    def test_an_early_exit_is_an_error(self) -> None:
        with self.assertRaisesRegex(ProgramError, "ended before"):
            run_program("")

    def test_evidence_is_taken_only_when_asked_for(self) -> None:
        body = "print('gain 3 0.5\\nerrors 0.1 inf\\ndone 1 2')"
        answer = run_program(body, evidence=True)
        np.testing.assert_equal([answer.gain, answer.errors], [[3, 0.5], [0.1, np.inf]])
        with self.assertRaisesRegex(ProgramError, "gain 3 0.5"):
            run_program(body)
