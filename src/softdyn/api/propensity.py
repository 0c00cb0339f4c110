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
from softdyn.api.scored import Propensity, Start
from softdyn.core import defaults, limits
from softdyn.core.checks import Count, Positive, Whole, checked
from softdyn.core.errors import SoftdynError
from softdyn.core.options import PropensityOptions
from softdyn.core.space import Frame, as_configuration
from softdyn.core.workers import Workers, duration
from softdyn.isoconfigurational import own_runs
from softdyn.isoconfigurational.ensemble import Means, Simulation, outcome
from softdyn.liquid.bonds import Bonds
from softdyn.md import protocols
from softdyn.md.engine import create_engine, resolve_engine
from softdyn.md.potential import KOB_ANDERSEN, Liquid, as_liquid
from softdyn.md.recognition import require_liquid
from softdyn.survey.survey import Survey, survey_of_configurations
from softdyn.trajectory.formats.sources import files_of, names_files
from softdyn.trajectory.repairs.frames import configurations_in

_TIMED_STEPS = 200
_SURVEYED = 8  # configurations
_UNLIKE = "every configuration needs the same number of particles, and the same times"


def _starts(positions: Any, types: Any, box: Any) -> list[Start]:
    if names_files(positions):
        read = [frame for file in files_of(positions) for frame in configurations_in(file, types, box)]
        return [Start(as_configuration(*frame[:3]), ids) for frame, ids in read]
    frames = np.asarray(positions, float)
    return [
        Start(as_configuration(frame, types, box)) for frame in (frames if frames.ndim == 3 else [frames])
    ]


def _require_feasible(simulation: Simulation, start: Frame, runs: int) -> None:
    _, types, box, _ = start
    is_kob_andersen = simulation.liquid == KOB_ANDERSEN
    step = defaults.longest_step(is_kob_andersen, len(types) / box.volume, simulation.temperature)
    if simulation.times[-1] / step > limits.COUNT:
        raise SoftdynError(f"times reach {simulation.times[-1]:g}, and a run may have {limits.COUNT:,} steps")
    if runs > limits.SEEDS:
        raise SoftdynError(f"runs is {runs:,}, and the most is {limits.SEEDS:,}")


def _cost(simulation: Simulation, start: Frame, runs: int, threads: int) -> str:
    positions, types, box, _ = start
    engine = create_engine(simulation.engine, types, box, simulation.device, liquid=simulation.liquid)
    steps, timestep = protocols.steps_for(simulation.times[-1], engine, simulation.temperature)
    # The first steps compile.
    positions, velocities = engine.run(positions, 0 * positions, _TIMED_STEPS // 10, timestep)
    began = time.monotonic()
    engine.run(positions, velocities, _TIMED_STEPS, timestep)
    seconds = (time.monotonic() - began) / _TIMED_STEPS * steps * runs
    return f"softdyn: {runs} runs of {steps:,} steps take about {duration(seconds / min(runs, threads))}."


def _simulated(
    starts: list[Frame], simulation: Simulation, runs: int, kept_in: Path | None, workers: Workers
) -> list[Means]:
    def one(place: tuple[int, int]) -> np.ndarray:
        return simulation.run(starts[place[0]], *place, kept_in)

    outcomes = workers.map(one, product(range(len(starts)), range(runs)), len(starts) * runs, "runs")
    means = [Means.of(islice(outcomes, runs)) for _ in starts]
    next(outcomes, None)  # which closes the bar
    return means


def _of_own_runs(
    sources: Sequence[Any], types: Any, box: Any, named: Liquid | None
) -> tuple[list[Start], list[Means], Survey, np.ndarray | None]:
    starts: list[Start] = []
    means = []
    for runs in own_runs.by_start(sources, types, box):
        if not starts:
            first = runs
            survey = survey_of_configurations([runs.start], named)
        if runs.later.shape[1:] != first.later.shape[1:] or not runs.has_times_of(first):
            raise SoftdynError(_UNLIKE)
        if len(runs.later) < 2:
            raise SoftdynError("a start has only one run; list the runs from each start one after another")
        starts.append(Start(runs.start, runs.ids))
        frame = runs.start.in_unit(survey.diameter)
        bonds = Bonds.of(frame, survey.mixture)
        means.append(Means.of(outcome(frame, bonds, later / survey.diameter) for later in runs.later))
    return starts, means, survey, first.times


def _of_given_targets(
    files: Sequence[Path], types: Any, box: Any, named: Liquid | None
) -> tuple[list[Start], list[Means], Survey]:
    """With no runs to scatter, they have no ceiling."""
    frames, minima, targets = zip(*(own_runs.targets_in(file, types, box) for file in files), strict=True)
    if len({values.shape for values in targets}) > 1:
        raise SoftdynError(_UNLIKE)
    survey = survey_of_configurations(frames[:_SURVEYED], named)
    means = [
        Means(values / np.reshape([survey.diameter, 1], (2, 1, 1)), np.nan * values) for values in targets
    ]
    return [Start(frame, None, minimum) for frame, minimum in zip(frames, minima, strict=True)], means, survey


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

    if files and all(map(own_runs.holds_targets, files)):
        starts, means, survey = _of_given_targets(files, types, box, named)
        when = _times_of(means, when)
    elif from_runs or any(map(own_runs.holds_ends, files)):
        starts, means, survey, own_times = _of_own_runs(files or positions, types, box, named)
        when = _times_of(means, own_times if when is None else when)
    elif temperature is None or when is None:
        raise SoftdynError(
            "give the temperature and the times, or --from-runs (or from_runs) for runs of your own"
        )
    else:
        starts = _starts(positions, types, box)
        survey = survey_of_configurations([start.frame for start in starts[:_SURVEYED]], named)
        frames = [start.frame.in_unit(survey.diameter) for start in starts]
        mixture = survey.liquid or named or KOB_ANDERSEN
        for frame in frames:
            require_liquid(frame, mixture, "Give its liquid, or runs of your own with --from-runs.")
        if survey.preparation == "inherent" or len({len(frame.types) for frame in frames}) > 1:
            raise SoftdynError(
                "the configurations must be of one size, and thermal: a run from a minimum is too cold"
            )
        simulation = Simulation(
            temperature, tuple(when.tolist()), mixture, resolve_engine(engine), device, seed
        )
        _require_feasible(simulation, frames[0], runs)
        survey.require_one_liquid()
        with working(threads if simulation.engine == "builtin" else 1, progress) as workers:
            if progress:
                print(_cost(simulation, frames[0], len(starts) * runs, workers.threads), file=sys.stderr)
            means = _simulated(frames, simulation, runs, resume_in, workers)

    is_single = len(starts) == 1 and (bool(files) or from_runs or np.ndim(positions) == 2)
    given = positions if isinstance(positions, list | tuple) else [positions]
    arrays = (start.frame.positions / survey.diameter for start in starts)
    owner = Owner.of_files("propensity", given) if files else Owner.of_arrays("propensity", arrays)
    provenance = provenance_of(dict(options), seed)
    result = Propensity(starts, means, when, survey, temperature, is_single, provenance, owner)
    result.inputs = files
    return result
