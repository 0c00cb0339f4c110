"""A finished run, or the shipped one, as the start of another."""

import re
import shutil

import pandas as pd
import pytest
from launcher import launch
from support import ROOT

import softdyn
from softdyn.storage.measurements import TABLES, Joined, RunFolder, join

SIMULATION = {"equilibrate", "produce", "age", "quench_frames", "train_svm", "tally", "measure_overlap"}
LATTICE = {"run_model", "run_refits", "switch_on", "age_models", "age_fictive"}


def test_joined_tables_give_back_every_file(finished, tmp_path):
    run = RunFolder(finished.results)
    join(run, tmp_path)
    for name in TABLES:
        for (file, table, note), (_, again, kept) in zip(
            run.tables(name), Joined(tmp_path).tables(name), strict=True
        ):
            pd.testing.assert_frame_equal(again.to_pandas(), table.to_pandas(), obj=file)
            assert kept.get("survey") == note.get("survey")


def test_a_finished_run_is_a_start_and_an_edit_reruns_only_what_rests_on_it(work, finished):
    start = {"measurements": str(finished.results)}
    work.make("summary", **start)
    for name in ("summary", "health"):
        ours, theirs = (pd.read_parquet(run.results / f"{name}.parquet") for run in (work, finished))
        pd.testing.assert_frame_equal(
            *(each.drop(columns="advice", errors="ignore") for each in (ours, theirs))
        )
    of_the_liquid = ours["run"].str.fullmatch("md|dense|long|equilibration")
    pd.testing.assert_series_equal(ours["advice"][~of_the_liquid], theirs["advice"][~of_the_liquid])
    assert theirs["advice"][of_the_liquid].str.contains("Raise").any()
    assert not ours["advice"][of_the_liquid].str.contains("Raise").any()
    assert not any(work.results.rglob("*.gsd"))
    assert softdyn.load_results(work.results).heterogeneity["source"].nunique() == 11

    longer = work.plan("summary", **start, trsp={"kick_range": 3})
    assert set(longer) >= LATTICE - {"switch_on"}
    assert not {"fit_model", *SIMULATION} & set(longer)
    weaker = work.plan("summary", **start, trsp={"weakening": [0.6, 0.3]})
    assert {rule: weaker[rule] for rule in LATTICE & set(weaker)} == {"run_model": 2}
    assert "needs the frames" in work.make("export", fails=True, **start)


def test_a_run_whose_models_are_ahead_of_its_summary_is_no_start(work, copied):
    copied.make("aging", aging={"seeds": 4})
    printed = work.run("-n", fails=True, name="other", measurements=str(copied.results))
    assert "aging/fictive.parquet was made after an edit to aging.seeds" in printed


def test_a_run_with_frames_of_its_own_is_not_overwritten(finished, copied):
    assert "a `name` of its own" in copied.run("-n", fails=True, measurements=str(finished.results))


def test_the_reference_plans_in_a_screen_and_names_what_it_cannot_follow(tmp_path):
    status, printed = launch(
        "softdyn", ["run", "--preset", "reference", "-n", "all", "finite_size"], tmp_path
    )
    assert status == 0, printed
    assert len(printed.splitlines()) < 24
    assert "fit_model" in printed
    assert not (SIMULATION | LATTICE | {"run_lattice", "weigh_changes"}) & set(re.findall(r"\w+", printed))
    (tmp_path / "mine.yaml").write_text("rearrangements: {threshold: 0.3}")
    status, printed = launch("softdyn", ["run", "--preset", "reference", "--config", "mine.yaml"], tmp_path)
    assert status == 1
    assert re.search(r"rearrangements.threshold: .* needs the simulation.* about [\d.]+ h", printed)


@pytest.mark.slow
def test_every_table_of_the_reference_is_rebuilt_from_the_shipped_measurements(tmp_path):
    status, printed = launch("softdyn", ["run", "--preset", "reference", "all", "finite_size"], tmp_path)
    assert status == 0, printed
    results = tmp_path / "results/reference"
    shutil.copy(results / "finite_size/summary.parquet", results / "finite_size.parquet")
    for shipped in (ROOT / "docs/reference").glob("*.parquet"):
        places = (
            path for place in ("", "fits/", "trsp/trsp/", "*/") for path in results.glob(place + shipped.name)
        )
        rebuilt = next(path for path in places if path != results / "aging/md.parquet")
        pd.testing.assert_frame_equal(
            pd.read_parquet(rebuilt), pd.read_parquet(shipped), rtol=1e-3, obj=shipped.name
        )
    assert len(list(results.glob("figures/[0-9]*.png"))) == 16
    assert "taken from the measurements that ship" in (results / "report.html").read_text()
