"""Trains a small linear model, and prints the logarithm of its error.

It stands in for any program that takes settings as arguments and prints a number.
"""

import argparse
import math
import random

SAMPLES = 600
TRUE_WEIGHTS = [1.0, -2.0, 0.5]
INPUT_SIZES = [1.0, 0.5, 2.0]


def loss(rate: float, batch: int, schedule: str, seed: int) -> float:
    rng = random.Random(seed)
    weights = [0.0] * len(TRUE_WEIGHTS)
    steps = SAMPLES // batch
    for step in range(steps):
        left = 1 - step / steps
        decay = {"constant": 1.0, "linear": left, "inverse": 1 / (1 + step)}[schedule]
        misses = [w - true for w, true in zip(weights, TRUE_WEIGHTS, strict=True)]
        for _ in range(batch):
            inputs = [size * rng.uniform(-1, 1) for size in INPUT_SIZES]
            error = math.fsum(m * x for m, x in zip(misses, inputs, strict=True))
            error += rng.uniform(-1, 1)
            for i, x in enumerate(inputs):
                weights[i] -= rate * decay * error * x / batch
    return math.log10(math.dist(weights, TRUE_WEIGHTS))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=float, required=True)
    parser.add_argument("--batch", type=int, required=True)
    parser.add_argument("--schedule", choices=["constant", "linear", "inverse"], required=True)
    parser.add_argument("--seed", type=int, default=0)
    print(loss(**vars(parser.parse_args())))
