"""Simulators that step through time, of callers, molecules, water and cars."""

import numpy as np
from numpy.random import Generator, default_rng

from calibration.task import Task, make_task
from calibration.tasks.compiled import compiled
from problem import Array


@compiled
def shift_statistics(x: Array, patience_spread: float, rng: Generator) -> Array:
    """For six shifts: the share who hang up, the share served at once, and the mean wait."""
    mean_talk, mean_patience, balking = x
    calls, statistics = 400, np.zeros((6, 3))
    shifts = ((1.0, 6), (1.5, 7), (2.0, 8), (2.5, 12), (3.0, 11), (2.0, 12))
    for shift, (calls_a_minute, agents) in enumerate(shifts):
        now, free_at = 0.0, np.zeros(agents)
        for _ in range(calls):
            now += rng.standard_exponential() / calls_a_minute
            agent = free_at.argmin()
            wait = max(free_at[agent] - now, 0.0)
            if wait > 15:  # the switchboard overflows
                return statistics.ravel() * np.nan
            temper = np.exp(patience_spread * rng.standard_normal() - patience_spread**2 / 2)
            patience = 0.0 if rng.random() < balking else mean_patience * temper
            if wait > patience:
                statistics[shift, 0] += 3 / calls
            else:
                free_at[agent] = now + wait + mean_talk * rng.standard_exponential()
            statistics[shift, 1] += (wait == 0) / calls
            statistics[shift, 2] += min(wait, patience) / calls
    return statistics.ravel()


def call_centre() -> Task:
    """Talk time, patience and balking. Real patience varies more than the model's, so misfit stays.

    NaN where long talks and patient callers overflow the switchboard.
    """
    secret, history = np.array([4.2, 3.0, 0.12]), default_rng(1)
    observed = np.mean([shift_statistics(secret, 1.1, history) for _ in range(20)], 0)
    return make_task(
        sample=lambda x, rng: shift_statistics(x, 0.4, rng) - observed,
        start=[3, 6, 0.3],
        budget=120,
        lower=[1, 0.5, 0],
        upper=[10, 20, 0.8],
        hint=secret,
    )


@compiled
def expression_moments(x: Array, rng: Generator) -> Array:
    """Tau-leaping of a gene that its protein represses: moments of 24 cells at 8 times."""
    transcription, rna_decay, translation, protein_decay, threshold = x
    cells, leap = 24, 0.25
    rnas, proteins = np.zeros((8, cells)), np.zeros((8, cells))
    for cell in range(cells):
        rna, protein = 0, 0
        for step in range(48):
            transcribed = rng.poisson(leap * transcription / (1 + (protein / threshold) ** 2))
            translated = rng.poisson(leap * translation * rna)
            rna = max(rna + transcribed - rng.poisson(leap * rna_decay * rna), 0)
            protein = max(protein + translated - rng.poisson(leap * protein_decay * protein), 0)
            if step % 6 == 5:
                rnas[step // 6, cell], proteins[step // 6, cell] = rna, protein
    moments = np.empty((8, 3))
    for time in range(8):
        moments[time] = rnas[time].mean(), proteins[time].mean(), proteins[time].std()
    return moments.ravel()


def gene() -> Task:
    """Four rates and a threshold, each with two decades of range. Noise grows with the counts."""
    secret, history = np.array([14, 0.7, 3.5, 0.25, 90]), default_rng(1)
    observed = np.mean([expression_moments(secret, history) for _ in range(10)], 0)
    return make_task(
        sample=lambda x, rng: expression_moments(x, rng) / observed - 1,
        start=[6, 0.3, 6, 0.5, 200],
        budget=150,
        lower=[0.5, 0.02, 0.2, 0.02, 10],
        upper=[50, 2, 20, 2, 1000],
        mean_seeds=100,
        hint=secret,
    )


@compiled
def runoff(x: Array, rain: Array, warmth: Array, band_offsets: Array) -> Array:
    """Degree-day snow in bands of height, over a soil store and two linear tanks; mm a day."""
    freezing, melt_rate, snow_catch, capacity, shape, percolation, quick_rate, slow_rate = x
    snow, flow = np.zeros(len(band_offsets)), np.empty(len(rain))
    soil, quick, slow = capacity / 2, 0.0, 20.0
    for day in range(len(rain)):
        water = 0.0
        for band in range(len(snow)):
            above = warmth[day] + band_offsets[band] - freezing
            frozen = min(max(0.5 - above / 2, 0.0), 1.0)
            snow[band] += snow_catch * frozen * rain[day]
            melt = min(snow[band], melt_rate * max(above, 0.0))
            snow[band] -= melt
            water += (melt + (1 - frozen) * rain[day]) / len(snow)
        recharge = water * min(soil / capacity, 1.0) ** shape
        soil += water - recharge - 0.2 * max(warmth[day], 0.0) * soil / capacity
        sinking = min(quick + recharge, percolation)
        quick, slow = quick + recharge - sinking, slow + sinking
        flow[day] = quick_rate * quick + slow_rate * slow
        quick, slow = quick * (1 - quick_rate), slow * (1 - slow_rate)
    return flow


def snowmelt() -> Task:
    """146 five-day flows. The noise is a factor that drifts, so neighbouring residuals share it.

    The real catchment has three bands of height and the model has one, so misfit stays.
    """
    weather, days = default_rng(1), np.arange(3 * 365)
    rain = weather.gamma(0.8, 9, len(days)) * (weather.random(len(days)) < 0.4)
    fronts = np.convolve(weather.normal(0, 1.5, len(days)), np.ones(5), "same")
    warmth = 4 + 11 * np.cos(2 * np.pi * (days + 70) / 365) + fronts

    def flows(x: Array, band_offsets: list[float]) -> Array:
        return runoff(x, rain, warmth, np.array(band_offsets))[365:].reshape(-1, 5).mean(1)

    secret = np.array([0.5, 3.2, 1.15, 180, 2.5, 1.4, 0.22, 0.025])
    observed = flows(secret, [-2.0, 0.0, 2.0])
    lags = abs(np.subtract.outer(np.arange(146), np.arange(146)))
    drift = 0.12 * np.linalg.cholesky(0.8**lags)

    def residuals(simulated: Array) -> Array:
        return (simulated - observed) / np.sqrt(observed + 0.5)

    def sample(x: Array, rng: Generator) -> Array:
        return residuals(flows(x, [0.0]) * (1 + drift @ rng.standard_normal(146)))

    lower = np.array([-3, 0.5, 0.6, 40, 1, 0, 0.05, 0.002])
    upper = np.array([3, 8, 1.6, 500, 6, 5, 0.8, 0.1])
    return make_task(
        sample=sample,
        mean=lambda x: residuals(flows(x, [0.0])),
        start=(lower + upper) / 2,
        budget=200,
        lower=lower,
        upper=upper,
        hint=secret,
    )


@compiled
def detector_readings(x: Array, rng: Generator) -> Array:
    """The cell transmission model over a rush hour: flow and density in 10 cells and 6 periods."""
    capacities, ramp_demands = x[:10], x[10:]
    jam, steps = 150.0, 240
    cars, outflow, readings = np.full(10, 10.0), np.zeros(10), np.zeros((2, 6, 10))
    busyness = 1 + 0.04 * rng.standard_normal()  # of the whole day, so all detectors share it
    for step in range(steps):
        rush = busyness * (0.6 + 0.6 * np.sin(np.pi * step / steps) ** 2)
        for cell in range(10):
            room = 0.3 * max(jam - cars[cell + 1], 0.0) if cell < 9 else jam
            capacity = capacities[cell] * (1 + 0.05 * rng.standard_normal())
            outflow[cell] = min(0.8 * cars[cell], capacity, room / 0.9)
        for cell in range(10):
            # A tenth of the cars leave at each junction.
            arriving = 0.9 * outflow[cell - 1] if cell else float(rng.poisson(18 * rush))
            arriving += rng.poisson(ramp_demands[cell] * rush)
            cars[cell] = min(cars[cell] + arriving - outflow[cell], jam)
            readings[0, step // 40, cell] += outflow[cell] / 40
            readings[1, step // 40, cell] += cars[cell] / 40
    return readings.ravel()


def motorway() -> Task:
    """Ten capacities and ten ramps' demands. A capacity that is never reached has no effect."""
    history = default_rng(1)
    capacities = np.array([30, 29, 30, 24, 29, 30, 28, 23.5, 29, 30])
    secret = np.r_[capacities, history.uniform(0.8, 3.8, 10)]
    observed = np.mean([detector_readings(secret, history) for _ in range(10)], 0)
    tolerance = np.repeat([1.5, 12.0], 60)
    return make_task(
        sample=lambda x, rng: (detector_readings(x, rng) - observed) / tolerance,
        start=np.repeat([26.0, 1.5], 10),
        budget=400,
        lower=np.repeat([15.0, 0.0], 10),
        upper=np.repeat([36.0, 8.0], 10),
        mean_seeds=100,
        hint=secret,
        is_identified=False,
    )
