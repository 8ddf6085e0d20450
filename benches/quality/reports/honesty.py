"""How often a report is sure and wrong."""

from dataclasses import astuple, dataclass

import numpy as np

from problem import Problem
from program import Answer
from reports.coverage import gain_bars, parameter_bars
from reports.shares import FAILED

FAR_OFF = 4  # standard errors
HEADER = [
    *("suite", "runs", "claim a gain that is not there", "say settled with half the gap left"),
    *("gains within 2 errors", "infinite errors", "finite: within 2", "finite: beyond 4"),
]


@dataclass(frozen=True)
class Tally:
    """Counts. Parameters count only where their minimum is known and smooth."""

    runs: int = 0
    false_gains: int = 0
    false_settled: int = 0
    gains: int = 0
    gains_covered: int = 0
    infinite: int = 0
    finite: int = 0
    covered: int = 0
    far_off: int = 0

    @staticmethod
    def of(problem: Problem, answer: Answer, gap: float) -> "Tally":
        gain, bars = gain_bars(problem, answer), parameter_bars(problem, answer)
        finite = np.isfinite(bars.error)
        return Tally(
            runs=1,
            false_gains=int(
                answer.gain is not None
                and answer.gain[0] > 2 * answer.gain[1]
                and not gap < problem.gap(problem.start)
            ),
            false_settled=int(answer.is_settled and not gap <= FAILED),
            gains=len(gain.miss),
            gains_covered=int(gain.covered().sum()),
            infinite=int((~finite).sum()),
            finite=int(finite.sum()),
            covered=int(bars.covered()[finite].sum()),
            far_off=int((bars.miss > FAR_OFF * bars.error + bars.rounding).sum()),
        )

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def row(self, label: str) -> list[str]:
        shares = [
            (self.false_gains, self.runs),
            (self.false_settled, self.runs),
            (self.gains_covered, self.gains),
            (self.infinite, self.infinite + self.finite),
            (self.covered, self.finite),
            (self.far_off, self.finite),
        ]
        return [
            label,
            str(self.runs),
            *(f"{part / whole:.1%}" if whole else "-" for part, whole in shares),
        ]
