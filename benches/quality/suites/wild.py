"""Problems as people bring them: a shape, a kind of noise, and one or two complications.

The stored results rest on the order of the random draws.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from problem import Array, Problem, Series, Space
from suites.parts import rotation

COUNT = 520
CRASH = 1e10

# Of the offset from the minimum, a rotation, and weights that rise evenly from 0 to 1.
SHAPES: dict[str, Callable[[Array, Array, Array], float]] = {
    "sphere": lambda z, r, w: z @ z,
    "ellipsoid": lambda z, r, w: (z @ r) ** 2 @ 100**w,
    "cone": lambda z, r, w: np.sqrt(z @ z),
    "lopsided": lambda z, r, w: (np.expm1(np.minimum(z, 50)) - z).sum(),
    "well": lambda z, r, w: -np.expm1(-(z * z).sum() / len(z) / 2),
    "logarithm": lambda z, r, w: np.log1p(4 * z @ z),
    "quartic": lambda z, r, w: ((z @ r) ** 4 + 0.3 * z * z).sum(),
    "slopes": lambda z, r, w: np.abs(z) @ (1 + 2 * w),
}
KINKED = {"cone", "slopes"}
NOISES = ["none", "none", "small", "large", "relative", "coin", "spikes", "crashes", "rounded"]
TRAITS = [
    *("plain", "round", "far", "near", "ranges", "corner-start", "on-bounds"),
    *("nan-wall", "penalty-wall", "mixed", "integers", "bits", "idle"),
]
WHOLE = {"mixed", "integers", "bits"}
BOXED = {"ranges", "corner-start", "on-bounds", *WHOLE}
WALLED = {"nan-wall", "penalty-wall"}


@dataclass(frozen=True)
class Layout:
    """In standard units, (x − best)/unit, the start is about 1 away in each parameter."""

    start: Array
    best: Array
    unit: Array
    space: Space
    tilt: Array  # a slope that presses parameters against their bounds
    wall: Array  # the normal of a plane through the minimum, behind which all is forbidden


def lay_out(p: int, traits: set[str], rng: Generator) -> Layout:
    is_round, index = "round" in traits, np.arange(p)
    z0 = np.ones(p) if is_round else rng.choice([-1, 1], p) * rng.uniform(0.4, 1.4, p)
    low = np.minimum(z0, 0) - rng.uniform(0.3, 3, p)
    high = np.maximum(z0, 0) + rng.uniform(0.3, 3, p)
    unit = np.full(p, 1.0 if is_round else 3 ** rng.uniform(-1, 1))
    unit *= 100 if "far" in traits else 0.01 if "near" in traits else 1
    if "ranges" in traits:
        unit = 10 ** rng.uniform(-4, 4, p)
    best = unit * (-1.0 if is_round else rng.uniform(-3, 3, p))
    tilt, whole = np.zeros(p), np.zeros(p, bool)
    if "corner-start" in traits:
        low, high = np.where(z0 < 0, z0, low), np.where(z0 > 0, z0, high)
    if "on-bounds" in traits:
        tilt = np.sign(z0) * (index % 2 == 0)
        low, high = np.where(tilt > 0, 0, low), np.where(tilt < 0, 0, high)
    wall = np.sign(z0) * (index < 2) if traits & WALLED else np.zeros(p)
    if traits & WHOLE:
        whole = index % 2 == 1 if "mixed" in traits and p > 1 else np.ones(p, bool)
        unit = np.where(whole, 1.0 if "bits" in traits else rng.choice([2.0, 5.0, 40.0], p), unit)
        best = np.where(whole, best.round(), best)
    points = (best + unit * z for z in (z0, low, high))
    start, lower, upper = (np.where(whole, x.round(), x) for x in points)
    if "bits" in traits:
        best, lower, upper = 1.0 * (z0 < 0), np.zeros(p), np.ones(p)
        start = np.where(index % 3 == 2, best, 1 - best)
    space = Space(lower, upper, whole) if traits & BOXED else Space.open(p)
    return Layout(start, best, unit, space, tilt, wall)


def mean_reading(noise: str, gap: float) -> float:
    match noise:
        case "relative":
            return gap * np.exp(0.2**2 / 2)
        case "coin":
            return 0.1 + 0.8 * gap / (1 + gap)
        case "spikes":
            return gap + 0.1
    return gap


def reading(noise: str, gap: float, normal: float, chance: float, rng: Generator) -> float:
    coins, spike = rng.random(20), rng.exponential()
    match noise:
        case "none":
            return gap
        case "large":
            return gap + 0.1 * normal
        case "relative":
            return gap * np.exp(0.2 * normal)
        case "coin":
            return np.count_nonzero(coins < mean_reading(noise, gap)) / len(coins)
        case "spikes":
            return gap + 0.01 * normal + (chance < 0.1) * spike
        case "rounded":
            return np.round(gap + 0.01 * normal, 2)
    return gap + 0.01 * normal


def draw(index: int, seed: int) -> Problem:
    rng = np.random.default_rng([1 + seed, index])
    p, effort = int(rng.choice([1, 2, 3, 5, 8, 15, 30])), int(rng.choice([30, 150]))
    name, noise = str(rng.choice(list(SHAPES))), str(rng.choice(NOISES))
    traits = {TRAITS[index % len(TRAITS)]}
    if rng.random() < 0.3 and "plain" not in traits:
        traits.add(str(rng.choice(["round", "idle"] + (["ranges"] if traits <= BOXED else []))))
    at = lay_out(p, traits, rng)
    active = np.arange(p) % 3 != 1 if "idle" in traits else np.ones(p, bool)
    axes, ramp = rotation(p, rng), np.linspace(0, 1, p)
    factor, offset = 1.0, 0.0
    if "round" not in traits:
        factor, offset = 10 ** rng.uniform(-2, 2), rng.uniform(-3, 3)

    first, push = (at.start - at.best) / at.unit, at.tilt + at.wall
    height, rise = SHAPES[name](first * active, axes, ramp), first @ push
    is_boxed, is_walled = bool(traits & BOXED), bool(traits & WALLED)

    def gap(x: Array) -> float:
        z = (x - at.best) / at.unit
        if (is_walled and z @ at.wall < 0) or (is_boxed and at.space.excludes(x)):
            return np.inf
        bowl = SHAPES[name](z * active, axes, ramp) / height
        return float((bowl + z @ push / rise) / 2 if rise else bowl)

    def observe(x: Array) -> float:
        left, normal, chance = gap(x), rng.standard_normal(), rng.random()
        if not left < np.inf:
            return CRASH if "penalty-wall" in traits else np.nan
        if noise == "crashes" and chance < 0.05:
            return CRASH
        return float(factor * (reading(noise, left, normal, chance, rng) + offset))

    is_smooth = active & ~at.space.whole & (push == 0) & (name not in KINKED)
    return Problem(
        observe=observe,
        start=at.start,
        space=at.space,
        scale=None,
        budget=effort * (p + 1),
        seed=index + COUNT * seed,
        tags=[
            *(f"shape {name}", f"noise {noise}", f"p {p}", f"evaluations/(p+1) {effort}"),
            *(f"with {trait}" for trait in sorted(traits)),
        ],
        gap=gap,
        mean=lambda x: factor * (mean_reading(noise, gap(x)) + offset),
        smooth_best=np.where(is_smooth, at.best, np.nan),
    )


SUITE = Series(COUNT, draw)
