"""The methods that are compared, in the order of the report's columns."""

from typing import NamedTuple

from calibration import peers, sketch
from calibration.method import Method
from results import OURS

SUM = "sum"  # this crate, given only the sum of squares


class Yardstick(NamedTuple):
    solve: Method
    package: str
    most_parameters: float = float("inf")  # a slow peer skips larger tasks


YARDSTICKS = {
    "sketch": Yardstick(sketch.solve, "scipy"),
    "dfo-ls": Yardstick(peers.dfo_ls, "dfols", most_parameters=40),
    "tranquilo": Yardstick(peers.tranquilo, "tranquilo", most_parameters=40),
    "es-mda": Yardstick(peers.es_mda, "iterative_ensemble_smoother"),
    "scipy": Yardstick(peers.scipy_wide, "scipy"),
}
LABELS = {
    OURS: OURS,
    SUM: "on the sum",
    "sketch": "sketch",
    "dfo-ls": "DFO-LS",
    "tranquilo": "tranquilo",
    "es-mda": "ES-MDA",
    "scipy": "SciPy",
}


def can_afford(method: str, p: int) -> bool:
    return method not in YARDSTICKS or p <= YARDSTICKS[method].most_parameters
