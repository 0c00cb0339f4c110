"""`propensity`: many runs from each configuration, or a user's own."""

import sys
import time
from collections.abc import Sequence
from itertools import islice, product
from pathlib import Path
from typing import Any, Literal

import numpy as np

from softdyn.api.folder import Owner
from softdyn.api.loading import working
from softdyn.api.result import provenance_of
from softdyn.api.scored import Propensity
from softdyn.core import defaults, limits
from softdyn.core.checks import Count, Positive, Whole, checked
from softdyn.core.errors import SoftdynError
from softdyn.core.options import PropensityOptions
from softdyn.core.space import System, as_configuration, in_unit, is_polydisperse
from softdyn.core.workers import Workers, duration
from softdyn.isoconfigurational import own_runs
from softdyn.isoconfigurational.ensemble import Means, Simulation, outcome
from softdyn.liquid.bonds import Bonds
from softdyn.md import protocols
from softdyn.md.engine import create_engine, resolve_engine
from softdyn.md.potential import KOB_ANDERSEN, Liquid, as_liquid
from softdyn.md.recognition import require_liquid
from softdyn.survey.diameter import measured_diameter
from softdyn.survey.survey import Survey, survey_of_frames
from softdyn.trajectory.formats.sources import files_of, names_files
from softdyn.trajectory.repairs.frames import configurations_in

_TIMED_STEPS = 200
_SURVEYED = 8  # configurations


def _surveyed(starts: Sequence[System], named: Liquid | None, sizes: np.ndarray | None = None) -> Survey:
    diameter = measured_diameter(starts[:1], named)
    own = sizes if is_polydisperse(starts[0][1], sizes) else None
    sample = [in_unit(start, diameter) for start in starts[:_SURVEYED]]
    return survey_of_frames(sample, named, sizes=own).model_copy(update={"diameter": diameter})


def _starts(positions: Any, types: Any, box: Any) -> tuple[list[System], list[np.ndarray | None]]:
    """The configurations, and the ids of each."""
    if names_files(positions):
        read = [frame for file in files_of(positions) for frame in configurations_in(file, types, box)]
        return [as_configuration(*frame) for frame, _ in read], [ids for _, ids in read]
    frames = np.asarray(positions, float)
    starts = [as_configuration(frame, types, box) for frame in (frames if frames.ndim == 3 else [frames])]
    return starts, [None] * len(starts)


def _require_feasible(simulation: Simulation, start: System, runs: int) -> None:
    _, types, box = start
    is_kob_andersen = simulation.liquid == KOB_ANDERSEN
    step = defaults.longest_step(is_kob_andersen, len(types) / box.volume, simulation.temperature)
    if simulation.times[-1] / step > limits.COUNT:
        raise SoftdynError(f"times reach {simulation.times[-1]:g}, and a run may have {limits.COUNT:,} steps")
    if runs > limits.SEEDS:
        raise SoftdynError(f"runs is {runs:,}, and the most is {limits.SEEDS:,}")


def _cost(simulation: Simulation, start: System, runs: int, threads: int) -> str:
    positions, types, box = start
    engine = create_engine(simulation.engine, types, box, simulation.device, liquid=simulation.liquid)
    steps, timestep = protocols.steps_for(simulation.times[-1], engine, simulation.temperature)
    # The first steps compile.
    positions, velocities = engine.run(positions, 0 * positions, _TIMED_STEPS // 10, timestep)
    began = time.monotonic()
    engine.run(positions, velocities, _TIMED_STEPS, timestep)
    seconds = (time.monotonic() - began) / _TIMED_STEPS * steps * runs
    return f"softdyn: {runs} runs of {steps:,} steps take about {duration(seconds / min(runs, threads))}."


def _simulated(
    starts: list[System], simulation: Simulation, runs: int, kept_in: Path | None, workers: Workers
) -> list[Means]:
    def one(place: tuple[int, int]) -> np.ndarray:
        return simulation.run(starts[place[0]], *place, kept_in)

    outcomes = workers.map(one, product(range(len(starts)), range(runs)), len(starts) * runs, "runs")
    means = [Means.of(islice(outcomes, runs)) for _ in starts]
    next(outcomes, None)  # which closes the bar
    return means


def _of_own_runs(
    sources: Sequence[Any], types: Any, box: Any, named: Liquid | None
) -> tuple[
    list[System], list[np.ndarray | None], list[Means], Survey, np.ndarray | None, list[np.ndarray | None]
]:
    starts: list[System] = []
    ids = []
    means = []
    diameters = []
    for runs in own_runs.by_start(sources, types, box):
        if not starts:
            first = runs
            survey = _surveyed([runs.start], named, runs.diameters)
        if runs.later.shape[1:] != first.later.shape[1:] or not runs.has_times_of(first):
            raise SoftdynError("every configuration needs the same number of particles, and the same times")
        if len(runs.later) < 2:
            raise SoftdynError("a start has only one run; list the runs from each start one after another")
        unit = survey.diameter
        ids.append(runs.ids)
        starts.append(start := in_unit(runs.start, unit))
        sizes = (
            runs.diameters / unit
            if runs.diameters is not None and np.ptp(runs.diameters) and not survey.mixture
            else None
        )
        diameters.append(None if runs.diameters is None else runs.diameters / unit)
        bonds = Bonds.of(start, sizes, survey.mixture)
        means.append(Means.of(outcome(start, bonds, later / unit) for later in runs.later))
    return starts, ids, means, survey, first.times, diameters


def _of_given_targets(
    files: Sequence[Path], types: Any, box: Any, named: Liquid | None
) -> tuple[list[System], list[System | None], list[Means], Survey]:
    """With no runs to scatter, they have no ceiling."""
    starts, minima, targets = zip(*(own_runs.targets_in(file, types, box) for file in files), strict=True)
    if len({values.shape for values in targets}) > 1:
        raise SoftdynError("every configuration needs the same number of particles, and the same times")
    survey = _surveyed(starts, named)
    diameter = survey.diameter
    means = [Means(values / np.reshape([diameter, 1], (2, 1, 1)), np.nan * values) for values in targets]
    in_diameters = [minimum and in_unit(minimum, diameter) for minimum in minima]
    return [in_unit(start, diameter) for start in starts], in_diameters, means, survey


def _times_of(means: Sequence[Means], known: np.ndarray | None) -> np.ndarray:
    count = means[0].values.shape[1]
    if known is not None and len(known) != count:
        raise SoftdynError(f"times has {len(known)} values, and the runs have {count}")
    return np.arange(1.0, count + 1) if known is None else known


@checked
def propensity(
    positions: Any,
    types: Any = None,
    box: Any = None,
    temperature: Positive | None = None,
    times: Any = None,
    runs: Count = defaults.RUNS,
    *,
    from_runs: bool = False,
    liquid: Any = None,
    engine: Literal["builtin", "hoomd", "auto"] = "builtin",
    device: Literal["cpu", "gpu"] = "cpu",
    seed: Whole = defaults.SEED,
    resume_in: Path | None = None,
    threads: Count | None = None,
    progress: bool = True,
) -> Propensity:
    """How far each particle goes from a configuration, on average over its velocities.

        displacement_i(t) = ⟨ |r_i(t) - r_i(0)| ⟩        bonds_i(t) = ⟨ n_i(t) / n_i(0) ⟩

    n_i(0) counts the neighbours within 1.4 σ_ij, and n_i(t) those of them that are within 1.8 σ_ij at time t.
    Each run begins with new Maxwell velocities, and keeps its energy.

    Args:
        positions: A thermal configuration (N, 3), several (M, N, 3), or files, each of whose frames is one.
            An `.npz` file with `initial_positions` and `positions` (runs, N, 3), as BOTAN's data has, holds
            finished runs. Such files with one start are its successive times. GlassBench's, with
            `md_prop` and `bb_prop`, hold the targets themselves.
        types: (N,), 0 for A and 1 for B, unless the files have them.
        box: Likewise.
        temperature: In ε_AA. For finished runs, only the predictor "cage" needs it.
        times: In τ, in rising order. For finished runs, they replace the files' own.
        runs: From each configuration.
        from_runs: Take `positions` as a list of your own trajectories, of any potential. Those that begin
            with the same frame stand next to each other.
        liquid: "kob-andersen", "wca" or a `Liquid`. By default it is the one that the configurations fit. A
            small or warm sample fits both, and then you have to name it.
        engine: "builtin", "hoomd", or "auto" for HOOMD wherever it imports.
        device: Where HOOMD runs.
        seed: For the velocities.
        resume_in: A folder that keeps each run, so that an interrupted call need not begin again.
        threads: For the built-in engine; by default, one for each core. The results do not depend on it.
        progress: Say first what it will cost, and show a bar in a terminal or a notebook.

    Returns:
        A `Propensity`, which scores predictors.

    Examples:
        >>> liquid = softdyn.equilibrate(1.0, 200, time=50)
        >>> start = liquid.positions, liquid.types, liquid.box
        >>> result = softdyn.propensity(*start, 1.0, [0.1, 1], runs=4, liquid="kob-andersen")
        >>> result.displacement.shape
        (2, 200)

    References:
        Widmer-Cooper, Harrowell and Fynewever, Phys. Rev. Lett. 93, 135701 (2004); Jung et al.,
        arXiv:2311.14752.
    """
    options = PropensityOptions(
        types=types,
        box=box,
        temperature=temperature,
        times=times,
        runs=runs,
        from_runs=from_runs,
        liquid=liquid,
        engine=engine,
        device=device,
        seed=seed,
        resume_in=resume_in,
    )
    named = None if liquid is None else as_liquid(liquid)
    when = None if times is None else np.atleast_1d(np.asarray(times, float))
    if when is not None and not (
        when.ndim == 1 and len(when) and (np.diff(when, prepend=0) > 0).all() and when[-1] < np.inf
    ):
        raise SoftdynError("times must be positive, finite and in rising order")
    files = files_of(positions) if names_files(positions) else []

    minima: Sequence[System | None] = ()
    diameters: list[np.ndarray | None] = []

    if files and all(map(own_runs.holds_targets, files)):
        starts, minima, means, survey = _of_given_targets(files, types, box, named)
        ids: list[np.ndarray | None] = [None] * len(starts)
        when = _times_of(means, when)
    elif from_runs or any(map(own_runs.holds_ends, files)):
        starts, ids, means, survey, own_times, diameters = _of_own_runs(files or positions, types, box, named)
        when = _times_of(means, own_times if when is None else when)
    elif temperature is None or when is None:
        raise SoftdynError(
            "give the temperature and the times, or --from-runs (or from_runs) for runs of your own"
        )
    else:
        starts, ids = _starts(positions, types, box)
        survey = _surveyed(starts, named)
        starts = [in_unit(start, survey.diameter) for start in starts]
        mixture = survey.liquid or named or KOB_ANDERSEN
        for start in starts:
            require_liquid(*start, mixture, "Give its liquid, or runs of your own with --from-runs.")
        if survey.preparation == "inherent" or len({len(start[1]) for start in starts}) > 1:
            raise SoftdynError(
                "the configurations must be of one size, and thermal: a run from a minimum is too cold"
            )
        simulation = Simulation(
            temperature, tuple(when.tolist()), mixture, resolve_engine(engine), device, seed
        )
        _require_feasible(simulation, starts[0], runs)
        survey.require_one_liquid()
        with working(threads if simulation.engine == "builtin" else 1, progress) as workers:
            if progress:
                print(_cost(simulation, starts[0], len(starts) * runs, workers.threads), file=sys.stderr)
            means = _simulated(starts, simulation, runs, resume_in, workers)

    is_single = len(starts) == 1 and (bool(files) or from_runs or np.ndim(positions) == 2)
    given = positions if isinstance(positions, list | tuple) else [positions]
    owner = (
        Owner.of_files("propensity", given)
        if files
        else Owner.of_arrays("propensity", [start[0] for start in starts])
    )
    result = Propensity(
        starts, ids, means, when, survey, temperature, is_single, provenance_of(dict(options), seed), owner
    )
    result.inputs = files
    result.diameters = diameters or result.diameters
    result.minima = [minimum for minimum in minima if minimum]
    return result
