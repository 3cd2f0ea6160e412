"""An executor changes where replications run, and no byte of their results."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import d2dsim
from common import CELL, NETWORK, PACKETS, run_schemes, succeed, write_comings_and_goings
from d2dsim import scenario as sc


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(params=["threads", "spawned", "forked", "dask"])
def executor(request):
    if request.param == "spawned":
        yield request.getfixturevalue("processes")
    elif request.param == "dask":
        from distributed import Client

        with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as client:
            yield client
    else:
        forked = request.param == "forked"
        with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) if forked else ThreadPoolExecutor(2) as pool:
            yield pool


def schemes(level=3):
    class Whole:
        def share_subframe(self, subframe, rng):
            if len(subframe.cus) and len(subframe.pairs):
                subframe.decide(subframe.cus[:1], subframe.pairs[:1], [rng.random()])

    policy = d2dsim.Policy(lambda turns, rng: turns.owed <= level * rng.random())
    return {"paper": sc.TwoTimescale(), "mine": sc.TwoTimescale(policy=policy), "whole": d2dsim.Scheme(Whole)}


def assert_same_folders(first, second):
    succeed(f"diff --recursive --exclude manifest.json {first} {second}")


# Python warns of a fork beside any thread, and Dask leaves the closing of its sockets to the garbage collector.
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
def test_any_executor_gives_the_same_folder(executor):
    options = {"set": write_comings_and_goings(), "sweep": {"seed": [1, 2]}, "logs": "all"}
    run_schemes(schemes(), out="here", **options)
    run_schemes(schemes(), out="there", executor=executor, **options)
    assert_same_folders("here", "there")


@pytest.mark.parametrize(
    "settings", [PACKETS, NETWORK, {"precision": sc.Precision(relative_ci95=1e-3, max_replications=8)}]
)
def test_so_it_does_with_packets_cells_and_a_precision_target(settings, processes):
    expected = run_schemes(schemes(), set=settings, out="here")
    run_schemes(schemes(), set=settings, out="there", executor=processes)
    assert_same_folders("here", "there")
    assert expected.summary["n"].max() == (8 if "precision" in settings else 3)


def test_the_workers_compute_only_what_a_folder_lacks(processes):
    marks = Path("marks").absolute()
    marks.mkdir()

    def marking(turns, state, rng):
        if not state:
            state["mark"] = open(f"{marks}/{os.getpid()} {rng.random()}", "x").close()
        return turns.owed <= 0

    mine = {"mine": sc.TwoTimescale(policy=d2dsim.Policy(marking))}
    run_schemes(mine, out="out")
    grown = run_schemes(mine | {"more": sc.Direct}, set={"replications": 5}, out="out", resume=True, executor=processes)
    is_here = sorted(mark.name.startswith(f"{os.getpid()} ") for mark in marks.iterdir())
    assert is_here == [False] * 2 + [True] * 3 and set(grown.summary.query("metric == 'cu_rate'")["n"]) == {5}


def test_many_replications_share_their_orders():
    tiny = {"replications": 1100, "time.duration_s": 0.001, "cellular.count": 1, "d2d.count": 1}
    with ThreadPoolExecutor(1) as pool:
        assert d2dsim.run(CELL, tiny, executor=pool).csv("users") == d2dsim.run(CELL, tiny).csv("users")


def test_an_exception_and_a_warning_come_back_from_a_worker(processes):
    def broken(turns):
        return {}["absent"]

    with pytest.raises(KeyError, match="in the policy `broken`") as caught:
        run_schemes({"mine": sc.TwoTimescale(policy=d2dsim.Policy(broken))}, executor=processes)
    assert 'return {}["absent"]' in str(caught.value.__cause__)
    dice = d2dsim.Policy(lambda turns: np.random.random(len(turns)))
    with pytest.warns(d2dsim.StudyWarning, match="NumPy's global generator"):
        run_schemes({"mine": sc.TwoTimescale(policy=dice)}, executor=processes)


def test_a_worker_with_another_trace_is_refused():
    class Elsewhere(ThreadPoolExecutor):
        def submit(self, function, *arguments):
            if arguments:
                Path("walk.csv").write_text(edited)
            return super().submit(function, *arguments)

    settings = write_comings_and_goings() | {"replications": 1}
    edited = Path("walk.csv").read_text().replace("260", "270")
    with Elsewhere(1) as pool, pytest.raises(d2dsim.InputError, match="a worker reads other settings or input files"):
        d2dsim.run(CELL, settings, executor=pool)


@pytest.mark.parametrize("executor", [2, ThreadPoolExecutor])
def test_what_is_no_executor_is_refused(executor):
    with pytest.raises(TypeError, match="`executor` is an object"):
        d2dsim.run(CELL, executor=executor)
