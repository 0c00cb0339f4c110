"""A settings edit reruns what depends on it and nothing else, as Snakemake's plan shows."""

import pandas as pd
import pytest

from softdyn.findings.health import of_softness

SIMULATION = {"equilibrate", "check_equilibrium", "produce", "age", "jump"}
RESULTS = {"summarise", "write_report", "all"}
MODELS = {
    "run_model",
    "run_refits",
    "run_measured",
    "refit_measured",
    "switch_on",
    "estimate_fit_errors",
    "compare_fairly",
    "weigh_changes",
    "check_model",
    "age_models",
    "age_fictive",
    "estimate_heterogeneity",
    "draw_comparison",
    "draw_aging",
}
FITS = {"tally", "tally_retrained", "tally_statics", "fit_measured", "fit_model", "vary_onset", "draw_fits"}
SOFTNESS = {"train_svm", "check_softness", "evaluate_descriptor", "measure_aging", "export_liquid"}
JUMPS = {"tally_jumps", "fit_kappa", "measure_two_step"}


def test_a_second_identical_call_does_nothing(finished):
    assert not finished.plan()


@pytest.mark.parametrize(
    ("edits", "rules"),
    [
        ({"trsp": {"lattice_size": 10}}, MODELS),
        ({"softness": {"penalty": 0.1}}, SOFTNESS | JUMPS | FITS | MODELS),
        (
            {"heterogeneity": {"overlap_threshold": 0.4}},
            {
                "measure_overlap",
                "measure_hops",
                "describe_hops",
                *("fit_pushes", "run_model", "run_measured", "refit_measured"),  # of the displaced models
                *("estimate_fit_errors", "weigh_changes"),
                "compare_fairly",
                "estimate_heterogeneity",
                "draw_comparison",
                "draw_aging",
            },
        ),
    ],
)
def test_an_analysis_setting_reruns_exactly_its_dependents(finished, edits, rules):
    assert set(finished.plan(**edits)) == rules | RESULTS


def test_a_quench_setting_reruns_no_md(finished):
    plan = finished.plan(quench={"force_tolerance": 3e-3})
    assert "quench_frames" in plan
    assert not SIMULATION & set(plan)


@pytest.mark.parametrize(
    ("md", "new"),
    [
        ({"dense_frames": {0.70: 300, 0.55: 1200}}, {"produce": 1, "quench_frames": 1}),
        ({"long_length": {0.70: 50, 0.55: 58}}, {"produce": 1, "quench_frames": 1}),
        (
            {"temperatures": [0.70, 0.6, 0.55], "dense_frames": {"default": 300, 0.55: 900}},
            {"equilibrate": 1, "check_equilibrium": 1, "produce": 2, "jump": 1, "quench_frames": 3},
        ),
        ({"replicas": 2}, {"equilibrate": 2, "check_equilibrium": 2, "produce": 6, "quench_frames": 6}),
    ],
)
def test_more_simulation_adds_only_the_new_jobs(finished, md, new):
    plan = finished.plan(md=md)
    assert {rule: count for rule, count in plan.items() if rule in {*SIMULATION, "quench_frames"}} == new
    assert "summarise" in plan


def test_either_source_of_neighbours_gives_the_same_examples(copied):
    path = copied.results / "structure/examples.parquet"
    by_freud = pd.read_parquet(path)
    assert copied.plan("structure", structure={"neighbours": "builtin"})["structure_functions"] == 1
    copied.make("structure", structure={"neighbours": "builtin"})
    pd.testing.assert_frame_equal(pd.read_parquet(path), by_freud, rtol=1e-6, atol=1e-12)


def test_the_fast_kernel_is_held_to_freud(finished):
    (row,) = (
        pd.read_parquet(finished.results / "health.parquet").query("check.str.contains('freud')").itertuples()
    )
    assert (row.status, row.value > 0) == ("ok", True)
    sample = pd.read_parquet(finished.results / "softness/check.parquet")
    assert of_softness(sample.assign(softness=1.02 * sample["softness"])).status == "warning"
