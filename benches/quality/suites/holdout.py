"""Awkward shapes, awkward noise, wrong hints and stochastic simulations.

Do not tune the optimiser on this suite. Of its families, only `pricing` has shaped the design.
"""

import numpy as np
from numpy.random import Generator

from problem import Array
from suites.grid import Cell, Family, Grid, Landscape, Noise
from suites.parts import (
    direction,
    gaussian,
    mishinted,
    noiseless,
    rotating_cells,
    rotation,
    simulated,
    synthetic,
)


def outliers(gap: Array, rng: Generator) -> Array:
    """Rare large errors, all upwards, with mean 0 and infinite variance."""
    return gap + 0.03 * (rng.pareto(1.8, len(gap)) - 1 / 0.8)


NOISES: dict[str, Noise] = {
    "none": noiseless,
    "gaussian": gaussian(0.1),
    "lognormal": lambda gap, rng: gap * rng.lognormal(-(0.3**2) / 2, 0.3, len(gap)),
    "pareto": outliers,
    "rounded": lambda gap, rng: np.floor(20 * gap + rng.random(len(gap))) / 20,
}


def minimax(cell: Cell, rng: Generator) -> Landscape:
    """The worst of 2p absolute linear residuals."""
    rows = np.hstack([rotation(cell.dim, rng), rotation(cell.dim, rng)])
    return synthetic(lambda z: np.abs(z @ rows).max(1), NOISES[cell.noise], cell.dim, rng)


def fractal(cell: Cell, rng: Generator) -> Landscape:
    """A cone made rough on four scales, after Weierstrass."""
    axes = rotation(cell.dim, rng)
    octaves = np.arange(4)

    def shape(z: Array) -> Array:
        roughness = (1 - np.cos((z @ axes)[:, :, None] * 7 * 3.0**octaves)) @ 0.5**octaves
        return np.sqrt((z**2).mean(1)) + 0.1 * roughness.mean(1)

    return synthetic(shape, NOISES[cell.noise], cell.dim, rng)


def capped(cell: Cell, rng: Generator) -> Landscape:
    """Truncated squares: each residual is flat inside a dead zone and again beyond a cap."""
    axes = rotation(cell.dim, rng)

    def shape(z: Array) -> Array:
        return np.clip((z @ axes) ** 2, 0.03**2, 1.5**2).sum(1)

    return synthetic(shape, NOISES[cell.noise], cell.dim, rng)


def morse(cell: Cell, rng: Generator) -> Landscape:
    """Morse potentials: an exponential wall on one side and a plateau on the other."""
    axes = rotation(cell.dim, rng)

    def shape(z: Array) -> Array:
        return (np.expm1(np.minimum(0.7 * z @ axes, 100)) ** 2).sum(1)

    return synthetic(shape, NOISES[cell.noise], cell.dim, rng)


def powers(cell: Cell, rng: Generator) -> Landscape:
    """Powers from 1.5 to 4, with a third of the parameters in units 50 times smaller."""
    exponents = np.linspace(1.5, 4, cell.dim)
    units = rng.permutation(np.where(np.arange(cell.dim) % 3 == 0, 0.02, 1.0))
    return synthetic(
        lambda z: (np.abs(z) ** exponents).sum(1), NOISES[cell.noise], cell.dim, rng, units
    )


def springs(cell: Cell, rng: Generator) -> Landscape:
    """A chain of tethered masses joined by stiffening springs."""

    def shape(z: Array) -> Array:
        stretch = (z[:, 1:] - z[:, :-1]) ** 2
        return (z**2).sum(1) + (stretch + 0.1 * stretch**2).sum(1)

    return synthetic(shape, NOISES[cell.noise], cell.dim, rng)


def regulator(cell: Cell, rng: Generator) -> Landscape:
    """The p feedback gains of a time-varying scalar plant, costed over 16 disturbed episodes."""
    drift = rng.uniform(0.7, 1.3, cell.dim)
    effort, disturbance, episodes = 0.3, 0.5, 16

    def sample(gains: Array) -> Array:
        states = rng.standard_normal((cell.dim + 1, episodes, len(gains)))
        states[1:] *= disturbance
        for t, closed_loop in enumerate((drift - gains).T):
            states[t + 1] += closed_loop * states[t]
        power = (states**2).mean(1).T
        return power.sum(1) + effort * (gains**2 * power[:, :-1]).sum(1)

    def expected(gains: Array) -> Array:
        cost, variance = np.zeros(len(gains)), np.ones(len(gains))
        for a, gain in zip(drift, gains.T, strict=True):
            cost += (1 + effort * gain**2) * variance
            variance = (a - gain) ** 2 * variance + disturbance**2
        return cost + variance

    best, cost_to_go = np.empty(cell.dim), 1.0
    for t in reversed(range(cell.dim)):  # the Riccati recursion
        best[t] = drift[t] * cost_to_go / (effort + cost_to_go)
        cost_to_go = 1 + effort * drift[t] * best[t]
    return simulated(expected, sample, rng.uniform(0, 0.3, cell.dim), best, rng)


def classifier(cell: Cell, rng: Generator) -> Landscape:
    """Logistic loss on 64 fresh examples of two Gaussian classes, centred on ±`centre`."""
    spread = np.logspace(-0.3, 0.3, cell.dim)
    centre = 1.2 * spread * direction(cell.dim, rng) / np.sqrt(cell.dim)
    nodes, masses = np.polynomial.hermite_e.hermegauss(100)

    def losses(weights: Array, normal: Array) -> Array:
        # An example's margin is Gaussian, so it can be drawn without drawing its features.
        margin = weights @ centre + np.sqrt(weights**2 @ spread**2) * normal
        return np.logaddexp(0, -margin)

    def sample(weights: Array) -> Array:
        return losses(weights, rng.standard_normal((64, len(weights)))).mean(0)

    def expected(weights: Array) -> Array:
        return masses @ losses(weights, nodes[:, None]) / masses.sum()

    best = 2 * centre / spread**2  # the true log odds
    return simulated(expected, sample, np.zeros(cell.dim), best, rng)


def pricing(cell: Cell, rng: Generator) -> Landscape:
    """Prices of p rival products, by the profit from 300 customers who choose by a logit model."""
    cost = rng.uniform(1, 5, cell.dim)
    appeal = cost + rng.uniform(1, 3, cell.dim) - np.log(cell.dim)
    customers = 300

    def shares(price: Array) -> Array:
        """The last column is the chance of buying nothing."""
        utility = np.zeros((len(price), cell.dim + 1))
        utility[:, :-1] = np.nan_to_num(appeal - price)
        odds = np.exp(utility - utility.max(1, keepdims=True))
        return odds / odds.sum(1, keepdims=True)

    def sample(price: Array) -> Array:
        sold = rng.multinomial(customers, shares(price))[:, :-1]
        return ((cost - price) * sold).sum(1) / customers

    def expected(price: Array) -> Array:
        return ((cost - price) * shares(price)[:, :-1]).sum(1)

    # At the optimum all products have the same markup, which is 1 plus the expected profit.
    markup = 1.0
    for _ in range(30):
        markup = 1 - expected(cost[None] + markup)[0]
    return simulated(expected, sample, cost + rng.uniform(0, 1, cell.dim), cost + markup, rng)


def ising(cell: Cell, rng: Generator) -> Landscape:
    """Energy of p RY-rotated qubits in a transverse-field Ising chain, from 32 shots per basis."""
    # A field above twice the unit coupling makes every spin along X the best product state.
    field, shots = rng.uniform(2.5, 4, cell.dim), 32

    def measure(mean_spin: Array) -> Array:
        return np.where(2 * rng.random((shots, *mean_spin.shape)) - 1 < mean_spin, 1.0, -1.0)

    def energy(z: Array, x: Array) -> Array:
        return -(z[..., 1:] * z[..., :-1]).sum(-1) - x @ field

    def sample(angles: Array) -> Array:
        return energy(measure(np.cos(angles)), measure(np.sin(angles))).mean(0)

    def expected(angles: Array) -> Array:
        return energy(np.cos(angles), np.sin(angles))

    best = np.full(cell.dim, np.pi / 2)
    return simulated(expected, sample, best + direction(cell.dim, rng), best, rng)


FAMILIES: dict[str, tuple[Family, list[str]]] = {
    "minimax": (minimax, ["none", "lognormal"]),
    "fractal": (fractal, ["none", "pareto"]),
    "capped": (capped, ["rounded", "gaussian"]),
    "morse": (morse, ["pareto", "lognormal"]),
    "powers": (powers, ["none", "rounded"]),
    "hint-x100": (mishinted(springs, 100), ["none", "pareto"]),
    "hint-x0.001": (mishinted(springs, 0.001), ["gaussian", "lognormal"]),
    "regulator": (regulator, ["simulated"]),
    "classifier": (classifier, ["simulated"]),
    "pricing": (pricing, ["simulated"]),
    "ising": (ising, ["shots"]),
}
SIZES = [(4, 20), (4, 100), (4, 500), (7, 32), (7, 160), (7, 700), (24, 100), (24, 500), (24, 1600)]
LARGE = ["capped", "morse", "classifier"]
SMOOTH = ["morse", "hint-x100", "hint-x0.001", "regulator", "classifier", "pricing", "ising"]

SUITE = Grid(
    [
        *rotating_cells({name: noises for name, (_, noises) in FAMILIES.items()}, SIZES),
        *rotating_cells({name: FAMILIES[name][1] for name in LARGE}, [(100, 500), (100, 2000)]),
    ],
    {name: family for name, (family, _) in FAMILIES.items()},
    smooth=SMOOTH,
)
