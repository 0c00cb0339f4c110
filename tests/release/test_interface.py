"""Programs written against release d908480 keep working."""

import json
import re
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
from release import interface
from support import ROOT, needs_hoomd

import softdyn

RELEASE = json.loads(Path(__file__).with_name("d908480.json").read_text(encoding="utf-8"))
RULES = """
    all md quench rearrangements structure softness fits trsp heterogeneity dynamics published aging summary
    scorecard export figures finite_size equilibrate check_equilibrium produce age import_trajectory
    quench_frames find_rearrangements structure_functions train_svm evaluate_descriptor tally fit_model
    run_model check_model measure_overlap estimate_heterogeneity measure_dynamics compare_published
    measure_aging age_models summarise check_health score_claims export_liquid write_report_tables draw_fits
    draw_comparison draw_aging draw_checks draw_collapses run_lattice estimate_finite_size draw_finite_size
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


def test_the_public_names_are_there():
    assert set(RELEASE["all"]) <= set(softdyn.__all__)


@pytest.mark.parametrize(
    "path",
    [pytest.param(path, marks=needs_hoomd if "hoomd_engine" in path else ()) for path in RELEASE["modules"]],
)
def test_import_paths_names_and_arguments(path):
    module = import_module(path)
    for name, then in RELEASE["modules"][path].items():
        if not UNCALLABLE.match(f"{path}.{name}"):
            now = interface.arguments(reduce(getattr, name.split("."), module))
            assert accepts(now, then.split()), f"{name}({then}) has become {now}"


def test_flags_keep_their_defaults_and_choices():
    now = json.loads(json.dumps(interface.flags()))
    for command, flags in RELEASE["flags"].items():
        for flag, (default, count, choices) in flags.items():
            assert now[command][flag][:2] == [default, count], flag
            assert set(choices) <= set(now[command][flag][2]), flag


@pytest.mark.parametrize("preset", RELEASE["presets"])
def test_presets_keep_every_key_and_value(preset):
    now = interface.presets()[preset]
    for key, then in RELEASE["presets"][preset].items():
        assert ({name: now[key][name] for name in then} if isinstance(then, dict) else now[key]) == then


def test_rule_names():
    text = "".join(path.read_text("utf-8") for path in (ROOT / "Snakefile", *ROOT.glob("workflow/rules/*")))
    assert set(RULES.split()) <= set(re.findall(r"^(?:rule|use rule \w+ as) (\w+)", text, re.MULTILINE))
