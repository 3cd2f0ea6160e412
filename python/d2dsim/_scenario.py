"""From Python's arguments to a scenario that the engine has checked."""

import os
import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from . import _core, _wording
from ._errors import InputError, warn
from ._factory import Factory, factories
from ._parts import Part
from ._ron import Writer, quoted
from ._sources import locate
from .scenario import Scenario

Source: TypeAlias = Scenario | str | os.PathLike[str]
Settings: TypeAlias = Mapping[str, Any]

# The keys that hold text, in which a string that is not in quotes stands for itself.
TEXT_KEYS = {"name", "input_dir", "metric", "file", "activity_file", "id_prefix"}
# The keys that hold entries by the user's own names.
NAMED_ENTRIES = {"schemes", "parameters", "sweep"}


class Request:
    """A scenario and its changes, as the engine takes them.

    Attributes:
        parts: Those that were given by name, and those that stand in the scenario or in a change.
    """

    def __init__(
        self, scenario: Source, set: Settings | None, sweep: Settings | None, parts: Mapping[str, Part] | None
    ) -> None:
        for name, settings in ("set", set), ("sweep", sweep):
            if not isinstance(settings, Mapping | None):
                example = "30" if name == "set" else "[10, 20]"
                raise TypeError(f'`{name}` is a dictionary such as {{"d2d.count": {example}}}, not {settings!r}')
        self._is_typed = isinstance(scenario, Scenario)
        self._given = list(parts) if isinstance(parts, Mapping) else []
        writer = Writer(parts)
        self.path, self.text = (None, writer.scenario(scenario)) if isinstance(scenario, Scenario) else locate(scenario)
        changes: list[tuple[str, object]] = [] if sweep is None else [("sweep", sweep)]
        changes += [change for key, value in (set or {}).items() for change in _changes(str(key), value)]
        self.overrides = [f"{key}={writer.value(value, key, strings_are_ron=True)}" for key, value in changes]
        self.parts = writer.parts

    def read(self, *, is_stored: bool | None, is_quiet: bool = False) -> tuple[_core.Study, list[Factory]]:
        """Checks the scenario, and gives its warnings. See `Factory` for `is_stored`."""
        registered = factories(self.parts, is_stored=is_stored)
        try:
            study = _core.Study(self.path, self.text, self.overrides, registered)
        except InputError as error:
            if self._is_typed:
                _wording.point_at_key(error)
            for factory in registered:
                if f"named `{factory.name}` is registered" in str(error):
                    error.add_note(f"  `{factory.name}` is a {factory.kind}, so it goes in {factory.example}")
            raise
        if not is_quiet:
            for message in study.warnings:
                warn(_wording.in_python(message))
            for factory in registered:
                if not factory.is_used and factory.name in self._given:
                    warn(f"no scheme uses the part `{factory.name}`; name it in the scenario, as in {factory.example}")
        return study, [factory for factory in registered if factory.is_used]


def _changes(key: str, value: object, *, is_nested: bool = False) -> Iterator[tuple[str, object]]:
    """Dotted keys and values. A dictionary changes only the keys that it names.

    One that is given for `schemes`, `sweep` or `parameters` itself, and holds none in turn, is their whole list.
    """
    last = key.rpartition(".")[2]
    if not isinstance(value, Mapping):
        yield key, quoted(value) if isinstance(value, str) and _is_bare_text(key, value) else value
    elif last in NAMED_ENTRIES and not is_nested and not any(isinstance(each, Mapping) for each in value.values()):
        yield key, value
    else:
        for name, each in value.items():
            inner = f'"{name}"' if last in NAMED_ENTRIES and not str(name).isidentifier() else name
            yield from _changes(f"{key}.{inner}", each, is_nested=True)


def _is_bare_text(key: str, value: str) -> bool:
    *parents, last = key.split(".")
    holds_text = last in TEXT_KEYS and parents[:1] != ["sweep"] and NAMED_ENTRIES.isdisjoint(parents[-1:])
    return holds_text and not re.match(r'\s*("|r#*"|Some\(|None\s*$)', value)
