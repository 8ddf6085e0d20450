"""The real tasks that test generalisation. Each imports its own packages.

Do not tune the optimiser on these tasks, and do not study their runs.
"""

from collections.abc import Callable
from itertools import pairwise, permutations

import numpy as np
from numpy.random import Generator, default_rng

from problem import Array, Space
from suites.real.control import control
from suites.real.task import Task, box


def qaoa() -> Task:
    """The weighted maximum cut of a cubic graph, by QAOA with its own angle for every gate."""
    import qulacs

    qubits, depth, shots = 10, 3, 100
    edges = [(i, (i + 1) % qubits) for i in range(qubits)]
    edges += [(0, 4), (1, 7), (2, 5), (3, 8), (6, 9)]
    rng, bits = default_rng(1), np.arange(2**qubits) >> np.arange(qubits)[:, None] & 1
    cuts = rng.uniform(0.5, 1.5, len(edges)) @ [bits[i] != bits[j] for i, j in edges]

    circuit, state = qulacs.ParametricQuantumCircuit(qubits), qulacs.QuantumState(qubits)
    for qubit in range(qubits):
        circuit.add_H_gate(qubit)
    for _ in range(depth):
        for edge in edges:
            circuit.add_parametric_multi_Pauli_rotation_gate(list(edge), [3, 3], 0)  # 3 is Z
        for qubit in range(qubits):
            circuit.add_parametric_RX_gate(qubit, 0)

    def chances(angles: Array) -> Array:
        for gate, angle in enumerate(angles.tolist()):
            circuit.set_parameter(gate, angle)
        state.set_zero_state()
        circuit.update_quantum_state(state)
        return abs(state.get_vector()) ** 2

    p = depth * (len(edges) + qubits)
    return Task(
        sample=lambda angles, rng: -float(rng.choice(cuts, shots, p=chances(angles)).mean()),
        mean=lambda angles: -float(cuts @ chances(angles)),
        start=rng.uniform(-0.4, 0.4, p),
        space=box(p, -np.pi, np.pi),
        budget=20 * p,
        scale=0.5,
    )


def inventory() -> Task:
    """Whole reorder points and order sizes of products that share a lorry and a store."""
    products, days, lead_time, capacity = 40, 24, 2, 1200
    rng = default_rng(1)
    demand = rng.uniform(2, 14, products)
    holding, shortage = rng.uniform(0.05, 0.3, products), rng.uniform(1, 6, products)
    order_fee, lorry_load, overflow_fee = 6.0, 450, 0.3

    def daily_cost(x: Array, rng: Generator, runs: int) -> float:
        reorder_point, order_size = x.reshape(2, products)
        wanted = rng.poisson(demand * rng.gamma(30, 1 / 30, (days, runs, 1)))
        stock = np.tile(np.round(3 * demand), (runs, 1))
        arriving, cost = np.zeros((days + lead_time, runs, products)), np.zeros(runs)
        for day in range(days):
            left = stock + arriving[day] - wanted[day]
            stock = np.maximum(left, 0)
            orders = stock + arriving[day + 1 : day + lead_time].sum(0) <= reorder_point
            load = orders * order_size
            # An overfull lorry takes the same share of every order.
            share = lorry_load / np.maximum(load.sum(1, keepdims=True), lorry_load)
            arriving[day + lead_time] = np.floor(share * load)
            cost += stock @ holding + (stock - left) @ shortage + order_fee * orders.sum(1)
            cost += overflow_fee * np.maximum(stock.sum(1) - capacity, 0)
        return float(cost.mean()) / days

    return Task(
        sample=lambda x, rng: daily_cost(x, rng, 1),
        mean=lambda x: daily_cost(x, default_rng(9), 400),
        start=np.repeat([10.0, 12.0], products),
        space=box(2 * products, 0, 80, whole=True),
        budget=1200,
        scale=10.0,
        unit=20.0,
    )


def swimmer() -> Task:
    """A policy with one hidden layer, for Gymnasium's Swimmer."""
    inputs, hidden, outputs = 8, 12, 2

    def policy(x: Array, seen: Array) -> Array:
        first, bias, second = np.split(x, [hidden * inputs, hidden * (inputs + 1)])
        return second.reshape(outputs, -1) @ np.tanh(first.reshape(hidden, -1) @ seen + bias)

    start = np.zeros(hidden * (inputs + 1 + outputs))
    start[: hidden * inputs] = default_rng(1).normal(0, inputs**-0.5, hidden * inputs)
    return control("Swimmer-v5", policy, start, scale=0.3, horizon=30, budget=600)


def autoencoder() -> Task:
    """The squared error of a network with a narrow middle, on a fresh batch of 32 records.

    The records are the "Breast Cancer Wisconsin (Diagnostic)" data of W. H. Wolberg, W. N. Street
    and O. L. Mangasarian, from the UCI Machine Learning Repository, as scikit-learn ships them.
    """
    from sklearn.datasets import load_breast_cancer

    records, _ = load_breast_cancer(return_X_y=True)
    records, layers = (
        (records - records.mean(0)) / records.std(0),
        list(pairwise([30, 8, 4, 8, 30])),
    )

    def loss(x: Array, batch: Array) -> float:
        h = batch
        for depth, (inputs, outputs) in enumerate(layers):
            size, h = inputs * outputs, np.tanh(h) if depth else h
            h = h @ x[:size].reshape(inputs, outputs) + x[size : size + outputs]
            x = x[size + outputs :]
        return float(np.mean((h - batch) ** 2))

    rng = default_rng(1)
    start = np.concatenate([np.r_[rng.normal(0, a**-0.5, a * b), np.zeros(b)] for a, b in layers])
    return Task(
        sample=lambda x, rng: loss(x, records[rng.integers(len(records), size=32)]),
        mean=lambda x: loss(x, records),
        start=start,
        space=Space.open(len(start)),
        budget=4000,
        scale=0.3,
    )


def traffic() -> Task:
    """The trips between the zones of a street grid, calibrated to the counts on its streets.

    Each trip has two routes, and drivers favour the one that a first loading leaves quicker.
    """
    side, capacity, prior_weight = 5, 900, 0.5
    zones = [(i, j) for i in range(side) for j in range(side)]
    pairs = list(permutations(zones, 2))
    neighbours = [(a, b) for a, b in pairs if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1]
    streets = {street: index for index, street in enumerate(neighbours)}
    routes = np.zeros((2, len(pairs), len(streets)), np.float32)
    for pair, (origin, destination) in enumerate(pairs):
        for route, axes in enumerate([(0, 1), (1, 0)]):
            at = list(origin)
            for axis in axes:
                while at[axis] != destination[axis]:
                    before = at[0], at[1]
                    at[axis] += 1 if at[axis] < destination[axis] else -1
                    routes[route, pair, streets[before, (at[0], at[1])]] = 1
    either, difference = routes.mean(0), routes[0] - routes[1]

    def counts(trips: Array) -> Array:
        trips = trips.astype(np.float32)
        even = trips @ either
        minutes = 2 * (1 + 0.15 * (even / capacity) ** 4)  # the usual curve of congestion
        return even - (trips * np.tanh(difference @ minutes / 2) / 2) @ difference

    rng = default_rng(1)
    leaving, arriving = rng.lognormal(0, 0.5, (2, side, side))
    true_trips = np.array([25 * leaving[a] * arriving[b] for a, b in pairs])
    observed, survey = (
        counts(true_trips),
        0.7 * rng.lognormal(np.log(np.sqrt(25 * true_trips)), 0.3),
    )

    def sample(trips: Array, rng: Generator) -> float:
        misfit = np.mean((counts(rng.poisson(trips)) - observed) ** 2)
        return float(np.sqrt(misfit + prior_weight * np.mean((trips - survey) ** 2)))

    return Task(
        sample=sample,
        mean=lambda trips: float(np.mean([sample(trips, default_rng([9, k])) for k in range(100)])),
        start=survey,
        space=box(len(pairs), 0, 300),
        budget=3000,
        scale=15.0,
        unit=20.0,
    )


def antenna() -> Task:
    """The phases of a square array, which should light a ring of directions evenly.

    The loss is the mismatch of the far field, in decibels. The phase shifters have fixed errors
    that the starting design does not know of, and they jitter.
    """
    side, directions, jitter = 32, 40, 0.05
    x, u = np.arange(side) - (side - 1) / 2, np.linspace(-0.6, 0.6, directions)
    steering = np.exp(1j * np.pi * np.outer(u, x)).astype(np.complex64)
    off_axis, radius = np.hypot(*np.meshgrid(u, u)), np.hypot(*np.meshgrid(x, x))
    wanted = (0.2 < off_axis) & (off_axis < 0.4)
    wanted = wanted / np.linalg.norm(wanted)
    errors = default_rng(1).normal(0, 0.7, side**2)

    def sample(phases: Array, rng: Generator) -> float:
        actual = (phases + errors + rng.normal(0, jitter, side**2)).astype(np.float32)
        currents = (np.cos(actual) + 1j * np.sin(actual)).reshape(side, side)
        field = abs(steering @ currents @ steering.T)
        return float(10 * np.log10(np.sum((field / np.linalg.norm(field) - wanted) ** 2)))

    return Task(
        sample=sample,
        mean=lambda phases: float(
            np.mean([sample(phases, default_rng([9, k])) for k in range(50)])
        ),
        start=0.035 * radius.ravel() ** 2,
        space=Space.open(side**2),
        budget=4000,
        scale=0.7,
    )


TASKS: dict[str, Callable[[], Task]] = {
    task.__name__: task for task in (qaoa, inventory, swimmer, autoencoder, traffic, antenna)
}
