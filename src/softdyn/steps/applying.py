"""A trained softness, made to suit a run."""

from dataclasses import replace

from softdyn.softness.model import SoftnessModel
from softdyn.survey.matching import diameter_in, mismatch
from softdyn.survey.survey import sample_of
from softdyn.trajectory.store.frames import FrameSeries


def require_same_liquid(model: SoftnessModel, frames: FrameSeries) -> None:
    """What can be seen before a quench. The model is in the frames' unit."""
    if frames.box.dimensions == model.dimensions:
        sample = [frame.in_unit(model.length_scale) for frame in sample_of(frames)]
        model.require_same_liquid(sample, frames.species)
    model.basis.require_suited(frames.types, frames.box)


def require_same_structure(model: SoftnessModel, frames: FrameSeries) -> None:
    sample = sample_of(frames)
    softness = model.of_frame(frames.frame(len(frames) // 2))
    model.require_same_structure([frame.in_unit(model.length_scale) for frame in sample], softness)


def for_inherent_states(model: SoftnessModel, frames: FrameSeries) -> SoftnessModel:
    """The model in the unit of these frames, if they are of its liquid."""
    if model.survey and model.survey.preparation in ("thermal", "averaged"):
        raise mismatch(
            f"was trained on frames that are {model.survey.frames_are}, and these are inherent states"
        )
    model = replace(model, length_scale=diameter_in(sample_of(frames), model.survey, model.length_scale))
    require_same_liquid(model, frames)
    require_same_structure(model, frames)
    return model
