"""How much faster a study with a Python policy is with an executor: python benches/python_executor.py [WORKERS]

Wall-clock time is what counts here, so run it on a quiet machine. Each figure is a median over rounds in which the
rivals take turns, and includes starting and ending the pool. CPU time is that of this process and its workers.
"""

import os
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import d2dsim
from d2dsim import scenario as sc

ROUNDS = 3


def policy(turns: d2dsim.Turns) -> Any:
    return (turns.d2d_rate > turns.threshold * turns.cu_rate) & (turns.owed < turns.mean_cu_rate * turns.remaining)


def with_pool(cell: sc.Scenario, workers: int) -> d2dsim.Result:
    with ProcessPoolExecutor(workers) as pool:
        return d2dsim.run(cell, executor=pool, progress=False)


def main(workers: int) -> None:
    warnings.simplefilter("ignore", d2dsim.StudyWarning)
    cell = sc.load("pedestrian")
    cell.replications, cell.time.duration_s = 20 * workers, 20
    cell.schemes = {"mine": sc.TwoTimescale(policy=d2dsim.Policy(policy))}
    studies: dict[str, Callable[[], d2dsim.Result]] = {
        "one thread": lambda: d2dsim.run(cell, threads=1, progress=False),
        f"{workers} threads": lambda: d2dsim.run(cell, threads=workers, progress=False),
        f"{workers} processes": lambda: with_pool(cell, workers),
    }
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in studies}
    tables = set()
    for _ in range(ROUNDS):
        for name, study in studies.items():
            wall, cpu = time.perf_counter(), sum(os.times()[:4])
            tables.add(study().csv("replications"))
            times[name].append((time.perf_counter() - wall, sum(os.times()[:4]) - cpu))
    assert len(tables) == 1
    alone = statistics.median(wall for wall, _ in times["one thread"])
    for name, rounds in times.items():
        wall, cpu = map(statistics.median, zip(*rounds, strict=True))
        print(f"{name:14}{wall:6.1f} s, {alone / wall:.2f} times as fast as one thread; {cpu:.1f} s of CPU")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2)
