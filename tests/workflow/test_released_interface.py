"""What the last release documents still exists: names, arguments, flags, settings, targets and files."""

import io
import json
import os
import re
import subprocess
import sys
import tarfile

import pytest
from support import ROOT

RELEASE = "a3a3c2d"
# It prints one word for each thing that a user's program may rely on.
INTERFACE = r"""
import contextlib, inspect, io, json, re, sys
import softdyn
from softdyn.commands.cli import main
from softdyn.settings.files import flat
from softdyn.settings.keys import Settings, TrajectoryFile

def arguments(name, thing):
    for place, own in enumerate(inspect.signature(thing).parameters.values()):
        yield f"{name}({own.name})"
        if own.kind is own.POSITIONAL_OR_KEYWORD:
            yield f"{name}({place}: {own.name})"

found = []
for name, members in re.findall(r"::: softdyn\.(\w+)(?:\n.*members: \[(.*)\])?", open(sys.argv[1]).read()):
    thing = getattr(softdyn, name)
    if inspect.isfunction(thing) or name in ("Liquid", "TRSPModel", "TRSPParameters"):
        found += arguments(name, thing)
    for member in re.findall(r"\w+", members):
        own = getattr(thing, member)
        found += arguments(f"{name}.{member}", own) if callable(own) else [f"{name}.{member}"]
    found += [f"{name} writes {file}" for file in getattr(thing, "OUTPUTS", ())]
for command in ("example", "run", "status", "init", "analyze", "train", "propensity", "trsp", "benchmark"):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([command, "--help"])
    found += [f"{command} {flag}" for flag in re.findall(r"\[(--?[\w-]+)", text.getvalue())]
print(json.dumps([*found, *softdyn.__all__, *flat(Settings().model_dump()), *TrajectoryFile.model_fields]))
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy lacks the git history that holds release {RELEASE}")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def interface_of(project, release):
    command = [sys.executable, "-c", INTERFACE, release / "docs/api.md"]
    return set(
        json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(project / "src")}))
    )


def test_names_arguments_flags_and_settings_remain(release):
    then = interface_of(release, release)
    assert {"analyze(1: model)", "train --basis", "trsp.kick_range", "Analysis writes events.parquet"} <= then
    assert not then - interface_of(ROOT, release)


def test_targets_and_files_remain(release, finished):
    page = (release / "docs/artifacts.md").read_text().partition("## The shipped measurements")[0]
    targets = {"scorecard", "figures", "export", *re.findall(r"^\| `(\w+)` \| `\w+/", page, re.MULTILINE)}
    assert len(targets) > 15
    assert targets <= set(re.findall(r"^\w+", finished.make("--list-target-rules"), re.MULTILINE))
    files = set(re.findall(r"`([\w/<>*.]+\.(?:parquet|gsd|html|json))`", page))
    assert len(files) > 30
    for file in sorted(name for name in files if not name.startswith("finite_size")):
        pattern = re.sub(r"<\w+>|KIND|NNNN", "*", file).replace("RUN", "T*/r*")
        assert any(finished.results.glob(pattern)), file
