"""How the engine is told of the parts in a study. `python/src/parts/registered.rs` is the other half."""

from collections.abc import Callable, Mapping
from typing import Any

from . import _runners
from ._copying import uncopyable
from ._errors import InputError, warn
from ._fingerprint import Fingerprint
from ._generators import GeneratorWatch
from ._parts import Part


class Factory:
    """A part under its name in one study. The engine reads these attributes.

    `is_stored` says whether the results are kept in a folder now, or only may be later. It is None if there are no
    results to label, or if the caller sets `version`.
    """

    def __init__(self, name: str, part: Part, is_stored: bool | None, say: Callable[[str], None] = warn) -> None:
        self.name = name
        self.part = part
        self.kind = part._kind
        self.defaults = [(parameter, float(default)) for parameter, default in part._recipe.defaults.items()]
        self.example = part._example.format(f'Custom(name: "{name}")')
        self.is_used = False
        self.version = "not stored"
        definitions: list[Any] = []
        if is_stored is not None:
            fingerprint = Fingerprint(part._kind, part.code, part._options, part.version)
            self.version = fingerprint.digest(trusts_opaque=bool(part.version))
            definitions = fingerprint.definitions
            if is_stored and fingerprint.opaque and not part.version:
                say(
                    f"the part `{name}` uses a {fingerprint.opaque[0]}, in which a change would go unnoticed, so its "
                    "stored results will not be reused; give it a `version`, and change that when the object changes"
                )
        said: set[str] = set()

        def caution(words: str) -> None:
            if words not in said:
                said.add(words)
                say(f"the part `{name}` {words}")

        def has_drawn(owner: str) -> None:
            caution(
                f"draws from {owner} global generator, so its results will not repeat; "
                "give its code an argument named `rng`, and draw from that"
            )

        shared = uncopyable(part.code)
        watch = GeneratorWatch(has_drawn)
        self._kit = _runners.Kit(part._recipe, part._options, shared, definitions + shared, watch, caution)

    def make(self, values: list[float]) -> _runners.Runner:
        self.is_used = True
        return self.part._runner(self._kit, values)

    def restore(self, saved: bytes) -> _runners.Runner:
        return self.part._runner.restored(self._kit, saved)


def factories(parts: Mapping[str, Part] | None, *, is_stored: bool | None) -> list[Factory]:
    if not isinstance(parts, Mapping | None):
        raise TypeError('`parts` is a dictionary such as {"greedy": d2dsim.Pairing(greedy)}')
    for name, part in (parts or {}).items():
        if not isinstance(part, Part):
            raise InputError(
                f"the part `{name}` does not say what it is\n"
                "  help: wrap it in d2dsim.Pairing(...), d2dsim.Policy(...) or d2dsim.Scheme(...)"
            )
    return [Factory(name, part, is_stored) for name, part in (parts or {}).items()]
