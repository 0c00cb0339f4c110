"""YAML as people write it: any byte-order mark or line end, ``1e-3`` a number, a duplicate key an error."""

import re
import unicodedata
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import yaml

from softdyn.core import limits
from softdyn.core.errors import SoftdynError, located
from softdyn.storage.files import text_of


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key_node, _ in node.value:
            key = (
                key_node.value
                if key_node.tag.endswith(":merge")
                else self.construct_object(key_node, deep=True)
            )
            if not isinstance(key, Hashable):
                break  # PyYAML names that
            if key in seen:
                raise yaml.MarkedYAMLError(problem=f"duplicate key {key!r}", problem_mark=key_node.start_mark)
            seen.add(key)
        return super().construct_mapping(node, deep)


# YAML 1.1 wants a point and a signed exponent.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), list("-+.0123456789")
)
# No setting is a date, and a run may well be named after one.
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda loader, node: node.value)


def _require_bounded(text: str) -> None:
    """A few lines of aliases can stand for billions of values."""
    total = 0
    sizes: dict[str | None, int] = {}
    begun: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, _Loader):
        total += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if isinstance(event, yaml.CollectionStartEvent):
            begun.append((event.anchor, total))
            sizes[event.anchor] = limits.YAML_VALUES  # until it ends, so that it cannot hold itself
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = begun.pop()
            sizes[anchor] = total - before
        if total > limits.YAML_VALUES or len(begun) > limits.YAML_DEPTH:
            raise SoftdynError(
                f"softdyn reads up to {limits.YAML_VALUES:,} values, nested {limits.YAML_DEPTH} deep"
            )


def _require_plain_text(text: str) -> None:
    """Pasted text may hold spaces that look ordinary, and that YAML takes for letters."""
    for number, line in enumerate(text.splitlines(), 1):
        unquoted = re.sub(r"\"[^\"]*\"|'[^']*'|(^|\s)#.*", "", line)
        if "\ufffd" in line.partition(" #")[0] and not line.lstrip().startswith("#"):
            raise SoftdynError(f"line {number}: this is not UTF-8 text; save the file as UTF-8")
        if odd := re.search("[\u00a0\u2000-\u200b\u202f\u3000]", unquoted):
            name = "non-breaking space" if odd[0] in "\u00a0\u202f" else unicodedata.name(odd[0]).lower()
            raise SoftdynError(f"line {number}: there is a {name} (U+{ord(odd[0]):04X}); use a plain space")


def parse_yaml(text: str) -> Any:
    text = text.replace("\N{MINUS SIGN}", "-")
    _require_plain_text(text)
    try:
        _require_bounded(text)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise SoftdynError(f"{line}{error.problem}") from None
    except SoftdynError:
        raise
    except (ValueError, OverflowError) as error:
        raise SoftdynError(f"a value cannot be read ({error!s:.80})") from None
    except yaml.YAMLError as error:
        raise SoftdynError(f"it is not text ({str(error).splitlines()[0]})") from None


def read_yaml(path: str | Path) -> dict[str, Any]:
    text = text_of(path)
    with located(str(path)):
        content = parse_yaml(text)
    if not isinstance(content, dict | None):
        raise SoftdynError(f"{path}: expected lines of `key: value`")
    return content or {}
