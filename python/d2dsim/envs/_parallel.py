"""PettingZoo's parallel form."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pettingzoo
from gymnasium.spaces import Box
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError, unknown
from ._cell import RENDERING, Cell

Observations = dict[str, NDArray[np.float32]]
Infos = dict[str, dict[str, Any]]


class ParallelEnv(Cell, pettingzoo.ParallelEnv):
    """An agent for each row of `Env`'s observation and action. It takes the arguments of `Cell`.

    Each agent's reward has its own terms of `Env`'s, so a cell's rewards add up to that. All agents stay for the
    whole episode. One whose user is absent or has no partner sees a mask of 0, and its action is ignored.
    """

    def __init__(self, environment: str, **options: Any) -> None:
        Cell.__init__(self, environment, None, **options)
        self.metadata = {"name": environment, **RENDERING}
        self.state_space = self._observation_box()
        actions = self._action_box()
        self.possible_agents = [f"{self._episodes.agent}_{row}" for row in range(actions.shape[0])]
        self.agents: list[str] = []
        self.observation_spaces = {name: _row(self.state_space) for name in self.possible_agents}
        self.action_spaces = {name: _row(actions) for name in self.possible_agents}
        self._rows = {name: row for row, name in enumerate(self.possible_agents)}
        self._action_shape = actions.shape
        self._state = np.zeros(self.state_space.shape, np.float32)

    def observation_space(self, agent: str) -> Any:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Any:
        return self.action_spaces[agent]

    def state(self) -> NDArray[np.float32]:
        """All agents' observations, for a central critic."""
        return self._state.copy()

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Observations, Infos]:
        self._state, info = self._episodes.reset([self._replication(seed)])
        self._has_started = True
        self.agents = list(self.possible_agents)
        return self._observations(), {name: dict(info) for name in self.agents}

    def step(
        self, actions: Mapping[str, ArrayLike]
    ) -> tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        self._state, _, has_ended, info = self._episodes.step(self._joined(actions))
        names = self.possible_agents
        rewards, rates, shortfalls = self._episodes.agent_terms()
        ending = {"metrics": info["metrics"]} if "metrics" in info else {}
        infos = {
            name: {"d2d_rate": rate, "shortfall": shortfall, **ending}
            for name, rate, shortfall in zip(names, rates, shortfalls, strict=True)
        }
        if has_ended:
            self.agents = []
        terminated, truncated = dict.fromkeys(names, False), dict.fromkeys(names, has_ended)
        return self._observations(), dict(zip(names, rewards, strict=True)), terminated, truncated, infos

    def render(self) -> NDArray[np.uint8] | None:
        """With `render_mode="rgb_array"`, a picture of the cell and its couples."""
        return next(iter(self._pictures()), None)

    def _observations(self) -> Observations:
        return dict(zip(self.possible_agents, self.state(), strict=True))

    def _joined(self, actions: Mapping[str, ArrayLike]) -> NDArray[np.float64]:
        joined = np.zeros(self._action_shape)
        rows = joined.reshape(len(joined), -1)
        for name, action in actions.items():
            if name not in self._rows:
                raise unknown("agent", name, self._rows)
            values = np.ravel(action)
            if len(values) != rows.shape[1]:
                raise ValueError(f"the action of `{name}` must have {rows.shape[1]} numbers, not {len(values)}")
            rows[self._rows[name]] = values
        if len(actions) < len(self.agents):
            raise InputError(f"`{next(name for name in self.agents if name not in actions)}` has no action")
        return joined


def _row(box: Box) -> Box:
    return Box(np.atleast_1d(box.low[0]), np.atleast_1d(box.high[0]), dtype=np.float32)
