"""A user's whole trajectory, repaired: as arrays, or as softdyn's own GSD."""

from __future__ import annotations

import tempfile
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from softdyn.core.options import Reading
from softdyn.core.workers import ALONE, Workers
from softdyn.trajectory.formats.objects import Trajectory
from softdyn.trajectory.repairs.run import repaired
from softdyn.trajectory.store.frames import frame_writer


def on_disk(rows: Iterator[Any], shape: tuple[int, ...], dtype: type = np.float64) -> np.ndarray:
    """An array that lives in a temporary file with no name."""
    with tempfile.TemporaryFile() as file:
        file.writelines(np.ascontiguousarray(row, dtype).data for row in rows)
        file.flush()
        return np.memmap(file, dtype, "c", shape=shape)


def read_trajectory(
    path: Any,
    species_a: str | None = None,
    *,
    box: Any = None,
    types: ArrayLike | None = None,
    diameters: ArrayLike | str | Path | None = None,
    topology: str | Path | None = None,
    columns: Sequence[str] | None = None,
    scale: Sequence[float] | None = None,
    ignore_steps: bool = False,
    skip_frames: Collection[int] = (),
    keep_drift: bool = False,
    follow: Literal["particles", "places"] | None = None,
    sliding: Literal["x", "y", "z", "none"] | None = None,
    progress: bool = True,
) -> Trajectory:
    """Read a run, check it, put it in the order of its ids, and unwrap it.

    Files may be GSD, LAMMPS dumps and data files, XYZ, GRO, NumPy arrays, tracking tables, DCD, XTC, TRR,
    NetCDF, H5MD, CFG, or ASE's or VASP's. The format is told from the content, and text may be compressed.
    What is mended on the way, such as a drift or a cut-off last frame, gives a warning. What is ambiguous is
    an error that names the option to give.

    Args:
        path: A file; a folder, pattern or list of files that make up one run; an array (frames, N, 2 or 3);
            a `Trajectory`; an MDAnalysis Universe; a list of ASE Atoms; an open GSD file; or a DataFrame with
            the columns frame, particle, x, y and perhaps z.
        species_a: The species to analyse, by its type or its element, or "all". By default it is A, or else
            the lowest type number, or else the majority; but never hydrogen or a virtual site.
        box: For a source with none: one side, any box, or "open". An array may have one for each frame.
        types: Each particle's species (N,), for a source with none.
        diameters: For a source with none: one for each particle or for each type, or (frames, N). A text file
            may list them.
        topology: A file that gives the species, charges, molecules and bonds, for a format that has none.
        columns: The names of a table's columns in order, if it has no header or an unknown one.
        scale: A factor for each axis, if they are in different units.
        ignore_steps: Take the frames as one interval apart, in the order given.
        skip_frames: Frames to leave out, counted from 0 as they stand in the source.
        keep_drift: Keep a motion of the whole system.
        follow: Where particles seem to exchange places: "places" for swap Monte Carlo, or "particles" to take
            each id or row at its word.
        sliding: The axis across which images slide, in Lees-Edwards shear with an upright box.
        progress: Show a bar in a terminal or a notebook.

    Returns:
        A `Trajectory`, with `positions` (frames, N, 3) in the source's own unit, `types`, `box`, `ids`,
        `steps` and `times`.

    Examples:
        >>> frames = np.random.default_rng(0).uniform(0, 5, (1, 100, 3)).repeat(4, axis=0)
        >>> softdyn.read_trajectory(frames, box=5).positions.shape
        (4, 100, 3)
    """
    reading = Reading(
        box=box,
        types=types,
        diameters=diameters,
        topology=topology,
        columns=columns,
        scale=scale,
        ignore_steps=ignore_steps,
        skip_frames=skip_frames,
        keep_drift=keep_drift,
        follow=follow,
        sliding=sliding,
    )
    with repaired(path, species_a, reading, workers=Workers.of(1, progress)) as run:
        shape = (len(run.steps), *run.first.positions.shape)
        positions = configurations = on_disk((paths for _, paths in run), shape)
        boxes = np.tile(run.first.box, (len(run.steps), 1))
        if run.box_changes:
            configurations = on_disk((frame.positions for frame, _ in run), shape)
            boxes = np.array([frame.box for frame, _ in run])
        has_sizes = run.first.diameters is not None
        sizes = on_disk((frame.diameters for frame, _ in run), shape[:2]) if has_sizes else None
    return Trajectory(
        positions=positions,
        types=run.first.types,
        box=run.first.box,
        steps=run.steps,
        species=run.species,
        drift=run.drift,
        configurations=configurations,
        boxes=boxes,
        ids=run.labels.ids,
        times=run.times,
        charges=run.labels.charges,
        diameters=sizes,
        frozen=run.frozen,
        molecules=run.labels.molecules,
    )


def convert(
    source: Any,
    target: str | Path,
    species_a: str | None = None,
    length_unit: float = 1.0,
    reading: Reading | None = None,
    workers: Workers = ALONE,
) -> float:
    """Copy a trajectory into softdyn's own GSD, with lengths in ``length_unit`` and steps from 0.

    Returns the drift that was removed.
    """
    reading = reading or Reading()
    Path(target).parent.mkdir(parents=True, exist_ok=True)
    with repaired(source, species_a, reading, Path(target).parent, workers) as run:
        interval = np.nan if reading.ignore_steps else run.interval
        labels = run.labels._replace(interval=interval, frozen=run.frozen)
        first_box = run.vacuum.opened(run.first.positions, run.first.box)[1].scaled(1 / length_unit)
        has_paths = run.box_changes or run.vacuum.axes
        with frame_writer(target, run.first.types, first_box, run.species) as writer:
            for index, ((configuration, _, box, diameters), paths) in enumerate(run):
                configuration, box = run.vacuum.opened(configuration, box)
                writer.append(
                    run.ticks[index] - run.ticks[0],
                    configuration / length_unit,
                    labels.log(index, index == 0),
                    box.scaled(1 / length_unit),
                    paths / length_unit if has_paths else None,
                    diameters=None if diameters is None else diameters / length_unit,
                )
    return run.drift / length_unit
