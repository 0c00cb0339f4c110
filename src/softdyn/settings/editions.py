"""The defaults that earlier releases had. A results folder keeps the edition that it began with.

To change a default, add an edition to the end of `_REPLACED`, with the value that it had until then.
A value of a preset goes there too, with the preset's name in front.
"""

import json
from pathlib import Path
from typing import Any

from softdyn.errors import SoftdynError
from softdyn.storage.files import replacing

_RECORD = "defaults.json"
# For each edition from the first, the defaults that the next one replaced.
_REPLACED: list[dict[str, Any]] = [
    {
        "md.relaxation_times": {
            0.7: 5, 0.6: 15, 0.55: 35, 0.5: 150, 0.47: 500, 0.45: 1200, 0.43: 5000, 0.42: 12_000,
        },
        "md.replicas": 4,
        "md.timestep": 0.005,
        "md.thermometer": "whole_step",
        "md.start": None,
        "md.equilibration": 20,
        "md.dense_frames": {"default": 2000, 0.47: 8000, 0.45: 4000, 0.43: 4000, 0.42: 4000},
        "md.long_length": {"default": 400, 0.47: 200, 0.45: 200, 0.43: 100, 0.42: 100},
        "md.segment_frames": 1000,
        "md.segment_time": 20_000,
        "fits.kick_temperature": None,
        "trsp.kick_range": None,
        "heterogeneity.blocks": 5,
        "aging.time": 10_000,
        "aging.segment_time": 10_000,
        "aging.model_time": 300_000,
        "aging.replicas": 8,
        "aging.seeds": 50,
        "quick/md.start": None,
        "quick/md.equilibration": 20,
        "quick/quench.force_tolerance": 1e-3,
        "quick/trsp.covariance_tolerance": 1e-3,
    },
]  # fmt: skip
LATEST = len(_REPLACED) + 1


def defaults_of(edition: int, preset: str = "") -> dict[str, Any]:
    """Where an edition's defaults, or its values of a preset, differ from today's; by dotted key."""
    values = {
        key: value for replaced in reversed(_REPLACED[edition - 1 :]) for key, value in replaced.items()
    }
    return {
        key.rpartition("/")[2]: value for key, value in values.items() if key.rpartition("/")[0] == preset
    }


def edition_of(folder: Path) -> int:
    path = folder / _RECORD
    if not path.exists():  # the first edition left no record
        return 1 if (folder / "engines.json").exists() or (folder / "md").exists() else LATEST
    try:
        edition = json.loads(path.read_text(encoding="utf-8"))["edition"]
    except (ValueError, KeyError, TypeError):
        raise SoftdynError(f'{path}: it is damaged; it should read like {{"edition": {LATEST}}}') from None
    if edition not in range(1, LATEST + 1):
        raise SoftdynError(f"{path}: edition {edition} of the defaults needs a newer softdyn")
    return edition


def record_edition(folder: Path, edition: int) -> None:
    with replacing(folder / _RECORD) as temporary:
        temporary.write_text(json.dumps({"edition": edition}), encoding="utf-8")
