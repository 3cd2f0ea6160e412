"""What all forms of an environment have in common."""

import math
import operator
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray

from .. import _core
from .._agents import Act, ReportBits, agent, is_whole_scheme, kind_of
from .._errors import InputError, unknown
from .._parts import Part
from .._scenario import Request, Settings, Source
from ..scenario import Scenario
from ..scenario._reading import Reader
from ._picture import draw

RENDERING = {"render_modes": ["rgb_array"], "render_fps": 30}
DEFAULT_CELL = """Scenario(
    time: (duration_s: {duration_s}),
    cellular: (placement: Ring(inner_m: {inner_m}, outer_m: {outer_m}), mobility: RandomDirection()),
    d2d: (mobility: RandomDirection()),
    channel: (fading: Jakes()),
    schemes: {{"agent": TwoTimescale(pairing: Optimal, policy: Threshold)}},
)"""
USUAL_DEFAULTS = {"duration_s": 1, "inner_m": 480, "outer_m": 520}
OWN_DEFAULTS = {
    # A step is a frame, so one would not do.
    "Pairing-v0": {"duration_s": 20},
    # A CU at the edge misses its minimum even alone, and so has no room for a pair under it.
    "Underlay-v0": {"inner_m": 100, "outer_m": 300},
}
# Replications from here on are in no study.
FIRST_UNSEEDED = 2**62


class Cell:
    """The simulation behind an environment. A copy or a pickle goes on from the same step.

    Args:
        environment: An id such as `d2dsim/Sharing-v0`.
        scenario: As for `d2dsim.run`, without a sweep. By default, 15 CUs and 20 pairs who walk, under `Jakes`.
        set: As for `d2dsim.run`.
        scheme: The `TwoTimescale` scheme in which the agent takes the place of one part; the first by default.
        parts: As for `d2dsim.run`, if that scheme's other part is your own.
        report_every: For `Underlay-v0`, whose agent is the whole scheme: the subframes from one step to the next.
        report_bits: For `Underlay-v0` too: coarse reports, as for `d2dsim.Scheme`.
        max_episode_steps: Truncates an episode after this many steps, if the scenario lasts longer.
        shortfall_weight: The D2D rate that the reward gives up for each bit/s/Hz that a CU lacks.
        threads: For the vector forms of `Pairing-v0` and `Underlay-v0`; all cores by default.
        render_mode: With `rgb_array`, `render` gives a picture of the cell and its couples.

    Attributes:
        features: The names along an observation's last axis.
    """

    def __init__(
        self,
        environment: str,
        count: int | None,
        *,
        scenario: Source | None = None,
        set: Settings | None = None,
        scheme: str | None = None,
        parts: Mapping[str, Part] | None = None,
        report_every: int = 1,
        report_bits: ReportBits | None = None,
        max_episode_steps: int | None = None,
        shortfall_weight: float = 20.0,
        threads: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        self._kind = kind_of(environment)
        if render_mode not in (None, "rgb_array"):
            raise unknown("render mode", render_mode, ["rgb_array"])
        self.render_mode = render_mode
        if not math.isfinite(shortfall_weight):
            raise InputError(f"`shortfall_weight` must be a finite number, not {shortfall_weight}")
        for name, number in ("num_envs", count), ("threads", threads), ("max_episode_steps", max_episode_steps):
            if number is not None and operator.index(number) < 1:
                raise InputError(f"`{name}` must be at least 1, not {number}")
        if scenario is None:
            scenario = DEFAULT_CELL.format_map(USUAL_DEFAULTS | OWN_DEFAULTS.get(self._kind, {}))
        request = Request(scenario, set, None, parts)
        if is_whole_scheme(self._kind) and (scheme is not None or parts):
            raise InputError(f"in `{self._kind}` the agent is the whole scheme, so leave out `scheme` and `parts`")
        self._reports: dict[str, Any] = {"report_every": report_every, "report_bits": report_bits}
        self._options = scheme, count, threads, shortfall_weight, max_episode_steps
        self._parts = request.parts
        changes = list(request.overrides)
        self._episodes = self._start(request, is_quiet=False)
        # It is read now, since its file may be edited later.
        self._tree = _core.scenario_tree(request.path, request.text, changes)
        self._path = request.path and os.path.abspath(request.path)
        self._has_started = False
        self.features: list[str] = self._episodes.features

    @property
    def scenario(self) -> Scenario:
        """The environment's cell, with `set` applied, for a study of the same. Changing it changes nothing here."""
        return Reader(self._parts).scenario(self._tree, self._path)

    def as_part(self, act: Act, *, version: str = "") -> Any:
        """An agent that acts in this environment, as a part for a scheme. See `d2dsim.agent`."""
        cus, pairs = self._episodes.size
        return agent(self._kind, act, cus=cus, pairs=pairs, version=version, **self._reports)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_episodes": self._episodes.progress()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Earlier releases saved only the arguments.
        if "_episodes" not in state:
            type(self).__init__(self, *state["_ezpickle_args"], **state["_ezpickle_kwargs"])
            return
        vars(self).update(state)
        self._episodes = self._start(Request(self.scenario, None, None, None), is_quiet=True)
        if state["_episodes"] is not None:
            self._episodes.catch_up(state["_episodes"])

    def _start(self, request: Request, *, is_quiet: bool) -> _core.Episodes:
        is_whole = is_whole_scheme(self._kind)
        # The environment takes all of this part's turns, so it is never asked to act.
        stand_in = agent(self._kind, np.zeros_like, **self._reports)
        if is_whole:
            request.overrides.append('schemes={"agent": Custom(name: "agent")}')
            request.parts = {"agent": stand_in}
        study, _ = request.read(is_stored=None, is_quiet=is_quiet)
        scheme, count, threads, weight, max_steps = self._options
        return _core.Episodes(study, self._kind, scheme, is_whole, count, threads or _cores(), weight, max_steps)

    def _pictures(self) -> list[NDArray[np.uint8]]:
        """One of each cell; none without a `render_mode`."""
        return [draw(*cell) for cell in self._episodes.maps()] if self.render_mode else []

    def _observation_box(self) -> "Box[Any]":
        return Box(*self._episodes.observation_range, tuple(self._episodes.observation_shape), np.float32)

    def _action_box(self) -> "Box[Any]":
        return Box(*self._episodes.action_range, tuple(self._episodes.action_shape), np.float32)

    def _replication(self, seed: int | None) -> int | None:
        """The number to reset a cell with. None means the one that follows from its last."""
        if seed is None:
            return None if self._has_started else int(np.random.default_rng().integers(FIRST_UNSEEDED, 2**63))
        if not 0 <= operator.index(seed) < 2**64:
            raise InputError(f"a seed must be from 0 to 2**64 - 1, not {seed}")
        return seed


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
