"""Test functions, read through an instrument and placed in a user's units."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from problem import Array, Loss, Space
from suites.parts import rotation
from suites.unseen.model import Model


def shape(name: str, p: int, rng: Generator) -> Loss:
    """Least at 0, where it is 0, and meant for starts about 1 away in each parameter."""
    axes, rank = rotation(p, rng), np.arange(1, p + 1)
    side = rng.uniform(0.15, 0.85, p)
    facets = np.hstack([axes, -axes]) * 2
    stiff = np.where(rank == 1, 300.0, 1.0)

    def banana(z: Array) -> float:
        y = z @ axes
        return y[0] ** 2 + 4 * ((y[1:] - 0.5 * y[:-1] ** 2) ** 2).sum()

    def zakharov(z: Array) -> float:
        total = z @ rank / p**1.5
        return z @ z / p + total**2 + total**4

    def ackley(z: Array) -> float:
        ripple = np.exp(np.cos(4 * np.pi * z).sum() / p)
        return 20 * -np.expm1(-0.4 * np.sqrt(z @ z / p)) + np.e - ripple

    shapes: dict[str, Loss] = {
        "banana": banana,
        "zakharov": zakharov,
        "ackley": ackley,
        "running-sum": lambda z: (z.cumsum() ** 2).sum(),
        "tablet": lambda z: (z @ axes) ** 2 @ stiff,
        "soft-maximum": lambda z: np.logaddexp.reduce(z @ facets) - np.log(2 * p),
        "lorentzian": lambda z: 1 - 1 / (1 + 2 * (z @ axes) ** 2 @ side / side.sum()),
        "long-tail": lambda z: z**2 @ rank**-1.5,
        "catenary": lambda z: (np.cosh((1.5 * z @ axes).clip(-200, 200)) - 1).sum(),
        "pinball": lambda z: np.maximum(side * z, (side - 1) * z).sum(),
        "worst-case": lambda z: (np.abs(z) * (0.5 + side)).max(),
        "cusp": lambda z: (np.abs(z) ** 0.7).sum(),
        "hinge": lambda z: (np.maximum(np.abs(z @ axes) - 0.15, 0) ** 1.5).sum(),
        "stairs": lambda z: np.floor(12 * np.sqrt(z * z @ side / side.sum())),
    }
    return shapes[name]


SMOOTH = [
    *("banana", "zakharov", "running-sum", "tablet"),
    *("soft-maximum", "lorentzian", "long-tail", "catenary"),
]
SHAPES = [*SMOOTH, "ackley", "pinball", "worst-case", "cusp", "hinge", "stairs"]


def instrument(name: str, p: int, rng: Generator) -> Callable[[float, Array], float]:
    """From the true gap and the point in standard units to a reading with that mean."""
    level, phases, wander = 10 ** rng.uniform(-2.3, -1), rng.uniform(1e3, 1e4, p), 0.0

    def drifting(gap: float, z: Array) -> float:
        nonlocal wander
        wander = 0.95 * wander + 0.3 * rng.standard_normal()
        return gap + level * (wander + 0.5 * rng.standard_normal())

    def failing(value: float) -> Callable[[float, Array], float]:
        return lambda gap, z: value if rng.random() < 0.08 else rng.normal(gap, level)

    instruments: dict[str, Callable[[float, Array], float]] = {
        "none": lambda gap, z: gap,
        "gaussian": lambda gap, z: rng.normal(gap, 2 * level),
        "student": lambda gap, z: gap + level * rng.standard_t(2.5),
        "timing": lambda gap, z: (gap + 0.5) * (1 + level * (rng.lognormal() - np.e**0.5)) - 0.5,
        "growing": lambda gap, z: rng.normal(gap, level * np.sqrt(0.1 + 4 * gap)),
        "frozen": lambda gap, z: gap + level * np.sin(z @ phases),  # a simulation's fixed seed
        "drifting": drifting,
        "printed": lambda gap, z: float(f"{rng.normal(gap + 1, 0.006):.2f}") - 1,
        "dropouts": failing(np.nan),
        "timeouts": failing(100.0),
    }
    return instruments[name]


NOISES = [
    *("none", "none", "gaussian", "gaussian", "student", "timing"),
    *("growing", "frozen", "drifting", "printed", "dropouts", "timeouts"),
]
SETTINGS = [
    *("zero-start", "unit-box", "loose-box", "positive", "narrow-ranges"),
    *("pressed", "knobs", "some-whole", "forbidden-zone", "few-matter"),
]


def place(setting: str, away: Array, rng: Generator) -> tuple[Array, Array, Space]:
    """The minimum, each parameter's unit and the space, for a start `away` units from it."""
    p = len(away)
    unit, whole = np.full(p, 10 ** rng.uniform(-1, 1)), np.zeros(p, bool)
    best = unit * rng.normal(0, 2, p)
    # The room below and above the minimum, in units.
    below, above = np.maximum([-away, away], 0) + rng.uniform(0.2, 2, (2, p))
    match setting:
        case "zero-start":
            return -unit * away, unit, Space.open(p)
        case "forbidden-zone":
            return best, unit, Space.open(p)
        case "positive":
            return unit * below, unit, Space(np.zeros(p), np.full(p, np.inf), whole)
        case "unit-box":
            return below / (below + above), 1 / (below + above), Space(0 * unit, unit**0, whole)
        case "loose-box":
            below, above = 15 * below, 15 * above
        case "narrow-ranges":
            unit = 10 ** rng.uniform(-6, 3, p)
            best = unit * 10 ** rng.uniform(1, 3, p)
        case "pressed":
            pressed = np.arange(p) % 3 == 0
            below, above = below * ~(pressed & (away > 0)), above * ~(pressed & (away < 0))
        case "knobs" | "some-whole":
            whole = (np.arange(p) % 3 == 0) | (setting == "knobs")
            unit = np.where(whole, rng.choice([3.0, 10.0, 100.0], p), unit)
            best = np.where(whole, np.round(unit * (below + rng.random(p))), best)
    lower, upper = best - unit * below, best + unit * above
    lower, upper = np.where(whole, np.floor(lower), lower), np.where(whole, np.ceil(upper), upper)
    return best, unit, Space(lower, upper, whole)


def formula(name: str, noise: str, setting: str, p: int, rng: Generator) -> Model:
    away = rng.choice([-1, 1], p) * rng.uniform(0.3, 1.6, p)
    best, unit, space = place(setting, away, rng)
    start = space.nearest(best + unit * away)
    first = (start - best) / unit
    used = rng.permutation(p)[: max(2, p // 3) if setting == "few-matter" else p]
    bowl, read = shape(name, len(used), rng), instrument(noise, p, rng)
    slope = np.sign(away) * ((best == space.lower) | (best == space.upper))
    slope *= bowl(first[used]) / p
    height = bowl(first[used]) + slope @ first
    # A ball that holds the start and the minimum, with little to spare.
    reach = 0.4 * first @ first if setting == "forbidden-zone" else np.inf
    factor, floor = 10 ** rng.uniform(-3, 3), rng.choice([0, 1, -5, 200])

    def gap(z: Array) -> float:
        if reach < np.inf and ((z - first / 2) ** 2).sum() > reach:
            return np.inf
        return max((bowl(z[used]) + slope @ z) / height, 0.0)

    def sample(x: Array) -> float:
        z = (x - best) / unit
        left = gap(z)
        return factor * (floor + read(left, z)) if left < np.inf else np.inf

    def mean(x: Array) -> float:
        return factor * (floor + gap((x - best) / unit))

    return Model(mean, sample, start, best, space, name in SMOOTH and len(used) == p)
