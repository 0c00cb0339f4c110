"""A command's flags, from its record of options."""

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from collections.abc import Callable
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import Field, TypeAdapter, ValidationError

from softdyn.core import limits
from softdyn.core.checks import NotNegative, Positive, broken_rule
from softdyn.core.options import Options


def parser_of(kind: Any) -> Callable[[str], Any]:
    """From a flag's text to a value of that type."""

    def parse(text: str) -> Any:
        try:
            return TypeAdapter(kind).validate_python(text)
        except ValidationError as error:
            raise ArgumentTypeError(broken_rule(error)) from None

    return parse


def count(least: int = 1) -> Callable[[str], int]:
    return parser_of(Annotated[int, Field(ge=least, le=limits.COUNT)])


def box(text: str) -> str | float | list[float]:
    sides = [] if text == "open" else [float(side) for side in text.split(",")]
    return sides[0] if len(sides) == 1 else sides or text


class Frames(list[range]):
    """Spans such as 0-9,12. One may reach far beyond the run's end."""

    def __init__(self, text: str) -> None:
        spans = [[int(end) for end in part.split("-", 1)] for part in text.split(",")]
        super().__init__(range(span[0], span[-1] + 1) for span in spans)

    def __contains__(self, frame: object) -> bool:
        return any(frame in span for span in self)


def liquid(text: str) -> Any:
    if not text.lstrip().startswith("{"):
        return text
    from softdyn.storage.yaml_files import parse_yaml

    return parse_yaml(text)


def names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def factors(text: str) -> list[float]:
    return list(map(parser_of(Positive), text.split(",")))


# The options that take more in Python than a flag can say.
_WRITTEN_AS: dict[str, dict[str, Any]] = {
    "box": {"type": box},
    "liquid": {"type": liquid},
    "columns": {"type": names},
    "scale": {"type": factors},
    "skip_frames": {"type": Frames},
    "times": {"type": parser_of(Positive), "nargs": "+"},
    "waiting_times": {"type": parser_of(NotNegative), "nargs": "+"},
}


def _form(kind: Any) -> dict[str, Any]:
    if kind in (bool, bool | None):
        return {"action": "store_true" if kind is bool else BooleanOptionalAction}
    for part in (kind, *get_args(kind)):
        if get_origin(part) is Literal:
            return {"choices": get_args(part)}
    return {"type": parser_of(kind)}


def add_flags(parser: ArgumentParser, record: type[Options], but: tuple[str, ...] = ()) -> None:
    for name, field in record.model_fields.items():
        if not field.description or name in but:
            continue
        form = _WRITTEN_AS.get(name) or _form(field.rebuild_annotation())
        default = f" (default: {field.default})" if field.default else ""
        parser.add_argument(
            *(["-T"] if name == "temperature" else []),
            "--" + name.replace("_", "-"),
            default=field.default,
            help=field.description.replace("%", "%%") + default,
            **form | ({"metavar": field.title} if field.title else {}),
        )
