"""Time the public functions on one thread: python benchmarks/functions.py [another checkout [names]].

The liquids have 10,000 particles in a cube, in a tilted box and in a plane, and 1,000 in a small cube.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import softdyn

Work = Callable[[], object]
FRAMES = 100
LIQUIDS = ("cubic", "tilted", "flat", "small")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def starting_points() -> Iterator[tuple[str, np.ndarray, np.ndarray, Any]]:
    large = softdyn.reference_state(0.55)
    yield "cubic", large.positions, large.types, large.box
    tilt = np.array([[1, 0.3, 0], [0, 1, 0], [0, 0, 1]])
    tilted = [*large.box[:3], 0.3, 0, 0]
    yield "tilted", softdyn.quench(large.positions @ tilt.T, large.types, tilted, 0.1), large.types, tilted
    rng = np.random.default_rng(0)
    grid = np.indices((100, 100, 1)).reshape(3, -1).T * 1.2**-0.5
    yield "flat", grid, (rng.random(len(grid)) < 0.35).astype(int), [100 * 1.2**-0.5] * 2 + [0] * 4
    small = softdyn.equilibrate(0.55, 1000, 200, progress=False)
    yield "small", small.positions, small.types, small.box


def simulate(folder: Path, liquids: Sequence[str]) -> None:
    for name, positions, types, box in starting_points():
        if name not in liquids:
            continue
        axes = np.array([1, 1, name != "flat"])  # discs stay in their plane, within a slab
        solid = [*box[:2], box[2] or 10, *box[3:]]
        velocities = 0.55**0.5 * np.random.default_rng(1).normal(size=positions.shape) * axes
        positions, velocities = softdyn.run_nvt(positions, velocities, types, solid, 8000, 0.55 * axes.mean())
        frames = []
        for _ in range(FRAMES):
            positions, velocities = softdyn.run_nve(positions, velocities, types, solid, 200)
            frames.append(positions * axes)
        inherent = softdyn.quench(positions, types, solid) * axes
        np.savez(folder / name, frames=frames, inherent=inherent, velocities=velocities, types=types, box=box)


def calls(
    frames: np.ndarray, inherent: np.ndarray, velocities: np.ndarray, types: np.ndarray, box: np.ndarray
) -> dict[str, Callable[[], Work]]:
    """Each name, with what prepares its call."""
    run = softdyn.read_trajectory(frames, types=types, box=box, progress=False)
    quietly: dict[str, Any] = {"threads": 1, "progress": False}
    last = frames[-1]
    large = np.flatnonzero(types == 0)[:1000]
    rng = np.random.default_rng(0)
    sizes = rng.uniform(0.85, 1.15, len(types))

    def evaluate(**options: Any) -> Work:
        model = softdyn.SoftnessModel.fit([inherent], types, box, [rng.normal(size=len(types))], **options)
        return partial(model.evaluate, inherent, types, box, diameters=options.get("diameters"))

    def score() -> Work:
        analysis = softdyn.analyze(run, descriptor=rng.normal(size=frames.shape[:2]), **quietly)
        return partial(analysis.score, **quietly)

    def call(name: str, *arguments: Any, **options: Any) -> Callable[[], Work]:
        return lambda: partial(getattr(softdyn, name), *arguments, **options)

    return {
        "read_trajectory": call("read_trajectory", frames, types=types, box=box, progress=False),
        "dynamics": call("dynamics", run, **quietly),
        "dynamics by waiting time": call("dynamics", run, waiting_times=[0, 10, 50], **quietly),
        "overlap": call("overlap", run, **quietly),
        "four_point_structure_factor": call("four_point_structure_factor", run, 16, **quietly),
        "analyze": call("analyze", run, **quietly),
        "analyze, cage-relative": call("analyze", run, cage_relative=True, **quietly),
        "train": call("train", run, average=3, **quietly),
        "score": score,
        "find_events": lambda: partial(softdyn.find_events, softdyn.p_hop(frames)),
        "p_hop": call("p_hop", frames),
        "d2min": call("d2min", frames[-2], last, box),
        "evaluate": evaluate,
        "evaluate with sizes": partial(evaluate, diameters=sizes),
        "evaluate, averaged": partial(evaluate, basis="averaged"),
        "structure_functions of 1,000": call("structure_functions", inherent, types, box, large),
        "energy_and_forces": call("energy_and_forces", last, types, box),
        "run_nve of 200 steps": call("run_nve", last, velocities, types, box, 200, threads=1),
        "run_nvt of 200 steps": call("run_nvt", last, velocities, types, box, 200, 0.55, threads=1),
        "quench": call("quench", last, types, box, threads=1),
        "propensity of 4 runs": call("propensity", last, types, box, 0.55, [1], 4, **quietly),
        "soft_modes": call("soft_modes", inherent, types, box),
    }


def processor_seconds(work: Work) -> float:
    """The best of three, or of two long ones. The first may compile."""
    times: list[float] = []
    while len(times) < 2 or (len(times) < 3 and times[-1] < 2):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def time_here(file: str, wanted: Sequence[str]) -> None:
    warnings.simplefilter("ignore")
    seconds = {}
    for name, prepare in calls(**np.load(file)).items():
        if not wanted or name in wanted:
            try:
                seconds[name] = processor_seconds(prepare())
            except (AttributeError, TypeError, softdyn.SoftdynError):  # which another release may not offer
                seconds[name] = np.nan
    print(json.dumps(seconds))


def environment_of(checkout: str) -> dict[str, str]:
    """One thread, and the softdyn of that checkout; with none, this one."""
    source = {"PYTHONPATH": str(Path(checkout, "src").absolute())} if checkout else {}
    return os.environ | ONE_THREAD | source


def timed(file: str, checkout: str, wanted: Sequence[str]) -> pd.Series:
    command = [sys.executable, __file__, "--here", file, *wanted]
    return pd.Series(json.loads(subprocess.check_output(command, env=environment_of(checkout))))


def table_of(
    checkout: str = "", wanted: Sequence[str] = (), liquids: Sequence[str] = LIQUIDS
) -> pd.DataFrame:
    """Seconds, and with a ``checkout`` their ratio to its seconds."""
    with tempfile.TemporaryDirectory() as folder:
        simulate(Path(folder), liquids)
        columns = {}
        for liquid in liquids:
            file = f"{folder}/{liquid}.npz"
            columns[liquid] = timed(file, "", wanted)
            if checkout:
                columns[f"{liquid}, ratio"] = columns[liquid] / timed(file, checkout, wanted)
    return pd.DataFrame(columns)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--here"]:
        time_here(sys.argv[2], sys.argv[3:])
    else:
        print(table_of("".join(sys.argv[1:2]), sys.argv[2:]).to_string(float_format="{:.3g}".format))
