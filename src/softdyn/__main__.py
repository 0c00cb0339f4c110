"""``python -m softdyn``."""

import sys

from softdyn.commands.cli import main

sys.exit(main())
