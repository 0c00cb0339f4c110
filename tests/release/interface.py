"""What a program can lean on in the softdyn that is importable, as plain data.

`python tests/release/interface.py` under a release writes the record that later code is held to.
"""

import argparse
import inspect
import json
import pkgutil
from importlib import import_module

from softdyn.cli import _parser
from softdyn.pipeline.settings_files import PRESETS, load_settings, preset_path

import softdyn


def arguments(function):
    """Each argument as `name`, `name=default`, or with a leading `*` if it cannot go by position."""
    try:
        parameters = inspect.signature(getattr(function, "py_func", function)).parameters.values()
    except (TypeError, ValueError):
        return []

    def described(parameter):
        plain = isinstance(parameter.default, str | int | float | None)
        default = "" if parameter.default is parameter.empty else f"={parameter.default if plain else '...'}"
        return "*" * (parameter.kind > parameter.POSITIONAL_OR_KEYWORD) + parameter.name + default

    return [described(parameter) for parameter in parameters]


def names_of(module):
    for name, value in vars(module).items():
        if name[0] == "_" or not callable(value) or getattr(value, "__module__", None) != module.__name__:
            continue
        yield name, " ".join(arguments(value))
        for member in vars(value) if inspect.isclass(value) else ():
            if member[0] != "_" and member != "model_config":
                yield f"{name}.{member}", " ".join(arguments(getattr(value, member)))


def modules():
    found = [module.name for module in pkgutil.walk_packages(softdyn.__path__, "softdyn.")]
    return {name: dict(names_of(import_module(name))) for name in found if "._" not in name}


def flags():
    (commands,) = (a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        command: {
            flag: [action.default, action.nargs, list(action.choices or ())]
            for action in parser._actions
            for flag in action.option_strings or [action.dest]
        }
        for command, parser in commands.choices.items()
    }


def presets():
    return {name: load_settings([preset_path(name)]).model_dump(mode="json") for name in PRESETS}


if __name__ == "__main__":
    record = {"all": softdyn.__all__, "modules": modules(), "flags": flags(), "presets": presets()}
    lines = [
        f"{json.dumps(key)}: " + json.dumps(part, ensure_ascii=False).replace("}, ", "},\n")
        for key, part in record.items()
    ]
    print("{" + ",\n".join(lines) + "}")
