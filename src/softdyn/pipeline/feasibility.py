"""Settings that are each valid, but impossible together. They are refused before any job starts."""

from collections.abc import Iterator
from pathlib import Path

from softdyn.errors import SoftdynError
from softdyn.md.potential import CUTOFF
from softdyn.pipeline.plan import Plan
from softdyn.pipeline.settings_files import refusal
from softdyn.reference import resolved
from softdyn.space import Box
from softdyn.trajectory.sources import files_of

_MAX_SEGMENTS = 2000  # of one run


def _listed(temperatures: list[float]) -> str:
    return ", ".join(f"{temperature:g}" for temperature in temperatures) or "none"


def _simulation(plan: Plan) -> Iterator[str]:
    s, md = plan.settings, plan.settings.md
    cutoffs = {"the potential's cutoff": CUTOFF.max(), "fits.correlation_range": s.fits.correlation_range[1]}
    if plan.trains:
        cutoffs |= {f"structure.{name}": value for name, value in s.structure}
    side = plan.box_side
    for name, cutoff in cutoffs.items():
        if side <= 2 * cutoff:
            yield (
                f"md.particles: {md.particles} gives a box of {side:.3g}, too small for {name} = {cutoff:g}; "
                f"it needs more than {md.density * (2 * cutoff) ** 3:.0f} particles"
            )
    if s.fits.background_distance > 0.7 * side:
        yield f"fits.background_distance: it is too far for a box of {side:.3g}; use about {0.55 * side:.1f}"
    if abs(plan.steps(md.frame_interval) * md.timestep - md.frame_interval) > 1e-6 * md.frame_interval:
        yield f"md.frame_interval: {md.frame_interval:g} is not a multiple of md.timestep = {md.timestep:g}"
    for run in (run for kind in ("equilibration", "dense", "long", "aging") for run in plan.runs(kind)):
        if plan.segment_count(run) > _MAX_SEGMENTS:
            key = {"dense": "md.segment_frames", "aging": "aging.segment_time"}.get(
                run.kind, "md.segment_time"
            )
            yield f"{key}: the {run.kind} run at T = {run.temperature:g} would be over {_MAX_SEGMENTS} jobs"
    for kind in ("equilibration", "long"):
        for run in plan.runs(kind):
            first = plan.segment(run, 0)
            if first.stop < first.period:
                least = first.period * md.timestep
                yield f"md.segment_time: at T = {run.temperature:g} it must be at least {least:g}"
    for temperature in plan.temperatures("dense"):
        frames, needed, why = (
            plan.at("dense_frames", temperature),
            4 * s.rearrangements.half_window + 2,
            "the windows of rearrangements.half_window",
        )
        if plan.trains and temperature == s.softness.training_temperature:
            needed, why = (
                needed + round(s.softness.quiet_time / md.frame_interval),
                f"softness.quiet_time and {why}",
            )
        if frames < needed:
            yield f"md.dense_frames: {frames} at T = {temperature:g} is too few; {why} need {needed}"
    for temperature in plan.temperatures("long"):
        if plan.at("long_length", temperature) < 4:
            yield f"md.long_length: under 4 τ_α at T = {temperature:g} is too short for χ4"
    if plan.runs("aging") and s.aging.start_temperature not in md.temperatures:
        yield f"aging.start_temperature: {s.aging.start_temperature:g} is not in md.temperatures"


def _files(plan: Plan) -> Iterator[str]:
    s = plan.settings
    for index, file in enumerate(s.trajectories):
        try:
            files_of(file.path)
        except SoftdynError as error:
            yield f"trajectories.{index}.path: {error}"
    for temperature in plan.temperatures("long"):
        if len({plan.frame_interval(run) for run in plan.runs("long", temperature)}) > 1:
            yield f"trajectories: the long runs at T = {temperature:g} need one frame_interval"
    if len({plan.frame_interval(run) for run in plan.runs("dense")}) > 1:
        yield "trajectories: all dense runs need one frame_interval, since P(R|S) is per frame"
    if (s.descriptor.kind == "table") != (s.descriptor.table is not None):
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


def _given_model(plan: Plan, path: str) -> Iterator[str]:
    from softdyn.softness.model import SoftnessModel  # slow to import, and seldom needed

    s = plan.settings
    if s.descriptor.kind != "softness":
        yield "softness.model: it is used only if descriptor.kind is softness"
    try:
        model = SoftnessModel.load(path)
        if not s.trajectories:
            model.cutoffs.require_room(Box(*[plan.box_side] * 3))
    except SoftdynError as error:
        yield f"softness.model: {error}"


def _published(plan: Plan, folder: str) -> Iterator[str]:
    from softdyn.findings import published  # slow to import, and seldom needed

    s, temperature, density = plan.settings, published.TEMPERATURE, published.DENSITY
    if temperature not in plan.temperatures("long") or not (s.trajectories or s.md.density == density):
        yield f"published.folder: it needs a long run at T = {temperature} and density {density}"
    try:
        published.read_curves(folder)
    except SoftdynError as error:
        yield f"published.folder: {error}"


def _analysis(plan: Plan) -> Iterator[str]:
    s, dense, long = plan.settings, plan.temperatures("dense"), plan.temperatures("long")
    runs = "trajectories" if s.trajectories else "md.temperatures"
    if len(dense) < 2:
        yield f"{runs}: the fits need dense runs at two temperatures or more; there are {_listed(dense)}"
    if not long:
        yield f"{runs}: Q and χ4 need a long run at one temperature or more"
    trained = s.softness.training_temperature if plan.trains else None
    for key, temperature, available in (
        ("softness.training_temperature", trained, dense),
        ("fits.correlation_temperature", s.fits.correlation_temperature, dense),
        ("fits.kick_temperature", s.fits.kick_temperature, dense),
        ("heterogeneity.reference_temperature", s.heterogeneity.reference_temperature, long),
        (
            "heterogeneity.reference_temperature",
            s.heterogeneity.reference_temperature,
            plan.model_temperatures,
        ),
    ):
        if temperature is not None and temperature not in available:
            yield f"{key}: {temperature:g} is not simulated; choose from {_listed(available)}"
    for key, values in (
        ("md.temperatures", s.md.temperatures),
        ("trsp.temperatures", s.trsp.temperatures or []),
        ("trsp.weakening", s.trsp.weakening),
        ("aging.temperatures", s.aging.temperatures),
        ("finite_size.temperatures", s.finite_size.temperatures),
        ("finite_size.lattice_sizes", s.finite_size.lattice_sizes),
        ("finite_size.kick_ranges", s.finite_size.kick_ranges),
    ):
        if len(set(values)) < len(values):
            yield f"{key}: a value is listed twice"
    threshold = s.rearrangements.threshold
    for key, low, high, rule in (
        (
            "softness.hard_threshold",
            s.softness.hard_threshold,
            threshold,
            "be below rearrangements.threshold",
        ),
        (
            "softness.soft_threshold",
            threshold,
            s.softness.soft_threshold + 1e-12,
            "be at least rearrangements.threshold",
        ),
        (
            "softness.examples",
            s.softness.min_examples,
            s.softness.examples + 1,
            "be at least softness.min_examples",
        ),
        (
            "fits.correlation_range",
            s.fits.correlation_range[0] + 0.3,
            s.fits.correlation_range[1],
            "span over 0.3",
        ),
        ("fits.background_distance", s.fits.kick_reach, s.fits.background_distance, "exceed fits.kick_reach"),
        ("finite_size.weakening", s.finite_size.weakening, 1, "be below 1"),
        ("aging.collapse_window", *s.aging.collapse_window, "rise"),
        ("aging.time", s.aging.collapse_window[0], s.aging.time, "reach into aging.collapse_window"),
        (
            "aging.model_time",
            s.aging.collapse_window[0],
            s.aging.model_time,
            "reach into aging.collapse_window",
        ),
    ):
        if not low < high:
            yield f"{key}: it must {rule}"


def require_feasible(plan: Plan) -> None:
    s = plan.settings
    problems = [*_files(plan), *_analysis(plan), *([] if s.trajectories else _simulation(plan))]
    if s.softness.model and not problems:
        problems += _given_model(plan, s.softness.model)
    if s.published.folder is not None:
        problems += _published(plan, s.published.folder)
    if problems:
        raise refusal(problems)
