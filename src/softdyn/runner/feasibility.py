"""Settings that are each valid, but impossible together. They are refused before any job starts."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from softdyn.core import limits
from softdyn.core.errors import SoftdynError, located
from softdyn.core.extras import extra
from softdyn.core.space import Box
from softdyn.md.lammps_input import read_lines
from softdyn.md.tiling import copies_along, require_density
from softdyn.runner.plan import KINDS, Plan
from softdyn.settings.files import refusal
from softdyn.settings.keys import MD, SPARSE, Settings
from softdyn.storage.reference import resolved
from softdyn.trajectory.formats.sources import files_of
from softdyn.trajectory.store import reference_states

_MAX_SEGMENTS = 2000  # of one run
_LEAST_SPAN = 0.3  # three bins of C_S(r), for a fit of two parameters
_FURTHEST = 0.7  # in box sides: further from a rearranger, only the box's corners are left
_ADVISED = 0.55


def _listed(temperatures: list[float]) -> str:
    return ", ".join(f"{temperature:g}" for temperature in temperatures) or "none"


def _runs_key(plan: Plan) -> str:
    return "trajectories" if plan.settings.trajectories else "md.temperatures"


def _too_small(plan: Plan, cutoffs: dict[str, float]) -> Iterator[str]:
    md = plan.settings.md
    side = plan.box_side
    for name, cutoff in cutoffs.items():
        if not Box(side, side, side).holds(cutoff):
            yield (
                f"md.particles: {md.particles} gives a box of {side:.3g}, too small for {name} = {cutoff:g}; "
                f"it needs {math.ceil(md.density * (2 * cutoff) ** 3)} particles"
            )


def _simulation(plan: Plan) -> Iterator[str]:
    md = plan.settings.md
    yield from _too_small(plan, {"the potential's cutoff": plan.liquid.reach})
    if (
        steps := plan.steps(max(md.frame_interval, md.segment_time, plan.settings.aging.segment_time))
    ) > limits.COUNT:
        yield (
            f"md.timestep: a job would take {steps:.1e} steps, and the most is {limits.COUNT:.0e}; lower "
            "md.segment_time"
        )
        return
    if abs(plan.steps(md.frame_interval) * md.timestep - md.frame_interval) > 1e-6 * md.frame_interval:
        yield f"md.frame_interval: {md.frame_interval:g} is not a multiple of md.timestep = {md.timestep:g}"
    for run in (run for kind in KINDS for run in plan.runs(kind)):
        if plan.segment_count(run) > _MAX_SEGMENTS:
            key = {
                "dense": "md.segment_frames",
                "aging": "aging.segment_time",
                "second": "aging.segment_time",
            }.get(run.kind, "md.segment_time")
            yield f"{key}: the {run.kind} run at T = {run.temperature:g} would be over {_MAX_SEGMENTS} jobs"
    for kind in ("equilibration", "long"):
        for run in plan.runs(kind):
            first = plan.segment(run, 0)
            if first.stop < first.period:
                least = first.period * md.timestep
                yield f"md.segment_time: at T = {run.temperature:g} it must be at least {least:g}"
    for temperature in plan.temperatures("long"):
        if plan.at("long_length", temperature) < 4:
            yield f"md.long_length: under 4 τ_α at T = {temperature:g} is too short for χ4"
    for temperature in md.temperatures:
        start = plan.at("start", temperature)
        if isinstance(start, float) and not (start in md.temperatures and start > temperature):
            yield f"md.start: T = {temperature:g} cannot start from {start:g}; name a hotter run"
        try:
            plan.start_files(temperature)
            if plan.reference_temperature(temperature):
                with located("the reference state"):
                    copies_along(md.particles, reference_states.size_for(md.particles))
                    require_density(reference_states.DENSITY, md.density)
        except SoftdynError as error:
            yield f"md.start: {error}"
    for name in SPARSE:
        for temperature in getattr(md, name).keys() - {"default", *md.temperatures}:
            yield f"md.{name}: {temperature:g} is not in md.temperatures"


def _simulation_for_the_fits(plan: Plan) -> Iterator[str]:
    s = plan.settings
    md = plan.settings.md
    cutoffs = {"fits.correlation_range": s.fits.correlation_range[1]}
    if plan.trains:
        cutoffs |= {f"structure.{name}": value for name, value in s.structure if name.endswith("cutoff")}
    yield from _too_small(plan, cutoffs)
    if s.fits.background_distance > _FURTHEST * (side := plan.box_side):
        yield f"fits.background_distance: too far for a box of {side:.3g}; use about {_ADVISED * side:.1f}"
    for temperature in plan.temperatures("dense"):
        frames = plan.at("dense_frames", temperature)
        needed = 4 * s.rearrangements.half_window + 2
        why = "the windows of rearrangements.half_window"
        if plan.trains and temperature == s.softness.training_temperature:
            needed += round(s.softness.quiet_time / md.frame_interval)
            why = f"softness.quiet_time and {why}"
        if frames < needed:
            yield f"md.dense_frames: {frames} at T = {temperature:g} is too few; {why} need {needed}"
    if plan.descriptor.of_frame and s.aging.start_temperature not in md.temperatures:
        yield f"aging.start_temperature: {s.aging.start_temperature:g} is not in md.temperatures"


def _other_liquid(plan: Plan) -> Iterator[str]:
    """What holds only for Kob-Andersen."""
    s = plan.settings
    if s.published.folder is not None:
        yield "published.folder: its curves are those of Kob-Andersen, and md.liquid is another"
    if s.trajectories:
        return
    if s.md.relaxation_times == MD().relaxation_times:
        yield (
            "md.relaxation_times: the default is Kob-Andersen's. Give the τ_α that you expect of this liquid "
            "at two temperatures or more; a rough guess will do, since the run measures and checks it"
        )
    if any(map(plan.reference_temperature, s.md.temperatures)):
        yield "md.start: the shipped states are Kob-Andersen's, and md.liquid is another"


def _files(plan: Plan) -> Iterator[str]:
    s = plan.settings
    for index, file in enumerate(s.trajectories):
        for key, source in (("path", file.path), ("topology", file.topology or file.path)):
            try:
                files_of(source, file.columns)
            except SoftdynError as error:
                yield f"trajectories.{index}.{key}: {error}"
                break
        if file.quench_with and file.inherent:
            yield f"trajectories.{index}.quench_with: these frames are inherent states already"
        elif file.quench_with:
            try:
                extra("lammps", "a quench by LAMMPS")
                read_lines(file.quench_with)
            except SoftdynError as error:
                yield f"trajectories.{index}.quench_with: {error}"
        if file.quench_with and plan.descriptor.needs_potential:
            yield "descriptor.kind: the energy is that of md.liquid, so it cannot go with quench_with"
    if (plan.descriptor.of_frame is None) != (s.descriptor.table is not None):
        yield "descriptor.table: give it if, and only if, descriptor.kind is table"
    for key, path in (
        ("descriptor.table", s.descriptor.table),
        ("softness.model", s.softness.model and resolved(s.softness.model, "model")),
        ("trsp.parameters", s.trsp.parameters and resolved(s.trsp.parameters, "parameters")),
    ):
        if path is not None and not Path(path).is_file():
            yield f"{key}: {path}: no such file"
        elif path is not None and "{" in str(path):
            yield f"{key}: {path}: Snakemake takes braces in this path for a wildcard; rename the file"


def _first_frames(plan: Plan) -> Iterator[str]:
    for index, file in enumerate(plan.own_files):
        try:
            _ = file.look, file.frame_interval, file.diameter
        except SoftdynError as error:
            yield f"trajectories.{index}: {error}"
            return
    for temperature in plan.temperatures("long"):
        if len({plan.frame_interval(run) for run in plan.runs("long", temperature)}) > 1:
            yield f"trajectories: the long runs at T = {temperature:g} need one frame_interval"


def _units(plan: Plan) -> Iterator[str]:
    if plan.diameter != 1:
        yield (
            "trajectories: the fits and the lattice model are in diameters, and these files are not. Give "
            f"each its diameter, which seems to be length_unit: {plan.diameter:g}"
        )


def _given_model(plan: Plan, path: str) -> Iterator[str]:
    from softdyn.softness.model import SoftnessModel  # slow to import, and seldom needed

    s = plan.settings
    if not plan.descriptor.basis:
        yield "softness.model: it is used only if descriptor.kind is softness or averaged"
    try:
        model = SoftnessModel.load(path)
        if not s.trajectories:
            model.basis.require_suited(np.arange(2), Box(*[plan.box_side] * 3))
    except SoftdynError as error:
        yield f"softness.model: {error}"


def _published(plan: Plan, folder: str) -> Iterator[str]:
    from softdyn.findings import published  # slow to import, and seldom needed

    s = plan.settings
    temperature = published.TEMPERATURE
    density = published.DENSITY
    if temperature not in plan.temperatures("long") or not (s.trajectories or s.md.density == density):
        yield f"published.folder: it needs a long run at T = {temperature} and density {density}"
    try:
        published.read_curves(folder)
    except SoftdynError as error:
        yield f"published.folder: {error}"


def _analysis(plan: Plan) -> Iterator[str]:
    s = plan.settings
    dense = plan.temperatures("dense")
    long = plan.temperatures("long")
    if len(dense) < 2:
        yield (
            f"{_runs_key(plan)}: the fits need evenly sampled (dense) runs at two temperatures or more; "
            f"there are {_listed(dense)}"
        )
    if len({plan.frame_interval(run) for run in plan.runs("dense")}) > 1:
        yield "trajectories: all dense runs need one frame_interval, since P(R|S) is per frame"
    reference = s.heterogeneity.reference_temperature
    trained = s.softness.training_temperature if plan.trains else None
    for key, temperature, available in (
        ("softness.training_temperature", trained, dense),
        ("fits.correlation_temperature", s.fits.correlation_temperature, dense),
        ("fits.kick_temperature", s.fits.kick_temperature, dense),
        ("heterogeneity.reference_temperature", reference, long),
        ("heterogeneity.reference_temperature", reference, plan.model_temperatures),
    ):
        if temperature is not None and temperature not in available:
            yield f"{key}: {temperature:g} is not simulated; choose from {_listed(available)}"
    for key, values in (
        ("trsp.temperatures", s.trsp.temperatures or []),
        ("trsp.weakening", s.trsp.weakening),
        ("aging.temperatures", s.aging.temperatures),
        ("finite_size.temperatures", s.finite_size.temperatures),
        ("finite_size.lattice_sizes", s.finite_size.lattice_sizes),
        ("finite_size.kick_ranges", s.finite_size.kick_ranges),
    ):
        if len(set(values)) < len(values):
            yield f"{key}: a value is listed twice"


def _orderings(s: Settings) -> Iterator[str]:
    soft = s.softness
    fits = s.fits
    threshold = s.rearrangements.threshold
    nearest, furthest = fits.correlation_range
    early, late = s.aging.collapse_window
    rules = {
        "softness.hard_threshold: it must be below rearrangements.threshold": soft.hard_threshold < threshold,
        "softness.soft_threshold: it must be at least rearrangements.threshold": soft.soft_threshold
        >= threshold,
        "softness.examples: it must be at least softness.min_examples": soft.examples >= soft.min_examples,
        f"fits.correlation_range: it must span over {_LEAST_SPAN}": nearest + _LEAST_SPAN < furthest,
        "fits.background_distance: it must exceed fits.kick_reach": fits.kick_reach
        < fits.background_distance,
        "finite_size.weakening: it must be below 1": s.finite_size.weakening < 1,
        "aging.collapse_window: it must rise": early < late,
        "aging.time: it must reach into aging.collapse_window": early < s.aging.time,
        "aging.model_time: it must reach into aging.collapse_window": early < s.aging.model_time,
    }
    return (problem for problem, holds in rules.items() if not holds)


def problems_of(plan: Plan, with_fits: bool = True) -> list[str]:
    """Without the fits, only those that would stop the liquid's own dynamics."""
    s = plan.settings
    if problems := list(_files(plan)) or list(_first_frames(plan)):
        return problems
    if not plan.temperatures("long"):
        problems.append(f"{_runs_key(plan)}: Q and χ4 need a long run at one temperature or more")
    if len(set(s.md.temperatures)) < len(s.md.temperatures):
        problems.append("md.temperatures: a value is listed twice")
    if plan.other_liquid:
        problems += _other_liquid(plan)
    if not s.trajectories:
        problems += _simulation(plan)
    if with_fits:
        problems += [
            *_analysis(plan),
            *_units(plan),
            *_orderings(s),
            *([] if s.trajectories else _simulation_for_the_fits(plan)),
        ]
    if s.softness.model and not problems:
        problems += _given_model(plan, s.softness.model)
    if s.published.folder is not None:
        problems += _published(plan, s.published.folder)
    return problems


def require_feasible(plan: Plan, with_fits: bool = True) -> None:
    if problems := problems_of(plan, with_fits):
        raise refusal(problems)
