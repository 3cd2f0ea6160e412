"""How the engine is told of the parts in a study. `python/src/parts/registered.rs` is the other half."""

from collections.abc import Mapping
from typing import Any

from . import _runners
from ._errors import InputError, warn
from ._fingerprint import Fingerprint
from ._parts import Part


class Factory:
    """A part under its name in one study. The engine reads these attributes."""

    def __init__(self, name: str, part: Part, is_stored: bool) -> None:
        self.name = name
        self.kind = part._kind
        self.defaults = [(parameter, float(default)) for parameter, default in part._recipe.defaults.items()]
        self.example = part._example.format(f'Custom(name: "{name}")')
        self.is_used = False
        self.version = "not stored"
        self._part = part
        self._definitions: list[Any] = []
        if is_stored:
            fingerprint = Fingerprint(part._kind, part.code, part._options, part.version)
            self.version = fingerprint.digest(trusts_opaque=bool(part.version))
            self._definitions = fingerprint.definitions
            if fingerprint.opaque and not part.version:
                warn(
                    f"the part `{name}` uses a {fingerprint.opaque[0]}, in which a change would go unnoticed, so its "
                    "stored results will not be reused; give it a `version`, and change that when the object changes"
                )

    def make(self, values: list[float]) -> _runners.Runner:
        self.is_used = True
        return self._part._runner(self._part._recipe, values, self._part._options, self._definitions)

    def restore(self, saved: bytes) -> _runners.Runner:
        return self._part._runner.restored(self._part._recipe, saved, self._part._options, self._definitions)


def factories(parts: Mapping[str, Part] | None, *, is_stored: bool) -> list[Factory]:
    if not isinstance(parts, Mapping | None):
        raise TypeError('`parts` is a dictionary such as {"greedy": d2dsim.Pairing(greedy)}')
    for name, part in (parts or {}).items():
        if not isinstance(part, Part):
            raise InputError(
                f"the part `{name}` does not say what it is\n"
                "  help: wrap it in d2dsim.Pairing(...), d2dsim.Policy(...) or d2dsim.Scheme(...)"
            )
    return [Factory(name, part, is_stored) for name, part in (parts or {}).items()]
