"""Compiles a simulator with numba at its first call, so that importing it needs only numpy."""

from collections.abc import Callable
from functools import cache, wraps
from typing import ParamSpec

from problem import Array

Arguments = ParamSpec("Arguments")


def compiled(simulator: Callable[Arguments, Array]) -> Callable[Arguments, Array]:
    @cache
    def machine_code() -> Callable[Arguments, Array]:
        from numba import njit

        return njit(cache=True)(simulator)

    @wraps(simulator)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Array:
        return machine_code()(*args, **kwargs)

    return call
