"""Gymnasium's vector form."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import vector
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError
from ._cell import RENDERING, Cell


class VectorEnv(Cell, vector.VectorEnv[NDArray[np.float32], Any, NDArray[Any]]):
    """Many cells that step together in one call of the engine. It takes the arguments of `Cell`.

    After `reset(seed=k)`, cell `i` has the episodes that an `Env` has after `reset(seed=k + i)`. A cell whose
    episode has ended ignores its next action and starts again, which is Gymnasium's `NEXT_STEP` mode.
    """

    metadata: dict[str, Any] = {**RENDERING, "autoreset_mode": vector.AutoresetMode.NEXT_STEP}

    def __init__(self, environment: str, num_envs: int = 1, **options: Any) -> None:
        Cell.__init__(self, environment, num_envs, **options)
        self.num_envs = num_envs
        self.single_observation_space = self._observation_box()
        self.single_action_space = self._action_box()
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        if options and "reset_mask" in options:
            raise InputError("the cells can only be reset together; each starts again by itself when it ends")
        seeds: Sequence[int | None]
        if seed is None:
            seeds = [None] * self.num_envs
        elif isinstance(seed, int | np.integer):
            seeds = range(seed, seed + self.num_envs)
        else:
            seeds = list(seed)
        if len(seeds) != self.num_envs:
            raise InputError(f"there are {len(seeds)} seeds for {self.num_envs} cells")
        numbers = [self._replication(each) for each in seeds]
        super().reset(seed=None if seeds[0] is None else int(seeds[0]))
        self._has_started = True
        observations, info = self._episodes.reset(numbers)
        return observations, info | {"_replication": np.ones(self.num_envs, bool)}

    def step(
        self, actions: ArrayLike
    ) -> tuple[NDArray[np.float32], NDArray[np.float64], NDArray[np.bool_], NDArray[np.bool_], dict[str, Any]]:
        observations, rewards, have_ended, info = self._episodes.step(actions)
        return observations, rewards, np.zeros(self.num_envs, bool), have_ended, info

    def render(self) -> Any:
        """With `render_mode="rgb_array"`, a picture of each cell and its couples."""
        return tuple(self._pictures()) or None
