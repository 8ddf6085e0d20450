"""Policies for Gymnasium's MuJoCo robots."""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.random import Generator, default_rng

from problem import Array, Space
from suites.real.task import Task

Policy = Callable[[Array, Array], Array]  # the parameters and an observation -> an action
SCORING_EPISODES = 30


def control(
    robot: str, policy: Policy, start: Array, *, scale: float, horizon: int, budget: int
) -> Task:
    """The loss is minus the reward of one episode from a random reset."""
    import gymnasium
    import mujoco

    mujoco.set_mju_user_warning(warnings.warn)  # by default it writes a log in the current folder
    env = gymnasium.make(robot).unwrapped

    def sample(x: Array, rng: Generator) -> float:
        (seen, _), total = env.reset(seed=int(rng.integers(2**31))), 0.0
        for _ in range(horizon):
            seen, reward, is_over, *_ = env.step(policy(x, seen).clip(-1, 1))
            total += reward
            if is_over:
                break
        return -float(total)

    def mean(x: Array) -> float:
        return float(np.mean([sample(x, default_rng([9, k])) for k in range(SCORING_EPISODES)]))

    space = Space.open(len(start))
    return Task(
        sample=sample,
        mean=mean,
        start=start,
        space=space,
        budget=budget,
        scale=scale,
        is_costly=True,
    )
