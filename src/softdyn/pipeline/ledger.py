"""The jobs of the latest run, as it planned them. `softdyn status` and a cluster's nodes read this."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from softdyn.pipeline.schedule import Task
from softdyn.storage.files import replacing

_NAME = "logs/plan.json"


@dataclass
class Entry(Task):
    rule: str = ""
    stage: str = ""
    log: str = ""  # within the results folder


@dataclass
class Ledger:
    """``finished`` has every stage in order, with the number of its jobs that were done before."""

    entries: list[Entry]
    finished: dict[str, int]
    cores: int

    def save(self, folder: Path) -> None:
        with replacing(folder / _NAME) as temporary:
            temporary.write_text(json.dumps(asdict(self)))

    @classmethod
    def load(cls, folder: Path) -> "Ledger":
        stored = json.loads((folder / _NAME).read_text())
        return cls([Entry(**entry) for entry in stored["entries"]], stored["finished"], stored["cores"])

    @staticmethod
    def written(folder: Path) -> float:
        """When, by the file system's clock; 0 if never."""
        return (folder / _NAME).stat().st_mtime if (folder / _NAME).exists() else 0.0


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"
