"""One part in one replication, as the engine calls it. `python/src/parts/` is the other half."""

import inspect
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from . import _core, _saving
from ._calls import ITSELF, Recipe
from ._core import Frame, Subframe, Turns
from ._errors import InputError
from ._generators import GeneratorWatch
from ._keys import Keys
from ._matching import Matching


@dataclass
class Kit:
    """What all runners of one part in one study have in common."""

    recipe: Recipe
    options: dict[str, Any]
    # The objects that its copies share, and those that a checkpoint refers to by their numbers.
    shared: list[Any]
    numbered: list[Any]
    watch: GeneratorWatch
    # Takes the rest of a warning that begins with the part's name.
    caution: Callable[[str], None]


class Runner:
    # What the code can ask for by name, besides its parameters.
    offers: ClassVar[tuple[str, ...]] = ("rng", "state")

    def __init__(self, kit: Kit, values: Sequence[float]) -> None:
        parameters = kit.recipe.parameters(values)
        self._set_up(kit, kit.watch.call(kit.recipe.instance, parameters, kit.shared), {**parameters, "state": {}})

    @classmethod
    def restored(cls, kit: Kit, saved: bytes) -> Self:
        runner = cls.__new__(cls)
        runner._set_up(kit, *_saving.restore(saved, kit.numbered))
        return runner

    @staticmethod
    def methods(code: Any) -> list[str]:
        """Those of `code` that are called."""
        if not (ITSELF in dir(code) if inspect.isclass(code) else callable(code)):
            raise TypeError(f"{code!r} is neither a function nor a class or object with a `__call__` method")
        return [ITSELF]

    def save(self) -> bytes:
        try:
            return _saving.save((self._instance, self._arguments), self._kit.numbered)
        except Exception as error:
            error.add_note("a checkpoint holds a part's attributes and `state`, so `pickle` must be able to save them")
            raise

    def _set_up(self, kit: Kit, instance: Any, arguments: dict[str, Any]) -> None:
        self._kit = kit
        self._instance = instance
        self._arguments = arguments
        self._options = kit.options
        self._wants = kit.recipe.wants
        self._lacks_rng = "rng" not in arguments and any("rng" in names for names in self._wants.values())

    def _seed(self, seed: int) -> None:
        """The first call's seed starts the generator, which from then on is part of the state."""
        if self._lacks_rng:
            self._arguments["rng"] = np.random.default_rng(seed)
            self._lacks_rng = False

    def _call(self, method: str, subject: object) -> Any:
        function: Callable[..., Any] = self._instance if method == ITSELF else getattr(self._instance, method)
        return self._kit.watch.call(function, subject, **{name: self._arguments[name] for name in self._wants[method]})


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
        if np.ndim(answer) != 2:
            return answer, None, None
        if _looks_like_an_assignment(np.asarray(answer)):
            self._kit.caution(
                "returns a matrix of 0s and 1s, which is read as scores, so the couples with a 0 are paired too; "
                "for an assignment, return booleans, as with `matrix.astype(bool)`"
            )
        return None, answer, None


def _looks_like_an_assignment(matrix: NDArray[Any]) -> bool:
    if matrix.dtype.kind not in "iuf" or not 0 < np.count_nonzero(matrix) <= min(*matrix.shape, matrix.size - 1):
        return False
    ones = matrix == 1
    return bool((ones | (matrix == 0)).all() and ones.sum(axis=0).max() == ones.sum(axis=1).max() == 1)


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


def bits_by_link(report_bits: int | Mapping[str, int] | Keys) -> list[int]:
    """The bits of each kind of link, in the order of the scenario's keys."""
    bits = dict(_core.default_report_bits())
    if isinstance(report_bits, Keys):
        report_bits = report_bits._written()
    given = report_bits if isinstance(report_bits, Mapping) else dict.fromkeys(bits, report_bits)
    for link, count in given.items():
        if link not in bits:
            raise InputError(f"`report_bits` has no link `{link}`; the links are {', '.join(bits)}")
        if not 0 <= operator.index(count) <= 4:
            raise InputError(f"`report_bits` must be from 0 to 4, not {count}")
    return [operator.index(given.get(link, default)) for link, default in bits.items()]
