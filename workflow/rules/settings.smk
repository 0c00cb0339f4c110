# The settings, and the plan that follows from them.

import sys

from softdyn.errors import SoftdynError
from softdyn.pipeline import stages
from softdyn.settings.files import preset_path, require_some_settings, retyped
from softdyn.pipeline.steering import Steering
from softdyn.pipeline.startup import open_project

# The files are read again, because Snakemake's reader passes duplicate keys and takes 1e-3 for text.
try:
    require_some_settings(workflow.config_settings.configfiles)
    PROJECT = open_project(
        workflow.config_settings.configfiles or [preset_path("paper")],
        retyped(workflow.config_settings.config),
    )
except SoftdynError as error:
    sys.exit(f"softdyn: {error}")
SETTINGS, PLAN, OUT = PROJECT.settings, PROJECT.plan, str(PROJECT.folder)
config.clear()
config.update(SETTINGS.model_dump(mode="json"))

sys.setrecursionlimit(max(sys.getrecursionlimit(), 20_000))  # a run's segments form one long chain


def reads(stage):
    return stage.params(PLAN)
