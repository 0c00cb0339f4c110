"""Programs written against a release keep working."""

import json
import re
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
from release import interface
from support import ROOT, needs_hoomd

import softdyn
from softdyn.settings.editions import defaults_of
from softdyn.settings.files import completed, preset_path, stated
from softdyn.settings.keys import Section

RELEASES = {path.stem: json.loads(path.read_text("utf-8")) for path in Path(__file__).parent.glob("*.json")}
each_release = pytest.mark.parametrize("release", sorted(RELEASES))
RULES = """
    all md quench rearrangements structure softness fits trsp heterogeneity dynamics published aging summary
    scorecard export figures finite_size equilibrate check_equilibrium produce age import_trajectory
    quench_frames find_rearrangements structure_functions train_svm evaluate_descriptor tally fit_model
    run_model check_model measure_overlap estimate_heterogeneity measure_dynamics compare_published
    measure_aging age_models summarise check_health score_claims export_liquid write_report_tables draw_fits
    draw_comparison draw_aging draw_checks draw_collapses run_lattice estimate_finite_size draw_finite_size
    fork tally_retrained tally_statics fit_measured vary_onset run_refits switch_on estimate_fit_errors
    measure_hops describe_hops compare_fairly weigh_changes
"""
# Only compiled code, or the workflow's own scripts, can call these. Their modules must still import.
UNCALLABLE = re.compile(r"softdyn\.(kernels\.|pipeline\.(segments|job\.Job|startup\.Project\.used))")


def accepts(now, then):
    """Every call that fitted the arguments `then` fits `now`, and means the same."""
    ordered = [argument for argument in then if argument[0] != "*"]
    same_order = all(new == old or new.startswith(f"{old}=") for new, old in zip(now, ordered, strict=False))
    names = {argument.lstrip("*") for argument in now}
    kept = all(old.lstrip("*") in names | {name.split("=")[0] for name in names} for old in then)
    return same_order and kept and all("=" in new or new in then for new in now)


@pytest.mark.parametrize("now", ["a", "b=1 a", "a b=2", "a b", "a b=1 c", "a *b=1", "a c=0 b=1"])
def test_a_broken_signature_is_noticed(now):
    assert not accepts(now.split(), ["a", "b=1"])


@each_release
def test_the_public_names_are_there(release):
    assert set(RELEASES[release]["all"]) <= set(softdyn.__all__)


@pytest.mark.parametrize(
    ("release", "path"),
    [
        pytest.param(release, path, marks=needs_hoomd if "hoomd_engine" in path else ())
        for release in sorted(RELEASES)
        for path in RELEASES[release]["modules"]
    ],
)
def test_import_paths_names_and_arguments(release, path):
    module = import_module(path)
    for name, then in RELEASES[release]["modules"][path].items():
        if not UNCALLABLE.match(f"{path}.{name}"):
            thing = reduce(getattr, name.split("."), module)
            now = interface.arguments(thing)
            if isinstance(thing, type) and issubclass(thing, Section):  # a folder keeps its own defaults
                now, then = (re.sub(r"=\S*", "=", text) for text in (" ".join(now), then))
                now = [now]
            assert accepts(" ".join(now).split(), then.split()), f"{name}({then}) has become {now}"


@each_release
def test_flags_keep_their_defaults_and_choices(release):
    now = json.loads(json.dumps(interface.flags()))
    for command, flags in RELEASES[release]["flags"].items():
        for flag, (default, count, choices) in flags.items():
            assert now[command][flag][:2] == [default, count], flag
            assert set(choices) <= set(now[command][flag][2]), flag


@each_release
def test_in_a_released_folder_each_preset_keeps_every_key_and_value(release):
    for preset, sections in RELEASES[release]["presets"].items():
        now = completed(stated([preset_path(preset)], edition=1), defaults_of(1)).model_dump(mode="json")
        for key, then in sections.items():
            assert ({name: now[key][name] for name in then} if isinstance(then, dict) else now[key]) == then


def test_rule_names():
    text = "".join(path.read_text("utf-8") for path in (ROOT / "Snakefile", *ROOT.glob("workflow/rules/*")))
    assert set(RULES.split()) <= set(re.findall(r"^(?:rule|use rule \w+ as) (\w+)", text, re.MULTILINE))
