"""The ``softdyn`` command. It imports nothing heavy until a subcommand runs."""

import argparse
import atexit
import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

from softdyn import __version__
from softdyn.core import defaults, limits
from softdyn.core.errors import SoftdynError

_OBJECTS_A_COLLECTION = 200_000
_PRESETS = ("quick", "workstation", "large", "paper", "reference")


def _at_least(
    kind: type, least: float, name: str, most: float = sys.float_info.max
) -> Callable[[str], float]:
    def parse(text: str) -> float:
        value = kind(text)
        if not least <= value <= most:
            raise ValueError
        return value

    parse.__name__ = name  # argparse puts this in its message
    return parse


_positive = _at_least(float, 1e-300, "positive number")
_count = _at_least(int, 1, "positive integer", limits.COUNT)
_whole = _at_least(int, 0, "whole number")


def _sides(text: str) -> str | float | list[float]:
    sides = [] if text == "open" else [float(side) for side in text.split(",")]
    return sides[0] if len(sides) == 1 else sides or text


class _Frames(list[range]):
    """Spans such as 0-9,12. One may reach far beyond the run's end."""

    def __init__(self, text: str) -> None:
        spans = [[int(end) for end in part.split("-", 1)] for part in text.split(",")]
        super().__init__(range(span[0], span[-1] + 1) for span in spans)

    def __contains__(self, frame: object) -> bool:
        return any(frame in span for span in self)


def _liquid(text: str) -> Any:
    if not text.lstrip().startswith("{"):
        return text
    from softdyn.storage.yaml_files import parse_yaml

    return parse_yaml(text)


def _names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _factors(text: str) -> list[float]:
    return [_positive(factor) for factor in text.split(",")]


def _frames_or_all(text: str) -> float | None:
    return None if text.lower() == "all" else _whole(text)


_frames_or_all.__name__ = "number of frames"
_liquid.__name__ = "liquid"
_factors.__name__ = "list of factors"
_sides.__name__ = "box"
_Frames.__name__ = "list of frames"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="softdyn", description="From molecular dynamics to a model of glassy dynamics."
    )
    parser.add_argument("--version", action="version", version=f"softdyn {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, text: str, epilog: str | None = None) -> Callable[..., None]:
        own = commands.add_parser(name, help=text, description=text, epilog=epilog, allow_abbrev=False)

        def add(*flags: str, help: str = "", **options: Any) -> None:
            shown = options.get("default") and "default:" not in help
            own.add_argument(*flags, help=help + (" (default: %(default)s)" if shown else ""), **options)

        return add

    def add_output(add: Callable[..., None], **options: Any) -> None:
        add("-o", "--output", metavar="FOLDER", **options)
        add("--overwrite", action="store_true", help="replace a result there that came from another input")

    add = command("example", "simulate a liquid for a moment, and show its softness")
    add_output(add, default="softdyn_example", help="where to write the results")
    add("--threads", type=_count, metavar="N", help="default: one for each core")

    add = command(
        "run",
        "run the workflow in this folder",
        "Other options and targets go to Snakemake: --cores 4, -n, fits.",
    )
    add("--preset", choices=_PRESETS, help="settings to start from (default: paper)")
    add("--config", metavar="FILE", action="append", default=[], help="your settings, laid over the preset")
    add("--slurm", action="store_true", help="submit jobs with the Slurm profile")
    add("--verbose", action="count", default=0, help="show Snakemake's own output; twice, its debugging too")

    add = command("status", "what a run has done, is doing and has left")
    add("folder", nargs="?", help="a results folder, or its name (default: each under results/)")

    add = command("init", "write a commented settings file")
    add("file", nargs="?", default="softdyn.yaml", help="where to write it")
    add("--preset", choices=_PRESETS, default="quick", help="values to start from")

    def add_reading(add: Callable[..., None]) -> None:
        add_output(add, help="default: named after the file, in this folder")
        add(
            "--quench",
            action="store_true",
            help="the frames are thermal: quench them with the potential of --liquid",
        )
        add(
            "--liquid",
            type=_liquid,
            help="kob-andersen, wca, or a table as md.liquid takes, in quotes (default: what the frames fit)",
        )
        add(
            "--quench-with",
            metavar="FILE",
            help="quench by LAMMPS, which runs this file of units, masses and potential",
        )
        add(
            "--average",
            type=_count,
            default=1,
            metavar="N",
            help="take the mean of N frames in place of a quench",
        )
        add("--threads", type=_count, metavar="N", help="default: one for each core")
        add(
            "--ovito-frames",
            type=_frames_or_all,
            default=defaults.OVITO_FRAMES,
            metavar="N",
            help="of ovito.gsd: 0 for none, or `all`",
        )
        add(
            "--indicator",
            choices=("p_hop", "d2min"),
            help="default: a model's own, or d2min in a sheared box",
        )
        add(
            "--half-window",
            type=_count,
            default=argparse.SUPPRESS,
            help=f"frames on each side in p_hop (default: a model's own, or {defaults.HALF_WINDOW})",
        )
        add(
            "--lag",
            type=_count,
            default=argparse.SUPPRESS,
            help=f"frames over which D²min is taken (default: a model's own, or {defaults.D2MIN_LAG})",
        )
        add(
            "--species-a",
            metavar="NAME",
            help="the species to analyse, or `all` (default: A, the lowest number, or the majority)",
        )
        add(
            "--length-unit",
            type=_positive,
            help="the large particles' diameter in the file's unit, to have every length in diameters",
        )
        add(
            "--diameters",
            metavar="FILE",
            help="for a file with none: a line for each particle, or for each type",
        )
        add(
            "--cage-relative",
            action=argparse.BooleanOptionalAction,
            help="take motion relative to the neighbours (default: only p_hop, in two dimensions)",
        )
        add("--box", type=_sides, metavar="SIDES", help="for a file with none: L, or Lx,Ly[,Lz], or `open`")
        add(
            "--columns",
            type=_names,
            metavar="NAMES",
            help="of a table with no known header: x,y,_,frame,particle",
        )
        add("--scale", type=_factors, metavar="X,Y,Z", help="a factor for each axis, if their units differ")
        add("--topology", metavar="FILE", help="gives the species, charges and bonds that the file lacks")
        add(
            "--ignore-steps",
            action="store_true",
            help="steps are not times: take frames as one interval apart",
        )
        add(
            "--skip-frames",
            type=_Frames,
            default=[],
            metavar="LIST",
            help="frames to leave out, from 0: 1 or 0-9,12",
        )
        add(
            "--keep-drift",
            action="store_true",
            help="keep a motion of the whole system, which is otherwise removed",
        )
        add(
            "--follow",
            choices=("particles", "places"),
            help="where particles seem to exchange places: places for swap Monte Carlo",
        )
        add(
            "--sliding",
            choices=("x", "y", "z", "none"),
            help="the axis across which images slide, in Lees-Edwards shear with an upright box",
        )

    add = command("analyze", "p_hop, events, Q, χ4 and softness of one trajectory")
    add("file", nargs="+", help="a trajectory; or several files, or a folder, of one run")
    add_reading(add)
    add(
        "--frame-interval",
        type=_positive,
        help="time between frames (default: by the file's times, or else 1)",
    )
    add("--model", metavar="FILE", help="for softness: from `softdyn train` or a run, or `reference`")
    add("--as-is", action="store_true", help="apply the model even to frames that do not match it")
    in_the_unit = "in the file's unit, or in --length-unit if you give that"
    add(
        "--threshold",
        type=_positive,
        help=f"the indicator's value in a rearrangement, {in_the_unit} "
        f"(default: a model's own, or {defaults.HOP_THRESHOLD} diameters² for p_hop)",
    )
    add(
        "--overlap-threshold",
        type=_positive,
        help=f"displacement that counts in Q, likewise (default: {defaults.OVERLAP_THRESHOLD} diameters)",
    )
    add(
        "--wave-number",
        type=_positive,
        help="q of F_s, likewise (default: the first peak of the structure factor)",
    )
    add(
        "--waiting-times",
        type=_at_least(float, 0, "time"),
        nargs="+",
        metavar="T",
        help="give the dynamics from these ages, counted from the first frame (default: only if they change)",
    )
    add("--stationary", action="store_true", help="average over the run, even if its dynamics seem to change")
    add("--d2min", action="store_true", help="also write D²min (default: if the box is sheared)")

    add = command("train", "learn softness from your own trajectories")
    add("file", nargs="+", help="each is one run: a trajectory, a folder or a quoted pattern")
    add_reading(add)
    add("--basis", choices=("paper", "averaged"), default="paper", help="averaged adds neighbour averages")
    add(
        "--threshold",
        type=_positive,
        help="its value in a rearrangement, in the file's units (default: from the data)",
    )
    add("--soft-threshold", type=_positive, help="its least peak for a soft example (default: from the data)")
    add("--hard-threshold", type=_positive, help="its most for a hard example (default: from the data)")
    add(
        "--quiet-frames",
        type=_count,
        help="how long a hard example stays below that (default: from the data)",
    )
    add(
        "--examples",
        type=_at_least(int, 50, "integer from 50"),
        default=defaults.EXAMPLES,
        help="most examples of each class",
    )
    add("--seed", type=_whole, default=defaults.SEED, help="of the random numbers")

    add = command("propensity", "many runs from each configuration, and how well structure predicts them")
    add(
        "file",
        nargs="+",
        help="each frame is a thermal configuration; or BOTAN's or GlassBench's .npz files",
    )
    add_output(add, help="default: named after the first file, in this folder")
    add("-T", "--temperature", type=_positive, help="of the velocities")
    add("--times", type=_positive, nargs="+", help="in τ, in rising order")
    add("--runs", type=_count, default=defaults.RUNS, help="from each configuration")
    add("--from-runs", action="store_true", help="the files are your own runs, those from one start in a row")
    add(
        "--predictors",
        nargs="*",
        metavar="NAME",
        help="paper, averaged, cage, reference or a model's file (default: averaged and cage, if they fit)",
    )
    add("--target", choices=("displacement", "bonds"), default="displacement", help="what is scored")
    add("--box", type=_sides, metavar="SIDES", help="for a file with none: L, or Lx,Ly,Lz")
    add("--liquid", type=_liquid, help="kob-andersen, wca, or a table (default: what the frames fit)")
    add("--engine", choices=("builtin", "hoomd", "auto"), default="builtin", help="of the MD")
    add("--device", choices=("cpu", "gpu"), default="cpu", help="where HOOMD runs")
    add("--seed", type=_whole, default=defaults.SEED, help="of the velocities")
    add("--threads", type=_count, metavar="N", help="default: one for each core")

    add = command("trsp", "run the lattice model from a parameter file, with no MD")
    add(
        "parameters",
        nargs="?",
        default="reference",
        help="a YAML file, or a run's fits/parameters.parquet (default: the shipped Kob-Andersen fits)",
    )
    add("-T", "--temperature", type=_positive, nargs="+", required=True, help="one or more")
    add_output(add, default="trsp_softdyn", help="where to write the results")
    add("--lattice-size", type=_count, default=defaults.LATTICE_SIZE, help="L")
    add("--cluster", choices=("plaquette", "single_site"), default="plaquette", help="what rearranges")
    add("--facilitation", type=float, default=1.0, help="factor on the kick's variance")
    add(
        "--kick-range",
        type=float,
        default=defaults.KICK_RANGE,
        help="length beyond which a kick is zero (default: keeps 90%% of its variance)",
    )
    add("--pushes", help="count displacements as in MD, with a run's fits/pushes.parquet, or reference")
    add(
        "--seeds",
        type=_at_least(int, 2, f"integer from 2 to {limits.SEEDS}", limits.SEEDS),
        default=8,
        help="independent runs",
    )
    add(
        "--origins",
        type=_at_least(int, 1, f"integer from 1 to {limits.SEEDS}", limits.SEEDS),
        default=30,
        help="time origins in each run",
    )
    add("--seed", type=_whole, default=defaults.SEED, help="of the random numbers")

    add = command("benchmark", "time each hot path beside its peer")
    add(
        "--only",
        nargs="+",
        choices=("md", "quench", "softness", "threads", "gromacs", "ovito", "trsp", "scaling", "commands"),
        help="default: all",
    )
    add("--particles", type=_at_least(int, 1300, "integer from 1300"), default=10_000)
    add("--repeats", type=_count, default=5, help="timings of each side; the best counts")
    add("--against", metavar="FOLDER", help="a checkout of another release, to time whole commands beside")
    add("--start", metavar="FILE", help="an equilibrated configuration at T = 0.45, in place of a new one")
    add("-o", "--output", metavar="FILE", help="also write the table as Parquet")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments, rest = parser.parse_known_args(argv)
    arguments.rest = rest
    if arguments.rest and arguments.command != "run":
        parser.error(f"unrecognized arguments: {' '.join(arguments.rest)}")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a file's name need not be text
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it clears up as Ctrl-C does
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(
                f"softdyn: warning: {message}", file=sys.stderr
            )
            return int(import_module(f"softdyn.commands.{arguments.command}").main(arguments))
    except (SoftdynError, OSError) as error:
        print(f"softdyn: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    finally:
        signal.signal(signal.SIGTERM, usual)


def program() -> int:
    """`main`, in a process of its own. Python would spend seconds on collecting what the imports made."""
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    succeeded = False

    @atexit.register  # the first to be registered runs last
    def leave_without_collecting() -> None:
        if succeeded:
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(0)

    status = main()
    succeeded = status == 0
    return status
