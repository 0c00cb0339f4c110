"""A run that starts from another's measurements: which of them still hold under its settings."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from softdyn.core.errors import SoftdynError, located
from softdyn.settings.files import by_key, completed, flat
from softdyn.settings.keys import Settings
from softdyn.storage.measurements import Measurements, measurements_of

OF_THE_LIQUID = ("energies", "tallies", "overlap", "liquid")
_FITS = tuple(
    f"fits.{key}"
    for key in ("correlation_temperature", "correlation_range", "least_mode", "kick_reach", "resamples")
)
_FIELD = ("trsp.parameters", "trsp.covariance_tolerance", "trsp.max_variance_loss")
_LATTICE = (*_FIELD, "trsp.lattice_size", "trsp.kick_range")
_ESTIMATES = tuple(
    f"heterogeneity.{key}" for key in ("reference_temperature", "largest_wave_number", "resamples")
)
# The settings that each table of the models rests on. An edit to one has those models run again.
_OF_THE_MODELS = {
    "models": (*_FITS, *_LATTICE, *_ESTIMATES, "trsp.temperatures", "trsp.seeds", "trsp.origins"),
    "aging_models": (*_FITS, *_LATTICE, "aging.model_time", "aging.seeds"),
    "finite_size": (*_FITS, *_FIELD, *_ESTIMATES, "finite_size."),
}
_OF_THE_LIQUID = (
    "seed",
    "md.",
    "quench.",
    "rearrangements.",
    "structure.",
    "softness.",
    "descriptor.",
    "aging.",
)
# These change no measurement and no model. Any setting that is not named here needs the frames.
_HARMLESS = (
    "name",
    "measurements",
    "trsp.weakening",
    "aging.collapse_window",
    "published.",
    "health.",
    "md.device",
    "md.gpus",
    "structure.neighbours",
)


@dataclass(frozen=True)
class Start:
    name: str

    @cached_property
    def measurements(self) -> Measurements:
        with located("measurements"):
            return measurements_of(self.name)

    @cached_property
    def settings(self) -> Settings:
        return completed(self.measurements.note["settings"])

    @cached_property
    def has_pushes(self) -> bool:
        return any("/pushes/" in file for file in self.measurements.files["tallies"])

    def under(self, given: dict[str, Any]) -> Settings:
        """Its own settings are the defaults."""
        own = self.settings.model_dump(mode="json")
        return completed({"seed": own["seed"], "trajectories": own["trajectories"]} | given, flat(own))

    def _edits(self, settings: Settings) -> list[str]:
        then, now = (by_key(each.model_dump(mode="json")) for each in (self.settings, settings))
        return [key for key in now if now[key] != then[key]]

    def beyond_it(self, settings: Settings) -> list[str]:
        """The edits that only a simulation can follow."""
        followed = (*_HARMLESS, *(key for keys in _OF_THE_MODELS.values() for key in keys))
        return [key for key in self._edits(settings) if not key.startswith(followed)]

    def _edited_since(self, name: str, keys: tuple[str, ...]) -> tuple[str, str] | None:
        """A file that was made again after the summary, and a setting among ``keys`` that had changed."""
        for file, settings in self.measurements.settings_since(name):
            for key in self._edits(completed(settings)):
                if key.startswith(keys):
                    return file, key
        return None

    def require_finished(self) -> None:
        """The summary's settings have to be those of every table that it rests on."""
        rested_on = {name: _OF_THE_MODELS[name] for name in ("models", "aging_models")}
        for name, keys in (rested_on | {"liquid": _OF_THE_LIQUID}).items():
            if found := self._edited_since(name, keys):
                raise SoftdynError(
                    f"measurements: {self.name}/{found[0]} was made after an edit to {found[1]}, and its "
                    "summary before. Finish that run first"
                )

    def models_that_hold(self, settings: Settings) -> list[str]:
        edits = self._edits(settings)
        return [
            name
            for name, keys in _OF_THE_MODELS.items()
            if self.measurements.files[name]
            and settings.trsp.parameters is None
            and not any(key.startswith(keys) for key in edits)
            and not self._edited_since(name, keys)
        ]

    def files(self, tables: Iterable[str]) -> list[str]:
        return [file for name in tables for file in self.measurements.files[name]]
