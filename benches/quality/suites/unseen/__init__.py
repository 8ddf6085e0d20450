"""The test of generalisation: formulas and simulators that played no part in the design.

Do not tune the optimiser on this suite, and do not study its worst runs.
"""

import zlib

import numpy as np

from problem import Array, Problem, Series
from suites.unseen.formulas import NOISES, SETTINGS, SHAPES, formula
from suites.unseen.model import Model
from suites.unseen.simulators import SIMULATORS

# Each family meets every (p, budget) once.
SIZES = [
    *((2, 60), (2, 300), (3, 120), (4, 150), (4, 1000)),
    *((6, 400), (10, 300), (10, 2000), (20, 1500), (40, 3000)),
]
COUNT = len(SIZES) * (len(SHAPES) + len(SIMULATORS))


def choose(index: int, seed: int) -> tuple[Model, list[str]]:
    rng = np.random.default_rng([zlib.crc32(b"unseen"), seed, index])
    family, size = divmod(index, len(SIZES))
    p = SIZES[size][0]
    if family < len(SHAPES):
        name, noise = SHAPES[family], str(rng.choice(NOISES))
        setting = SETTINGS[(family + size) % len(SETTINGS)]
        model = formula(name, noise, setting, p, rng)
        tags = ["kind formula", f"formula {name}", f"noise {noise}", f"with {setting}"]
    else:
        simulator = SIMULATORS[family - len(SHAPES)]
        model = simulator(p, rng)
        tags = ["kind simulator", f"simulator {simulator.__name__}", "noise simulated"]
    return model, [*tags, f"p {p}"]


def draw(index: int, seed: int) -> Problem:
    (model, tags), (_, budget) = choose(index, seed), SIZES[index % len(SIZES)]
    space, best = model.space, model.best
    low, high = model.mean(best), model.mean(model.start)

    def allows(x: Array) -> bool:
        return x @ x < np.inf and not space.excludes(x)

    def mean(x: Array) -> float:
        return float(model.mean(x)) if allows(x) else np.inf

    def observe(x: Array) -> float:
        return float(model.sample(x)) if allows(x) else np.nan

    is_free = ~space.whole & (space.lower < best) & (best < space.upper)
    return Problem(
        observe=observe,
        start=model.start,
        space=space,
        scale=None,
        budget=budget,
        seed=index + COUNT * seed,
        tags=[*tags, f"budget {budget}"],
        gap=lambda x: (mean(x) - low) / (high - low),
        mean=mean,
        smooth_best=np.where(is_free & model.is_smooth, best, np.nan),
    )


SUITE = Series(COUNT, draw)
