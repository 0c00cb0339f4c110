"""The jobs of the latest run, as it planned them. `softdyn status` and a cluster's nodes read this."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path

from softdyn.runner.schedule import Task
from softdyn.storage.files import replacing

_NAME = "logs/jobs.json"
_LABELS = {"source": "", "kind": "", "temperature": "T", "replica": "r", "segment": ""}  # in a log's name


def log_of(rule: str, wildcards: Mapping[str, str]) -> str:
    """A job's log, within the results folder."""
    known = [label + wildcards[key] for key, label in _LABELS.items() if key in wildcards]
    name = "_".join([*known, *(wildcards[key] for key in sorted(wildcards) if key not in _LABELS)])
    return f"logs/{rule}/{name}.log" if name else f"logs/{rule}.log"


@dataclass
class ListedJob(Task):
    rule: str = ""
    stage: str = ""
    log: str = ""  # within the results folder
    wildcards: dict[str, str] = field(default_factory=dict)
    bytes: float = 0  # that it writes


@dataclass
class JobList:
    """``finished`` has every stage in order, with the number of its jobs that were done before."""

    entries: list[ListedJob]
    finished: dict[str, int]
    cores: int

    def save(self, folder: Path) -> None:
        with replacing(folder / _NAME) as temporary:
            temporary.write_text(json.dumps(asdict(self)))

    @classmethod
    def load(cls, folder: Path) -> "JobList":
        stored = json.loads((folder / _NAME).read_text())
        return cls([ListedJob(**entry) for entry in stored["entries"]], stored["finished"], stored["cores"])

    @staticmethod
    def discard(folder: Path) -> None:
        (folder / _NAME).unlink(missing_ok=True)

    @staticmethod
    def written(folder: Path) -> float:
        """When, by the file system's clock; 0 if never."""
        return (folder / _NAME).stat().st_mtime if (folder / _NAME).exists() else 0.0
