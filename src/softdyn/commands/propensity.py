"""``softdyn propensity``: many runs from each configuration, and the scores of predictors."""

from argparse import Namespace
from typing import Any

from softdyn.api.propensity import propensity
from softdyn.api.scored import Propensity
from softdyn.commands.output import deliver_from_files


def _scored(files: list[str], predictors: list[str] | None, target: Any, **options: Any) -> Propensity:
    result = propensity(files, **options)
    chosen = result.usual_predictors if predictors is None else predictors
    result.score(chosen, target, threads=options["threads"])
    return result


def main(arguments: Namespace) -> int:
    deliver_from_files(_scored, arguments, "propensity", Propensity.OUTPUTS)
    return 0
