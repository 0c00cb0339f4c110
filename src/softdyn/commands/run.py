"""``softdyn run``: the workflow, watched, and then its headline."""

import hashlib
import os
import subprocess
import sys
import tempfile
from argparse import Namespace
from datetime import datetime
from pathlib import Path
from typing import Any

import yaml
from snakemake.cli import get_argument_parser

from softdyn.commands.progress import Watcher
from softdyn.commands.stopping import INTERRUPTED, listen_for_stops, stoppable
from softdyn.runner.messages import RECORDS, read_messages
from softdyn.runner.startup import Project, open_project
from softdyn.settings.files import preset_path, require_some_settings, stated
from softdyn.storage.files import bundled, replacing
from softdyn.storage.yaml_files import read_yaml

# With any of these of Snakemake's options no job runs, and its own output is the answer.
_QUERIES = (
    "dryrun dag rulegraph filegraph d3dag summary detailed_summary lint report unlock touch list_rules "
    "list_target_rules list_changes list_input_changes list_params_changes list_untracked delete_all_output "
    "delete_temp_output cleanup_metadata print_compilation archive containerize generate_unit_tests quiet "
    "logger"
)
# With any of these, success does not mean that every result is up to date.
_PARTIAL = "until omit_from allowed_rules batch"
_ADDING = ("--set-resources", "--default-resources", "--set-threads", "--resources")


def _start(arguments: list[str], messages: Path | None = None, **streams: Any) -> "subprocess.Popen[bytes]":
    environment = dict(os.environ)
    if messages:
        environment[RECORDS] = str(messages.absolute())
    return subprocess.Popen([sys.executable, "-m", "snakemake", *arguments], env=environment, **streams)


def _unwatched(arguments: list[str]) -> int:
    process = _start(arguments)
    with stoppable(process) as stopped:
        status = process.wait()
    return INTERRUPTED if stopped.is_set() else status


def _planned(arguments: list[str]) -> int:
    """A dry run, with softdyn's own lines in place of Snakemake's list of every job."""
    with tempfile.TemporaryDirectory() as scratch, Path(scratch, "output").open("w+") as output:
        process = _start(arguments, Path(scratch, "messages"), stdout=output, stderr=output)
        with stoppable(process) as stopped:
            status = process.wait()
        messages, _ = read_messages(Path(scratch, "messages"))
        kinds = {kind for kind, _ in messages}
        output.seek(0)
        if status and "error" not in kinds:
            print(output.read(), file=sys.stderr)
    for kind, text in messages:
        print(text, file=sys.stderr if kind == "error" else sys.stdout)
    if not status:
        print(
            "--verbose lists every job."
            if "plan" in kinds
            else "Nothing to be done: everything is up to date."
        )
    return INTERRUPTED if stopped.is_set() else status


def _watched(arguments: list[str], folder: Path) -> int:
    """Run Snakemake while showing its progress. Returns the exit status."""
    log = folder / "logs" / "runs" / f"{datetime.now():%Y-%m-%d_%H%M%S}_{os.getpid()}.txt"
    log.parent.mkdir(parents=True, exist_ok=True)
    watcher = Watcher(folder, log)
    with log.open("wb") as file:
        process = _start(arguments, watcher.messages, stdout=file, stderr=file)
    if watcher.follow(process):
        watcher.say(
            f"Interrupted. The same command carries on; only unfinished jobs begin again.\nFull log: {log}"
        )
        return INTERRUPTED
    if process.returncode:
        watcher.explain_failure()
    elif not watcher.status and not watcher.has_warned:
        watcher.say("Everything is up to date.")
    return process.returncode


def _joined(options: list[str]) -> list[str]:
    """Snakemake keeps only the last of a repeated flag. Here a user's flags add up."""
    values: dict[str | None, list[str]] = {None: []}
    flag = None
    for word in options:
        if word in _ADDING:
            flag = word
        else:
            flag = flag if "=" in word and not word.startswith("-") else None
            values.setdefault(flag, []).append(word)
    bare = [word for word in _ADDING if word in options and word not in values]
    return [*values.pop(None), *(word for key, given in values.items() for word in (str(key), *given)), *bare]


def _options_and_targets(words: list[str]) -> tuple[list[str], list[str]]:
    """Every word after `--` is a target, so softdyn's own flags have to go before it."""
    end = words.index("--") if "--" in words else len(words)
    return words[:end], words[end:]


def _own_profile(options: list[str]) -> list[str]:
    """softdyn's profile as flags, since a user's `profiles/default` would replace the file."""
    flags = []
    if not any(option.startswith("--workflow-profile") for option in options):
        # Left to itself, Snakemake takes any folder named `default` for the profile.
        flags += ["--workflow-profile", "profiles/default" if Path("profiles/default").is_dir() else "none"]
    given = {option.split("=")[0] for option in options}
    if "--ignore-incomplete" in given:
        given.add("--rerun-incomplete")
    for key, value in read_yaml(bundled() / "profiles" / "default" / "config.yaml").items():
        if f"--{key}" not in given:
            flags += [f"--{key}", *([] if value is True else value if isinstance(value, list) else [value])]
    return flags


def _frozen(files: list[Path], project: Project) -> Path:
    """The merged settings in a file of their own, so that an edit cannot reach a cluster's queued jobs."""
    text = yaml.safe_dump(
        stated(files, {"name": project.settings.name}, project.begun_with.presets), sort_keys=False
    ).encode()
    path = Path(".snakemake", "softdyn", f"{hashlib.sha256(text).hexdigest()[:16]}.yaml").absolute()
    with replacing(path) as temporary:
        temporary.write_bytes(text)
    return path


def _show_results(folder: Path) -> None:
    from softdyn.findings.summary import headline
    from softdyn.storage.artifacts import read_table

    print(
        "\n"
        + headline(*(read_table(folder / f"{name}.parquet") for name in ("summary", "scorecard", "health")))
    )
    print(f"\nReport:  {folder / 'report.html'}\nFigures: {folder / 'figures'}")
    print(f"Tables:  {folder / 'summary.parquet'}, and one folder a stage")


def main(arguments: Namespace) -> int:
    asked = get_argument_parser().parse_args(arguments.rest)
    root = bundled()
    yours = [*arguments.config, *(asked.configfile or ())]
    files = [preset_path(arguments.preset or "paper"), *(Path(file).absolute() for file in yours)]
    if not arguments.preset:
        require_some_settings(files[1:])
    os.chdir(asked.directory or ".")
    listen_for_stops()
    project = open_project(files, with_fits=not asked.targets or "all" in asked.targets)
    folder = project.folder
    frozen = _frozen(files, project)
    common = ["--snakefile", str(root / "Snakefile"), "--directory", ".", "--configfile", str(frozen)]
    if arguments.slurm:
        defaults = ["--profile", str(root / "workflow" / "profiles" / "slurm")]
    else:
        defaults = [] if asked.cores or asked.jobs or asked.profile else ["--cores", "all"]
    your_options, targets = _options_and_targets(arguments.rest)
    md = project.settings.md
    if md.device == "gpu" and not (arguments.slurm or asked.executor or asked.profile):
        your_options = ["--resources", f"gpu={len(md.gpus)}", *your_options]
    options = [
        *_joined(your_options),
        *(["--verbose"] if arguments.verbose > 1 else []),
        *_own_profile(your_options),
    ]
    given = {name for name in f"{_QUERIES} {_PARTIAL}".split() if getattr(asked, name, None)}
    given |= {"quiet"} if asked.quiet is not None else set()  # a bare --quiet gives an empty list
    if not arguments.verbose and given & set(_QUERIES.split()) == {"dryrun"}:
        status = _planned([*options, *defaults, *common, *targets])
    elif arguments.verbose or given & set(_QUERIES.split()):
        status = _unwatched([*options, *defaults, *common, *targets])
    else:
        status = _watched([*options, *defaults, *common, *targets], folder)
    if not status and "all" in (asked.targets or ["all"]) and not given - {"quiet", "logger"}:
        _show_results(folder)
    return status
