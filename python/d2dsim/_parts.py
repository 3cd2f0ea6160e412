"""Your own pairing rules, policies and schemes."""

import copy
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from . import _runners
from ._calls import Recipe
from ._keys import Keys


class Part:
    """Your own code in a study: a `Pairing`, a `Policy` or a `Scheme`.

    The code is a function, a class, or an object that can be called. Each replication gets its own instance of a
    class, or its own copy of an object, and checkpoints hold their attributes. Keep nothing in globals.
    The code of parts is never entered by two threads at once.

    After its first argument, the code may ask for these by name:

    - `rng`, a NumPy generator that follows from the scenario's seed and the replication;
    - `state`, a dictionary that starts empty in each replication, and that checkpoints hold;
    - parameters: any argument whose default is a number, in the function or the class's `__init__`. A scenario
      sets them with `sc.Custom(part, {"margin": 0.5})`, and can sweep them.

    Stored results are reused only for the same code, with the same helpers and global values. Change `version`
    when something else changes that the code depends on, such as a file that it reads.
    """

    _kind: ClassVar[str]
    # Where a scenario names such a part.
    _example: ClassVar[str]
    _runner: ClassVar[type[_runners.Runner]]

    def __init__(self, code: Any, *, version: str = "", **options: Any) -> None:
        if type(self) is Part:
            raise TypeError("say what the part is, with d2dsim.Pairing(...), d2dsim.Policy(...) or d2dsim.Scheme(...)")
        self.code = code
        self.version = version
        self._options = options
        self._recipe = Recipe(code, self._runner.methods(code), self._runner.offers)
        # Its name in a scenario, unless `parts` gives it one.
        self._name: str = getattr(code, "__name__", type(code).__name__).strip("<>")

    def __repr__(self) -> str:
        return f"d2dsim.{type(self).__name__}({self._name})"

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """A copy of a scenario or of an environment has the same parts. Only a replication copies their code."""
        return self

    def _named(self, name: str) -> Self:
        if name == self._name:
            return self
        named = copy.copy(self)
        named._name = name
        return named


class Pairing(Part):
    """A rule for who relays for whom, at either timescale: `sc.TwoTimescale(pairing=d2dsim.Pairing(code))`.

    `code(payoffs)` gets an M by N array, with a row for each CU and a column for each pair that is present. A
    negative payoff marks an unacceptable couple. It returns one of:

    - M columns, with -1 for no partner;
    - M by N booleans, which are True for the couples;
    - M by N scores, on which the best assignment stands, without couples whose score is negative;
    - a `Matching`, to set prices or to book the messages of a protocol.

    Besides what any `Part` can ask for, `cus` and `pairs` are the users' indexes by row and by column.
    A `blind` rule is shown only zeros. With two timescales, only its couples then pay for their mean gains.
    """

    _kind = "pairing"
    _example = "TwoTimescale(pairing: {})"
    _runner = _runners.PairingRunner

    def __init__(self, code: Any, *, blind: bool = False, version: str = "") -> None:
        super().__init__(code, version=version, blind=blind)


class Policy(Part):
    """A rule for how couples share a subframe, under two timescales: `sc.TwoTimescale(policy=d2dsim.Policy(code))`.

    `code(turns)` gets the `Turns` of all couples, and returns the pair's share for each, from 0 to 1. A share of
    exactly 0 or 1 costs one bit to signal, and any other `signaling.share_bits`. See `Part` for the rest.
    """

    _kind = "policy"
    _example = "TwoTimescale(policy: {})"
    _runner = _runners.PolicyRunner

    def __init__(self, code: Any, *, version: str = "") -> None:
        super().__init__(code, version=version)


class Scheme(Part):
    """A whole scheme: `schemes={"mine": d2dsim.Scheme(code)}`.

    The code is a class with the method `share_subframe(subframe)`, and `start_frame(frame)` if it needs one, or a
    function of the `Subframe` alone. See `Part` for the rest.

    Every `report_every` subframes each CU reports its own gain and all decisions lapse. An instance's attribute of
    that name goes before the argument, so that a parameter can set it.

    `report_bits` is as the key of the built-in schemes: one number, `sc.ReportBits`, or a dictionary of its keys.
    """

    _kind = "scheme"
    _example = '"mine": {}'
    _runner = _runners.SchemeRunner

    def __init__(
        self,
        code: Any,
        *,
        report_every: int = 1,
        report_bits: int | Mapping[str, int] | Keys | None = None,
        version: str = "",
    ) -> None:
        # The options are part of the identity of stored results, so one that is not used stays out.
        coarse = {} if report_bits is None else {"report_bits": _runners.bits_by_link(report_bits)}
        super().__init__(code, version=version, report_every=report_every, **coarse)
