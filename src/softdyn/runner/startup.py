"""What happens before the first job: the settings are checked, the engines chosen and the folder claimed."""

import atexit
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from softdyn.core.errors import SoftdynError, located
from softdyn.md.engine import resolve_engine
from softdyn.md.lammps_input import named_files
from softdyn.runner.costs import Costs
from softdyn.runner.feasibility import require_feasible
from softdyn.runner.plan import Plan
from softdyn.runner.start import Start
from softdyn.settings.files import completed, load_settings, stated
from softdyn.settings.folder_defaults import FolderDefaults, defaults_of
from softdyn.settings.keys import Settings
from softdyn.storage.files import PARTIAL, locked, replacing

_ENGINES = "engines.json"


@dataclass(frozen=True)
class Project:
    """Settings with their engines decided, and what follows from them."""

    settings: Settings
    plan: Plan
    costs: Costs
    folder: Path
    begun_with: FolderDefaults

    def announcement(self) -> str:
        s = self.settings
        if s.measurements:
            taken = (
                "and what its models gave"
                if "models" in self.plan.taken_models
                else "and the models run anew"
            )
            return (
                f"softdyn: {self.folder}. Nothing is simulated: it takes the measurements of "
                f"{s.measurements}, {taken}. {self.costs.of_jumps()}".rstrip()
            )
        md = (
            f"MD is replaced by {len(s.trajectories)} trajectories"
            if s.trajectories
            else f"MD engine: {s.md.engine}"
        )
        lines = [f"softdyn: {self.folder}. {md}; quench engine: {s.quench.engine}."]
        if changed := self.begun_with.changed:
            lines.append(
                f"softdyn: {self.folder} was begun by an earlier release, and keeps its defaults for "
                f"{', '.join(changed)}. A new `name` takes today's."
            )
        if s.md.engine == "hoomd" and s.md.device == "cpu":
            lines.append("On a CPU, `md.engine: builtin` is several times faster than HOOMD.")
        return "\n".join(lines)

    def claim(self, require_idle: Callable[[], None] = lambda: None) -> None:
        """Lock the folder, clear what a killed run left half written, and record defaults and engines."""
        atexit.register(locked(self.folder).release)
        require_idle()
        for leftover in self.folder.rglob(f".*{PARTIAL}"):
            leftover.unlink(missing_ok=True)
        self.begun_with.save(self.folder)
        if self.settings.measurements:
            return
        engines = {"quench": self.settings.quench.engine} | (
            {} if self.settings.trajectories else {"md": self.settings.md.engine}
        )
        with replacing(self.folder / _ENGINES) as temporary:
            temporary.write_text(json.dumps(_recorded(self.folder) | engines))


def _recorded(folder: Path) -> dict[str, str]:
    return json.loads((folder / _ENGINES).read_text()) if (folder / _ENGINES).exists() else {}


def _engine(stage: str, asked: str, folder: Path) -> str:
    """Under ``auto`` a folder keeps the engine that it began with, so installing HOOMD discards nothing."""
    recorded = _recorded(folder).get(stage)
    if asked == "auto" and recorded:
        return recorded
    with located(f"{stage}.engine"):
        engine = resolve_engine(asked)
        if stage == "md" and recorded not in (None, engine) and any((folder / "md").rglob("*.restart.gsd")):
            raise SoftdynError(
                f"{folder} holds runs of the {recorded} engine. Use auto to go on, or a new `name`."
            )
    return engine


def _keeping_whole_runs(settings: Settings, folder: Path) -> Settings:
    """A stored long run that has outgrown an automatic fork goes on as one, so none of it is redone."""
    plan = Plan(settings)
    whole = {}
    for run in [] if settings.trajectories else plan.runs("long"):
        if run.kind == "fork1" and plan.at("forks", run.temperature) == "auto":
            beyond = f"long/T{run.temperature}/r*/{plan.segment_count(run):04}.gsd"
            if any((folder / "md").glob(beyond)) and not (folder / f"md/fork1/T{run.temperature}").exists():
                whole[run.temperature] = 1
    md = settings.md.model_copy(update={"forks": settings.md.forks | whole})
    return settings.model_copy(update={"md": md})


def _require_current_quenches(plan: Plan, folder: Path) -> None:
    """A quench reruns when its LAMMPS input changes, but Snakemake cannot see the files that this names."""
    uses = (*plan.runs("dense"), *plan.runs("long"))
    for run in dict.fromkeys(use._replace(kind="imported") for use in uses):
        potential = plan.lammps_file(run)
        quench = folder / "quench" / run.folder
        for table in named_files(potential) if potential else []:
            if any(frames.stat().st_mtime < table.stat().st_mtime for frames in quench.glob("*.gsd")):
                raise SoftdynError(
                    f"{table}, which {potential} reads, has changed since the quench. "
                    f"Delete {quench} to quench again, or take a new `name`"
                )


def _from_measurements(
    start: Start, given: dict[str, Any], folder: Path, begun_with: FolderDefaults
) -> Project:
    start.require_finished()
    plan = Plan(start.under(given))
    settings = plan.settings
    costs = Costs(plan, "builtin", "builtin")
    if start.measurements.folder.resolve() == folder.resolve() or any(folder.glob("md/*/*/*/*.gsd")):
        raise SoftdynError(
            f"measurements: they would replace those of {folder}; give this run a `name` of its own"
        )
    require_feasible(plan)
    if edits := start.beyond_it(settings):
        raise SoftdynError(
            f"{', '.join(edits)}: the measurements of {start.name} cannot follow this edit. "
            f"{costs.of_simulating()}"
        )
    return Project(settings, plan, costs, folder, begun_with)


def open_project(
    files: Iterable[str | Path], overrides: Mapping[str, Any] | None = None, with_fits: bool = True
) -> Project:
    files = list(files)
    folder = Path("results") / load_settings(files, overrides).name
    begun_with = defaults_of(folder, stated(files, overrides))
    settings = completed(stated(files, overrides, begun_with.presets), begun_with.defaults)
    if settings.measurements:
        return _from_measurements(Start(settings.measurements), stated(files, overrides), folder, begun_with)
    settings = _keeping_whole_runs(settings, folder)
    engines = {stage: _engine(stage, getattr(settings, stage).engine, folder) for stage in ("md", "quench")}
    if settings.md.device == "gpu" and "hoomd" not in engines.values():
        raise SoftdynError("md.device: only HOOMD runs on a GPU, and the engines are builtin")
    decided = {
        stage: getattr(settings, stage).model_copy(update={"engine": name}) for stage, name in engines.items()
    }
    plan = Plan(settings.model_copy(update=decided))
    require_feasible(plan, with_fits)
    _require_current_quenches(plan, folder)
    return Project(plan.settings, plan, Costs(plan, engines["md"], engines["quench"]), folder, begun_with)
