"""A result's folder, which belongs to one input. It is replaced whole, and no other file in it is touched."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from softdyn.api.quenched import INHERENT
from softdyn.core.errors import SoftdynError
from softdyn.storage.artifacts import read_provenance
from softdyn.storage.files import digest, locked

_RECORD = ".softdyn.json"
_WORK = ".softdyn.work"
_READY = ".softdyn.ready"  # a whole result, on its way in
_BESIDE_THE_TABLES = (
    "ovito.gsd",
    "report.html",
    *(f"{name}.{kind}" for name in ("overlap", "field", "probability") for kind in ("png", "pdf")),
)


class Owner(BaseModel):
    """The command, and its input: paths, or words or digests for what is no file."""

    command: str
    paths: list[str] = []
    others: list[str] = []

    @classmethod
    def of_files(cls, command: str, names: Iterable[Any]) -> "Owner":
        return cls(command=command, paths=[os.path.realpath(Path(name).expanduser()) for name in names])

    @classmethod
    def of_arrays(cls, command: str, arrays: Iterable[Any]) -> "Owner":
        return cls(command=command, others=[hashlib.sha256(array.tobytes()).hexdigest() for array in arrays])

    def seen_from(self, folder: Path) -> "Owner":
        """With relative paths, so that a project can be moved or copied."""
        return self.model_copy(
            update={"paths": [os.path.relpath(path, folder.resolve()) for path in self.paths]}
        )

    def __str__(self) -> str:
        return f"`{self.command}` of {Path(self.paths[0]) if self.paths else 'other data'}"


class _Record(BaseModel):
    owner: Owner
    files: dict[str, str]  # each one's digest, by its name within the folder


def _unrecorded(folder: Path) -> _Record | None:
    """Releases up to 0.3 kept no record, but wrote the command's options into each table."""
    owner = None
    names = []
    for path in sorted([*folder.glob("*.parquet"), *folder.glob("run[0-9]*/*.parquet")]):
        with suppress(SoftdynError):
            note = read_provenance(path)
            settings = note.get("settings", {})
            if "survey" in note or not {"file", "diagnostics"} & set(settings):
                continue
            given = settings.get("file", [])
            command = "trsp" if "diagnostics" in settings else "train" if "basis" in settings else "analyze"
            owner = Owner.of_files(command, [given] if isinstance(given, str) else given)
            if given == "the list":
                owner = Owner(command="example")
            names += [path, *(path.with_name(name) for name in _BESIDE_THE_TABLES)]
    files = {path.relative_to(folder).as_posix(): digest(path) for path in names if path.is_file()}
    return _Record(owner=owner.seen_from(folder), files=files) if owner else None


def _record_in(folder: Path) -> _Record | None:
    if not (folder / _RECORD).exists():
        return _unrecorded(folder)
    try:
        return _Record.model_validate(json.loads((folder / _RECORD).read_bytes()))
    except ValueError:
        raise SoftdynError(f"{folder / _RECORD}: it is damaged; choose another folder") from None


def _intact(folder: Path, record: _Record | None) -> set[str]:
    """The files that are still as softdyn wrote them."""
    inside = folder.resolve()
    files = record.files if record else {}
    there = (
        name
        for name in files
        if (folder / name).is_file() and (folder / name).resolve().is_relative_to(inside)
    )
    return {name for name in there if digest(folder / name) == files[name]}


def _move_in(folder: Path) -> None:
    """Each step can be done again, so the next command finishes what a kill cut short."""
    ready = folder / _READY
    if (ready / _RECORD).exists():
        new = _Record.model_validate(json.loads((ready / _RECORD).read_bytes()))
        for name in _intact(folder, _record_in(folder)) - new.files.keys():
            (folder / name).unlink()
            with suppress(OSError):
                (folder / name).parent.rmdir()
        for name in (*new.files, _RECORD):
            if (ready / name).exists():
                (folder / name).parent.mkdir(exist_ok=True)
                (ready / name).replace(folder / name)
    shutil.rmtree(ready, ignore_errors=True)


class LockedFolder:
    """``scratch`` is for temporary files, and ``draft`` takes the result."""

    def __init__(self, folder: Path, owner: Owner, inputs: Iterable[Path], overwrite: bool) -> None:
        self.folder = folder
        self.scratch = folder / _WORK
        self.draft = self.scratch / "draft"
        self._owner = owner.seen_from(folder)
        self._inputs = {path.resolve() for path in inputs}
        self._overwrite = overwrite

    def require_room(self, names: Iterable[str]) -> None:
        record = _record_in(self.folder)
        ours = _intact(self.folder, record)
        for name in sorted({*names, *ours}):
            path = self.folder / name
            if path.resolve() in self._inputs:
                raise SoftdynError(f"{path} would be overwritten, and it is an input; choose another folder")
            if name not in ours and os.path.lexists(path):
                raise SoftdynError(
                    f"{path} would be overwritten, and softdyn did not write it; move it, or choose "
                    "another folder"
                )
        if record and ours and record.owner != self._owner and not self._overwrite:
            earlier = record.owner.model_copy(
                update={"paths": [os.path.normpath(self.folder / path) for path in record.owner.paths]}
            )
            raise SoftdynError(
                f"{self.folder} holds the result of {earlier}. Choose another folder with -o, or give "
                "--overwrite (or overwrite)"
            )

    def _earlier_quenches(self) -> dict[str, str]:
        """Those of the same input stay, though the new result needs none."""
        record = _record_in(self.folder)
        if not record or record.owner != self._owner:
            return {}
        return {
            name: record.files[name] for name in _intact(self.folder, record) if Path(name).name == INHERENT
        }

    def deliver(self) -> None:
        files = {
            path.relative_to(self.draft).as_posix(): digest(path)
            for path in self.draft.rglob("*")
            if path.is_file()
        }
        self.require_room(files)
        files = self._earlier_quenches() | files
        (self.draft / _RECORD).write_text(
            json.dumps(_Record(owner=self._owner, files=files).model_dump()), encoding="utf-8"
        )
        self.draft.rename(self.folder / _READY)


@contextmanager
def claimed(folder: Path, owner: Owner, inputs: Iterable[Path], overwrite: bool) -> Iterator[LockedFolder]:
    """What is delivered moves in at the end. A folder that was made for nothing goes again."""
    made = [parent for parent in (folder, *folder.parents) if not parent.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    lock = locked(folder)
    claim = LockedFolder(folder, owner, inputs, overwrite)
    try:
        _move_in(folder)
        shutil.rmtree(claim.scratch, ignore_errors=True)
        claim.draft.mkdir(parents=True)
        yield claim
    finally:
        _move_in(folder)
        shutil.rmtree(claim.scratch, ignore_errors=True)
        lock.release()
        with suppress(OSError):
            for parent in made:
                parent.rmdir()
