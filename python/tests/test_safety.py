"""A part gives the same numbers in each run, stops when asked, and harms nothing that it holds."""

import copy
import gc
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import d2dsim
from common import CELL, run_schemes
from d2dsim import scenario as sc


def run_policy(code, **options):
    return run_schemes({"mine": sc.TwoTimescale(policy=d2dsim.Policy(code))}, **options)


class Model:
    """Keeps its input between two steps, as a policy of Stable-Baselines3 keeps its distribution."""

    def forward(self, values):
        self.values = values
        time.sleep(1e-5)
        return self.values <= 0


def test_a_shared_model_is_never_entered_by_two_threads_even_of_two_studies():
    model = Model()

    def users(threads):
        return run_policy(lambda turns: model.forward(turns.owed), threads=threads).csv("users")

    expected = users(1)
    assert users(3) == expected
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(users, [2, 2])) == [expected] * 2


def test_a_part_may_itself_run_a_study_or_step_cells_with_parts():
    inner = d2dsim.Policy(lambda turns: turns.owed <= 0)
    settings = {"schemes": {"a": sc.TwoTimescale(policy=inner)}}
    envs = gymnasium.make_vec("d2dsim/Pairing-v0", 2, scenario=CELL, set=settings, threads=2)
    seen = []

    def planner(payoffs):
        envs.reset(seed=0)
        seen.append((envs.step(np.ones((2, 5, 7)))[1][0], d2dsim.run(CELL, set=settings).csv("users")))
        return payoffs

    run_schemes({"mine": sc.TwoTimescale(pairing=d2dsim.Pairing(planner))}, set={"time.duration_s": 0.1})
    assert len(seen) == 3 and len(set(seen)) == 1


def seldom(turns, state):
    state["calls"] = state.get("calls", 0) + 1
    return turns.owed <= (np.random.random() if state["calls"] > 400 and state["calls"] % 150 == 0 else 0)


class RandomStart:
    def __init__(self):
        self.level = random.random()

    def __call__(self, turns):
        return turns.owed <= self.level


@pytest.mark.parametrize(
    ("code", "owner"),
    [(lambda turns: np.random.random(len(turns)), "NumPy"), (seldom, "NumPy"), (RandomStart, "Python")],
)
def test_drawing_from_a_global_generator_earns_one_warning(code, owner):
    with pytest.warns(d2dsim.StudyWarning) as caught:
        run_policy(code, set={"time.duration_s": 2})
    messages = [str(each.message) for each in caught if "global generator" in str(each.message)]
    assert len(messages) == 1 and f"`{code.__name__.strip('<>')}` draws from {owner}'s" in messages[0]


def test_drawing_from_rng_earns_none():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run_policy(lambda turns, rng: rng.random(len(turns)))
    assert not [each for each in caught if "generator" in str(each.message)]


SCRIPT = """
import os, sys, time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
import d2dsim
from d2dsim import scenario as sc

def endless(turns, state):
    state["calls"] = state.get("calls", 0) + 1
    if state["calls"] == 1:
        open(f"started-{time.monotonic_ns()}", "w").close()
    if state["calls"] == 30:
        time.sleep(0.3)
    if state["calls"] == 200 and "ENDLESS" in os.environ:
        open("looping", "w").close()
        while True: pass  # the user's line
    return turns.owed <= state["calls"] % 7

def stubborn(turns):
    while True:
        try:
            open("looping", "w").close()
            while True: pass
        except KeyboardInterrupt:
            open("swallowed", "w").close()

def run(code, replications=3, **options):
    schemes = {"mine": sc.TwoTimescale(policy=d2dsim.Policy(code))}
    return d2dsim.run(sc.Scenario(replications=replications, time=sc.Time(duration_s=0.3), schemes=schemes), **options)

if __name__ == "__main__":
"""


def interrupted(lines, *arguments, signs=("looping",)):
    """Runs a script, and presses Ctrl-C as each of the files appears. Returns its exit status and its errors."""
    Path("study.py").write_text(SCRIPT + "".join(f"    {line}\n" for line in lines))
    command = [sys.executable, "study.py", *arguments]
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True, "env": os.environ | {"ENDLESS": "1"}}
    with subprocess.Popen(command, **options) as process:
        try:
            for sign in signs:
                while not Path(sign).exists() and process.poll() is None:
                    time.sleep(0.01)
                os.killpg(process.pid, signal.SIGINT)
            errors = process.communicate(timeout=120)[1]
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    return process.returncode, errors


def test_ctrl_c_ends_an_endless_rule_at_the_users_line():
    status, errors = interrupted(["run(endless, threads=3)"])
    assert status == -signal.SIGINT and errors.count("Traceback") == 1
    assert "# the user's line" in errors and "KeyboardInterrupt\nin the policy `endless`" in errors


def test_an_interrupted_rule_resumes_from_its_last_copy_with_the_same_results():
    _, errors = interrupted(["run(endless, 1, out='out', resume=True)"])
    assert "go on with `resume=True`" in errors and list(Path("out/checkpoint").glob("*.state"))
    subprocess.run([sys.executable, "study.py"], check=True, capture_output=True)
    assert len(list(Path().glob("started-*"))) == 1
    Path("study.py").write_text(SCRIPT + "    run(endless, 1, out='whole')")
    subprocess.run([sys.executable, "study.py"], check=True, capture_output=True)
    assert d2dsim.load("out").csv("users") == d2dsim.load("whole").csv("users")


def test_ctrl_c_ends_an_endless_rule_of_the_command():
    Path("cell.ron").write_text('(schemes: {"mine": TwoTimescale(policy: Custom(name: "mine"))})')
    status, errors = interrupted(["d2dsim.main({'mine': d2dsim.Policy(endless)})"], "run", "cell.ron")
    assert status == -signal.SIGINT and "# the user's line" in errors


@pytest.mark.parametrize("pool", ["ProcessPoolExecutor", "ThreadPoolExecutor"])
def test_ctrl_c_ends_an_endless_rule_in_a_pool(pool):
    status, errors = interrupted([f"with {pool}(2) as pool: run(endless, 9, executor=pool)"])
    assert status == -signal.SIGINT and "KeyboardInterrupt" in errors


def test_a_second_ctrl_c_leaves_a_rule_that_will_not_stop_and_python_goes_on():
    lines = ["try: run(stubborn)", "except KeyboardInterrupt: run(lambda turns: turns.owed <= 0, out='next')"]
    status, errors = interrupted(lines, signs=("looping", "swallowed"))
    assert status == 130 and "FATAL" not in errors and len(d2dsim.load("next").summary) > 0


class Trainer:
    """Holds a pipe, and closes it when it is dropped, as Gymnasium's `AsyncVectorEnv` does."""

    def __init__(self, pipe):
        self.pipes = [pipe]

    def __del__(self):
        self.pipes[0].close()


@pytest.mark.parametrize("hold", [lambda pipe: pipe, Trainer])
@pytest.mark.parametrize("can_be_copied", [True, False])
def test_copies_of_an_agent_leave_its_pipes_open(hold, can_be_copied):
    class Agent:
        def act(self, turns):
            self.calls += 1
            return turns.owed <= self.calls

    near, far = multiprocessing.Pipe()
    agent = Agent()
    agent.calls, agent.training, agent.rest = 0, hold(near), None if can_be_copied else memoryview(b"")
    if can_be_copied:
        found = run_policy(agent.act, out="out", checkpoint_every_s=0).csv("users")
        fresh = Agent()
        fresh.calls = 0
        assert found == run_policy(fresh.act).csv("users") and agent.calls == 0
        with ThreadPoolExecutor() as pool, pytest.raises(d2dsim.InputError, match="`act` cannot be sent .* Connection"):
            run_policy(agent.act, executor=pool)
    else:
        with pytest.raises(TypeError, match="a function that calls it is not copied"):
            run_policy(agent.act)
    copy.deepcopy(sc.TwoTimescale(policy=d2dsim.Policy(agent.act)))
    gc.collect()
    with near, far:
        near.send("training goes on")
        assert far.recv() == "training goes on"
