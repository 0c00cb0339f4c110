"""Drawing and captioning any figure by its name."""

import inspect
import pkgutil
from collections.abc import Iterable, Mapping
from importlib import import_module
from pathlib import Path

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from softdyn import figures
from softdyn.figures.style import FIGURES, RC, Style, add_key
from softdyn.storage.files import replacing

for _module in pkgutil.iter_modules(figures.__path__):
    import_module(f"{figures.__name__}.{_module.name}")


def caption_of(name: str) -> tuple[str, str]:
    """Its label, and what to look at in it."""
    label, function = FIGURES[name]
    return label, " ".join((getattr(function, "func", function).__doc__ or "").split())


def _lay_out(figure: Figure) -> None:
    """Once for all formats. With an engine left on it, each save would first draw it for nothing."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


def draw(
    name: str,
    tables: Mapping[str, pd.DataFrame],
    style: Style,
    paths: Iterable[str | Path],
    is_for_print: bool = True,
) -> None:
    """Save a figure to each of ``paths``, in the format of its suffix.

    Journals ask for TrueType fonts, which take longer to embed than all the drawing.
    """
    _, function = FIGURES[name]
    available = {**tables, "style": style}
    wanted = inspect.signature(function).parameters
    with mpl.rc_context(RC | {"pdf.fonttype": 42 if is_for_print else 3}):
        figure = function(**{argument: available[argument] for argument in wanted if argument in available})
        add_key(figure)
        _lay_out(figure)
        for path in paths:
            with replacing(path) as temporary:
                figure.savefig(temporary, format=Path(path).suffix[1:])
