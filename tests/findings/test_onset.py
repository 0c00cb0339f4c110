import numpy as np
import pandas as pd
import pytest

from softdyn.findings.onset import FITS, onset_by_fit, onset_of_any_fit
from softdyn.findings.scorecard import scorecard
from softdyn.findings.summary import COLUMNS
from softdyn.fitting.laws import Arrhenius

ONSET = 0.8


def counts(hottest_law):
    rng, softness, tables = np.random.default_rng(0), np.linspace(-2, 2, 17), []
    for temperature in (0.7, 0.6, 0.55, 0.5):
        law = hottest_law if temperature == 0.7 else Arrhenius(8, -1.5, 0.1, 7, ONSET)
        trials = 1e7 * np.exp(-(softness**2) / 2)
        for group in range(6):
            hits = rng.poisson(trials * np.exp(law.at(temperature).log(softness)))
            sums = {"count": trials, "rearranging": hits, "s": trials * softness}
            tables.append(pd.DataFrame({"temperature": temperature, "group": group, "bin": range(17)} | sums))
    # A far bin that some resamples leave empty.
    rare = pd.DataFrame([{"temperature": 0.5, "group": 0, "bin": 30, "count": 1, "rearranging": 0, "s": 5.0}])
    return {"rates": pd.concat([*tables, rare])}


def onsets(hottest_law):
    return onset_by_fit(counts(hottest_law), {}, 12, 0, np.random.default_rng(1))


def test_every_fit_finds_a_known_onset():
    rows = onsets(Arrhenius(8, -1.5, 0.1, 7, ONSET))
    assert set(zip(rows["fit"], rows["hottest"], strict=True)) == {
        (fit, t) for fit in FITS for t in (0.7, 0.6)
    }
    assert (abs(rows["value"] - ONSET) < 4 * rows["error"]).all()
    assert rows["error"].max() < 0.05


def test_leaving_out_a_stray_hot_run_restores_the_onset():
    rows = onsets(Arrhenius(8, -1.5, 0.1, 7, 0.85)).set_index("hottest")
    assert (rows.loc[0.7, "value"] > ONSET + 0.03).all()
    assert rows.loc[0.6, "value"].tolist() == pytest.approx([ONSET] * 3, abs=0.03)


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ([(0.81, 0.005), (0.73, 0.16)], "differs"),  # a fit that rough tells nothing
        ([(0.81, 0.005), (0.745, 0.02)], "unresolved"),
    ],
)
def test_the_verdict_allows_for_every_fit_that_can_tell(others, expected):
    fits = [("likelihood", 0.7, 0.827, 0.006), *(("lines", 0.55, *other) for other in others)]
    row = onset_of_any_fit(pd.DataFrame(fits, columns=["fit", "hottest", "value", "error"]))
    card = scorecard(row.assign(source="md", temperature=np.nan)[COLUMNS], np.random.default_rng(0))
    assert card.set_index("claim")["verdict"]["The onset temperature T0 is 0.74"] == expected
