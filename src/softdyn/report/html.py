"""One self-contained page of headings, text, tables and figures. All text is escaped."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from softdyn.storage.files import replacing

_TEMPLATES = Environment(
    loader=PackageLoader("softdyn.report", ""), autoescape=True, undefined=StrictUndefined
)


@dataclass(frozen=True)
class Link:
    text: str
    anchor: str


@dataclass(frozen=True)
class Picture:
    path: Path
    label: str
    caption: str

    @property
    def anchor(self) -> str:
        return f"figure-{self.path.stem}"

    @property
    def data(self) -> str:
        return base64.b64encode(self.path.read_bytes()).decode()

    @property
    def width(self) -> int:
        """From the PNG's header, so that lettering has one size in every figure."""
        return int.from_bytes(self.path.read_bytes()[16:20]) * 5 // 8


@dataclass(frozen=True)
class Folded:
    """`Details` of a single table."""

    title: str
    table: pd.DataFrame

    @property
    def blocks(self) -> list[pd.DataFrame]:
        return [self.table]


@dataclass(frozen=True)
class Details:
    """Any blocks, which open on a click."""

    title: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Notice:
    lines: Sequence[str]


@dataclass(frozen=True)
class Preformatted:
    text: str


Block: TypeAlias = str | pd.DataFrame | Picture | Details | Folded | Notice | Preformatted


@dataclass
class Section:
    title: str
    blocks: list[Block] = field(default_factory=list)


def _text(value: Any) -> str:
    return ("" if np.isnan(value) else f"{value:.4g}") if isinstance(value, float) else str(value)


def settings_table(settings: dict[str, Any]) -> pd.DataFrame:
    flat: dict[str, Any] = {}
    for name, value in settings.items():
        flat |= (
            {f"{name}.{key}": item for key, item in value.items()}
            if isinstance(value, dict)
            else {name: value}
        )
    return pd.DataFrame({"setting": list(flat), "value": list(map(str, flat.values()))})


def _rendered(template: Template, **values: Any) -> str:
    return template.render(text=_text, kind=lambda block: type(block).__name__, **values)


def page_html(title: str, sections: Sequence[Section]) -> str:
    """An empty title gives no heading, and an empty section is left out."""
    sections = [section for section in sections if section.blocks]
    return _rendered(_TEMPLATES.get_template("page.html"), title=title, sections=sections)


def write_page(path: str | Path, title: str, sections: Sequence[Section]) -> None:
    with replacing(path) as temporary:
        temporary.write_text(page_html(title, sections), encoding="utf-8", errors="replace")
