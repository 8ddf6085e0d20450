"""Small stochastic simulators, each in its own units, whose mean is known exactly."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from problem import Array, Space
from suites.parts import direction, rotation
from suites.unseen.model import Model


def box(lower: Array | float, upper: Array | float, p: int, *, whole: bool = False) -> Space:
    return Space(np.zeros(p) + lower, np.zeros(p) + upper, np.full(p, whole))


def least(costs: Callable[[Array], Array], space: Space) -> Array:
    """The minimum of a sum with one term for each parameter, by finer and finer grids."""
    low, high = space.lower, space.upper
    for _ in range(5):
        grid = np.linspace(low, high, 201)
        best, step = grid[costs(grid).argmin(0), np.arange(len(low))], (high - low) / 200
        low, high = space.nearest(best - step), space.nearest(best + step)
    return best


def sigmoid(x: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(x / 2)


def spares(p: int, rng: Generator) -> Model:
    """Whole stocks of p parts, costed over 50 weeks of Poisson demand."""
    demand, shortage, most = rng.uniform(2, 25, p), rng.uniform(3, 15, p), 60
    counts = np.arange(150)[:, None]
    chances = np.exp(-demand + np.cumsum(np.log(np.where(counts, demand / counts.clip(1), 1)), 0))

    def cost(left: Array) -> Array:
        return np.maximum(left, -shortage * left)

    table = np.array([(chances * cost(stock - counts)).sum(0) for stock in range(most + 1)])
    return Model(
        lambda x: table[x.astype(int), np.arange(p)].sum(),
        lambda x: cost(x - rng.poisson(demand, (50, p))).sum() / 50,
        np.full(p, float(rng.choice([0, 40]))),
        1.0 * table.argmin(0),
        box(0, most, p, whole=True),
    )


def staffing(p: int, rng: Generator) -> Model:
    """Agents in p call centres: their wages, and the calls of 400 that Erlang's formula loses."""
    load, worth, most = rng.uniform(2, 20, p), rng.uniform(3, 8, p), 40
    blocked = np.ones((most + 1, p))
    for n in range(1, most + 1):
        blocked[n] = load * blocked[n - 1] / (n + load * blocked[n - 1])

    def lost(x: Array) -> Array:
        return blocked[x.astype(int), np.arange(p)]

    return Model(
        lambda x: x.sum() + (worth * load) @ lost(x),
        lambda x: x.sum() + (worth * load) @ rng.binomial(400, lost(x)) / 400,
        np.ceil(load / 2),
        1.0 * (np.arange(most + 1)[:, None] + worth * load * blocked).argmin(0),
        box(1, most, p, whole=True),
    )


def overhauls(p: int, rng: Generator) -> Model:
    """Hours between overhauls of p fleets of 20 machines, which break down more as they age."""
    life, wear, repair = 10 ** rng.uniform(2, 4, p), rng.uniform(1.8, 3, p), rng.uniform(2, 6, p)
    best = life * (repair * (wear - 1)) ** (-1 / wear)
    return Model(
        lambda x: float((life / x) @ (1 + repair * (x / life) ** wear)),
        lambda x: float((life / x) @ (1 + repair * rng.poisson(20 * (x / life) ** wear) / 20)),
        life * rng.uniform(1, 2, p),
        best,
        box(1, 5 * life, p),
    )


def doses(p: int, rng: Generator) -> Model:
    """Doses of p drugs, by how many of 60 patients on each are helped and not harmed."""
    helps = 10 ** rng.uniform(0, 2.5, p)
    harms, space = helps * rng.uniform(3, 8, p), box(0, 10 * helps, p)

    def success(x: Array) -> Array:
        return x**2 / (x**2 + helps**2) / (1 + (x / harms) ** 3)

    return Model(
        lambda x: -success(x).sum() / p,
        lambda x: -rng.binomial(60, success(x)).sum() / (60 * p),
        helps * rng.uniform(0.2, 0.7, p),
        least(lambda x: -success(x), space),
        space,
    )


def bids(p: int, rng: Generator) -> Model:
    """Bids in p markets, by the profit from 200 first-price auctions in each."""
    value, rivals = 10 ** rng.uniform(-0.5, 0.5, p), rng.integers(1, 5, p)
    return Model(
        lambda x: float(200 * (x - value) @ (x / value) ** rivals),
        lambda x: float((x - value) @ rng.binomial(200, (x / value) ** rivals)),
        value * rng.uniform(0.1, 0.4, p),
        value * rivals / (rivals + 1),
        box(0, value, p),
    )


def adverts(p: int, rng: Generator) -> Model:
    """Spending on p channels with falling returns, less sales. Some channels never pay."""
    knee, first_return = rng.uniform(500, 3000, p), rng.permutation(np.linspace(0.5, 5, p))

    def sales(x: Array) -> Array:
        return first_return * knee * np.log1p(x / knee) / 10

    return Model(
        lambda x: x.sum() - 10 * sales(x).sum(),
        lambda x: x.sum() - 10.0 * rng.poisson(sales(x).sum()),
        np.full(p, 1000.0),
        knee * np.maximum(first_return - 1, 0),
        box(0, 30_000, p),
    )


def decays(p: int, rng: Generator) -> Model:
    """Amplitudes and rates of decays, by the squared misfit to 24 fresh readings of each."""
    is_rate, times = np.arange(p) % 2 == 1, np.linspace(0, 100, 24)[:, None]
    best = np.where(is_rate, rng.uniform(0.01, 0.08, p), rng.uniform(20, 200, p))

    def curves(x: Array) -> Array:
        rates = np.append(x[1::2], [0.03] * (p % 2))  # an odd one out has a known rate
        return x[::2] * np.exp(-times * rates)

    truth = curves(best)
    return Model(
        lambda x: ((curves(x) - truth) ** 2).sum() + 4 * truth.size,
        lambda x: ((curves(x) - rng.normal(truth, 2)) ** 2).sum(),
        np.where(is_rate, 0.1, 50.0),
        best,
        box(0, np.where(is_rate, 1, 1000), p),
    )


def fibre(p: int, rng: Generator) -> Model:
    """Voltages on p coupled mirrors, by the photons that reach a fibre."""
    coupling = rotation(p, rng) * np.geomspace(0.3, 1.2, p)
    best, away = rng.uniform(-3, 3, p), direction(p, rng)
    away *= rng.uniform(1, 1.7) / np.linalg.norm(away @ coupling)
    space = box(-10, 10, p)

    def rate(x: Array) -> float:
        miss = (x - best) @ coupling
        return 20 + 2000 * np.exp(-miss @ miss)

    start = space.nearest(best + away)
    return Model(lambda x: -rate(x), lambda x: -rng.poisson(rate(x)), start, best, space)


def pulses(p: int, rng: Generator) -> Model:
    """Amplitudes, and frequencies in hertz, of pulses that should flip qubits, from 200 shots."""
    is_frequency = np.arange(p) % 2 == 1
    best = np.where(is_frequency, rng.uniform(4e9, 6e9, p), rng.uniform(0.2, 0.5, p))
    unit = np.where(is_frequency, 2e7, best)
    start = best + unit * rng.choice([-1, 1], p) * rng.uniform(0.15, 0.5, p)

    def error(x: Array) -> Array:
        z = (x - best) / unit
        drive, detuning = 1 + z[::2], np.append(z[1::2], [0.0] * (p % 2))
        flip = np.pi / 2 * drive * np.sinc(np.hypot(drive, detuning) / 2)
        return 0.98 - 0.96 * flip**2

    lower = np.where(is_frequency, start - 3e7, 0)
    return Model(
        lambda x: error(x).sum(),
        lambda x: rng.binomial(200, error(x)).sum() / 200,
        start,
        best,
        box(lower, np.where(is_frequency, start + 3e7, 1), p),
    )


def portfolio(p: int, rng: Generator) -> Model:
    """Long holdings of p correlated assets, by mean and variance over 2,000 scenarios."""
    beta, own = rng.uniform(0.05, 0.2, p), rng.uniform(0.1, 0.3, p)
    covariance = np.outer(beta, beta) + np.diag(own**2)
    best = rng.uniform(0.5, 3, p) / p * (np.arange(p) % 3 != 1)
    best = best.clip(0, 0.9)
    returns = 4 * covariance @ best - 0.05 * (best == 0)  # which makes `best` optimal

    def sample(x: Array) -> float:
        variance = x @ covariance @ x
        seen = rng.normal(returns @ x, np.sqrt(variance / 2000))
        return 2 * variance * rng.chisquare(1999) / 1999 - seen

    return Model(
        lambda x: 2 * x @ covariance @ x - returns @ x, sample, np.zeros(p), best, box(0, 1, p)
    )


def signals(p: int, rng: Generator) -> Model:
    """Green shares at p crossings, by delay. A road that overflows gives no result."""
    main, side = rng.uniform(0.2, 0.45, p), rng.uniform(0.05, 0.25, p)
    slack = 1 - main - side

    def delays(x: Array) -> Array:
        if (x <= main).any() or (x >= 1 - side).any():
            return np.full(p, np.inf)
        return main / (x - main) + side / (1 - x - side)

    def sample(x: Array) -> float:
        total = delays(x) @ rng.gamma(100, 1 / 100, p)
        return total if total < np.inf else np.nan

    start = main + slack * rng.uniform(0.12, 0.3, p)
    best = main + slack / (1 + np.sqrt(side / main))
    return Model(lambda x: delays(x).sum(), sample, start, best, box(0.1, 0.9, p))


def features(p: int, rng: Generator) -> Model:
    """Which of p features to keep, by the squared error on 2,000 fresh examples."""
    is_useful = rng.permutation(np.arange(p) % 2 == 0)
    signal, overfit = np.where(is_useful, rng.uniform(0.3, 2, p), 0) / p, 0.15 / p

    def error(x: Array) -> float:
        return 0.2 + signal @ (1 - x) + overfit * x.sum()

    return Model(
        error,
        lambda x: error(x) * rng.chisquare(2000) / 2000,
        np.full(p, float(rng.integers(2))),
        1.0 * is_useful,
        box(0, 1, p, whole=True),
    )


def training(p: int, rng: Generator) -> Model:
    """Learning rates of p layers, by the loss after 30 noisy steps. High rates diverge."""
    curvature, space = 10 ** rng.uniform(0.3, 1.2, p), box(1e-5, 0.5, p)

    def losses(x: Array) -> Array:
        pull = x * curvature
        kept = (1 - pull) ** 2
        return kept**30 + 0.3 * pull**2 * (kept[..., None] ** np.arange(30)).sum(-1)

    def mean(x: Array) -> float:
        total = losses(x).sum()
        return total if total < 1e6 else np.inf

    def sample(x: Array) -> float:
        return mean(x) * rng.chisquare(50 * p) / (50 * p)

    return Model(mean, sample, np.full(p, 1e-3), least(losses, space), space)


def tolerances(p: int, rng: Generator) -> Model:
    """Set points of p machines, by the share of 500 parts that miss any tolerance."""
    best, spread = 10 ** rng.uniform(0, 2, p), 10 ** rng.uniform(-2, -1, p)
    nearly = best + spread * rng.uniform(-2, 2, p)

    def scrap(x: Array) -> float:
        passes = (math.erf(2 - z) + math.erf(2 + z) for z in ((x - best) / spread).tolist())
        return 1 - math.prod(passes) / 2**p

    start = best + spread * rng.choice([-1, 1], p) * rng.uniform(0.7, 1.1, p) * 2.2 / p**0.22
    space = box(nearly - 6 * spread, nearly + 6 * spread, p)
    return Model(scrap, lambda x: rng.binomial(500, scrap(x)) / 500, start, best, space)


def depots(p: int, rng: Generator) -> Model:
    """Map coordinates of depots in kilometres, by the street distance to 40 fresh customers."""
    best, sprawl = rng.uniform(100, 900, p), rng.uniform(1, 5, p)

    def mean(x: Array) -> float:
        miss = np.abs(x - best)
        return (miss + sprawl * np.exp(-miss / sprawl)).sum()

    return Model(
        mean,
        lambda x: np.abs(x - rng.laplace(best, sprawl, (40, p))).sum() / 40,
        best + 12 * direction(p, rng),
        best,
        Space.open(p),
    )


def player(p: int, rng: Generator) -> Model:
    """Whole weights of a game player, by the games of 100 that it loses to a fixed rival."""
    unit = rng.choice([5.0, 20.0, 80.0], p)
    best, axes = np.round(unit * rng.uniform(3, 6, p)), rotation(p, rng) * np.linspace(0.6, 1.4, p)
    space = box(0, 10 * unit, p, whole=True)

    def losing(x: Array) -> float:
        z = (x - best) / unit @ axes
        return float(sigmoid(z @ z / p - 0.5))

    start = space.nearest(best + unit * rng.choice([-1, 1], p) * rng.uniform(0.6, 1.5, p))
    return Model(
        lambda x: 100 * losing(x), lambda x: rng.binomial(100, losing(x)), start, best, space
    )


SIMULATORS = [
    *(spares, staffing, overhauls, doses, bids, adverts, decays, fibre),
    *(pulses, portfolio, signals, features, training, tolerances, depots, player),
]
