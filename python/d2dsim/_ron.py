"""Writing Python's values as RON."""

import os
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Self

from ._errors import InputError
from ._keys import Choice, Keys, Wrapper, is_list, plain
from ._parts import Part


class Spelt(float):
    """A swept number with the spelling that labels it in the tables, such as `1e3`."""

    spelling: str

    @classmethod
    def of(cls, number: float, spelling: str) -> Self:
        spelt = cls(number)
        spelt.spelling = spelling
        return spelt


class Writer:
    """Names the parts that it meets after their code, unless they have a name.

    Attributes:
        parts: Those that were given, and those that it has met.
    """

    def __init__(self, parts: Mapping[str, Part] | None = None) -> None:
        if not isinstance(parts, Mapping | None):
            raise TypeError('`parts` is a dictionary such as {"greedy": d2dsim.Pairing(greedy)}')
        self.parts = dict(parts or {})

    def scenario(self, scenario: Keys) -> str:
        """With a line for each key, scheme and swept key."""
        lines = []
        for key, value in scenario._written().items():
            if isinstance(value, Mapping) and value:
                entries = (f"        {quoted(name)}: {self.value(each, key)},\n" for name, each in value.items())
                lines.append(f"    {key}: {{\n{''.join(entries)}    }},\n")
            else:
                lines.append(f"    {key}: {self.value(value, key)},\n")
        return f"Scenario(\n{''.join(lines)})\n"

    def value(self, value: object, key: str, *, strings_are_ron: bool = False) -> str:
        """`key` is for messages."""

        def inner(each: object) -> str:
            return self.value(each, key, strings_are_ron=strings_are_ron)

        match value := plain(value):
            case str():
                return value if strings_are_ron else quoted(value)
            case bool():
                return "true" if value else "false"
            case None:
                return "None"
            case Spelt():
                return value.spelling
            case Integral():
                return str(int(value))
            case Real():
                return repr(float(value))
            case os.PathLike():
                return quoted(os.fsdecode(value))
            case Part():
                return f"Custom(name: {quoted(self._name(value))})"
            case Keys():
                return self._keys(value)
            case Mapping():
                return "{" + ", ".join(f"{quoted(str(name))}: {inner(each)}" for name, each in value.items()) + "}"
            case tuple():
                return "(" + ", ".join(map(inner, value)) + ")"
            case _ if is_list(value):
                return "[" + ", ".join(map(inner, value)) + "]"
        advice = "give a number, boolean, tuple, list, dictionary or path, or an object from `d2dsim.scenario`"
        if callable(value):
            advice = "wrap your own code in d2dsim.Pairing(...), d2dsim.Policy(...) or d2dsim.Scheme(...)"
        raise InputError(f"`{key}` cannot be set to a {type(value).__name__}\n  help: {advice}")

    def _keys(self, keys: Keys) -> str:
        name = type(keys).__name__ if isinstance(keys, Choice) else ""
        entries = []
        for key, value in keys._written().items():
            text = self.value(self._name(value) if key == "name" and isinstance(value, Part) else value, key)
            entries.append(text if isinstance(keys, Wrapper) else f"{key}: {text}")
        return f"{name}({', '.join(entries)})" if keys._defaults else name

    def _name(self, part: Part) -> str:
        for name, known in self.parts.items():
            if known is part:
                return name
        name, number = part._name, 1
        while name in self.parts:
            number += 1
            name = f"{part._name}_{number}"
        self.parts[name] = part
        return name


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
