"""Running one segment of MD, for the three rules that simulate."""

import numpy as np

from softdyn.core.errors import located
from softdyn.core.space import Box
from softdyn.md import health, protocols
from softdyn.md.engine import create_engine
from softdyn.md.interface import Engine, Thermostat
from softdyn.md.potential import KOB_ANDERSEN, Liquid, as_liquid
from softdyn.md.protocols import State
from softdyn.md.recognition import require_liquid
from softdyn.md.tiling import tiled
from softdyn.runner.gpus import take_gpu
from softdyn.runner.job import Job
from softdyn.runner.plan import NEVER
from softdyn.runner.stages import Age, Equilibrate, QuenchFrames, Simulate
from softdyn.trajectory.reader import read_trajectory
from softdyn.trajectory.store import FrameSeries, frame_writer, write_restart

_RECORDS = 500  # of the energy in a segment, beside those at its frames
_CLOSEST_RECORDS = 200  # steps
_COLUMNS = ("time", "potential_energy", "kinetic_temperature", "total_energy", "energy_correction")


def engine_for(
    job: Job[Simulate] | Job[QuenchFrames], liquid: State | FrameSeries, box: Box | None = None
) -> Engine:
    if job.reads.engine == "hoomd" and job.reads.device == "gpu" and job.local:
        take_gpu(tuple(job.reads.gpus), job.folder)
    return create_engine(
        job.reads.engine,
        liquid.types,
        box or liquid.box,
        job.reads.device,
        job.threads,
        as_liquid(job.reads.liquid),
    )


def given_start(
    files: list[tuple[str, int, int]], particles: int, density: float, liquid: Liquid = KOB_ANDERSEN
) -> State:
    """The last frame of the user's file, at rest and tiled to the run's size."""
    run = read_trajectory([path for path, _, _ in files])
    with located(f"md.start: {files[-1][0]}"):
        last = np.array(run.positions[-1]), run.types, run.box
        require_liquid(*last, liquid, "Check md.liquid.")
        return tiled(*last, particles, density, liquid.fraction_b)


def bath(job: Job[Equilibrate] | Job[Age], temperature: float, purpose: str) -> Thermostat:
    return Thermostat(temperature, job.reads.thermostat_time, job.rng(purpose), job.reads.half_step)


def remixed(job: Job[Simulate], state: State, time: float, hot: Thermostat) -> State:
    """The state after ``time`` in the bath ``hot``, with velocities of the job's own temperature."""
    timestep = job.reads.timestep
    state = protocols.reheated(engine_for(job, state), state, round(time / timestep), timestep, hot)
    return protocols.thermalised(state, job.at.temperature, job.rng("velocities"))


def simulate(
    job: Job[Simulate],
    state: State,
    thermostat: Thermostat | None = None,
    energy: float | None = None,
    restore_every: int = NEVER,
) -> None:
    """Write the segment's frames, energies and restart state. ``energy`` is the NVE target per particle."""
    segment = job.reads.segment
    timestep = job.reads.timestep
    frames = set(segment.frame_steps().tolist())
    records = range(
        segment.start, segment.stop, max(_CLOSEST_RECORDS, (segment.stop - segment.start) // _RECORDS)
    )
    restorings = range(segment.start + -segment.start % restore_every, segment.stop, restore_every)
    steps = np.array(sorted({*frames, *records, *restorings, segment.stop}))
    engine = engine_for(job, state)
    half_step = job.reads.half_step
    samples = protocols.run(engine, state, steps, timestep, thermostat, energy, restore_every, half_step)
    rows = []
    with frame_writer(job.output.frames, state.types, state.box) as writer:
        for sample in job.progress(samples, len(steps), "samples"):
            state = sample.state
            if sample.step in frames:
                writer.append(sample.step, state.positions)
            if sample.step in records or sample.correction:
                measured = sample.potential_energy, sample.temperature, sample.total_energy, sample.correction
                rows.append((sample.step * timestep, *measured))
        crystal = np.full(len(rows), np.nan)
        crystal[-1] = health.require_liquid(state.positions, state.box, job.reads.max_crystal_fraction)
    table = dict(zip(_COLUMNS, np.transpose(rows), strict=True)) | {"crystal_fraction": crystal}
    job.write(job.output.energies, job.labelled(table))
    write_restart(job.output.restart, segment.stop, state)
