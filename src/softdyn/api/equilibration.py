"""`equilibrate`: a liquid of any size, by the workflow's protocol and under its checks."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from softdyn.core import defaults, limits
from softdyn.core.checks import Count, Positive, Whole, checked
from softdyn.core.seeds import generator
from softdyn.core.workers import Workers
from softdyn.liquid.dynamics import relaxation_time
from softdyn.liquid.wave_numbers import wave_numbers_of
from softdyn.md import health, protocols
from softdyn.md.engine import create_engine
from softdyn.md.interface import Thermostat
from softdyn.md.potential import KOB_ANDERSEN, as_liquid
from softdyn.settings.keys import MD, Health
from softdyn.trajectory.store.frames import FrameSeries, frame_writer

_USUAL = MD()
_FRAMES = 64  # of which the second half measures τ_α


@checked
def equilibrate(
    temperature: Positive,
    particles: Annotated[int, Field(ge=2, le=limits.PARTICLES)],
    time: Positive,
    *,
    density: Positive = _USUAL.density,
    liquid: Any = "kob-andersen",
    engine: str = "builtin",
    seed: Whole = defaults.SEED,
    threads: Count | None = None,
    progress: bool = True,
) -> protocols.State:
    """An equilibrated liquid. A lattice is melted, and then held at the temperature.

    It is an error if the liquid crystallises, or if `time` is under five of the τ_α that its second half
    shows. Twenty are usual.

    Args:
        temperature: In ε_AA.
        particles: Enough for a box twice as wide as the cutoff: 150 of Kob-Andersen.
        time: At that temperature, in τ.
        density: In σ_AA⁻³.
        liquid: "kob-andersen", "wca" or a `Liquid`.
        engine: "builtin", "hoomd", or "auto" for HOOMD wherever it imports.
        seed: Each gives an independent sample.
        threads: For the built-in engine, which gives the same bits with any number. By default, all cores.
        progress: Show a bar in a terminal or a notebook.

    Returns:
        `positions`, `velocities`, `types` and `box`, as from `reference_state`.

    Examples:
        >>> liquid = softdyn.equilibrate(1.0, 200, time=50)
        >>> liquid.positions.shape, int(liquid.types.sum())
        ((200, 3), 40)
    """
    mixture = as_liquid(liquid)
    workers = Workers.of(threads, progress)
    rng = partial(generator, seed, "equilibrate")
    state = protocols.lattice_state(particles, density, rng("lattice"), mixture.fraction_b)
    simulator = create_engine(engine, state.types, state.box, threads=workers.threads, liquid=mixture)

    melt = Thermostat(_USUAL.melt_temperature, _USUAL.thermostat_time, rng("melt"))
    state = protocols.reheated(
        simulator, state, *protocols.steps_for(_USUAL.melt_time, simulator, melt.temperature), melt
    )
    state = protocols.thermalised(state, temperature, rng("velocities"))

    bath = Thermostat(temperature, _USUAL.thermostat_time, rng("thermostat"))
    steps, timestep = protocols.steps_for(time / _FRAMES, simulator, temperature)
    samples = protocols.run(simulator, state, steps * np.arange(_FRAMES + 1), timestep, bath)
    with tempfile.TemporaryDirectory(prefix="softdyn") as scratch:
        with frame_writer(path := Path(scratch, "frames.gsd"), state.types, state.box) as writer:
            for sample in workers.shown(samples, _FRAMES + 1, "equilibrating"):
                state = sample.state
                writer.append(sample.step, state.positions)
        frames = FrameSeries([path])
        q = wave_numbers_of(frames, mixture == KOB_ANDERSEN)["A"]
        tau = relaxation_time(frames, time / _FRAMES, first=_FRAMES // 2, q=q)
    health.require_liquid(state.positions, state.box, Health().max_crystal_fraction)
    health.require_equilibrated(time, tau, Health().min_relaxation_times, "time")
    return replace(state, positions=state.box.wrap(state.positions)[0])
