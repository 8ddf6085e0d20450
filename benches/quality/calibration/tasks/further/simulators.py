"""Stochastic systems, fitted to what was seen of them at secret parameters."""

import numpy as np
from numpy.random import Generator, default_rng

from calibration.task import Task, make_task
from calibration.tasks.compiled import compiled
from problem import Array


@compiled
def log_populations(x: Array, rng: Generator) -> Array:
    """Lotka–Volterra with random growth, counted once a year for 21 years."""
    growth, predation, death, conversion, prey, hunters = x
    counts = np.empty((21, 2))
    for step in range(21 * 20):
        if step % 20 == 0:
            counts[step // 20] = np.log(prey), np.log(hunters)
        prey *= np.exp(0.05 * (growth - predation * hunters) + 0.01 * rng.standard_normal())
        hunters *= np.exp(0.05 * (conversion * prey - death) + 0.01 * rng.standard_normal())
    return counts.ravel()


def predators() -> Task:
    """Four rates and two first populations. A wrong period puts the cycles out of phase."""
    secret = np.array([0.55, 0.028, 0.8, 0.024, 33, 6])
    observed = log_populations(secret, default_rng(1)) + default_rng(2).normal(0, 0.2, 42)
    return make_task(
        sample=lambda x, rng: log_populations(x, rng) - observed,
        start=[0.7, 0.04, 0.7, 0.035, 25, 8],
        budget=300,
        lower=[0.1, 0.005, 0.1, 0.005, 5, 1],
        upper=[1.5, 0.1, 1.5, 0.1, 80, 20],
        mean_seeds=200,
        hint=secret,
    )


@compiled
def tandem_statistics(x: Array, rng: Generator) -> Array:
    """For three loads and four stations: the log of the mean stay, and the share who wait."""
    means, spreads, statistics = x[:4], x[4:], np.zeros((3, 4, 2))
    for load, interval in enumerate((2.0, 1.4, 1.1)):
        now, free_at = 0.0, np.zeros(4)
        for _ in range(300):
            now += interval * rng.standard_exponential()
            arrival = now
            for station in range(4):
                spread = spreads[station]
                service = means[station] * np.exp(spread * rng.standard_normal() - spread**2 / 2)
                done = max(arrival, free_at[station]) + service
                statistics[load, station, 0] += (done - arrival) / 300
                statistics[load, station, 1] += (free_at[station] > arrival) / 300
                arrival = free_at[station] = done
    statistics[:, :, 0] = np.log(statistics[:, :, 0]) / 3
    return statistics.ravel()


def queues() -> Task:
    """The mean and spread of the service times of four stations in a row."""
    secret, history = np.array([0.6, 0.9, 0.4, 0.75, 0.9, 0.3, 0.6, 0.5]), default_rng(1)
    observed = np.mean([tandem_statistics(secret, history) for _ in range(10)], 0)
    return make_task(
        sample=lambda x, rng: tandem_statistics(x, rng) - observed,
        start=np.full(8, 0.5),
        budget=320,
        lower=0.05,
        upper=1.5,
        mean_seeds=150,
        hint=secret,
    )


def demand(pairs: int = 60, links: int = 35) -> Task:
    """Trips between pairs of places, from counts on links. Congestion diverts to a second route."""
    layout = default_rng(1)
    usual, other = layout.random((2, links, pairs)) < 0.12
    secret = layout.lognormal(4, 0.6, pairs)

    def flows(x: Array) -> Array:
        congestion = (usual @ x / 600) ** 3
        delay = usual.T @ congestion - other.T @ congestion
        staying = 1 / (1 + np.exp(delay.clip(-50, 50) / 4))
        return usual @ (staying * x) + other @ ((1 - staying) * x)

    observed = flows(secret)

    def residuals(counts: Array) -> Array:
        return (counts - observed) / np.sqrt(observed)

    return make_task(
        sample=lambda x, rng: residuals(rng.poisson(flows(x))),
        mean=lambda x: residuals(flows(x)),
        start=secret * layout.lognormal(0, 0.5, pairs),
        budget=180,
        lower=0,
        upper=600,
        hint=secret,
        is_identified=False,
    )


def spins(n: int = 7) -> Task:
    """An Ising model's fields and couplings, from the moments of 500 draws."""
    states = 1.0 - 2 * (np.arange(2**n)[:, None] >> np.arange(n) & 1)
    first, second = np.triu_indices(n, 1)
    features = np.c_[states, states[:, first] * states[:, second]]

    def chances(x: Array) -> Array:
        log_weights = features @ x
        weights = np.exp(log_weights - log_weights.max())
        return weights / weights.sum()

    secret = default_rng(1).normal(0, 0.3, features.shape[1])
    observed = chances(secret) @ features
    return make_task(
        sample=lambda x, rng: rng.multinomial(500, chances(x)) @ features / 500 - observed,
        mean=lambda x: chances(x) @ features - observed,
        start=0 * secret,
        budget=560,
        hint=secret,
    )
