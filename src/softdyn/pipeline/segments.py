"""Running one segment of MD, for the three rules that simulate."""

import numpy as np

from softdyn.md import health, protocols
from softdyn.md.engine import Engine, Thermostat, create_engine
from softdyn.md.protocols import State
from softdyn.pipeline.job import Job
from softdyn.trajectory.store import frame_writer, write_restart
from softdyn.trajectory.timing import Segment

_RECORDS = 500  # of the energy in a segment, beside those at its frames
_CLOSEST_RECORDS = 200  # steps


def engine_for(job: Job, state: State) -> Engine:
    # The device is no parameter of the rule: moving to a GPU must not discard finished segments.
    return create_engine(job["md.engine"], state.types, state.box, job.settings["md"]["device"])


def bath(job: Job, temperature: float, purpose: str) -> Thermostat:
    return Thermostat(temperature, job["md.thermostat_time"], job.rng(purpose))


def simulate(
    job: Job, state: State, thermostat: Thermostat | None = None, energy: float | None = None
) -> None:
    """Write the segment's frames, energies and restart state. ``energy`` is the NVE target per particle."""
    segment, timestep = Segment(*job["segment"]), job["md.timestep"]
    frames = segment.frame_steps()
    restore_every = max(1, round(job["md.energy_interval"] / timestep)) if energy is not None else 2**62
    records = np.arange(
        segment.start, segment.stop, max(_CLOSEST_RECORDS, (segment.stop - segment.start) // _RECORDS)
    )
    restorings = np.arange(segment.start + -segment.start % restore_every, segment.stop, restore_every)
    steps = np.unique(np.concatenate([frames, records, restorings, [segment.stop]]))
    samples = protocols.run(engine_for(job, state), state, steps, timestep, thermostat, energy, restore_every)
    rows, kept, regular = [], set(frames.tolist()), set(records.tolist())
    with frame_writer(job.output.frames, state.types, state.box) as writer:
        for sample in job.progress(samples, len(steps), "samples"):
            state = sample.state
            if sample.step in kept:
                writer.append(sample.step, state.positions)
            if sample.step in regular or sample.correction:
                total = sample.potential_energy + state.kinetic_energy / len(state.types)
                rows.append(
                    (
                        sample.step * timestep,
                        sample.potential_energy,
                        state.temperature,
                        total,
                        sample.correction,
                    )
                )
        crystal = np.full(len(rows), np.nan)
        crystal[-1] = health.require_liquid(
            state.positions, state.box, job.settings["health"]["max_crystal_fraction"]
        )
    names = ("time", "potential_energy", "kinetic_temperature", "total_energy", "energy_correction")
    table = dict(zip(names, np.transpose(rows), strict=True)) | {"crystal_fraction": crystal}
    job.write(job.output.energies, job.labelled(table))
    write_restart(job.output.restart, segment.stop, state)
