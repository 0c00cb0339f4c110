"""``softdyn analyze``: one trajectory, with no workflow."""

import tempfile
import warnings
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from softdyn.commands.reporting import report_heterogeneity
from softdyn.errors import SoftdynError, located
from softdyn.heterogeneity.overlap import overlap_moments
from softdyn.liquid.dynamics import displacements
from softdyn.md.engine import create_engine
from softdyn.md.potential import FRACTION_B
from softdyn.rearrangements.events import find_events, mean_duration
from softdyn.rearrangements.export import export_frames
from softdyn.rearrangements.hop import p_hop_stream, require_windows
from softdyn.settings.keys import Heterogeneity, Quench
from softdyn.softness.descriptors import computed
from softdyn.softness.model import SoftnessModel
from softdyn.space import analysed
from softdyn.storage import artifacts
from softdyn.storage.reference import REFERENCE, origin, resolved, simulated_liquid
from softdyn.trajectory.inherent import quench_series
from softdyn.trajectory.reader import convert
from softdyn.trajectory.sources import files_of
from softdyn.trajectory.store import FrameSeries
from softdyn.trajectory.timing import require_even, time_pairs

_SAME_LIQUID = 0.02  # in density and composition: more than rounding N or the box can cause
_OUTPUTS = ("p_hop.parquet", "events.parquet", "softness.parquet", "heterogeneity.parquet", "ovito.gsd")


def _progress(items: Any, total: int, what: str) -> Any:
    return tqdm(items, what, total, leave=False, delay=2, disable=None)


def _check_model(model: str, frames: FrameSeries) -> None:
    SoftnessModel.load(model).cutoffs.require_room(frames.box)
    path = resolved(model, "model")
    if model == REFERENCE:
        print(f"Softness of {origin(path)}")
    density, share = len(frames.types) / np.prod(frames.box[:3]), frames.types.mean()
    md = simulated_liquid(path)
    if md and max(abs(density / md["density"] - 1), abs(share - FRACTION_B)) > _SAME_LIQUID:
        warnings.warn(
            f"the model was trained at density {md['density']:g} with {FRACTION_B:.0%} B, and this "
            f"liquid has {density:.3g} and {share:.0%}; its softness may mean little",
            stacklevel=1,
        )


def _inherent_frames(arguments: Namespace, scratch: Path, name: str) -> FrameSeries:
    convert(arguments.file, scratch / "frames.gsd", arguments.species_a, arguments.length_unit)
    frames = FrameSeries([scratch / "frames.gsd"])
    with located(name):
        require_even(frames.steps)
        if arguments.model:
            _check_model(arguments.model, frames)
        if not arguments.quench:
            return frames
        stepped = _progress(zip(frames.steps, frames, strict=True), len(frames), "quenching")
        engine, limits = create_engine("builtin", frames.types, frames.box), Quench()
        quench_series(stepped, engine, scratch / "inherent.gsd", limits.force_tolerance, limits.max_steps)
    return FrameSeries([scratch / "inherent.gsd"])


def _rearrangements(
    frames: FrameSeries, arguments: Namespace, folder: Path, provenance: dict[str, Any]
) -> None:
    large = np.flatnonzero(analysed(frames.types))

    def write(name: str, rows: Iterator[np.ndarray]) -> None:
        batches = artifacts.frame_batches(_progress(rows, len(frames), name), large, name)
        artifacts.write_batches(folder / f"{name}.parquet", batches, provenance)

    def stored(name: str) -> Iterator[np.ndarray]:
        return artifacts.frame_rows([folder / f"{name}.parquet"], name, len(large))

    write("p_hop", p_hop_stream((frame[large] for frame in frames), arguments.half_window))
    artifacts.write_batches(
        folder / "events.parquet", find_events(stored("p_hop"), large, arguments.threshold), provenance
    )
    count, length = mean_duration(artifacts.read_batches(folder / "events.parquet"))
    print(
        f"{count} complete rearrangements"
        + (f", lasting {length * arguments.frame_interval:.3g} on average" if count else "")
    )
    if arguments.model:
        write("softness", computed(frames, arguments.model))
    else:
        (folder / "softness.parquet").unlink(missing_ok=True)  # an earlier analysis's would mislead
        print("No softness: pass --model. For Kob-Andersen there is `--model reference`.")
    fields = ("p_hop", "softness") if arguments.model else ("p_hop",)
    export_frames(folder / "ovito.gsd", frames, {name: stored(name) for name in fields})


def main(arguments: Namespace) -> int:
    files, name = files_of(arguments.file), arguments.file[0]
    folder = Path(arguments.output or f"{files[0].name}_softdyn")
    if clash := {(folder / output).resolve() for output in _OUTPUTS} & {file.resolve() for file in files}:
        raise SoftdynError(f"{clash.pop()} would be overwritten; choose another --output")
    provenance = {
        "settings": {key: value for key, value in vars(arguments).items() if key != "rest"},
        "seed": 0,
        "engine": "imported",
    }
    # Beside the output, since the system's temporary folder may be small or in memory.
    beside = next(parent for parent in (folder.absolute(), *folder.absolute().parents) if parent.is_dir())
    with tempfile.TemporaryDirectory(prefix=".softdyn", dir=beside) as scratch:
        frames = _inherent_frames(arguments, Path(scratch), name)
        how = "quenched" if arguments.quench else "taken as inherent states (--quench minimises thermal ones)"
        print(
            f"{len(frames)} frames of {len(frames.types)} particles ({sum(analysed(frames.types))} A), {how}"
        )
        try:
            require_windows(frames.steps, arguments.half_window)
        except SoftdynError as error:
            warnings.warn(f"{name}: {error}; it is NaN throughout. Lower --half-window.", stacklevel=1)
        with located(name):
            _rearrangements(frames, arguments, folder, provenance)
        if len(frames) >= 3:
            pairs = time_pairs(frames.steps, arguments.frame_interval)
            origins = _progress(
                displacements(frames, pairs, Heterogeneity().blocks, 0), len(pairs.origins), "overlap"
            )
            moments = overlap_moments(origins, frames, pairs.times, arguments.overlap_threshold)
            report_heterogeneity([moments.table(0.0)], folder, provenance, known_temperature=False)
        else:
            warnings.warn(f"{name}: Q and χ4 need 3 frames or more, so they are left out", stacklevel=1)
    print(f"Wrote {folder}")
    return 0
