"""Reading from a part's signatures how to make it and what to call it with."""

import inspect
from collections.abc import Callable, Collection, Sequence
from inspect import Parameter
from numbers import Integral, Real
from typing import Any

from ._copying import copy_of
from ._errors import InputError

# In place of a method's name: the code itself.
ITSELF = "__call__"


class Recipe:
    """How to make one replication's instance of a part's code.

    Attributes:
        defaults: Each parameter's default.
        wants: For each method, the names of the offers and parameters that it takes.
    """

    def __init__(self, code: Any, methods: Sequence[str], offers: Collection[str]) -> None:
        self.code = code
        self.defaults: dict[str, Any] = {}
        self._name = getattr(code, "__name__", type(code).__name__)
        is_class = inspect.isclass(code)
        self._constructor_wants = self._read(_arguments(code), offers=()) if is_class else []
        self.wants: dict[str, list[str]] = {}
        for method in methods:
            arguments = _arguments(code if method == ITSELF and not is_class else getattr(code, method))
            has_self = is_class and inspect.isfunction(inspect.getattr_static(code, method))
            if len(arguments) <= has_self:
                raise TypeError(f"`{self._name}` must take an argument, through which it is told of the users")
            self.wants[method] = self._read(arguments[has_self + 1 :], offers)

    def parameters(self, values: Sequence[float]) -> dict[str, Any]:
        """The scenario's numbers, which are all floats, as the types of their defaults where that loses nothing."""
        parameters: dict[str, Any] = {}
        for (name, default), value in zip(self.defaults.items(), values, strict=True):
            if isinstance(default, bool) and value not in (0, 1):
                raise InputError(f"the parameter `{name}` is a switch, so it must be 0 or 1, not {value}")
            is_whole = isinstance(default, Integral) and value.is_integer()
            parameters[name] = type(default)(value) if is_whole else value
        return parameters

    def instance(self, parameters: dict[str, Any], shared: list[Any]) -> Any:
        if inspect.isclass(self.code):
            return self.code(**{name: parameters[name] for name in self._constructor_wants})
        return copy_of(self.code, shared)

    def _read(self, arguments: Sequence[Parameter], offers: Collection[str]) -> list[str]:
        names = []
        for argument in arguments:
            name, default = argument.name, argument.default
            if argument.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
                continue
            if name in offers:
                names.append(name)
            elif isinstance(default, Real):
                if self.defaults.setdefault(name, default) != default:
                    raise TypeError(f"`{self._name}` has two defaults for its parameter `{name}`")
                names.append(name)
            elif default is Parameter.empty:
                advice = "give it a number as its default to make it a parameter"
                if offers:
                    advice += "; without a default it can only be " + ", ".join(f"`{offer}`" for offer in offers)
                raise TypeError(f"nothing can be passed for the argument `{name}` of `{self._name}`; {advice}")
        return names


def _arguments(function: Callable[..., Any]) -> list[Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except ValueError:
        # Compiled functions may have no signature.
        return [Parameter("arguments", Parameter.VAR_POSITIONAL)]
