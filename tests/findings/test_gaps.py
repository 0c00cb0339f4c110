"""Gaps between made-up sources, whose sizes are known."""

import numpy as np
import pandas as pd
import pytest

from softdyn.findings.gaps import gaps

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
            ]
            # The lattices have other wave numbers than MD.
            waves = np.sqrt(np.arange(1, 7)) * (0.31 if source.startswith("md") else 0.305)
            values += [("s4_at_half_life", q, height * np.exp(-2 * q)) for q in waves]
            rows += [(quantity, source, temperature, q, value) for quantity, q, value in values]
    rows = pd.DataFrame(rows, columns=["quantity", "source", "temperature", "wave_number", "value"])
    return rows.assign(error=error * rows["value"], sampling_error=error * rows["value"])


def found(rows):
    return gaps(rows, None, np.random.default_rng(0)).set_index(["gap", "source", "against"])


def test_known_gaps_and_shares_come_back():
    result = found(table())
    for gap, shells in (("chi4_peak", 1), ("s4_long_waves", 3)):
        rows = result.loc[gap]
        np.testing.assert_allclose(rows["value"], np.log([4, 2, 1, 0.5]), atol=1e-9)
        np.testing.assert_allclose(rows["returned"], [np.nan, 0.5, 1, 1.5])
        np.testing.assert_allclose(rows["error"], 0.03 * np.sqrt(2 / 5 / shells), rtol=0.15)
    np.testing.assert_allclose(result.xs("fragility")["value"], [0.1, 0.025, 0.1, 0.025])
    np.testing.assert_allclose(result.xs("fragility")["returned"], [np.nan, 0.75, 0, 0.75], atol=1e-9)


def test_a_share_compares_the_same_temperatures():
    rows = table()
    cold = rows["temperature"] < 0.52
    rows.loc[cold & (rows["source"] == "md"), "value"] *= 10
    rows.loc[cold & (rows["source"] == "md_first_hop"), ["value", "error"]] = np.nan
    row = found(rows).loc["chi4_peak", "trsp", "md_first_hop"]
    assert row[["temperatures", "coldest", "returned"]].tolist() == pytest.approx([3, 1 / 1.8, 0.5])


def test_a_gap_within_its_errors_has_no_share():
    result = found(table(sources=SOURCES | {"md": (1.01, 0.0)}))
    assert result["returned"].isna().all()


def test_a_run_with_no_measured_model_or_first_hops_has_only_the_papers_gaps():
    result = found(table(sources={name: SOURCES[name] for name in ("md", "trsp")}))
    assert set(result.dropna(subset="value").droplevel("gap").index) == {("trsp", "md")}


def test_the_error_of_a_share_is_its_scatter():
    key = "chi4_peak", "trsp", "md_first_hop"
    rows = found(table(error=0.1)).loc[key]
    first_hop, md, model = np.random.default_rng(0).normal(scale=0.1 / np.sqrt(5), size=(3, 5000))
    shares = 1 - (np.log(2) + first_hop - model) / (np.log(4) + md - model)
    assert rows["returned_error"] == pytest.approx(shares.std(), rel=0.15)


def test_a_model_from_another_run_takes_its_share_of_the_papers_gap():
    rows, pair = table(sources=SOURCES | {"other": (2, 0.3)}), ("other", "md")
    result = gaps(rows, None, np.random.default_rng(0), [pair]).set_index("gap")["returned"]
    assert result[["chi4_peak", "s4_long_waves", "fragility"]].tolist() == pytest.approx([0.5, 0.5, 0.75])
