"""Defaults that follow from other settings."""

from typing import Any

from softdyn.settings.keys import MD, Fits, Settings

DERIVED = ("md.timestep", "md.dense_frames", "fits.kick_temperature", "aging.time", "aging.model_time")


def _has_dense_run(settings: Settings, temperature: float) -> bool:
    if settings.trajectories:
        return any(file.temperature == temperature and file.use != "long" for file in settings.trajectories)
    frames = settings.md.dense_frames
    return temperature in settings.md.temperatures and bool(frames.get(temperature, frames.get("default")))


def derived_defaults(settings: Settings) -> dict[str, Any]:
    """By dotted key. The time step is `MD`'s own."""
    usual = Fits.model_fields["kick_temperature"].default
    training = settings.softness.training_temperature
    kick = min(training, usual)  # in a warmer liquid, no particle is far from a rearrangement

    frames = dict(MD().dense_frames)
    longest = frames.pop(usual)
    _, last_compared = settings.aging.collapse_window
    return {
        "md.dense_frames": frames | {training: longest, kick: longest},
        "fits.kick_temperature": kick if _has_dense_run(settings, kick) else None,
        "aging.time": max(settings.aging.time, last_compared),
        "aging.model_time": max(settings.aging.model_time, last_compared),
    }
