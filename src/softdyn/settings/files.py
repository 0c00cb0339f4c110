"""Settings from files and overrides, and back to a commented file."""

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from softdyn.core.errors import SoftdynError
from softdyn.settings.derived import derived_defaults
from softdyn.settings.keys import MD, SPARSE, Section, Settings, TrajectoryFile
from softdyn.storage.files import bundled
from softdyn.storage.yaml_files import parse_yaml, read_yaml

PRESETS = {
    "quick": "quick.yaml",
    "workstation": "workstation.yaml",
    "large": "large.yaml",
    "paper": "config.yaml",
    "reference": "reference.yaml",
}
Presets = Mapping[str, Mapping[str, Any]]  # values by dotted key, for each name


def preset_path(name: str) -> Path:
    return bundled() / "config" / PRESETS[name]


def _keys(model: type[Section] = Settings, prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield prefix + name
        if isinstance(field.default, Section):
            yield from _keys(type(field.default), f"{name}.")


def _explain(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors, in a user's words."""
    key = ".".join(str(part) for part in error["loc"] if part != "default").replace("liquid.table", "liquid")
    if error["type"] == "extra_forbidden":
        known = (
            [*_keys(), *_keys(TrajectoryFile, f"{key.rpartition('.')[0]}.")]
            if "trajectories." in key
            else _keys()
        )
        close = difflib.get_close_matches(key, list(known), n=1)
        return f"{key}: no such setting" + (f"; did you mean {close[0]}?" if close else "")
    if error["type"] == "string_pattern_mismatch":
        return f"{key}: use only letters, digits, '_', '.' and '-', and begin with a letter or digit"
    if error["type"] == "missing":
        return f"{key}: this is required"
    return f"{key}: {error['msg']}, not {error['input']!r:.80}"


def retyped(value: Any) -> Any:
    """Snakemake's ``--config`` leaves nested numbers as text."""
    if isinstance(value, Mapping):
        return {key: item if key == "name" else retyped(item) for key, item in value.items()}
    if isinstance(value, list):
        return [retyped(item) for item in value]
    if isinstance(value, str) and value.replace(".", "").replace("-", "").isalnum():
        return parse_yaml(value)
    return value


def _kept_at(md: Mapping[str, Any], temperatures: Any) -> dict[str, Any]:
    """An earlier layer's md section, less what it says of temperatures that a later one drops."""
    kept = dict(md)
    for name in SPARSE:
        if isinstance(md.get(name), Mapping) and isinstance(temperatures, list):
            dropped = [t for t in md.get("temperatures") or MD().temperatures if t not in temperatures]
            kept[name] = {key: value for key, value in md[name].items() if key not in dropped}
    return kept


def _edits(layer: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """What a layer says that the defaults do not."""
    edits = {key: value for key, value in layer.items() if key not in defaults or value != defaults[key]}
    for name, section in edits.items():
        if name in Settings.model_fields and isinstance(section, dict) and isinstance(defaults[name], dict):
            edits[name] = _edits(section, defaults[name])
    return edits


@cache
def _preset(name: str) -> dict[str, Any]:
    return read_yaml(preset_path(name))


@cache
def _listed_defaults() -> dict[str, Any]:
    return dict(parse_yaml("\n".join(commented(Settings()))))


def _laid_over(layer: Mapping[str, Any], values: Mapping[str, Any], replace: bool) -> dict[str, Any]:
    """``values`` have dotted keys. The layer's own come first, unless they are to be replaced."""
    merged = dict(layer)
    for key, value in values.items():
        section, name = key.split(".")
        if isinstance(own := merged.get(section, {}), Mapping):
            merged[section] = {**own, name: value} if replace else {name: value, **own}
    return merged


def _as_begun(layer: dict[str, Any], presets: Presets) -> dict[str, Any]:
    """A first layer, as it stood when the folder began if it is a preset."""
    preset = next((name for name in PRESETS if layer == _preset(name)), "")
    if preset == "paper":  # it lists the defaults, and so chooses none
        return _edits(layer, _listed_defaults())
    return _laid_over(layer, presets.get(preset, {}), replace=True)


def stated(
    files: Iterable[str | Path], overrides: Mapping[str, Any] | None = None, presets: Presets | None = None
) -> dict[str, Any]:
    """All that the files and overrides say. Each layer replaces the keys that it gives."""
    layers = [read_yaml(file) for file in files]
    if layers:
        layers[0] = _as_begun(layers[0], presets or {})
    merged: dict[str, Any] = {}
    for layer in (*layers, overrides or {}):
        for key, value in layer.items():
            if value is None and isinstance(getattr(Settings(), str(key), None), Section):
                continue  # a section with every line commented out
            both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
            if both and key == "md":
                merged[key] = _kept_at(merged[key], value.get("temperatures"))
            merged[key] = {**merged[key], **value} if both else value
    return merged


def completed(given: Mapping[str, Any], defaults: Mapping[str, Any] | None = None) -> Settings:
    """What is not given comes from ``defaults``, by dotted key, and else from today's."""
    values = _laid_over(given, defaults or {}, replace=False)
    try:
        derived = derived_defaults(Settings.model_validate(values))
        return Settings.model_validate(_laid_over(values, derived, replace=False))
    except ValidationError as error:
        raise refusal([_explain(item) for item in error.errors()]) from None


def load_settings(files: Iterable[str | Path], overrides: Mapping[str, Any] | None = None) -> Settings:
    """Each layer replaces the keys that it gives; the defaults fill in the rest."""
    return completed(stated(files, overrides))


def require_some_settings(files: Sequence[str | Path]) -> None:
    """For files that stand alone. An empty one is a slip, and would start days of work."""
    if files and not any(map(read_yaml, files)):
        raise SoftdynError(
            f"{files[-1]}: the file is empty, so this would run the whole paper. "
            "If you mean that, use --preset paper; `softdyn init` writes a file to start from."
        )


def refusal(problems: Sequence[str]) -> SoftdynError:
    return SoftdynError("\n  ".join(["the settings are refused:", *dict.fromkeys(problems)]))


def as_text(value: Any) -> str:
    """A setting's value on one line of YAML."""
    if isinstance(value, dict) and list(value) == ["default"]:
        value = value["default"]
    listed = yaml.safe_dump(
        [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6
    )
    return listed.strip()[1:-1]


def commented(section: Section, indent: str = "") -> Iterator[str]:
    """The lines of a settings file that gives every key with its meaning."""
    values = section.written()
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, Section):
            yield from ("", f"# {value.__doc__}", f"{name}:", *commented(value, "  "))
        else:
            yield from (f"{indent}# {field.description}", f"{indent}{name}: {as_text(values[name])}")


def by_key(settings: Mapping[str, Any]) -> dict[str, Any]:
    """`flat`, and the values outside any section."""
    return {key: value for key, value in settings.items() if not isinstance(value, Mapping)} | flat(settings)


def flat(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The values within sections, by dotted key."""
    sections = {name: values for name, values in settings.items() if isinstance(values, Mapping)}
    return {f"{name}.{key}": value for name, values in sections.items() for key, value in values.items()}
