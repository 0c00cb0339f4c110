"""How a step of the workflow says what it reads. `softdyn.jobs` holds the steps themselves."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, TypeVar, cast

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from softdyn.runner.job import Job
from softdyn.runner.plan import Plan, Wildcards
from softdyn.settings.keys import Settings

Value = TypeVar("Value")
_ADDED = "added"
_NOTHING = ...  # Snakemake stores only plain data, and passes over this


@dataclass
class _Source:
    """A setting's key, or a function of the plan. Snakemake stores each ``group`` as one parameter."""

    key: tuple[str, ...] = ()
    derive: Callable[[Plan, Wildcards], Any] | None = None
    group: str | None = "settings"

    def read(self, plan: Plan, at: Wildcards) -> Any:
        return self.derive(plan, at) if self.derive else reduce(getattr, self.key, plan.settings)

    def stored(self, plan: Plan, at: Wildcards) -> Any:
        value = self.read(plan, at)
        return _plain(value) if self.derive else to_jsonable_python(value)


def _keys_of(section: BaseModel, *key: str) -> _Source:
    source = _Source(key)
    for name, value in section:
        setattr(
            source,
            name,
            _keys_of(value, *key, name) if isinstance(value, BaseModel) else _Source((*key, name)),
        )
    return source


# To mypy this is the settings, so `S.md.timestep` is checked and typed. It stands for that key.
S = cast(Settings, _keys_of(Settings()))


def planned(derive: Callable[[Plan, Wildcards], Value]) -> Value:
    """A value that follows from the plan. An edit reruns the step only if it changes that value."""
    return cast(Value, _Source(derive=derive, group=""))


def stored_in(group: str | None, value: Value) -> Value:
    return cast(Value, replace(cast(_Source, value), group=group))


def unrecorded(value: Value) -> Value:
    """A limit or a device, which changes no finished result. An edit to it reruns nothing."""
    return stored_in(None, value)


def added(value: Value) -> Value:
    """A value that a released step did not read. It is stored only if true, which spares finished jobs."""
    return stored_in(_ADDED, value)


def revised(number: int) -> int:
    """Raised when a step's method is corrected, so that an upgrade redoes it. Never for a simulation."""
    return planned(lambda *_: number)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return (list if isinstance(value, list) else tuple)(map(_plain, value))
    return value


class Step:
    """All that one job reads of the settings and the plan. So an edit reruns just the steps that use it."""

    def __init__(self, plan: Plan, place: Wildcards) -> None:
        for name, source in self._sources().items():
            setattr(self, name, source.read(plan, place))

    def run(self, job: Job) -> None:
        raise NotImplementedError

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
        """A rule's ``params``: plain dictionaries, and last the step itself, which Snakemake does not store.

        Snakemake reruns a job when the text of a dictionary changes. So the names, order and groups
        of a step that simulates are a stored format.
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


class Seeded(Step):
    """A step that draws random numbers."""

    seed = S.seed


class OfLiquid(Step):
    """``liquid`` is None for Kob-Andersen."""

    liquid = added(planned(lambda plan, _: plan.other_liquid))


class InTheUsersUnit(Step):
    """``diameter`` is None if the results are in diameters."""

    diameter = added(planned(lambda plan, _: None if plan.diameter == 1 else plan.diameter))
