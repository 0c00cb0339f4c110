"""What the steps of MD share: the engine, the thermostat, and the running of one segment."""

import numpy as np

from softdyn.core.space import Box
from softdyn.md import health, protocols
from softdyn.md.engine import create_engine
from softdyn.md.interface import Engine, Thermostat
from softdyn.md.potential import as_liquid
from softdyn.md.protocols import State
from softdyn.runner.gpus import take_gpu
from softdyn.runner.job import Job
from softdyn.runner.plan import NEVER
from softdyn.runner.step import OfLiquid, S, Seeded, added, planned, unrecorded
from softdyn.trajectory.store.frames import frame_writer, write_restart

_RECORDS = 500  # of the energy in a segment, beside those at its frames
_CLOSEST_RECORDS = 200  # steps
_COLUMNS = ("time", "potential_energy", "kinetic_temperature", "total_energy", "energy_correction")


class OnEngine(OfLiquid):
    device = unrecorded(S.md.device)
    gpus = unrecorded(S.md.gpus)
    engine: str

    def engine_for(self, job: Job, types: np.ndarray, box: Box) -> Engine:
        if self.engine == "hoomd" and self.device == "gpu" and job.is_local:
            take_gpu(tuple(self.gpus), job.folder)
        return create_engine(self.engine, types, box, self.device, job.threads, as_liquid(self.liquid))


class Simulate(Seeded, OnEngine):
    engine = S.md.engine
    timestep = S.md.timestep
    half_step = added(planned(lambda plan, _: plan.settings.md.thermometer == "half_step"))
    max_crystal_fraction = unrecorded(S.health.max_crystal_fraction)
    segment = planned(lambda plan, at: plan.segment(at.run(), at.segment))
    thermostat_time: float  # of the steps that have a bath

    def bath(self, job: Job, temperature: float, purpose: str) -> Thermostat:
        return Thermostat(temperature, self.thermostat_time, job.rng(purpose), self.half_step)

    def remixed(self, job: Job, state: State, time: float, hot: Thermostat) -> State:
        """The state after ``time`` in the bath ``hot``, with velocities of the job's own temperature."""
        timestep = self.timestep
        state = protocols.reheated(
            self.engine_for(job, state.types, state.box), state, round(time / timestep), timestep, hot
        )
        return protocols.thermalised(state, job.at.temperature, job.rng("velocities"))

    def simulate(
        self,
        job: Job,
        state: State,
        thermostat: Thermostat | None = None,
        energy: float | None = None,
        restore_every: int = NEVER,
    ) -> None:
        """Write its frames, energies and restart state. ``energy`` is the NVE target per particle."""
        segment = self.segment
        timestep = self.timestep
        frames = set(segment.frame_steps().tolist())
        records = range(
            segment.start, segment.stop, max(_CLOSEST_RECORDS, (segment.stop - segment.start) // _RECORDS)
        )
        restorings = range(segment.start + -segment.start % restore_every, segment.stop, restore_every)
        steps = np.array(sorted({*frames, *records, *restorings, segment.stop}))
        engine = self.engine_for(job, state.types, state.box)
        half_step = self.half_step
        samples = protocols.run(engine, state, steps, timestep, thermostat, energy, restore_every, half_step)
        rows = []
        with frame_writer(job.output.frames, state.types, state.box) as writer:
            for sample in job.progress(samples, len(steps), "samples"):
                state = sample.state
                if sample.step in frames:
                    writer.append(sample.step, state.positions)
                if sample.step in records or sample.correction:
                    measured = (
                        sample.potential_energy,
                        sample.temperature,
                        sample.total_energy,
                        sample.correction,
                    )
                    rows.append((sample.step * timestep, *measured))
            crystal = np.full(len(rows), np.nan)
            crystal[-1] = health.require_liquid(state.positions, state.box, self.max_crystal_fraction)
        table = dict(zip(_COLUMNS, np.transpose(rows), strict=True)) | {"crystal_fraction": crystal}
        job.write(job.output.energies, job.labelled(table))
        write_restart(job.output.restart, segment.stop, state)
