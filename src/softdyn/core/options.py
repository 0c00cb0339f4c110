"""The options of the commands and public functions. A field with a description is also a flag."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from softdyn.core import defaults, limits
from softdyn.core.checks import Count, NotNegative, Positive, Whole, in_plain_words

_OWN_OR = "default: a model's own, or"


def option(default: Any, description: str, metavar: str | None = None) -> Any:
    return Field(default, description=description, title=metavar)


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    def __init__(self, **given: Any) -> None:
        try:
            super().__init__(**given)
        except ValidationError as error:
            raise in_plain_words(error) from None


class Reading(Options):
    """What a file may leave open."""

    box: Any = option(
        None, "the sides, and perhaps three tilts, for a file that has no box", "L|LX,LY[,LZ]|open"
    )
    types: Any = None
    diameters: Any = option(None, "for a file with none: a line for each particle, or for each type", "FILE")
    topology: Any = option(
        None, "a file that gives the species, charges and bonds that this one lacks", "FILE"
    )
    columns: Any = option(
        None, "the names of a table's columns, if it has no known header", "x,y,_,frame,particle"
    )
    scale: Any = option(None, "a factor for each axis, if their units differ", "X,Y,Z")
    ignore_steps: bool = option(False, "steps are not times: take frames as one interval apart")
    skip_frames: Any = option((), "frames to leave out, counted from 0", "0-9,12")
    keep_drift: bool = option(False, "keep a motion of the whole system, which is otherwise removed")
    follow: Literal["particles", "places"] | None = option(
        None, "where particles seem to exchange places: places for swap Monte Carlo"
    )
    sliding: Literal["x", "y", "z", "none"] | None = option(
        None, "the axis across which Lees-Edwards images slide, in an upright box; or none"
    )


class LoadingOptions(Reading):
    """How a run is read, and freed of its vibration."""

    species_a: Any = option(
        None, "the species to analyse, or `all` (default: A, the lowest number, or the majority)", "NAME"
    )
    length_unit: Positive | None = option(
        None, "the large particles' diameter in the file's unit, to have every length in diameters"
    )
    frame_interval: Positive | None = option(
        None, "time between frames (default: by the file's times, or else 1)"
    )
    cage_relative: bool | None = option(
        None, "take motion relative to the neighbours (default: only p_hop, in two dimensions)"
    )
    stationary: bool = option(False, "average over the run, even if its dynamics seem to change")
    quench: bool = option(False, "the frames are thermal: quench them with the potential of --liquid")
    liquid: Any = option(
        None, "kob-andersen, wca, or a table as md.liquid takes, in quotes (default: what the frames fit)"
    )
    quench_with: Path | None = option(
        None, "quench by LAMMPS, which runs this file of units, masses and potential", "FILE"
    )
    average: Count = option(1, "take the mean of N frames in place of a quench", "N")
    resume_in: Path | None = None


class EventOptions(LoadingOptions):
    """What counts as a rearrangement."""

    indicator: Literal["p_hop", "d2min"] | None = option(None, f"{_OWN_OR} d2min in a sheared box")
    half_window: Count | None = option(
        None, f"frames on each side in p_hop ({_OWN_OR} {defaults.HALF_WINDOW})"
    )
    lag: Count | None = option(None, f"frames over which D²min is taken ({_OWN_OR} {defaults.D2MIN_LAG})")


class AnalyzeOptions(EventOptions):
    model: Any = option(None, "for softness: from `softdyn train` or a run, or `reference`", "FILE")
    descriptor: Any = None
    as_is: bool = option(False, "apply the model even to frames that do not match it")
    threshold: Positive | None = option(
        None,
        "the indicator's value in a rearrangement, in the file's unit or in --length-unit "
        f"({_OWN_OR} {defaults.HOP_THRESHOLD} diameters² for p_hop)",
    )
    overlap_threshold: Positive | None = option(
        None, f"displacement that counts in Q, likewise (default: {defaults.OVERLAP_THRESHOLD} diameters)"
    )
    wave_number: Positive | None = option(None, "q of F_s, likewise (default: the first peak of S(q))")
    waiting_times: Any = option(
        None, "give the dynamics from these ages, counted from the first frame (default: if they change)", "T"
    )
    d2min: bool = option(False, "also write D²min (default: if the box is sheared)")
    heterogeneity: bool = True


class TrainOptions(EventOptions):
    basis: Literal["paper", "averaged"] = option("paper", "averaged adds neighbour averages")
    threshold: Positive | None = option(
        None, "the indicator's value in a rearrangement, in the file's unit (default: from the data)"
    )
    soft_threshold: Positive | None = option(None, "its least peak for a soft example (default: likewise)")
    hard_threshold: Positive | None = option(None, "its most for a hard example (default: likewise)")
    quiet_frames: Count | None = option(None, "how long a hard example stays below that (default: likewise)")
    examples: Annotated[Count, Field(ge=limits.LEAST_EXAMPLES)] = option(
        defaults.EXAMPLES, "most of each class"
    )
    seed: Whole = option(defaults.SEED, "of the random numbers")


class PropensityOptions(Options):
    types: Any = None
    box: Any = option(None, "for a file with none: L, or Lx,Ly,Lz", "SIDES")
    temperature: Positive | None = option(None, "of the velocities")
    times: Any = option(None, "in τ, in rising order")
    runs: Count = option(defaults.RUNS, "from each configuration")
    from_runs: bool = option(False, "the files are your own runs, those from one start in a row")
    liquid: Any = option(None, "kob-andersen, wca, or a table (default: what the frames fit)")
    engine: Literal["builtin", "hoomd", "auto"] = option("builtin", "of the MD")
    device: Literal["cpu", "gpu"] = option("cpu", "where HOOMD runs")
    seed: Whole = option(defaults.SEED, "of the velocities")
    resume_in: Path | None = None


class LatticeOptions(Options):
    lattice_size: Count = option(defaults.LATTICE_SIZE, "L")
    cluster: Literal["plaquette", "single_site"] = option("plaquette", "what rearranges")
    facilitation: NotNegative = option(1.0, "factor on the kick's variance")
    kick_range: NotNegative | None = option(
        defaults.KICK_RANGE, "length beyond which a kick is zero (default: keeps 90% of its variance)"
    )
    pushes: Any = option(None, "count displacements as in MD, with a run's fits/pushes.parquet, or reference")
    seeds: Annotated[int, Field(ge=2, le=limits.SEEDS)] = option(8, "independent runs")
    origins: Annotated[int, Field(ge=1, le=limits.SEEDS)] = option(30, "time origins in each run")
    seed: Whole = option(defaults.SEED, "of the random numbers")
