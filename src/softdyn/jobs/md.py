"""Molecular dynamics, a segment at a time."""

import numpy as np

from softdyn.core.errors import located
from softdyn.core.space import Frame
from softdyn.jobs.simulation import Simulate
from softdyn.liquid.dynamics import relaxation_time
from softdyn.liquid.wave_numbers import wave_numbers_of
from softdyn.md import health, protocols, tiling
from softdyn.md.potential import KOB_ANDERSEN, Liquid, as_liquid
from softdyn.md.protocols import State
from softdyn.md.recognition import require_liquid
from softdyn.md.tiling import tiled
from softdyn.runner.job import Job
from softdyn.runner.step import OfLiquid, S, Step, added, planned, unrecorded
from softdyn.storage.artifacts import read_columns
from softdyn.trajectory.formats.sources import stamps
from softdyn.trajectory.reader import read_trajectory
from softdyn.trajectory.store import reference_states
from softdyn.trajectory.store.frames import FrameSeries, read_restart
from softdyn.trajectory.store.reference_states import size_for, state_at_rest

REMIXING = 10  # τ_α at the first temperature, which makes each replica a new sample


def given_start(
    files: list[tuple[str, int, int]], particles: int, density: float, liquid: Liquid = KOB_ANDERSEN
) -> State:
    """The last frame of the user's file, at rest and tiled to the run's size."""
    run = read_trajectory([path for path, _, _ in files])
    with located(f"md.start: {files[-1][0]}"):
        last = Frame(np.array(run.positions[-1]), run.types, run.box)
        require_liquid(last, liquid, "Check md.liquid.")
        return tiled(last, particles, density, liquid.fraction_b)


class Starting(Step):
    """Where md.start names files or a shipped state."""

    start = added(planned(lambda plan, at: stamps(plan.start_files(at.temperature))))
    reference = added(planned(lambda plan, at: plan.reference_temperature(at.temperature)))


class Equilibrate(Starting, Simulate):
    """One segment of melting and equilibration."""

    particles = S.md.particles
    density = S.md.density
    timestep = S.md.timestep
    melt_temperature = S.md.melt_temperature
    melt_time = S.md.melt_time
    thermostat_time = S.md.thermostat_time
    segment = planned(lambda plan, at: plan.segment(at.run("equilibration"), at.segment))

    def run(self, job: Job) -> None:
        liquid = as_liquid(self.liquid)
        if job.at.segment:
            state = read_restart(job.input.start)
        elif job.input.start or self.start or self.reference:
            if self.reference:
                shipped = state_at_rest(self.reference, size_for(self.particles))
                given = tiled(shipped.frame, self.particles, self.density)
            elif self.start:
                given = given_start(self.start, self.particles, self.density, liquid)
            else:
                given = read_restart(job.input.start)
            state = protocols.thermalised(given, job.at.temperature, job.rng("velocities"))
        else:
            lattice = protocols.lattice_state(
                self.particles, self.density, job.rng("lattice"), liquid.fraction_b
            )
            state = self.remixed(job, lattice, self.melt_time, self.bath(job, self.melt_temperature, "melt"))
        self.simulate(job, state, self.bath(job, job.at.temperature, "thermostat"))


class CheckEquilibrium(Starting, OfLiquid):
    """The measured τ_α and mean energy of one equilibration."""

    wave_number = added(S.md.wave_number)
    timestep = S.md.timestep
    min_relaxation_times = unrecorded(S.health.min_relaxation_times)
    starts_equilibrated = added(planned(lambda plan, at: plan.starts_equilibrated(at.run("equilibration"))))
    duration = unrecorded(planned(lambda plan, at: plan.duration(at.run("equilibration"))))

    def run(self, job: Job) -> None:
        frames = FrameSeries(job.input.frames)
        interval = (frames.steps[1] - frames.steps[0]) * self.timestep
        duration = self.duration
        particles = len(frames.types)
        if self.starts_equilibrated:  # too short to measure, so it counts as the end of the shipped run
            earlier, tau, potential = reference_states.equilibration_of(job.at.temperature, particles)
            duration += earlier
        else:
            energies = np.concatenate([read_columns(path)["potential_energy"] for path in job.input.energies])
            waves = wave_numbers_of(frames, self.liquid is None, self.wave_number)
            tau = relaxation_time(frames, interval, first=len(frames) // 2, q=waves["A"])
            potential = energies[len(energies) // 2 :].mean()
        health.require_equilibrated(duration, tau, self.min_relaxation_times)
        row = {
            "duration": [duration],
            "relaxation_time": [tau],
            "potential_energy": [potential],
            "total_energy": [protocols.mean_total_energy(np.array(potential), job.at.temperature, particles)],
        }

        tile = reference_states.size_for(particles) if self.reference else particles
        if self.start:
            tile = len(read_trajectory([path for path, _, _ in self.start]).types)
        if (copies := tiling.copies_along(particles, tile)) > 1:
            measured = (frames[k] for k in range(len(frames) // 2, len(frames)))
            likeness = float(
                np.mean([tiling.likeness(x, frames.types, frames.box, copies) for x in measured])
            )
            job.log(f"likeness of the {copies**3} copies: {likeness:.3f}", show=True)
            tiling.require_unlike(likeness)
            row["copy_likeness"] = [likeness]
        job.write(job.output[0], job.labelled(row))


class Produce(Simulate):
    """One segment of a dense or long NVE run, or of a fork."""

    energy_interval = S.md.energy_interval

    def run(self, job: Job) -> None:
        state = read_restart(job.input.start)
        energy = float(read_columns(job.input.target)["total_energy"][0])
        restore_every = max(1, round(self.energy_interval / self.timestep))
        if job.at.segment == 0:  # new velocities part the dense run, and each fork, from the long run
            state = protocols.thermalised(state, job.at.temperature, job.rng())
            state = self.set_apart(job, state, energy, restore_every)
        self.simulate(job, state, None, energy, restore_every)

    def set_apart(self, job: Job, state: State, energy: float, restore_every: int) -> State:
        return state


class Fork(Produce):
    """A further long run from the same equilibration."""

    fork_time = S.md.fork_time

    def set_apart(self, job: Job, state: State, energy: float, restore_every: int) -> State:
        """Run until it has forgotten the start that it shares."""
        last = self.fork_time * read_columns(job.input.equilibrated)["relaxation_time"][0] / self.timestep
        steps = np.append(np.arange(0, last, restore_every), np.ceil(last))
        engine = self.engine_for(job, state.types, state.box)
        for sample in protocols.run(
            engine, state, steps, self.timestep, energy=energy, half_step=self.half_step
        ):
            state = sample.state
        return state


class Age(Simulate):
    """One segment of a thermostatted quench."""

    thermostat_time = S.md.thermostat_time
    start_temperature = S.aging.start_temperature
    segment = planned(lambda plan, at: plan.segment(at.run("aging"), at.segment))

    def run(self, job: Job) -> None:
        state = read_restart(job.input.start)
        if job.at.segment == 0:
            check = read_columns(job.input.equilibrated)
            time = min(check["duration"][0], REMIXING * check["relaxation_time"][0])
            state = self.remixed(job, state, time, self.bath(job, self.start_temperature, "remix"))
        self.simulate(job, state, self.bath(job, job.at.temperature, "thermostat"))


class Jump(Simulate):
    """One segment after a sudden change of the thermostat's temperature."""

    thermostat_time = S.md.thermostat_time

    def run(self, job: Job) -> None:
        state = read_restart(job.input.start)
        if job.at.segment == 0:
            state = protocols.thermalised(state, job.at.temperature, job.rng("velocities"))
        self.simulate(job, state, self.bath(job, job.at.temperature, "thermostat"))
