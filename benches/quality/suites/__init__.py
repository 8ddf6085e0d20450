"""The suites of problems, by name."""

from problem import Suite
from suites import holdout, standard, unseen, wild

SUITES: dict[str, Suite] = {
    "standard": standard.SUITE,
    "holdout": holdout.SUITE,
    "wild": wild.SUITE,
    "unseen": unseen.SUITE,
}
