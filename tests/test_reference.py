"""The weights and parameters that ship with the package."""

import hashlib
import re
import runpy

import numpy as np
import pandas as pd
import pytest
from support import PUBLISHED, ROOT, needs_data

import softdyn
from softdyn.commands.cli import main
from softdyn.settings.files import completed, load_settings
from softdyn.storage.artifacts import read_provenance
from softdyn.storage.reference import resolved

REFERENCE = ROOT / "docs" / "reference"


def test_the_reference_is_small_and_has_every_figure():
    assert sum(path.stat().st_size for path in REFERENCE.rglob("*.*")) < 5e6
    assert len(list(REFERENCE.glob("figures/[0-9]*.png"))) == 16


@pytest.mark.parametrize(
    ("name", "sections"),
    [
        ("model", "softness descriptor"),
        ("parameters", "fits descriptor"),
        ("summary", "md trsp aging heterogeneity"),
        ("finite_size", "md fits trsp finite_size"),
    ],
)
def test_a_shipped_table_has_the_settings_of_the_bare_run(name, sections):
    used = completed(read_provenance(REFERENCE / f"{name}.parquet")["settings"], {})
    wanted = completed({"md": {"engine": "builtin"}})  # which auto takes where there is no HOOMD
    for section in sections.split():
        assert getattr(used, section) == getattr(wanted, section)


@pytest.mark.parametrize("beside", ["md", "trsp", "accuracy", "parameters"])
def test_the_two_descriptors_are_compared_on_the_same_simulations(beside):
    averaged = read_provenance(REFERENCE / "averaged" / "trsp.parquet")["settings"]
    plain = read_provenance(REFERENCE / "averaged" / "beside" / f"{beside}.parquet")["settings"]
    assert (plain["descriptor"]["kind"], averaged["descriptor"]["kind"]) == ("softness", "averaged")
    for section in ("seed", "md", "quench", "rearrangements", "softness", "fits", "trsp", "heterogeneity"):
        assert plain[section] == averaged[section]


def test_the_manuals_tables_are_those_of_the_shipped_run():
    script = runpy.run_path(ROOT / "docs" / "tables.py")
    page = script["PAGE"].read_text("utf-8")
    assert {slot[2] for slot in script["SLOT"].finditer(page)} == set(script["every_table"]())
    assert script["filled"](page) == page, "run docs/tables.py, and bring the text in line"


@needs_data
def test_the_shipped_softness_fits_a_configuration_made_by_others():
    run = softdyn.read_trajectory(PUBLISHED)
    inherent = softdyn.quench(run.positions[0], run.types, run.box)
    softness = softdyn.SoftnessModel.load("reference").evaluate(inherent, run.types, run.box)
    fits = softdyn.TRSPParameters.load("reference")
    # One frame holds about 500 independent patches, which fix the mean and spread to 0.05 σ.
    spread = np.sqrt(fits.softness_variance)
    assert np.nanmean(softness) == pytest.approx(fits.mean(0.45), abs=0.15 * spread)
    assert np.nanstd(softness) == pytest.approx(spread, rel=0.15)


def test_the_model_runs_with_no_file_and_says_where_its_parameters_came_from(tmp_path, capsys):
    assert (
        main(
            [
                "trsp",
                "-T",
                "0.6",
                "--lattice-size",
                "8",
                "--kick-range",
                "3",
                "--seeds",
                "4",
                "-o",
                str(tmp_path),
            ]
        )
        == 0
    )
    particles = load_settings([]).md.particles
    assert re.search(f"Parameters of the reference run .* N = {particles},", capsys.readouterr().out)
    assert (
        pd.read_parquet(tmp_path / "heterogeneity.parquet").query("quantity == 'tau_chi'")["value"].item() > 0
    )


def test_the_released_model_and_parameters_stay_as_they_were_under_their_own_name():
    for name, digest in {"model": "44e59c3033c3f28b", "parameters": "5ab1b6f3275e706b"}.items():
        assert hashlib.sha256(resolved("reference-0.1", name).read_bytes()).hexdigest().startswith(digest)
        assert resolved("reference-d908480", name) == resolved("reference-0.1", name)
    for name, digest in {"model": "13c26041e82db572", "parameters": "97634bdf51663f86"}.items():
        assert hashlib.sha256(resolved("reference-0.2", name).read_bytes()).hexdigest().startswith(digest)
    assert softdyn.load_results("reference-0.2").names == ["model", "parameters"]
    assert len(softdyn.SoftnessModel.load("reference-d908480").weights) == 266
    assert softdyn.TRSPParameters.load("reference-d908480").onset_temperature == pytest.approx(
        0.8292, abs=1e-4
    )
