"""Every setting, with its default, its limits and its meaning."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    field_validator,
)

from softdyn.core import defaults, limits
from softdyn.core.options import LoadingOptions
from softdyn.softness.descriptors import DESCRIPTORS


def _moderate(value: float) -> float:
    if value and not 1 / limits.NUMBER <= value <= limits.NUMBER:
        raise ValueError(f"it must be between {1 / limits.NUMBER:g} and {limits.NUMBER:g}")
    return value


def _whole(least: int, most: int = limits.COUNT) -> tuple[Any, ...]:
    """YAML reads 1e4 as a float."""
    as_int = BeforeValidator(
        lambda value: int(value) if type(value) is float and value.is_integer() else value
    )
    return Field(strict=True, ge=least, le=most), as_int


Positive = Annotated[float, Field(strict=True, gt=0, allow_inf_nan=False), AfterValidator(_moderate)]
NotNegative = Annotated[float, Field(strict=True, ge=0, allow_inf_nan=False), AfterValidator(_moderate)]
Fraction = Annotated[float, Field(strict=True, ge=0, le=1)]
Count = Annotated[int, *_whole(1)]
Several = Annotated[int, *_whole(2, limits.SEEDS)]
Origins = Annotated[int, *_whole(1, limits.SEEDS)]
Replicas = Annotated[int, *_whole(1, limits.REPLICAS)]
Whole = Annotated[int, *_whole(0)]
Seed = Annotated[int, Field(strict=True, ge=0)]
Flag = Annotated[bool, Field(strict=True)]
Text = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
Temperatures = Annotated[list[Positive], Field(min_length=1)]
LatticeSize = Annotated[int, Field(strict=True, ge=4, le=256)]
EngineName = Literal["auto", "hoomd", "builtin"]
if TYPE_CHECKING:
    DescriptorName = str
else:
    DescriptorName = Literal[tuple(DESCRIPTORS)]
SPARSE = ("start", "forks", "origin_interval")  # of md: they may name only the temperatures that differ
ABOVE = "above"
AUTO = "auto"

_Value = TypeVar("_Value")
_TemperatureKey = Annotated[float, Field(gt=0, allow_inf_nan=False)]  # not strict: JSON keys are text
PerTemperature = Annotated[
    dict[_TemperatureKey | Literal["default"], _Value],
    BeforeValidator(lambda value: value if isinstance(value, dict) else {"default": value}),
]


def setting(default: Any, description: str, **bounds: Any) -> Any:
    return Field(default, description=description, validate_default=True, **bounds)


def _as_the_flag(name: str) -> Any:
    """A setting with the default and meaning of that option of `analyze`. Its type is what YAML can say."""
    option = LoadingOptions.model_fields[name]
    meaning = str(option.description)
    return setting([] if option.default == () else option.default, f"{meaning[0].upper()}{meaning[1:]}.")


def _automatic_timestep(md: Mapping[str, Any]) -> float:
    """The longest safe step that divides the frame interval."""
    hottest = max(md["melt_temperature"], *md["temperatures"])
    longest = defaults.longest_step(md["liquid"] == "kob-andersen", md["density"], hottest)
    return md["frame_interval"] / max(1, math.ceil(round(md["frame_interval"] / longest, 9)))


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    def written(self) -> dict[str, Any]:
        """The values as a settings file gives them."""
        return self.model_dump()


class Mixture(BaseModel):
    """A binary Lennard-Jones mixture, by its pairs AA, AB and BB. Its cutoff is in each pair's σ."""

    model_config = ConfigDict(extra="forbid", frozen=True)
    epsilon: tuple[Positive, Positive, Positive]
    sigma: tuple[Positive, Positive, Positive]
    cutoff: Positive | tuple[Positive, Positive, Positive] = 2.5
    fraction_b: Annotated[Fraction, Field(gt=0, lt=1)]


LiquidChoice = Annotated[
    Annotated[Literal["kob-andersen", "wca"], Tag("default")] | Annotated[Mixture, Tag("table")],
    Discriminator(lambda value: "table" if isinstance(value, Mapping | Mixture) else "default"),
]


class TrajectoryFile(Section):
    path: str = Field(description="A file, or a folder or pattern of files that make up one run.")
    temperature: Positive = Field(description="Its temperature. Files at one temperature are replicas.")
    frame_interval: Positive | None = setting(
        None,
        "Time between frames; the shortest, if they are uneven. It is required if the file has no times.",
    )
    inherent: Flag = setting(False, "True for inherent states; false for thermal frames, to quench.")
    use: Literal["both", "dense", "long"] = setting(
        "both", "dense is evenly sampled, and feeds the fits; long feeds Q and χ4."
    )
    species_a: Text | None = setting(
        None, "The species analysed: by default A, the lower number, or the majority."
    )
    length_unit: Positive | None = setting(
        None, "The diameter in the file's unit, if that is not about 1. All lengths are multiples of it."
    )
    box: list[float] | None = _as_the_flag("box")
    topology: str | None = _as_the_flag("topology")
    ignore_steps: Flag = _as_the_flag("ignore_steps")
    skip_frames: list[Whole] = _as_the_flag("skip_frames")
    keep_drift: Flag = _as_the_flag("keep_drift")
    follow: Literal["particles", "places"] | None = _as_the_flag("follow")
    sliding: Literal["none"] | None = _as_the_flag("sliding")
    stationary: Flag = _as_the_flag("stationary")
    columns: list[str] | None = _as_the_flag("columns")
    scale: list[Positive] | None = _as_the_flag("scale")
    quench_with: str | None = setting(None, "A LAMMPS file of units, masses and a potential, to quench with.")


class MD(Section):
    """Molecular dynamics. Times are in τ, or in the expected τ_α where stated."""

    engine: EngineName = setting("auto", "auto takes HOOMD wherever it imports.")
    device: Literal["cpu", "gpu"] = setting("cpu", "Where HOOMD runs, for MD and quenches.")
    gpus: Annotated[list[Whole], Field(min_length=1)] = setting(
        [0], "The GPUs of a local run, by CUDA's numbers. Each takes one job; list one twice for two."
    )
    liquid: LiquidChoice = setting(
        "kob-andersen",
        "Or wca, the same cut at each minimum; or "
        "{epsilon: [AA, AB, BB], sigma: [...], cutoff: 2.5, fraction_b: 0.2}. "
        "It also quenches your trajectories.",
    )
    wave_number: Positive | None = setting(
        None,
        "The q of F_s and τ_α. null takes 7.25 for Kob-Andersen, and otherwise the first peak of S_AA(q).",
    )
    particles: Count = setting(10_000, "N, of both species.", le=limits.PARTICLES)
    density: Positive = setting(1.2, "Number density.")
    temperatures: Temperatures = setting(
        [0.70, 0.60, 0.55, 0.50, 0.48, 0.47, 0.45, 0.43, 0.42], "The temperatures simulated."
    )
    relaxation_times: dict[_TemperatureKey, Positive] = setting(
        {0.70: 5, 0.60: 15, 0.55: 35, 0.50: 150, 0.47: 500, 0.45: 1200, 0.43: 5000, 0.42: 15_000},
        "Expected τ_α, interpolated in 1/T. It sets run lengths only; the real τ_α is measured and checked.",
        min_length=1,
    )
    replicas: Replicas = setting(1, "Independent runs at each temperature.")
    frame_interval: Positive = setting(1.0, "Time between the frames of an evenly sampled run.")
    melt_temperature: Positive = setting(2.0, "Temperature at which the starting lattice melts.")
    melt_time: Positive = setting(20, "Time spent melting.")
    timestep: Positive = setting(
        "auto",
        "auto divides md.frame_interval into steps of at most 0.0075; 0.005 above T = 2 or density 1.2, "
        "or for any liquid but Kob-Andersen.",
    )
    thermometer: Literal["half_step", "whole_step"] = setting(
        "half_step", "The velocities that give the temperature. whole_step, as in most codes, reads low."
    )
    thermostat_time: Positive = setting(defaults.THERMOSTAT_TIME, "Coupling time of the thermostat.")
    start: PerTemperature[str | Positive | None] = setting(
        AUTO,
        "`auto` takes the shipped state of this size and temperature, if any. null melts a lattice; `above`, "
        "or a temperature, cools that run; `reference` takes the nearest state; or a file, tiled if smaller.",
    )
    equilibration: PerTemperature[Positive] = setting(
        {"default": 20, 0.48: 15, 0.47: 15, 0.45: 13, 0.43: 11, 0.42: 7.5},
        "Thermostatted time before production, in τ_α. A shipped state that has had as long needs no more.",
    )
    min_equilibration_time: NotNegative = setting(200, "Least thermostatted time, for a good mean energy.")
    dense_frames: PerTemperature[Whole] = setting(
        {"default": 1000, 0.70: 250, 0.60: 500, 0.50: 3000, 0.47: 8000, 0.43: 1500, 0.42: 1500},
        "Frames of each evenly sampled run, rounded up to whole segments; 0 for none. By default the 8000 "
        "go to the runs that train softness and give the kick.",
    )
    long_length: PerTemperature[NotNegative] = setting(
        {"default": 100, 0.60: 135, 0.55: 117, 0.50: 50, 0.48: 0, 0.47: 28, 0.45: 27, 0.43: 0, 0.42: 13},
        "Length of each log-sampled run in τ_α, rounded up to whole segments; 0 for none.",
    )
    origin_interval: PerTemperature[Positive] = setting(
        1, "Time between a log-sampled run's time origins, in τ_α. 2 saves two fifths of its quenches."
    )
    forks: PerTemperature[Replicas | Literal["auto"]] = setting(
        "auto",
        "Log-sampled runs, each of md.long_length, from one equilibration. auto shares a very long one "
        "among forks.",
    )
    fork_time: Positive = setting(3, "Time that a further fork runs before it counts, in measured τ_α.")
    segment_frames: Count = setting(250, "Frames in one job of an evenly sampled run.")
    segment_time: Positive = setting(2048, "Most time in one job of equilibration or of a log-sampled run.")
    energy_interval: Positive = setting(500, "Time between the rescalings that undo NVE heating.")

    @field_validator("timestep", mode="before")
    @classmethod
    def _decide_timestep(cls, value: Any, known: ValidationInfo) -> Any:
        try:
            return _automatic_timestep(known.data) if value == "auto" else value
        except KeyError:  # a setting that it follows from is refused
            return 1.0

    def written(self) -> dict[str, Any]:
        values = self.model_dump()
        return values | ({"timestep": "auto"} if self.timestep == _automatic_timestep(values) else {})


class Quench(Section):
    """Inherent states."""

    engine: EngineName = setting("builtin", "builtin uses L-BFGS; hoomd uses FIRE, which is slower on a CPU.")
    force_tolerance: Positive = setting(
        defaults.FORCE_TOLERANCE, "RMS force per particle at which a quench has converged."
    )
    max_steps: Count = setting(
        defaults.QUENCH_STEPS, "Steps after which a quench that has not converged is an error."
    )


class Rearrangements(Section):
    """p_hop and events."""

    half_window: Count = setting(defaults.HALF_WINDOW, "Frames on each side of t in p_hop and in ΔS.")
    threshold: Positive = setting(defaults.HOP_THRESHOLD, "p_hop above which a particle is rearranging.")


class Structure(Section):
    """Structure functions."""

    radial_cutoff: Positive = setting(defaults.RADIAL_CUTOFF, "Reach of the radial functions.")
    angular_cutoff: Positive = setting(
        defaults.ANGULAR_CUTOFF, "Reach of the angular functions. Their cost grows as its sixth power."
    )
    neighbours: Literal["freud", "builtin"] = setting(
        "freud", "Who finds the neighbours of the training examples. The results agree to rounding."
    )


class Softness(Section):
    """Training examples and the support vector machine."""

    model: str | None = setting(None, "A trained model to use in place of training: a file, or `reference`.")
    as_is: Flag = setting(False, "True applies that model even to a liquid that it was not trained on.")
    training_temperature: Positive = setting(0.47, "The evenly sampled runs that give the examples.")
    soft_threshold: Positive = setting(0.6, "Peak p_hop above which a rearrangement gives soft examples.")
    hard_threshold: Positive = setting(0.02, "p_hop below which a particle is quiet.")
    quiet_time: Positive = setting(1000, "Time that a particle stays quiet about a hard example.")
    examples: Count = setting(defaults.EXAMPLES, "Most examples of each class.")
    min_examples: Count = setting(200, "Fewer examples of a class than this is an error.")
    penalty: Positive = setting(defaults.PENALTY, "The SVM's C. It sets the scale of S.")
    min_spread: NotNegative = setting(
        defaults.LEAST_SPREAD, "Structure functions with a smaller standard deviation are dropped."
    )
    folds: Several = setting(
        defaults.FOLDS, "Folds of the cross-validation, which holds out whole particles."
    )


class Descriptor(Section):
    """The scalar that the fits and the model use."""

    kind: DescriptorName = setting(
        "softness",
        "averaged adds neighbour averages; energy and soft_modes need no training; table is your own.",
    )
    table: str | None = setting(None, "Parquet with temperature, replica, frame, particle and value.")


class Fits(Section):
    """Fits of the model's parameters."""

    correlation_temperature: Positive | None = setting(None, "Where C_S(r) is fitted; null for the highest.")
    correlation_range: tuple[Positive, Positive] = setting(
        [1.0, 3.0], "Distances over which C_S(r) is fitted."
    )
    least_mode: Positive = setting(0.02, "Least Fourier mode, over the on-site value, of C_S and ρ.", lt=1)
    kick_temperature: Positive | None = setting(
        0.47,
        "Where ΔS is measured; null for the lowest. It needs many rearrangements, far apart. By default it "
        "follows a colder softness.training_temperature, and is null if there is no such run.",
    )
    kick_reach: Positive = setting(6.0, "Greatest distance in the fits of σ_Δ(r) and ρ(r).", ge=2.5)
    background_distance: Positive = setting(
        8.0, "Distance from every rearrangement at which the far field begins."
    )
    blocks: Several = setting(
        8, "Stretches of each evenly sampled run that the errors treat as independent.", le=1000
    )
    resamples: Several = setting(200, "Bootstrap resamples.")
    refits: Replicas = setting(
        6, "Repeats of the training and the fits, which the models' errors come from.", ge=3
    )


class TRSP(Section):
    """The lattice model."""

    parameters: str | None = setting(
        None, "Parameters to use in place of this run's fits: a file, or `reference`."
    )
    lattice_size: LatticeSize = setting(defaults.LATTICE_SIZE, "L, in sites.")
    temperatures: Temperatures | None = setting(None, "null for those of the long MD runs.")
    seeds: Several = setting(12, "Independent runs at each temperature.")
    origins: Origins = setting(50, "Time origins in each run, one half-life of Q apart.")
    kick_range: NotNegative | None = setting(
        defaults.KICK_RANGE, "Length beyond which a kick is zero; null keeps 90% of its variance."
    )
    covariance_tolerance: NotNegative = setting(
        defaults.COVARIANCE_TOLERANCE, "Allowed error of the field's covariance, in σ².", lt=1
    )
    max_variance_loss: Fraction = setting(
        defaults.MAX_VARIANCE_LOSS, "Share of the kick's variance that capping eigenvalues may remove."
    )
    weakening: tuple[Fraction, Fraction] = setting(
        defaults.WEAKENING, "Factors on the kick's variance, for weak facilitation."
    )


class Heterogeneity(Section):
    """Q, χ4 and ξ4."""

    overlap_threshold: Positive = setting(
        defaults.OVERLAP_THRESHOLD, "Inherent-state displacement at which a particle has moved."
    )
    reference_temperature: Positive | None = setting(
        None, "Where S4 sets the scale of ξ4; null for the highest."
    )
    largest_wave_number: Positive = setting(1.5, "Greatest q in the Ornstein-Zernike fit.")
    blocks: Several = setting(
        12, "Stretches of each log-sampled run that the errors treat as independent.", le=1000
    )
    resamples: Several = setting(200, "Bootstrap resamples.")


class Published(Section):
    """The comparisons with published data at T = 0.45, and with the paper."""

    folder: str | None = setting(
        None, "Holds gamdpy's kablj_prl_2022_*.dat. Without it, g(r) is not compared."
    )
    claims: Flag = setting(False, "True judges the paper's claims for a liquid other than Kob-Andersen too.")


class Aging(Section):
    """Quenches out of equilibrium."""

    start_temperature: Positive = setting(0.70, "Equilibrium before the quench; one of md.temperatures.")
    temperatures: Temperatures = setting([0.45, 0.40, 0.35], "Temperatures after the quench.", min_length=2)
    time: Positive = setting(
        400, "Time followed in MD, in whole segments. By default it covers aging.collapse_window."
    )
    segment_time: Positive = setting(400, "Time in one MD job.")
    model_time: Positive = setting(100_000, "Time followed in the models, which cost little.")
    replicas: Replicas = setting(4, "MD runs to each temperature.")
    seeds: Several = setting(40, "Model runs to each temperature.")
    collapse_window: tuple[Positive, Positive] = setting(
        [10, 300], "The intermediate times at which curves are compared."
    )
    long_time: NotNegative | Literal["auto"] = setting(
        AUTO, "Time to which the first replica goes on. auto is 10,000, unless you change aging.time."
    )
    two_step: Positive | None = setting(
        0.497,
        "The coldest quench goes on at this temperature after aging.time, as in Kovacs's experiment; "
        "null for none. Take the one whose equilibrium ⟨S⟩ it has reached.",
    )
    jumps: list[tuple[Positive, Positive]] = setting(
        [[0.55, 0.42], [0.60, 0.50], [0.50, 0.40], [0.45, 0.55]],
        "Jumps [from, to] in temperature, which give κ. Only those from md.temperatures are run.",
    )
    jump_frames: Count = setting(200, "Evenly spaced frames after each jump.", ge=40)


class FiniteSize(Section):
    """The study of larger lattices; it runs only as the target finite_size."""

    lattice_sizes: list[LatticeSize] = setting([20, 32, 64], "Values of L.", min_length=1)
    temperatures: Temperatures = setting([0.70, 0.55, 0.47, 0.40], "Temperatures.")
    weakening: Fraction = setting(0.2, "Factor on the kick's variance, set beside the full model.")
    kick_ranges: list[Positive] = setting(
        [5, 7], "The first runs everywhere; the others check it at the smallest L and lowest T.", min_length=1
    )
    seeds: Several = setting(12, "Independent runs.")
    origins: Origins = setting(200, "Time origins in each run at the smallest L. They fall as 1/L².")


class Health(Section):
    """Limits beyond which a run stops."""

    min_relaxation_times: NotNegative = setting(
        5, "Least equilibration, in measured τ_α. Under 10 is a warning."
    )
    max_crystal_fraction: Fraction = setting(0.05, "Largest share of crystalline particles.")


class Settings(Section):
    name: Text = setting("paper", "The folder under results/.", pattern=r"^\w[\w.-]*$", max_length=100)
    seed: Seed = setting(defaults.SEED, "Every job's random numbers come from this and the job's identity.")
    trajectories: list[TrajectoryFile] = setting([], "Your own files, which replace the MD stage.")
    measurements: str | None = setting(
        None,
        "A finished run's folder, or `reference`, whose measurements replace the simulation. Its "
        "settings become the defaults.",
    )
    md: MD = MD()
    quench: Quench = Quench()
    rearrangements: Rearrangements = Rearrangements()
    structure: Structure = Structure()
    softness: Softness = Softness()
    descriptor: Descriptor = Descriptor()
    fits: Fits = Fits()
    trsp: TRSP = TRSP()
    heterogeneity: Heterogeneity = Heterogeneity()
    published: Published = Published()
    aging: Aging = Aging()
    finite_size: FiniteSize = FiniteSize()
    health: Health = Health()
