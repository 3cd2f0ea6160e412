"""The shipped scenarios, and telling their names from paths and from RON text."""

import os

from . import _core
from ._errors import unknown


class Presets(dict[str, str]):
    def __repr__(self) -> str:
        return f"presets({', '.join(self)})"

    def _repr_pretty_(self, printer: object, is_cycle: bool) -> None:
        """IPython would otherwise show it as any dictionary."""
        printer.text(repr(self))  # type: ignore[attr-defined]


def presets() -> dict[str, str]:
    """The RON text of each shipped scenario, by name. `d2dsim.scenario.load` gives one as objects."""
    return Presets(_core.presets())


def locate(scenario: str | os.PathLike[str]) -> tuple[str | None, str]:
    """A path, or else the text."""
    if isinstance(scenario, os.PathLike):
        return os.fspath(scenario), ""
    if not isinstance(scenario, str):
        raise TypeError(
            f"a scenario is an `sc.Scenario`, a path, a preset's name or RON text, not {type(scenario).__name__}"
        )
    if os.path.isfile(scenario):
        return scenario, ""
    if scenario in presets():
        return None, presets()[scenario]
    if "\n" in scenario or "(" in scenario and not scenario.endswith(".ron"):
        return None, scenario
    if scenario.isidentifier():
        raise unknown("file or preset", scenario, presets())
    return scenario, ""
