"""From Python's arguments to a scenario that the engine has checked."""

import os
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from . import _core
from ._errors import InputError, unknown, warn
from ._factory import factories
from ._parts import Part

Scenario: TypeAlias = str | os.PathLike[str]
Settings: TypeAlias = Mapping[str, Any]


def presets() -> dict[str, str]:
    """The RON text of each shipped scenario, by name."""
    return _core.presets()


def read(scenario: Scenario, overrides: list[str], parts: Mapping[str, Part] | None, *, is_stored: bool) -> _core.Study:
    """Checks a scenario, and gives its warnings. `is_stored` says whether its results will be kept in a folder."""
    registered = factories(parts, is_stored=is_stored)
    try:
        study = _core.Study(*_source(scenario), overrides, registered)
    except InputError as error:
        for factory in registered:
            if f"named `{factory.name}` is registered" in str(error):
                error.add_note(f"  `{factory.name}` is a {factory.kind}, so it goes in {factory.example}")
        raise
    for message in study.warnings:
        warn(message)
    for factory in registered:
        if not factory.is_used:
            warn(f"no scheme uses the part `{factory.name}`; name it in the scenario, as in {factory.example}")
    return study


def _source(scenario: Scenario) -> tuple[str | None, str]:
    """A path, or else the text."""
    if isinstance(scenario, os.PathLike):
        return os.fspath(scenario), ""
    if not isinstance(scenario, str):
        raise TypeError(f"a scenario is a path, a preset's name or RON text, not {type(scenario).__name__}")
    if os.path.isfile(scenario):
        return scenario, ""
    if scenario in presets():
        return None, presets()[scenario]
    if "\n" in scenario or "(" in scenario and not scenario.endswith(".ron"):
        return None, scenario
    if scenario.isidentifier():
        raise unknown("file or preset", scenario, presets())
    return scenario, ""


def assignments(settings: Settings | None) -> list[str]:
    """Each setting as it would follow `--set`."""
    if not isinstance(settings, Mapping | None):
        raise TypeError(f'`set` is a dictionary such as {{"d2d.count": 30}}, not {settings!r}')
    return [f"{key}={_ron(value, key)}" for key, value in (settings or {}).items()]


def _ron(value: object, key: str) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    match value:
        case str():
            return value
        case bool():
            return "true" if value else "false"
        case None:
            return "None"
        case Integral():
            return str(int(value))
        case Real():
            return repr(float(value))
        case os.PathLike():
            return _quoted(os.fsdecode(value))
        case Mapping():
            entries = (f"{_quoted(str(name))}: {_ron(each, key)}" for name, each in value.items())
            return "{" + ", ".join(entries) + "}"
        case tuple():
            return "(" + ", ".join(_ron(each, key) for each in value) + ")"
        # A set has no order, so the same script would give other sweep points from one day to the next.
        case Iterable() if not isinstance(value, set | frozenset | bytes):
            return "[" + ", ".join(_ron(each, key) for each in value) + "]"
    advice = "give a number, boolean, tuple, list, dictionary or path, or RON in a string"
    if callable(value) or isinstance(value, Part):
        advice = "put your own code in `parts`, and name it here with 'Custom(name: \"...\")'"
    raise InputError(f"`{key}` cannot be set to a {type(value).__name__}\n  help: {advice}")


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
