"""The manual's examples of a new stage, model and descriptor, laid into a copy of the project."""

import os
import re
import shutil
import subprocess

import pandas as pd
from support import ROOT

*STAGE, MODEL, FUNCTION, DESCRIPTOR = re.findall(
    r"```(?:python|snakemake)\n(.*?)```", (ROOT / "CONTRIBUTING.md").read_text(), re.S
)


def copy_of_the_project(folder):
    """The environment in which it is softdyn."""
    for name in ("src", "workflow", "config", "profiles"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Snakefile", folder)
    return os.environ | {"PYTHONPATH": str(folder / "src")}


def insert(path, before, text):
    path.write_text(path.read_text().replace(before, text + before, 1))


def test_one_definition_has_a_model_run_compared_and_drawn(copied, tmp_path_factory):
    project = tmp_path_factory.mktemp("project")
    environment = copy_of_the_project(project)
    insert(project / "src/softdyn/trsp/sources.py", "]\nMAIN =", f"{MODEL},")
    before = (copied.results / "figures/fair_comparison.png").read_bytes()
    targets = "summary", "compare_fairly", "results/tiny/figures/fair_comparison.png"
    subprocess.run(copied.command(*targets), cwd=copied.path, env=environment, check=True)
    for table in ("summary", "heterogeneity/gaps", "heterogeneity/equal_q"):
        rows = pd.read_parquet(copied.results / f"{table}.parquet")
        assert rows.loc[rows["source"] == "trsp_short", "value"].notna().any(), table
    ranges = pd.read_parquet(copied.results / "summary.parquet").query("quantity == 'kick_range'")
    longest = ranges.groupby("source")["value"].max()
    assert longest["trsp_short"] <= 2 < longest["trsp"]
    assert (copied.results / "figures/fair_comparison.png").read_bytes() != before


def test_one_definition_has_a_descriptor_fitted_and_drawn(copied, tmp_path_factory):
    project = tmp_path_factory.mktemp("project")
    environment = copy_of_the_project(project)
    insert(project / "src/softdyn/softness/descriptors.py", "_LISTED = [", FUNCTION)
    insert(project / "src/softdyn/softness/descriptors.py", "]\nDESCRIPTORS =", f"{DESCRIPTOR},")
    command = copied.command("results/tiny/figures/arrhenius.png", descriptor={"kind": "gap"})
    subprocess.run(command, cwd=copied.path, env=environment, check=True)
    means = pd.read_parquet(copied.results / "fits/parameters.parquet").query("quantity == 'mean_softness'")
    assert means["value"].between(1, 1.2).all()  # the mean distance to twelve neighbours


def test_the_manuals_stage_runs(finished, tmp_path):
    environment = copy_of_the_project(tmp_path)
    paths = (
        "src/softdyn/jobs/rearrangements.py",
        "workflow/rules/rearrangements.smk",
    )
    for path, block in zip(paths, STAGE, strict=True):
        with (tmp_path / path).open("a") as file:
            file.write(f"\n\n{block}")
    subprocess.run(finished.command("count_events"), cwd=finished.path, env=environment, check=True)
    events = pd.concat(map(pd.read_parquet, finished.results.glob("rearrangements/*/*/events.parquet")))
    counted = pd.read_parquet(finished.results / "rearrangements/count.parquet")
    assert counted.to_dict("list") == {"strong": [(events["peak"] > 0.2).sum()], "all": [len(events)]}
    assert "finished in" in (finished.results / "logs/count_events.log").read_text()
