"""From the engine's tree of a RON text to objects."""

import json
import os
import re
from collections.abc import Mapping
from typing import Any

from .._keys import Choice, Keys, Section
from .._parts import Part
from .._ron import Spelt
from ._schemes import Custom
from ._whole import Scenario

Node = dict[str, Any]
LITERALS = {"true": True, "false": False, "None": None}


def _kinds(base: type[Keys]) -> dict[str, type[Keys]]:
    own = {kind.__name__: kind for kind in base.__subclasses__() if kind.__module__.startswith("d2dsim.")}
    return own | {name: inner for kind in own.values() for name, inner in _kinds(kind).items()}


CHOICES = _kinds(Choice)
SECTIONS = {re.sub("(?<=.)(?=[A-Z])", "_", name).lower(): kind for name, kind in _kinds(Section).items()}


class Reader:
    """Puts `parts` in the places that name them."""

    def __init__(self, parts: Mapping[str, Part]) -> None:
        self._parts = parts
        self._is_in_sweep = False
        self._has_files = False

    def scenario(self, tree: str, path: str | None) -> Scenario:
        """One that came from the file at `path` goes on looking for its input files from there."""
        entries = dict(json.loads(tree)["written"]["entries"])
        swept = entries.pop("sweep")["entries"]
        scenario = Scenario(**{key: self._value(node, key) for key, node in entries.items()})
        self._is_in_sweep = True
        if swept:
            scenario.sweep = {key: self._value(values, key) for key, values in swept}
        if path is not None and self._has_files:
            scenario.input_dir = os.path.join(os.path.dirname(os.path.abspath(path)), scenario.input_dir or "")
        return scenario

    def _value(self, node: Node, key: str) -> Any:
        """`key` may be dotted, or list several paths."""
        if "text" in node:
            self._has_files |= key.endswith("file") and not node["text"].startswith("builtin:")
            return node["text"]
        word, bracket, entries = node["word"], node["bracket"], node["entries"]
        is_wrapper = len(entries) == 1 and entries[0][0] is None
        if word == "Some" and is_wrapper:
            return self._value(entries[0][1], key)
        if word in CHOICES and bracket is None:
            return CHOICES[word]()
        if bracket is None:
            return LITERALS[word] if word in LITERALS else self._number(word, node["number"])
        if bracket == "{":
            return {name: self._value(each, "") for name, each in entries}
        if bracket == "[":
            return [self._value(each, key) for _, each in entries]
        paths = key.split(",")
        if not word and entries and entries[0][0] is None:
            own = paths if len(paths) == len(entries) else [key] * len(entries)
            return tuple(self._value(each, path) for (_, each), path in zip(entries, own, strict=True))
        # `ron` may write `Jakes(key: value)` as `Jakes((key: value))`.
        if is_wrapper and entries[0][1].get("bracket") == "(":
            entries = entries[0][1]["entries"]
        return self._keys(CHOICES.get(word) or SECTIONS[paths[0].rpartition(".")[2].strip()], entries)

    def _keys(self, kind: type[Keys], entries: list[Any]) -> Any:
        values = [self._value(each, "") for name, each in entries if name is None]
        keys = kind(*values, **{name: self._value(each, name) for name, each in entries if name is not None})
        if isinstance(keys, Custom) and isinstance(keys.name, str) and keys.name in self._parts:
            keys.name = self._parts[keys.name]._named(keys.name)
        return keys

    def _number(self, word: str, number: float | None) -> float:
        number = int(word) if re.fullmatch(r"-?\d+", word) else float(word) if number is None else number
        return Spelt.of(number, word) if self._is_in_sweep and repr(number) != word else number
