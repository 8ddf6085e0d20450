"""Problems that played no part in the design. `constrain.py --optima` checks each `best`."""

import numpy as np

from constrained.task import Task
from problem import Array

SIZES = (5, 20, 100)


def parcel(x: Array) -> list[float]:
    """The largest box within a limit on its length and girth."""
    return [-x.prod(), x @ [1, 2, 2]]


def near_a_sphere(x: Array) -> list[float]:
    a, b, c = x
    return [(a - b) ** 2 + (a + b - 10) ** 2 / 9 + (c - 5) ** 2, x @ x]


def quadratic_program(x: Array) -> list[float]:
    a, b, c, d = x
    loss = a * a + b * b / 2 + c * c + d * d / 2 - a * c + c * d - a - 3 * b + c - d
    return [loss, x @ [1, 2, 1, 1], x @ [3, 1, 2, -1], x @ [0, -1, -4, 0]]


def vessel(x: Array) -> list[float]:
    """A pressure vessel's cost, the stress in its shell and its heads, and its volume."""
    shell, head, radius, length = x
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    cost += 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    return [cost, 0.0193 * radius / shell, 0.00954 * radius / head, -volume]


def stock(x: Array) -> list[float]:
    """The yearly cost of ordering three goods in lots, and the room that those take."""
    return [(np.array([900, 400, 1600]) / x + x * [1, 4, 2]).sum(), x @ [1, 4, 2]]


def in_a_cube(p: int) -> dict[str, Task]:
    floors = np.linspace(0.1, 2, p)
    returns = np.linspace(1, 2, p)

    def water_filling(x: Array) -> list[float]:
        return [-np.log(floors + x).mean(), x.mean()]

    def portfolio(x: Array) -> list[float]:
        """Its risk couples all the holdings."""
        return [-(returns * x).mean(), (x * x).mean() + x.mean() ** 2]

    def chain(x: Array) -> list[float]:
        return [((x - 2) ** 2).mean() + (np.diff(x) ** 2).mean(), np.exp(x).mean()]

    # The Lagrange conditions give each optimum.
    level = 2.05
    spread, usual = returns.var(), returns.mean()
    return {
        f"water-filling-{p}": Task(water_filling, [1], [0.1] * p, [0] * p, [3] * p, -np.log(level)),
        f"portfolio-{p}": Task(
            portfolio, [2], [0.2] * p, [0] * p, [3] * p, -((2 * spread + usual**2) ** 0.5)
        ),
        f"chain-{p}": Task(chain, [np.e], [2.2] * p, [-1] * p, [3] * p, 1),
    }


TASKS = {
    "parcel-3": Task(parcel, [72], [10] * 3, [0] * 3, [42] * 3, -3456),
    "sphere-3": Task(near_a_sphere, [48], [0] * 3, [-4.5, -4.5, -5], [4.5, 4.5, 5], 0.953529),
    "stock-3": Task(stock, [60], [5] * 3, [2] * 3, [50] * 3, 60 + (70 + 40 * 2**0.5) ** 2 / 60),
    "quadratic-4": Task(quadratic_program, [5, 4, -1.5], [0.5] * 4, [0] * 4, [3] * 4, -4.681818),
    "vessel-4": Task(
        vessel, [1, 1, -1296e3], [1.5, 0.8, 55, 120], [0.5, 0.2, 30, 10], [2, 1, 70, 200], 5885.33
    ),
    **{name: task for p in SIZES for name, task in in_a_cube(p).items()},
}
