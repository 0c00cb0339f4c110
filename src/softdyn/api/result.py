"""What every analysis hands back: its findings in words, its tables, and the way to save them."""

import json
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from softdyn.api.folder import Owner, claimed
from softdyn.api.loading import Loading, SurveyedRun
from softdyn.api.quenched import INHERENT
from softdyn.core import defaults
from softdyn.core.checks import Whole, checked
from softdyn.md.potential import Liquid
from softdyn.softness.descriptors import DESCRIPTORS
from softdyn.steps.fields import Fields
from softdyn.steps.pictures import export_frames
from softdyn.storage import artifacts
from softdyn.storage.files import digest
from softdyn.survey.survey import Survey
from softdyn.trajectory.formats.sources import names_files
from softdyn.trajectory.store.frames import is_sheared, strains_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def files_named(tables: str, figures: str, others: str = "") -> tuple[str, ...]:
    """Those of a result, from names with spaces between."""
    drawn = (f"{name}.{kind}" for name in figures.split() for kind in ("png", "pdf"))
    return (*(f"{name}.parquet" for name in tables.split()), *drawn, *others.split(), "report.html")


def provenance_of(options: Mapping[str, Any], seed: int = 0) -> dict[str, Any]:
    """Arrays and objects among the options are recorded by their kind alone."""

    def plain(value: Any) -> Any:
        is_small = getattr(value, "size", 0) <= 9 and hasattr(value, "tolist")
        is_text = isinstance(value, Path | range | set | Liquid)
        return value.tolist() if is_small else str(value) if is_text else type(value).__name__

    return {
        "settings": json.loads(json.dumps(dict(options), default=plain)),
        "seed": seed,
        "engine": "imported",
    }


class Result:
    """Its files wait in a temporary folder, which goes when it does."""

    OUTPUTS: Sequence[str] = ("report.html",)  # every file that one of this kind may save
    survey = Survey()
    temperatures: tuple[float, ...] = ()  # that its figures tell apart
    strain_a_frame = 0.0  # of a sheared run
    is_quasistatic = False  # then its times are withheld, and plots run against strain
    descriptor = DESCRIPTORS["softness"]

    def __init__(self, title: str, provenance: dict[str, Any], owner: Owner) -> None:
        self.title = title
        self.owner = owner
        self.provenance = provenance
        self.notes: list[str] = []
        self.details: list[str] = []  # the notes that a report folds away
        self.warnings: list[str] = []
        self.drawings: dict[str, dict[str, pd.DataFrame]] = {}  # each figure's tables, by its name
        self.inputs: list[Path] = []
        self.runs: list[Fields] = []
        self.scratch = Path(tempfile.mkdtemp(prefix="softdyn"))
        self.tables = self.scratch / "tables"
        self.discard = weakref.finalize(self, shutil.rmtree, self.scratch, ignore_errors=True)

    def __repr__(self) -> str:
        count = len(self.warnings)
        warned = [f"{count} warning{'s' if count > 1 else ''}"] if count else []
        return "\n".join([self.title, *self.notes, *warned])

    def note_details(self, *notes: str) -> None:
        self.notes += notes
        self.details += notes

    @contextmanager
    def keeping_warnings(self) -> Iterator[None]:
        """Record those raised inside, and then pass them on to the caller's own filters."""
        caught: list[warnings.WarningMessage] = []
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                yield
        finally:
            for text, kind in dict.fromkeys((str(each.message), each.category) for each in caught):
                self.warnings += [text] * (kind is UserWarning)
                warnings.warn(text, kind, stacklevel=5)

    def take_input(self, source: Any, loading: Loading, run: SurveyedRun) -> None:
        """Remember where a run came from. One that is no file is known by its content."""
        self.inputs += loading.files(source)
        if names_files(source):
            self.owner.paths += Owner.of_files(
                "", source if isinstance(source, list | tuple) else [source]
            ).paths
        else:
            self.owner.others.append(digest(run.frames.paths[0]))

    def take_survey(self, run: SurveyedRun) -> None:
        self.survey = run.survey
        self.provenance["survey"] = run.survey.model_dump(mode="json")
        self.notes += run.survey.lines()
        if is_sheared(run.frames):
            self.strain_a_frame = strains_of(run.frames)[-1] / (len(run.frames) - 1)
        if run.quenched_before:
            self.note_details("They were quenched before, so their inherent states were used again")

    def store_batches(self, run: Fields, name: str, batches: Iterable[artifacts.Columns]) -> None:
        """A table of one of `runs`. Those of the first lie at the top."""
        place = next(index for index, own in enumerate(self.runs) if own is run)
        path = self.tables / (f"run{place}" if place else "") / f"{name}.parquet"
        artifacts.write_batches(path, batches, self.provenance)
        run.files[name] = [path]

    def store_field(self, run: Fields, name: str, rows: Iterable[np.ndarray]) -> None:
        self.store_batches(run, name, run.table(name, rows))

    def store(self, name: str, table: Any, facts: Mapping[str, Any] | None = None) -> None:
        """``facts`` go into its metadata."""
        artifacts.write_table(self.tables / f"{name}.parquet", table, {**self.provenance, **(facts or {})})

    def stored(self, name: str) -> pd.DataFrame:
        """Empty if there is no such table."""
        path = self.tables / f"{name}.parquet"
        return artifacts.read_table(path) if path.exists() else pd.DataFrame()

    def style(self) -> Any:
        from softdyn.figures.style import Style  # Matplotlib is slow to import

        time_unit = self.survey.time_unit if "survey" in self.provenance else ""
        time_unit = "strain" if self.is_quasistatic else time_unit
        return Style(self.temperatures, self.descriptor.label, time_unit=time_unit)

    def panel(self, what: str, ax: "Axes | None") -> "Axes":
        from softdyn.figures import single_panels

        tables = {name: table for own in self.drawings.values() for name, table in own.items()}
        return single_panels.draw(what, tables, self.style(), ax)

    def write(self, folder: Path, ovito_frames: int | None = defaults.OVITO_FRAMES) -> None:
        """Every file, into an empty folder."""
        from softdyn.figures.catalog import draw
        from softdyn.report.analysis_report import write_analysis_report

        if self.tables.exists():
            shutil.copytree(self.tables, folder, dirs_exist_ok=True)
        for place, run in enumerate(self.runs):
            own = folder / (f"run{place}" if place else "")
            if run.names and ovito_frames != 0:
                export_frames(own / "ovito.gsd", run, ovito_frames)
            if self.survey.quenched_by:
                shutil.copyfile(run.frames.paths[0], own / INHERENT)
        for name, tables in self.drawings.items():
            draw(
                name,
                tables,
                self.style(),
                [folder / f"{name}.pdf", folder / f"{name}.png"],
                is_for_print=False,
            )
        pictures = [folder / f"{name}.png" for name in self.drawings]
        texts = self.notes, self.details, self.warnings
        write_analysis_report(
            folder / "report.html", self.title, *texts, pictures, self.provenance["settings"]
        )

    @checked
    def save(
        self,
        folder: str | Path,
        overwrite: bool = False,
        *,
        ovito_frames: Whole | None = defaults.OVITO_FRAMES,
    ) -> Path:
        """Write the tables, figures, `ovito.gsd` and `report.html`, as the command does.

        An earlier result of the same input is replaced, and one of another input only if you ask to
        `overwrite` it. A file that softdyn did not write is never touched.

        `ovito.gsd` takes the first `ovito_frames` frames: None is all, and 0 leaves it out. Frames that were
        quenched are all kept in `inherent.gsd`, which any command takes.

        Returns:
            The path of the report.
        """
        target = Path(folder).expanduser()
        with claimed(target, self.owner, self.inputs, overwrite) as claim:
            claim.require_room(())
            self.write(claim.draft, ovito_frames)
            claim.deliver()
        return target / "report.html"
