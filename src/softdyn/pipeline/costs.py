"""Planning estimates of time, memory and disk. They size cluster requests, and enter no result.

The unit costs are rounded from `softdyn benchmark` on one core of an AMD EPYC (Zen 3).
"""

from dataclasses import dataclass

from softdyn.pipeline.plan import Plan, Run
from softdyn.trajectory.sources import files_of

_STEP = {"builtin": 1.25e-7, "hoomd": 1.2e-6}  # seconds for one particle
_QUENCH = {"builtin": 6e-5, "hoomd": 2e-3}
_SOFTNESS, _TALLY, _EVENT = 1.2e-5, 3e-6, 6e-5
_EVENTS_A_HALF_LIFE = 0.35  # for one site
_FRAME_BYTES = 24  # for one particle in GSD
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

    @staticmethod
    def lattice(size: int, seeds: int, origins: int) -> float:
        return size**3 * seeds * (origins + 8) * _EVENTS_A_HALF_LIFE * _EVENT

    @staticmethod
    def minutes(seconds: float) -> int:
        return 10 + round(_MARGIN * seconds / 60)

    def megabytes(self, sites: int | None = None) -> int:
        return 1500 + round(0.003 * (sites or self.plan.settings.md.particles))

    def total(self) -> tuple[float, float]:
        """Core-hours and gigabytes of the default target."""
        plan, trsp = self.plan, self.plan.settings.trsp
        jobs = len(plan.model_temperatures) * len(plan.models)
        seconds, size = 120 + jobs * (3 + self.lattice(trsp.lattice_size, trsp.seeds, trsp.origins)), 0.0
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
