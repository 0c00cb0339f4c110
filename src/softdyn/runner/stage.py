"""How a stage says what it reads. `stages` holds the stages themselves."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, TypeVar, cast

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from softdyn.runner import warm_start
from softdyn.runner.plan import Plan, Wildcards
from softdyn.settings.keys import Settings

Value = TypeVar("Value")
_ADDED = "added"
_NOTHING = ...  # Snakemake stores only plain data, and passes over this


@dataclass(frozen=True)
class _Source:
    """A setting's key, or a function of the plan. Snakemake stores each ``group`` as one parameter."""

    key: tuple[str, ...] = ()
    derive: Callable[[Plan, Wildcards], Any] | None = None
    group: str | None = "settings"

    def read(self, plan: Plan, at: Wildcards) -> Any:
        return self.derive(plan, at) if self.derive else reduce(getattr, self.key, plan.settings)

    def stored(self, plan: Plan, at: Wildcards) -> Any:
        return (_plain if self.derive else to_jsonable_python)(self.read(plan, at))


def _keys_of(section: BaseModel, *key: str) -> _Source:
    source = _Source(key)
    for name, value in section:
        vars(source)[name] = (
            _keys_of(value, *key, name) if isinstance(value, BaseModel) else _Source((*key, name))
        )
    return source


# To mypy this is the settings, so `S.md.timestep` is checked and typed. It stands for that key.
S = cast(Settings, _keys_of(Settings()))


def planned(derive: Callable[[Plan, Wildcards], Value]) -> Value:
    """A value that follows from the plan. An edit reruns the stage only if it changes that value."""
    return cast(Value, _Source(derive=derive, group=""))


def stored_in(group: str | None, value: Value) -> Value:
    return cast(Value, replace(cast(_Source, value), group=group))


def unrecorded(value: Value) -> Value:
    """A limit or a device, which changes no finished result. An edit to it reruns nothing."""
    return stored_in(None, value)


def added(value: Value) -> Value:
    """A value that a released stage did not read. It is stored only if true, which spares finished jobs."""
    return stored_in(_ADDED, value)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return (list if isinstance(value, list) else tuple)(map(_plain, value))
    return value


class Stage:
    """All that one job reads of the settings and the plan."""

    def __init__(self, plan: Plan, place: Wildcards) -> None:
        vars(self).update({name: source.read(plan, place) for name, source in self._sources().items()})

    def __reduce__(self) -> tuple[Any, ...]:
        return warm_start.stage_or_hand_over, (pickle.dumps((type(self), vars(self))),)

    @classmethod
    def _sources(cls) -> dict[str, _Source]:
        """In the order of their last declaration."""
        sources: dict[str, _Source] = {}
        for name, source in (item for base in reversed(cls.__mro__) for item in vars(base).items()):
            if isinstance(source, _Source):
                sources.pop(name, None)
                sources[name] = source
        return sources

    @classmethod
    def params(cls, plan: Plan) -> list[Callable[[Any], Any]]:
        """A rule's ``params``: plain dictionaries, and last the stage itself, which Snakemake does not store.

        Snakemake reruns a job when the text of a dictionary changes. So the names, order and groups
        of a stage that simulates are a stored format.
        """
        groups: dict[str, dict[str, _Source]] = {}
        for name, source in cls._sources().items():
            if source.group is not None:
                groups.setdefault(source.group or name, {})[".".join(source.key) or name] = source

        def stored(group: dict[str, _Source], at: Wildcards) -> object:
            values = {name: source.stored(plan, at) for name, source in group.items()}
            return {
                name: value for name, value in values.items() if value or group[name].group != _ADDED
            } or _NOTHING

        def of_wildcards(function: Callable[[Wildcards], Any]) -> Callable[[Any], Any]:
            return lambda wildcards: function(Wildcards.of(wildcards))

        return [
            *(of_wildcards(partial(stored, group)) for group in groups.values()),
            of_wildcards(partial(cls, plan)),
        ]


class Seeded(Stage):
    """A stage that draws random numbers."""

    seed = S.seed
