"""Users' trajectories, checked, put in id order and unwrapped, one frame at a time."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from softdyn.core.errors import SoftdynError, located
from softdyn.core.options import Reading
from softdyn.core.space import Frame
from softdyn.trajectory.formats.objects import frames_of
from softdyn.trajectory.formats.raw import RawFrame, species_names
from softdyn.trajectory.formats.sources import files_of, name_of, names_files, raw_frames
from softdyn.trajectory.formats.topology import atoms_in
from softdyn.trajectory.repairs import geometry
from softdyn.trajectory.repairs.clock import Clock
from softdyn.trajectory.repairs.conventions import ConventionChecks, Findings, Reread, Rewrapper
from softdyn.trajectory.repairs.identities import Sites, in_its_places, roster_of, sorted_by_id
from softdyn.trajectory.repairs.sizes import given_sizes, with_sizes
from softdyn.trajectory.repairs.species import types_of
from softdyn.trajectory.repairs.unwrapping import Follower

Result = TypeVar("Result")
Steps = Iterator[tuple[int, RawFrame]]


def _has_other_particles(frame: RawFrame, first: RawFrame) -> bool:
    if frame.ids is not None and first.ids is not None:
        return not np.array_equal(frame.ids, first.ids)
    if len(frame.positions) != len(first.positions):
        raise SoftdynError(
            f"the particle count changes from {len(first.positions)} to {len(frame.positions)}, and "
            "there are no ids"
        )
    return False


def _require_same_system(frame: RawFrame, first: RawFrame, are_alike: bool) -> None:
    if (frame.diameters is None) != (first.diameters is None):
        raise SoftdynError("only some of the frames have diameters")
    if (
        not are_alike
        and frame.species.tobytes() != first.species.tobytes()
        and (frame.species != first.species).any()
    ):
        raise SoftdynError(
            "particles change species, or come in a new order with no id column. If swaps exchange their "
            "types, give --species-a all"
        )


def _with_topology(frame: RawFrame, topology: str | Path) -> RawFrame:
    given = sorted_by_id(atoms_in(files_of(topology)[0]))
    if len(given.species) != len(frame.positions):
        raise SoftdynError(
            f"it has {len(frame.positions)} particles, and {topology} has {len(given.species)}"
        )
    return replace(
        given,
        ids=given.ids if frame.ids is None else frame.ids,
        charges=given.charges if frame.charges is None else frame.charges,
        molecules=frame.molecules if given.molecules is None and given.bonds is None else given.molecules,
        diameters=frame.diameters,
    )


def _with_species(frame: RawFrame, reading: Reading) -> RawFrame:
    """The frame whose species, ids and molecules count: this one, unless the user gave them apart."""
    if reading.topology is not None:
        frame = _with_topology(frame, reading.topology)
    if reading.types is None:
        return frame
    if np.shape(reading.types) != (len(frame.species),):
        raise SoftdynError(f"types must have shape ({len(frame.species)},), not {np.shape(reading.types)}")
    species = species_names(np.asarray(reading.types))
    return replace(frame, species=species, elements=None, masses=None, numbered=True)


def _object_frames(source: Any, box: Any, columns: Sequence[str] | None) -> Iterator[tuple[str, RawFrame]]:
    with located(name_of(source)):
        frames = frames_of(source, box, columns)
    for index in count():
        with located(where := f"{name_of(source)}, frame {index}"):
            frame = next(frames, None)
        if frame is None:
            return
        yield where, frame


def _raw_frames(source: Any, reading: Reading) -> tuple[Iterator[tuple[str, RawFrame]], Any]:
    """Each frame with its place, and the box that is to replace their own."""
    if names_files(source):
        return raw_frames(source, not reading.ignore_steps, reading.columns), reading.box
    is_array = isinstance(source, np.ndarray | list | tuple) and isinstance(
        next(iter(source), None), np.ndarray | list
    )
    if is_array and isinstance(reading.box, np.ndarray | list):  # it may hold a box for each frame
        return _object_frames(source, reading.box, None), None
    return _object_frames(source, None, reading.columns), reading.box


def _kept_frames(source: Any, reading: Reading) -> Iterator[tuple[str, RawFrame]]:
    """Each frame that is not skipped, with its place: sorted, scaled, with its sizes and in its box."""
    frames, given_box = _raw_frames(source, reading)
    sizes = given_sizes(reading.diameters)
    index = -1
    is_empty = True
    for index, (where, raw) in enumerate(frames):
        if index not in reading.skip_frames:
            with located(where):
                raw = with_sizes(geometry.scaled(sorted_by_id(raw), reading.scale), sizes, index)
                raw = geometry.placed(raw, given_box)
            is_empty = False
            yield where, raw
    if is_empty:
        raise SoftdynError(
            f"{name_of(source)}: there is no complete frame" + (" that is not skipped" if index >= 0 else "")
        )


def configurations_in(source: Any, types: Any, box: Any) -> Iterator[tuple[Frame, np.ndarray | None]]:
    """Frames that are no series in time, each as it stands and with its ids."""
    reading = Reading(box=box, types=types, ignore_steps=True)
    for where, raw in _kept_frames(source, reading):
        assert raw.box
        with located(where):
            kinds, _ = types_of(_with_species(raw, reading), None)
        yield Frame(raw.positions, kinds, raw.box), raw.ids


def _stream(source: Any, species_a: str | None, reading: Reading, found: Findings) -> Steps:
    """Each frame, unwrapped but with its drift, and its rising step. Memory holds two at a time."""
    clock = Clock(reading.ignore_steps)
    checks = ConventionChecks(found, looks_for_sliding=reading.sliding is None)
    sliding = {"x": 0, "y": 1, "z": 2}.get(reading.sliding or "none")
    rewrapper = Rewrapper()
    sites = Sites(reading.follow)
    first = None
    for where, raw in _kept_frames(source, reading):
        with located(where):
            raw = in_its_places(raw, found.roster) if found.roster else raw
            if first and _has_other_particles(raw, first):
                roster = roster_of(frame for _, frame in _kept_frames(source, reading))
                raise Reread(
                    "particles come and go. Each is followed by its id while it is there", roster=roster
                )
            box = (raw.by_its_sides if found.by_its_sides else None) or raw.box
            assert box
            raw = rewrapper.wrapped(raw, box) if found.summed else raw
            step, is_new = clock.step_of(raw, box, where)
            if is_new:
                raw = sites.followed(raw, box)
                checks.look(raw, box)
            if first is None:
                first = raw
                follower = Follower(raw, box, sliding, trusts_the_order=reading.follow == "particles")
                named = _with_species(raw, reading)
                _, names = types_of(named, species_a)
                if not box.periodic.any() and reading.scale is None:
                    geometry.require_one_scale(raw.positions, box)
            elif is_new:
                _require_same_system(raw, first, names == ("all",))
                if raw.tracked and reading.box is None and not box.periodic.any():
                    geometry.require_no_wrapping(follower.positions, raw.positions)
                follower.follow(raw, box)
            elif step == clock.steps[-1]:
                follower.restart(raw)
        if is_new:
            paths = follower.paths if raw.paths is None else raw.paths
            file_step = raw.step if raw.step is None or reading.ignore_steps else step
            own = replace(named, step=file_step, time=raw.time, diameters=raw.diameters)
            yield step, replace(own, positions=follower.positions, box=follower.box, paths=paths)


def read_through(
    source: Any, species_a: str | None, reading: Reading, consume: Callable[[Steps], Result]
) -> Result:
    """Hand the frames to ``consume``, and again whenever they show the file to be otherwise."""
    found = Findings()
    while True:
        try:
            return consume(_stream(source, species_a, reading, found))
        except Reread as finding:
            warnings.warn(f"{name_of(source)}: {finding}", stacklevel=2)
            found = replace(found, **finding.findings)
