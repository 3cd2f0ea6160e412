"""Typed scenarios, and changes to a scenario."""

import copy
import dataclasses
import inspect
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import d2dsim
from common import CELL, PROJECT, write_comings_and_goings
from d2dsim import scenario as sc

TABLES = ["summary", "replications", "users", "comparisons"]
SHIPPED = sorted([*PROJECT.glob("scenarios/*.ron"), *PROJECT.glob("tests/system/*.ron")])


def tables(result):
    return [result.csv(name) for name in TABLES]


def greedy(payoffs, least=0.0):
    return np.where(payoffs >= least, payoffs, -1)


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_a_shipped_scenario_goes_to_objects_and_back_with_the_same_results(path):
    cell = sc.load(path)
    Path("back.ron").write_text(cell.to_ron())
    assert sc.load("back.ron") == cell == eval(repr(cell), vars(sc)) == pickle.loads(pickle.dumps(cell))
    assert d2dsim.check("back.ron").splitlines()[1:4] == d2dsim.check(path).splitlines()[1:4]
    # Only the length is cut. The manifest's scenario and identity cover every other key, at every point.
    short = {"replications": 1, "precision": None, "time.duration_s": 0.004, "time.warmup_s": 0}
    original, back = d2dsim.run(path, set=short), d2dsim.run(cell, set=short)
    assert tables(back) == tables(original)
    assert (back.scenario, back.manifest["identity"]) == (original.scenario, original.manifest["identity"])
    written = re.sub("//.*", "", path.read_text())
    for key, value in ("replications", cell.replications), ("duration_s", cell.time.duration_s):
        assert value == float([*re.findall(rf"\b{key}: ([\d._]+)", written), 10][0])


def test_the_stored_scenarios_of_the_first_release_load():
    stored = list(PROJECT.glob("tests/fixtures/**/scenario.ron"))
    assert stored and all(sc.load(sc.load(path).to_ron()) == sc.load(path) for path in stored)


def test_every_spelling_of_ron_loads_as_the_same_objects():
    text = """#![enable(implicit_some)]
    Scenario(seed: 0x10, time: TimeSettings(duration_s: 1e0, outage_window_subframes: Some(1_000)),
        precision: Some(max_replications: 20u32), cellular: (placement: At([[1, 2]]), power_dbm: None),
        channel: (fading: Jakes((ambient_doppler_hz: 5)), path_loss: PowerLaw, shadowing: LogNormal(LogNormal())),
        schemes: {r#"a "b""#: PerSubframe(candidates: Best(2), report_bits: Some((cu_dt: 0)))},
        sweep: {"d2d.count": Range(from: 2, to: 4)})"""
    assert sc.load(text) == sc.Scenario(
        seed=16,
        time=sc.Time(duration_s=1, outage_window_subframes=1000),
        precision=sc.Precision(max_replications=20),
        cellular=sc.Cellular(placement=sc.At([(1, 2)])),
        channel=sc.Channel(fading=sc.Jakes(ambient_doppler_hz=5), shadowing=sc.LogNormal),
        schemes={'a "b"': sc.PerSubframe(candidates=sc.Best(2), report_bits=sc.ReportBits(cu_dt=0))},
        sweep={"d2d.count": range(2, 5)},
    )


def test_swept_values_keep_their_labels():
    sweep = """sweep: {
        "channel.fading": [Rician(ambient_doppler_hz: 1.0, k_db: 6), Iid],
        "cellular,d2d": [((count: 2), (count: 3, link_m: 2e1))],
        "radio.min_rate_bps_hz": [1.50, 1e-3, 2],
    })"""
    text = CELL[:-1] + sweep
    assert tables(d2dsim.run(sc.load(text))) == tables(d2dsim.run(text))


def test_a_loaded_scenario_finds_its_trace_from_anywhere(monkeypatch):
    groups = ", ".join(f"{key}: {value}" for key, value in write_comings_and_goings().items())
    Path("cell.ron").write_text(f"(replications: 2, time: (duration_s: 0.3), {groups})")
    cell, expected = sc.load("cell.ron"), tables(d2dsim.run("cell.ron"))
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert tables(d2dsim.run(cell)) == expected


def test_objects_mean_what_their_ron_means():
    places = np.array([[500, 0], [0, 480.5], [-510, 0]], np.float32)
    cell = sc.Scenario(
        name='My "cell" \\',
        replications=np.int64(2),
        cellular=sc.Cellular(placement=sc.At(places), power_dbm=14),
        channel=sc.Channel(fading=sc.Iid),
        schemes={"a": sc.TwoTimescale(pairing=sc.Optimal, report_bits=2), "b": sc.Direct},
    )
    cell.time.duration_s = 0.2
    cell.d2d.placement.outer_m = 300
    text = r"""(name: "My \"cell\" \\", replications: 2, time: (duration_s: 0.2),
        cellular: (placement: At([(500, 0), (0, 480.5), (-510, 0)]), power_dbm: 14),
        d2d: (placement: Ring(inner_m: 200, outer_m: 300)),
        schemes: {"a": TwoTimescale(pairing: Optimal, report_bits: 2), "b": Direct})"""
    assert d2dsim.run(cell).scenario == d2dsim.run(text).scenario
    assert sc.At(pd.DataFrame(places, columns=["x", "y"])) == cell.cellular.placement
    # Neither a default nor a copy has been changed along with it.
    twin = copy.deepcopy(cell)
    twin.d2d.count = 3
    assert sc.Scenario().to_ron() == "Scenario(\n)\n" and cell.d2d.count is None
    assert dataclasses.replace(cell, seed=4) == sc.load(cell.to_ron().replace("Scenario(", "(seed: 4,"))


def test_parts_go_straight_into_a_scheme_a_change_or_a_sweep():
    def whole(subframe):
        subframe.decide([0], [0], [0.5])

    rule = d2dsim.Pairing(greedy)
    policies = [d2dsim.Policy(lambda turns, level=level: turns.owed <= level) for level in (0, 50)]
    cell = sc.load(CELL)
    cell.schemes = {
        "a": sc.TwoTimescale(pairing=rule, policy=policies[0]),
        "b": sc.TwoTimescale(pairing=sc.Custom(rule, {"least": 5}), policy=policies[1]),
        "c": d2dsim.Scheme(whole),
    }
    named = {
        "a": 'TwoTimescale(pairing: Custom(name: "greedy"), policy: Custom(name: "lambda"))',
        "b": 'TwoTimescale(pairing: Custom(name: "greedy", parameters: {"least": 5}), '
        'policy: Custom(name: "lambda_2"))',
        "c": 'Custom(name: "whole")',
    }
    parts = {"greedy": rule, "lambda": policies[0], "lambda_2": policies[1], "whole": cell.schemes["c"]}
    expected = d2dsim.run(CELL, set={"schemes": named}, parts=parts)
    assert expected.wide()["d2d_sum_rate"].nunique() == 3
    for found in d2dsim.run(cell), d2dsim.run(CELL, set={"schemes": cell.schemes}):
        assert (found.scenario, tables(found)) == (expected.scenario, tables(expected))
    swept = d2dsim.run(cell, sweep={"schemes.a.policy": [sc.Threshold, policies[0]]}).wide()["d2d_sum_rate"]
    assert swept['Custom(name: "lambda")', "a"] == expected.wide()["d2d_sum_rate"]["a"] != swept["Threshold", "a"]


def test_a_nested_dictionary_changes_only_the_keys_that_it_names():
    def written(settings):
        cell = (
            CELL[:-1] + 'schemes: {"a.b": PerSubframe(match_every: 3), "c": Custom(name: "c", parameters: {"x": 2})})'
        )
        part = d2dsim.Scheme(lambda subframe, x=0, y=0: None)
        return sc.load(d2dsim.run(cell, set=settings, parts={"c": part}).scenario)

    expected = written({})
    expected.name = "My cell"
    expected.cellular.placement.outer_m = 600
    expected.channel.shadowing = sc.LogNormal()
    expected.schemes["a.b"].pairing.price_step = 2
    expected.schemes["c"].parameters = {"x": 2, "y": 1}
    assert expected == written(
        {
            "name": "My cell",
            "cellular": {"placement": {"outer_m": 600}},
            "channel": {"shadowing": sc.LogNormal()},
            "schemes": {"a.b": {"pairing.price_step": 2}, "c": {"parameters": {"y": 1}}},
        }
    )
    assert list(written({"schemes": {"only": sc.Direct()}}).schemes) == ["only"]
    assert written({"schemes.c.parameters": {"y": 1}}).schemes["c"].parameters == {"y": 1}


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("D2d(cuont=3)", "no argument of `D2d` named `cuont`\n  help: did you mean `count`"),
        ("setattr(Scenario().time, 'duration', 3)", "did you mean `duration_s`"),
        ("Channel(fading='Jakes()')", r"`fading` of `Channel` cannot take 'Jakes\(\)'\n.*sc.Jakes\(\) or sc.Rician"),
        ("Channel(fading=UMa())", r"cannot take UMa\(\)"),
        ("D2d(count=True)", "give a whole number or None"),
        ("D2d(link_m=(1, 2, 3))", "give a number or two numbers"),
        ("At([1, 2])", "`positions` of `At` cannot take 1"),
        ("TwoTimescale(pairing=len)", r"d2dsim.Pairing\(...\)"),
        ("Scenario(schemes={'a': Optimal()})", r"cannot take Optimal\(\)\n  help: give sc.Direct"),
        ("Scenario(sweep={'seed': {1, 2}})", "give a list"),
        ("Scenario(d2d=D2d(count=2.5))", "^`d2d.count` in the scenario: `count` needs a whole number"),
        ("Scenario(d2d=D2d(power_mw=20, power_dbm=3))", "^`d2d.power_dbm` in the scenario: .* both given"),
        ("Scenario(d2d=D2d(placement=Ring(9, 3)))", r"^`d2d.placement\S*` in the scenario: "),
        ("Scenario(schemes={'a': TwoTimescale(report_bits=7)})", "^`schemes.a.report_bits` in the scenario: "),
        ("Scenario(sweep={'d2d.cuont': [1]})", "^`sweep.d2d.cuont` in the scenario: unknown key"),
    ],
)
def test_an_error_names_the_argument(code, message):
    with pytest.raises(d2dsim.InputError, match=message):
        d2dsim.check(eval(code, vars(sc)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"set": {"d2d": {"cuont": 3}}}, "^`d2d.cuont` in `set`: unknown key `cuont`"),
        ({"set": {"channel.fading": sc.Rician(k_db=1e9)}}, "^`channel.fading.k_db` in `set`: "),
        ({"set": {"channel.fading": "no such thing"}}, "^`channel.fading` in `set`: "),
        ({"sweep": {"d2d.count": [3, -1]}}, "^`d2d.count` in `sweep`: .*sweep point 1"),
        ({"sweep": {"d2d": ["()"]}, "set": {"d2d.count": 3}}, "also pass `sweep={}`"),
        ({"logs": "packets"}, '^`logs="packets"`: this scenario has full buffers'),
        ({"scenario": "absent --force.ron"}, r"absent --force.ron: .*\n  help: `d2dsim.presets\(\)`"),
    ],
)
def test_an_error_gives_no_advice_for_a_shell(arguments, message):
    with pytest.raises(d2dsim.InputError, match=message) as caught:
        d2dsim.check(**{"scenario": CELL, **arguments})
    assert not re.search(r"--(?!force\.ron)|shell|d2dsim init", str(caught.value))


def test_mypy_catches_a_misspelt_key_and_a_wrong_choice_and_nothing_else():
    lines = [
        "import numpy as np, d2dsim",
        "from d2dsim import scenario as sc",
        "cell = sc.Scenario(cellular=sc.Cellular(placement=sc.At(np.zeros((3, 2)))), sweep={'seed': range(3)})",
        "cell.schemes = {'a': sc.TwoTimescale(pairing=d2dsim.Pairing(len)), 'b': sc.Direct, 'c': sc.Direct()}",
        "cell.d2d = sc.D2d(link_m=20, placement=sc.Ring(1, 2), mobility=sc.Trace('a.csv', skip=2))",
        "d2dsim.run(cell).save('out')",
        "sc.D2d(cuont=3)  # wrong",
        "cell.time.duration = 3  # wrong",
        "sc.Channel(fading=sc.UMa())  # wrong",
        "sc.TwoTimescale(policy=d2dsim.Pairing(len))  # wrong",
        "sc.Poisson(packet_bytes=40)  # wrong",
    ]
    Path("study.py").write_text("\n".join(lines))
    done = subprocess.run([sys.executable, "-m", "mypy", "study.py"], capture_output=True, text=True)
    found = {int(line) for line in re.findall(r"^study.py:(\d+): error", done.stdout, re.MULTILINE)}
    assert found == {number for number, line in enumerate(lines, 1) if line.endswith("wrong")}, done.stdout
    assert 'did you mean "count"' in done.stdout


def test_help_and_completion_show_every_key_and_its_default():
    assert str(inspect.signature(sc.Rician)) == "(*, k_db=6, ambient_doppler_hz=1)"
    for kind in (getattr(sc, name) for name in sc.__all__ if name != "load"):
        assert " " in kind.__doc__
        if "Args:" in kind.__doc__:
            assert set(re.findall(r"^ +(\w+): ", kind.__doc__, re.MULTILINE)) == set(inspect.signature(kind).parameters)


def test_presets_are_listed_by_name():
    presets = d2dsim.presets()
    assert "pedestrian" in repr(presets) and len(repr(presets)) < 30 * len(presets)
    assert sc.load("minimal") == sc.load(presets["minimal"]) == sc.load(PROJECT / "scenarios/minimal.ron")
