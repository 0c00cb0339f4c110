"""Self-contained pages, from the templates beside this file. All text is escaped."""

import base64
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from softdyn.figures.catalog import caption_of
from softdyn.settings.files import by_key
from softdyn.storage.files import replacing

_TEMPLATES = Environment(
    loader=PackageLoader("softdyn.report", ""), autoescape=True, undefined=StrictUndefined
)
_SYMBOL = re.compile(r"(?<![\w/.])(?:([Sχξ])(4)|(T)(0)|([τξFCpσ])_(α|χ|s|S|hop|Δ))(?![\w/]|\.\w)")


def _prose(text: str) -> Markup:
    """Escaped, with subscripts set as such, and `commands` as code."""
    pieces = str(escape(text)).split("`")
    words = (
        _SYMBOL.sub(lambda found: "{}<sub>{}</sub>".format(*filter(None, found.groups())), piece)
        for piece in pieces
    )
    return Markup("".join(f"<code>{pieces[k]}</code>" if k % 2 else own for k, own in enumerate(words)))


_TEMPLATES.filters["prose"] = _prose


def picture(path: Path) -> dict[str, Any]:
    """Its width comes from the PNG's header, so that lettering has one size in every figure."""
    label, caption = caption_of(path.stem)
    data = path.read_bytes()
    width = int.from_bytes(data[16:20]) * 5 // 8
    return {
        "name": path.stem,
        "data": base64.b64encode(data).decode(),
        "width": width,
        "label": label,
        "caption": caption,
    }


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.4g}"
    return str(value)


def settings_table(settings: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(by_key(settings).items(), columns=["setting", "value"], dtype=object).map(str)


def write_page(path: str | Path, template: str, **values: Any) -> None:
    with replacing(path) as temporary:
        page = _TEMPLATES.get_template(template).render(text=_text, **values)
        temporary.write_text(page, encoding="utf-8", errors="replace")
