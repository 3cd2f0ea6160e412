"""Noticing that a part draws from a global generator, which follows neither the seed nor the replication."""

import pickle
import random
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

# Reading the generators takes longer than many parts do. So only the first calls are watched, and then as many
# again whenever a look in between shows that somebody has drawn.
WATCHED_CALLS = 200
CALLS_BETWEEN_LOOKS = 512


class GeneratorWatch:
    """For one part. `found` is told whose generator it draws from, once."""

    def __init__(self, found: Callable[[str], None]) -> None:
        self._found: Callable[[str], None] | None = found
        self._calls = 0
        self._watched_until = WATCHED_CALLS
        self._last: dict[str, object] = {}

    def call(self, function: Callable[..., Any], /, *values: Any, **arguments: Any) -> Any:
        self._calls += 1
        is_watched = self._calls <= self._watched_until
        if self._found is None or not is_watched and self._calls % CALLS_BETWEEN_LOOKS:
            return function(*values, **arguments)
        before = _states()
        if not is_watched and before != self._last:
            self._watched_until = self._calls + WATCHED_CALLS
        answer = function(*values, **arguments)
        self._last = _states()
        if owner := next((owner for owner, state in before.items() if state != self._last[owner]), None):
            found, self._found = self._found, None
            found(owner)
        return answer


def _states() -> dict[str, object]:
    states: dict[str, object] = {
        "NumPy's": pickle.dumps(np.random.get_state(legacy=False)),
        "Python's": random.getstate(),
    }
    if read := getattr(sys.modules.get("torch"), "get_rng_state", None):
        states["PyTorch's"] = read().numpy().tobytes()
    return states
