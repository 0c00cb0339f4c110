from itertools import product

import numpy as np
import pandas as pd
import pytest

from softdyn.findings.finite_size import effects


def test_each_effect_is_the_ratio_of_the_right_two_cases():
    rows = [
        ("xi4", 0.4, size, reach, factor, size * (1 if reach == 5 else 1.01) * (1 if factor == 1 else 0.5))
        for (size, reach), factor in product([(20, 5.0), (60, 5.0), (20, 7.0)], [1.0, 0.2])
    ]
    summary = pd.DataFrame(
        rows, columns=["quantity", "temperature", "lattice_size", "kick_range", "facilitation", "value"]
    )
    found = effects(summary.assign(error=0.02 * summary["value"]), 5.0)
    for effect, count, ratio, runs, verdict in (
        ("weakening", 3, 0.5, 2, "lower"),
        ("size", 2, 3, 2, "higher"),
        ("range", 2, 1.01, 2, "unresolved"),
        ("range_on_weakening", 1, 1, 4, "unresolved"),
    ):
        mine = found[found["effect"] == effect]
        assert mine["value"].tolist() == pytest.approx([ratio] * count)
        assert mine["error"].tolist() == pytest.approx([0.02 * np.sqrt(runs) * ratio] * count)
        assert set(mine["verdict"]) == {verdict}
