import os
import pty
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
import types
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import d2dsim
from common import CELL, PROJECT, run_schemes, shell, succeed, write_comings_and_goings

TABLES = ["summary", "replications", "users", "comparisons", "timeline", "frames"]
LONG = {"time.duration_s": 1e6, "time.subframes_per_frame": 1000}


def test_run_gives_the_commands_tables_byte_for_byte():
    Path("cell.ron").write_text(CELL)
    printed = succeed("d2dsim run cell.ron -o command --log frames --set 'sweep={\"d2d.count\": [4, 9]}' --set seed=5")
    arguments = {"set": {"seed": 5}, "sweep": {"d2d.count": [4, 9]}, "logs": ["frames"]}
    in_memory = d2dsim.run("cell.ron", **arguments, threads=1)
    d2dsim.run(Path("cell.ron"), **arguments, out="python")
    succeed("diff --recursive --exclude manifest.json --exclude checkpoint command python")
    for name in TABLES:
        assert in_memory.csv(name) == Path(f"command/{name}.csv").read_bytes()
        pd.testing.assert_frame_equal(in_memory.table(name), d2dsim.load("command").table(name), check_exact=True)
    assert str(in_memory).split()[-40:] == printed.split()[-40:]


@pytest.mark.parametrize("logs", ["all", "frames, payoffs"])
def test_logs_are_chosen_as_the_command_chooses_them(logs):
    Path("cell.ron").write_text(CELL)
    succeed(f"d2dsim run cell.ron -o command --log '{logs}'")
    d2dsim.run("cell.ron", logs=logs, out="python")
    assert sorted(os.listdir("python")) == sorted(os.listdir("command"))


def test_frames_hold_every_bit_of_the_files_and_names_stay_text():
    result = d2dsim.run(CELL, set={"schemes": {"NA": "TwoTimescale()", "1": "Direct"}})
    rows = [line.split(",") for line in result.csv("replications").decode().splitlines()[1:]]
    assert list(result.replications["scheme"]) == [row[2] for row in rows]
    np.testing.assert_array_equal(result.replications["value"], [float(row[4] or "nan") for row in rows])
    assert set(result.comparisons["baseline"]) == {"NA"}
    numbered = d2dsim.run(CELL, set={"schemes": {"1": "TwoTimescale()", "2": "Direct"}})
    assert list(numbered.table("frontier")["variant"]) == ["1", "2"]


def test_without_a_folder_nothing_is_left_even_after_an_error(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", os.getcwd())
    assert d2dsim.run(CELL, logs="frames").folder is None
    with pytest.raises(d2dsim.InputError, match="did you mean `frames`"):
        d2dsim.run(CELL, logs=["frame"])
    assert os.listdir() == []


def test_a_result_keeps_its_tables_when_the_folder_gets_another_run():
    first = d2dsim.run(CELL, out="out")
    expected = Path("out/users.csv").read_bytes()
    assert d2dsim.run(CELL, set={"seed": 2}, out="out", force=True).csv("users") != expected
    assert first.csv("users") == expected


def test_python_values_mean_what_their_ron_means():
    Path('a "b".csv').write_text("t,id,x,y\n0,a,300,0\n9,a,301,0\n")
    given = {
        "d2d.count": np.int64(4),
        "d2d.link_m": (10, np.float32(20.5)),
        "cellular.count": 2,
        "cellular.placement": "At([(500, 0), (0, 500)])",
        "signaling.charge": np.True_,
        "radio.min_rate_bps_hz": 1e-05,
    }
    written = {**given, "d2d.count": "4", "d2d.link_m": "(10, 20.5)", "signaling.charge": "true"}
    written["radio.min_rate_bps_hz"] = "0.00001"
    assert d2dsim.run(CELL, set=given).scenario == d2dsim.run(CELL, set=written).scenario
    for counts in [range(2, 4), np.array([2, 3]), [2, "3"]]:
        assert list(d2dsim.run(CELL, sweep={"d2d.count": counts}).summary["d2d.count"].unique()) == [2, 3]
    trace = {"d2d": '(mobility: Trace(file: "x"))', "d2d.mobility.file": Path('a "b".csv')}
    assert "a" in set(d2dsim.run(CELL, set=trace).users["name"])


def test_a_preset_is_its_file():
    short = {"time.duration_s": 1, "replications": 2}
    from_file = d2dsim.run(PROJECT / "scenarios/minimal.ron", set=short)
    assert d2dsim.run("minimal", set=short).csv("summary") == from_file.csv("summary")


def test_bad_input_raises_the_commands_message():
    Path("cell.ron").write_text("Scenario(\n    d2d: (cuont: 3),\n)")
    with pytest.raises(d2dsim.InputError) as caught:
        d2dsim.run("cell.ron")
    place, message, advice = str(caught.value).replace("\n  help: ", ": ").split(": ", 2)
    done = shell("d2dsim run cell.ron")
    assert place == "cell.ron:2:11" and done.returncode == 2
    assert message in done.stderr and advice in done.stderr and "count" in advice


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenario": "pedestrain"}, "did you mean `pedestrian`"),
        ({"scenario": "absent (1).ron"}, "cannot read the scenario absent"),
        ({"set": {"d2d.count": -1}}, "`count` needs a whole number"),
        ({"set": {"d2d.power_mw": float("nan")}}, "power_mw|nan"),
        ({"set": {"d2d.count": {1, 2}}}, "cannot be set to a set"),
        ({"set": {"schemes.mine.pairing": len}}, "wrap your own code in d2dsim.Pairing"),
        ({"threads": 0}, "from 1 to 1024"),
        ({"memory_gb": 0}, "above 0"),
        ({"memory_gb": 0.001}, "`memory_gb=` sets what"),
        ({"resume": True}, "without `out`"),
        ({"resume": True, "force": True, "out": "out"}, "choose one"),
        ({"checkpoint_every_s": float("nan")}, "0 or more"),
        ({"parts": {"mine": len}}, "wrap it in d2dsim.Pairing"),
        ({"set": {"schemes.mine": 'Custom(name: "mine")'}}, "`parts`"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(d2dsim.InputError, match=message):
        d2dsim.run(**{"scenario": CELL, **arguments})


def test_a_folder_with_another_run_is_refused_in_pythons_words():
    d2dsim.run(CELL, out="out")
    with pytest.raises(
        d2dsim.InputError, match="replace the run with `force=True`, or name another folder with `out=`"
    ):
        d2dsim.run(CELL, set={"seed": 2}, out="out")
    grown = d2dsim.run(CELL, set={"replications": 5}, out="out", resume=True)
    assert grown.csv("summary") == d2dsim.run(CELL, set={"replications": 5}).csv("summary")
    with pytest.raises(d2dsim.InputError, match="absent"):
        d2dsim.load("absent")


def test_warnings_point_at_the_callers_line():
    with pytest.warns(d2dsim.StudyWarning, match="noise") as caught:
        d2dsim.run(CELL, set={"radio.noise_dbm": 100})
    assert {warning.filename for warning in caught} == {__file__}


def test_a_folder_of_the_first_release_loads():
    with pytest.warns(d2dsim.StudyWarning):
        result = d2dsim.load(PROJECT / "tests/fixtures/format_1/finished")
    assert result.wide()["d2d_sum_rate"]["two"] == 18.318568255947792


def interrupt_when(condition):
    """From another thread, which can run only if the study has released the GIL."""

    def wait():
        while not condition():
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=wait, daemon=True).start()


def test_ctrl_c_saves_and_raises_keyboard_interrupt():
    interrupt_when(Path("out/manifest.json").exists)
    with pytest.raises(KeyboardInterrupt, match="resume=True"):
        d2dsim.run(CELL, set=LONG, out="out")
    with pytest.raises(d2dsim.InputError):
        d2dsim.load("out")
    # The lock is free again, and the run is this one.
    interrupt_when(lambda started=time.monotonic(): time.monotonic() > started + 0.5)  # noqa: B008
    with pytest.raises(KeyboardInterrupt):
        d2dsim.run(CELL, set=LONG, out="out", resume=True)
    assert list(Path("out/checkpoint").glob("*.state"))


def test_the_command_exits_with_130_after_ctrl_c():
    Path("cell.ron").write_text(CELL)
    arguments = ["run", "cell.ron", "-o", "out", "--set", "time.duration_s=1e6"]
    process = subprocess.Popen([sys.executable, "-m", "d2dsim", *arguments], stderr=subprocess.PIPE, text=True)
    while not Path("out/manifest.json").exists() and process.poll() is None:
        time.sleep(0.01)
    process.send_signal(signal.SIGINT)
    _, errors = process.communicate()
    assert process.returncode == 130 and "Traceback" not in errors
    assert "-m d2dsim run cell.ron" in " ".join(errors.split())


def test_the_command_has_help_and_a_version():
    assert succeed("d2dsim --version").split() == ["d2dsim", d2dsim.__version__]
    assert "Usage: d2dsim run" in succeed("python -m d2dsim run --help")
    assert shell("d2dsim rnu").returncode == 2


def test_a_terminal_gets_a_bar(monkeypatch):
    reader, writer = pty.openpty()
    seen = bytearray()

    def has_bar():
        seen.extend(os.read(reader, 1000))
        return b"%" in seen

    with open(writer, "w") as terminal:
        monkeypatch.setattr(sys, "stderr", terminal)
        interrupt_when(has_bar)
        with pytest.raises(KeyboardInterrupt, match="nothing is kept"):
            d2dsim.run(CELL, set=LONG)
        monkeypatch.undo()
    os.close(reader)
    assert seen.startswith(b"\r[")


def test_a_notebook_gets_a_bar_that_is_cleared(monkeypatch):
    shown = []

    def display(content, **options):
        shown.append(content["text/html"])
        return types.SimpleNamespace(update=display)

    ipython = types.SimpleNamespace(
        get_ipython=lambda: types.SimpleNamespace(kernel=None), display=types.SimpleNamespace(display=display)
    )
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    interrupt_when(lambda: len(shown) > 1)
    with pytest.raises(KeyboardInterrupt):
        d2dsim.run(CELL, set=LONG)
    assert shown[0].startswith("<progress") and shown[-1] == ""


def test_check_says_what_the_command_says():
    Path("cell.ron").write_text(CELL)
    printed = succeed("d2dsim check cell.ron --set d2d.count=9").splitlines()
    with pytest.warns(d2dsim.StudyWarning, match="noise"):
        d2dsim.check("cell.ron", {"radio.noise_dbm": 100})
    described = d2dsim.check("cell.ron", {"d2d.count": 9})
    assert repr(described).splitlines()[:10] == printed[:10] and "5 CUs, 9 pairs" in described
    assert '`logs="frames"` adds about' in described and os.listdir() == ["cell.ron"]


def test_save_writes_the_folder_that_out_would():
    options = {"set": write_comings_and_goings(), "logs": "frames"}
    Path("deep").mkdir()
    d2dsim.run(CELL, **options, out="deep/direct").save("deep/copied")
    d2dsim.run(CELL, **options).save("deep/saved")
    succeed("cd deep; diff --recursive --exclude manifest.json direct saved; diff --recursive direct copied")
    assert d2dsim.run("deep/saved/scenario.ron").csv("users") == d2dsim.load("deep/saved").csv("users")


def test_save_replaces_only_what_it_is_told_to():
    first, second = d2dsim.run(CELL, logs="frames"), d2dsim.run(CELL, {"seed": 2})
    first.save("out")
    first.save("out")
    stale = d2dsim.load("out")
    Path("out/notes.txt").write_text("mine")
    with pytest.raises(d2dsim.InputError, match="out holds another run\n.*`force=True`"):
        second.save("out")
    second.save("out", force=True)
    assert d2dsim.load("out").csv("users") == second.csv("users")
    assert Path("out/notes.txt").exists() and not Path("out/frames.csv").exists()
    with pytest.raises(d2dsim.InputError, match="no longer holds these results"):
        stale.save("other")
    for name in "summary.csv", "frontier.csv":
        Path(name).write_text("mine")
        with pytest.raises(d2dsim.InputError, match=f"{name} is in the way"):
            second.save(".", force=True)
        Path(name).unlink()


def test_a_notebook_shows_a_table_in_which_names_stay_text():
    result = run_schemes({"<b>mine": "TwoTimescale()", "none": "Direct"}, sweep={"d2d.count": [4, 9]})
    page = result._repr_html_()
    mean, ci95 = (result.wide(statistic)["d2d_sum_rate"][9, "<b>mine"] for statistic in ("mean", "ci95"))
    shown = re.search(r"<th[^>]*>9</th>\s*<th>&lt;b&gt;mine</th>\s*<td>(\S+) ± (\S+)</td>", page)
    assert [float(shown[1]), float(shown[2])] == pytest.approx([mean, ci95], abs=0.05 * ci95) and "<b>" not in page
