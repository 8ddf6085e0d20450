"""What a formula or a simulator says about itself."""

from dataclasses import dataclass

from problem import Array, Loss, Space


@dataclass(frozen=True)
class Model:
    mean: Loss  # infinite where the loss is forbidden
    sample: Loss
    start: Array
    best: Array
    space: Space
    is_smooth: bool = True
