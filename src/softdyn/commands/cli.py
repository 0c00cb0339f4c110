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
from softdyn.commands.flags import add_flags, count, parser_of
from softdyn.core import defaults, options
from softdyn.core.checks import Positive
from softdyn.core.errors import SoftdynError

_OBJECTS_A_COLLECTION = 200_000
_PRESETS = ("quick", "workstation", "large", "paper", "reference")
_BENCHMARKS = ("md", "quench", "softness", "threads", "gromacs", "ovito", "trsp", "scaling", "commands")


def _frames_or_all(text: str) -> int | None:
    return None if text.lower() == "all" else count(0)(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="softdyn", description="From molecular dynamics to a model of glassy dynamics."
    )
    parser.add_argument("--version", action="version", version=f"softdyn {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, text: str, epilog: str | None = None) -> Callable[..., Any]:
        return commands.add_parser(
            name, help=text, description=text, epilog=epilog, allow_abbrev=False
        ).add_argument

    def add_output(add: Callable[..., Any], default: str | None = None) -> None:
        where = default or "named after the first file, in this folder"
        add("-o", "--output", metavar="FOLDER", default=default, help=f"default: {where}")
        add("--overwrite", action="store_true", help="replace a result there that came from another input")

    def add_threads(add: Callable[..., Any]) -> None:
        add("--threads", type=count(), metavar="N", help="default: one for each core")

    def add_trajectories(add: Callable[..., Any], files: str) -> None:
        add("file", nargs="+", help=files)
        add_output(add)
        add_threads(add)
        text = f"of ovito.gsd: 0 for none, or `all` (default: {defaults.OVITO_FRAMES})"
        add("--ovito-frames", type=_frames_or_all, default=defaults.OVITO_FRAMES, metavar="N", help=text)

    add = command("example", "simulate a liquid for a moment, and show its softness")
    add_output(add, "softdyn_example")
    add_threads(add)

    others = "Other options and targets go to Snakemake: --cores 4, -n, fits."
    add = command("run", "run the workflow in this folder", others)
    add("--preset", choices=_PRESETS, help="settings to start from (default: paper)")
    add("--config", metavar="FILE", action="append", default=[], help="your settings, laid over the preset")
    add("--slurm", action="store_true", help="submit jobs with the Slurm profile")
    add("--verbose", action="count", default=0, help="show Snakemake's own output; twice, its debugging too")

    add = command("status", "what a run has done, is doing and has left")
    add("folder", nargs="?", help="a results folder, or its name (default: each under results/)")

    add = command("init", "write a commented settings file")
    add("file", nargs="?", default="softdyn.yaml", help="where to write it (default: softdyn.yaml)")
    add("--preset", choices=_PRESETS, default="quick", help="values to start from (default: quick)")

    add = command("analyze", "p_hop, events, Q, χ4 and softness of one trajectory")
    add_trajectories(add, "a trajectory; or several files, or a folder, of one run")
    add_flags(commands.choices["analyze"], options.AnalyzeOptions)

    add = command("train", "learn softness from your own trajectories")
    add_trajectories(add, "each is one run: a trajectory, a folder or a quoted pattern")
    add_flags(commands.choices["train"], options.TrainOptions, but=("frame_interval", "stationary"))

    add = command("propensity", "many runs from each configuration, and how well structure predicts them")
    add(
        "file", nargs="+", help="each frame is a thermal configuration; or BOTAN's or GlassBench's .npz files"
    )
    add_output(add)
    add_threads(add)
    add_flags(commands.choices["propensity"], options.PropensityOptions)
    text = "paper, averaged, cage, reference or a model's file (default: averaged and cage, if they fit)"
    add("--predictors", nargs="*", metavar="NAME", help=text)
    add("--target", choices=("displacement", "bonds"), default="displacement", help="default: displacement")

    add = command("trsp", "run the lattice model from a parameter file, with no MD")
    text = "a YAML file, or a run's fits/parameters.parquet (default: the shipped Kob-Andersen fits)"
    add("parameters", nargs="?", default="reference", help=text)
    add("-T", "--temperature", type=parser_of(Positive), nargs="+", required=True, help="one or more")
    add_output(add, "trsp_softdyn")
    add_flags(commands.choices["trsp"], options.LatticeOptions)

    add = command("benchmark", "time each hot path beside its peer")
    add("--only", nargs="+", choices=_BENCHMARKS, help="default: all")
    add("--particles", type=count(1300), default=10_000, help="default: 10000")
    add("--repeats", type=count(), default=5, help="timings of each side; the best counts (default: 5)")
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
