"""Benchmarks of MD, the quench and softness."""

import tempfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import cycle
from pathlib import Path

import numpy as np

from softdyn.commands.benchmarking.gromacs_peer import Gromacs, single_cutoff_energy
from softdyn.commands.benchmarking.lammps_peer import Lammps
from softdyn.commands.benchmarking.timing import Comparison, agreed, best_of, seconds, unit_seconds
from softdyn.core.space import analysed, box_of_edges
from softdyn.md import protocols
from softdyn.md.engine import create_engine, hoomd_problem
from softdyn.md.interface import Thermostat
from softdyn.md.protocols import State
from softdyn.softness.basis import LENGTHS, NAMES, ROWS, Cutoffs
from softdyn.softness.model import SoftnessModel
from softdyn.softness.structure import structure_functions

TEMPERATURE = 0.45
_TIMESTEP = 0.005
_TOLERANCE = 1e-3
_MAX_STEPS = 100_000
_STEPS = 200
_QUENCHES = 3
_SKINS = (0.3, 0.4, 0.5, 0.6)
_LIST_STEPS = (10, 20, 40, 80)


def _held(state: State, temperature: float, steps: int, rng: np.random.Generator) -> State:
    engine = create_engine("builtin", state.types, state.box)
    return protocols.reheated(engine, state, steps, _TIMESTEP, Thermostat(temperature, 0.1, rng))


@cache
def _aged(particles: int) -> State:
    rng = np.random.default_rng(0)
    return _held(
        _held(protocols.lattice_state(particles, 1.2, rng), 2.0, 2000, rng), TEMPERATURE, 200_000, rng
    )


def cooled_liquid(particles: int, copies: tuple[int, int, int] = (2, 2, 2)) -> State:
    """Copies of an eighth of ``particles`` aged for 1000 τ, then run for 10 τ with velocities of their own.

    A large liquid would take hours to age, and one just cooled quenches like a much hotter one.
    """
    small = _aged(particles // 8)
    shifts = np.indices(copies).reshape(3, -1).T * small.box[:3]
    positions = (shifts[:, None] + small.positions).reshape(-1, 3)
    box = box_of_edges(small.box.matrix * copies)
    mixed = np.random.default_rng(2).permutation(len(positions))  # a real liquid's ids say nothing of place
    tiled = State(positions[mixed], np.zeros_like(positions), np.tile(small.types, len(shifts))[mixed], box)
    return _held(tiled, TEMPERATURE, 2000, np.random.default_rng(1))


def later_states(state: State, count: int) -> list[State]:
    """States 1 τ apart."""
    engine = create_engine("builtin", state.types, state.box)
    frames = [state]
    for _ in range(count - 1):
        frames.append(protocols.advanced(engine, frames[-1], 200, _TIMESTEP))
    return frames


class _Stepper:
    """Each call goes on from the last, so list upkeep is timed as a long run meets it."""

    def __init__(self, name: str, state: State, threads: int = 1) -> None:
        self._engine = create_engine(name, state.types, state.box, threads=threads)
        self.state = state

    def __call__(self, steps: int = _STEPS) -> int:
        self.state = protocols.advanced(self._engine, self.state, steps, _TIMESTEP)
        return steps


def md(state: State, repeats: int) -> Iterator[Comparison]:
    ours = {name: _Stepper(name, state) for name in ("builtin", "hoomd")[: 1 + (hoomd_problem() is None)]}
    peers = [Lammps(state, skin) for skin in _SKINS]
    for stepper in ours.values():
        stepper(50)
    for peer in peers:
        peer.run(50)
    gaps = {
        name: np.abs(stepper.state.positions - peers[0].positions).max() for name, stepper in ours.items()
    }
    times = best_of(repeats, *ours.values(), *(partial(peer.run, _STEPS) for peer in peers))
    peer_time, skin = min(zip(times[len(ours) :], _SKINS, strict=True))
    for name, time in zip(ours, times, strict=False):
        agreement = agreed("positions after 50 steps", gaps[name], 1e-3)
        yield Comparison(
            f"MD step, {name}",
            f"LAMMPS lj/cut/opt, skin {skin}",
            time / _STEPS,
            peer_time / _STEPS,
            agreement,
        )


def threads(state: State, repeats: int) -> Iterator[Comparison]:
    """Two threads beside one. By Amdahl's law, a speed-up of s means a serial share of 2/s - 1."""
    steppers = [_Stepper("builtin", state, count) for count in (2, 1)]
    minima = {}

    def settle(count: int) -> None:
        engine = create_engine("builtin", state.types, state.box, threads=count)
        minima[count] = engine.quench(state.positions, _TOLERANCE, _MAX_STEPS).positions

    steps = [time / _STEPS for time in best_of(4 * repeats, *steppers)]
    quenches = best_of(2 * repeats, partial(settle, 2), partial(settle, 1))
    for name, (two, one), gaps in (
        ("MD step", steps, steppers[0].state.positions - steppers[1].state.positions),
        ("quench", quenches, minima[2] - minima[1]),
    ):
        remark = f"{agreed('positions', np.abs(gaps).max(), 0)}; serial share {2 * two / one - 1:.1%}"
        yield Comparison(f"two threads, {name}", "one thread", two, one, remark)


def gromacs(state: State, repeats: int) -> Iterator[Comparison]:
    """Each side takes its turn for as many steps, and GROMACS gets the best of several list intervals."""
    with tempfile.TemporaryDirectory() as folder:
        peer = Gromacs(state, Path(folder))
        for count in (1, 2):
            run = partial(peer.step_seconds, 2 * _STEPS, count)
            stepper = _Stepper("builtin", state, count)
            interval = min(_LIST_STEPS, key=run)
            turns = [
                (seconds(partial(stepper, 2 * _STEPS)) / (2 * _STEPS), run(interval)) for _ in range(repeats)
            ]
            agreement = agreed(
                "its U/N and a plain sum", peer.first_energy - single_cutoff_energy(state), 1e-3
            )
            ours, theirs = np.min(turns, axis=0)
            yield Comparison(
                f"MD step on {count} core(s)", f"{peer.name}, nstlist {interval}", ours, theirs, agreement
            )


def quench(state: State, repeats: int) -> Iterator[Comparison]:
    """``repeats`` frames are each timed once, since the number of steps varies between them."""
    engine = create_engine("builtin", state.types, state.box)
    frames = later_states(state, repeats)
    skin = min(
        (0.1, 0.2, 0.3), key=lambda skin: seconds(partial(Lammps(state, skin).quench, 10 * _TOLERANCE))
    )
    ours = 0.0
    theirs = 0.0
    gaps = []
    for frame in frames:
        minimum = engine.quench(frame.positions, _TOLERANCE, _MAX_STEPS)
        peer = Lammps(frame, skin)
        ours += seconds(partial(engine.quench, frame.positions, _TOLERANCE, _MAX_STEPS))
        theirs += seconds(partial(peer.quench, _TOLERANCE))
        agreed(
            "LAMMPS's RMS force and zero",
            np.sqrt(np.square(peer.forces).sum() / len(frame.types)),
            _TOLERANCE,
        )
        gaps.append(abs(minimum.energy - peer.energy) / len(frame.types))
    agreement = agreed("inherent U/N", max(gaps), 2e-3)
    yield Comparison(
        "quench of a frame",
        f"LAMMPS conjugate gradient, skin {skin}",
        ours / len(frames),
        theirs / len(frames),
        agreement,
    )


def _any_model(state: State) -> tuple[SoftnessModel, str]:
    """Random weights on standardised functions; the cost does not depend on them."""
    some = np.flatnonzero(analysed(state.types))[:200]
    features = structure_functions(state.positions, state.types, state.box, some)
    weights = np.random.default_rng(0).normal(size=len(NAMES)) / (
        len(NAMES) ** 0.5 * (features.std(axis=0) + 0.01)
    )
    model = SoftnessModel(weights, 0.0)
    gaps = np.abs(
        model.evaluate(state.positions, state.types, state.box, as_is=True)[some] - features @ weights
    )
    # A neighbour within rounding of a cutoff can fall on either side of it.
    return model, agreed("S and the sum of its 266 terms", np.quantile(gaps, 0.98), 1e-3)


def softness(state: State, repeats: int) -> Iterator[Comparison]:
    from ase import Atoms
    from dscribe.descriptors import ACSF

    model, agreement = _any_model(state)
    large = np.flatnonzero(analysed(state.types))
    rows = [[LENGTHS[k] ** -2, zeta, sign] for k, zeta, sign in ROWS]
    peer = ACSF(r_cut=Cutoffs.angular, g4_params=rows, species=[1, 2], periodic=True)
    atoms = Atoms(state.types + 1, state.positions, cell=state.box.matrix.T, pbc=True)
    atoms.wrap()
    ours = partial(model.evaluate, state.positions, state.types, state.box, as_is=True)
    functions = partial(structure_functions, state.positions, state.types, state.box, large)
    times = best_of(repeats, ours, functions, partial(peer.create, atoms, large.tolist(), n_jobs=1))
    for name, time in zip(("softness", "structure functions"), times, strict=False):
        peer_time = times[-1] / len(large)
        yield Comparison(
            f"{name} of a particle", "DScribe ACSF (timing only)", time / len(large), peer_time, agreement
        )


def scaling(particles: int, repeats: int) -> Iterator[Comparison]:
    """Cost per particle beside that in a liquid ten times as large, prepared in the same way.

    Both boxes are cubes, since any other shape takes a slower kernel. The small liquid does its work ten
    times over, so that neither side is likelier to fit into a fast spell of the machine.
    """
    states = [cooled_liquid(particles), cooled_liquid(8 * (10 * particles // 5**3), (5, 5, 5))]
    sizes = [len(state.types) for state in states]
    model, _ = _any_model(states[0])

    def steps(state: State) -> Callable[[], int]:
        stepper = _Stepper("builtin", state)
        return lambda: stepper() * len(state.types)

    def force_calls(state: State) -> Callable[[], int]:
        engine = create_engine("builtin", state.types, state.box)
        frames = cycle(later_states(state, _QUENCHES))
        return lambda: (
            engine.quench(next(frames).positions, _TOLERANCE, _MAX_STEPS).force_calls * len(state.types)
        )

    def values(state: State) -> Callable[[], int]:
        return lambda: len(model.evaluate(state.positions, state.types, state.box, as_is=True))

    for name, prepare in (("MD step", steps), ("force call of a quench", force_calls), ("softness", values)):
        small, large = map(prepare, states)
        turns = [(unit_seconds(small, 10), unit_seconds(large, 1)) for _ in range(repeats)]
        own, larger = np.min(turns, axis=0)
        yield Comparison(
            f"{name} per particle, N = {sizes[0]:,}", f"itself, N = {sizes[1]:,}", own, larger, ""
        )
