"""Gaps between made-up sources, whose sizes are known."""

import numpy as np
import pandas as pd
import pytest

from softdyn.findings.gaps import gaps
from softdyn.trsp.sources import Source, every_source

TEMPERATURES = 1 / np.linspace(1.4, 2.2, 5)
# Each source's factor on the heights, and the curvature of its ln t.
SOURCES = {"md": (4, 0.4), "md_first_hop": (2, 0.1), "trsp": (1, 0.0), "trsp_measured": (4, 0.0)}


def table(error=0.03, sources=SOURCES):
    rows = []
    for source, (height, curvature) in sources.items():
        for temperature, x in zip(TEMPERATURES, np.linspace(-1, 1, 5), strict=True):
            values = [
                ("overlap_half_life", np.nan, np.exp(2 * x + curvature * x**2)),
                ("chi4_peak", np.nan, height),
                ("s4_long_waves", np.nan, height / 2),
            ]
            rows += [(quantity, source, temperature, q, value) for quantity, q, value in values]
    rows = pd.DataFrame(rows, columns=["quantity", "source", "temperature", "wave_number", "value"])
    return rows.assign(error=error * rows["value"], sampling_error=error * rows["value"])


def found(rows, sources=None):
    sources = sources or {name: every_source()[name] for name in SOURCES}
    return gaps(rows, None, np.random.default_rng(0), sources).set_index(["gap", "source", "against"])


def test_known_gaps_come_back():
    result = found(table())
    for gap in ("chi4_peak", "s4_long_waves"):
        rows = result.loc[gap]
        np.testing.assert_allclose(rows["value"], np.log([4, 2, 1, 0.5]), atol=1e-9)
        np.testing.assert_allclose(rows["error"], 0.03 * np.sqrt(2 / 5), rtol=0.15)
    np.testing.assert_allclose(result.xs("fragility")["value"], [0.1, 0.025, 0.1, 0.025])


def test_the_trend_is_zero_for_a_constant_factor_and_else_the_change_across_the_range():
    rows = table()
    rows.loc[rows["source"] == "trsp_measured", "value"] /= np.exp(0.5 / rows["temperature"])
    trend = found(rows).loc["s4_trend"]
    assert trend.loc[[("trsp", "md"), ("trsp_measured", "md")], "value"].tolist() == pytest.approx(
        [0, 0.5 * (2.2 - 1.4)], abs=1e-9
    )
    # Five even points give the change across their range 1.6 times the variance of one.
    assert trend.loc[("trsp", "md"), "error"] == pytest.approx(0.03 * np.sqrt(1.6 * 2), rel=0.15)


def test_a_gap_covers_the_temperatures_that_both_sides_resolve():
    rows = table()
    cold = rows["temperature"] < 0.52
    rows.loc[cold & (rows["source"] == "trsp"), "value"] *= 10
    rows.loc[cold & (rows["source"] == "md_first_hop"), ["value", "error"]] = np.nan
    row = found(rows).loc["chi4_peak", "trsp", "md_first_hop"]
    assert row[["temperatures", "coldest", "value"]].tolist() == pytest.approx([3, 1 / 1.8, np.log(2)])


def test_a_run_with_no_measured_model_or_first_hops_has_only_the_papers_gaps():
    result = found(table(sources={name: SOURCES[name] for name in ("md", "trsp")}))
    assert set(result.dropna(subset="value").droplevel("gap").index) == {("trsp", "md")}


def test_a_model_from_another_run_is_compared_too():
    sources = every_source() | {"other": Source("other", "", "other")}
    result = found(table(sources=SOURCES | {"other": (2, 0.3)}), sources)["value"].xs(
        ("other", "md"), level=[1, 2]
    )
    wanted = [np.log(2), np.log(2), 0.025]
    assert result[["chi4_peak", "s4_long_waves", "fragility"]].tolist() == pytest.approx(wanted)
