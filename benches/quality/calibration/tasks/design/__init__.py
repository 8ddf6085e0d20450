"""The first tasks that are used in the design."""

from collections.abc import Callable
from functools import partial

from calibration.task import Task
from calibration.tasks.classic import classic
from calibration.tasks.design import fields, instruments, simulators

TASKS: dict[str, Callable[[], Task]] = {
    "rosenbrock": partial(classic, "rosenbrock_good_start", budget=120, additive=0.1),
    "meyer": partial(classic, "meyer", budget=180),
    "influenza": simulators.influenza,
    "traders": simulators.traders,
    "hymod": simulators.hymod,
    "following": simulators.following,
    "theophylline": simulators.theophylline,
    "osborne-2": partial(classic, "osborne_two_good_start", budget=440, relative=0.1),
    "ghz": instruments.ghz,
    "wavefront": instruments.wavefront,
    "orbit": instruments.orbit,
    "bratu": partial(classic, "bratu_2d", budget=640, additive=0.002),
    "aquifer": fields.aquifer,
    "tomography": fields.tomography,
}
