"""The problems that the method was designed on. `constrain.py --optima` checks each `best`."""

import numpy as np

from constrained.task import Task
from problem import Array

SIZES = (2, 10, 30, 100)


def truss(x: Array) -> list[float]:
    """Three bars: their volume, and the stress in each."""
    a, b = x
    shared = 2**0.5 * a * a + 2 * a * b
    stresses = [(2**0.5 * a + b) / shared, b / shared, 1 / (a + 2**0.5 * b)]
    return [100 * (8**0.5 * a + b), *(2 * stress for stress in stresses)]


def rosen_suzuki(x: Array) -> list[float]:
    squares = x * x
    return [
        squares @ [1, 1, 2, 1] + x @ [-5, -5, -21, 7],
        squares.sum() + x @ [1, -1, 1, -1],
        squares @ [1, 2, 1, 2] + x @ [-1, 0, 0, -1],
        squares @ [2, 1, 1, 0] + x @ [2, -1, 0, -1],
    ]


def wong(x: Array) -> list[float]:
    a, b, c, d, e, f, g = x
    loss = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
    return [
        loss + 7 * f * f + g**4 - 4 * f * g - 10 * f - 8 * g,
        2 * a * a + 3 * b**4 + c + 4 * d * d + 5 * e,
        7 * a + 3 * b + 10 * c * c + d - e,
        23 * a + b * b + 6 * f * f - 8 * g,
        20 + 4 * a * a + b * b - 3 * a * b + 2 * c * c + 5 * f - 11 * g,
    ]


def profit(x: Array) -> list[float]:
    return [x @ [-3, -2], x @ [2, 3], x @ [2, 1]]


def cantilever(x: Array) -> list[float]:
    return [0.0624 * x.sum(), x**-3.0 @ [61, 37, 19, 7, 1]]


def in_a_cube(p: int) -> dict[str, Task]:
    weights = np.logspace(0, 1, p)

    def ball(x: Array) -> list[float]:
        return [-x.mean(), (x * x).mean()]

    def ellipsoid(x: Array) -> list[float]:
        return [(weights * (x - 2) ** 2).mean(), x.mean()]

    def blocks(x: Array) -> list[float]:
        return [((x - 2) ** 2).mean(), *x.reshape(min(p, 5), -1).mean(axis=1)]

    def reciprocal(x: Array) -> list[float]:
        return [x.mean(), (1 / x).mean()]

    least = 1 / (1 / weights).mean()
    return {
        f"ball-{p}": Task(ball, [1], [0] * p, [-2] * p, [2] * p, -1),
        f"ellipsoid-{p}": Task(ellipsoid, [1], [2.5] * p, [-2] * p, [3] * p, least),
        f"blocks-{p}": Task(blocks, [1] * min(p, 5), [0.2] * p, [0] * p, [3] * p, 1),
        f"reciprocal-{p}": Task(reciprocal, [1], [2.5] * p, [0.2] * p, [3] * p, 1),
    }


TASKS = {
    "profit-2": Task(profit, [12, 9], [0.5] * 2, [0] * 2, [6] * 2, -14.25),
    "truss-2": Task(truss, [2] * 3, [0.9] * 2, [0.05] * 2, [1] * 2, 263.896),
    "rosen-suzuki-4": Task(rosen_suzuki, [8, 10, 5], [0] * 4, [-3] * 4, [3] * 4, -44),
    "cantilever-5": Task(cantilever, [1], [8] * 5, [1] * 5, [12] * 5, 1.33996),
    "wong-7": Task(wong, [127, 282, 196, 20], [0] * 7, [-5] * 7, [5] * 7, 680.630),
    **{name: task for p in SIZES for name, task in in_a_cube(p).items()},
}
