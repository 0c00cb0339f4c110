"""Planning estimates of time, memory and disk. They size cluster requests, and enter no result.

The unit costs are rounded from `softdyn benchmark` on one core of an AMD EPYC (Zen 3).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from softdyn.pipeline.plan import Place, Plan, Run
from softdyn.trajectory.sources import files_of

_STEP = {"builtin": 1.25e-7, "hoomd": 1.2e-6}  # seconds for one particle
_QUENCH = {"builtin": 6e-5, "hoomd": 2e-3}
_SOFTNESS, _TALLY = 1.2e-5, 3e-6
_EVENT, _USUAL_RANGE = 3.5e-5, 8.0  # seconds at a kick range of 5, and about what the default range comes to
_EVENTS_A_HALF_LIFE = {"plaquette": 0.25, "single_site": 0.9}  # for one site
_FRAME_BYTES = 24  # for one particle in GSD
_SHORT_JOB = 120  # seconds
_MARGIN = 4  # between an estimate and the time that a job asks for


@dataclass(frozen=True)
class Costs:
    plan: Plan
    md_engine: str
    quench_engine: str

    def particle_frames(self, run: Run, index: int = 0) -> float:
        if self.plan.settings.trajectories:  # sized by the bytes of the files
            return sum(path.stat().st_size for path in files_of(self.plan.file(run).path)) / 12
        return len(self.plan.segment(run, index).frame_steps()) * self.plan.settings.md.particles

    def simulation(self, run: Run, index: int = 0) -> float:
        if self.plan.settings.trajectories:
            return 3e-6 * self.particle_frames(run)
        segment = self.plan.segment(run, index)
        return (segment.stop - segment.start) * self.plan.settings.md.particles * _STEP[self.md_engine]

    def quench(self, run: Run, index: int = 0) -> float:
        return self.particle_frames(run, index) * _QUENCH[self.quench_engine]

    def softness(self, run: Run, index: int = 0) -> float:
        cutoff = self.plan.settings.structure.angular_cutoff
        return self.particle_frames(run, index) * _SOFTNESS * max(1.0, (cutoff / 2.5) ** 6)

    def reading(self, kind: str) -> float:
        """One pass over the largest run of a kind, with its analysis."""
        sizes = (self.particle_frames(run) * self.plan.segment_count(run) for run in self.plan.runs(kind))
        return 60 + 3 * _TALLY * max(sizes, default=0)

    def _lattice(self, half_lives: float, options: Mapping[str, Any]) -> float:
        """An event's cost grows steeply with the kick's range, until that covers the lattice."""
        given = self.plan.settings.trsp.model_dump() | {"cluster": "plaquette"} | dict(options)
        size, reach = given["lattice_size"], given["kick_range"]
        reach = min(_USUAL_RANGE if reach is None else reach, 0.7 * size)
        return (
            size**3 * half_lives * _EVENTS_A_HALF_LIFE[given["cluster"]] * _EVENT * max(1, reach / 5) ** 4.3
        )

    def model(self, source: str) -> float:
        trsp = self.plan.settings.trsp
        return self._lattice(trsp.seeds * (trsp.origins + 8), self.plan.models[source])

    def model_aging(self) -> float:
        return self._lattice(50 * self.plan.settings.aging.seeds, {})

    def study(self, case: str) -> float:
        half_lives = self.plan.settings.finite_size.seeds * (self.plan.finite_size_origins(case) + 8)
        return self._lattice(half_lives, self.plan.finite_size_cases[case])

    def seconds(self, rule: str, at: Place) -> float:
        """How long a job is expected to take."""
        plan, examples = self.plan, self.plan.settings.softness.examples
        estimates: dict[str, Callable[[], float]] = {
            "equilibrate": lambda: self.simulation(at.run("equilibration"), at.segment),
            "produce": lambda: self.simulation(at.run(), at.segment),
            "age": lambda: self.simulation(at.run("aging"), at.segment),
            "import_trajectory": lambda: self.simulation(at.run()),
            "quench_frames": lambda: self.quench(at.run(), at.segment),
            "find_rearrangements": lambda: self.reading("dense"),
            "structure_functions": lambda: len(plan.training_runs) * self.reading("dense") + examples / 10,
            "evaluate_descriptor": lambda: self.softness(at.run("dense"), at.segment),
            "tally": lambda: self.reading("dense"),
            "run_model": lambda: self.model(at.source),
            "run_lattice": lambda: self.study(at.source),
            "measure_overlap": lambda: len(plan.runs("long")) * self.reading("long"),
            "measure_dynamics": lambda: len(plan.runs("long")) * self.reading("long"),
            "measure_aging": lambda: sum(map(self.softness, plan.runs("aging"))),
            "age_models": self.model_aging,
        }
        return estimates[rule]() if rule in estimates else _SHORT_JOB

    @staticmethod
    def minutes(seconds: float) -> int:
        return 10 + round(_MARGIN * seconds / 60)

    def megabytes(self, sites: int | None = None) -> int:
        return 1500 + round(0.003 * (sites or self.plan.settings.md.particles))

    def memory(self, rule: str) -> int:
        """The megabytes that a job asks for."""
        s = self.plan.settings
        sides = {"run_model": s.trsp.lattice_size, "age_models": s.trsp.lattice_size}
        sides["run_lattice"] = max(s.finite_size.lattice_sizes)
        return self.megabytes(sides.get(rule, 0) ** 3) + (rule == "train_svm") * s.softness.examples // 40

    def total(self) -> tuple[float, float]:
        """Core-hours and gigabytes of the default target."""
        plan, size = self.plan, 0.0
        models = len(plan.model_temperatures) * sum(3 + self.model(source) for source in plan.models)
        seconds = 120 + models + self.model_aging()
        for kind in ("equilibration", "dense", "long", "aging"):
            for run in plan.runs(kind):
                count, quenched = plan.segment_count(run), kind != "equilibration"
                seconds += count * (3 + self.simulation(run) + quenched * self.quench(run))
                size += (
                    count
                    * self.particle_frames(run)
                    * (_FRAME_BYTES * (1 + quenched) + 7 * (kind == "dense"))
                )
                if kind == "dense":
                    seconds += count * (5 + self.softness(run) + _TALLY * self.particle_frames(run))
        return seconds / 3600, size / 1e9
