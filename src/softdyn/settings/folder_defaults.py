"""A results folder keeps the defaults that it began with, so that an upgrade redoes none of its work."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from softdyn.core.errors import SoftdynError
from softdyn.settings.derived import DERIVED
from softdyn.settings.files import completed, flat
from softdyn.settings.keys import Settings
from softdyn.storage.artifacts import read_provenance
from softdyn.storage.files import replacing

_RECORD = "defaults.json"
# Releases 0.1 and 0.2 kept no record. These are their values, where today's differ.
_UNRECORDED: dict[str, Any] = {
    "md.relaxation_times": {
        0.7: 5,
        0.6: 15,
        0.55: 35,
        0.5: 150,
        0.47: 500,
        0.45: 1200,
        0.43: 5000,
        0.42: 12_000,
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
    "trsp.seeds": 40,
    "heterogeneity.blocks": 5,
    "aging.time": 10_000,
    "aging.segment_time": 10_000,
    "aging.model_time": 300_000,
    "aging.replicas": 8,
    "aging.seeds": 50,
}
_UNRECORDED_QUICK = {
    "md.start": None,
    "md.equilibration": 20,
    "quench.force_tolerance": 1e-3,
    "trsp.covariance_tolerance": 1e-3,
}


class FolderDefaults(BaseModel):
    """By dotted key. ``presets`` has what a preset stated when the folder began, if it has changed since."""

    defaults: dict[str, Any]
    presets: dict[str, dict[str, Any]] = {}

    @property
    def changed(self) -> list[str]:
        """The settings whose default is another today."""
        today = flat(Settings().model_dump(mode="json"))
        then = flat(completed({}, self.defaults).model_dump(mode="json"))
        return [key for key in self.defaults if then[key] != today[key] or key in DERIVED]

    def save(self, folder: Path) -> None:
        with replacing(folder / _RECORD) as temporary:
            temporary.write_text(self.model_dump_json(indent=1), encoding="utf-8")


def _last_used(folder: Path, given: Mapping[str, Any]) -> dict[str, Any]:
    """Release 0.3 did not record its values, but wrote them into every table."""
    newest = max(folder.glob("*/**/*.parquet"), key=lambda path: path.stat().st_mtime, default=None)
    used = flat(read_provenance(newest).get("settings", {})) if newest else {}
    today = flat(completed(given).model_dump(mode="json"))
    unstated = _UNRECORDED.keys() - flat(given).keys()
    return {key: value for key, value in used.items() if key in unstated and value != today[key]}


def defaults_of(folder: Path, given: Mapping[str, Any]) -> FolderDefaults:
    """Its record, or else one that is worked out for it. ``given`` is what the user states."""
    path = folder / _RECORD
    today = {
        key: value for key, value in flat(Settings().model_dump(mode="json")).items() if key not in DERIVED
    }
    is_begun = (folder / "engines.json").exists() or (folder / "md").exists()
    try:
        record = json.loads(path.read_bytes()) if path.exists() else {"edition": 1} if is_begun else None
        if record is None:
            return FolderDefaults(defaults=today)
        if record == {"edition": 1}:
            return FolderDefaults(defaults=today | _UNRECORDED, presets={"quick": _UNRECORDED_QUICK})
        if record == {"edition": 2}:
            return FolderDefaults(defaults=today | _last_used(folder, given))
        return FolderDefaults.model_validate(record)
    except (json.JSONDecodeError, UnicodeError, ValidationError):
        raise SoftdynError(f"{path}: it is damaged, or needs a newer softdyn") from None
