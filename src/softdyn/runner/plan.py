"""Which runs the settings call for, and how each is cut into jobs.

A segment's bounds do not depend on the length of its run, so a longer run only adds segments.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from softdyn.core import limits
from softdyn.core.errors import SoftdynError
from softdyn.core.space import box_length
from softdyn.md.potential import KOB_ANDERSEN, Liquid, as_liquid
from softdyn.runner.own_files import OwnFile
from softdyn.runner.start import Start
from softdyn.settings.keys import ABOVE, AUTO, MD, SPARSE, Aging, Settings, TrajectoryFile
from softdyn.softness.descriptors import DESCRIPTORS, Descriptor
from softdyn.storage.reference import PUBLISHED_CURVES, REFERENCE, published_path
from softdyn.trajectory.formats.sources import files_of
from softdyn.trajectory.store import reference_states
from softdyn.trajectory.timing import AGES, Segment
from softdyn.trsp.sources import MEASURED, Source, every_source

_EQUILIBRATION_FRAMES = 64
_SETTLING_TIME = 10  # of a shipped state: enough for its new velocities to mix with its positions
_ORIGINS_A_SEGMENT = 64
# The shortest automatic fork: in τ_α, so that its start-up costs little, and in steps, about a day of a core.
_FORK_RELAXATIONS = 25
_FORK_STEPS = 50_000_000
_LONG_AGING = 10_000
KINDS = ("equilibration", "dense", "long", "aging", "second", "jump")  # second: the second of two steps
SIMULATING = ("equilibrate", "produce", "fork", "age", "jump")  # the rules that run MD
WRITING_FRAMES = (*SIMULATING, "import_trajectory", "quench_frames")
_DEFAULTS = MD()
NEVER = 2**62  # a period in steps that no run reaches


class Run(NamedTuple):
    """``kind`` is one of `KINDS`, or imported. A long run's further forks are fork1, fork2 ..."""

    kind: str
    temperature: float
    replica: int

    @property
    def folder(self) -> str:
        return f"{self.kind}/T{self.temperature}/r{self.replica}"

    @property
    def role(self) -> str:
        return "long" if self.kind.startswith("fork") else self.kind

    def __str__(self) -> str:
        return f"{self.kind} run at T = {self.temperature:g}, replica {self.replica}"


class TimedRun(NamedTuple):
    temperature: float
    replica: int
    frame_interval: float


class Counted(NamedTuple):
    """A source that counts a lattice model's runs."""

    name: str
    pushes: Mapping[str, bool] | None  # as in `Source`
    seeds: int


class Forks(NamedTuple):
    number: int
    length: float  # of each, in τ_α


class Wildcards(NamedTuple):
    """A job's wildcards. Those that its rule lacks keep their defaults."""

    source: str = ""
    kind: str = ""
    temperature: float = math.nan
    replica: int = 0
    segment: int = 0

    @classmethod
    def of(cls, wildcards: Any) -> "Wildcards":
        return cls(**{name: cls.__annotations__[name](text) for name, text in wildcards.items()})

    def run(self, kind: str = "") -> Run:
        return Run(kind or self.kind, self.temperature, self.replica)


@dataclass(frozen=True)
class Plan:
    settings: Settings

    @cached_property
    def start(self) -> Start | None:
        return Start(self.settings.measurements) if self.settings.measurements else None

    @property
    def taken_models(self) -> list[str]:
        """The start's tables of the models that need not run again."""
        return self.start.models_that_hold(self.settings) if self.start else []

    def at(self, name: str, temperature: float) -> Any:
        """A per-temperature setting of the md section."""
        values = getattr(self.settings.md, name)
        if name in SPARSE:
            values = {"default": getattr(_DEFAULTS, name)["default"]} | values
        if temperature not in values and "default" not in values:
            raise SoftdynError(f"md.{name}: there is no value for T = {temperature:g}, and no default")
        return values.get(temperature, values.get("default"))

    def expected_relaxation(self, temperature: float) -> float:
        """Linear in (1/T, ln τ) between the given points and below them; level above the hottest."""
        known = sorted(self.settings.md.relaxation_times.items(), reverse=True)
        beta = [1 / key for key, _ in known]
        log_tau = [math.log(tau) for _, tau in known]
        value = np.interp(1 / temperature, beta, log_tau)
        if len(known) > 1 and 1 / temperature > beta[-1]:
            value += (1 / temperature - beta[-1]) * (log_tau[-1] - log_tau[-2]) / (beta[-1] - beta[-2])
        return float(f"{math.exp(min(value, 100)):.3g}")

    def steps(self, time: float) -> int:
        return max(1, round(time / self.settings.md.timestep))

    def forks(self, temperature: float) -> Forks:
        """The long runs that grow from one equilibration."""
        asked = self.at("forks", temperature)
        length = self.at("long_length", temperature)
        if asked != "auto":
            return Forks(asked, length)
        shortest = max(_FORK_RELAXATIONS, _FORK_STEPS / self.steps(self.expected_relaxation(temperature)))
        number = max(1, min(limits.REPLICAS, int(length / shortest)))
        return Forks(number, length / number)

    def files(self, temperature: float) -> list[TrajectoryFile]:
        """The user's trajectories at a temperature; a file's place here is its replica."""
        return [file for file in self.settings.trajectories if file.temperature == temperature]

    def file(self, run: Run) -> TrajectoryFile:
        return self.files(run.temperature)[run.replica]

    @cached_property
    def own_files(self) -> list[OwnFile]:
        files: list[OwnFile] = []
        for temperature in dict.fromkeys(entry.temperature for entry in self.settings.trajectories):
            for replica, entry in enumerate(self.files(temperature)):
                folder = Path(
                    "results", self.settings.name, "md", Run("imported", temperature, replica).folder
                )
                files.append(
                    OwnFile(entry, self.liquid, folder / "0000.parquet", files[0] if files else None)
                )
        return files

    def own_file(self, run: Run) -> OwnFile:
        return next(file for file in self.own_files if file.entry is self.file(run))

    @property
    def diameter(self) -> float:
        """In the unit of the results."""
        return max((file.diameter for file in self.own_files), default=1.0)

    @property
    def particles(self) -> int:
        """In the largest frame."""
        return max((file.look.particles for file in self.own_files), default=self.settings.md.particles)

    def runs(self, kind: str, temperature: float | None = None) -> list[Run]:
        """Hottest first."""
        md = self.settings.md
        aging = self.settings.aging
        files = self.settings.trajectories
        if files:
            every = (
                Run(kind, t, k)
                for t in {file.temperature for file in files}
                for k in range(len(self.files(t)))
            )
            runs = [
                run for run in every if kind in ("dense", "long") and self.file(run).use in (kind, "both")
            ]
        elif kind == "aging":
            followed = (
                aging.temperatures
                if self.descriptor.of_frame and aging.start_temperature in md.temperatures
                else []
            )
            runs = [Run(kind, t, k) for t in followed for k in range(aging.replicas)]
        elif kind == "second":
            first = self.runs("aging", min(aging.temperatures))
            runs = [Run(kind, aging.two_step, run.replica) for run in first] if aging.two_step else []
            runs = runs if self.holds("aging/md_two_step.parquet") else []
        elif kind == "jump":
            runs = list(self.jumps)
        else:
            length = {"equilibration": "equilibration", "dense": "dense_frames", "long": "long_length"}[kind]
            runs = [
                Run(kind, t, k) for t in md.temperatures if self.at(length, t) for k in range(md.replicas)
            ]
            if kind == "long":
                forks = ((run, k) for run in runs for k in range(1, self.forks(run.temperature).number))
                runs += [run._replace(kind=f"fork{k}") for run, k in list(forks)]
        chosen = (run for run in runs if temperature in (None, run.temperature))
        return sorted(chosen, key=lambda run: (-run.temperature, run.replica))

    def holds(self, file: str) -> bool:
        """Whether a table that needs frames can be had. An earlier release's measurements may lack it."""
        return not self.start or file in self.start.files(["liquid"])

    @property
    def jumps(self) -> dict[Run, float]:
        """Each jump, and the temperature that it starts from."""
        found: dict[Run, float] = {}
        can_jump = (
            self.descriptor.of_frame and not self.settings.trajectories and self.holds("aging/jumps.parquet")
        )
        for start, end in self.settings.aging.jumps if can_jump else []:
            if start in self.settings.md.temperatures:
                found[Run("jump", end, sum(run.temperature == end for run in found))] = start
        return found

    def aging_time(self, run: Run) -> float:
        aging = self.settings.aging
        usual = _LONG_AGING if aging.time == Aging().time else 0
        longest = usual if isinstance(aging.long_time, str) else aging.long_time
        return max(aging.time, longest) if (run.kind, run.replica) == ("aging", 0) else aging.time

    def temperatures(self, kind: str) -> list[float]:
        return list(dict.fromkeys(run.temperature for run in self.runs(kind)))

    def warmer(self, run: Run) -> Run | None:
        """The equilibration that this one is cooled from, if any."""
        start = self.at("start", run.temperature)
        if start == ABOVE:
            start = min((t for t in self.settings.md.temperatures if t > run.temperature), default=None)
        return run._replace(temperature=start) if isinstance(start, float) else None

    def _is_shipped(self, temperature: float) -> bool:
        md = self.settings.md
        is_the_liquid = self.liquid == KOB_ANDERSEN and md.density == reference_states.DENSITY
        return is_the_liquid and temperature in reference_states.shipped_temperatures(md.particles)

    def reference_temperature(self, temperature: float) -> float | None:
        """That of the shipped state which a run starts from."""
        start = self.at("start", temperature)
        if start not in (REFERENCE, AUTO) or self.start_files(temperature):
            return None
        if start == AUTO:
            return temperature if self._is_shipped(temperature) else None
        size = reference_states.size_for(self.settings.md.particles)
        return reference_states.nearest_temperature(temperature, size)

    def equilibration_time(self, temperature: float) -> float:
        asked = self.at("equilibration", temperature) * self.expected_relaxation(temperature)
        return max(asked, self.settings.md.min_equilibration_time)

    def starts_equilibrated(self, run: Run) -> bool:
        """A shipped state is one sample of one liquid; other replicas and tiled copies have to leave it.

        Under `auto`, so does a run that asks for a longer equilibration than the state has had.
        """
        md = self.settings.md
        temperature = run.temperature
        is_first = run.replica == 0 and md.thermometer == "half_step"
        is_taken = self.reference_temperature(temperature) == temperature
        if not (is_first and is_taken and self._is_shipped(temperature)):
            return False
        held = reference_states.equilibration_of(temperature, md.particles).duration
        return self.at("start", temperature) == REFERENCE or held >= self.equilibration_time(temperature)

    def start_files(self, temperature: float) -> list[Path]:
        """A user's file comes before a word for the shipped states."""
        start = self.at("start", temperature)
        is_word = start == ABOVE or (start in (REFERENCE, AUTO) and not Path(start).is_file())
        return files_of(start) if isinstance(start, str) and not is_word else []

    def source_files(self, run: Run) -> list[Path]:
        return files_of(self.file(run).path, self.file(run).columns)

    def topology_files(self, run: Run) -> list[Path]:
        return files_of(topology) if (topology := self.file(run).topology) else []

    def origin(self, run: Run) -> str:
        """What to call a run in an error."""
        return self.file(run).path if self.settings.trajectories else str(run)

    def frame_interval(self, run: Run) -> float:
        return (self.own_file(run) if self.settings.trajectories else self.settings.md).frame_interval

    def timed(self, runs: list[Run]) -> list[TimedRun]:
        return [TimedRun(run.temperature, run.replica, self.frame_interval(run)) for run in runs]

    def _layout(self, run: Run) -> tuple[Segment, int]:
        """A run's first segment, and its length in steps before rounding up."""
        md = self.settings.md
        aging = self.settings.aging
        kind = run.role
        temperature = run.temperature
        longest = self.steps(md.segment_time)  # and so the longest time between frames, as a job stores one
        frame = self.steps(md.frame_interval)
        tau = self.expected_relaxation(temperature)
        if kind == "dense":
            return Segment(0, md.segment_frames * frame, frame), self.at("dense_frames", temperature) * frame
        if kind == "jump":
            return Segment(0, aging.jump_frames * frame, frame), aging.jump_frames * frame
        if kind in ("aging", "second"):
            offsets = tuple(sorted({0, *(self.steps(time) for time in AGES)}))
            return Segment(0, self.steps(aging.segment_time), NEVER, offsets), self.steps(
                self.aging_time(run)
            )
        if kind == "long":
            # Each origin is followed by frames 1, 2, 4 ... intervals later, up to the next origin.
            apart = self.at("origin_interval", temperature) * tau
            doublings = max(
                0, min(round(math.log2(apart / md.frame_interval)), int(math.log2(longest / frame)))
            )
            period = frame * 2**doublings
            offsets = (0, *(frame * 2**k for k in range(doublings)))
            first = Segment(0, min(longest, _ORIGINS_A_SEGMENT * period), period, offsets)
            return first, self.steps(self.forks(temperature).length * tau)
        steps = self.steps(
            _SETTLING_TIME if self.starts_equilibrated(run) else self.equilibration_time(temperature)
        )
        period = min(math.ceil(steps / _EQUILIBRATION_FRAMES), longest)
        total = period * max(_EQUILIBRATION_FRAMES, math.ceil(steps / period))
        segments = math.ceil(total / longest)
        return Segment(0, math.ceil(total / segments), period), total

    def segment_count(self, run: Run) -> int:
        if self.settings.trajectories:
            return 1
        first, total = self._layout(run)
        return math.ceil(total / first.stop)

    def segment(self, run: Run, index: int) -> Segment:
        first, _ = self._layout(run)
        start = index * first.stop
        stop = (index + 1) * first.stop
        if run.kind in ("aging", "second"):  # a frame at each segment's last step shows the end of the run
            offsets = {step for step in first.offsets if start <= step < stop} | {stop - 1}
            return Segment(start, stop, first.period, tuple(sorted(offsets)))
        return first._replace(start=start, stop=stop)

    def duration(self, run: Run) -> float:
        return self.segment(run, self.segment_count(run) - 1).stop * self.settings.md.timestep

    def engine_of(self, rule: str) -> str | None:
        engines = dict.fromkeys(SIMULATING, self.settings.md.engine) | {
            "quench_frames": self.settings.quench.engine
        }
        return engines.get(rule)

    def on_gpu(self, rule: str) -> bool:
        return self.settings.md.device == "gpu" and self.engine_of(rule) == "hoomd"

    @property
    def liquid(self) -> Liquid:
        return as_liquid(self.settings.md.model_dump(include={"liquid"})["liquid"])

    @property
    def other_liquid(self) -> dict[str, Any] | None:
        """The liquid as plain data, unless it is Kob-Andersen."""
        return None if self.liquid == KOB_ANDERSEN else asdict(self.liquid)

    def lammps_file(self, run: Run) -> str | None:
        file = self.file(run) if self.settings.trajectories else None
        return file.quench_with if file and not file.inherent else None

    @property
    def box_side(self) -> float:
        return box_length(self.settings.md.particles, self.settings.md.density)

    def is_inherent(self, run: Run) -> bool:
        """Whether a user's file holds inherent states."""
        return bool(self.settings.trajectories) and self.file(run).inherent

    @property
    def dynamics_runs(self) -> list[Run]:
        """τ_α of inherent states is another quantity, so they count only without thermal frames."""
        thermal = {run.temperature for run in self.runs("long") if not self.is_inherent(run)}
        return [
            run for run in self.runs("long") if not (self.is_inherent(run) and run.temperature in thermal)
        ]

    @property
    def descriptor(self) -> Descriptor:
        return DESCRIPTORS[self.settings.descriptor.kind]

    @property
    def trains(self) -> bool:
        return self.descriptor.basis is not None and self.settings.softness.model is None

    @property
    def checks_softness(self) -> bool:
        return self.descriptor.basis is not None and self.holds("softness/check.parquet")

    @property
    def kick_temperature(self) -> float:
        return self.settings.fits.kick_temperature or min(self.temperatures("dense"))

    @property
    def correlation_temperature(self) -> float:
        return self.settings.fits.correlation_temperature or max(self.temperatures("dense"))

    @property
    def shown_temperature(self) -> float:
        """The dense runs that the picture shows, and whose S lays out the bins."""
        return self.settings.softness.training_temperature if self.trains else self.kick_temperature

    @property
    def shown_run(self) -> Run:
        return self.runs("dense", self.shown_temperature)[0]

    @property
    def training_runs(self) -> list[Run]:
        return self.runs("dense", self.settings.softness.training_temperature)

    @property
    def published_files(self) -> list[Path]:
        folder = self.settings.published.folder
        return sorted(published_path(folder, curve) for curve in PUBLISHED_CURVES) if folder else []

    @property
    def every_temperature(self) -> list[float]:
        simulated = self.temperatures("dense") + self.temperatures("long")
        return sorted({*simulated, *self.model_temperatures, *self.settings.aging.temperatures})

    @property
    def model_temperatures(self) -> list[float]:
        return self.settings.trsp.temperatures or self.temperatures("long")

    @cached_property
    def sources(self) -> dict[str, Source]:
        """Those that this run can give."""
        every = every_source(self.settings.trsp.weakening)
        return {
            name: source
            for name, source in every.items()
            if not source.base or self._temperatures_of_a_model(source)
        }

    @property
    def models(self) -> dict[str, Source]:
        return {name: source for name, source in self.sources.items() if source.base}

    def sharing_a_history(self, source: str, refitted: bool = False) -> list[Counted]:
        """The sources that count this one's events, itself first; or the refitted ones among them."""
        own = self.models[source]
        return [
            Counted(name, other.pushes, other.seeds(self.settings.trsp.seeds))
            for name, other in self.models.items()
            if (name == source or (source == MEASURED and other.shares_the_events_of(own)))
            and (not refitted or other.errors_from == name)
        ]

    @property
    def has_own_fits(self) -> bool:
        return self.settings.trsp.parameters is None

    @property
    def measured_temperatures(self) -> list[float]:
        """Where the model can run on what was measured at that very temperature."""
        known = self.temperatures("dense") if self.has_own_fits else []
        return [t for t in self.model_temperatures if t in known and t in self.static_temperatures]

    @property
    def push_temperatures(self) -> list[float]:
        """Where the pushes are measured. An earlier release's run, taken as a start, has none."""
        wanted = {*self.static_temperatures, self.kick_temperature}
        is_held = not self.start or self.start.has_pushes
        return [t for t in self.temperatures("dense") if t in wanted and is_held]

    def _temperatures_of_a_model(self, source: Source) -> list[float]:
        if source.pushes is not None:
            return [t for t in self.measured_temperatures if t in self.push_temperatures]
        return self.measured_temperatures if source.base == MEASURED else self.model_temperatures

    @property
    def model_steps(self) -> list[tuple[float, str]]:
        """The changes that need runs of their own: the duration needs none, and the last gives `MEASURED`."""
        every = self.measured_temperatures
        coldest = sorted(self.measured_temperatures)[:1]
        return [*product(every, ("rates", "mean")), *product(coldest, ("larger_lattice", "longer_range"))]

    @property
    def static_temperatures(self) -> list[float]:
        """Where C_S and <S> are measured: in long runs, but a table describes only dense ones."""
        return self.temperatures("long" if self.descriptor.of_frame else "dense")

    def temperatures_of(self, source: str) -> list[float]:
        if source not in self.models:
            return self.temperatures("long" if source == "md" else "dense")
        return self._temperatures_of_a_model(self.models[source])

    @property
    def finite_size_cases(self) -> dict[str, dict[str, Any]]:
        study = self.settings.finite_size
        shapes = [(size, study.kick_ranges[0]) for size in study.lattice_sizes]
        shapes += [(min(study.lattice_sizes), reach) for reach in study.kick_ranges[1:]]
        return {
            f"L{size}_range{reach:g}_f{factor:g}": {
                "lattice_size": size,
                "kick_range": reach,
                "facilitation": factor,
            }
            for size, reach in shapes
            for factor in (1.0, study.weakening)
        }

    def finite_size_temperatures(self, case: str) -> list[float]:
        study = self.settings.finite_size
        main = self.finite_size_cases[case]["kick_range"] == study.kick_ranges[0]
        return study.temperatures if main else [min(study.temperatures)]

    def finite_size_origins(self, case: str) -> int:
        study = self.settings.finite_size
        return math.ceil(
            study.origins * (min(study.lattice_sizes) / self.finite_size_cases[case]["lattice_size"]) ** 2
        )
