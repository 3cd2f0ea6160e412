"""What the classes of `d2dsim.scenario` have in common."""

import copy
import dataclasses
import functools
import inspect
import os
import typing
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Any, ClassVar, dataclass_transform

import numpy as np

from ._errors import InputError, unknown

REQUIRED = inspect.Parameter.empty
WORDS = {NoneType: "None", bool: "True or False", int: "a whole number", float: "a number", str: "a string"}


@dataclass_transform(kw_only_default=True, field_specifiers=(dataclasses.field,))
class Keys:
    """Some keys of a scenario. Each subclass is a dataclass, whose values are checked for their kind as they are set.

    It remembers which keys it was given, and in what order, since a swept value is labelled as it is written.
    """

    _defaults: ClassVar[dict[str, Any]]
    __signature__: ClassVar[inspect.Signature]

    def __init_subclass__(cls, *, kw_only: bool = True) -> None:
        documentation = cls.__doc__
        cls.__doc__ = documentation or cls.__name__
        # A dataclass takes no default that can be changed, but here each instance gets its own copy.
        for key, default in list(vars(cls).items()):
            if isinstance(default, Keys):
                setattr(cls, key, dataclasses.field(default_factory=functools.partial(copy.deepcopy, default)))
        dataclasses.dataclass(init=False, repr=False, eq=False, kw_only=kw_only)(cls)
        arguments = [_argument(field) for field in dataclasses.fields(cls)]  # type: ignore[arg-type]
        cls.__signature__ = inspect.Signature(arguments)
        cls._defaults = {argument.name: argument.default for argument in arguments}

    def __init__(self, *values: Any, **keys: Any) -> None:
        name = type(self).__name__
        for key in keys:
            if key not in self._defaults:
                raise unknown(f"argument of `{name}` named", key, self._defaults)
        try:
            given = self.__signature__.bind(*values, **keys).arguments
        except TypeError as cause:
            raise TypeError(f"{name}{self._outline()}: {cause}") from None
        vars(self).update(copy.deepcopy(self._defaults), _given=[])
        for key in [*(key for key in given if key not in keys), *keys]:
            setattr(self, key, given[key])

    def _set(self, key: str, value: Any) -> None:
        name = type(self).__name__
        if key not in self._defaults:
            raise unknown(f"key of `{name}` named", key, self._defaults)
        kind: type = type(self)
        try:
            vars(self)[key] = _conformed(value, _hints(kind)[key])
        except _Misfit as misfit:
            found, wanted = misfit.args
            shown = repr(found) if len(repr(found)) < 60 else f"a {type(found).__name__}"
            raise InputError(f"`{key}` of `{name}` cannot take {shown}\n  help: give {_describe(wanted)}") from None
        vars(self)["_given"] = list(dict.fromkeys([*vars(self)["_given"], key]))

    # A type checker would take any name for an attribute if it saw this.
    if not TYPE_CHECKING:
        __setattr__ = _set

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._values() == other._values()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{key}={value!r}' for key, value in self._written().items())})"

    def _values(self) -> list[Any]:
        """The order of schemes and of swept keys counts."""
        values = (getattr(self, key) for key in self._defaults)
        return [list(value.items()) if isinstance(value, dict) else value for value in values]

    def _written(self) -> dict[str, Any]:
        """The keys that were given, and then those that have been changed from within."""
        given = [key for key in vars(self)["_given"] if getattr(self, key) is not None]
        changed = [key for key, default in self._defaults.items() if key not in given and getattr(self, key) != default]
        return {key: getattr(self, key) for key in given + changed}

    @classmethod
    def _outline(cls) -> str:
        arguments = cls.__signature__.parameters.values()
        return f"({', '.join(each.name + '=...' * (each.kind is each.KEYWORD_ONLY) for each in arguments)})"


class Section(Keys):
    """Keys that RON writes in plain brackets."""


class Choice(Keys):
    """One of the models or rules that a key can have. RON writes its name."""


class Wrapper(Choice):
    """A choice that holds one value, which RON writes without a key."""


def plain(value: Any) -> Any:
    """A NumPy value as Python's own, and a class of keys as one with its defaults."""
    if isinstance(value, type):
        return value() if issubclass(value, Keys) else value
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    # A pandas frame would yield the names of its columns.
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def is_list(value: object) -> bool:
    """A set has no order, so the same script would give other sweep points from one day to the next."""
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | set | frozenset | Mapping)


class _Misfit(Exception):
    """With the value and the hint."""


def _argument(field: dataclasses.Field[Any]) -> inspect.Parameter:
    default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
    kind = inspect.Parameter.KEYWORD_ONLY if field.kw_only else inspect.Parameter.POSITIONAL_OR_KEYWORD
    return inspect.Parameter(field.name, kind, default=REQUIRED if default is dataclasses.MISSING else default)


@functools.cache
def _hints(kind: type) -> dict[str, Any]:
    return typing.get_type_hints(kind)


def alternatives(hint: Any) -> list[Any]:
    """Without the hints that only tell a type checker what `plain` takes."""
    options = typing.get_args(hint) if typing.get_origin(hint) in (UnionType, typing.Union) else [hint]
    return [option for option in options if typing.get_origin(option) in (None, tuple, Sequence, Iterable, Mapping)]


def _conformed(value: Any, hint: Any) -> Any:
    value = plain(value)
    misfit = _Misfit(value, hint)
    for option in alternatives(hint):
        origin, inner = typing.get_origin(option), typing.get_args(option)
        try:
            if origin is Mapping and isinstance(value, Mapping):
                return {_conformed(name, str): _conformed(each, inner[1]) for name, each in value.items()}
            if origin is tuple and isinstance(value, Sequence) and is_list(value) and len(value) == len(inner):
                return tuple(map(_conformed, value, inner))
            if origin in (Sequence, Iterable) and is_list(value):
                return [_conformed(each, inner[0]) for each in value]
        except _Misfit as deeper:
            misfit = deeper
        if option is str and isinstance(value, os.PathLike):
            return os.fsdecode(value)
        # The engine says what is wrong with a fraction in place of a whole number.
        is_number = option in (int, float) and isinstance(value, Real) and not isinstance(value, bool)
        if option is Any or is_number or option not in (int, float) and not origin and isinstance(value, option):
            return value
    raise misfit


def _describe(hint: Any) -> str:
    def one(option: Any) -> str:
        if origin := typing.get_origin(option):
            return {tuple: "two numbers", Mapping: "a dictionary"}.get(origin, "a list")
        if option is os.PathLike:
            return "a path"
        if issubclass(option, Keys):
            return f"sc.{option.__name__}({'...' * (REQUIRED in option._defaults.values())})"
        return WORDS.get(option) or f"d2dsim.{option.__name__}(...)"

    *first, last = dict.fromkeys(map(one, alternatives(hint)))
    return f"{', '.join(first)} or {last}" if first else last
