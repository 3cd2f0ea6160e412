"""One part in one replication, as the engine calls it. `python/src/parts/` is the other half."""

import inspect
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from . import _saving
from ._calls import ITSELF, Recipe
from ._core import Frame, Subframe, Turns
from ._errors import InputError
from ._matching import Matching


class Runner:
    # What the code can ask for by name, besides its parameters.
    offers: ClassVar[tuple[str, ...]] = ("rng", "state")

    def __init__(
        self, recipe: Recipe, values: Sequence[float], options: dict[str, Any], definitions: list[Any]
    ) -> None:
        parameters = recipe.parameters(values)
        self._set_up(recipe, recipe.instance(parameters), {**parameters, "state": {}}, options, definitions)

    @classmethod
    def restored(cls, recipe: Recipe, saved: bytes, options: dict[str, Any], definitions: list[Any]) -> Self:
        runner = cls.__new__(cls)
        instance, arguments = _saving.restore(saved, definitions)
        runner._set_up(recipe, instance, arguments, options, definitions)
        return runner

    @staticmethod
    def methods(code: Any) -> list[str]:
        """Those of `code` that are called."""
        if not (ITSELF in dir(code) if inspect.isclass(code) else callable(code)):
            raise TypeError(f"{code!r} is neither a function nor a class or object with a `__call__` method")
        return [ITSELF]

    def save(self) -> bytes:
        return _saving.save((self._instance, self._arguments), self._definitions)

    def _set_up(
        self, recipe: Recipe, instance: Any, arguments: dict[str, Any], options: dict[str, Any], definitions: list[Any]
    ) -> None:
        self._instance = instance
        self._arguments = arguments
        self._options = options
        self._definitions = definitions
        self._wants = recipe.wants
        self._lacks_rng = "rng" not in arguments and any("rng" in names for names in recipe.wants.values())

    def _seed(self, seed: int) -> None:
        """The first call's seed starts the generator, which from then on is part of the state."""
        if self._lacks_rng:
            self._arguments["rng"] = np.random.default_rng(seed)
            self._lacks_rng = False

    def _call(self, method: str, subject: object) -> Any:
        function: Callable[..., Any] = self._instance if method == ITSELF else getattr(self._instance, method)
        return function(subject, **{name: self._arguments[name] for name in self._wants[method]})


class PairingRunner(Runner):
    offers = (*Runner.offers, "cus", "pairs")

    @property
    def blind(self) -> bool:
        return bool(self._options["blind"])

    def pair(
        self, payoffs: NDArray[np.float64], cus: NDArray[np.int64], pairs: NDArray[np.int64], seed: int
    ) -> tuple[Any, Any, Matching | None]:
        """The columns, or else the scores; and what else the rule has to say."""
        self._seed(seed)
        self._arguments.update(cus=cus, pairs=pairs)
        answer = self._call(ITSELF, payoffs)
        if isinstance(answer, Matching):
            return answer.columns, None, answer
        # A pair of index arrays could pass for two rows of scores.
        if isinstance(answer, tuple) and answer and np.ndim(answer[0]) > 0:
            raise TypeError(
                "a pairing rule returns one column for each row, not a tuple of arrays; after SciPy's solver, write "
                "`partners = np.full(len(payoffs), -1); partners[rows] = columns`"
            )
        return (None, answer, None) if np.ndim(answer) == 2 else (answer, None, None)


class PolicyRunner(Runner):
    def share(self, turns: Turns, seed: int) -> Any:
        self._seed(seed)
        return self._call(ITSELF, turns)


class SchemeRunner(Runner):
    @staticmethod
    def methods(code: Any) -> list[str]:
        if hasattr(code, "share_subframe"):
            return [method for method in ("share_subframe", "start_frame") if hasattr(code, method)]
        if inspect.isclass(code) or not callable(code):
            raise TypeError(f"{code!r} is not a function, and has no method `share_subframe`")
        return [ITSELF]

    @property
    def report_every(self) -> int:
        period = operator.index(getattr(self._instance, "report_every", self._options["report_every"]))
        if period < 1:
            raise InputError(f"`report_every` must be at least 1, not {period}")
        return period

    @property
    def report_bits(self) -> list[int] | None:
        bits: list[int] | None = self._options.get("report_bits")
        return bits

    def start_frame(self, frame: Frame, seed: int) -> None:
        self._seed(seed)
        if "start_frame" in self._wants:
            self._call("start_frame", frame)

    def share_subframe(self, subframe: Subframe) -> None:
        if self._call(ITSELF if ITSELF in self._wants else "share_subframe", subframe) is not None:
            raise TypeError("a scheme returns nothing; it acts through `subframe.decide` or `subframe.share_couples`")


def bits_by_link(report_bits: int | Mapping[str, int]) -> list[int]:
    """The bits of each kind of link, in the order of the scenario's keys."""
    bits = {"cu_bs": 2, "cu_dt": 2, "dt_bs": 2, "dt_dr": 0, "cu_dr": 2}
    given = report_bits if isinstance(report_bits, Mapping) else dict.fromkeys(bits, report_bits)
    for link, count in given.items():
        if link not in bits:
            raise InputError(f"`report_bits` has no link `{link}`; the links are {', '.join(bits)}")
        if not 0 <= operator.index(count) <= 4:
            raise InputError(f"`report_bits` must be from 0 to 4, not {count}")
    return [operator.index(given.get(link, default)) for link, default in bits.items()]
