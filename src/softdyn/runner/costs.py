"""Planning estimates of time, memory and disk. They size cluster requests, and enter no result.

The unit costs of the built-in engine and of the lattice are from one core of an AMD EPYC 7003.
The rest are from a 2.0 GHz Xeon.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from softdyn.core.workers import duration
from softdyn.md.interface import part_count
from softdyn.runner.plan import KINDS, SIMULATING, WRITING_FRAMES, Plan, Run, Wildcards
from softdyn.trsp.sources import LARGER_LATTICE, LONGER_RANGE, MEASURED, REFIT_SHARE, STEP_SHARE

_STEP = {"builtin": 8e-8, "hoomd": 2.2e-6}  # seconds for one particle
_FORCE_CALL = {"builtin": 8e-8, "hoomd": 8e-6}  # FIRE's greater number of calls is counted in
_CACHED = 1300  # beyond so many particles, the caches overflow
_SPILL = 0.08  # and both costs then grow as this power of N
# No GPU has been timed. This is a cautious guess: a step's fixed cost, and then that of a particle.
_GPU_STEP = 1.5e-4
_GPU_PARTICLE = 5e-9
_CALLS = 870  # in a quench at N = 10,000 and T = 0.55; they grow about as N^0.3 T²
# Each rule that reads frames: the runs that they are of, and its seconds for a particle in a frame.
_READING = {
    "find_rearrangements": ("dense", 1.2e-6),
    "structure_functions": ("dense", 6e-7),
    "tally": ("dense", 1.2e-5),
    "measure_hops": ("dense", 9e-6),
    "tally_statics": ("long", 8e-6),
    "measure_overlap": ("long", 8e-6),
    "measure_dynamics": ("long", 4e-6),
    "measure_aging": ("aging", 1.5e-5),
    "tally_jumps": ("jump", 1.5e-5),
}
_SOFTNESS = 1.5e-5
_RETRAINED_PASSES = 400  # of softness over a frame: 200 frames, under all the retrained models at once
_TEXT = 5e-6
_AVERAGED = 2.7  # the cost of that basis over the paper's
_EXAMPLE = 1.5e-3  # a training example
_RESAMPLE = 0.02  # a resample of the fits at one temperature
_START = 0.8  # of a job
_DRAWING = 12.0  # a rule's figures
_EVENT = 2.8e-5  # seconds at a kick range of 5
_USUAL_RANGE = 7.2  # about what the automatic range comes to
_RANGE_POWER = 3  # of an event's cost
_EVENTS_A_HALF_LIFE = {"plaquette": 0.25, "single_site": 0.9}  # for one site
_PUSHED = 0.6  # with pushes a half-life takes fewer events, and more counting
_ON_THE_LATTICE = ("run_model", "run_refits", "run_measured", "refit_measured", "age_models", "age_fictive")
_FRAME_BYTES = 24  # for one particle in GSD
_MARGIN = 8  # between an estimate and the time that a job asks for
_MOST_THREADS = 16
_SERIAL_SHARE = 0.08  # of a threaded job. `softdyn benchmark` measures it on two threads


def on_the_clock(seconds: float, threads: int) -> float:
    return seconds * (_SERIAL_SHARE + (1 - _SERIAL_SHARE) / threads)


def _run_of(rule: str, at: Wildcards) -> Run:
    return at.run({"equilibrate": "equilibration", "age": "aging"}.get(rule, ""))


@dataclass(frozen=True)
class Costs:
    plan: Plan
    md_engine: str
    quench_engine: str

    @property
    def _spill(self) -> float:
        return max(1.0, self.plan.particles / _CACHED) ** _SPILL

    def particle_frames(self, run: Run, index: int = 0) -> float:
        if self.plan.settings.trajectories:  # sized by the bytes of the files
            return sum(path.stat().st_size for path in self.plan.source_files(run)) / 12
        return len(self.plan.segment(run, index).frame_steps()) * self.plan.particles

    def simulation(self, run: Run, index: int = 0) -> float:
        if self.plan.settings.trajectories:
            return _TEXT * self.particle_frames(run)
        segment = self.plan.segment(run, index)
        particles = self.plan.particles
        steps = segment.stop - segment.start
        if run.kind.startswith("fork") and not index:
            steps += self.plan.steps(
                self.plan.settings.md.fork_time * self.plan.expected_relaxation(run.temperature)
            )
        on_gpu = self.plan.on_gpu("produce")
        return steps * (
            _GPU_STEP + particles * _GPU_PARTICLE
            if on_gpu
            else particles * _STEP[self.md_engine] * self._spill
        )

    def quench(self, run: Run, index: int = 0) -> float:
        particles = self.plan.particles
        # A user's temperature is in their own units, and an aging liquid stays like a warm one.
        temperature = (
            0.55 if self.plan.settings.trajectories or run.kind == "aging" else min(run.temperature, 0.8)
        )
        calls = _CALLS * (particles / 10_000) ** 0.3 * (temperature / 0.55) ** 2
        each = _FORCE_CALL["hoomd" if self.plan.lammps_file(run) else self.quench_engine]  # as dear as that
        if self.plan.on_gpu("quench_frames"):
            each *= (_GPU_STEP / particles + _GPU_PARTICLE) / _STEP["hoomd"]
        else:
            each *= self._spill
        return self.particle_frames(run, index) * calls * each

    def _reading(self, rule: str, at: Wildcards) -> float:
        kind, seconds = _READING[rule]
        runs = self.plan.runs(kind, None if math.isnan(at.temperature) else at.temperature)
        own = [at.run(kind)] if rule in ("find_rearrangements", "tally") else runs
        return seconds * sum(self.particle_frames(run) * self.plan.segment_count(run) for run in own)

    def _lattice(self, half_lives: float, options: Mapping[str, Any]) -> float:
        """An event's cost grows steeply with the kick's range, until that covers the lattice."""
        given = {**self.plan.settings.trsp.model_dump(), "cluster": "plaquette", **options}
        size = given["lattice_size"]
        reach = given["kick_range"]
        reach = min(_USUAL_RANGE if reach is None else reach, 0.7 * size)
        return (
            size**3
            * half_lives
            * _EVENTS_A_HALF_LIFE[given["cluster"]]
            * _EVENT
            * (max(3, reach) / 5) ** _RANGE_POWER
        )

    def model(self, source: str) -> float:
        model = self.plan.models[source]
        s = self.plan.settings.trsp
        half_lives = model.seeds(s.seeds) * (s.origins + 8)
        return self._lattice(half_lives * (1 if model.pushes is None else _PUSHED), model.options)

    def _work(self, rule: str, at: Wildcards) -> float:
        s = self.plan.settings
        if rule in (*SIMULATING, "import_trajectory"):
            return self.simulation(_run_of(rule, at), at.segment)
        if rule in _READING:
            return self._reading(rule, at)
        match rule:
            case "quench_frames":
                return self.quench(at.run(), at.segment)
            case "evaluate_descriptor":
                dearer = max(1, s.structure.angular_cutoff / 2.5) ** 6
                dearer *= _AVERAGED if self.plan.descriptor.basis == "averaged" else 1
                return _SOFTNESS * dearer * self.particle_frames(at.run("dense"), at.segment)
            case "tally_retrained":
                return _SOFTNESS * _RETRAINED_PASSES * self.plan.particles
            case "train_svm":
                return _EXAMPLE * s.softness.examples
            case "fit_model" | "vary_onset" | "fit_measured":
                return _RESAMPLE * s.fits.resamples * len(self.plan.temperatures("dense"))
            case "run_model" | "run_measured":
                return self.model(at.source or MEASURED)
            case "run_refits" | "refit_measured":
                return self.model(at.source or MEASURED) * s.fits.refits * REFIT_SHARE
            case "switch_on":
                dearer_by = {
                    "larger_lattice": LARGER_LATTICE**3 / 2,
                    "longer_range": LONGER_RANGE**_RANGE_POWER,
                }
                return STEP_SHARE * self.model("trsp") * dearer_by.get(at.source, 1)
            case "run_lattice":
                half_lives = s.finite_size.seeds * (self.plan.finite_size_origins(at.source) + 8)
                return self._lattice(half_lives, self.plan.finite_size_cases[at.source])
            case "age_models" | "age_fictive":
                return self._lattice(50 * s.aging.seeds, {})
        return _DRAWING * rule.startswith("draw_")

    def seconds(self, rule: str, at: Wildcards) -> float:
        """How long a job is expected to take on one thread."""
        return _START + self._work(rule, at)

    @cached_property
    def _of_runs(self) -> dict[Run, float]:
        """The seconds of each run's MD and quenches."""
        runs = [run for kind in KINDS for run in self.plan.runs(kind)]
        return {
            run: self.plan.segment_count(run)
            * (self.simulation(run) + self.quench(run) * (run.kind != "equilibration"))
            for run in runs
        }

    def of_simulating(self) -> str:
        """For a run that starts from measurements, and asks for more than they hold."""
        time = duration(sum(self._of_runs.values()))
        return (
            f"That needs the simulation, whose MD and quenches take about {time} of one core. "
            "Run it without `measurements`, as --preset paper does"
        )

    def of_jumps(self) -> str:
        """For a run that starts from measurements that have no jumps."""
        with_frames = replace(self, plan=Plan(self.plan.settings.model_copy(update={"measurements": None})))
        seconds = sum(with_frames.simulation(run) + with_frames.quench(run) for run in with_frames.plan.jumps)
        return (
            (
                "They hold no jumps in temperature, so there is no κ and no trsp_fictive. To gain them, "
                f"run their own folder again. The jumps take about {duration(seconds)} of one core."
            )
            if seconds and not self.plan.jumps
            else ""
        )

    def chain(self, rule: str, at: Wildcards) -> float:
        """The seconds of work that cannot be shared with other jobs, or that wait for this one."""
        if rule == "equilibrate":
            return sum(cost for run, cost in self._of_runs.items() if run[1:] == (at.temperature, at.replica))
        if rule == "quench_frames":
            return self.seconds(rule, at)
        run = _run_of(rule, at)
        return self.plan.segment_count(run) * self.simulation(run)

    def threads(self, rule: str, at: Wildcards, cores: int) -> int:
        """Its chain's share of the cores. With work enough for every core, that is one."""
        if self.plan.engine_of(rule) != "builtin":
            return 1
        # A user's frames go to the threads whole.
        most = _MOST_THREADS if self.plan.settings.trajectories else part_count(self.plan.particles)
        return max(1, min(most, round(cores * self.chain(rule, at) / sum(self._of_runs.values()))))

    def bytes(self, rule: str, at: Wildcards) -> float:
        """The frames that a job writes, which are nearly all of a run's disk."""
        return (
            _FRAME_BYTES * self.particle_frames(_run_of(rule, at), at.segment)
            if rule in WRITING_FRAMES
            else 0
        )

    def minutes(self, rule: str, at: Wildcards, threads: int = 1) -> int:
        """The time that a job asks for."""
        return 10 + round(_MARGIN * on_the_clock(self.seconds(rule, at), threads) / 60)

    def memory(self, rule: str) -> int:
        """The megabytes that a job asks for."""
        s = self.plan.settings
        sides = dict.fromkeys(_ON_THE_LATTICE, s.trsp.lattice_size)
        sides["switch_on"] = round(LARGER_LATTICE * s.trsp.lattice_size)
        sides["run_lattice"] = max(s.finite_size.lattice_sizes)
        size = sides.get(rule, 0) ** 3 or self.plan.particles
        return 1500 + round(0.003 * size) + (rule == "train_svm") * s.softness.examples // 40
