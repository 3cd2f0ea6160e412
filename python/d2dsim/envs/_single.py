"""Gymnasium's form."""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._cell import RENDERING, Cell


class Env(Cell, gymnasium.Env[NDArray[np.float32], Any]):
    """One agent in one cell. It takes the arguments of `Cell`.

    An episode is a replication, and is truncated at the scenario's end. `reset(seed=k)` starts replication `k`,
    with the users and the channel that it has in a study. Later resets without a seed follow from it.
    """

    metadata: dict[str, Any] = dict(RENDERING)

    def __init__(self, environment: str, **options: Any) -> None:
        Cell.__init__(self, environment, None, **options)
        self.observation_space = self._observation_box()
        self.action_space = self._action_box()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        number = self._replication(seed)
        super().reset(seed=seed)
        self._has_started = True
        return self._episodes.reset([number])

    def step(self, action: ArrayLike) -> tuple[NDArray[np.float32], float, bool, bool, dict[str, Any]]:
        observation, reward, has_ended, info = self._episodes.step(action)
        return observation, reward, False, has_ended, info

    def render(self) -> Any:
        """With `render_mode="rgb_array"`, a picture of the cell and its couples."""
        return next(iter(self._pictures()), None)
