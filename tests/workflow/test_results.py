import re

import gsd.hoomd
import numpy as np
import pandas as pd
import pytest
from launcher import launch
from matplotlib.image import imread
from support import ROOT, needs_hoomd

import softdyn
from softdyn import TRSPParameters
from softdyn.aging.excess import beside_the_law
from softdyn.commands.cli import main
from softdyn.storage.artifacts import FORMAT_VERSION, read_provenance
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trsp.sources import CONTROLS, DISPLACED


def values(work, quantity, source="md"):
    rows = pd.read_parquet(work.results / "summary.parquet").query(
        "quantity == @quantity and source == @source"
    )
    return rows.set_index("temperature")["value"]


def assert_glassy(work):
    (accuracy,) = (
        pd.read_parquet(work.results / "summary.parquet").query("quantity == 'svm_accuracy'").itertuples()
    )
    assert accuracy.value + 2 * accuracy.error > 0.7 and accuracy.value - 5 * accuracy.error > 0.5
    for quantity, source in (("overlap_half_life", "md"), ("tau_chi", "trsp"), ("tau_alpha", "md")):
        assert values(work, quantity, source)[0.55] > 2 * values(work, quantity, source)[0.7]
    assert (
        values(work, "rearrangement_probability")[0.7] > 3 * values(work, "rearrangement_probability")[0.55]
    )


def test_the_liquid_slows_on_cooling_and_soft_particles_move(finished):
    assert_glassy(finished)
    rates = pd.read_parquet(finished.results / "fits/curves.parquet").query(
        "quantity == 'rate' and temperature == 0.55"
    )
    assert rates["softness"].corr(np.log(rates["value"])) > 0.9


def test_summary_and_scorecard(finished):
    summary, card = (
        pd.read_parquet(finished.results / f"{name}.parquet") for name in ("summary", "scorecard")
    )
    assert list(summary) == ["quantity", "source", "temperature", "value", "error"]
    assert not summary.duplicated(["quantity", "source", "temperature"]).any()
    assert set(summary.query("quantity == 'xi4'")["source"]) == {
        "md",
        "md_first_hop",
        "trsp_measured",
        "trsp",
        "trsp_single_site",
        "trsp_weak_0.6",
        "trsp_weak_0.2",
        *(DISPLACED, *(control.name for control in CONTROLS)),
    }
    # Pushes can only add to the sites that leave Q by hopping.
    half_lives = summary.query("quantity == 'overlap_half_life'").set_index(["source", "temperature"])[
        "value"
    ]
    assert (half_lives[DISPLACED] < half_lives["trsp_measured"]).all()
    assert list(card)[:5] == ["claim", "paper", "measured", "error", "verdict"]
    assert (
        card.set_index("claim")["verdict"]["ξ4 is linear in 1/T - 1/T0"] == "unresolved"
    )  # two temperatures
    assert "held-out accuracy" in finished.printed
    assert "report.html" in finished.printed


def test_both_fair_sources_have_half_lives_with_errors(finished):
    rows = pd.read_parquet(finished.results / "summary.parquet").query("quantity == 'overlap_half_life'")
    rows = rows.set_index(["source", "temperature"])
    rows = rows.drop(("md_first_hop", 0.55)).drop(("trsp_measured", 0.55))  # this run may be too short for it
    assert (rows.loc[["md_first_hop", "trsp_measured"], ["value", "error"]] > 0).all(axis=None)
    # The measured model has the rates of the very runs whose first hops are counted.
    ratios = rows.loc["trsp_measured", "value"] / rows.loc["md_first_hop", "value"]
    assert ratios.between(0.5, 2).all()
    model = pd.read_parquet(finished.results / "heterogeneity/trsp.parquet").query(
        "quantity == 'overlap_half_life'"
    )
    assert (model["error"] >= model["sampling_error"]).all()
    shifts = pd.read_parquet(finished.results / "trsp/trsp/fit_errors.parquet")
    assert shifts["shift"].abs().max() > 0


def test_long_waves_and_the_size_of_a_rearrangement_are_in_the_summary(finished):
    shells = pd.read_parquet(finished.results / "heterogeneity/md.parquet").query(
        "quantity == 's4_at_half_life' and temperature == 0.7"
    )
    assert values(finished, "s4_long_waves")[0.7] == pytest.approx(shells["value"][:3] @ [3, 6, 4] / 13)
    assert values(finished, "s4_long_waves", "trsp")[0.7] > 0
    assert values(finished, "rearrangement_size")[0.7] > values(finished, "rearrangement_size")[0.55] > 1


def test_the_gaps_and_the_other_fits_of_the_onset_agree_with_the_summary(finished):
    gaps = pd.read_parquet(finished.results / "heterogeneity/gaps.parquet").set_index(
        ["gap", "source", "against"]
    )
    md, model = (values(finished, "overlap_half_life", source) for source in ("md", "trsp"))
    assert gaps["value"]["half_life", "trsp", "md"] == pytest.approx(np.log(md / model).mean())
    onsets = pd.read_parquet(finished.results / "fits/onset.parquet").set_index("fit")["value"]
    assert onsets["likelihood"] == pytest.approx(values(finished, "onset_temperature").item())


def test_a_run_prints_little_keeps_its_log_and_has_a_status(finished, capsys):
    assert len(finished.printed.splitlines()) <= 150
    assert "localrule" not in finished.printed
    assert any("localrule train_svm" in log.read_text() for log in finished.results.glob("logs/runs/*"))
    before = {path: path.stat().st_mtime_ns for path in finished.results.rglob("*")}
    assert main(["status", str(finished.results)]) == 0
    assert "is done" in capsys.readouterr().out
    assert before == {path: path.stat().st_mtime_ns for path in finished.results.rglob("*")}


def test_every_table_opens_in_pandas_and_says_where_it_came_from(finished):
    paths = list(finished.results.rglob("*.parquet"))
    assert len(paths) > 50
    for path in paths:
        assert len(pd.read_parquet(path).columns) > 1
        note = read_provenance(path)
        assert (note["format_version"], note["seed"], note["engine"]) == (FORMAT_VERSION, 1, "builtin")
        assert (note["settings"]["md"]["particles"], note["versions"]["numpy"]) == (405, np.__version__)


def test_sixteen_figures_and_a_report_that_holds_them(finished):
    figures = sorted(finished.results.glob("figures/[0-9]*.png"))
    assert [int(path.name[:2]) for path in figures] == list(range(1, 17))
    report = (finished.results / "report.html").read_text()
    for path in figures:
        assert path.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert imread(path).std() > 0.05
        assert path.name in report
    assert (
        report.count("<figcaption>")
        == report.count("<figure ")
        == len(list(finished.results.glob("figures/*.png")))
        - (finished.results / "figures/finite_size.png").exists()
    )
    assert report.index("simulated 405 particles") < report.index("overview.png") < report.index("<table")
    assert set(re.findall(r'href="#([^"]+)"', report)) <= set(re.findall(r'id="([^"]+)"', report))
    assert not re.search(r"(src|href)=\"(?!#|data:)", report)
    assert all(
        title in report for title in ("The fitted parameters", "Every health check", "What each rule cost")
    )
    assert "held-out accuracy" in report
    assert not re.search(r"<(script|link)[^>]*(src|href)=\"http", report)


def test_stored_fields_are_those_of_the_library_on_the_stored_frames(finished):
    frames = FrameSeries(sorted(finished.results.glob("quench/dense/T0.55/r0/*.gsd")))
    model = softdyn.SoftnessModel.load(finished.results / "softness/model.parquet")
    large = frames.types == 0
    for frame in (20, 300):  # the second begins a segment
        hop = softdyn.p_hop([frames[k] for k in range(frame - 5, frame + 6)])[5]
        softness = model.evaluate(frames[frame], frames.types, frames.box)
        for name, path, expected in (
            ("p_hop", "rearrangements/T0.55/r0/p_hop.parquet", hop),
            ("softness", f"softness/dense/T0.55/r0/{frame // 300:04}.parquet", softness),
        ):
            stored = pd.read_parquet(finished.results / path).query("frame == @frame")
            np.testing.assert_allclose(stored[name], expected[stored["particle"]], atol=1e-5)
            if frame == 20:
                with gsd.hoomd.open(finished.results / "export/liquid.gsd") as file:
                    np.testing.assert_allclose(
                        file[20].log[f"particles/{name}"][large], expected[large], atol=1e-5
                    )


def test_nve_runs_sit_at_the_mean_thermostatted_energy(finished):
    target = pd.read_parquet(finished.results / "md/equilibration/T0.55/r0/check.parquet")["total_energy"][0]
    for kind in ("dense", "long"):
        energies = pd.read_parquet(finished.results / f"md/{kind}/T0.55/r0/0000.parquet")
        assert energies["total_energy"].mean() == pytest.approx(target, abs=2e-3)
        assert energies["total_energy"].std() < 2e-3  # the canonical spread is 0.05
        assert energies["kinetic_temperature"].mean() == pytest.approx(0.55, rel=0.04)


def test_every_run_reports_its_energy_msd_and_scattering(finished):
    table = pd.read_parquet(finished.results / "published/comparison.parquet")
    assert {"msd_A", "msd_B", "fs_A", "fs_B", "g_AA"} <= set(table["quantity"])
    assert table["published"].isna().all()  # T = 0.45 is not in this run
    energies = pd.read_parquet(finished.results / "md/long/T0.7/r0/0000.parquet")["potential_energy"]
    assert values(finished, "potential_energy")[0.7] == pytest.approx(energies.mean())


def test_shipped_tables_are_read_only_on_request(work):
    assert "docs/reference" not in work.dry_run("all", "finite_size")
    edits = {
        "softness": {"model": "reference"},
        "trsp": {"parameters": "reference"},
        "md": {"particles": 1300},
    }
    printed = work.dry_run(**edits)
    assert all(f"docs/reference/{name}.parquet" in printed for name in ("model", "parameters"))
    assert "train_svm" not in printed


def test_the_finite_size_study(finished):
    finished.make("finite_size")
    rows = pd.read_parquet(finished.results / "finite_size/summary.parquet").query(
        "quantity == 'overlap_half_life'"
    )
    assert rows["lattice_size"].tolist() == [6, 6, 8, 8, 6, 6]
    assert (rows["value"] > 0).all()
    effects = pd.read_parquet(finished.results / "finite_size/effects.parquet")
    assert set(effects["effect"]) == {"weakening", "size", "range", "range_on_weakening"}
    assert imread(finished.results / "figures/finite_size.png").std() > 0.05


def test_a_bare_snakemake_plans_the_whole_paper(tmp_path):
    arguments = ["--cores", "1", "-n", "--quiet", "rules", "--directory", tmp_path]
    status, printed = launch("snakemake", arguments, ROOT, {"COLUMNS": "200"})
    assert status == 0, printed
    assert re.search(r"results/paper.*\d core-hours.*GB of disk.*config/quick.yaml", printed, re.DOTALL)
    assert re.search(r"\d{3} jobs are left", printed)
    assert re.search(r"longest chain takes [\d.,]+ h", printed)
    assert re.search(r"^run_model +35$", printed, re.MULTILINE)
    assert re.search(r"^run_measured +7$", printed, re.MULTILINE)
    assert not (tmp_path / "results").exists()


@needs_hoomd
@pytest.mark.slow
def test_the_workflow_on_hoomd(work):
    assert "MD engine: hoomd" in work.run(md={"engine": "hoomd"})
    assert_glassy(work)
    note = read_provenance(work.results / "md/dense/T0.55/r0/0000.parquet")
    assert (note["engine"], "hoomd" in note["versions"]) == ("hoomd", True)
    assert not work.plan(md={"engine": "auto"})


@pytest.mark.parametrize("device", ["cpu", pytest.param("gpu", marks=needs_hoomd)])
def test_every_job_asks_for_memory_and_time_and_gpu_jobs_for_a_gpu(work, device):
    md = {"engine": "hoomd", "device": "gpu"} if device == "gpu" else {}
    printed = work.dry_run("all", "finite_size", md=md)
    asked = dict(re.findall(r"^rule (\w+):\n(?:    .*\n)*?    resources: (.*)", printed, re.MULTILINE))
    jobs = {rule: text for rule, text in asked.items() if rule not in ("all", "finite_size")}
    assert len(jobs) > 25
    assert all("mem_mb=" in text and "runtime=" in text for text in jobs.values())
    on_gpu = {rule for rule, text in jobs.items() if "gpu=1" in text}
    logs = dict(
        re.findall(r"^rule (\w+):\n(?:    .*\n)*?    log: results/tiny/logs/(\w+)", printed, re.MULTILINE)
    )
    assert logs == {rule: rule for rule in jobs}
    assert on_gpu == ({"equilibrate", "produce", "age", "jump"} if device == "gpu" else set())


def test_kappa_and_its_model_are_in_the_summary_and_equilibrium_has_no_excess(finished):
    assert np.isfinite(values(finished, "kappa").item())
    assert np.isfinite(values(finished, "aging_gap", "trsp_fictive").item())
    fits = TRSPParameters.load(finished.results / "fits/parameters.parquet")
    rates = pd.read_parquet(finished.results / "fits/T0.55/r0/rates.parquet")
    sums = rates.assign(start=0.55, replica=0, stretch=rates["group"])
    assert rates["rearranging"].sum() == pytest.approx(beside_the_law(sums, fits)["expected"].sum(), rel=0.05)
