"""What too little data cannot give is unresolved, and the rest is delivered."""

import pandas as pd
import pytest
from matplotlib.image import imread


@pytest.fixture
def spoilt(copied):
    # No kick is this weak, and no C_S(r) can be fitted at T = 0.55 alone from its sums at one distance.
    sums = copied.results / "fits/T0.55/long/correlation.parquet"
    pd.read_parquet(sums).query("bin == bin.max()").to_parquet(sums)
    parameters = pd.read_parquet(copied.results / "fits/parameters.parquet")
    parameters.loc[parameters["quantity"].str.endswith("epsilon_1"), "value"] = -500
    parameters.to_parquet(copied.results / "fits/parameters.parquet")
    return copied


def test_with_no_model_at_all_the_liquid_still_gets_its_summary(spoilt):
    printed = spoilt.make("summary", "scorecard", "results/tiny/health.parquet")
    assert "warning: The model trsp at T = 0.55 is unresolved" in printed
    half_lives = pd.read_parquet(spoilt.results / "summary.parquet").query("quantity == 'overlap_half_life'")
    resolved = half_lives.set_index(["source", "temperature"])["value"].notna()
    assert resolved["md"].all()
    assert not resolved["trsp"].any()
    assert not resolved["trsp_measured"].any()

    warnings = pd.read_parquet(spoilt.results / "health.parquet").query("status == 'warning'")
    assert {"The fit of each temperature alone", "The models' aging at T = 0.35"} <= set(
        warnings["check"].str.removesuffix(" is unresolved")
    )
    assert warnings["advice"].str.contains(r"md\.\w+").all()


@pytest.mark.slow
def test_with_no_model_at_all_the_liquid_still_gets_its_report(spoilt):
    assert "warning: The model trsp at T = 0.55 is unresolved" in spoilt.run(
        "all", "finite_size", "--quiet", "rules"
    )
    assert "is unresolved" in (spoilt.results / "report.html").read_text()
    assert all(imread(path).std() > 0.02 for path in spoilt.results.glob("figures/*.png"))
