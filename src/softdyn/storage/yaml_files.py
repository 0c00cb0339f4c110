"""YAML as people write it: any byte-order mark or line end, ``1e-3`` a number, a duplicate key an error."""

import re
from pathlib import Path
from typing import Any

import yaml

from softdyn.errors import SoftdynError


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = []
        for key_node, _ in node.value:
            key = (
                key_node.value
                if key_node.tag.endswith(":merge")
                else self.construct_object(key_node, deep=True)
            )
            if key in seen:
                raise yaml.MarkedYAMLError(problem=f"duplicate key {key!r}", problem_mark=key_node.start_mark)
            seen.append(key)
        return super().construct_mapping(node, deep)


# YAML 1.1 wants a point and a signed exponent.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), list("-+.0123456789")
)


def parse_yaml(text: str | bytes) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise SoftdynError(f"{line}{error.problem}") from None
    except yaml.YAMLError as error:
        raise SoftdynError(f"not UTF-8 text; save it as UTF-8 ({str(error).splitlines()[0]})") from None


def read_yaml(path: str | Path) -> dict[str, Any]:
    try:
        content = parse_yaml(Path(path).read_bytes())
    except OSError as error:
        raise SoftdynError(f"{path}: {error.strerror}") from None
    except SoftdynError as error:
        raise SoftdynError(f"{path}: {error}") from None
    if not isinstance(content, dict | None):
        raise SoftdynError(f"{path}: expected lines of `key: value`")
    return content or {}
