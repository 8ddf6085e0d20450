"""Further tasks, which are also used in the design."""

from collections.abc import Callable
from functools import partial

from calibration.task import Task
from calibration.tasks.classic import classic
from calibration.tasks.further import curves, simulators

TASKS: dict[str, Callable[[], Task]] = {
    "predators": simulators.predators,
    "queues": simulators.queues,
    "demand": simulators.demand,
    "coating": curves.coating,
    "ramsey": curves.ramsey,
    "spins": simulators.spins,
    "kinetics": curves.kinetics,
    "network": curves.network,
    "spectrum": curves.spectrum,
    "helical": partial(classic, "helical_valley_good_start", budget=150, additive=0.3),
    "osborne-1": partial(classic, "osborne_one", budget=200),
    "brown-dennis": partial(classic, "brown_dennis_good_start", budget=160, relative=0.02),
    "watson": partial(classic, "watson_9_good_start", budget=270, additive=0.01),
    "chebyquad": partial(classic, "chebyquad_8", budget=320, additive=0.005),
    "heart": partial(classic, "heart_eight_good_start", budget=240),
    "broyden": partial(classic, "broydn_3d", budget=400),
}
