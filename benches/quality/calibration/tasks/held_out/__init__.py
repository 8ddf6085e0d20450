"""Tasks that were fixed before any method ran on them. Do not tune on them, or alter them."""

from collections.abc import Callable

from calibration.task import Task
from calibration.tasks.held_out import physics, simulators

TASKS: dict[str, Callable[[], Task]] = {
    "call-centre": simulators.call_centre,
    "gene": simulators.gene,
    "snowmelt": simulators.snowmelt,
    "wall": physics.wall,
    "qubit-chain": physics.qubit_chain,
    "motorway": simulators.motorway,
    "phased-array": physics.phased_array,
    "emissions": physics.emissions,
}
