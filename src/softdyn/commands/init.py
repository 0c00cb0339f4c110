"""``softdyn init``: a settings file to edit."""

from argparse import Namespace
from pathlib import Path

from softdyn.core.errors import SoftdynError
from softdyn.runner.start import Start
from softdyn.settings.files import commented, completed, preset_path, stated
from softdyn.storage.files import replacing

_HEADER = """\
# Settings for `softdyn run --config FILE`. A key that is left out takes its default.
# A setting such as md.dense_frames is one number, or one for each temperature: {default: 500, 0.47: 2000}.
# Your own trajectories are listed like this:
#   trajectories:
#     - {path: runs/T0.47.dump, temperature: 0.47, frame_interval: 1.0, inherent: false}
"""


def main(arguments: Namespace) -> int:
    target = Path(arguments.file)
    if target.exists():
        raise SoftdynError(f"{target} exists already; name another file")
    # A name of its own keeps edits from overwriting the preset's results.
    given = stated([preset_path(arguments.preset)], {"name": f"my_{arguments.preset}"})
    settings = Start(given["measurements"]).under(given) if "measurements" in given else completed(given)
    lines = commented(settings)
    with replacing(target) as temporary:
        temporary.write_text("\n".join([_HEADER, *lines, ""]), encoding="utf-8")
    print(f"Wrote {target}. Edit it, then pass it to `softdyn run --config`.")
    return 0
