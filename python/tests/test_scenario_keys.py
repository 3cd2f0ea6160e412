"""`d2dsim.scenario` has the engine's keys, choices and defaults, and no others.

The engine lists the keys or the choices of a place when it finds something else there. These tests walk the Python
classes and ask it at each place. If one fails, add what it names to `python/d2dsim/scenario/`.
"""

import inspect
import json
import re
import typing
from collections.abc import Mapping, Sequence

import d2dsim
from d2dsim import _core
from d2dsim import scenario as sc
from d2dsim._keys import REQUIRED, Choice, Keys, Wrapper, alternatives
from d2dsim._ron import Writer

# Values for the keys that have no default.
NEEDED = {"positions": [(400, 0)], "steps": [(1, 3)], "file": "builtin:streets.csv", "name": "mine"}
HOLE = "<>"


def example(kind, **keys):
    return kind(**{key: NEEDED.get(key, 1) for key, default in kind._defaults.items() if default is REQUIRED} | keys)


def ron(value):
    return Writer().value(value, "")


def places(kind=sc.Scenario, around=HOLE):
    """Each key that can be reached: a scenario with a hole for its value, and what Python allows there."""
    for key, hint in typing.get_type_hints(kind).items():
        if key not in kind._defaults or key == "sweep":
            continue
        others = [f"{name}: {ron(value)}" for name, value in example(kind)._written().items() if name != key]
        inside = HOLE if issubclass(kind, Wrapper) else ", ".join([*others, f"{key}: {HOLE}"])
        yield from places_within(around.replace(HOLE, f"{kind.__name__ * issubclass(kind, Choice)}({inside})"), hint)


def places_within(text, hint):
    yield text, alternatives(hint)
    for option in alternatives(hint):
        if typing.get_origin(option) is Mapping:
            yield from places_within(text.replace(HOLE, f'{{"a": {HOLE}}}'), typing.get_args(option)[1])
        elif typing.get_origin(option) is Sequence and option != Sequence[Sequence[float]]:
            yield from places_within(text.replace(HOLE, f"[{HOLE}]"), typing.get_args(option)[0])
        elif classes([option], Keys):
            yield from places(option, text)


def classes(options, base):
    return [option for option in options if isinstance(option, type) and issubclass(option, base)]


def refusal(text, value):
    try:
        _core.scenario_tree(None, text.replace(HOLE, value), [])
    except d2dsim.InputError as error:
        return str(error)
    return ""


def listed(pattern, words):
    found = re.search(pattern, words)
    return set(found[1].split(", ")) - {""} if found else set()


PLACES = [(HOLE, [sc.Scenario]), *places()]


def test_the_walk_reaches_every_class():
    reached = {kind.__name__ for _, options in PLACES for kind in classes(options, Keys)}
    assert reached == set(sc.__all__) - {"load"}


def test_each_place_has_the_engines_choices():
    for text, options in PLACES:
        own = {kind.__name__ for kind in classes(options, Choice)}
        assert own == listed("use one of (.*), without quotes", refusal(text, '"?"')), text


def test_each_class_has_the_engines_keys():
    for text, options in PLACES:
        for kind in classes(options, Keys):
            words = refusal(text, f"{kind.__name__ * issubclass(kind, Choice)}(true, true, true)")
            assert ("has no settings" in words) == (not kind._defaults), words
            own = set() if issubclass(kind, Wrapper) else set(kind._defaults)
            assert own == listed("the keys here are (.*)", words), f"{kind.__name__} in {text}"


def test_each_place_takes_the_same_kinds_of_value():
    samples = {bool: "true", int: "3", float: "0.5", str: '"a"', type(None): "None", tuple[float, float]: "(1, 2)"}
    for text, options in PLACES:
        # A whole number will do for a real one. In Python, None also leaves out one of two ways to say the same.
        allowed = {*options, *[int] * (float in options)} & set(samples)
        taken = {kind for kind, value in samples.items() if not refusal(text, value)}
        assert allowed - {type(None)} <= taken <= allowed, text
        assert all(not refusal(text, ron(example(kind))) for kind in classes(options, Keys)), text


def test_the_defaults_are_the_engines():
    def read(text, value):
        return json.loads(_core.scenario_tree(None, text.replace(HOLE, ron(value)), []))["filled"]

    for text, options in PLACES:
        for kind in classes(options, Keys):
            defaults = {key: default for key, default in kind._defaults.items() if default is not REQUIRED}
            assert read(text, example(kind, **defaults)) == read(text, example(kind))


def test_the_defaults_that_only_a_docstring_gives_are_the_engines():
    filled = sc.load(d2dsim.run('(time: (duration_s: 0.01), schemes: {"a": PerSubframe(qos: Average())})').scenario)
    for keys in filled.cellular, filled.d2d, filled.radio, filled.schemes["a"].qos:
        for key in {"count", "power_mw", "noise_dbm", "step"} & set(keys._defaults):
            assert re.search(rf"\b{key}: .*{getattr(keys, key):g}\b", inspect.getdoc(keys))
