# The settings, and the plan that follows from them.

import sys

from softdyn.core.errors import SoftdynError
from softdyn.runner import stages
from softdyn.settings.files import preset_path, require_some_settings, retyped
from softdyn.runner.feasibility import problems_of
from softdyn.runner.messages import stop
from softdyn.runner.snakemake_internals import given_settings
from softdyn.runner.directives import Directives
from softdyn.runner.startup import open_project

# The files are read again, because Snakemake's reader passes duplicate keys and takes 1e-3 for text.
FILES, VALUES = given_settings(workflow) or ([], dict(config))
try:
    require_some_settings(FILES)
    PROJECT = open_project(FILES or [preset_path("paper")], retyped(VALUES), with_fits=False)
except SoftdynError as error:
    stop(str(error))
SETTINGS, PLAN, OUT = PROJECT.settings, PROJECT.plan, str(PROJECT.folder)
PROBLEMS_OF_THE_FITS = problems_of(PLAN)
config.clear()
config.update(SETTINGS.model_dump(mode="json"))

sys.setrecursionlimit(max(sys.getrecursionlimit(), 20_000))  # a run's segments form one long chain

# From here on, each rule with a script gets its log, threads, priority and resources from the plan.
DIRECTIVES = Directives(workflow, PROJECT)
# An input of each rule that can begin a chain of jobs: it keeps an upgrade from redoing them.
keep_finished_work = DIRECTIVES.keep_finished_work


def reads(stage):
    return stage.params(PLAN)
