"""One panel on the caller's own axis, for notebooks."""

from collections.abc import Callable, Mapping
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from softdyn.errors import SoftdynError
from softdyn.figures import comparison, fields, one_run, propensity
from softdyn.figures.style import Style

# Each panel's table, and its function.
_PANELS: dict[str, tuple[str, Callable[[Axes, pd.DataFrame, Style], None]]] = {
    "softness": ("snapshot", fields.any_slab),
    "probability": ("probability", fields.chances),
    **{name: ("heterogeneity", partial(one_run.overlap_on, quantity=name)) for name in ("overlap", "chi4")},
    **{name: ("dynamics", partial(one_run.dynamics_on, quantity=name)) for name in one_run.DYNAMICS},
    **{way: ("scores", partial(propensity.scores_on, way=way)) for way in propensity.WAYS},
    **{name: ("summary", partial(comparison.md_and_model, quantity=name)) for name in comparison.LABELS},
}


def draw(what: str, tables: Mapping[str, pd.DataFrame], style: Style, axes: Axes | None) -> Axes:
    possible = [name for name, (table, _) in _PANELS.items() if table in tables]
    if what not in possible:
        raise SoftdynError(f"this result has no {what!r} to draw; it has: {', '.join(possible) or 'nothing'}")
    if axes is None:
        from matplotlib import pyplot  # it opens a window, which nothing else here needs

        _, axes = pyplot.subplots()
    table, function = _PANELS[what]
    function(axes, tables[table], style)
    return axes
