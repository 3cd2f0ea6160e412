"""An installed wheel and a binary work, and agree. It runs on any system: python installed.py BINARY TABLE

TABLE gets the results of many models, for comparing with those of other systems.
"""

import multiprocessing
import pickle
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import gymnasium

import d2dsim
from d2dsim import scenario as sc


def tables(binary: Path, work: Path) -> bytes:
    """Those of the package, which its own command and the binary must give too."""
    found = b""
    for name in "every_model", "every_network":
        path = Path(__file__).with_name(f"{name}.ron")
        table = d2dsim.run(sc.load(path)).csv("replications")
        for program in binary, Path(sysconfig.get_path("scripts"), "d2dsim"):
            subprocess.run([program, "run", path, "-o", work / name, "--force"], check=True, capture_output=True)
            assert d2dsim.load(work / name).csv("replications") == table, f"{program} differs on {name}"
        found += table
    return found


def check_parts(work: Path) -> None:
    policy = d2dsim.Policy(lambda turns: turns.owed <= 0)
    cell = sc.Scenario(time=sc.Time(duration_s=1), schemes={"mine": sc.TwoTimescale(policy=policy)})
    d2dsim.run(cell).save(work / "saved")
    cell.replications += 2
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        grown = d2dsim.run(cell, out=work / "saved", resume=True, executor=pool)
    assert grown.csv("users") == d2dsim.run(cell).csv("users")


def check_an_environment() -> None:
    env = gymnasium.make("d2dsim/Sharing-v0")
    env.reset(seed=1)
    action = env.action_space.sample()
    assert pickle.loads(pickle.dumps(env.unwrapped)).step(action)[1] == env.step(action)[1] != 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        Path(sys.argv[2]).write_bytes(tables(Path(sys.argv[1]).absolute(), Path(folder)))
        check_parts(Path(folder))
    check_an_environment()
