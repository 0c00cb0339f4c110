"""How a command hands its flags to the library, and its result to the user."""

import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from softdyn.api.folder import Owner, claimed
from softdyn.api.result import Result
from softdyn.trajectory.formats.sources import files_of
from softdyn.trajectory.store.resuming import kept_until_done


def options_of(arguments: Namespace) -> dict[str, Any]:
    """The library's options have the names of the flags."""
    own = ("command", "rest", "file", "output", "overwrite", "ovito_frames")
    return {name: value for name, value in vars(arguments).items() if name not in own}


def deliver(
    work: Callable[[Path], Result],
    folder: Path,
    owner: Owner,
    outputs: Iterable[str],
    overwrite: bool,
    inputs: Iterable[Path] = (),
    ovito_frames: int | None = None,
) -> None:
    """Claim the folder, do the ``work``, and print and save its result.

    A quench may keep its minima there, and a propensity its runs.
    """
    usual = tempfile.tempdir
    with claimed(folder, owner, inputs, overwrite) as claim:
        claim.require_room(outputs)
        tempfile.tempdir = str(claim.scratch.absolute())  # the system's folder may be small, or in memory
        try:
            with kept_until_done(folder / ".minima") as minima:
                result = work(minima)
                print(*result.notes, sep="\n", flush=True)
                result.write(claim.draft, ovito_frames)
                claim.deliver()
        finally:
            tempfile.tempdir = usual
    print(f"Wrote {folder}; open {folder / 'report.html'}")


def deliver_from_files(
    function: Callable[..., Result], arguments: Namespace, ending: str, outputs: Iterable[str]
) -> Path:
    files = files_of(arguments.file, getattr(arguments, "columns", None))
    folder = Path(arguments.output or f"{files[0].name}_{ending}").expanduser()

    def work(minima: Path) -> Result:
        return function(arguments.file, resume_in=minima, **options_of(arguments))

    owner = Owner.of_files(arguments.command, arguments.file)
    deliver(
        work, folder, owner, outputs, arguments.overwrite, files, getattr(arguments, "ovito_frames", None)
    )
    return folder
