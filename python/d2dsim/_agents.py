"""Putting an agent from an environment into a study."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._errors import InputError, unknown
from ._keys import Keys
from ._parts import Pairing, Part, Policy, Scheme

Act: TypeAlias = Callable[[NDArray[np.float32]], ArrayLike]
ReportBits: TypeAlias = int | Mapping[str, int] | Keys


class Agent:
    """Shows `act` what its environment would, for at least this many CUs and pairs."""

    def __init__(self, act: Act, cus: int, pairs: int) -> None:
        self.act = act
        self.cus = cus
        self.pairs = pairs

    def action(self, observation: NDArray[np.float32], shape: tuple[int, ...]) -> NDArray[Any]:
        """Booleans stay booleans, since they do not mean the same as scores of 0 and 1."""
        answer = self.act(observation)
        if isinstance(answer, tuple) and len(answer) == 2 and answer[1] is None:
            raise TypeError("an agent returns its action alone; with Stable-Baselines3, `model.predict(...)[0]`")
        action = np.asarray(answer)
        action = action if action.dtype == bool else action.astype(np.float64)
        if action.shape != shape:
            raise ValueError(f"the action must have the shape {shape}, not {action.shape}")
        if np.isnan(action).any():
            raise ValueError("the action holds NaN")
        return action


class PairingAgent(Agent):
    def __call__(self, payoffs: NDArray[np.float64], cus: NDArray[np.int64], pairs: NDArray[np.int64]) -> Any:
        size = max(self.cus, int(cus[-1]) + 1), max(self.pairs, int(pairs[-1]) + 1)
        couples = np.repeat(cus, len(pairs)), np.tile(pairs, len(cus))
        observation = _core.pairing_observation(*couples, payoffs.ravel(), size)
        return self.action(observation, size)[np.ix_(cus, pairs)]


class SharingAgent(Agent):
    def __call__(self, turns: _core.Turns) -> Any:
        observation = turns._observation(self.cus)
        return self.action(observation, observation.shape[:1])[turns.cu].clip(0, 1)


class UnderlayAgent(Agent):
    def __call__(self, subframe: _core.Subframe) -> None:
        def act(observation: NDArray[np.float32]) -> NDArray[np.float64]:
            pairs, cus, _ = observation.shape
            return self.action(observation, (pairs, cus + 1))

        if subframe.has_reports:
            subframe._follow_agent(act, self.cus, self.pairs)


# For each environment, the part whose place its agent takes.
KINDS: dict[str, tuple[Callable[..., Part], type[Agent]]] = {
    "Pairing-v0": (Pairing, PairingAgent),
    "Sharing-v0": (Policy, SharingAgent),
    "Underlay-v0": (Scheme, UnderlayAgent),
}


def kind_of(environment: str) -> str:
    """An environment's id without its namespace."""
    kind = environment.removeprefix("d2dsim/")
    if kind not in KINDS:
        raise unknown("environment", environment, [f"d2dsim/{kind}" for kind in KINDS])
    return kind


def is_whole_scheme(kind: str) -> bool:
    return KINDS[kind][0] is Scheme


def agent(
    environment: str,
    act: Act,
    *,
    cus: int = 0,
    pairs: int = 0,
    report_every: int = 1,
    report_bits: ReportBits | None = None,
    version: str = "",
) -> Any:
    """An agent as a part for `run`: a `Pairing` from `Pairing-v0`, a `Policy` from `Sharing-v0`, and a `Scheme` from
    `Underlay-v0`.

    Args:
        environment: The id of the environment in which it learned.
        act: From one observation to one action, as in that environment.
        cus: Observations are padded with masked users to this many CUs, for an agent whose input has a fixed size.
            An environment's `as_part` fills this in.
        pairs: The same for pairs.
        report_every: As in `Underlay-v0`. The other kinds follow their scheme's key of that name.
        report_bits: The same.
        version: As for any `Part`.
    """
    kind = kind_of(environment)
    part, wrapper = KINDS[kind]
    options: dict[str, Any] = {"report_every": report_every, "report_bits": report_bits}
    if not is_whole_scheme(kind):
        for key, default in ("report_every", 1), ("report_bits", None):
            if options.pop(key) != default:
                raise InputError(f"in `{kind}`, `{key}` is a key of the `TwoTimescale` scheme; set it in the scenario")
    return part(wrapper(act, cus, pairs), version=version, **options)._named("agent")
