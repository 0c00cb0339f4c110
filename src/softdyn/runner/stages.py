"""What each stage reads. A rule's ``params`` and its script's ``job.reads`` both come from its class."""

from typing import Any

from softdyn.md.lammps_input import read_lines, variables_of
from softdyn.runner.own_files import READING
from softdyn.runner.plan import Plan, Wildcards
from softdyn.runner.stage import S, Seeded, Stage, added, planned, stored_in, unrecorded
from softdyn.trajectory.formats.sources import stamps
from softdyn.trsp.sources import MEASURED


def _revision(number: int) -> int:
    """Raised when a stage's method is corrected, so that an upgrade redoes it. Never for a simulation."""
    return planned(lambda *_: number)


def _lammps_input(plan: Plan, at: Wildcards) -> tuple[list[str], float] | None:
    """Its commands with what their variables add, and the unit of length. A comment reruns nothing."""
    if not (file := plan.lammps_file(at.run())):
        return None
    return [*(line.text for line in read_lines(file)), *variables_of(file)], plan.own_file(
        at.run()
    ).length_unit


class OfLiquid(Stage):
    """``liquid`` is None for Kob-Andersen."""

    liquid = added(planned(lambda plan, _: plan.other_liquid))


class InTheUsersUnit(Stage):
    """``diameter`` is None if the results are in diameters."""

    diameter = added(planned(lambda plan, _: None if plan.diameter == 1 else plan.diameter))


class OnEngine(OfLiquid):
    device = unrecorded(S.md.device)
    gpus = unrecorded(S.md.gpus)


class Simulate(Seeded, OnEngine):
    engine = S.md.engine
    timestep = S.md.timestep
    half_step = added(planned(lambda plan, _: plan.settings.md.thermometer == "half_step"))
    max_crystal_fraction = unrecorded(S.health.max_crystal_fraction)
    segment = planned(lambda plan, at: plan.segment(at.run(), at.segment))


class Starting(Stage):
    """Where md.start names files or a shipped state."""

    start = added(planned(lambda plan, at: stamps(plan.start_files(at.temperature))))
    reference = added(planned(lambda plan, at: plan.reference_temperature(at.temperature)))


class Equilibrate(Starting, Simulate):
    particles = S.md.particles
    density = S.md.density
    timestep = S.md.timestep
    melt_temperature = S.md.melt_temperature
    melt_time = S.md.melt_time
    thermostat_time = S.md.thermostat_time
    segment = planned(lambda plan, at: plan.segment(at.run("equilibration"), at.segment))


class CheckEquilibrium(Starting, OfLiquid):
    wave_number = added(S.md.wave_number)
    timestep = S.md.timestep
    min_relaxation_times = unrecorded(S.health.min_relaxation_times)
    starts_equilibrated = added(planned(lambda plan, at: plan.starts_equilibrated(at.run("equilibration"))))
    duration = unrecorded(planned(lambda plan, at: plan.duration(at.run("equilibration"))))


class Produce(Simulate):
    energy_interval = S.md.energy_interval


class Fork(Produce):
    fork_time = S.md.fork_time


class Age(Simulate):
    thermostat_time = S.md.thermostat_time
    start_temperature = S.aging.start_temperature
    segment = planned(lambda plan, at: plan.segment(at.run("aging"), at.segment))


class ImportTrajectory(Stage):
    liquid = unrecorded(OfLiquid.liquid)
    # Users' files are parameters, not inputs: Snakemake would take braces in a path for wildcards.
    files = stored_in("file", planned(lambda plan, at: stamps(plan.source_files(at.run()))))
    species_a = stored_in("file", planned(lambda plan, at: plan.file(at.run()).species_a))
    length_unit = stored_in("file", planned(lambda plan, at: plan.own_file(at.run()).length_unit))
    reading = added(
        planned(lambda plan, at: plan.file(at.run()).model_dump(include=READING, exclude_defaults=True))
    )
    topology = added(planned(lambda plan, at: stamps(plan.topology_files(at.run()))))
    entry = unrecorded(planned(lambda plan, at: plan.file(at.run())))
    diameter = unrecorded(planned(lambda plan, _: plan.diameter))
    frame_interval = unrecorded(planned(lambda plan, at: plan.frame_interval(at.run())))
    half_window = unrecorded(S.rearrangements.half_window)
    structure = unrecorded(S.structure)
    descriptor = unrecorded(S.descriptor.kind)


class QuenchFrames(OnEngine):
    engine = S.quench.engine
    force_tolerance = S.quench.force_tolerance
    max_steps = unrecorded(S.quench.max_steps)
    lammps_input = added(planned(_lammps_input))
    entry = unrecorded(planned(lambda plan, at: plan.file(at.run()) if plan.settings.trajectories else None))


class FindRearrangements(InTheUsersUnit):
    half_window = S.rearrangements.half_window
    threshold = S.rearrangements.threshold
    runs = planned(lambda plan, at: plan.timed([at.run("dense")]))
    origin = planned(lambda plan, at: plan.origin(at.run("dense")))
    revision = _revision(2)


class StructureFunctions(Seeded, OfLiquid):
    structure = S.structure
    soft_threshold = S.softness.soft_threshold
    hard_threshold = S.softness.hard_threshold
    quiet_time = S.softness.quiet_time
    examples = S.softness.examples
    min_examples = unrecorded(S.softness.min_examples)
    threshold = unrecorded(S.rearrangements.threshold)  # its events are an input already
    runs = planned(lambda plan, _: plan.timed(plan.training_runs))
    basis = planned(lambda plan, _: plan.descriptor.basis)
    by_lammps = planned(lambda plan, _: any(map(plan.lammps_file, plan.training_runs)))
    revision = _revision(3)


class TrainSvm(Seeded):
    temperature = S.softness.training_temperature
    penalty = S.softness.penalty
    min_spread = S.softness.min_spread
    folds = S.softness.folds
    refits = S.fits.refits


class Describe(Stage):
    descriptor = S.descriptor.kind


class Evaluate(Describe, OfLiquid):
    """A model from elsewhere has to suit the frames."""

    checks_the_model = planned(
        lambda plan, _: bool(plan.settings.softness.model) and not plan.settings.softness.as_is
    )


class EvaluateDescriptor(Evaluate):
    first_frame = planned(lambda plan, at: at.segment * plan.settings.md.segment_frames)


class Tally(Stage):
    rearrangements = S.rearrangements
    blocks = S.fits.blocks
    background_distance = S.fits.background_distance
    kicks = planned(lambda plan, at: at.temperature == plan.kick_temperature)
    replicas = planned(lambda plan, at: len(plan.runs("dense", at.temperature)))


class TallyStatics(Evaluate):
    blocks = S.heterogeneity.blocks
    runs = planned(lambda plan, at: plan.timed(plan.runs("long", at.temperature)))


class FitModel(Seeded):
    correlation_range = S.fits.correlation_range
    least_mode = S.fits.least_mode
    kick_reach = S.fits.kick_reach
    background_distance = S.fits.background_distance
    resamples = S.fits.resamples
    correlation_temperature = stored_in("where", planned(lambda plan, _: plan.correlation_temperature))
    kick_temperature = stored_in("where", planned(lambda plan, _: plan.kick_temperature))
    runs = planned(lambda plan, _: plan.timed(plan.runs("dense")[:1]))
    refits = S.fits.refits
    revision = _revision(2)


class VaryOnset(Seeded):
    resamples = S.fits.resamples
    refits = S.fits.refits


class FitMeasured(Seeded):
    correlation_range = S.fits.correlation_range
    least_mode = S.fits.least_mode
    resamples = S.fits.resamples
    refits = S.fits.refits
    runs = planned(lambda plan, _: plan.timed(plan.runs("dense")[:1]))


class TallyPushes(Stage):
    half_window = S.rearrangements.half_window
    blocks = S.fits.blocks
    runs = planned(lambda plan, at: plan.timed(plan.runs("dense", at.temperature)))


class FitPushes(Seeded):
    temperature = planned(lambda plan, _: plan.kick_temperature)
    threshold = S.heterogeneity.overlap_threshold
    resamples = S.fits.resamples
    refits = S.fits.refits


def _lattice(plan: Plan, **changes: Any) -> dict[str, Any]:
    """The options of `TRSPModel`."""
    names = {"lattice_size", "kick_range", "covariance_tolerance", "max_variance_loss"}
    return plan.settings.trsp.model_dump(include=names) | changes


class RunLattice(Seeded):
    seeds = stored_in("sample", planned(lambda plan, _: plan.settings.finite_size.seeds))
    origins = stored_in("sample", planned(lambda plan, at: plan.finite_size_origins(at.source)))
    options = planned(lambda plan, at: _lattice(plan, **plan.finite_size_cases[at.source]))
    pushes: dict[str, bool] = {}  # noqa: RUF012 (it is never changed)


class RunModel(RunLattice):
    seeds = stored_in("sample", planned(lambda plan, at: plan.seeds_of(at.source)))
    origins = stored_in("sample", planned(lambda plan, _: plan.settings.trsp.origins))
    options = planned(lambda plan, at: _lattice(plan, **plan.models[at.source].options))
    pushes = added(planned(lambda plan, at: dict(plan.models[at.source].pushes or {})))


class RunRefits(RunModel):
    least_mode = S.fits.least_mode


class SwitchOn(RunLattice):
    seeds = stored_in("sample", planned(lambda plan, _: plan.settings.trsp.seeds))
    origins = stored_in("sample", planned(lambda plan, _: plan.settings.trsp.origins))
    options = planned(lambda plan, _: _lattice(plan, **plan.models[MEASURED].options))


class CheckModel(Seeded):
    lattice_size = S.trsp.lattice_size
    resamples = S.heterogeneity.resamples


class MeasureOverlap(Stage):
    threshold = S.heterogeneity.overlap_threshold
    blocks = S.heterogeneity.blocks
    runs = planned(lambda plan, at: plan.timed(plan.runs("long", at.temperature)))
    revision = _revision(3)


class MeasureHops(Stage):
    half_window = S.rearrangements.half_window
    threshold = S.heterogeneity.overlap_threshold
    blocks = S.heterogeneity.blocks
    runs = planned(lambda plan, at: plan.timed(plan.runs("dense", at.temperature)))
    revision = _revision(2)


class Compare(Seeded):
    revision = _revision(3)
    largest_wave_number = S.heterogeneity.largest_wave_number
    resamples = S.heterogeneity.resamples


class CompareFairly(Compare):
    weakening = S.trsp.weakening


class EstimateHeterogeneity(Seeded):
    is_a_model = planned(lambda plan, at: at.source in plan.models)
    reference_temperature = S.heterogeneity.reference_temperature
    revision = _revision(5)
    temperatures = planned(lambda plan, at: plan.temperatures_of(at.source))
    box_side = planned(lambda plan, _: plan.box_side)
    largest_wave_number = S.heterogeneity.largest_wave_number
    resamples = S.heterogeneity.resamples


class MeasureDynamics(Seeded, OfLiquid, InTheUsersUnit):
    wave_number = added(S.md.wave_number)
    imported = added(planned(lambda plan, _: bool(plan.settings.trajectories)))
    by_lammps = added(planned(lambda plan, _: any(map(plan.lammps_file, plan.runs("long")))))
    blocks = S.heterogeneity.blocks
    resamples = S.heterogeneity.resamples
    runs = planned(lambda plan, _: plan.timed(plan.dynamics_runs))
    inherent = planned(lambda plan, _: {run.temperature: plan.is_inherent(run) for run in plan.dynamics_runs})
    revision = _revision(3)


class ComparePublished(Seeded, OfLiquid):
    density = S.md.density
    folder = S.published.folder
    blocks = S.heterogeneity.blocks
    resamples = S.heterogeneity.resamples
    files = planned(lambda plan, _: stamps(plan.published_files))
    revision = _revision(2)


class MeasureAging(Evaluate):
    timestep = S.md.timestep
    runs = planned(lambda plan, _: plan.timed(plan.runs("aging")))


class AgeModels(Seeded):
    start_temperature = S.aging.start_temperature
    temperatures = S.aging.temperatures
    model_time = S.aging.model_time
    seeds = S.aging.seeds
    options = planned(lambda plan, _: _lattice(plan))


class Summarise(Seeded):
    collapse_window = S.aging.collapse_window


class ScoreClaims(Seeded):
    for_any_liquid = added(S.published.claims)
    weakening = S.trsp.weakening


class ExportLiquid(Stage):
    threshold = S.rearrangements.threshold
    runs = planned(lambda plan, _: plan.timed([plan.shown_run]))
    revision = _revision(2)


class Draw(Describe):
    weakening = S.trsp.weakening
    temperatures = planned(lambda plan, _: plan.every_temperature)
    revision = _revision(2)


class DrawFiniteSize(Draw):
    temperatures = planned(lambda plan, _: sorted(plan.settings.finite_size.temperatures))


class EstimateFiniteSize(Seeded):
    largest_wave_number = S.heterogeneity.largest_wave_number
    resamples = S.heterogeneity.resamples
    kick_ranges = S.finite_size.kick_ranges
    cases = planned(lambda plan, _: plan.finite_size_cases)
    revision = _revision(3)


class FollowEnergy(Stage):
    timestep = S.md.timestep


class CheckHealth(Stage):
    particles = S.md.particles


class Take(Stage):
    """From another run's measurements."""

    start = unrecorded(planned(lambda plan, _: plan.settings.measurements or ""))
    stamp = planned(lambda plan, _: plan.start and plan.start.measurements.stamp)


class Report(Draw):
    taken = planned(lambda plan, _: plan.taken_models)
