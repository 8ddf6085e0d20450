"""The suites of problems, by name."""

from suites import holdout, standard, varied

SUITES = {"standard": standard.SUITE, "varied": varied.SUITE, "holdout": holdout.SUITE}
