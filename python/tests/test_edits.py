"""An edited part never gets the stored results of the old one, and an unchanged one does."""

import sys
from pathlib import Path

import pytest

import d2dsim
from common import run_schemes, succeed
from d2dsim import _fingerprint

SOURCE = """
import collections, dataclasses, enum, functools, logging, math, re
import numpy as np
from scipy.special import expit

LEVEL = 1.0
WEIGHTS = np.zeros(5000)
TABLE = {"names": {"a", "b", "c"}, "deep": [[collections.deque([2.0])]]}

class Mode(enum.Enum):
    LOW = 0.25

@dataclasses.dataclass
class Settings:
    gain: float = 3.0

    @property
    def twice(self):
        return 2 * self.gain

class Base:
    @staticmethod
    def offset():
        return 4.0

class Model(Base):
    def __init__(self):
        self.bias = 5.0

@functools.cache
def cached(value):
    return value + 6.0

def maker(scale):
    return lambda value: scale * value

def recursive(depth, step=7.0):
    return recursive(depth - 1) + step if depth else 0

scaled, model, bound, random = maker(8.0), Model(), functools.partial(max, 9.0), np.random.default_rng(10)
vectorised, pattern = np.vectorize(lambda value: value + 13.0), re.compile("x+")

def rule(payoffs, margin=11.0):
    logging.getLogger("rule").debug("called")
    inner = [each * 12.0 for each in (LEVEL, WEIGHTS, TABLE, Mode.LOW, Settings().twice, model.offset(), random)]
    return np.maximum(payoffs, margin), inner, cached, scaled, recursive, bound, math.exp, expit, vectorised, pattern
"""


def digest(source):
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    fingerprint = _fingerprint.Fingerprint(namespace["rule"])
    assert not fingerprint.opaque
    return fingerprint.digest(trusts_opaque=False)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *[(f"{number}.0", f"{number}.5") for number in (1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13)],
        ("0.25", "0.26"),
        ("2 * self", "3 * self"),
        ("np.zeros(5000)", "np.eye(1, 5000, 2500)[0]"),
        ("np.zeros(5000)", "np.zeros((50, 100))"),
        ('"b", "c"', '"b", "d"'),
        ("rng(10)", "rng(11)"),
        ("np.maximum", "np.minimum"),
        ("import expit", "import logit as expit"),
        ("partial(max", "partial(min"),
        ("scale * value", "scale + value"),
        ("x+", "y+"),
    ],
)
def test_any_edit_that_the_rule_can_reach_changes_the_hash(old, new):
    assert old in SOURCE and digest(SOURCE.replace(old, new, 1)) != digest(SOURCE)


def test_comments_and_unrelated_code_do_not():
    edited = "# A comment.\n\nOTHER = 3\n" + SOURCE.replace("    inner =", "\n    # Another.\n    inner =")
    assert digest(edited) == digest(SOURCE)


def test_the_hash_is_the_same_in_another_process():
    show = "from d2dsim._fingerprint import Fingerprint\nprint(Fingerprint(rule).digest(trusts_opaque=False))"
    Path("script.py").write_text(SOURCE + show)
    first, second = succeed("PYTHONHASHSEED=1 python script.py; PYTHONHASHSEED=2 python script.py").split()
    assert first == second


@pytest.mark.parametrize("is_installed", [False, True])
@pytest.mark.parametrize(
    "source",
    ["import helper\ndef rule(_): return helper.level()", "def rule(_):\n from helper import level\n return level()"],
)
def test_an_edit_in_another_module_changes_the_hash(source, is_installed, monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    if is_installed:
        monkeypatch.setattr("site.getusersitepackages", lambda: str(Path.cwd()))
    digests = []
    for level in 1, 2, 1:
        Path("helper.py").write_text(f"def level(): return {level}")
        _fingerprint._files_hash.cache_clear()
        digests.append(digest(source))
        del sys.modules["helper"]
    assert digests[0] == digests[2] != digests[1]


def run(part, **options):
    schemes = {"mine": 'TwoTimescale(policy: Custom(name: "mine"))'}
    return run_schemes(schemes, {"mine": part}, **options).csv("summary")


def owing(level, **options):
    return d2dsim.Policy(lambda turns: turns.owed <= level, **options)


def test_a_folder_serves_the_same_code_and_refuses_other_code(capsys):
    first = run(owing(0), out="out")
    assert run(owing(0), out="out") == first and "already holds this run" in capsys.readouterr().err
    for part in owing(9), owing(0, version="2"):
        for options in {}, {"resume": True}, {"resume": True, "set": {"replications": 4}}:
            with pytest.raises(d2dsim.InputError):
                run(part, out="out", **options)
    assert run(owing(9), out="out", recompute=True) == run(owing(9)) != first


def test_an_object_that_cannot_be_looked_into_needs_a_version():
    hidden = memoryview(bytes([3]))

    def policy(turns):
        return turns.owed <= hidden[0]

    with pytest.warns(d2dsim.StudyWarning, match="uses a memoryview"):
        run(d2dsim.Policy(policy), out="out")
        with pytest.raises(d2dsim.InputError):
            run(d2dsim.Policy(policy), out="out")
    assert run(d2dsim.Policy(policy, version="1"), out="named") == run(d2dsim.Policy(policy, version="1"), out="named")


def test_a_refusal_names_the_part_that_was_edited():
    def attempt(bonus):
        rule = d2dsim.Pairing(lambda payoffs: payoffs + bonus)
        scheme = 'TwoTimescale(pairing: Custom(name: "rule"), policy: Custom(name: "policy"))'
        run_schemes({"paper": "TwoTimescale()", "mine": scheme}, {"rule": rule, "policy": owing(0)}, out="out")

    attempt(0)
    with pytest.raises(
        d2dsim.InputError, match="of `mine` come from another version of the part `rule`\n.*`recompute=Tr"
    ):
        attempt(1)


def test_a_saved_result_knows_its_parts_too():
    schemes = {"mine": 'TwoTimescale(policy: Custom(name: "mine"))'}
    run_schemes(schemes, {"mine": owing(0)}).save("out")
    with pytest.raises(d2dsim.InputError, match="the part `mine`"):
        run(owing(9), out="out")
    more = {"replications": 4}
    assert run(owing(0), out="out", set=more, resume=True) == run(owing(0), set=more)
