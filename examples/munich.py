"""Traces the links of munich.ron with Sionna RT, and searches for the best scheme: python examples/munich.py FOLDER

It needs `d2dsim` on the PATH and `pip install sionna-rt`. Without a GPU it also needs LLVM 19, whose library
DRJIT_LIBLLVM_PATH must name. docs/measured.md has the commands and the findings.

The scene comes with Sionna RT. It is made from data of OpenStreetMap's contributors, under the Open Database License:
https://www.openstreetmap.org/copyright
"""

import argparse
import csv
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import sionna.rt as rt
from scipy import ndimage

SCENARIO = Path(__file__).with_suffix(".ron")
CUS, PAIRS, CARRIER_HZ = 15, 20, 2e9
# The base station's place in the scene: above a roof in the middle of the old town.
MAST_M = (8.5, 21.0, 35.0)
# d2dsim draws this many CUs and pairs, since most places are in buildings.
DRAWN_CUS, DRAWN_PAIRS = 100, 300
# Streets are looked for this far from the mast.
REACH_M = 450
# Rays from the mast, from each CU, and from each DT to its DR nearby.
MAST_RAYS, CU_RAYS, DT_RAYS = 100_000, 20_000, 1_000
# The losses of each set of places are held for so long.
HELD_S = 3600

Link = tuple[str, str]
Places = dict[str, list[float]]


def draw_links(blockers: str, seed: int, sets: int) -> list[dict[Link, dict[str, str]]]:
    """The rows of `--log links` for each set of places, under one of d2dsim's own urban models."""
    overrides = {
        "seed": seed,
        "replications": sets,
        "time": "(duration_s: 0.001, warmup_s: 0)",
        "cellular.count": DRAWN_CUS,
        "d2d.count": DRAWN_PAIRS,
        "channel.path_loss": f"UMa(bs_height_m: {MAST_M[2]})",
        "channel.device_path_loss": f"V2vUrban(blockers: {blockers})",
        "channel.shadowing": "Standard",
        "schemes": '{"direct": Direct}',
    }
    flags = [f"--set={key}={value}" for key, value in overrides.items()]
    tables: list[dict[Link, dict[str, str]]] = [{} for _ in range(sets)]
    with tempfile.TemporaryDirectory() as folder:
        command = ["d2dsim", "run", str(SCENARIO), "--log=links", "--log-time=..0.0005", "-o", folder, *flags]
        run = subprocess.run(command, capture_output=True, text=True)
        if run.returncode != 0:
            raise SystemExit(run.stderr)
        with open(Path(folder) / "links.csv", newline="") as file:
            for row in csv.DictReader(file):
                tables[int(row["replication"])][row["from"], row["to"]] = row
    return tables


def places_in_scene(rows: dict[Link, dict[str, str]]) -> Places:
    shift = {"x": MAST_M[0], "y": MAST_M[1], "z": 0.0}
    return {
        row[end]: [float(row[f"{end}_{axis}_m"]) + shift[axis] for axis in "xyz"]
        for row in rows.values()
        for end in ("from", "to")
    }


def find_streets(scene: rt.Scene) -> np.ndarray:
    """For each square metre about the mast, whether it is outdoors and can be reached on foot, as a yard cannot."""
    import mitsuba as mi  # Sionna RT must be imported first, since it chooses Mitsuba's variant.

    x, y = np.mgrid[-REACH_M : REACH_M + 1, -REACH_M : REACH_M + 1]
    heads = np.array([x.ravel() + MAST_M[0], y.ravel() + MAST_M[1], np.full(x.size, 1.5)])
    is_covered = scene.mi_scene.ray_test(mi.Ray3f(mi.Point3f(heads), mi.Vector3f(0, 0, 1))).numpy()
    # Keeping a metre from the walls makes up for the coarse grid.
    areas, _ = ndimage.label(ndimage.binary_erosion(~is_covered.reshape(x.shape), np.ones((3, 3))))
    return areas == 1 + np.bincount(areas.ravel())[1:].argmax()


def choose_in_streets(streets: np.ndarray, places: Places) -> dict[str, str]:
    """The first CUs and pairs that are in the streets, each with its name in the new table."""

    def is_in_street(name: str) -> bool:
        return streets[tuple(round(places[name][axis] - MAST_M[axis]) + REACH_M for axis in (0, 1))]

    names = {"bs": "bs"}
    for kinds, count, drawn in (["cu"], CUS, DRAWN_CUS), (["dt", "dr"], PAIRS, DRAWN_PAIRS):
        free = [old for old in range(drawn) if all(is_in_street(f"{kind}_{old}") for kind in kinds)]
        if len(free) < count:
            raise SystemExit(f"only {len(free)} of the {drawn} `{kinds[0]}` places are in streets; draw more")
        names |= {f"{kind}_{old}": f"{kind}_{new}" for new, old in enumerate(free[:count]) for kind in kinds}
    return names


def trace(scene: rt.Scene, places: Places, senders: list[str], receivers: list[str], rays: int) -> dict[Link, float]:
    """The loss in dB between each sender and each receiver, both ways. It is infinite where no ray arrives."""
    for name in [*scene.transmitters, *scene.receivers]:
        scene.remove(name)
    scene.add([rt.Transmitter(name, places[name]) for name in senders])
    scene.add([rt.Receiver(name, places[name]) for name in receivers])
    # The scene's buildings are hollow, so rays must not pass through walls.
    paths = rt.PathSolver()(
        scene, max_depth=5, samples_per_src=rays, refraction=False, diffraction=True, diffuse_reflection=True
    )
    # The rays' powers add up to the mean over fading, which d2dsim then puts back.
    powers = np.square([part.numpy().astype(float) for part in paths.a]).sum(axis=(0, 2, 4, 5))
    with np.errstate(divide="ignore"):
        losses = -10 * np.log10(powers)
    return {
        link: float(losses[row, column])
        for row, receiver in enumerate(receivers)
        for column, sender in enumerate(senders)
        for link in [(sender, receiver), (receiver, sender)]
    }


def write_tables(folder: Path, seed: int, sets: int, scattering: float) -> None:
    """Writes munich.csv, and for the same places buildings.csv and vehicles.csv."""
    scene = rt.load_scene(rt.scene.munich)
    scene.frequency = CARRIER_HZ
    scene.tx_array = scene.rx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    for material in scene.radio_materials.values():
        material.scattering_coefficient = scattering
    streets = find_streets(scene)
    models = {blockers.lower(): draw_links(blockers, seed, sets) for blockers in ("Buildings", "Vehicles")}
    tables: dict[str, list[list[object]]] = {name: [] for name in ["munich", *models]}
    for number, rows in enumerate(models["buildings"]):
        places = places_in_scene(rows)
        names = choose_in_streets(streets, places)
        cus, dts, drs = ([name for name in names if name.startswith(kind)] for kind in ("cu", "dt", "dr"))
        traced = trace(scene, places, ["bs"], cus + dts, MAST_RAYS)
        traced |= trace(scene, places, cus, dts, CU_RAYS) | trace(scene, places, dts, drs, DT_RAYS)
        for link in (link for link in rows if set(link) <= names.keys()):
            losses = {"munich": traced[link]} | {name: models[name][number][link]["loss_db"] for name in models}
            for name, loss in losses.items():
                tables[name] += [[number, time_s, names[link[0]], names[link[1]], loss] for time_s in (0, HELD_S)]
        print(f"traced {number + 1} of {sets} sets of places", flush=True)
    for name, table in tables.items():
        with open(folder / f"{name}.csv", "w", newline="") as file:
            csv.writer(file).writerows([["replication", "time_s", "from", "to", "loss_db"], *table])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1, help="chooses the places and the fading")
    parser.add_argument("--sets", type=int, default=20, help="how many sets of places to trace")
    parser.add_argument("--scattering", type=float, default=0.3, help="the walls' scattering coefficient")
    parser.add_argument("--no-search", action="store_true", help="only write the tables")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    write_tables(arguments.folder, arguments.seed, arguments.sets, arguments.scattering)
    scenario = shutil.copy(SCENARIO, arguments.folder)
    if not arguments.no_search:
        flags = ["-o", str(arguments.folder / "munich"), f"--set=seed={arguments.seed}"]
        raise SystemExit(subprocess.run(["d2dsim", "search", scenario, *flags]).returncode)
