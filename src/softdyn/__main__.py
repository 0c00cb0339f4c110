"""``python -m softdyn``."""

import sys

from softdyn.commands.cli import program

sys.exit(program())
