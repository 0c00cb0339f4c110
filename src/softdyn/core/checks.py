"""The kinds of value that options take, and the check of a public function's arguments."""

import inspect
from collections.abc import Callable, Sequence
from functools import cache, wraps
from typing import Annotated, Any, ParamSpec, TypeVar

from pydantic import ConfigDict, Field, ValidationError, validate_call

from softdyn.core import limits
from softdyn.core.errors import SoftdynError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
NotNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=1, le=limits.COUNT)]
Whole = Annotated[int, Field(ge=0)]


def broken_rule(error: ValidationError) -> str:
    first = error.errors()[0]
    return f"{first['msg'].replace('Input should', 'must')}, not {first['input']!r:.80}"


def in_plain_words(error: ValidationError, by_place: Sequence[str] = ()) -> Exception:
    """``by_place`` names the arguments that were given by position."""
    first = error.errors()[0]
    place, *_ = first["loc"]
    name = by_place[place] if isinstance(place, int) else place
    if first["type"] == "extra_forbidden":
        return TypeError(f"there is no option {name}")
    return SoftdynError(f"{name} {broken_rule(error)}")


def checked(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Hold the arguments to their annotations."""
    signature = inspect.signature(function)
    # Pydantic only hands the arguments back, so that a warning or a traceback does not pass through it.
    hand_back: Any = wraps(function)(lambda *arguments, **options: (arguments, options))
    validated = cache(lambda: validate_call(config=ConfigDict(arbitrary_types_allowed=True))(hand_back))

    @wraps(function)
    def call(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        by_place = list(signature.bind(*arguments, **options).arguments)
        try:
            arguments, options = validated()(*arguments, **options)
        except ValidationError as error:
            raise in_plain_words(error, by_place) from None
        return function(*arguments, **options)

    return call
