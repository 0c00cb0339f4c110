"""One panel on the caller's own axis, for notebooks."""

from collections.abc import Callable, Mapping
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from softdyn.core.errors import SoftdynError
from softdyn.figures import by_age, comparison, fields, one_run, scores
from softdyn.figures.style import Style

# Each panel's table, and its function.
Panels = dict[str, tuple[str, Callable[[Axes, pd.DataFrame, Style], None]]]
_PANELS: Panels = {
    "softness": ("snapshot", fields.any_slab),
    "probability": ("probability", fields.chances),
    **{name: ("heterogeneity", partial(one_run.overlap_on, quantity=name)) for name in ("overlap", "chi4")},
    **{name: ("dynamics", partial(one_run.dynamics_on, quantity=name)) for name in one_run.DYNAMICS},
    **{way: ("scores", partial(scores.scores_on, way=way)) for way in scores.WAYS},
    **{name: ("ranks", partial(scores.ranks_on, measure=name)) for name in scores.RANKS},
    "tenths": ("ranks", scores.tenths_on),
    **{name: ("summary", partial(comparison.md_and_model, quantity=name)) for name in comparison.LABELS},
}
_BY_AGE: Panels = {
    **{name: ("two_time", partial(by_age.dynamics_on, quantity=name)) for name in one_run.DYNAMICS},
    "overlap": ("two_time_overlap", by_age.overlap_on),
    "tau_alpha": ("two_time", by_age.tau_alpha_on),
    "mean_softness": ("mean_softness", by_age.mean_softness_on),
}


def draw(what: str, tables: Mapping[str, pd.DataFrame], style: Style, axes: Axes | None) -> Axes:
    panels = _PANELS | _BY_AGE if "two_time" in tables else _PANELS
    possible = [name for name, (table, _) in panels.items() if table in tables]
    if what not in possible:
        raise SoftdynError(f"this result has no {what!r} to draw; it has: {', '.join(possible) or 'nothing'}")
    if axes is None:
        from matplotlib import pyplot  # it opens a window, which nothing else here needs

        _, axes = pyplot.subplots()
    table, function = panels[what]
    function(axes, tables[table], style)
    return axes
